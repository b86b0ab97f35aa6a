"""What a profile and four earlier takes do on generated pianos.

    python -m tools.figures.generated_pianos WORK_FOLDER

The benchmark has too few errors to show a small gain. These pianos are made as the classifier's are, from other seeds.
The folder needs the training's stage ``studio``.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from pianotutor.dsp.level import take_level
from pianotutor.ear.features import RATE
from pianotutor.engines.auto import decide
from pianotutor.engines.auto.candidates import gather_candidates
from pianotutor.engines.auto.extractor import FeatureExtractor
from pianotutor.music.experience import Experience, Waveforms
from pianotutor.music.profile import PianoProfile
from pianotutor.music.take import PLAYED
from tools.figures.engines.suite import print_row
from tools.training.lessons import learned_from, record, were_played
from tools.training.practice import score_for
from tools.training.studio import Studio, load_studio

_PIANOS, _TAKES = 40, 5
_ROWS = ("First take", "Fifth take", "First take, with a profile")


def _errors(studio: Studio, seed: int) -> np.ndarray:
    """False and unreported mistakes on one piano for each of `_ROWS`, shape (3, 2)."""
    rng = np.random.default_rng([4, seed])
    lesson = record(rng, studio, _TAKES, calibrated_share=1)
    profile = PianoProfile("generated", RATE, lesson.singles, frozenset(lesson.singles))
    candidates = [
        gather_candidates(take.heard, score_for(rng, take.played, take.missed), len(take.samples) / RATE)
        for take in lesson.takes
    ]
    errors = np.zeros((len(_ROWS), 2), int)

    def check(
        row: int, index: int, profile: PianoProfile | None = None, experience: Experience | None = None
    ) -> tuple[np.ndarray, Waveforms]:
        take, asked = lesson.takes[index], candidates[index]
        samples = take.samples.astype(np.float32)
        chances, waveforms = decide(FeatureExtractor(samples, take_level(samples), 0.0, profile, experience), asked)
        played = chances >= PLAYED
        wrong, blamed = (played != were_played(asked, take.played)) & (asked.written != 0.5), played != asked.written
        errors[row] += (wrong & blamed).sum(), (wrong & ~blamed).sum()
        return played, waveforms

    learned = [learned_from(take, candidates[index], *check(0, index)) for index, take in enumerate(lesson.takes)]
    for index in range(_TAKES):
        check(1, index, experience=sum(learned[:index] + learned[index + 1 :], Experience()))
        check(2, index, profile)
    return errors


def _on_pianos(work: Path, seeds: range) -> list[np.ndarray]:
    studio = load_studio(work)
    return [_errors(studio, seed) for seed in seeds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    with ProcessPoolExecutor(2, initializer=threadpool_limits, initargs=(1,)) as pool:
        halves = pool.map(partial(_on_pianos, parser.parse_args().work), (range(0, _PIANOS, 2), range(1, _PIANOS, 2)))
        errors = np.vstack(list(halves))
    print_row("", ["False mistakes", "Unreported", "Errors", "Pianos better", "Pianos worse"])
    for row, name in enumerate(_ROWS):
        changes = (errors[:, row] - errors[:, 0]).sum(axis=1)
        counts = *errors[:, row].sum(axis=0), errors[:, row].sum(), (changes < 0).sum(), (changes > 0).sum()
        print_row(name, [str(count) for count in counts])


if __name__ == "__main__":
    main()
