"""numba's cache of machine code, made so that it can cost time but never fail an analysis.

numba keeps it beside the source or, for a read-only install, in the user's cache folder.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, NullCache


def cache_for(function: Callable[..., Any], on_miss: Callable[[], None]) -> "KernelCache":
    try:
        return KernelCache(FunctionCache(function), on_miss)
    except RuntimeError:  # No folder can be written, so every run compiles.
        return KernelCache(NullCache(), on_miss)


def cache_folder() -> str | None:
    """Where this folder's kernels are kept; None if nowhere."""
    return cache_for(cache_folder, lambda: None).cache_path or None


class KernelCache:
    """Passes over a damaged cache file and a full disk."""

    def __init__(self, files: Any, on_miss: Callable[[], None]) -> None:
        self._files = files
        self._on_miss = on_miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            code = self._files.load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            code = None
            with suppress(OSError):
                self._files.flush()
        if code is None:
            self._on_miss()
        return code

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            self._files.save_overload(signature, code)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)
