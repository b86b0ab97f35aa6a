"""Follows free practice: where the student is, and which of the latest strokes are right."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from operator import attrgetter

from pianotutor.align.chords import Chord, chord_graph
from pianotutor.align.matching import match_notes, ornament_strokes
from pianotutor.align.path import JUMP, HeardChord
from pianotutor.live.background_review import ReviewedStrokes
from pianotutor.live.base import DOUBT_SECONDS, NEAR, BaseFollower, believed, plainly_played
from pianotutor.live.hearing import LiveStrokes
from pianotutor.live.position import HandPosition
from pianotutor.live.tracker import Tracker
from pianotutor.music.alignment import DueNote, moved
from pianotutor.music.errors import ScoreError
from pianotutor.music.following import Place
from pianotutor.music.review import SURE, HandChoice
from pianotutor.music.score import UNGRADED, Score, ScoreNote
from pianotutor.music.take import PLAYED, Note

_OPEN_SECONDS = 2.0
"""Marks on strokes this recent may still change."""
_EARLY_SECONDS, _LATE_SECONDS = 0.25, 0.25
_NEAR_SECONDS = 1.0
"""A wrong key is this near to a chord of the piece. Anything further is no attempt at it."""
_UNEXPECTED = 0.9
"""The confidence that a written note needs where it is not required."""
_STEADY_ANCHORS, _STEADY_NATS = 6, 4.0
"""The place is sure when the latest few chords gained this much."""


@dataclass(frozen=True)
class _Visit:
    chord: Chord
    seconds: float
    anchor: HeardChord


def _sure_place(visits: Sequence[_Visit], stroke: Note) -> _Visit | None:
    """The chord that a stray stroke went with, if the chords around it leave no doubt about the place."""
    index = min(range(len(visits)), key=lambda each: abs(visits[each].seconds - stroke.onset))
    around = visits[max(index - _STEADY_ANCHORS // 2 - 1, 0) :][:_STEADY_ANCHORS]
    steady = around[-1].anchor.score - around[0].anchor.score >= _STEADY_NATS
    return visits[index] if steady and abs(visits[index].seconds - stroke.onset) < _NEAR_SECONDS else None


class Follower(BaseFollower):
    """Follows wherever the student goes: on, back, or to another place."""

    def __init__(self, score: Score, hands: HandChoice = "auto", bars: range | None = None) -> None:
        self._bars = range(len(score.bars)) if bars is None else bars
        self._graph = chord_graph(score, self._bars)
        own = [index for index, chord in enumerate(self._graph.chords) if hands in ("auto", chord.hands)]
        if not own:
            raise ScoreError("There are no notes to follow. Choose other bars, hands or music.")
        super().__init__(score)
        self._hands, self._tracker = hands, Tracker(self._graph)
        self._move(self._place(self._graph.chords[own[0]]), 0.0)
        self.due = self._written(self._graph.chords[own[0]])
        self._wiped = -inf, self.cursor
        """When the student last went back, and to where."""
        self._reconsidered = 0.0
        self._unripe = 0
        self._position, self._in_doubt = HandPosition(score), False

    def _place(self, chord: Chord) -> Place:
        return Place(chord.bar, chord.quarter - self._starts[chord.bar])

    def _written(self, chord: Chord) -> tuple[ScoreNote, ...]:
        notes = self._between(chord.quarter, chord.last_quarter)
        return tuple(note for note in notes if not note.optional and self._hands in ("auto", "both", note.hand))

    def _next(self, anchor: HeardChord) -> Chord | None:
        steps = self._graph.steps[self._graph.first_step[anchor.chord] : self._graph.first_step[anchor.chord + 1]]
        return self._graph.chords[min(steps, key=lambda step: step.cost).route[0]] if steps else None

    def _visits(self, start: float) -> list[_Visit]:
        """The likeliest chords since ``start``, and some before, in order."""
        visits: list[_Visit] = []
        for anchor in self._tracker.path():
            visits.append(_Visit(self._graph.chords[anchor.chord], self._tracker.seconds(anchor), anchor))
            if visits[-1].seconds < start and len(visits) > _STEADY_ANCHORS:
                break
        return visits[::-1]

    def _due(self, visits: Sequence[_Visit], now: float) -> list[DueNote]:
        """As the judge has it, a note may come at any time between the chords on either side of its own."""
        due = []
        for before, visit, after in zip([None, *visits], visits, [*visits[1:], None], strict=False):
            earliest = visit.seconds - _EARLY_SECONDS
            latest = max(after.seconds if after else now, visit.seconds + _LATE_SECONDS)
            start = visit.chord.quarter
            if before and visit.anchor.step != JUMP and 0 < start - before.chord.last_quarter <= 4:
                start = before.chord.last_quarter + 3 * NEAR
            for note in self._between(start, visit.chord.last_quarter):
                own = self._starts[note.bar] + note.beat >= visit.chord.quarter - NEAR
                early = earliest if (own and not (note.optional or note.ornament)) or not before else before.seconds
                held = visit.seconds + (_NEAR_SECONDS + note.length) * bool(note.ornament)
                due.append(
                    DueNote(
                        moved(note, self._position.transposed),
                        0,
                        visit.seconds,
                        held,
                        min(early, earliest),
                        latest,
                        own and not note.optional and visit.chord.hands in ("both", note.hand),
                    )
                )
        return due

    def due_lately(self, now: float, seconds: float) -> list[DueNote]:
        """The written notes of the last so many seconds."""
        return self._due(self._visits(now - seconds), now)

    def update(self, heard: LiveStrokes) -> None:
        if self._position.has_changed(heard, self._graph, self._tracker, self.marks):
            self._graph = chord_graph(self._position.score_as_played(), self._bars)
            self._tracker = Tracker(self._graph, self._position.since)
            if self._position.wrong_key:
                self._put_up([mark for mark in self.marks if mark.onset < heard.settled[self._position.since].onset])
                # It may be the piano that is a semitone off, which only the review can tell.
                self._in_doubt = heard.by_ear and abs(self._position.wrong_key.semitones) == 1
        now, has_news = heard.seconds, self._tracker.update(heard)
        # A stroke is looked at when it is first believed, and again when it has had its time to be explained.
        unripe, self._unripe = self._unripe, len(believed(heard, now - DOUBT_SECONDS))
        if not has_news and unripe == self._unripe:
            return
        start = max(now - _OPEN_SECONDS, self._reconsidered)
        visits = self._visits(start - _NEAR_SECONDS)
        if not visits or visits[-1].anchor.score <= 0:
            return
        latest = visits[-1]
        if latest.anchor.step != JUMP or len(visits) == 1:
            self._go(visits, now)
        strokes = believed(heard, start - _LATE_SECONDS)
        suspects = {stroke for stroke in strokes if plainly_played(stroke, strokes, heard)}
        self._remark(visits, strokes, suspects, (start, now + 1), now)

    def reconsider(self, reviewed: ReviewedStrokes, now: float) -> None:
        """Let a slower and surer ear have its say on some strokes."""
        self._reconsidered, visits = reviewed.end, self._visits(reviewed.start - _NEAR_SECONDS)
        if visits and visits[-1].anchor.score > 0:
            strokes = [stroke for stroke in reviewed.strokes if stroke.confidence >= PLAYED]
            suspects = {stroke for stroke in strokes if stroke.confidence >= SURE}
            self._remark(visits, strokes, suspects, (reviewed.start, reviewed.end), now)

    def _go(self, visits: Sequence[_Visit], now: float) -> None:
        latest = visits[-1]
        self.due = self._written(coming) if (coming := self._next(latest.anchor)) else ()
        for before, visit in pairwise(visits):
            if visit.chord.quarter <= before.chord.quarter and visit.seconds > self._wiped[0] + _EARLY_SECONDS:
                self._wiped = visit.seconds, self._place(visit.chord)
        self._move(self._place(latest.chord), now)

    def _is_free(self, stroke: Note, visits: Sequence[_Visit]) -> bool:
        """Whether the score leaves the key free anywhere from the chords around the stroke to those that follow."""
        first = bisect_right(visits, stroke.onset, key=attrgetter("seconds")) - 1
        last = bisect_right(visits, stroke.onset + _EARLY_SECONDS, key=attrgetter("seconds"))
        for visit in visits[max(first, 0) : max(last, 1)]:
            start, coming = visit.chord.quarter, self._next(visit.anchor)
            end = self._starts[-1] if not coming else coming.quarter
            end = end if end > start else self._starts[visit.chord.bar + 1]
            if self._free.has(stroke.pitch - self._position.transposed, start if first >= 0 else 0.0, end):
                return True
        return False

    def _remark(
        self,
        visits: Sequence[_Visit],
        strokes: Sequence[Note],
        suspects: set[Note],
        span: tuple[float, float],
        now: float,
    ) -> None:
        """Mark anew the strokes in a span of time. The ``suspects`` are wrong unless the score explains them."""
        due = self._due(visits, now)
        written = ornament_strokes(due, strokes) | {heard: index for index, heard in match_notes(due, strokes).items()}
        coming = {note.pitch + self._position.transposed for note in self.due}
        if self._position.wrong_key:
            written, coming, suspects = {}, set(), set() if self._in_doubt else suspects
        marks = []
        for index, stroke in enumerate(strokes):
            if not span[0] <= stroke.onset < span[1]:
                continue
            if index in written:
                note = due[written[index]].written
                # While one hand plays alone, its partials lie where the other hand's notes are written.
                credible = due[written[index]].required or stroke.confidence >= _UNEXPECTED
                if credible and self._hands in ("auto", "both", note.hand) and note.role not in UNGRADED:
                    marks.append(self._mark(stroke, note, Place(note.bar, note.beat), now))
            elif stroke in suspects and not (stroke.onset > visits[-1].seconds and stroke.pitch in coming):
                visit = _sure_place(visits, stroke)
                if visit and not self._was_right(stroke) and not self._is_free(stroke, visits):
                    marks.append(self._mark(stroke, None, self._place(visit.chord), now))
        # Whoever goes back has a clean page from there on.
        when, where = self._wiped
        # A mark keeps the onset that its stroke was first given, which may lie just outside the span.
        renewed = {(mark.pitch, mark.onset) for mark in marks}
        kept = (m for m in self.marks if not span[0] <= m.onset < span[1] and (m.pitch, m.onset) not in renewed)
        self._put_up([m for m in (*kept, *marks) if m.onset > when - _EARLY_SECONDS or (m.bar_index, m.beat) < where])
