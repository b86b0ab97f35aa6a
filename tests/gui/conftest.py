"""A window on an empty library, which must leave no job and no widget behind."""

import gc

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pianotutor.gui.kit import playback
from pianotutor.gui.kit.worker import stop_jobs
from tests.gui.user import ListedPlayer, User


@pytest.fixture
def start_app(qtbot, monkeypatch, request):
    """Call it for a `User` at a new window. Sound is only listed, unless the test has the virtual microphone."""
    if "virtual_microphone" in request.fixturenames:
        request.getfixturevalue("virtual_microphone")  # First, so that it outlives the windows.
    else:
        monkeypatch.setattr(playback, "Player", ListedPlayer)
    before, users = set(QApplication.allWidgets()), []

    def start(*arguments, **options):
        users.append(User(qtbot, monkeypatch, *arguments, **options))
        return users[-1]

    gc.disable()  # As in the app: a collection in a job would destroy Qt objects on the wrong thread.
    yield start
    for user in users:
        user.window.screens.teacher.queue.stop()
        user.window.close()
    stop_jobs()
    for user in users:
        user.window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    assert not set(QApplication.allWidgets()) - before, "the window left widgets behind"


@pytest.fixture
def user(start_app):
    """A student who is past the welcome page."""
    student = start_app()
    student.introduce("Robin")
    return student


@pytest.fixture
def teacher(start_app, tmp_path):
    """With a library of their own."""
    user = start_app(tmp_path / "teacher")
    QTest.keyClicks(user.screens.welcome.name, "Teacher")
    user.click("I am a teacher")
    return user
