"""The command line. Each command imports what it needs when it runs, so that the others start quickly."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from pianotutor.cli.arguments import parse
from pianotutor.cli.system import library_advice
from pianotutor.cli.terminal import tell, tolerate_any_text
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
    tolerate_any_text()
    arguments = parse(sys.argv[1:] if argv is None else argv)
    announce_preparing(lambda: tell(PREPARING))
    module, function = arguments.run.split(":")
    try:
        return getattr(import_module(f"{__name__}.{module}"), function)(arguments) or 0
    except PianoTutorError as error:
        problem = str(error)
    except MemoryError:
        problem = "There is not enough memory. Close other programs, or use a shorter take."
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return OUTPUT_CLOSED
    except (ImportError, OSError) as error:
        advice = library_advice(error)
        if advice is None:
            raise
        problem = advice
    tell(f"pianotutor: {problem}")
    return UNUSABLE_INPUT
