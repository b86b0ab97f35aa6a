"""Remarks as tags in rows under a system, where they cover nothing. A run of one habit is worded once."""

from collections.abc import Sequence

from pianotutor.feedback.habits import habit_key, is_local
from pianotutor.feedback.remarks import tag
from pianotutor.music.review import Remark
from pianotutor.sheets.marks.symbols import Theme
from pianotutor.sheets.page import SPACE, Box
from pianotutor.sheets.svg import escaped, text_width

_HEIGHT, _GAP, _TYPE = 2.3 * SPACE, 0.35 * SPACE, 1.65 * SPACE
_PADDING = 0.7 * SPACE

_Reach = tuple[Remark, float, float]
"""A remark with the x of its first and last note."""


def draw_tags(reaches: Sequence[_Reach], top: float, edge: float, theme: Theme) -> tuple[list[tuple[Remark, Box]], str]:
    """The box of each tag, and the markup of all. Rows start under ``top`` and end at ``edge``."""
    runs: list[list[_Reach]] = []
    latest: dict[str, list[_Reach]] = {}
    for reach in sorted(reaches, key=lambda reach: reach[1]):
        run = latest.get(key := habit_key(reach[0]))
        if run is None or reach[0].bar_index > run[-1][0].last_bar + 1:
            runs.append(run := [])
            latest[key] = run
        run.append(reach)
    tags, texts = [], []
    row_ends: list[float] = []
    for run in runs:
        words = tag(run[0][0]) + ("" if is_local(run[0][0]) else ", from here on")
        width = text_width(words, _TYPE) + 2 * _PADDING
        start = min(run[0][1] - SPACE, edge - width)
        row = next((row for row, end in enumerate(row_ends) if end + _GAP < start), len(row_ends))
        y, end = top + 2 * _GAP + row * (_HEIGHT + _GAP), start + width
        for place, (remark, first, last) in enumerate(run):
            # Each joins the one before, so that a run reads as one band.
            left, right = (min(first, end) - SPACE, last + SPACE) if place else (start, max(end, last + SPACE))
            tags.append((remark, Box(left, y, right - left, _HEIGHT)))
            end = max(end, right)
        row_ends[row : row + 1] = [end]
        texts.append(
            f'<text x="{start + _PADDING:.0f}" y="{y + 0.73 * _HEIGHT:.0f}" font-size="{_TYPE:.0f}"'
            f' font-family="Arial, Liberation Sans, Helvetica, sans-serif" fill="{theme.remark}"'
            f' pointer-events="none">{escaped(words)}</text>'
        )
    grounds = [
        f'<rect x="{box.x:.0f}" y="{box.y:.0f}" width="{box.width:.0f}" height="{_HEIGHT:.0f}" rx="{_PADDING:.0f}"'
        f' fill="{theme.remark_ground}"><title>{escaped(remark.text)}</title></rect>'
        for remark, box in tags
    ]
    return tags, "".join(grounds + texts)
