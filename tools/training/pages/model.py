"""The network: a small U-Net that marks where each family is, and a head that says more of each marked cell."""

import torch
from torch import nn
from torch.nn import functional

from pianotutor.omr.image.detection.vocabulary import CELL, FAMILIES, MEASURES, TRAITS

_FINE, _MIDDLE, _COARSE, _OUT, _HIDDEN = 48, 96, 128, 64, 256
_FAINTEST = -3.0
"""The logit from which a cell is reported."""


def _layer(inputs: int, outputs: int, stride: int = 1, size: int = 3) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.layer = _layer(width, width)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return features + self.layer(features)


class SymbolNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(_layer(CELL**2, _OUT), _layer(_OUT, _FINE), _Block(_FINE))
        self.middle = nn.Sequential(_layer(_FINE, _MIDDLE, 2), _Block(_MIDDLE), _Block(_MIDDLE))
        self.coarse = nn.Sequential(_layer(_MIDDLE, _COARSE, 2), _Block(_COARSE), _Block(_COARSE))
        # Each spreads a cell over four, with weights of their own, so that coarse features can name a fine place.
        self.from_coarse = nn.Conv2d(_COARSE, 4 * _MIDDLE, 1, bias=False)
        self.from_middle = nn.Conv2d(_MIDDLE, 4 * _FINE, 1, bias=False)
        self.middle_again, self.fine_again = _Block(_MIDDLE), _layer(_FINE, _OUT)
        self.maps = nn.Conv2d(_OUT, len(FAMILIES), 1)
        nn.init.constant_(self.maps.bias, -5.0)
        self.family = nn.Embedding(len(FAMILIES), _HIDDEN)
        self.hidden = nn.Linear(_OUT + _MIDDLE, _HIDDEN)
        self.facts = nn.Linear(_HIDDEN, MEASURES + sum(TRAITS.values()))

    def features(self, ink: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """``ink`` is from 0 to 1, by picture, channel, row and column. Its sides are multiples of four cells."""
        fine = self.fine(functional.pixel_unshuffle(ink, CELL).contiguous(memory_format=torch.channels_last))
        middle = self.middle(fine)
        middle = self.middle_again(middle + functional.pixel_shuffle(self.from_coarse(self.coarse(middle)), 2))
        return self.fine_again(fine + functional.pixel_shuffle(self.from_middle(middle), 2)), middle

    def describe(self, fine: torch.Tensor, middle: torch.Tensor, cells: torch.Tensor) -> torch.Tensor:
        """The measures and traits at ``cells``, which are rows of picture, family, row and column."""
        picture, family, row, column = cells.unbind(1)
        seen = []
        for features, step in ((fine, 1), (middle, 2)):
            _, width, rows, columns = features.shape
            places = (picture * rows + row // step) * columns + column // step
            seen.append(features.permute(0, 2, 3, 1).reshape(-1, width).index_select(0, places))
        return self.facts(functional.relu(self.hidden(torch.cat(seen, 1)) + self.family(family)))

    def forward(self, ink: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """What is shipped: the cells where something may be, the chance of each, and its measures and traits."""
        fine, middle = self.features(ink)
        maps = self.maps(fine)
        cells = torch.nonzero(maps > _FAINTEST)
        return cells, maps[maps > _FAINTEST].sigmoid(), self.describe(fine, middle, cells)
