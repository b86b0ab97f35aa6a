"""Where chord symbols leave keys to the player: in a lead sheet, and not over music that is written out."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate, groupby

from pianotutor.music.score import Bar, FreeKeys, ScoreNote

_FEWEST_OPEN_BARS = 4
"""In fewer bars a hand merely rests."""
_NEAR = 1e-6


def _written_out(notes: Iterable[ScoreNote], starts: Sequence[float]) -> set[int]:
    """The bars in which both hands sound at once."""
    bars: set[int] = set()
    ends = {"left": 0.0, "right": 0.0}
    for note in notes:
        if not note.optional:
            start = starts[note.bar] + note.beat
            ends[note.hand] = max(ends[note.hand], start + note.length)
            if (end := min(ends.values())) > start + _NEAR:
                bars.update(range(note.bar, bisect_left(starts, end - _NEAR)))
    return bars


def where_open(
    symbols: Sequence[FreeKeys], notes: Sequence[ScoreNote], bars: Sequence[Bar], slashed: Collection[int] = ()
) -> list[FreeKeys]:
    """The symbols' keys, cut down to the ``slashed`` bars and to the stretches that lack an accompaniment."""
    if not symbols:
        return []
    starts = [0.0, *accumulate(bar.quarters for bar in bars)]
    full, open_bars = _written_out(notes, starts), set(slashed)
    for is_full, group in groupby(range(len(bars)), full.__contains__):
        if not is_full and len(run := list(group)) >= min(_FEWEST_OPEN_BARS, len(bars)):
            open_bars.update(run)
    free = []
    for symbol in symbols:
        start = starts[symbol.bar] + symbol.beat
        end = start + symbol.length
        for is_open, group in groupby(range(symbol.bar, bisect_right(starts, end - _NEAR)), open_bars.__contains__):
            if is_open:
                first, *_ = run = list(group)
                since, until = max(start, starts[first]), min(end, starts[run[-1] + 1])
                free.append(FreeKeys(first, since - starts[first], until - since, symbol.keys))
    return free
