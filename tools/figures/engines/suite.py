"""The benchmark's `acoustic` takes in memory, scored by the benchmark's own code."""

import argparse
import json
import runpy
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.dsp.tuning import estimate_tuning
from pianotutor.engines.base import Request
from pianotutor.engines.shared.detection import Detections
from pianotutor.engines.shared.picking import Picking
from pianotutor.formats.take import load_take
from pianotutor.music.profile import PianoProfile
from pianotutor.music.take import PLAYED, Audio, Note
from pianotutor.piano.calibration.calibrate import calibrate

BENCH = Path("../shared/bench")
COLUMNS = ("onset 100ms", "with offset", "frame")

_THRESHOLDS_DB = range(-2, -26, -2)


@dataclass(frozen=True)
class Excerpt:
    request: Request
    notes: list[dict[str, Any]]
    """What was played, as the benchmark writes it."""


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--bench", type=Path, default=BENCH, help="the benchmark's folder")
    return options


@cache
def bench_piano(bench: Path, microphones: str) -> PianoProfile:
    return calibrate(bench / "calibration" / microphones)


def excerpts(bench: Path, seconds: float) -> list[Excerpt]:
    """The first ``seconds`` of each take, with its piano's profile."""
    found = []
    for case in sorted((bench / "acoustic").iterdir()):
        truth = json.loads((case / "truth.json").read_text())
        take = load_take(next(case.glob("take.*")), rate=ANALYSIS_RATE)
        assert isinstance(take, Audio)
        audio = replace(take, samples=take.samples[: round(seconds * ANALYSIS_RATE)])
        played = [note for note in truth["notes"] if "offset" in note and note["onset"] < seconds]
        request = Request(audio, estimate_tuning(audio.samples, audio.rate), profile=bench_piano(bench, truth["piano"]))
        found.append(Excerpt(request, [note | {"offset": min(note["offset"], seconds)} for note in played]))
    return found


@cache
def _runner(bench: Path) -> dict[str, Any]:
    return runpy.run_path(str(bench / "run"))


def score(bench: Path, takes: Sequence[Excerpt], heard: Sequence[Sequence[Note]]) -> dict[str, float]:
    """The F-measures of `COLUMNS`, pooled over the notes."""
    runner, counts = _runner(bench), Counter[Any]()
    for take, notes in zip(takes, heard, strict=True):
        played = [asdict(note) for note in notes if note.confidence >= PLAYED]
        counts += runner["count_transcription"]({"notes": take.notes}, played)
    return {column: runner["figures"](counts)[column] for column in COLUMNS}


def best_score(
    bench: Path, takes: Sequence[Excerpt], found: Sequence[Detections], picking: Picking
) -> dict[str, float]:
    """The score at the one threshold that suits this variant best, so that none is judged by another's."""
    pickings = (replace(picking, threshold_db=threshold) for threshold in _THRESHOLDS_DB)
    scores = (score(bench, takes, [each.hearing((), trial).notes for each in found]) for trial in pickings)
    return max(scores, key=lambda figures: figures[COLUMNS[0]])


def print_row(name: str, cells: Sequence[float | str]) -> None:
    """One row of a Markdown table."""
    print("|", " | ".join([name, *(c if isinstance(c, str) else f"{c:.3f}" for c in cells)]), "|", flush=True)
