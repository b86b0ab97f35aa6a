"""The delay from sound to screen, and the time from Stop to the review, in the real window and in real time.

    xvfb-run -s "-screen 0 1366x768x24" python -m tools.figures.live_window [--seconds 300] [--piece minuet-in-g]

The piece is played over and over on the built-in piano, into the tests' virtual microphone. A second listener on
that microphone tells when each sample was there. Exits with status 1 if a figure misses its limit.
"""

import argparse
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QPaintEvent
from scipy.signal import correlate

from pianotutor import pieces
from pianotutor.analysis import check
from pianotutor.dsp.resample import resample
from pianotutor.gui.kit.worker import stop_jobs
from pianotutor.gui.shell.app import Application
from pianotutor.gui.shell.window import MainWindow
from pianotutor.gui.student.music_stand import MusicStand
from pianotutor.library import Library
from pianotutor.music.following import LiveMark
from pianotutor.piano import synth
from pianotutor.piano.as_written import WrittenTime, written_notes
from pianotutor.practice.task import Task
from tests.virtual_microphone import RATE, VirtualMicrophone, private_sound_system
from tools.figures.screenshots import HEIGHT, WIDTH, pause, settle, wait_for

SAME_NOTE_SECONDS = 0.1
Figure = tuple[str, float, float | None]
"""Its name, its value, and the most that it may be."""


class ReferenceListener:
    """Hears the opening of the sound with a buffer of 5 ms, to find when it began."""

    def __init__(self, seconds: int = 6) -> None:
        self._blocks: list[bytes] = []
        self._origin = np.inf
        self._thread = threading.Thread(target=self._listen, args=(seconds,))
        self._thread.start()

    def _listen(self, seconds: int) -> None:
        command = ["parec", "--raw", "--channels=1", "--format=float32le", f"--rate={RATE}", "--latency-msec=5"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            while len(self._blocks) < 200 * seconds:
                self._blocks.append(process.stdout.read(4 * RATE // 200))
                # The block that was least held up gives the clock.
                self._origin = min(self._origin, time.monotonic() - len(self._blocks) / 200)
            process.kill()

    def start_of(self, sound: np.ndarray) -> float:
        self._thread.join()
        heard = np.frombuffer(b"".join(self._blocks), "<f4")
        return self._origin + correlate(heard, sound[: 3 * RATE], "valid").argmax() / RATE


def watch_paints(patch: pytest.MonkeyPatch) -> dict[LiveMark, float]:
    """Fills with the time at which each mark was first on the screen."""
    seen: dict[LiveMark, float] = {}
    paint = MusicStand.paintEvent

    def paint_and_note(stand: MusicStand, event: QPaintEvent) -> None:
        paint(stand, event)
        bars = {bar.bar_index for row in stand.turner.rows for line in row for bar in stand.lines[line].bars}
        new = [mark for mark in stand.sight.marks if mark.bar_index in bars and mark not in seen]
        # Qt hands the picture to the display before it returns to its event loop.
        QTimer.singleShot(0, lambda: [seen.setdefault(mark, time.monotonic()) for mark in new])

    patch.setattr(MusicStand, "paintEvent", paint_and_note)
    return seen


def measure(
    window: MainWindow, microphone: VirtualMicrophone, seen: dict[LiveMark, float], piece: str, seconds: float
) -> Iterator[Figure]:
    screens, library = window.screens, window.session.library
    piece_id = library.pieces.add_file(next(each.path for each in pieces.pieces() if each.name == piece)).id
    score, chance = library.pieces.score(piece_id), np.random.default_rng(0)
    bars = score.order * int(seconds / WrittenTime(score).length + 1)
    notes = [
        replace(note, onset=note.onset + (late := 0.5 + chance.normal(0, 0.015)), offset=note.offset + late)
        for note in written_notes(score, bars)
        if note.onset < seconds
    ]
    sound = 0.5 * synth.play(notes, RATE)
    window.checking.record(Task(window.session.student().id, piece_id))
    page, live = screens.recording, screens.recording.recording
    wait_for(lambda: live.listening and page.sheet.ready)
    listener = ReferenceListener()
    pause(0.5)
    used, player = time.process_time(), microphone.play(sound, RATE, wait=False)
    while player.poll() is None:
        pause(0.25)
    yield "cores during the take", (time.process_time() - used) / seconds, None

    stopped, used = time.monotonic(), time.process_time()
    page.press_space()
    wait_for(lambda: screens.current is screens.review and screens.review.views.sheet.pages)
    window.repaint()
    waited, used = time.monotonic() - stopped, time.process_time() - used
    yield "Stop to the review on screen (s)", waited, 1.0
    yield "  processor time in that (s)", used, None
    take, shown = library.takes.sound(screens.review.opened.take.id), screens.review.opened.marked.review
    labels = [
        {(note.label, note.pitch, note.score_id, note.passage) for note in each.notes}
        for each in (shown, check(score, take))
    ]
    yield "labels that differ from check's", len(labels[0] ^ labels[1]), 0
    yield "sound lost (s)", sum(end - start for start, end in take.dropouts), 0

    start, greens = listener.start_of(sound), defaultdict(list)
    opening = resample(sound[: 3 * RATE], RATE, take.rate)
    offset = correlate(take.samples[: 6 * take.rate], opening, "valid").argmax() / take.rate
    for mark, when in seen.items():
        if mark.label == "correct":
            greens[mark.pitch].append((mark.onset - offset, when - start))
    found = (
        min((when for onset, when in greens[note.pitch] if abs(onset - note.onset) < SAME_NOTE_SECONDS), default=None)
        for note in notes
    )
    delays = [when - note.onset for note, when in zip(notes, found, strict=True) if when is not None]
    yield f"share of {len(notes)} notes seen green", len(delays) / len(notes), None
    for name, share, limit in (("median", 50, 0.15), ("95%", 95, 0.3), ("99%", 99, 0.3)):
        yield f"sound to screen, {name} (s)", float(np.percentile(delays, share)), limit


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--piece", default="minuet-in-g", choices=[piece.name for piece in pieces.pieces()])
    arguments, app, missed = parser.parse_args(), Application(), False
    with (
        pytest.MonkeyPatch.context() as patch,
        private_sound_system(patch) as folder,
        closing(VirtualMicrophone(folder)) as microphone,
        tempfile.TemporaryDirectory() as home,
    ):
        microphone.plug_in()
        seen = watch_paints(patch)
        window = app.open_window(Library(home))
        try:
            window.setGeometry(0, 0, WIDTH, HEIGHT)
            pause(1.2)
            settle()
            for name, value, limit in measure(window, microphone, seen, arguments.piece, arguments.seconds):
                missed |= (miss := limit is not None and value > limit)
                verdict = "" if limit is None else f"{'MISSES' if miss else 'meets'} {limit}"
                print(f"{name:36} {value:7.3f}  {verdict}")
        finally:
            window.close()
            stop_jobs()
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
