"""Rhythm for notes that keep to the beat of their file, exactly or as a person does.

A chord lasts until the hand's next, or until its longest note ends. Each beat of each hand is
rounded to the simplest division that fits it.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from pianotutor.music.score import Score, ScoreNote
from pianotutor.sheets.notation.grand_staff import (
    DOTTED_VALUES,
    PLAIN_VALUES,
    TICKS,
    ChordNote,
    ChordOrRest,
    beat_ticks,
    full_ticks,
)

_SHORTEST = TICKS // 8
_GRID_COSTS = {48: 0.0, 24: 0.5, 12: 2.0, 16: 3.0, 8: 5.0, 6: 5.5}
"""For each step in ticks, how hard it is to read, in ticks of rounding error."""
_TRIPLET_STEPS = (16, 8)
_MERGE_COST = 8.0
_UNSTEADINESS = 2
"""Ticks of rounding error that cost nothing."""
_SPREAD = 4
"""Ticks within which strokes are one chord."""
_GAP_SHARE = 0.3
"""A silence shorter than this share of the way to the next note is articulation, not a rest."""
_VALUES = sorted(PLAIN_VALUES | DOTTED_VALUES, reverse=True)


def strict_bars(score: Score) -> list[list[list[ChordOrRest]]]:
    """For each bar, the events of the right and of the left hand."""
    lengths = [max(round(bar.quarters * TICKS / _SHORTEST), 1) * _SHORTEST for bar in score.bars]
    starts = list(accumulate(lengths, initial=0))
    voices = [_Voice(score, hand, starts) for hand in ("right", "left")]
    return [[list(voice.events(index)) for voice in voices] for index in range(len(score.bars))]


def _grid(offsets: Sequence[float], span: int, simple_metre: bool) -> int:
    """The step that best fits the onsets in one beat, given in rising ticks from its start."""

    def cost(step: int) -> float:
        slots = [round(offset / step) * step for offset in offsets]
        pairs = list(zip(offsets, slots, strict=True))
        error = sum(max(abs(offset - slot) - _UNSTEADINESS, 0) for offset, slot in pairs)
        merged = sum(one[1] == other[1] for one, other in pairwise(pairs))
        return _GRID_COSTS[step] + error + _MERGE_COST * merged

    triplets = simple_metre and span == TICKS
    return min((step for step in _GRID_COSTS if not span % step and (triplets or step not in _TRIPLET_STEPS)), key=cost)


class _Voice:
    """One hand. Times are ticks from the start of the score."""

    def __init__(self, score: Score, hand: str, bar_starts: Sequence[int]) -> None:
        self._bars, self._bar_starts = score.bars, bar_starts
        beats = set(bar_starts)
        for index, bar in enumerate(score.bars):
            beats.update(range(self._downbeat(index), bar_starts[index + 1], beat_ticks(bar.metre)))
        self._beats = sorted(tick for tick in beats if tick >= 0)
        self._steps: dict[int, int] = {}
        self._heads: dict[str, int] = {}
        self._chords = self._rounded([note for note in score.notes if note.hand == hand])
        self._onsets = sorted(self._chords)
        self._ends = {
            onset: self._end(onset, following) for onset, following in pairwise([*self._onsets, bar_starts[-1]])
        }

    def events(self, bar: int) -> Iterator[ChordOrRest]:
        time, bar_end = self._bar_starts[bar : bar + 2]
        while time < bar_end:
            place = bisect_right(self._onsets, time)
            onset = self._onsets[place - 1] if place else None
            if onset is None or self._ends[onset] <= time:
                until = min([bar_end, *self._onsets[place : place + 1]])
                silent_bar = until - time == bar_end - self._bar_starts[bar] and until - time >= full_ticks(
                    self._bars[bar].metre
                )
                event = ChordOrRest(until - time if silent_bar else self._value(bar, time, until, rest=True))
            else:
                end = self._ends[onset]
                ticks = self._value(bar, time, min(end, bar_end), rest=False)
                event = ChordOrRest(ticks, tuple(self._head(note, time + ticks < end) for note in self._chords[onset]))
            yield event
            time += event.ticks

    def _head(self, note: ScoreNote, tied_on: bool) -> ChordNote:
        count = self._heads[note.id] = self._heads.get(note.id, -1) + 1
        return ChordNote(note.name, f"{note.id}-t{count}" if count else note.id, count > 0, tied_on)

    def _downbeat(self, bar: int) -> int:
        """Where a bar's first beat falls. For a pickup, that is before the score starts."""
        lacking = (full_ticks(self._bars[bar].metre) - self._bar_starts[1]) // _SHORTEST * _SHORTEST
        return self._bar_starts[bar] if bar else -max(lacking, 0)

    def _beat(self, time: float) -> tuple[int, int]:
        """Start and length of the beat that holds this time."""
        place = min(bisect_right(self._beats, time), len(self._beats) - 1)
        return self._beats[place - 1], self._beats[place] - self._beats[place - 1]

    def _rounded(self, notes: Sequence[ScoreNote]) -> dict[int, list[ScoreNote]]:
        """The chord at each onset. Chooses the step of each beat on the way."""
        strokes: dict[float, list[ScoreNote]] = {}
        first = -2.0 * _SPREAD
        for note in notes:
            time = self._bar_starts[note.bar] + max(note.beat, 0) * TICKS
            first = first if 0 <= time - first <= _SPREAD else time
            strokes.setdefault(first, []).append(note)
        by_beat: dict[tuple[int, int], list[float]] = {}
        for time in sorted(strokes):
            by_beat.setdefault(self._beat(time + _SPREAD / 2), []).append(time)
        chords: dict[int, list[ScoreNote]] = {}
        for (start, span), times in by_beat.items():
            metre = self._bars[bisect_right(self._bar_starts, start) - 1].metre
            step = self._steps[start] = _grid([time - start for time in times], span, beat_ticks(metre) == TICKS)
            for time in times:
                onset = min(start + round((time - start) / step) * step, self._bar_starts[-1] - step)
                chords.setdefault(onset, []).extend(strokes[time])
        return {onset: sorted(chord, key=lambda note: note.pitch) for onset, chord in chords.items()}

    def _end(self, onset: int, following: int) -> int:
        length = max(note.length for note in self._chords[onset]) * TICKS
        staccato = following in self._chords and following - onset <= TICKS // 2
        if staccato or length >= (1 - _GAP_SHARE) * (following - onset):
            return following
        start, span = self._beat(onset + max(length - 1, 0))
        step = self._steps.get(start, TICKS)
        if step not in _TRIPLET_STEPS:
            step = min(step, TICKS // 2) if length < 2 * TICKS else span
        # Keys are let go early rather than late, so the end is rounded up.
        steps = max(-(-(round(onset + length) - _SPREAD - start) // step), (onset - start) // step + 1)
        return min(start + min(steps * step, span), following)

    def _value(self, bar: int, time: int, until: int, rest: bool) -> int:
        """The longest written value from ``time`` that fits, and does not hide a beat."""
        start, span = self._beat(time)
        if self._steps.get(start) in _TRIPLET_STEPS and (time > start or until < start + span):
            return next(ticks for ticks in (32, 16, 8) if ticks <= min(until, start + span) - time)
        offset, beat = time - self._downbeat(bar), beat_ticks(self._bars[bar].metre)

        def fits(ticks: int) -> bool:
            last, _ = self._beat(time + ticks - 1)
            if last == start:
                return not rest or ticks in PLAIN_VALUES or ticks == beat
            if self._steps.get(last) in _TRIPLET_STEPS and time + ticks < last + TICKS:
                return False
            whole_beats = not ticks % beat or (beat == TICKS and ticks == TICKS * 3 // 2)
            clear_rest = not offset % ticks and (ticks in PLAIN_VALUES or beat != TICKS)
            return time == start and whole_beats and (clear_rest or not rest)

        return next(ticks for ticks in _VALUES if ticks <= until - time and fits(ticks))
