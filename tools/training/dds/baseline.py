"""The engine dds beside overcomplete NMF, whose dictionary is training frames themselves.

python -m tools.training.dds.baseline ../shared/pianos WORK
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from pianotutor.engines import dds
from pianotutor.engines.base import Request
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.progress import ignore_progress
from tools.figures.engines.suite import COLUMNS, best_score, excerpts, parser, print_row
from tools.training.dds.notes import note_spectra

_FRAMES_PER_KEY = 32


def overcomplete(spectra: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """A random choice of each key's spectra, shape (keys, frames for each key, bins), each adding up to 1."""
    rng = np.random.default_rng(0)
    chosen = np.stack([rng.choice(spectra[keys == key], _FRAMES_PER_KEY, replace=False) for key in range(KEY_COUNT)])
    return chosen / chosen.sum(axis=2, keepdims=True)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("pianos", type=Path, help="the notes that the flow was trained on")
    options.add_argument("work", type=Path, help="a folder for their spectra")
    options.add_argument("--seconds", type=float, default=12, help="how much of each take")
    arguments = options.parse_args()
    frames, usual = overcomplete(*note_spectra(arguments.pianos, arguments.work)), dds.DdsSettings()
    search = partial(dds.search_dictionary, progress=ignore_progress)
    dictionaries: dict[str, Callable[[Request], np.ndarray]] = {
        "Overcomplete NMF": lambda _: frames,
        "The flow's spectra, with no search": partial(search, settings=replace(usual, search_steps=0)),
        "Dictionary search, N = 1": partial(search, settings=replace(usual, components=1)),
        f"Dictionary search, N = {usual.components} (the engine)": partial(search, settings=usual),
    }
    takes = excerpts(arguments.bench, arguments.seconds)
    requests = [replace(take.request, profile=None) for take in takes]
    print_row("Dictionary", COLUMNS)
    for name, dictionary in dictionaries.items():
        found = [dds.decompose(request, dictionary(request), ignore_progress, usual) for request in requests]
        print_row(name, list(best_score(arguments.bench, takes, found, dds.PICKING).values()))


if __name__ == "__main__":
    main()
