"""What the score leaves to the player: free keys, and the choice between two readings or two octaves."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from pianotutor.align.chords import SMALL_CHORDS_IN_A_BAR
from pianotutor.align.matching import NotesByKey, match_notes
from pianotutor.music.alignment import Alignment, DueNote, Timeline, moved
from pianotutor.music.plan import Plan
from pianotutor.music.score import FreeKeys, Score, ScoreNote
from pianotutor.music.take import Note

_TOGETHER_SECONDS, _EARLY_SECONDS = 0.06, 0.25
_PACE_DOUBT = 0.35
"""Beyond the ends of a passage, the share by which its pace may change."""
_NEAR = 1e-6
_TRILL_TURNS, _TRILL_SECONDS = 3, 0.4
"""A trill strikes each of its keys so many times, at most so far apart."""


def keys_of_notes(notes: Iterable[ScoreNote]) -> list[FreeKeys]:
    return [FreeKeys(note.bar, note.beat, note.length, frozenset({note.pitch, *note.ornament})) for note in notes]


def _keys_of_cadenzas(score: Score) -> Iterator[FreeKeys]:
    """A passage in small notes is practised in scraps too short to follow, so its keys are free all through a bar."""
    small = (note for note in score.notes if note.optional and not note.role)
    for bar, group in groupby(small, attrgetter("bar")):
        notes = list(group)
        if len({note.beat for note in notes}) >= SMALL_CHORDS_IN_A_BAR:
            yield FreeKeys(bar, 0.0, score.bars[bar].quarters, frozenset(note.pitch for note in notes))


class KeysAt:
    """Looks up which keys are free between two quarters of the printed score."""

    def __init__(self, score: Score, spans: Sequence[FreeKeys]) -> None:
        self._starts = score.bar_starts()
        self._by_bar: dict[int, list[tuple[float, float, frozenset[int]]]] = defaultdict(list)
        for span in spans:
            start = self._starts[span.bar] + span.beat
            for bar in self._bars(start, start + span.length):
                self._by_bar[bar].append((start, start + span.length, span.keys))

    def _bars(self, start: float, end: float) -> range:
        return range(bisect_right(self._starts, start) - 1, bisect_right(self._starts, end))

    def has(self, pitch: int, start: float, end: float) -> bool:
        spans = (span for bar in self._bars(start, end) for span in self._by_bar.get(bar, ()))
        return any(pitch in keys and first < end - _NEAR and last > start + _NEAR for first, last, keys in spans)


class AllowedKeys:
    """Tells whether a stroke that is no due note is still no mistake."""

    def __init__(self, score: Score, timelines: Sequence[Timeline]) -> None:
        self._timelines = timelines
        self._heard = [(each.seconds[each.heard].tolist(), each.quarters[each.heard].tolist()) for each in timelines]
        self._free = KeysAt(score, [*score.free, *_keys_of_cadenzas(score)])
        # A passage runs from one required note to another, so the optional notes around it are never due.
        self._around = KeysAt(score, keys_of_notes(note for note in score.notes if note.optional))

    def allows(self, note: Note) -> bool:
        after = bisect_right(self._timelines, note.onset, key=lambda timeline: timeline.passage.start)
        inside = after > 0 and note.onset <= self._timelines[after - 1].seconds[-1] + _TOGETHER_SECONDS
        for passage in range(max(after - 1, 0), min(after + (not inside), len(self._timelines))):
            place = self._quarters(passage, note.onset)
            if self._free.has(note.pitch, *place) or (not inside and self._around.has(note.pitch, *place)):
                return True
        return False

    def _quarters(self, passage: int, onset: float) -> tuple[float, float]:
        """Where a stroke may lie in the score: anywhere between the chords heard on either side of it."""
        timeline, (seconds, quarters) = self._timelines[passage], self._heard[passage]
        before, after = (
            bisect_right(seconds, onset + _TOGETHER_SECONDS) - 1,
            bisect_left(seconds, onset + _EARLY_SECONDS),
        )
        beyond = max(timeline.seconds[0] - onset, onset - timeline.seconds[-1], 0.0)
        doubt = _EARLY_SECONDS + _PACE_DOUBT * float(beyond)
        start = quarters[before] if before >= 0 and beyond < _EARLY_SECONDS else timeline.quarter_at(onset - doubt)
        return start, quarters[after] if after < len(seconds) else timeline.quarter_at(onset + doubt)


def with_added_trills(due: Sequence[DueNote], played: Sequence[Note]) -> tuple[DueNote, ...]:
    """The due notes with an ornament wherever the player trills on one. Many files have lost that sign."""
    by_key = NotesByKey(played)

    def beats(pitch: int, during: DueNote) -> bool:
        strokes = by_key.between(pitch, during.onset - _TOGETHER_SECONDS, during.offset - _TOGETHER_SECONDS)
        spans = (played[b].onset - played[a].onset for a, b in zip(strokes, strokes[_TRILL_TURNS - 1 :], strict=False))
        return any(span <= (_TRILL_TURNS - 1) * _TRILL_SECONDS for span in spans)

    def trilled(note: DueNote) -> DueNote:
        pitch = note.written.pitch
        if note.written.ornament or not beats(pitch, note):
            return note
        keys = tuple(range(pitch - 2, pitch + 3))
        near = (other for other in due if other.required and note.onset <= other.onset < note.offset)
        unwritten = set(keys) - {pitch, *(other.written.pitch for other in near)}
        if not any(beats(key, note) for key in unwritten):
            return note
        return replace(note, written=replace(note.written, ornament=keys))

    return tuple(map(trilled, due))


def with_readings(alignment: Alignment, played: Sequence[Note]) -> Alignment:
    """The alignment in which each bar with an ossia requires the reading that is nearer to what was played."""
    if not any(due.written.role == "main" for due in alignment.due):
        return alignment

    def place(due: DueNote) -> tuple[int, int, str]:
        return due.passage, due.written.bar, due.written.hand

    lead: Counter[tuple[int, int, str]] = Counter()
    for reading, other, sign in (("ossia", "main", 1), ("main", "ossia", -1)):
        notes = [due for due in alignment.due if due.written.role != other]
        matches = match_notes(notes, played)
        for index, due in enumerate(notes):
            if due.written.role == reading:
                lead[place(due)] += sign if index in matches else -sign

    def is_required(due: DueNote) -> bool:
        judged = alignment.timelines[due.passage].passage.hands in ("both", due.written.hand)
        return judged and due.written.role == ("ossia" if lead[place(due)] > 0 else "main")

    return replace(alignment, due=tuple(replace(d, required=True) if is_required(d) else d for d in alignment.due))


def with_octaves(alignment: Alignment, plans: Sequence[Plan], played: Sequence[Note]) -> Alignment:
    """The alignment in which each hand's bars are due in the octave that was played, where the score allows two."""
    choices = [plan.spans("octave") for plan in plans]
    if not any(choices):
        return alignment
    starts = plans[0].score.bar_starts()

    def in_other_octave(due: DueNote) -> DueNote:
        note, quarter = due.written, starts[due.written.bar] + due.written.beat + 1e-6
        over = (way for way in choices[due.passage] if way.start <= quarter < way.end and way.hand in (None, note.hand))
        return replace(due, written=moved(note, next((round(way.value) for way in over), 0)))

    others = [in_other_octave(due) for due in alignment.due]
    places = [(due.passage, due.written.bar, due.written.hand) for due in others]
    lead = Counter(places[index] for index in match_notes(others, played))
    lead.subtract(places[index] for index in match_notes(alignment.due, played))
    pairs = zip(places, alignment.due, others, strict=True)
    return replace(alignment, due=tuple(other if lead[place] > 0 else due for place, due, other in pairs))
