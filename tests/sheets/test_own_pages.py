"""The user's own page as a `Page`: its geometry lies on its print, whatever the editor has changed."""

from dataclasses import replace
from xml.etree.ElementTree import fromstring, tostring

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw
from PySide6.QtGui import QColor

from pianotutor.formats.musicxml.scans.extras import bar_box
from pianotutor.formats.score import read_score
from pianotutor.gui.kit.painting import svg_picture
from pianotutor.music.errors import ScoreError
from pianotutor.music.score import OwnPage, Score
from pianotutor.sheets.engraving import engrave, plain_pages
from pianotutor.sheets.marks.symbols import DARK, LIGHT
from pianotutor.sheets.report import write_report
from tests import paper
from tests.sheets.printed import printed_tune
from tests.sheets.reviews import flawless


@pytest.fixture(scope="module")
def tune(tmp_path_factory):
    return printed_tune(tmp_path_factory.mktemp("tune"), doubtful=2)


def colour_at(page, x, y):
    return svg_picture(page.svg, page.width, page.height).pixelColor(round(x), round(y))


def centres(score):
    [page] = engrave(score)
    return {head.score_id: head.box.centre for head in page.heads}


def unbox(element, tag):
    element[:] = [child for child in element if child.tag != tag]


@pytest.mark.parametrize(("width", "zoom", "lines"), [(1000, 1, 2), (700, 1, 2), (1000, 2, 4)])
def test_heads_lie_on_the_print_and_a_line_too_long_is_divided(qapp, tune, width, zoom, lines):
    pages = list(engrave(tune, width=width, height=1, zoom=zoom, theme=DARK))
    assert [len(page.bars) for page in pages] == [4 // lines] * lines and {page.width for page in pages} == {width}
    assert {head.score_id for page in pages for head in page.heads} == {note.id for note in tune.notes}
    assert {colour_at(page, *head.box.centre).name() for page in pages for head in page.heads} == {DARK.ink}
    assert pages[0].heads[0].box.height >= 9 * zoom / 1.3


def test_the_paper_is_clear_and_only_a_doubtful_bar_is_tinted(qapp, tune):
    for score in (tune, replace(tune, pages=())):
        [page] = engrave(score)
        between_staves = [colour_at(page, bar.box.right - 20, bar.box.centre[1]) for bar in page.bars]
        assert [each.alpha() > 0 for each in between_staves] == [False, False, True, False]


def test_a_review_colours_the_printed_heads_in_the_window_and_the_report(qapp, tune, tmp_path):
    review = flawless(tune, [(0, 2)])
    [page] = engrave(tune, review.notes)
    right = [head for head in page.heads if head.pitch > 60]
    assert [colour_at(page, *head.box.centre).name() for head in right] == [LIGHT.correct] * 12 + [LIGHT.not_played] * 4
    write_report(tmp_path / "report.html", tune, review)
    assert (tmp_path / "report.html").read_text("utf-8").count("data:image/png") == 2


def test_a_note_with_no_box_stands_where_it_would_be_printed(tune, tmp_path):
    def change(measures):
        notes = [measure.findall("note") for measure in measures]
        for note in (notes[0][1], notes[1][4], *notes[3][1:3]):
            unbox(note, "notations")

    printed, placed = centres(tune), centres(printed_tune(tmp_path, change=change))
    assert placed == {name: pytest.approx(centre, abs=1) for name, centre in printed.items()}


@pytest.mark.parametrize("shared", [True, False])
def test_bars_with_one_box_or_none_are_parted_between_their_notes(tmp_path, shared):
    def change(measures):
        whole = bar_box(measures[0])._replace(right=bar_box(measures[1]).right)
        measures[0].find("grouping/feature").text = " ".join(map(str, whole))
        unbox(measures[1], "grouping")
        measures[1].extend(measures[0].findall("grouping") * shared)

    [page] = engrave(printed_tune(tmp_path, change=change))
    assert [page.bar_at(*head.box.centre).bar_index for head in page.heads] == [head.bar_index for head in page.heads]


@given(
    st.lists(st.tuples(st.integers(0, 40), st.none() | st.lists(st.floats(0, 1), min_size=4, max_size=4)), max_size=12)
)
def test_every_bar_and_note_has_a_place_whatever_the_boxes_say(tune, changes):
    root = fromstring(tune.musicxml)
    boxes = [*root.iter("other-notation"), *(each for each in root.iter("feature") if each.get("type") != "doubt")]
    for index, shares in changes:
        element = boxes[index % len(boxes)]
        element.text = "box " * (element.tag != "feature") + " ".join(map(str, [1, *(shares or ())]))
    score = replace(read_score(tostring(root), "tune"), pages=tune.pages)
    pages = list(engrave(score, flawless(score).notes, zoom=1.5))
    assert [bar.bar_index for page in pages for bar in page.bars] == [0, 1, 2, 3]
    assert {head.score_id for page in pages for head in page.heads} == {note.id for note in score.notes}


def test_a_score_with_no_boxes_is_engraved(tmp_path):
    score = printed_tune(tmp_path, change=lambda measures: [unbox(each, "grouping") for each in measures])
    assert not any(line.background.picture for page in plain_pages(score, 900, 900, 1) for line in page.lines)


def test_pages_without_notes_are_strips_that_keep_their_colours(qapp, tmp_path):
    sheet = paper.sheet()
    ImageDraw.Draw(sheet).rectangle((150, 20, 270, 50), "#e02020")
    sheet.save(tmp_path / "page.png")
    score = Score("Unread", (), (), (), pages=(OwnPage(1, str(tmp_path / "page.png")),))
    [whole], strips = engrave(score, height=9000, theme=DARK), list(engrave(score, height=250))
    assert {strip.height for strip in strips[:-1]} <= {249, 250, 251}
    assert sum(strip.height for strip in strips) == pytest.approx(whole.height, abs=len(strips))
    red = colour_at(whole, 500, 60)
    assert red.hue() == QColor("red").hue() and red.saturationF() > 0.7


def test_a_page_that_is_gone_says_so_and_a_changed_one_is_drawn_anew(qapp, tmp_path):
    score = printed_tune(tmp_path)
    [before] = engrave(score, width=801)
    Image.new("RGB", (1000, 700), "white").save(tmp_path / "printed.png")
    [after] = engrave(score, width=802)
    assert [colour_at(page, *page.heads[0].box.centre).alpha() for page in (before, after)] == [255, 0]
    (tmp_path / "printed.png").unlink()
    with pytest.raises(ScoreError, match="page cannot be shown"):
        list(engrave(score, width=803))
