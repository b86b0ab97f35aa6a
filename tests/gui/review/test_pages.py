"""Every view shows the same marks on any page, whatever its background, and needs no engraver for new marks."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QTextLayout

from pianotutor.feedback.review_text import review_text
from pianotutor.formats.io import child
from pianotutor.gui.kit.painting import svg_picture
from pianotutor.gui.kit.theme import apply_theme, colours
from pianotutor.gui.review import pdf
from pianotutor.gui.review.overlay import head_rects
from pianotutor.gui.student.music_stand import MusicStand
from pianotutor.music.following import LiveMark, Place, Sight
from pianotutor.music.review import Pattern
from pianotutor.practice.recording.page_turns import PageTurner
from pianotutor.sheets import engraving
from pianotutor.sheets.marks.review import ReviewMarks
from pianotutor.sheets.marks.symbols import DARK, LIGHT
from pianotutor.sheets.report import Comment, write_report
from tests import tunes
from tests.gui.user import pdf_fills, pixels_of, wait_for
from tests.sheets.photo import PAPER, photographed_pages
from tests.sheets.reviews import flawless, remarked, spoiled, study
from tests.sheets.test_exports import Document

SCORE = study(4)
REVIEW = remarked(spoiled(flawless(SCORE, [(0, 2)]), 1, "F#4", instead=65), 2)


@pytest.fixture
def photos(qapp, monkeypatch):
    monkeypatch.setattr(engraving, "plain_pages", photographed_pages)


@pytest.fixture
def stand(user):
    stand = MusicStand(user.session)
    stand.resize(1200, 600)
    stand.show()
    stand.show_score(SCORE, PageTurner(SCORE.order))
    wait_for(lambda: stand.ready)
    user.settle()
    yield stand
    stand.deleteLater()


@pytest.fixture
def printed(qapp, monkeypatch, tmp_path):
    """Call it for the texts that go into a PDF. The file itself holds only the numbers of glyphs."""

    def write(*arguments, **options):
        texts = []
        monkeypatch.setattr(pdf, "QTextLayout", lambda text, *rest: texts.append(text) or QTextLayout(text, *rest))
        pdf.write_pdf(tmp_path / "a.pdf", *arguments, **options)
        return texts

    return write


def hue(colour):
    """Of a mark, however dark the print under it; None for ink, paper and grey."""
    near = (label for label in ("correct", "missing", "extra") if abs(colour.hue() - hue_of(label)) < 12)
    return next(near, None) if colour.saturationF() > 0.5 else None


def hue_of(label):
    return QColor(getattr(LIGHT, label)).hue()


def hues_of_heads(sheet):
    picture = sheet.viewport().grab().toImage()
    heads = [(head, rect.center().toPoint()) for head, rect in head_rects(sheet.pages)]
    return {head.note_id: hue(picture.pixelColor(at)) for head, at in heads if picture.rect().contains(at)}


def test_a_review_is_drawn_on_a_picture(qapp):
    [plain] = photographed_pages(SCORE, 1000, 600, 1)
    page = ReviewMarks(SCORE, REVIEW.notes, REVIEW.remarks).draw(plain)
    picture = svg_picture(page.svg, page.width, page.height)

    def at(x, y):
        return picture.pixelColor(round(x), round(y))

    labels = {note.id: note.label for note in REVIEW.notes} | {None: None}
    assert {head.note_id: hue(at(*head.box.centre)) for head in page.heads} == labels
    written, played = (head.box for head in page.heads if labels[head.note_id] in ("missing", "extra"))
    assert played.centre[1] == pytest.approx(written.centre[1]) and 0 < played.x - written.right < 30
    papers = [at(bar.box.x + 8, bar.box.y + 25).name() == PAPER for bar in page.bars]
    assert papers == [True, True, True, False], "only the bar that was not played is grey"
    [tag] = page.tags
    assert tag.box.y > plain.in_pixels(plain.box).bottom and page.bars[2].box.x < tag.box.x < page.bars[3].box.x
    assert at(tag.box.right - 4, tag.box.centre[1]).name() == LIGHT.remark_ground


def test_a_picture_with_no_marks_is_left_as_it_is(qapp):
    [plain] = photographed_pages(SCORE, 1000, 600, 1)
    page = ReviewMarks(SCORE, theme=DARK).draw(plain)
    picture = svg_picture(page.svg, page.width, page.height)
    assert {picture.pixelColor(QPointF(*head.box.centre).toPoint()).name() for head in page.heads} == {"#000000"}


def test_home_review_compare_and_exercises_show_pictures(photos, user, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    wait_for(lambda: user.home.sheet.ready)
    assert pixels_of(user.home.sheet, PAPER) > 10_000
    for name, faulty in (("a.mid", False), ("b.mid", True)):
        user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / name, tunes.played(faulty=faulty)))
    sheet = user.sheet_ready()
    labels = {note.id: note.label for note in user.review.focus.review.notes}
    assert hues_of_heads(sheet) == labels and len(set(labels.values())) == 3

    assert pixels_of(sheet, PAPER) > 10_000 and not pixels_of(sheet, colours().accent)
    user.click_sheet(sheet, next(rect for head, rect in head_rects(sheet.pages) if head.score_id is None).center())
    assert user.review.focus.selection.mistake.kind == "wrong"
    assert pixels_of(sheet, colours().accent) > 10, "the selection shows over the picture"

    user.window.checking.compare(*(take.id for take in reversed(user.library.takes.all())))
    user.settle()
    panes = user.screens.compare.earlier, user.screens.compare.later
    wait_for(lambda: all(pane.sheet.ready for pane in panes))
    assert all(pixels_of(pane.sheet, PAPER) > 10_000 for pane in panes)
    assert sorted(len(set(hues_of_heads(pane.sheet).values())) for pane in panes) == [1, 3]

    user.screens.go(user.screens.exercises)
    wait_for(lambda: user.screens.exercises.sheet.ready)
    assert pixels_of(user.screens.exercises.sheet, PAPER) > 10_000


def test_the_music_stand_shows_live_marks_and_the_cursor_on_a_picture(photos, stand):
    first = SCORE.notes[1]
    paper = pixels_of(stand, PAPER)
    assert paper > 100_000 and pixels_of(stand, LIGHT.correct) == pixels_of(stand, LIGHT.extra) == 0
    marks = LiveMark("correct", first.pitch, 0, 0, 0, 0, first.id), LiveMark("extra", 65, 1, 1, 0, 1)
    stand.show_sight(Sight(None, marks), 0)
    assert pixels_of(stand, LIGHT.correct) > 20 and pixels_of(stand, LIGHT.extra) > 60
    stand.show_sight(Sight(Place(0, 2)), 0)
    assert pixels_of(stand, LIGHT.correct) == pixels_of(stand, LIGHT.extra) == 0
    assert pixels_of(stand, PAPER) < paper - 3000


def test_both_reports_show_marks_on_a_picture(photos, tmp_path):
    write_report(tmp_path / "a.html", SCORE, REVIEW)
    html = Document((tmp_path / "a.html").read_text("utf-8"))
    assert "image" in html.tags and html.attributes.count(("fill", LIGHT.correct)) == 1 + 14  # One is in the key.
    assert any("img-src data:" in value for name, value in html.attributes if name == "content")
    pdf.write_pdf(tmp_path / "a.pdf", SCORE, REVIEW)
    assert b"/Subtype /Image" in (tmp_path / "a.pdf").read_bytes()
    fills = pdf_fills(tmp_path / "a.pdf")
    assert fills[LIGHT.correct] > 14 and fills[LIGHT.extra] > 1


def test_another_theme_needs_no_engraver(user, stand, tmp_path, monkeypatch):
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", tunes.played(faulty=True)))
    user.sheet_ready()
    engraving._recent.clear()
    monkeypatch.setattr(child, "command", lambda: ["no-such-program"])
    apply_theme("dark")
    try:
        user.settle()
        assert pixels_of(stand, DARK.ink) > 1000 and stand.lines
        assert pixels_of(user.sheet_ready(), DARK.missing) > 10
    finally:
        apply_theme("light")


def test_the_three_reports_say_the_same_in_the_same_order(printed, tmp_path):
    review = replace(REVIEW, patterns=(Pattern("key-signature", "Mind the key.", ()),))
    content = SCORE, review, [Comment("Lovely tone")]
    write_report(tmp_path / "a.html", *content)
    html, paper = Document((tmp_path / "a.html").read_text("utf-8")).texts, printed(*content)
    terminal = [cell.strip() for line in review_text(review, SCORE).splitlines() for cell in line.split("  ")]
    on_paper = ["Comments", "Lovely tone", "Score", "Bar by bar", "Hesitations"]
    order = [*on_paper[:2], "What went well", "To work on", "Score", "Patterns", "Mind the key.", "Mistakes"]
    order += ["Bar 2, right hand: F instead of F sharp", "95% sure", "Played", "Not played: bar 4", *on_paper[3:]]
    for texts, wanted in ((html, order), (paper, order), (terminal, [each for each in order if each not in on_paper])):
        rest = iter(texts)
        assert [each for each in wanted if each not in rest] == []


def test_a_pdf_gives_a_teachers_verdicts(printed):
    assert "added by the teacher" in printed(SCORE, REVIEW, verdicts={note.id: "added" for note in REVIEW.notes})


def test_a_pdf_of_a_take_with_no_notes_gives_no_hundred_percent(printed):
    texts = printed(SCORE, replace(flawless(SCORE), notes=(), bars=(), passages=()))
    assert "No notes of the piece were heard." in texts and "%" not in "".join(texts)


def test_a_pdf_survives_a_score_that_cannot_be_drawn(printed, monkeypatch):
    monkeypatch.setattr(child, "command", lambda: ["no-such-program"])
    text = " ".join(printed(replace(SCORE, title="Never engraved"), REVIEW))
    assert "cannot be drawn" in text and "F instead of F sharp" in text
