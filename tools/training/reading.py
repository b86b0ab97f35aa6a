"""Lets each key read rows from a table. PyTorch's own gradient of that takes a third of a training in bfloat16."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from pianotutor.music.pitch import KEY_COUNT

Rows = Callable[[], np.ndarray]


@cache
def _indices(rows: Rows, steps: int, places: int) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    """The rows to take from all steps; the takings sorted by their row; and where those of each row begin."""
    taken = torch.from_numpy(np.arange(steps)[:, None] * places + rows().ravel()).ravel()
    in_order, takings = taken.sort()
    return taken, takings, torch.searchsorted(in_order, torch.arange(steps * places))


class _Read(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, x: torch.Tensor, rows: Rows) -> torch.Tensor:
        taken, context.takings, context.starts = _indices(rows, *x.shape[:2])
        context.shape = x.shape
        return x.flatten(0, 1).index_select(0, taken)

    @staticmethod
    def backward(context: Any, *gradients: torch.Tensor) -> tuple[torch.Tensor, None]:
        sums = functional.embedding_bag(context.takings, gradients[0].contiguous(), context.starts, mode="sum")
        return sums.view(context.shape), None


def read(x: torch.Tensor, rows: Rows) -> torch.Tensor:
    """From shape (steps, places, channels) to (steps, 88, inputs): the rows of each key, side by side."""
    taken: torch.Tensor = _Read.apply(x, rows)  # type: ignore[no-untyped-call]
    return taken.view(len(x), KEY_COUNT, -1)
