import re
import sys
from dataclasses import replace
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from pianotutor.formats.io import child
from pianotutor.formats.score import load_score, read_score
from pianotutor.music.errors import Cancelled, ScoreError
from pianotutor.pieces import demo
from pianotutor.sheets.engraving import attempt_notes, engrave, verovio_client
from pianotutor.sheets.engraving.extents import extents
from pianotutor.sheets.marks.attempts import weakest_attempt_notes
from pianotutor.sheets.marks.symbols import DARK, LIGHT, Theme
from tests.sheets.reviews import flawless, remarked, score_of, spoiled, study, with_extra

SVG = "{http://www.w3.org/2000/svg}"
HALF_SPACE = 4.5
SHARP, NATURAL = "E262", "E261"
MANUAL = """
from pathlib import Path

from pianotutor.analysis import check
from pianotutor.sheets.engraving import attempt_notes, engrave
from pianotutor.sheets.report import Comment, write_report
from pianotutor.formats.score import load_score
from pianotutor.pieces import demo

score_path, take_path = demo()
score = load_score(score_path)
review = check(score, take_path)
write_report("report.html", score, review, [Comment("Mind the key signature.", bar="3")])
for number, page in enumerate(engrave(score, attempt_notes(review), width=1000, remarks=review.remarks), 1):
    Path(f"page-{number}.svg").write_text(page.svg, "utf-8")
"""


@pytest.fixture(scope="module")
def minuet():
    return load_score(demo()[0])


def marked(score, review, **options):
    [page] = engrave(score, attempt_notes(review), **options)
    return page


def head_of(page, review, label, name):
    [note] = [note for note in review.notes if (note.label, note.name) == (label, name)]
    return next(head for head in page.heads if head.note_id == note.id)


def group_of(page, head):
    return fromstring(page.svg).find(f".//*[@id='{head.element_id}']")


def symbols(group):
    return list(
        dict.fromkeys(link[-4:] for use in group.iter(f"{SVG}use") for link in use.attrib.values() if link[0] == "#")
    )


def middle(box):
    return box.x + box.width / 2, box.y + box.height / 2


def one_staff(measures, attributes=""):
    """A score from the content of each bar. Two divisions make a quarter."""
    start = f"<attributes><divisions>2</divisions>{attributes}<clef><sign>G</sign><line>2</line></clef></attributes>"
    bars = "".join(f'<measure number="{n + 1}">{start * (not n)}{bar}</measure>' for n, bar in enumerate(measures))
    listing = '<part-list><score-part id="P"><part-name>Piano</part-name></score-part></part-list>'
    return read_score(f'<score-partwise>{listing}<part id="P">{bars}</part></score-partwise>'.encode(), "a.xml")


