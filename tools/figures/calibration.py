"""How well calibration names real notes. Run: python -m tools.figures.calibration FOLDER...

A folder holds single notes whose file names start with the MIDI number. The names are used only for marking.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.formats.take import load_take
from pianotutor.music.take import Audio
from pianotutor.piano.calibration.naming import name_keys
from pianotutor.piano.calibration.quality import StrokeFault, find_fault
from pianotutor.piano.calibration.setup import Setup
from pianotutor.piano.calibration.strokes import Stroke, find_strokes

STEP_SECONDS = 1.5


def _read(path: Path) -> np.ndarray:
    take = load_take(path)
    assert isinstance(take, Audio)
    return resample(take.samples, take.rate, ANALYSIS_RATE)


def _named(strokes: list[Stroke]) -> list[tuple[Stroke, int]]:
    singles = [stroke for stroke in strokes if find_fault(stroke) is not StrokeFault.TWO_KEYS]
    return list(zip(singles, name_keys([stroke.tone.pitch for stroke in singles]), strict=True))


def _scale(notes: dict[int, tuple[np.ndarray, Stroke]], cents: float) -> str:
    """The notes in one recording, retuned, each ringing on under the next ones as with the pedal down."""
    speed, step = 2 ** (cents / 1200), round(STEP_SECONDS * ANALYSIS_RATE)
    keys = sorted(notes)
    scale = np.zeros((len(keys) + 5) * step, np.float32)
    for index, key in enumerate(keys):
        samples, stroke = notes[key]
        sound = resample(samples, ANALYSIS_RATE * speed, ANALYSIS_RATE)
        scale[(index + 1) * step - round(stroke.time / speed * ANALYSIS_RATE) :][: len(sound)] += sound
    named = _named(find_strokes(Audio(scale, ANALYSIS_RATE)))
    truth = {index + 1: key for index, key in enumerate(keys)}
    right = {key for stroke, key in named if truth.get(round(stroke.time / STEP_SECONDS)) == key}
    return f"{len(right)} of {len(keys)}, {len(named) - len(right)} false"


def _wizard(notes: dict[int, tuple[np.ndarray, Stroke]]) -> str:
    """Each key in the wizard's order, after an attempt with its neighbour."""
    accepted = mistaken = 0
    with tempfile.TemporaryDirectory() as folder:
        setup = Setup(Path(folder))
        for key in sorted(notes, key=lambda key: (key < 60, abs(key - 60))):
            for attempt in (key - 1, key + 1, key):
                setup.redo(key)
                verdict = setup.offer(notes[attempt][1]) if attempt in notes else None
                taken = verdict is not None and verdict.fault is None
                accepted, mistaken = accepted + (taken and attempt == key), mistaken + (taken and attempt != key)
    return f"{accepted} of {len(notes)}, {mistaken} neighbours taken"


def main() -> None:
    for folder in map(Path, sys.argv[1:]):
        files = sorted(folder.iterdir())
        truth: dict[Stroke, int] = {}
        notes = {}
        for file in files:
            samples, key = _read(file), int(file.name[:3])
            for stroke in find_strokes(Audio(samples, ANALYSIS_RATE)):
                truth[stroke] = key
                notes[key] = samples, stroke
        named = _named(list(truth))
        right = sum(truth[stroke] == key for stroke, key in named)
        print(
            f"{folder.name}: files {right} of {len(files)}, {len(named) - right} false; "
            f"pedalled scale 50 cents flat {_scale(notes, -50)}; wizard {_wizard(notes)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
