"""The network in PyTorch. `pianotutor.ear.network` runs the same layers in NumPy."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from pianotutor.ear.features import STEP_FRAMES, key_columns
from pianotutor.ear.network import DILATIONS, KEY_OFFSETS, LIVE_DELAYS, MIX_AFTER, OUTPUTS, Weights
from pianotutor.music.pitch import KEY_COUNT

WIDTH = 80
_SHARED = 8


class TimeBlock(nn.Module):
    def __init__(self, dilation: int, live: bool) -> None:
        super().__init__()
        self.dilation, self.padding = dilation, 2 * dilation if live else dilation
        self.taps = nn.Linear(3 * WIDTH, WIDTH)
        self.out = nn.Linear(WIDTH, WIDTH, bias=False)
        nn.init.normal_(self.out.weight, std=0.03)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        kernel = self.taps.weight.view(WIDTH, 3, 1, WIDTH).permute(0, 3, 1, 2)
        hidden = functional.conv2d(
            x.permute(0, 3, 1, 2), kernel, self.taps.bias, padding=(self.padding, 0), dilation=(self.dilation, 1)
        )
        return x + self.out(functional.relu(hidden.permute(0, 2, 3, 1)[:, : x.shape[1]]))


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
        reach = max(abs(offset) for offset in KEY_OFFSETS)
        padded = functional.pad(told, (0, 0, reach, reach))
        views = [padded[:, :, reach + offset : reach + offset + KEY_COUNT] for offset in KEY_OFFSETS]
        views.append(told.amax(dim=2, keepdim=True).expand_as(told))
        return x + self.out(functional.relu(self.others(torch.cat(views, dim=3)) + self.own(x)))


class Network(nn.Module):
    """From (clips, steps, 88, inputs) to (clips, frames, 88, delays, 4): the outputs of `ear.network.forward`.

    A ``live`` one sees no later frame, and gives those outputs once for each of `LIVE_DELAYS`.
    """

    def __init__(self, live: bool = False) -> None:
        super().__init__()
        self.live = live
        self.delays = LIVE_DELAYS if live else (0,)
        self.first = nn.Linear(key_columns().shape[1], 2 * WIDTH, bias=False)
        self.register = nn.Parameter(torch.zeros(8, 2 * WIDTH))
        knots = torch.linspace(0, 7, KEY_COUNT)[:, None] - torch.arange(8)
        self.blend = (1 - knots.abs()).clamp(min=0)
        self.second = nn.Linear(2 * WIDTH, WIDTH)
        self.times = nn.ModuleList(TimeBlock(dilation, live) for dilation in DILATIONS)
        self.keys = nn.ModuleList(KeyBlock() for _ in MIX_AFTER)
        self.head = nn.Linear(WIDTH, STEP_FRAMES * len(self.delays) * OUTPUTS)
        self.head.bias.data = torch.tensor([-5.0, -3.0, -3.0, 0.5] * STEP_FRAMES * len(self.delays))

    def key_bias(self) -> torch.Tensor:
        """A bias that changes smoothly along the keyboard, shape (88, 2 * WIDTH)."""
        return self.blend @ self.register

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights as `pianotutor.ear.network` takes them, with matrices shaped (inputs, outputs)."""
        arrays = {name: p.detach().numpy().T for name, p in self.named_parameters() if name != "register"}
        return arrays | {"key_bias": self.key_bias().detach().numpy()}

    def start_from(self, ear: Weights) -> None:
        """Take over a trained network. If this one is live, what that read in later frames is read in the newest."""
        state = {name: torch.from_numpy(array.T.copy()) for name, array in ear.items() if name != "key_bias"}
        state["register"] = torch.linalg.lstsq(self.blend, torch.from_numpy(ear["key_bias"])).solution
        for name in ("head.weight", "head.bias"):
            state[name] = torch.cat([rows for rows in state[name].split(OUTPUTS) for _ in self.delays])
        for name in (f"times.{index}.taps.weight" for index in range(len(DILATIONS)) if self.live):
            before, now, after = state[name].split(WIDTH, dim=1)
            state[name] = torch.cat([torch.zeros_like(before), before, now + after], dim=1)
        self.load_state_dict(state)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        x = self.second(functional.relu(self.first(inputs) + self.key_bias()))
        for index, block in enumerate(self.times):
            x = block(x)
            if index in MIX_AFTER:
                x = self.keys[MIX_AFTER.index(index)](x)
        outputs: torch.Tensor = self.head(x).unflatten(3, (STEP_FRAMES, len(self.delays), OUTPUTS))
        return outputs.transpose(2, 3).flatten(1, 2)
