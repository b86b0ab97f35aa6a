"""Fits the classifier to the features of the lessons."""

import pickle
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from tools.training.fit import HALF_PRECISION

_MEMBERS, _WIDTH, _BATCH = 6, 96, 512
_EASY_SHARE = 0.2
"""Candidates on which score and network agree are sampled this rarely, and weighted up."""
_PLAYED_WEIGHT = 5.0
"""Of a written note that was played. The lessons are thick with missing ones, which would teach it to blame."""


def _forward(layers: list[torch.Tensor], inputs: torch.Tensor) -> torch.Tensor:
    values = inputs
    for index in range(0, len(layers), 2):
        values = (functional.relu(values) if index else values) @ layers[index] + layers[index + 1]
    return values[..., 0]


def _report(layers: list[torch.Tensor], columns: dict[str, slice], inputs: torch.Tensor, truth: torch.Tensor) -> None:
    def loss(shuffled: slice) -> float:
        changed = inputs.clone()
        changed[:, shuffled] = changed[torch.randperm(len(changed)), shuffled]
        return float(functional.binary_cross_entropy_with_logits(_forward(layers, changed).mean(dim=0), truth))

    whole = loss(slice(0))
    print(f"held-out loss {whole:.5f}")
    for rise, name in sorted(((loss(span) / whole - 1, name) for name, span in columns.items()), reverse=True):
        print(f"{name:30}{rise:+.1%}")


def fit_classifier(work: Path, out: Path, steps: int, without: Sequence[str] = ()) -> None:
    """Train on nine lessons in ten, and print what each feature is worth on the tenth."""
    torch.manual_seed(0)
    lessons = [pickle.loads(file.read_bytes()) for file in sorted((work / "features").glob("*.pickle"))]
    names = [name for name in lessons[0] if not any(word in name for word in ("truth", *without))]
    held_out, rows = (
        torch.from_numpy(np.vstack([np.column_stack([each[name] for name in (*names, "truth")]) for each in some]))
        for some in (lessons[::10], [each for index, each in enumerate(lessons) if index % 10])
    )
    edges = np.cumsum([0, *(lessons[0][name][0].size for name in names)])
    columns = {name: slice(*span) for name, span in zip(names, pairwise(edges), strict=True)}
    logits, required, truth = (
        rows[:, columns["network"].start] * 4,
        rows[:, columns["required"].start] > 0,
        rows[:, -1] > 0,
    )
    easy = (required & truth & (logits > 2)) | (~required & ~truth & (logits < -1.5))
    shares = torch.where(easy, _EASY_SHARE, 1.0)
    weights = torch.where(required & truth, _PLAYED_WEIGHT, 1.0) / shares
    sizes = (rows.shape[1] - 1, _WIDTH, _WIDTH, 1)
    layers = []
    for inputs, outputs in pairwise(sizes):
        layers += [torch.randn(_MEMBERS, inputs, outputs) / inputs**0.5, torch.zeros(_MEMBERS, 1, outputs)]
    optimiser = torch.optim.AdamW([layer.requires_grad_() for layer in layers], weight_decay=0.025, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps, pct_start=0.05)
    draws = torch.multinomial(shares, steps * _BATCH, replacement=True).view(steps, _BATCH)
    for chosen in draws:
        with torch.autocast("cpu", torch.bfloat16, HALF_PRECISION):
            outputs = _forward(layers, rows[chosen, :-1].float())
        wanted = truth[chosen].float().expand_as(outputs)
        optimiser.zero_grad()
        functional.binary_cross_entropy_with_logits(outputs, wanted, weights[chosen]).backward()
        optimiser.step()
        schedule.step()
    arrays = [layer.detach() for layer in layers]
    _report(arrays, columns, held_out[:, :-1].float(), held_out[:, -1].float())
    keys = [f"{kind}{index}" for index in range(len(layers) // 2) for kind in ("weights", "bias")]
    np.savez(out, names=names, **{key: array.numpy() for key, array in zip(keys, arrays, strict=True)})
