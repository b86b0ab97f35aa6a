"""The start of a child process: a request as JSON on standard input, a line of JSON for each answer out.

It is run as a script, so that it starts fast and imports only what its server needs.
"""

import json
import os
import sys
from contextlib import suppress
from importlib import import_module

FLAG = "--child"
OUT_OF_MEMORY = 3
"""An exit status."""

_MOST_CPU_SECONDS = 1800
_WATCH_SECONDS = 0.1


def serve_if_asked() -> None:
    """For the entry point of a frozen app, which has no other interpreter than itself to start."""
    if sys.argv[1:] == [FLAG]:
        _serve()
        sys.exit()


def _serve() -> None:
    with open(0, "rb") as source, open(os.dup(1), "w", encoding="ascii") as sink:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        request = json.load(source)
        sys.path[:] = request["path"]
        with suppress(ValueError, OSError):
            _limit(request["memory"])
        from pianotutor.music.errors import PianoTutorError

        def send(**message: object) -> None:
            print(json.dumps(message), file=sink, flush=True)

        try:
            module, function = request["server"].split(":")
            for answer in getattr(import_module(module), function)(lambda share: send(share=share), **request["job"]):
                send(answer=answer)
        except PianoTutorError as error:
            send(refusal=str(error))
        except ImportError as error:
            send(failure=f"{error}; install Piano Tutor again")
        except MemoryError:
            os._exit(OUT_OF_MEMORY)


def _limit(memory: int) -> None:
    if sys.platform == "win32":
        _join_job(memory)
        return
    import resource

    if sys.platform == "darwin":
        from threading import Thread

        Thread(target=_watch, args=(memory,), daemon=True).start()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (_MOST_CPU_SECONDS, _MOST_CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))


if sys.platform == "win32":

    def _join_job(memory: int) -> None:
        """Windows limits the memory of a process through a job object."""
        import ctypes
        import struct

        extended_limits, limit_process_memory, this_process = 9, 0x100, ctypes.c_void_p(-1)
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with only LimitFlags and ProcessMemoryLimit set.
        limits = struct.pack("16xI92xQ24x", limit_process_memory, memory)
        kernel.SetInformationJobObject(job, extended_limits, limits, len(limits))
        kernel.AssignProcessToJobObject(job, this_process)

else:

    def _watch(memory: int) -> None:
        """macOS takes a limit on memory and does not hold a process to it."""
        import resource
        import time

        while resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < memory:
            time.sleep(_WATCH_SECONDS)
        os._exit(OUT_OF_MEMORY)


if __name__ == "__main__":
    _serve()
