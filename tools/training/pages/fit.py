"""Fits the network, and writes and reads the file that ships."""

import io
import pickle
import random
import time
from collections import Counter, deque
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch.nn import functional

from pianotutor.omr.image.detection.vocabulary import FAMILIES, MEASURES, TRAITS
from tools.training.muon import Muon
from tools.training.pages.model import SymbolNetwork
from tools.training.pages.samples import HEIGHT, WIDTH, Sample, Sampler

_BATCH, _RATE, _WARM_UP = 8, 4e-3, 100
_FRESH = 3
"""Pictures of a batch that are new. Drawing one takes as long as learning from it, so the others are shown again."""
_WORTH = {"head": 2.0, "accidental": 2.0, "dot": 1.5, "word": 0.4, "track": 0.3, "start": 0.7, "stop": 0.7}
_HELD_OUT = 20
"""Every twentieth piece is kept for validation."""


def load_sampler(work: Path, seed: int, held_out: bool = False) -> Sampler:
    files = [each for each in sorted((work / "layouts").iterdir()) if (int(each.stem) % _HELD_OUT == 1) == held_out]
    layouts = [layout for each in files for layout in pickle.loads(each.read_bytes())]
    return Sampler(layouts, pickle.loads((work / "sprites.pickle").read_bytes()), seed)


def _losses(network: SymbolNetwork, samples: list[Sample]) -> dict[str, torch.Tensor]:
    ink = 1 - torch.from_numpy(np.stack([each.grey for each in samples]))[:, None] / 255
    due = torch.from_numpy(np.stack([each.maps for each in samples]))
    cells = torch.from_numpy(np.concatenate([np.insert(each.cells, 0, n, 1) for n, each in enumerate(samples)]))
    measures = torch.from_numpy(np.concatenate([each.measures for each in samples]))
    traits = torch.from_numpy(np.concatenate([each.traits for each in samples]))
    with torch.autocast("cpu", torch.bfloat16):
        fine, middle = network.features(ink)
        maps, facts = network.maps(fine), network.describe(fine, middle, cells)
    worth = torch.tensor([_WORTH.get(family, 1.0) for family in FAMILIES])
    weights = (due >= 0) * worth[:, None, None]
    losses = {
        "maps": functional.binary_cross_entropy_with_logits(maps.float().contiguous(), due, weights, reduction="sum")
    }
    measured, *told = facts.float().split([MEASURES, *TRAITS.values()], 1)
    weights = worth[cells[:, 1]]
    misses = functional.smooth_l1_loss(measured, measures.nan_to_num(), reduction="none", beta=0.1)
    losses["measures"] = (misses * ~measures.isnan() * weights[:, None] * torch.tensor([0.4, 0.6, 0.3, 0.3])).sum()
    for name, logits, true in zip(TRAITS, told, traits.T, strict=True):
        misses = functional.cross_entropy(logits, true, ignore_index=-1, reduction="none")
        losses[name] = (misses * weights).sum() * {
            "name": 0.6,
            "count": 0.6,
            "up": 0.15,
            "down": 0.15,
            "place": 0.2,
        }.get(name, 0.3)
    return {name: loss / (100 * len(samples)) for name, loss in losses.items()}


def fit(work: Path, seconds: float, start: Path | None) -> None:
    """Trains until so many seconds are spent, in this run and those before. The rate falls to nothing by then."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network = (read_weights(start) if start else SymbolNetwork()).to(memory_format=torch.channels_last)
    inner = {name: p for name, p in network.named_parameters() if p.ndim > 1 and not name.startswith(("maps", "fa"))}
    # Muon takes matrices. These share their memory with the kernels.
    matrices = [p.detach().movedim(1, -1).view(len(p), -1) for p in inner.values()]
    others = [p for name, p in network.named_parameters() if name not in inner]
    optimisers = Muon(matrices, 0.05), torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.0, fused=True)
    step, spent, path = 0, 0.0, work / "checkpoint.pt"
    if path.exists():
        step, spent, *states = torch.load(path)
        for part, state in zip((network, *optimisers), states, strict=True):
            part.load_state_dict(state)
    sampler, checker = load_sampler(work, step + int(time.time())), load_sampler(work, 0, held_out=True)
    checks = [[checker.sample() for _ in range(_BATCH)] for _ in range(24)]
    drawn: deque[Sample] = deque((sampler.sample() for _ in range(300)), maxlen=3000)
    began = time.monotonic() - spent
    while spent < seconds:
        step, spent = step + 1, time.monotonic() - began
        fresh = [sampler.sample() for _ in range(_FRESH)]
        drawn += fresh
        sum(_losses(network, fresh + random.choices(drawn, k=_BATCH - _FRESH)).values()).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 3.0)
        for matrix, kernel in zip(matrices, inner.values(), strict=True):
            matrix.grad = kernel.grad.movedim(1, -1).reshape(matrix.shape)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _RATE * min(step / _WARM_UP, max(1 - spent / seconds, 0.0))
            optimiser.step()
        network.zero_grad()
        if step % 500 == 0 or spent >= seconds:
            totals: Counter[str] = Counter()
            network.eval()
            with torch.no_grad():
                for batch in checks:
                    totals.update({name: loss.item() / len(checks) for name, loss in _losses(network, batch).items()})
            network.train()
            print(
                f"{step} {spent:.0f} s: {totals.total():.3f}", *(f"{n} {v:.3f}" for n, v in totals.items()), flush=True
            )
            torch.save([step, spent, *(part.state_dict() for part in (network, *optimisers))], path.with_suffix(".new"))
            path.with_suffix(".new").replace(path)


def write_weights(work: Path, path: Path) -> None:
    """As ONNX, with the kernels in half precision and under PyTorch's names, so that training can go on from it."""
    network = SymbolNetwork().eval()
    network.load_state_dict(torch.load(work / "checkpoint.pt")[2])
    axes = {"ink": {2: "rows", 3: "columns"}, **{name: {0: "finds"} for name in ("cells", "chances", "facts")}}
    names = {"input_names": ["ink"], "output_names": ["cells", "chances", "facts"], "dynamic_axes": axes}
    example = (torch.zeros(1, 1, HEIGHT, WIDTH),)
    torch.onnx.export(
        network, example, file := io.BytesIO(), dynamo=False, do_constant_folding=False, opset_version=17, **names
    )
    model = onnx.load_from_string(file.getvalue())
    for tensor in (each for each in model.graph.initializer if len(each.dims) > 1):
        name = tensor.name
        tensor.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(tensor).astype(np.float16), f"{name}:half"))
        model.graph.node.insert(0, helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT))
    onnx.save(model, path)


def read_weights(path: Path) -> SymbolNetwork:
    network = SymbolNetwork()
    saved = {each.name.removesuffix(":half"): numpy_helper.to_array(each) for each in onnx.load(path).graph.initializer}
    state = network.state_dict()
    network.load_state_dict({name: torch.tensor(saved[name]) if own.ndim else own for name, own in state.items()})
    return network
