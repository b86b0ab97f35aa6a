"""Computers that lack a display, a library or a cache."""

import os
import shutil
import subprocess
import sys

import pytest

from pianotutor import __version__
from pianotutor.cli import system
from pianotutor.library import Library
from tests.library.samples import add_take
from tests.virtual_microphone import lacking

KERNEL_SCRIPT = """
from pianotutor.dsp.kernels import announce_preparing, kernel

@kernel
def double(x):
    return 2 * x

announce_preparing(lambda: print("preparing"))
print(double(21), double(0.5))
"""


@pytest.fixture
def no_display(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("only Linux can lack a display, or Qt's system libraries")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def opened(monkeypatch):
    """What the window was asked to open."""
    calls = []
    monkeypatch.setattr("pianotutor.gui.shell.app.run", lambda **options: calls.append(options) or 0)
    return calls


@pytest.fixture
def bare_desktop(no_display, monkeypatch):
    """An X server on Debian, without two of Qt's libraries."""
    lacking = ("libqxcb.so", "libxcb-cursor.so.0", "libxcb-icccm.so.4")
    error = "libxcb-cursor.so.0: cannot open shared object file: No such file or directory"
    monkeypatch.setattr(system, "_x_answers", lambda: True)
    monkeypatch.setattr(system, "_load_error", lambda name: error if name.endswith(lacking) else "")
    monkeypatch.setattr(system.shutil, "which", lambda name: name == "apt")


def test_with_no_display_the_demo_prints_its_review(tutor, no_display):
    run = tutor("demo")
    assert (run.status, "Bar 3, right hand: F instead of F sharp" in run.out) == (0, True)


@pytest.mark.parametrize("stale", [{}, {"DISPLAY": "no such display"}, {"WAYLAND_DISPLAY": "gone"}], ids=str)
def test_with_no_display_the_window_says_so(tutor, no_display, monkeypatch, stale):
    for name, value in stale.items():
        monkeypatch.setenv(name, value)
    run = tutor()
    assert (run.status, "no display" in run.err) == (2, True)


def test_files_and_the_demo_go_to_the_window(tutor, opened, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "vnc")
    assert (tutor("score.mid", "take.mid").status, tutor("demo").status) == (0, 0)
    assert ([path.name for path in opened[0]["files"]], opened[1]) == (["score.mid", "take.mid"], {"demo": True})


def test_missing_qt_libraries_are_named_in_one_command(tutor, bare_desktop, opened, monkeypatch):
    monkeypatch.setattr("pianotutor.devices.microphones.list_microphones", list)
    window, demo = tutor(), tutor("demo")
    assert (window.status, demo.status, opened) == (2, 0, [])
    for run in (window, demo):
        assert "sudo apt install libxcb-cursor0 libxcb-icccm4\n" in run.err
    assert "F instead of F sharp" in demo.out
    assert "libxcb-cursor0" in tutor("doctor").out


@pytest.mark.parametrize(
    ("manager", "error", "advice"),
    [
        ("apt", OSError("PortAudio library not found"), "apt install libportaudio2"),
        ("apt", OSError("sndfile library not found using ctypes.util.find_library"), "apt install libsndfile1"),
        ("dnf", ImportError("libEGL.so.1: cannot open shared object file"), "dnf install libglvnd-egl"),
        ("apt", ImportError("libodd.so.3: cannot open shared object file"), "lacks libodd.so.3"),
        ("apt", ModuleNotFoundError(name="soxr"), "package soxr"),
    ],
)
def test_advice_fits_the_system(monkeypatch, manager, error, advice):
    monkeypatch.setattr(system.shutil, "which", lambda name: name == manager)
    assert advice in system.library_advice(error)


def test_doctor_reports_what_is_wrong_and_creates_nothing(tutor, pianotutor_home, monkeypatch):
    monkeypatch.setattr("pianotutor.devices.microphones.list_microphones", list)
    run = tutor("doctor")
    assert (run.status, pianotutor_home.exists()) == (0, False)
    for expected in ("ok       numpy", "No microphone", str(pianotutor_home)):
        assert expected in run.out
    library = Library()
    library.takes.sound_path(add_take(library).id, "audio").unlink()
    assert "sound is missing: 1" in tutor("doctor").out
    library.database.path.write_text("ruined" * 100)
    assert "is damaged" in tutor("doctor").out


def test_kernels_announce_once_run_whatever_becomes_of_their_cache_and_write_nothing_beside_the_source(tmp_path):
    def run(cache):
        folders = dict.fromkeys(("XDG_CACHE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"), str(tmp_path / cache))
        environment = os.environ | folders | {"NUMBA_CACHE_DIR": ""}
        return subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment, text=True).split()

    (tmp_path / "script.py").write_text(KERNEL_SCRIPT)
    assert run("cache") == ["preparing", "42", "1.0"]
    assert run("cache") == ["42", "1.0"]
    next((tmp_path / "cache" / "pianotutor").rglob(f"kernels-{__version__}/*/*.nbi")).write_bytes(b"")
    assert run("cache") == ["preparing", "42", "1.0"]
    assert run("script.py/no folder can be here") == ["preparing", "42", "1.0"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cache", "script.py"]


def test_doctor_lists_midi_keyboards_or_says_why_there_can_be_none(tutor, virtual_keyboard, monkeypatch):
    monkeypatch.setattr("pianotutor.devices.microphones.list_microphones", list)
    assert f"MIDI keyboards\n  ok       {virtual_keyboard.name}\n" in tutor("doctor").out
    with monkeypatch.context() as bare:
        bare.setattr("pianotutor.devices.keyboards._BINDINGS", ())
        bare.setattr("pianotutor.devices.keyboards._listing_ports", {})
        assert "MIDI keyboards\n  note     MIDI keyboards cannot be used" in tutor("doctor").out


def test_a_display_with_no_other_window_is_found_every_time(no_display):
    if not shutil.which("xvfb-run"):
        lacking("this needs the package xvfb")
    script = "from pianotutor.cli.system import has_screen; print(sum(has_screen() for _ in range(30)))"
    assert subprocess.check_output(["xvfb-run", "-a", sys.executable, "-c", script], text=True) == "30\n"
