from itertools import count

import pytest

from pianotutor.analysis import check
from pianotutor.gui.review.overlay import head_rects
from pianotutor.music.take import Performance
from pianotutor.piano.as_written import written_notes
from tests.gui.student.test_recording import play, sure_mistakes, wait_for_the_end
from tests.gui.user import wait_for
from tests.practice.pupil import Pupil


@pytest.fixture
def page(user):
    user.click("Exercises")
    return user.screens.exercises


def pick(user, box, text):
    assert box.isVisible()
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())
    user.settle()


def test_a_scale_is_picked_heard_and_added(user, page):
    user.click("Scales")
    for box, text in ((page.keys, "F sharp"), (page.modes, "Melodic minor"), (page.hands, "Both hands")):
        pick(user, box, text)
    assert page.title.text() == "F sharp melodic minor scale, one octave, both hands"
    wait_for(lambda: page.sheet.ready)
    assert len(list(head_rects(page.sheet.pages))) == 30
    user.click("Cadences")
    assert (page.title.text(), page.octaves.isVisible()) == ("F sharp minor cadence, both hands", False)
    user.click("Listen")
    assert user.sounds and not user.library.pieces.all()
    user.click("Add to my pieces")
    assert [(piece.title, piece.listed) for piece in user.library.pieces.all()] == [(page.title.text(), True)]


def test_back_from_a_review_leads_to_the_exercises_and_from_there_home(user, page):
    user.window.checking.open_take(Pupil(user.library).play().id)
    user.settle()
    for wanted in (page, user.home):
        user.click("Back")
        assert user.screens.current is wanted


def test_sight_reading_is_renewed_when_played_and_moves_up(user, page):
    tasks, titles = [], [page.title.text()]
    page.record_requested.disconnect()
    page.record_requested.connect(tasks.append)
    user.click("Next one")
    for _ in range(3):
        titles.append(page.title.text())
        user.click("Record")
        user.screens.go(page)
        user.settle()
        assert page.title.text() == titles[-1], "one that was not played stays"
        score = user.library.pieces.score(tasks[-1].piece_id)
        take = Performance(tuple(written_notes(score)))
        user.library.takes.add(tasks[-1].student_id, tasks[-1].piece_id, take, review=check(score, take))
        user.screens.go(page)
        user.settle()
    assert len(set(titles)) == 4 and all("level 1" in title for title in titles)
    assert (page.levels.currentText(), page.advice.text()) == ("Level 2", "Well done! You have moved up a level.")
    assert not any(piece.listed for piece in user.library.pieces.all())
    pick(user, page.levels, "Level 5")
    assert len(page.focus.score.bars) == 16


def test_from_the_first_page_through_the_microphone_to_the_next_one(start_app, virtual_microphone, monkeypatch):
    seeds = count()
    monkeypatch.setattr("random.getrandbits", lambda _: next(seeds))
    user = start_app()
    user.introduce("Robin")
    user.click("Exercises")
    page = user.screens.exercises
    title, notes = page.title.text(), written_notes(page.focus.score, tempo=240)
    user.click("Record")
    play(user, virtual_microphone, notes)
    user.press("Space")
    wait_for_the_end(user)
    assert (user.review.title.text(), sure_mistakes(user)) == (title, [])
    user.press("Esc")
    assert user.screens.current is page and page.title.text() != title
    assert page.advice.text() == "2 more like that, and you move up."
    user.click("Back")
    assert user.screens.current is user.home and not user.home.pieces.rows
