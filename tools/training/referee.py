"""Fits the referee to the testimony of the lessons."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

_MEMBERS, _WIDTH, _BATCH = 3, 96, 512
_DROPOUT = 0.15
_EASY_SHARE = 0.15
"""Candidates on which score and network agree beyond doubt are sampled this rarely, and weighted up."""


def _forward(layers: list[torch.Tensor], inputs: torch.Tensor, training: bool) -> torch.Tensor:
    values = inputs
    for index in range(0, len(layers), 2):
        if index:
            values = functional.dropout(functional.relu(values), _DROPOUT * (index == 2), training)
        values = values @ layers[index] + layers[index + 1]
    return values[..., 0]


def fit_referee(work: Path, out: Path, steps: int) -> None:
    """Train on nine lessons in ten, and print the loss on the tenth."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    files = sorted((work / "testimony").glob("*.npy"))
    held_out, rows = (
        torch.from_numpy(np.vstack([np.load(file) for index, file in enumerate(files) if (index % 10 > 0) == training]))
        for training in (False, True)
    )
    logits, required, truth = rows[:, 0] * 4, rows[:, 1] > 0, rows[:, -1] > 0
    easy = (required & truth & (logits > 3)) | (~required & ~truth & (logits < -2))
    shares = torch.where(easy, _EASY_SHARE, 1.0)
    sizes = (rows.shape[1] - 1, _WIDTH, _WIDTH, 1)
    layers = []
    for inputs, outputs in pairwise(sizes):
        layers += [torch.randn(_MEMBERS, inputs, outputs) / inputs**0.5, torch.zeros(_MEMBERS, 1, outputs)]
    optimiser = torch.optim.AdamW([layer.requires_grad_() for layer in layers], weight_decay=0.15)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps, pct_start=0.05)
    draws = torch.multinomial(shares, steps * _BATCH, replacement=True).view(steps, _BATCH)
    for chosen in draws:
        batch = rows[chosen].float()
        outputs = _forward(layers, batch[:, :-1], training=True)
        wanted = batch[:, -1].expand_as(outputs)
        optimiser.zero_grad()
        functional.binary_cross_entropy_with_logits(outputs, wanted, 1 / shares[chosen]).backward()
        optimiser.step()
        schedule.step()
    with torch.no_grad():
        outputs, wanted = (
            _forward(layers, held_out[:, :-1].float(), training=False).mean(dim=0),
            held_out[:, -1].float(),
        )
        loss = functional.binary_cross_entropy_with_logits(outputs, wanted)
        print(
            f"{len(rows)} rows; held-out loss {loss:.5f}, {int(((outputs > 0) != wanted).sum())} of {len(wanted)} wrong"
        )
    names = [f"{kind}{index}" for index in range(len(layers) // 2) for kind in ("weights", "bias")]
    np.savez(out, **{name: layer.detach().numpy() for name, layer in zip(names, layers, strict=True)})
