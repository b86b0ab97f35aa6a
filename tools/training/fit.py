"""Fits a network to the clips. A run can stop and resume at any checkpoint."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from pianotutor.dsp.level import running_levels
from pianotutor.ear.features import STEP, STEP_FRAMES, planes
from pianotutor.ear.network import shipped_weights
from tools.training.clips import CLIP_FRAMES
from tools.training.model import Network
from tools.training.muon import Muon

_CROP_STEPS = 64
_EDGE_FRAMES, _LIVE_EDGE_FRAMES = 4, 14
_CROPS_PER_STEP = 6
_WRITTEN_LOGIT, _WRITTEN_WEIGHT = 3.5, 0.05
_LEARNING_RATE = 3e-3
_WARM_UP_STEPS = 100
_COOLING_SHARE = 0.75
HALF_PRECISION = torch.cpu._is_avx512_bf16_supported()
"""Twice as fast on a processor that has it, and far slower on any other."""

_Crop = tuple[torch.Tensor, torch.Tensor]


def _crop(rng: np.random.Generator, clips: list[Path], network: Network) -> _Crop:
    """Inputs, and targets of shape (frames, 88, delays, 4)."""
    clip, first = clips[rng.integers(len(clips))], int(rng.integers(CLIP_FRAMES // STEP_FRAMES - _CROP_STEPS))
    last, gain = first + _CROP_STEPS, 10 ** (rng.normal(0, 4) / 20)
    sound, targets = (np.load(clip.with_suffix(f".{part}.npy"), "r") for part in ("sound", "targets"))
    frames, levels = np.arange(first * STEP_FRAMES, last * STEP_FRAMES), np.ones(1)
    if network.live:
        frames -= STEP_FRAMES - 1
        levels = running_levels(np.pad(sound[: last * STEP].astype(np.float32), (STEP, 0)), STEP)[first:last]
    spectra = torch.from_numpy(planes(sound, gain * levels[:, None, None], 0.0, first, last, network.live))
    wanted = np.stack([targets[np.maximum(frames - delay, 0)] for delay in network.delays], axis=2)
    return spectra.bfloat16() if HALF_PRECISION else spectra, torch.from_numpy(wanted) / 255


def _losses(outputs: torch.Tensor, wanted: torch.Tensor, live: bool) -> torch.Tensor:
    """Cross-entropy of onset, sounding and key down, the velocity error, and the loss on faint onsets; (delays, 5).

    A written note is believed at odds that plain cross-entropy hardly cares about. The last loss is the same
    cross-entropy for a world with that many more onsets, and has the same best answer.
    """
    inner = slice(_LIVE_EDGE_FRAMES, None) if live else slice(_EDGE_FRAMES, -_EDGE_FRAMES)
    outputs, wanted = (part[inner].permute(3, 2, 0, 1).float().contiguous() for part in (outputs, wanted))
    entropy = functional.softplus(outputs[:3]) - wanted[:3] * outputs[:3]
    velocity = (outputs[3] - wanted[3]).abs() * wanted[0]
    written = outputs[0] + _WRITTEN_LOGIT
    against = functional.softplus(written)
    faint = torch.where(wanted[0] == 1, math.exp(_WRITTEN_LOGIT) * (against - written), against * (wanted[0] == 0))
    return torch.cat([entropy, velocity[None], faint[None]]).sum(dim=3).mean(dim=2).T


def fit(work: Path, name: str, steps: int, seconds: float) -> None:
    """Train the network ``ear`` or ``live`` toward ``steps`` for at most ``seconds``.

    The second starts from the shipped ``ear``. The result is left in ``work``.
    """
    # One thread for each crop: small layers split badly, and the run survives a busy machine.
    torch.set_num_threads(1)
    torch.manual_seed(0)
    network = Network(live=name == "live")
    rate = _LEARNING_RATE / (2 if network.live else 1)
    if network.live:
        network.start_from(shipped_weights())
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.998))
    named = dict(network.named_parameters())
    hidden = {n for n, p in named.items() if p.ndim == 2 and not n.endswith(("knots", "head.weight"))}
    optimisers: list[torch.optim.Optimizer] = [
        Muon([p for n, p in named.items() if n in hidden], weight_decay=0.03),
        torch.optim.AdamW([p for n, p in named.items() if n not in hidden], betas=(0.9, 0.99), weight_decay=0),
    ]
    parts = [network, average, *optimisers]
    checkpoint, step = work / f"{name}.pt", 0
    if checkpoint.exists():
        step, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    clips = sorted(path.with_suffix("") for path in (work / "clips").glob("*.sound.npy"))
    weights = torch.tensor([1.0, 0.12, 0.03, 0.5, _WRITTEN_WEIGHT])

    def crops_for(step: int) -> Iterator[_Crop]:
        seeds = range(step * _CROPS_PER_STEP, (step + 1) * _CROPS_PER_STEP)
        return pool.map(lambda seed: _crop(np.random.default_rng(seed), clips, network), seeds)

    def gradients(crop: _Crop) -> tuple[tuple[torch.Tensor, ...], torch.Tensor]:
        inputs, wanted = crop
        with torch.autocast("cpu", torch.bfloat16, HALF_PRECISION):
            outputs = network(inputs)
        losses = _losses(outputs, wanted, network.live)
        return torch.autograd.grad(losses.mean(dim=0) @ weights, list(named.values())), losses.detach()

    def save() -> None:
        torch.save((step, [part.state_dict() for part in parts]), checkpoint.with_suffix(".part"))
        checkpoint.with_suffix(".part").replace(checkpoint)

    deadline, recent = time.monotonic() + seconds, []
    with ThreadPoolExecutor(2) as pool:
        crops = crops_for(step)
        while step < steps and time.monotonic() < deadline:
            # The next crops are cut while the optimisers work.
            pending, crops = pool.map(gradients, crops), crops_for(step + 1)
            results = list(pending)
            for index, parameter in enumerate(named.values()):
                parameter.grad = torch.stack([grads[index] for grads, _ in results]).mean(dim=0)
            torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
            step += 1
            for optimiser in optimisers:
                share = min(step / _WARM_UP_STEPS, 1, (1 - step / steps) / _COOLING_SHARE + 0.01)
                optimiser.param_groups[0]["lr"] = rate * share
                optimiser.step()
            average.update_parameters(network)
            recent += [losses for _, losses in results]
            if step % 500 == 0:
                print(step, torch.stack(recent).mean(dim=0).numpy().round(3).ravel(), flush=True)
                recent = []
                save()
    save()


def load_network(work: Path, name: str) -> Network:
    """The checkpoint's running average of the weights."""
    average = AveragedModel(Network(live=name == "live"))
    average.load_state_dict(torch.load(work / f"{name}.pt")[1][1])
    assert isinstance(average.module, Network)
    return average.module
