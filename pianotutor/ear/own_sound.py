"""Tells the app's own notes, heard back through the microphone, from the student's.

Nobody knows the delay from loudspeaker to microphone, and it changes whenever either stalls. So the app keeps off
the keys that the student has near that time, and then any stroke of its key within a wide span is its own.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from pianotutor.music.take import EARLIEST_SECONDS, LATEST_SECONDS, Note

_CROSSTALK_STEPS = (-12, -1, 1, 12, 19, 24, 28, 31)
"""The keys that a note may be taken for: its partials, and its neighbours on a piano that is tuned differently."""
_BEYOND_CROSSTALK, _NEVER_SURE = 0.8, 0.7


class OwnSound:
    """The notes that the app has played, as (onset, pitch), and the filters that take them out of what was heard."""

    def __init__(self, accompaniment: Iterable[tuple[float, int]] = ()) -> None:
        self._onsets: dict[int, list[float]] = defaultdict(list)
        for onset, pitch in accompaniment:
            self.add(onset, pitch)

    def add(self, onset: float, pitch: int) -> None:
        insort(self._onsets[pitch], onset)

    def _played(self, pitch: int, heard: float) -> bool:
        onsets = self._onsets.get(pitch, ())
        index = bisect_left(onsets, heard - LATEST_SECONDS)
        return index < len(onsets) and onsets[index] <= heard - EARLIEST_SECONDS

    def _may_be_crosstalk(self, stroke: Note) -> bool:
        return any(self._played(stroke.pitch - step, stroke.onset) for step in _CROSSTALK_STEPS)

    def sifted(self, strokes: Sequence[Note], plain: float = _BEYOND_CROSSTALK) -> Sequence[Note]:
        """To follow by. A stroke that may be crosstalk has to be ``plain``, and is then never surely wrong.

        However faint, it will do where a classifier has the last word.
        """
        if not self._onsets:
            return strokes
        others = (stroke for stroke in strokes if not self._played(stroke.pitch, stroke.onset))
        return [
            replace(stroke, confidence=min(stroke.confidence, _NEVER_SURE)) if crosstalk else stroke
            for stroke in others
            if not (crosstalk := self._may_be_crosstalk(stroke)) or stroke.confidence >= plain
        ]

    def students(self, notes: Sequence[Note], written: Collection[int]) -> list[Note]:
        """To judge by. A note that may be crosstalk stays only if its index is among the ``written``."""
        return [
            note
            for index, note in enumerate(notes)
            if not self._played(note.pitch, note.onset) and (index in written or not self._may_be_crosstalk(note))
        ]
