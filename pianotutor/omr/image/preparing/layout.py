"""Which of the traced staves are the piece's, and on which page of an open book each stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from pianotutor.omr.image.preparing.perspective import mapped
from pianotutor.omr.image.preparing.tracing import Trace

_SHORTEST = 12
"""In staff spaces."""
_GUTTER = 4
_SMALLER, _LARGER = 0.87, 1.4


@dataclass
class PageColumn:
    """The staves of one page, and the x of the upright view beyond which another page begins."""

    traces: list[Trace]
    left: float = -inf
    right: float = inf


def likely_staves(traces: Sequence[Trace]) -> list[Trace]:
    """Without the scraps that text, beams and wood grain give."""
    plain = [trace for trace in traces if trace.is_plain]
    longest = max((trace.length for trace in plain), default=0)
    return [trace for trace in plain if trace.length >= 0.3 * longest]


def page_columns(traces: Sequence[Trace], view: np.ndarray, size: tuple[int, int]) -> list[PageColumn]:
    """From left to right. A neighbouring page that the picture's edge cuts is left out."""
    ends = {trace: mapped(view, trace.middle[[0, -1]])[:, 0] for trace in traces}
    spaces = {trace: _space_in(view, trace) for trace in traces}
    likely = likely_staves(traces)
    space = float(np.median([spaces[trace] for trace in likely]))
    groups: list[list[Trace]] = []
    sized = [t for t in traces if 1 / _LARGER < spaces[t] / space < _LARGER or (t in likely and spaces[t] < space)]
    sized = [trace for trace in sized if trace.is_plain or any(_is_like(trace, other, ends) for other in likely)]
    for trace in sorted((t for t in sized if t.length >= _SHORTEST), key=lambda t: ends[t][0]):
        if groups and ends[trace][0] < max(ends[other][1] for other in groups[-1]) + _GUTTER * space:
            groups[-1].append(trace)
        else:
            groups.append([trace])
    spans = [(min(ends[t][0] for t in group), max(ends[t][1] for t in group)) for group in groups]
    widest = max((right - left for left, right in spans), default=0)
    columns = []
    for place, (group, (left, right)) in enumerate(zip(groups, spans, strict=True)):
        is_cut = 2 * sum(_is_cut(trace, size) for trace in group) > len(group)
        if right - left >= (0.9 if is_cut else 0.4) * widest:
            column = PageColumn(_of_the_piece(group, ends, spaces))
            column.left = (spans[place - 1][1] + left) / 2 if place else -inf
            column.right = (right + spans[place + 1][0]) / 2 if place + 1 < len(spans) else inf
            columns.append(column)
    return columns


def _is_like(trace: Trace, plain: Trace, ends: dict[Trace, np.ndarray]) -> bool:
    """A staff that is thick with notes is still as dark as a plain one, and lies over or under it."""
    (left, right), slack = ends[plain], 0.2 * np.ptp(ends[plain])
    is_within = left - slack < ends[trace][0] and ends[trace][1] < right + slack
    return bool(is_within and trace.contrast > 0.6 * plain.contrast and trace.weights.mean() > 0.3)


def _of_the_piece(traces: list[Trace], ends: dict[Trace, np.ndarray], spaces: dict[Trace, float]) -> list[Trace]:
    """Without staves that are both small and short, as a range or an ossia is."""
    longest = max(np.ptp(ends[trace]) for trace in traces)
    long = [trace for trace in traces if np.ptp(ends[trace]) > 0.7 * longest]
    # The scale of a slanting page changes from left to right, so each is compared with the long ones beside it.
    return [t for t in traces if t in long or _SMALLER < _relative_size(t, long, ends, spaces) < 1 / _SMALLER]


def _relative_size(trace: Trace, long: list[Trace], ends: dict[Trace, np.ndarray], spaces: dict[Trace, float]) -> float:
    def beside(other: Trace) -> float:
        local = np.hypot(*other.down.T) / other.space
        return spaces[other] * float(
            np.interp(ends[trace].mean(), np.linspace(ends[other][0], ends[other][1], len(local)), local)
        )

    return spaces[trace] / float(np.median([beside(other) for other in long]))


def _space_in(view: np.ndarray, trace: Trace) -> float:
    return float(np.median((mapped(view, trace.middle + trace.down) - mapped(view, trace.middle))[:, 1]))


def _is_cut(trace: Trace, size: tuple[int, int]) -> bool:
    ends = trace.middle[[0, -1]]
    return bool(np.minimum(ends, size - ends).min() < 2 * trace.space)