def note(step, octave, duration=8, before="", after="", alter=0):
    pitch = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>{octave}</octave></pitch>"
    value = {1: "eighth", 4: "half", 8: "whole"}[duration]
    return f"<note>{before}{pitch}<duration>{duration}</duration><type>{value}</type>{after}</note>"


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_qt_draws_each_head_in_its_colour_where_the_map_says(qapp, minuet, theme):
    review = spoiled(flawless(minuet, [(0, 7)]), 2, "F#5", instead=77)
    page = marked(minuet, review, theme=theme)
    image = QImage(page.width * 3, page.height * 3, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(page.svg.encode()).render(painter)
    labels = {note.id: note.label for note in review.notes} | {None: "not_played"}
    filled = {note.id for note in minuet.notes if note.length <= 1} | {None}
    seen = set()
    for head in page.heads:
        if head.score_id in filled:
            x, y = middle(head.box)
            assert image.pixelColor(round(3 * x), round(3 * y)).name() == getattr(theme, labels[head.note_id])
            seen.add(labels[head.note_id])
    assert seen == {"correct", "missing", "extra", "not_played"}


def test_a_plain_score_is_all_ink(minuet):
    [page] = engrave(minuet, theme=Theme(ink="#102030"))
    assert set(re.findall(r'"(#[0-9a-f]{6})"', page.svg)) == {"#102030"}
    assert sorted(head.score_id for head in page.heads) == sorted(note.id for note in minuet.notes)


def test_mistakes_differ_in_shape_and_doubtful_ones_are_faint(minuet):
    review = spoiled(spoiled(flawless(minuet), 6, "B3"), 0, "D5", confidence=0.5)
    page = marked(minuet, review)
    sure, doubtful = (group_of(page, head_of(page, review, "missing", name)) for name in ("B3", "D5"))
    assert sure.get("opacity") is None and sure.find(f"{SVG}ellipse").get("stroke-dasharray") is None
    assert float(doubtful.get("opacity")) < 1 and doubtful.find(f"{SVG}ellipse").get("stroke-dasharray")
    assert page.svg.count("<ellipse cx") - next(engrave(minuet)).svg.count("<ellipse cx") == 2


def test_a_forgotten_sharp_stands_beside_its_note_with_a_natural(minuet):
    review = spoiled(flawless(minuet), 2, "F#5", instead=77)
    page = marked(minuet, review)
    written, played = head_of(page, review, "missing", "F#5"), head_of(page, review, "extra", "F5")
    assert middle(played.box)[1] == pytest.approx(middle(written.box)[1])
    assert 0 < written.box.distance(*middle(played.box)) < 30
    assert symbols(group_of(page, played)) == [NATURAL]


def test_extra_notes_stand_at_their_pitch_and_beat(minuet):
    review = with_extra(with_extra(flawless(minuet), 1, 0.5, 70), 1, 2, 52, "left")
    page = marked(minuet, review)
    b3, d5, g4, _ = sorted((h for h in page.heads if h.bar_index == 1 and h.score_id), key=lambda h: (h.beat, h.pitch))
    high, low = head_of(page, review, "extra", "A#4"), head_of(page, review, "extra", "E3")
    assert middle(high.box)[1] == pytest.approx(middle(g4.box)[1] - HALF_SPACE)
    assert d5.box.x < high.box.x < g4.box.x
    assert symbols(group_of(page, high)) == [SHARP]
    assert middle(low.box)[1] == pytest.approx(middle(b3.box)[1] + 4 * HALF_SPACE)


def test_an_extra_note_on_a_silent_staff_follows_its_clef():
    score = score_of([(50, 0, 0.0, 4.0, "left"), (64, 0, 0.0, 4.0, "right"), (64, 1, 0.0, 4.0, "right")])
    review = with_extra(flawless(score), 1, 0, 50, "left")
    page = marked(score, review)
    heights = [middle(head_of(page, review, label, "D3").box)[1] for label in ("correct", "extra")]
    assert heights[0] == pytest.approx(heights[1])


def test_a_wrong_key_follows_an_octave_line():
    shift = '<direction><direction-type><octave-shift type="{}" size="8"/></direction-type></direction>'
    score = one_staff([note("C", 5), shift.format("down") + note("C", 6) + shift.format("stop")])
    review = spoiled(flawless(score), 1, "C6", instead=88)
    page = marked(score, review)
    plain, played = head_of(page, review, "correct", "C5"), head_of(page, review, "extra", "E6")
    assert middle(played.box)[1] == pytest.approx(middle(plain.box)[1] - 2 * HALF_SPACE)


def test_every_key_of_the_piano_can_be_drawn_on_the_page(minuet):
    review = flawless(minuet)
    for pitch in range(21, 109):
        review = with_extra(review, 0 if pitch > 60 else 15, pitch % 3, pitch)
    page = marked(minuet, review)
    extras = [head.box for head in page.heads if head.score_id is None]
    assert len(extras) == 88
    assert all(0 <= box.y <= page.height - box.height and 0 <= box.x <= page.width - box.width for box in extras)


def test_a_hand_left_out_is_grey(minuet):
    page = marked(minuet, flawless(minuet, hands="right"))
    hands = {note.id: note.hand for note in minuet.notes}
    colours = {(hands[head.score_id], group_of(page, head).get("fill")) for head in page.heads[:20]}
    assert colours == {("right", LIGHT.correct), ("left", LIGHT.not_played)}


def test_tied_heads_share_their_note():
    score = score_of([(60, 0, 3.0, 3.0, "right"), (62, 1, 2.0, 2.0, "right")])
    review = spoiled(flawless(score), 0, "C4")
    page = marked(score, review)
    tied = [head for head in page.heads if head.note_id == review.notes[0].id]
    assert [page.bar_at(*middle(head.box)).bar_index for head in tied] == [0, 1]
    assert {group_of(page, head).get("fill") for head in tied} == {LIGHT.missing}


def test_clicks_and_the_cursor_find_their_places(minuet):
    [page] = engrave(minuet)
    assert all(page.head_at(*middle(head.box)) is head for head in page.heads)
    assert page.head_at(1, 1) is None and page.bar_at(1, 1) is None
    melody = [head for head in page.heads if head.bar_index == 2 and head.pitch > 64]
    assert [page.cursor(2, head.beat).x for head in melody] == pytest.approx([middle(h.box)[0] for h in melody], abs=1)
    assert np.all(np.diff([page.cursor(2, beat).x for beat in np.linspace(0, 3, 13)]) > 0)
    assert page.cursor(99, 0) is None


def test_remarks_stand_under_their_bars_and_cover_nothing(minuet):
    review = remarked(remarked(flawless(minuet), 1, 2, 9), 0, fault="flat", kind="dynamics", length=16)
    page = marked(minuet, review, remarks=review.remarks)
    bars = {bar.bar_index: bar.box for bar in page.bars}
    assert sorted(tag.remark_id for tag in page.tags) == ["m0", "m1", "m2", "m3"]
    for remark in review.remarks:
        tag = next(tag for tag in page.tags if tag.remark_id == remark.id)
        bar = bars[remark.bar_index]
        assert bar.x < middle(tag.box)[0] < bar.x + bar.width and bar.y + bar.height / 2 < tag.box.y < page.height
        assert page.tag_at(*middle(tag.box)) == tag
        assert all(tag.box.distance(*middle(head.box)) > head.box.height for head in page.heads)
    assert (page.svg.count(">hold longer<"), page.svg.count(">shape the tune, from here on<")) == (2, 1)


def test_a_remark_shows_only_with_its_attempt(minuet):
    review = remarked(flawless(minuet, [(0, 3), (0, 3)]), 1)
    assert not marked(minuet, review, remarks=review.remarks).tags
    assert next(engrave(minuet, weakest_attempt_notes(review), remarks=review.remarks)).tags


def test_no_slur_crosses_a_bar_number(minuet):
    page = next(engrave(minuet, width=950, zoom=0.75))
    numbers = crossed = 0
    for line in page.plain.lines:
        system = "".join([line.background.svg, *line.background.shapes.values()])
        slurs = list(extents("".join(re.findall(r'<path d="[^"]*C[^"]*"', system))))
        for lift, text in re.findall(r'(?:translate\(0 (-\d+)\)">)?(<text[^>]*fill-opacity[^>]*>\d+)', system):
            (box,) = extents(text)
            numbers += 1
            crossed += any(map(box._replace(y=box.y + int(lift or 0)).overlap, slurs))
    assert (numbers, crossed) == (16, 0)


def test_attempts_are_chosen_bar_by_bar():
    review = spoiled(flawless(study(3), [(0, 2), (1, 2), (2, 2)]), 1, "G4")
    broken_off = replace(review, notes=review.notes[:-2])

    def shown(notes):
        return sorted({(note.bar_index, note.passage) for note in notes})

    assert shown(attempt_notes(review)) == [(0, 0), (1, 1), (2, 2)]
    assert shown(attempt_notes(review, 1)) == [(0, 0), (1, 1), (2, 1)]
    assert shown(attempt_notes(broken_off)) == [(0, 0), (1, 1), (2, 1)]
    assert shown(weakest_attempt_notes(review)) == [(0, 0), (1, 0), (2, 2)]


def test_a_long_score_has_every_bar_and_note_once_and_no_id_twice():
    score = study(300)
    pages = list(engrave(score, width=800, height=600))
    assert [bar.bar_index for page in pages for bar in page.bars] == list(range(300))
    assert sorted(head.score_id for page in pages for head in page.heads) == sorted(note.id for note in score.notes)
    ids = [found for page in pages for found in re.findall(r' id="([^"]+)"', page.svg)]
    assert len(ids) == len(set(ids))
    assert all(page.width == 800 and page.height <= 600 for page in pages)


def test_accidentals_are_added_where_a_file_gives_none():
    score = one_staff([note("F", 4, 4, alter=1) + note("F", 4, 4)])
    [page] = engrave(score)
    assert [symbols(group_of(page, head))[1:] for head in page.heads] == [[SHARP], [NATURAL]]


def test_odd_notation_keeps_its_own_engraving():
    beamed = "".join(
        note(step, 4, 1, chord, f"<beam>{beam}</beam>")
        for beam in ("begin", "continue", "continue", "end")
        for step, chord in (("C", ""), ("E", "<chord/>"))
    )
    rest = '<note><rest measure="yes"/><duration>8</duration></note>'
    gathered = "<attributes><measure-style><multiple-rest>2</multiple-rest></measure-style></attributes>"
    words = "<direction><direction-type><words>dolce</words></direction-type></direction>"
    [page] = engrave(one_staff([words + beamed + note("G", 4, 4), gathered + rest, rest, note("C", 5)]))
    assert (len(page.heads), len(page.bars)) == (10, 4)
    assert "dolce" in page.svg


def test_a_score_cannot_bring_markup_of_its_own():
    attack = "&lt;/text&gt;&lt;script&gt;x()&lt;/script&gt;&lt;use xlink:href=&quot;#glyph-E050&quot;"
    quoted = "red&quot; onload=&quot;x()"
    words = f'<words font-family="{quoted}" color="{quoted}">{attack}</words>'
    score = one_staff([f"<direction><direction-type>{words}</direction-type></direction>" + note("C", 5)])
    score = replace(score, bars=(replace(score.bars[0], name='<b onload="x()">\0'),))
    root = fromstring(marked(score, spoiled(flawless(score), 0, "C5")).svg)
    allowed = {"svg", "defs", "g", "path", "use", "text", "title", "ellipse", "rect", "polygon"}
    assert {element.tag.removeprefix(SVG) for element in root.iter()} <= allowed
    assert not [value for element in root.iter() for value in element.attrib.values() if "x()" in value]
    assert "<script>x()</script>" in "".join(root.itertext())


def test_a_theme_takes_only_colours():
    with pytest.raises(ValueError, match="not a colour"):
        Theme(ink='red"><script>')


def test_notation_that_verovio_cannot_set_is_made_afresh_from_the_notes(minuet):
    [page] = engrave(replace(minuet, musicxml=minuet.musicxml.replace('<note id="', '<note id="lost', 1)))
    assert {head.score_id for head in page.heads} == {note.id for note in minuet.notes}


@pytest.mark.parametrize(
    ("script", "cause"),
    [("import os; os._exit(139)", "status 139"), ("import time; time.sleep(60)", "stopped answering")],
)
def test_a_crash_or_a_hang_of_the_engraver_is_a_plain_error(monkeypatch, script, cause):
    monkeypatch.setattr(child, "command", lambda: [sys.executable, "-S", "-c", script])
    if "sleep" in script:
        monkeypatch.setattr(verovio_client, "_PATIENCE_SECONDS", 0)
    with pytest.raises(ScoreError, match=f"cannot be drawn.*{cause}"):
        list(engrave(study(1), width=701))


def test_engraving_can_be_cancelled_while_it_waits():
    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        next(engrave(study(2), width=702, progress=cancel))


def test_new_marks_need_no_new_layout(monkeypatch, minuet):
    [plain] = engrave(minuet)
    monkeypatch.setattr(child, "command", lambda: ["no-such-program"])
    assert marked(minuet, flawless(minuet)).bars == plain.bars


def test_the_program_in_the_released_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(MANUAL, names)
    assert "Mind the key signature." in (tmp_path / "report.html").read_text("utf-8")
    svg, page, review = (tmp_path / "page-1.svg").read_text("utf-8"), names["page"], names["review"]
    fills = {element.get("id"): element.get("fill") for element in fromstring(svg).iter()}
    labels = {note.id: note.label for note in review.notes}
    assert {(labels[head.note_id], fills[head.element_id]) for head in page.heads} == {
        (label, getattr(LIGHT, label)) for label in ("correct", "missing", "extra")
    }
    assert all(page.head_at(*middle(head.box)) is head for head in page.heads)
    assert all(bar.element_id in fills and page.bar_at(*middle(bar.box)) is bar for bar in page.bars)
    assert all(page.bar_at(*middle(page.cursor(bar.bar_index, 1))) is bar for bar in page.bars)


def test_a_frozen_app_serves_as_its_own_child(monkeypatch):
    entry = "from pianotutor.formats.io.child_main import serve_if_asked; serve_if_asked(); raise SystemExit(9)"
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    flags = child.command()[1:]
    monkeypatch.setattr(child, "command", lambda: [sys.executable, "-c", entry, *flags])
    assert len(next(engrave(study(1), width=703)).heads) == 5
