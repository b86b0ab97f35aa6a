"""Notices, while the follower is lost, that the student plays in another key or octave."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter

from pianotutor.align import align
from pianotutor.align.chords import ChordGraph
from pianotutor.align.transposition import find_transposition
from pianotutor.align.wrong_key import WrongKey, wrong_key
from pianotutor.live.hearing import LiveStrokes
from pianotutor.live.tracker import Tracker
from pianotutor.music.alignment import Misplaced, moved_score
from pianotutor.music.following import LiveMark
from pianotutor.music.score import Score
from pianotutor.music.take import PLAYED

_EVERY_SECONDS, _LOOK_BACK_SECONDS = 1.0, 20.0
_FEWEST_NOTES, _MOST_NOTES, _MANY_WRONG = 6, 24, 4
_LOST_FIT, _FOUND_FIT = 1.5, 2.2
"""Nats for each note. A scale fits some tune in some key, but not so well."""


class HandPosition:
    """By how much the student's hands are off the written keys."""

    def __init__(self, score: Score) -> None:
        self._score = score
        self.transposed = 0
        self._misplaced: Misplaced | None = None
        self.wrong_key: WrongKey | None = None
        """Of an exercise. The place is still followed, but no note is right."""
        self.since = 0
        """The first of the settled strokes that showed it."""
        self._next_look, self._strokes_seen = 0.0, 0

    def score_as_played(self) -> Score:
        return moved_score(self._score, self.transposed, self._misplaced)

    def has_changed(self, heard: LiveStrokes, graph: ChordGraph, tracker: Tracker, marks: Sequence[LiveMark]) -> bool:
        """``graph`` and ``tracker`` are those of the position so far."""
        if heard.seconds < self._next_look or len(heard.settled) == self._strokes_seen:
            return False
        self._next_look, self._strokes_seen = heard.seconds + _EVERY_SECONDS, len(heard.settled)
        played = [note for note in heard.since(heard.seconds - _LOOK_BACK_SECONDS) if note.confidence >= PLAYED]
        if len(played := played[-_MOST_NOTES:]) < _FEWEST_NOTES:
            return False
        start, notes = played[0].onset, heard.since(played[0].onset)
        if key := wrong_key(self._score, notes):
            return self._move(heard, start, key.shift, None, key)
        lost = tracker.gain_since(start) < _LOST_FIT * len(played)
        # When the second hand comes in, it may show that only the first is an octave off.
        wrong = sum(mark.label == "extra" and mark.onset >= start for mark in marks)
        in_doubt = self.transposed in (12, -12) and not self._misplaced and wrong >= _MANY_WRONG
        if not (in_doubt or self.wrong_key or (lost and find_transposition(graph, notes))):
            return False
        found = align(self._score, notes, heard.seconds)
        is_found = bool(found.timelines) and found.fit >= _FOUND_FIT
        return is_found and self._move(heard, start, found.transposed, found.misplaced, None)

    def _move(
        self, heard: LiveStrokes, start: float, shift: int, misplaced: Misplaced | None, key: WrongKey | None
    ) -> bool:
        if (shift, misplaced) == (self.transposed, self._misplaced):
            return False
        self.transposed, self._misplaced, self.wrong_key = shift, misplaced, key
        self.since = bisect_left(heard.settled, start, key=attrgetter("onset"))
        return True
