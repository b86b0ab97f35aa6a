"""The command line. Each command imports what it needs when it runs, so that the others start quickly."""

import atexit
import gc
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from pianotutor.cli.arguments import parse
from pianotutor.cli.system import library_advice
from pianotutor.cli.terminal import set_output_encoding, tell
from pianotutor.dsp.kernels import announce_preparing
from pianotutor.music.errors import PianoTutorError

UNUSABLE_INPUT = 2
INTERRUPTED = 130
OUTPUT_CLOSED = 141

PREPARING = "Preparing Piano Tutor for this computer. This is only needed once."


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command and returns the exit status."""
    # Python's last collection of garbage frees only what the exit would, and takes a twentieth of a short check.
    atexit.register(gc.freeze)
    set_output_encoding()
    arguments = parse(sys.argv[1:] if argv is None else argv)
    announce_preparing(lambda: tell(PREPARING))
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return OUTPUT_CLOSED


def _run(arguments: Namespace) -> int:
    module, function = arguments.run.split(":")
    try:
        return getattr(import_module(f"{__name__}.{module}"), function)(arguments) or 0
    except PianoTutorError as error:
        problem = str(error)
    except MemoryError:
        problem = "There is not enough memory. Close other programs, or use a shorter take."
    except (ImportError, OSError) as error:
        advice = library_advice(error)
        if advice is None:
            raise
        problem = advice
    tell(f"pianotutor: {problem}")
    return UNUSABLE_INPUT
