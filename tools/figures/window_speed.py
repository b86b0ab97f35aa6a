"""How fast the window is with 2,000 takes in the library.

    xvfb-run -s "-screen 0 1366x768x24" python -m tools.figures.window_speed [--runs 3] [--library FOLDER]

Each run is a new process, started as `pianotutor` is. Exits with status 1 if a median misses its limit.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import Qt, QTimer

from pianotutor import pieces
from pianotutor.gui.shell.app import Application
from pianotutor.gui.shell.window import MainWindow
from pianotutor.library import Library
from pianotutor.practice.task import Task
from tools.figures.screenshots import HEIGHT, WIDTH, made_up_take, pause, settle, wait_for

TAKES, STUDENTS, ROLL_NOTES, SCROLLED_FRAMES = 2000, 11, 5000, 60
LIMITS = {
    "usable after (s)": 1.5,
    "home's music drawn after (s)": None,
    "stored review open after (s)": 0.5,
    "5,000-note review open after (s)": None,
    "roll, 30 s in view (frames/s)": 30,
    "roll, all notes in view (frames/s)": 30,
    "longest stall in an analysis (ms)": 100,
}
LONG, RECORDING = "long", "three-minutes.flac"


def furnish(library: Library) -> None:
    """Half of the takes are by the student who is practising. One has 5,000 notes."""
    import numpy as np
    import soundfile

    from pianotutor.analysis import check
    from pianotutor.gui.kit.settings import Settings

    students = [library.students.add(f"Student {number}").id for number in range(STUDENTS)]
    made = []
    for piece in pieces.pieces():
        stored = library.pieces.add_file(piece.path).id
        take = made_up_take(library.pieces.score(stored), 0.6, 0)
        made.append((stored, take, check(library.pieces.score(stored), take)))
    for number in range(TAKES - 1):
        piece_id, take, review = made[number % len(made)]
        student = students[0 if number % 2 else 1 + number // 2 % (STUDENTS - 1)]
        library.takes.add(student, piece_id, take, recorded=time.time() - 3600 * (number + 1), review=review)
    minuet = library.pieces.add_file(pieces.demo()[0]).id
    score = library.pieces.score(minuet)
    take = made_up_take(score, 0.6, 0, list(score.order) * (ROLL_NOTES // len(score.notes) + 1))
    library.takes.add(students[0], minuet, take, name=LONG, review=check(score, take))
    sound, rate = soundfile.read(pieces.demo()[1], dtype="float32")
    soundfile.write(library.folder / RECORDING, np.resize(sound, 180 * rate), rate)
    settings = Settings(library.folder)
    settings.student, settings.welcomed, settings.stocked = students[0], True, True
    settings.store.sync()


def longest_stall(act: Callable[[], object], finished: Callable[[], object]) -> float:
    """The longest time, in milliseconds, for which a 2 ms timer on the window's thread could not fire."""
    ticks, timer = [time.perf_counter()], QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    act()
    wait_for(finished)
    pause(0.2)
    timer.stop()
    return 1000 * max(later - earlier for earlier, later in pairwise(ticks))


def measure(window: MainWindow, launched: float) -> Iterator[float]:
    """The figures of `LIMITS`, in order."""
    screens, library, views = window.screens, window.session.library, window.screens.review.views

    def drawn(condition: Callable[[], object]) -> float:
        wait_for(condition)
        window.repaint()
        return time.time()

    yield drawn(lambda: screens.home.piece) - launched
    yield drawn(lambda: screens.home.sheet.pages) - launched
    window.setGeometry(0, 0, WIDTH, HEIGHT)
    pause(1.2)
    settle()
    takes = library.takes.all(window.session.student().id)
    long = next(take for take in takes if take.name == LONG)
    usual = max((take for take in takes if take.piece_id != long.piece_id), key=lambda take: take.seconds)
    for take in (usual, long):
        screens.go(screens.home)
        settle()
        start = time.time()
        window.checking.open_take(take.id)
        yield drawn(lambda: screens.current is screens.review and views.sheet.pages) - start
    views.tabs.choose(1)
    settle()
    assert len(views.roll.notes) >= ROLL_NOTES
    for length in (30.0, 0.98 * long.seconds):
        start = time.time()
        for frame in range(SCROLLED_FRAMES):
            views.axis.look_at((long.seconds - length) * frame / SCROLLED_FRAMES, length)
            Application.processEvents()
        yield SCROLLED_FRAMES / (time.time() - start)
    views.tabs.choose(0)
    screens.go(screens.home)
    settle()
    task = Task(long.student_id, long.piece_id)
    yield longest_stall(
        lambda: window.checking.check_file(library.folder / RECORDING, task),
        lambda: screens.current is screens.review and views.sheet.ready,
    )
    library.trash.remove(screens.review.opened.take.id)


def run_once(launched: float) -> None:
    from pianotutor.cli import main as pianotutor

    open_window = Application.open_window

    def open_and_measure(app: Application, *arguments: object) -> MainWindow:
        window = open_window(app, *arguments)

        def report() -> None:
            try:
                print(json.dumps(list(measure(window, launched))))
            finally:
                app.exit()

        QTimer.singleShot(0, report)
        return window

    Application.open_window = open_and_measure
    pianotutor([])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--library", type=Path, help="a new folder in which to keep the library for the next time")
    parser.add_argument("--launched", type=float, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.launched:
        run_once(arguments.launched)
        return 0
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.library or Path(temporary)
        if not (folder / RECORDING).exists():
            if folder.exists() and any(folder.iterdir()):
                parser.error(f"{folder} is not empty")
            furnish(Library(folder))
        environment, runs = os.environ | {"PIANOTUTOR_HOME": str(folder)}, []
        # An installed package has its bytecode, so this checkout is given some.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        subprocess.check_call(
            [sys.executable, "-c", "import tools.figures.window_speed, pianotutor.cli"], env=environment
        )
        for _ in range(arguments.runs):
            command = [sys.executable, "-m", "tools.figures.window_speed", "--launched", str(time.time())]
            runs.append(json.loads(subprocess.check_output(command, env=environment)))
    missed = False
    for (name, limit), values in zip(LIMITS.items(), zip(*runs, strict=True), strict=True):
        median = statistics.median(values)
        miss = limit is not None and (median < limit if "frames" in name else median > limit)
        missed |= miss
        verdict = "" if limit is None else f"{'MISSES' if miss else 'meets'} {limit}"
        print(f"{name:36} {median:7.2f}  ({min(values):.2f} to {max(values):.2f})  {verdict}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
