"""What following and wait mode have in common: a cursor, and marks that come and go."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace

from pianotutor.align.free_keys import KeysAt, keys_of_notes
from pianotutor.live.hearing import LiveStrokes
from pianotutor.music.following import Following, LiveMark, Place
from pianotutor.music.review import Label
from pianotutor.music.score import Score, ScoreNote
from pianotutor.music.take import Note

_LIKELY, _PLAIN = 0.25, 0.97
"""The confidence from which a stroke counts, where the score asks for it and where it does not."""
_SHARED_PARTIALS, _TOGETHER_SECONDS = {12, 19, 24, 28, 31}, 0.08
DOUBT_SECONDS = 0.45
"""How long a stroke has to be explained before it is called wrong."""

NEAR = 1e-6
_SAME_STROKE_SECONDS = 0.07
_FIRST_WORD_SECONDS, _LIKELY_AT_ONCE = 0.19, 0.5


def believed(heard: LiveStrokes, start: float) -> list[Note]:
    """The strokes since ``start`` that count where the score asks for them. The network's first word needs more."""
    return [
        note
        for note in heard.since(start)
        if note.confidence >= (_LIKELY if heard.seconds - note.onset > _FIRST_WORD_SECONDS else _LIKELY_AT_ONCE)
    ]


def plainly_played(stroke: Note, around: Sequence[Note], heard: LiveStrokes) -> bool:
    """Whether a stroke is sure enough, and old enough, to be called wrong. By ear, an octave may be a partial."""
    if stroke.confidence < _PLAIN or heard.seconds - stroke.onset < DOUBT_SECONDS:
        return False
    together = (other for other in around if abs(other.onset - stroke.onset) < _TOGETHER_SECONDS)
    return not heard.by_ear or all(abs(stroke.pitch - other.pitch) not in _SHARED_PARTIALS for other in together)


class BaseFollower(ABC):
    """The cursor and the marks of one take. A subclass moves them as it is told of strokes."""

    def __init__(self, score: Score) -> None:
        self.score, self.cursor = score, Place(-1, 0.0)
        self._starts = score.bar_starts()
        self._quarters = [self._starts[note.bar] + note.beat for note in score.notes]
        self._free = KeysAt(score, [*score.free, *keys_of_notes(note for note in score.notes if note.role)])
        """Keys that are never wrong, though no chord asks for them."""
        self.marks: list[LiveMark] = []
        """Those on the page now. The list is replaced, never changed, so another thread may read it."""
        self.due: tuple[ScoreNote, ...] = ()
        """The notes to play next."""
        self.finished = False
        """There is nothing more to play."""
        self.shown: list[LiveMark] = []
        """Every mark as it first appeared."""
        self._latest: dict[tuple[Label, int], deque[LiveMark]] = defaultdict(lambda: deque(maxlen=32))
        self._moves: list[tuple[float, int, float]] = []

    @abstractmethod
    def update(self, heard: LiveStrokes) -> None:
        """Call it whenever more has been heard."""

    def following(self) -> Following:
        """All that was shown, and when."""
        return Following(tuple(self.shown), tuple(self._moves))

    def _between(self, start: float, end: float) -> Sequence[ScoreNote]:
        return self.score.notes[bisect_left(self._quarters, start - NEAR) : bisect_right(self._quarters, end + NEAR)]

    def _move(self, place: Place, now: float) -> None:
        if place != self.cursor:
            self.cursor = place
            self._moves.append((now, *place))

    def _mark(self, stroke: Note, written: ScoreNote | None, place: Place, now: float) -> LiveMark:
        """A right stroke if it is ``written``, else a wrong one. One that was shown so already is only moved."""
        label: Label = "correct" if written else "extra"
        alike = self._latest[label, stroke.pitch]
        mark = next((old for old in alike if abs(old.onset - stroke.onset) < _SAME_STROKE_SECONDS), None)
        score_id = written.id if written else None
        if mark is None:
            mark = LiveMark(label, stroke.pitch, stroke.onset, now, *place, score_id)
            self.shown.append(mark)
            alike.appendleft(mark)
        if (mark.bar_index, mark.beat) == place and mark.score_id == score_id:
            return mark
        return replace(mark, bar_index=place.bar, beat=place.beat, score_id=score_id)

    def _was_right(self, stroke: Note) -> bool:
        """Praise may be taken back quietly, but is never turned into blame."""
        return any(
            abs(old.onset - stroke.onset) < _SAME_STROKE_SECONDS for old in self._latest["correct", stroke.pitch]
        )

    def _put_up(self, marks: Sequence[LiveMark]) -> None:
        if marks != self.marks:
            self.marks = list(marks)
