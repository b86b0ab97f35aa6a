"""Trains the network and the classifier of the engine auto: ``python -m tools.training --work FOLDER``.

Needs the extra ``train``, FluidSynth, eSpeak NG and Debian's two General MIDI soundfonts. On two cores it takes
about three hours with bfloat16 (AVX-512), far longer without, and 30 GB in the work folder. Name stages to run only
those; ``ear`` and ``live`` resume.
"""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from pianotutor.ear.network import shipped_weights
from pianotutor.resources import resource_path
from tools.training.classifier import fit_classifier
from tools.training.clips import write_clips
from tools.training.fit import fit, load_network
from tools.training.lessons import record_lessons, write_features
from tools.training.stages import run_stages
from tools.training.studio import build_studio

CLIPS, EAR_STEPS, LIVE_STEPS = 7000, 16500, 1500
LESSONS, CLASSIFIER_STEPS = 2400, 60000
SOUNDFONTS = ("/usr/share/sounds/sf2/FluidR3_GM.sf2", "/usr/share/sounds/sf3/MuseScore_General_Full.sf3")


def _on_two_cores(stage: Callable[[Path, range], None], work: Path, count: int) -> None:
    with ProcessPoolExecutor(2, initializer=threadpool_limits, initargs=(1,)) as pool:
        list(pool.map(partial(stage, work), (range(0, count, 2), range(1, count, 2))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stages", nargs="*", help="as docs/internals/method.md lists them; default: all")
    parser.add_argument("--work", type=Path, required=True, help="a folder for the training sets and checkpoints")
    parser.add_argument("--pianos", type=Path, default=Path("../shared/pianos"), help="folders of PITCH-LAYER.ogg")
    parser.add_argument("--sounds", type=Path, default=Path("../shared/sounds"), help="holds children/ and noises/")
    parser.add_argument("--soundfonts", type=Path, nargs="+", default=[Path(name) for name in SOUNDFONTS])
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop training the network after so long")
    parser.add_argument("--without", nargs="+", default=(), help="keep features so named from the classifier")
    options = parser.parse_args()
    work = options.work

    def network(name: str, steps: int) -> None:
        with threadpool_limits(1):
            fit(work, name, steps, options.seconds)
        np.savez(resource_path(f"{name}.npz"), **load_network(work, name).arrays())
        shipped_weights.cache_clear()

    stages: dict[str, Callable[[], None]] = {
        "studio": lambda: build_studio(options.pianos, options.sounds, options.soundfonts, work),
        "clips": lambda: _on_two_cores(write_clips, work, CLIPS),
        "ear": lambda: network("ear", EAR_STEPS),
        "live": lambda: network("live", LIVE_STEPS),
        "lessons": lambda: _on_two_cores(record_lessons, work, LESSONS),
        "features": lambda: _on_two_cores(write_features, work, LESSONS),
        "classifier": lambda: fit_classifier(work, resource_path("classifier.npz"), CLASSIFIER_STEPS, options.without),
    }
    run_stages(parser, options, stages)


if __name__ == "__main__":
    main()
