"""What every test gets: folders of its own, no need of a display, fixed seeds, and a check for leaked threads."""

import os
import sys
import threading

import pytest
from hypothesis import HealthCheck, settings

from tests.virtual_keyboard import jack_server, virtual_keyboard  # noqa: F401
from tests.virtual_microphone import virtual_microphone  # noqa: F401

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":  # Off the screen, Qt finds no fonts there by itself.
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

THREAD_GRACE_SECONDS = 5


@pytest.fixture(scope="session", autouse=True)
def _session_home(tmp_path_factory):
    """Keeps fixtures that outlive one test out of the user's library too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PIANOTUTOR_HOME", str(tmp_path_factory.mktemp("session-home")))
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.mktemp("session-config")))
        yield


@pytest.fixture(autouse=True)
def pianotutor_home(tmp_path_factory, monkeypatch):
    """The data folder of this test, not yet created."""
    folder = tmp_path_factory.mktemp("user")
    monkeypatch.setenv("PIANOTUTOR_HOME", str(folder / "home"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(folder / "config"))
    return folder / "home"


@pytest.fixture(autouse=True)
def _no_leaked_threads():
    before = set(threading.enumerate())
    yield
    # Threads that Qt or PortAudio started show up as dummies, which Python can neither join nor see end.
    started = [t for t in threading.enumerate() if t not in before and not isinstance(t, threading._DummyThread)]
    for thread in started:
        thread.join(THREAD_GRACE_SECONDS)
    assert not [thread.name for thread in started if thread.is_alive()], "the test left threads running"
