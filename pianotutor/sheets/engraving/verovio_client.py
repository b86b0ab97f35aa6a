"""Starts the process that runs Verovio, and collects its pages."""

import json
import subprocess
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread

from pianotutor.sheets.engraving import verovio_server
from pianotutor.sheets.glyphs import verovio_folder

_POLL_SECONDS = 0.05
_PATIENCE_SECONDS = 30
_SLOWEST_CHARACTERS_PER_SECOND = 50_000


class VerovioFailure(Exception):
    """Verovio refused the score, crashed or hung."""


def run_verovio(
    musicxml: str, width: int, height: int, first_bar: int, waiting: Callable[[], None]
) -> Generator[str, None, None]:
    """Verovio's SVG of each page from ``first_bar`` on. Sizes are in its units, 18 to a staff space.

    ``waiting`` is called often, and may raise to stop the work.
    """
    job = {"musicxml": musicxml, "width": width, "height": height, "first_bar": first_bar}
    request = json.dumps(job | {"verovio": str(verovio_folder())}).encode()
    patience = _PATIENCE_SECONDS + len(musicxml) / _SLOWEST_CHARACTERS_PER_SECOND
    try:
        process = subprocess.Popen(
            verovio_server.command(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise VerovioFailure(f"it could not be started: {error}") from error
    lines: SimpleQueue[bytes] = SimpleQueue()
    talker = Thread(target=_talk, args=(process, request, lines), name="engraving", daemon=True)
    talker.start()
    try:
        while line := _next_line(lines, patience, waiting):
            yield json.loads(line)
        if process.wait():
            raise VerovioFailure(f"it ended with status {process.returncode}")
    finally:
        process.kill()
        process.wait()
        talker.join()


def _talk(process: "subprocess.Popen[bytes]", request: bytes, lines: "SimpleQueue[bytes]") -> None:
    """Send the job, then pass on every whole line, then an empty one."""
    assert process.stdin and process.stdout
    with suppress(OSError), process.stdout:
        with process.stdin:
            process.stdin.write(request)
        for line in process.stdout:
            if line.endswith(b"\n"):
                lines.put(line)
    lines.put(b"")


def _next_line(lines: "SimpleQueue[bytes]", patience: float, waiting: Callable[[], None]) -> bytes:
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        waiting()
        with suppress(Empty):
            return lines.get(timeout=_POLL_SECONDS)
    raise VerovioFailure("it stopped answering")
