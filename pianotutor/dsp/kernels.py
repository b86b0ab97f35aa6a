"""How numba kernels are compiled, and how they share the cores.

Kernels are serial and release the GIL. That keeps the window alive, and avoids numba's own
thread pool, which on some platforms aborts the process when two threads enter it.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

WORKERS = min(os.cpu_count() or 1, 4)

_notices: list[Callable[[], None]] = []


def kernel(function: Function) -> Function:
    """Compile at first call, and keep the machine code for later runs. Infinities and NaN stay exact."""
    import numba

    from pianotutor.dsp.kernel_cache import cache_for

    fast = {"reassoc", "contract", "arcp", "nsz", "afn"}
    compiled: Any = numba.njit(nogil=True, fastmath=fast, error_model="numpy")(function)
    compiled._cache = cache_for(function, on_miss=_announce)
    return cast(Function, compiled)


def announce_preparing(notice: Callable[[], None]) -> None:
    """Have ``notice`` called once, from the working thread, if a kernel has to be compiled.

    That takes some seconds, on the first run after installing. A later notice replaces an earlier one.
    """
    _notices[:] = [notice]


def _announce() -> None:
    # numba holds its compiler lock here, so no two threads race for the notice.
    if _notices:
        _notices.pop()()


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item], workers: int = WORKERS) -> list[Result]:
    """``work`` on each item, a core for each. BLAS is held to one thread meanwhile.

    An error or a cancellation in one item drops those that have not started.
    """
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, items))
