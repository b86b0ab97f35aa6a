"""Stars and remarks in the window, from the first look to a teacher's marks."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest

from pianotutor.gui.kit.displays.stars import Stars
from pianotutor.gui.review.overlay import tag_rects
from tests import tunes
from tests.gui.user import wait_for

HABIT = "Bars 2 and 4: you waited for about a second. Try it slowly, without stopping."


def hesitant(notes):
    """With a wait before the third beat of bars 2 and 4."""
    for note in notes:
        late = 1.0 * (note.onset > 2.7) + 1.0 * (note.onset > 5.9)
        yield replace(note, onset=note.onset + late, offset=note.offset + late)


@pytest.fixture
def reviewed(user, tmp_path):
    notes = tuple(hesitant(tunes.played()))
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", notes))
    return user


def stars_shown(user):
    return dict(each.accessibleName().split(": ") for each in user.review.summary.widget().findChildren(Stars))


def test_a_habit_is_starred_named_once_drawn_and_heard_both_ways(reviewed):
    page, sheet = reviewed.review, reviewed.sheet_ready()
    assert stars_shown(reviewed)["Notes"] == "5 of 5 stars" != stars_shown(reviewed)["Pulse"]
    assert "Dynamics" not in stars_shown(reviewed) and "Now work on the pulse." in page.summary.text
    assert [row.text for row in page.mistakes.remarks.rows] == [HABIT]

    (_, first), _ = tag_rects(sheet.pages)
    reviewed.click_sheet(sheet, first.center())
    assert page.views.words.text().startswith("Bar 2: you waited") and page.mistakes.remarks.isVisible()
    reviewed.press("W")
    (played, rate, _), (written, _, _) = reviewed.sounds
    assert len(played) / rate == pytest.approx(4.2, abs=0.5)
    assert 3.2 <= len(written) / rate < len(played) / rate

    reviewed.click("Timing")
    waits = [step for step, _, remark in page.views.rhythm.steps if remark]
    assert [(s.written[1] - s.written[0], s.played[1] - s.played[0]) for s in waits] == [
        pytest.approx((0.4, 1.4), abs=0.01)
    ] * 2


def test_a_teacher_dismisses_one_remark_or_a_habit_and_the_stars_follow(reviewed):
    page, take, before = reviewed.review, reviewed.review.opened.take.id, stars_shown(reviewed)
    reviewed.press("Ctrl+3")
    reviewed.window.checking.open_take(take)
    reviewed.settle()
    page.focus.select_remark(page.focus.review.remarks[0].id)
    reviewed.press("D")
    assert [(row.text[:5], row.detail) for row in page.mistakes.remarks.rows] == [
        ("Bar 4", "Pulse"),
        ("Bar 2", "Pulse · dismissed"),
    ]
    reviewed.press("Ctrl+Z")
    assert stars_shown(reviewed) == before
    for key in "NC":
        reviewed.press(key)
    assert page.mistakes.remarks.rows[0].detail == "Pulse · twice · confirmed"
    for key in "ND":
        reviewed.press(key)
    assert stars_shown(reviewed)["Overall"] == "5 of 5 stars"
    assert not list(tag_rects(reviewed.sheet_ready().pages))
    reviewed.click_row(page.mistakes.remarks, "dismissed")
    reviewed.press("C")
    assert stars_shown(reviewed) == before


def test_an_older_take_or_a_new_strictness_offers_another_check(reviewed):
    page, take = reviewed.review, reviewed.review.opened.take.id
    reviewed.library.takes.set_review(take, replace(page.focus.review, grades=None, remarks=()))
    reviewed.session.changed.emit()
    reviewed.settle()
    assert not stars_shown(reviewed) and "Every note was right!" in page.summary.text
    reviewed.click("Check it again")
    assert "Pulse" in stars_shown(reviewed)

    reviewed.press("Ctrl+3")
    QTest.keyClick(reviewed.teacher.strictness, Qt.Key.Key_Up)
    reviewed.settle()
    reviewed.click("Open")
    reviewed.click("Summary")
    reviewed.click("Check it again")
    assert page.focus.review.strictness == "gentle" and "Judged gently." in page.summary.text


def test_a_banner_moves_nothing_and_opens_what_was_saved(reviewed, tmp_path, monkeypatch):
    opened, place = [], reviewed.screens.geometry()
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    for entry, name, button in (
        ("Export a web page…", "a.html", "Open it"),
        ("Share this take…", "a.pianotake", "Show the folder"),
    ):
        reviewed.will_choose(tmp_path / name)
        reviewed.menu(entry)
        wait_for(lambda: reviewed.session.banner.height() > 20)
        assert reviewed.screens.geometry() == place
        reviewed.click(button)
    assert opened == [(tmp_path / "a.html").as_posix(), tmp_path.as_posix()]
    assert reviewed.session.banner.parentWidget().height() == 0
