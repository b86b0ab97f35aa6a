"""Runs one of `pianotutor.servers` in a child process, with limits on its memory and time."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Generator, Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from pianotutor.formats.io import child_main
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress

_POLL_SECONDS = 0.05
_STEP = 0.005
"""The least share of the work that counts as getting on."""
_PACKAGE_PARENT = str(Path(__file__).parents[3])


class ChildFailure(Exception):
    """The process could not start, crashed or hung. The message says which, as a clause."""


def command() -> list[str]:
    """What starts the process."""
    if getattr(sys, "frozen", False):
        return [sys.executable, child_main.FLAG]
    return [sys.executable, "-I", "-S", *["-B"] * sys.dont_write_bytecode, child_main.__file__]


def answers(
    server: str, job: Mapping[str, object], patience: float, memory: int, progress: Progress
) -> Generator[Any, None, None]:
    """What ``server(progress, **job)`` yields, as JSON values. It is named as ``module:function``.

    It has ``patience`` seconds to answer or to get on, and ``memory`` bytes.
    A `PianoTutorError` there is a `ScoreError` here.
    """
    path = [_PACKAGE_PARENT, *map(os.path.abspath, filter(None, sys.path))]
    request = {"server": f"pianotutor.servers.{server}", "job": job, "memory": memory, "path": path}
    try:
        process = subprocess.Popen(
            command(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # OpenBLAS reserves memory for each core.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise ChildFailure(f"it could not be started: {error}") from error
    lines: SimpleQueue[bytes] = SimpleQueue()
    talker = Thread(target=_talk, args=(process, json.dumps(request).encode(), lines), name=server, daemon=True)
    talker.start()
    try:
        yield from _answers(lines, patience, progress)
        if process.wait() == child_main.OUT_OF_MEMORY:
            raise ChildFailure(f"it needed more than the limit of {memory / 1e9:g} GB of memory")
        if process.returncode:
            raise ChildFailure(f"it ended with status {process.returncode}")
    finally:
        process.kill()
        process.wait()
        talker.join()


def _talk(process: "subprocess.Popen[bytes]", request: bytes, lines: "SimpleQueue[bytes]") -> None:
    """Send the request, then pass on every whole line, then an empty one."""
    assert process.stdin and process.stdout
    with suppress(OSError), process.stdout:
        with process.stdin:
            process.stdin.write(request)
        for line in process.stdout:
            if line.endswith(b"\n"):
                lines.put(line)
    lines.put(b"")


def _answers(lines: "SimpleQueue[bytes]", patience: float, progress: Progress) -> Generator[Any, None, None]:
    deadline, share, reached = time.monotonic() + patience, 0.0, 0.0
    while time.monotonic() < deadline:
        progress(share)
        try:
            line = lines.get(timeout=_POLL_SECONDS)
        except Empty:
            continue
        if not line:
            return
        match json.loads(line):
            case {"share": share}:
                if reached + _STEP <= share <= 1:
                    deadline, reached = time.monotonic() + patience, share
            case {"refusal": message}:
                raise ScoreError(message)
            case {"failure": cause}:
                raise ChildFailure(cause)
            case {"answer": answer}:
                yield answer
                deadline = time.monotonic() + patience
    raise ChildFailure(f"it stopped answering for {patience:.0f} seconds")
