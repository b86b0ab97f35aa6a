"""The Muon optimiser (Jordan and others, 2024) in float32.

PyTorch's own works in bfloat16, and on a processor that lacks it takes as long as the gradients do.
"""

from collections.abc import Iterable
from typing import Any

import torch

_MOMENTUM, _ROUNDS = 0.95, 5
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ADAM_SIZE = 0.2
"""The usual root mean square of an AdamW step. Matching it lets both share a learning rate."""


def _orthogonal(matrix: torch.Tensor) -> torch.Tensor:
    """With its singular values brought near to 1."""
    if len(matrix) > len(matrix.T):
        return _orthogonal(matrix.T).T
    first, third, fifth = _QUINTIC
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(_ROUNDS):
        gram = matrix @ matrix.T
        matrix = first * matrix + (third * gram + fifth * gram @ gram) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[torch.Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum_buffer", torch.zeros_like(matrix))
            momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
            move = _orthogonal(matrix.grad.lerp(momentum, _MOMENTUM)) * _ADAM_SIZE * max(matrix.shape) ** 0.5
            matrix.data -= group["lr"] * (move + group["weight_decay"] * matrix.data)
