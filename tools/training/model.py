"""The network in PyTorch. `pianotutor.ear.network` runs the same layers in NumPy."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from pianotutor.ear.features import BINS, PLANES, STEP_FRAMES, key_bins
from pianotutor.ear.network import (
    BIN_REACH,
    DILATIONS,
    KEY_OFFSETS,
    LIVE_DELAYS,
    MIX_AFTER,
    OUTPUTS,
    Weights,
    heard_keys,
)
from pianotutor.music.pitch import KEY_COUNT
from tools.training.reading import read

WIDTH = 80
_BIN_WIDTH, _PARTIAL_WIDTH = 48, 16
_SHARED = 16


def _convolved(layer: nn.Linear, x: torch.Tensor, steps: int, dilation: int = 1, live: bool = False) -> torch.Tensor:
    """``x`` has shape (steps, bins or keys, channels). The layer's size says how many neighbours it reads."""
    kernel = layer.weight.view(layer.out_features, steps, -1, x.shape[2]).permute(0, 3, 1, 2)
    padding = (steps - 1) * dilation // (1 if live else 2), kernel.shape[3] // 2
    result = functional.conv2d(x[None].permute(0, 3, 1, 2), kernel, layer.bias, 1, padding, (dilation, 1))
    return result.permute(0, 2, 3, 1).squeeze(0)[: len(x)] if live else result.permute(0, 2, 3, 1).squeeze(0)


class SmoothBias(nn.Module):
    """A bias that changes smoothly along the keyboard or the spectrum, shape (places, width)."""

    def __init__(self, places: int, knots: int, width: int) -> None:
        super().__init__()
        self.knots = nn.Parameter(torch.zeros(knots, width))
        self.blend = (1 - (torch.linspace(0, knots - 1, places)[:, None] - torch.arange(knots)).abs()).clamp(min=0)

    def forward(self) -> torch.Tensor:
        return self.blend @ self.knots


class BinBlock(nn.Module):
    """Finds what happens at each frequency, before any key asks. A partial starts alike whichever key it is of."""

    def __init__(self, live: bool) -> None:
        super().__init__()
        self.live = live
        self.taps = nn.Linear(3 * (2 * BIN_REACH + 1) * len(PLANES), _BIN_WIDTH, bias=False)
        self.wider = nn.Linear(3 * _BIN_WIDTH, _BIN_WIDTH)
        self.out = nn.Linear(_BIN_WIDTH, _PARTIAL_WIDTH)
        self.direct = nn.Linear(len(PLANES), _PARTIAL_WIDTH, bias=False)

    def forward(self, spectra: torch.Tensor, bias: torch.Tensor) -> torch.Tensor:
        hidden = (_convolved(self.taps, spectra, 3, live=self.live) + bias).relu_()
        hidden = hidden + _convolved(self.wider, hidden, 1).relu()
        return functional.pad(self.out(hidden) + self.direct(spectra), (0, 0, 0, 1))


class TimeBlock(nn.Module):
    def __init__(self, dilation: int, live: bool) -> None:
        super().__init__()
        self.dilation, self.live = dilation, live
        self.taps = nn.Linear(3 * WIDTH, WIDTH)
        self.out = nn.Linear(WIDTH, WIDTH, bias=False)
        nn.init.normal_(self.out.weight, std=0.03)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return x + self.out(_convolved(self.taps, x, 3, self.dilation, self.live).relu())


class KeyBlock(nn.Module):
    """Lets a key see its neighbours, the keys that share its partials, and the whole keyboard."""

    def __init__(self) -> None:
        super().__init__()
        self.tell = nn.Linear(WIDTH, _SHARED)
        self.others = nn.Linear((len(KEY_OFFSETS) + 1) * _SHARED, WIDTH)
        self.own = nn.Linear(WIDTH, WIDTH, bias=False)
        self.out = nn.Linear(WIDTH, WIDTH, bias=False)
        nn.init.normal_(self.out.weight, std=0.03)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        told = self.tell(x)
        rows = torch.cat([told, torch.zeros_like(told[:, :1]), told.amax(dim=1, keepdim=True)], dim=1)
        return x + self.out((self.others(read(rows, heard_keys)) + self.own(x)).relu_())


class Network(nn.Module):
    """From `ear.features.planes` to (frames, 88, delays, 4): the outputs of `ear.network.Network`.

    A ``live`` one sees no later frame, and gives those outputs once for each of `LIVE_DELAYS`.
    """

    def __init__(self, live: bool = False) -> None:
        super().__init__()
        self.live = live
        self.delays = LIVE_DELAYS if live else (0,)
        self.bin_bias, self.bins = SmoothBias(BINS, 12, _BIN_WIDTH), BinBlock(live)
        self.key_bias = SmoothBias(KEY_COUNT, 8, 2 * WIDTH)
        self.first = nn.Linear(key_bins().shape[1] * _PARTIAL_WIDTH, 2 * WIDTH, bias=False)
        self.second = nn.Linear(2 * WIDTH, WIDTH)
        self.times = nn.ModuleList(TimeBlock(dilation, live) for dilation in DILATIONS)
        self.keys = nn.ModuleList(KeyBlock() for _ in MIX_AFTER)
        self.head = nn.Linear(WIDTH, STEP_FRAMES * len(self.delays) * OUTPUTS)
        self.head.bias.data = torch.tensor([-5.0, -3.0, -3.0, 0.5] * STEP_FRAMES * len(self.delays))

    def _biases(self) -> dict[str, SmoothBias]:
        return {"bin_bias": self.bin_bias, "key_bias": self.key_bias}

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights as `pianotutor.ear.network` takes them, with matrices shaped (inputs, outputs)."""
        arrays = {name: p.detach().numpy().T for name, p in self.named_parameters() if not name.endswith("knots")}
        return arrays | {name: bias().detach().numpy() for name, bias in self._biases().items()}

    def start_from(self, ear: Weights) -> None:
        """Take over a trained network. If this one is live, what that read in later frames is read in the newest."""
        state = {name: torch.from_numpy(array.T.copy()) for name, array in ear.items()}
        for name, bias in self._biases().items():
            state[f"{name}.knots"] = torch.linalg.lstsq(bias.blend, state.pop(name).T).solution
        for name in ("head.weight", "head.bias"):
            state[name] = torch.cat([rows for rows in state[name].split(OUTPUTS) for _ in self.delays])
        for name in (name for name in state if self.live and name.endswith("taps.weight")):
            before, now, after = state[name].chunk(3, dim=1)
            state[name] = torch.cat([torch.zeros_like(before), before, now + after], dim=1)
        self.load_state_dict(state)

    def forward(self, spectra: torch.Tensor) -> torch.Tensor:
        partials = read(self.bins(spectra, self.bin_bias()), key_bins)
        x = self.second((self.first(partials) + self.key_bias()).relu_())
        for index, block in enumerate(self.times):
            x = block(x)
            if index in MIX_AFTER:
                x = self.keys[MIX_AFTER.index(index)](x)
        outputs: torch.Tensor = self.head(x).unflatten(2, (STEP_FRAMES, len(self.delays), OUTPUTS))
        return outputs.transpose(1, 2).flatten(0, 1)
