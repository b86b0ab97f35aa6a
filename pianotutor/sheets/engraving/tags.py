"""Remarks as tags in rows under a system, where they cover nothing. A run of one habit is worded once."""

from collections.abc import Sequence
from dataclasses import dataclass

from pianotutor.feedback.habits import habit_key, is_local
from pianotutor.feedback.remarks import tag
from pianotutor.music.review import Remark
from pianotutor.sheets.engraving.extents import Span
from pianotutor.sheets.engraving.glyphs import SPACE
from pianotutor.sheets.engraving.lettering import literal
from pianotutor.sheets.engraving.page import Theme

_HEIGHT, _GAP, _TYPE = 2.3 * SPACE, 0.35 * SPACE, 1.65 * SPACE
_NARROW_LETTERS, _NARROW, _WIDE = " ,:fijlrt", 0.37 * _TYPE, 0.65 * _TYPE
_PADDING = 0.7 * SPACE


@dataclass(frozen=True)
class Placed:
    remark: Remark
    span: Span
    words: str
    """Empty where the tag before has said it."""

    def ground(self, theme: Theme) -> str:
        left, top, right, _ = self.span
        return (
            f'<rect x="{left:.0f}" y="{top:.0f}" width="{right - left:.0f}" height="{_HEIGHT:.0f}" rx="{_PADDING:.0f}"'
            f' fill="{theme.remark_ground}"><title>{literal(self.remark.text)}</title></rect>'
        )

    def lettering(self, theme: Theme) -> str:
        return (
            f'<text x="{self.span[0] + _PADDING:.0f}" y="{self.span[1] + 0.73 * _HEIGHT:.0f}" font-size="{_TYPE:.0f}"'
            f' font-family="Arial, Liberation Sans, Helvetica, sans-serif" fill="{theme.remark}"'
            f' pointer-events="none">{literal(self.words)}</text>'
        ) * bool(self.words)


def place_tags(reaches: Sequence[tuple[Remark, float, float]], top: float, edge: float) -> list[Placed]:
    """Each remark comes with the x of its first and last note. Rows start under ``top`` and end at ``edge``."""
    runs: list[list[tuple[Remark, float, float]]] = []
    latest: dict[str, list[tuple[Remark, float, float]]] = {}
    for reach in sorted(reaches, key=lambda reach: reach[1]):
        run = latest.get(key := habit_key(reach[0]))
        if run is None or reach[0].bar_index > run[-1][0].last_bar + 1:
            runs.append(run := [])
            latest[key] = run
        run.append(reach)
    placed: list[Placed] = []
    row_ends: list[float] = []
    for run in runs:
        words = tag(run[0][0]) + ("" if is_local(run[0][0]) else ", from here on")
        width = sum(_NARROW if letter in _NARROW_LETTERS else _WIDE for letter in words) + 2 * _PADDING
        start = min(run[0][1] - SPACE, edge - width)
        row = next((row for row, end in enumerate(row_ends) if end + _GAP < start), len(row_ends))
        y, end = top + 2 * _GAP + row * (_HEIGHT + _GAP), start + width
        for place, (remark, first, last) in enumerate(run):
            # Each joins the one before, so that a run reads as one band.
            left, right = (min(first, end) - SPACE, last + SPACE) if place else (start, max(end, last + SPACE))
            placed.append(Placed(remark, (left, y, right, y + _HEIGHT), "" if place else words))
            end = max(end, right)
        row_ends[row : row + 1] = [end]
    return placed
