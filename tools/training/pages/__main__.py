"""Trains the network that reads pictures of pages: ``python -m tools.training.pages --work FOLDER``.

docs/internals/pages.md says what it needs. Name stages to run only those; each goes on where it stopped.
"""

import argparse
import pickle
from collections.abc import Callable
from pathlib import Path

from pianotutor.resources import resource_path
from tools.training.pages.engraving import engrave_pieces
from tools.training.pages.fit import fit, write_weights
from tools.training.pages.layouts import write_layouts
from tools.training.pages.sprites import make_sprites
from tools.training.stages import run_stages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stages", nargs="*", help="engrave, layouts, sprites, fit, ship; default: all")
    parser.add_argument("--work", type=Path, required=True, help="a folder for the pages and the checkpoint")
    parser.add_argument("--scores", type=Path, default=Path("../shared/scores"), help="a folder of .mxl files")
    parser.add_argument("--pieces", type=int, default=360, help="how many to engrave")
    parser.add_argument("--minutes", type=float, default=126, help="how long to fit, all runs in this folder together")
    parser.add_argument("--from-shipped", action="store_true", help="start from the shipped weights, not from nothing")
    options = parser.parse_args()
    work, shipped = options.work, resource_path("symbols.onnx")
    stages: dict[str, Callable[[], object]] = {
        "engrave": lambda: engrave_pieces(options.scores, work, options.pieces),
        "layouts": lambda: write_layouts(work),
        "sprites": lambda: (work / "sprites.pickle").write_bytes(pickle.dumps(make_sprites())),
        "fit": lambda: fit(work, 60 * options.minutes, shipped if options.from_shipped else None),
        "ship": lambda: write_weights(work, shipped),
    }
    run_stages(parser, options, stages)


if __name__ == "__main__":
    main()
