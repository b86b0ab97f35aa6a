"""From opening a score to coloured notes, and what can be done with them."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from pianotutor.engines import ENGINES
from pianotutor.gui.kit.theme import LIGHT
from pianotutor.gui.review.overlay import head_rects
from pianotutor.music.take import Note
from pianotutor.pieces import pieces
from pianotutor.sheets.marks.symbols import LIGHT as INK
from tests import tunes
from tests.gui.user import LEFT, pixels_of, wait_for

PLANTED = ["Bar 2, right hand: F instead of F sharp", "Bar 3, left hand: C is missing"]


@pytest.fixture
def reviewed(user, tmp_path):
    """With a take from a digital piano, whose verdict is exact."""
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", tunes.played(faulty=True)))
    assert user.screens.current is user.review
    return user


def test_from_opening_a_score_to_coloured_notes(user, tmp_path):
    user.will_choose(tunes.score_file(tmp_path))
    user.click("Add a piece…")
    assert user.home.title.text() == "Little tune"
    user.will_choose(tunes.sound_file(tmp_path / "take.wav", tunes.played(faulty=True)))
    user.click("Open a recording…")

    assert user.screens.current is user.review
    assert [mistake.text for mistake in user.review.focus.mistakes if not mistake.doubtful] == PLANTED
    sheet, roll = user.sheet_ready(), user.review.views.roll
    for label in ("correct", "missing", "extra"):
        assert pixels_of(sheet, getattr(INK, label)) > 10, label
        assert pixels_of(roll, LIGHT.of_label(label)) > 10, label
    assert "F sharp" in user.review.summary.text


def test_a_flawless_take_has_nothing_red_or_blue(user, tmp_path):
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", tunes.played()))
    for view in (user.sheet_ready(), user.review.views.roll):
        assert pixels_of(view, LIGHT.correct) > 100
        assert pixels_of(view, LIGHT.missing) == pixels_of(view, LIGHT.extra) == 0
    assert not user.review.summary.practise_buttons


def test_sheet_roll_list_and_tempo_curve_share_one_selection_and_cursor(reviewed):
    page, sheet = reviewed.review, reviewed.sheet_ready()
    roll, focus = page.views.roll, page.focus
    reviewed.click("Mistakes")
    reviewed.click_sheet(
        sheet, next(box for head, box in head_rects(sheet.pages) if head.pitch == tunes.F_SHARP).center()
    )
    assert page.mistakes.list.current.text == PLANTED[0]
    assert page.views.words.text().startswith(PLANTED[0])

    missing = focus.mistakes[1].notes[0]
    point = roll.mapFromScene(roll.view.mapToScene(roll.box_of(missing).center()))
    QTest.mouseClick(roll.viewport(), LEFT, pos=point)
    assert page.mistakes.list.current.text == PLANTED[1]

    reviewed.click_row(page.mistakes.list, "instead of")
    assert [note.pitch for note in focus.selection.notes] == [tunes.F_SHARP, tunes.F_SHARP - 1]
    player, start = reviewed.session.playback.player, focus.selection.span[0]
    player.position = focus.selection.notes[0].onset - start
    wait_for(lambda: focus.cursor.beat == pytest.approx(2, abs=0.01))
    assert focus.cursor.bar_index == 1

    reviewed.click("Timing")
    tempo = page.views.tempo
    last = focus.timeline.bars[-1]
    point = tempo.mapFromScene(tempo.view.mapViewToScene(QPointF((last.start + last.end) / 2, last.tempo)))
    QTest.mouseClick(tempo.viewport(), LEFT, pos=point)
    assert page.views.words.text() == "Bar 4 · no mistakes · tempo 150"
    assert page.mistakes.list.current is None


def test_a_bar_can_be_looped_slowed_and_heard_as_written(user, tmp_path):
    user.drop(tunes.score_file(tmp_path), tunes.sound_file(tmp_path / "take.wav", tunes.played(faulty=True)))
    user.press("N")
    user.press("L")
    as_played, rate, loop = user.sounds[-1]
    assert loop == pytest.approx((0, 1.6), abs=0.1)

    user.press("S")
    user.press("S")
    slow, _, _ = user.sounds[-1]
    assert len(slow) == pytest.approx(2 * len(as_played), rel=0.02)
    assert tunes.strongest_hertz(slow[round(1.75 * rate) : round(2.3 * rate)], rate) == pytest.approx(349, abs=4)

    user.press("W")
    written, rate, _ = user.sounds[-1]
    assert tunes.strongest_hertz(written[round(1.65 * rate) : round(2.3 * rate)], rate) == pytest.approx(370, abs=4)
    user.press("Space")
    assert not user.session.playback.player.playing


def test_listening_goes_on_from_a_pause(reviewed):
    player, focus = reviewed.session.playback.player, reviewed.review.focus
    reviewed.press("Space")
    player.position = 3.0
    wait_for(lambda: focus.cursor.seconds == 3.0)
    reviewed.press("Space")
    reviewed.press("Space")
    (whole, rate, _), (rest, _, _) = reviewed.sounds
    assert (len(whole) - len(rest)) / rate == pytest.approx(3.0, abs=0.01)


def test_the_sheet_can_be_walked_from_the_keyboard(reviewed):
    reviewed.sheet_ready()
    reviewed.press("Right")
    assert reviewed.review.views.words.text() == "Bar 1, left hand: G is correct · on time · medium loud"
    for keys in ("Ctrl+Right", "Shift+Right"):
        reviewed.press(keys)
    assert reviewed.review.views.words.text().startswith("Bars 2 to 3 · 2 mistakes · 80% right")


def test_each_attempt_at_a_passage_can_be_shown(user, tmp_path):
    twice = tunes.played((0, 1, 2), faulty=True) + tunes.played((0, 1, 2), start=7.0)
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", twice))
    page = user.review
    assert "Not played: bar 4" in page.summary.text
    assert user.mistakes_listed()[0] == "Bar 2, right hand · try 1: F instead of F sharp"
    assert pixels_of(user.sheet_ready(), INK.missing) == 0

    QTest.keyClick(page.attempts, Qt.Key.Key_Down)
    assert page.attempts.currentText() == "Bars 1 to 3 at 0:00"
    assert pixels_of(user.sheet_ready(), INK.missing) > 10
    QTest.keyClick(page.attempts, Qt.Key.Key_Up)
    user.press("N")
    assert page.attempts.currentIndex() == 1


def test_a_doubtful_mistake_is_faint_and_says_so(reviewed):
    take_id, review = reviewed.review.opened.take.id, reviewed.review.focus.review
    notes = tuple(note if note.label == "correct" else replace(note, confidence=0.55) for note in review.notes)
    reviewed.library.takes.set_review(take_id, replace(review, notes=notes))
    reviewed.session.changed.emit()
    reviewed.settle()
    assert reviewed.mistakes_listed()[1] == "Bar 3, left hand: C is missing check this"
    assert pixels_of(reviewed.review.views.roll, LIGHT.missing) == 0


def test_the_plots_zoom_together_and_follow_the_selection(reviewed):
    views = reviewed.review.views
    reviewed.click("Piano roll")
    for _ in range(3):
        reviewed.click("Zoom in")
    assert views.axis.length < 2.5
    reviewed.review.focus.select_bars(range(3, 4))
    assert views.axis.start < reviewed.review.focus.timeline.bars[3].start < views.axis.end
    assert views.roll.view.viewRange()[0] == views.tempo.view.viewRange()[0] == [views.axis.start, views.axis.end]


def test_cancel_stops_the_analysis_and_adds_nothing(user, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    user.drop(tunes.sound_file(tmp_path / "take.wav", tunes.played()), settle=False)
    user.click("Cancel")
    assert user.screens.current is user.home
    assert not user.library.takes.all()


def test_a_take_of_another_piece_is_recognised_and_offered_as_that(user, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    user.drop(next(piece.path for piece in pieces() if piece.name == "fur-elise"))
    user.drop(tunes.sound_file(tmp_path / "take.wav", tunes.played((0, 1, 2, 3) * 2)))
    assert "another piece: “Little tune”" in user.banner
    assert not user.library.takes.all()
    user.click("Check it as that piece")
    assert user.review.title.text() == "Little tune"


def test_a_take_that_is_not_recognised_can_be_given_to_the_right_piece(user, tmp_path, monkeypatch):
    monkeypatch.setattr("pianotutor.analysis.recognise", lambda *_: None)
    user.drop(tunes.score_file(tmp_path))
    user.drop(next(piece.path for piece in pieces() if piece.name == "fur-elise"))
    user.drop(tunes.sound_file(tmp_path / "take.wav", tunes.played((0, 1, 2, 3) * 2)))
    assert "some other piece" in user.banner
    assert not user.library.takes.all()

    user.will_answer("OK", lambda dialog: dialog.findChild(QComboBox).setCurrentText("Little tune"))
    user.click("Choose the piece…")
    assert user.review.title.text() == "Little tune"


def test_inside_is_for_everyone_and_worked_out_when_asked_for(user, tmp_path):
    user.drop(tunes.score_file(tmp_path), tunes.sound_file(tmp_path / "take.wav", tunes.played(faulty=True)))
    inside = user.review.views.inside
    assert user.review.focus.review.inside is None and inside.inside is None
    user.click("Inside")
    assert inside.inside is not None and user.review.views.inside_legend.isVisible()
    for label in ("correct", "missing", "extra"):
        assert pixels_of(inside, LIGHT.of_label(label)) > 10, label

    user.menu("Advanced tools: a choice of engines")
    user.menu("Engine", "nmf")
    user.click("Check this one again")
    assert user.review.focus.review.engine == "nmf"
    wait_for(lambda: inside.tensor.image is not None)
    user.press("N")
    assert inside.keys.currentText() == "F4"
    for image in (inside.spectrogram, inside.tensor, inside.key_tensor, inside.pattern):
        assert image.image.max() == 1 and image.image.mean() < 0.6

    lacking = next(name for name, engine in ENGINES.items() if engine.needs_profile)
    with pytest.raises(AssertionError, match="does not offer"):
        user.menu("Engine", f"{lacking} (set up your piano first)")


def test_the_demo_opens_on_a_checked_take_and_leaves_the_first_start_to_come(start_app):
    user = start_app(demo=True)
    assert user.screens.current is user.review
    assert "Bar 3, right hand: F instead of F sharp" in user.mistakes_listed()
    user.click("Back")
    assert user.screens.current is user.screens.welcome


def test_a_hesitation_shows_in_the_words_for_its_bar(user, tmp_path):
    notes = [Note(n.pitch, n.onset + 2 * (n.onset > 4.3), n.offset + 2 * (n.onset > 4.3)) for n in tunes.played()]
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", notes))
    user.review.focus.select_bars(range(2, 3))
    assert "waited 2.0 s" in user.review.views.words.text()
