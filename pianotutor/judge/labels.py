"""Gives every written and every played note its label."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pianotutor.align.free_keys import AllowedKeys, with_readings
from pianotutor.align.matching import NotesByKey, cheapest_pairs, match_notes, ornament_strokes
from pianotutor.music.alignment import Alignment, DueNote, within
from pianotutor.music.pitch import spell
from pianotutor.music.review import Label, ReviewedNote
from pianotutor.music.score import UNGRADED, Score
from pianotutor.music.take import PLAYED, Note

_BELONGS_SECONDS = 2.0
"""Playing further than this from every passage is no attempt at the piece, and is not graded."""
_SAME_MOMENT_SECONDS = 0.08
_SIXTEENTH_QUARTERS = 0.25
_WRONG_KEY_SECONDS = 0.2
_WIDEST_SLIP = 7
_DROPOUT_MARGIN_SECONDS = 0.15


@dataclass(frozen=True)
class Labelling:
    """The notes of a take, each correct, missing or extra."""

    notes: tuple[ReviewedNote, ...]
    ungraded: tuple[Note, ...]
    """Notes played outside every passage."""


def _written(score: Score, due: DueNote, label: Label, confidence: float) -> ReviewedNote:
    note = due.written
    return ReviewedNote(
        id="",
        label=label,
        pitch=note.pitch,
        onset=max(due.onset, 0.0),
        offset=due.offset,
        bar=score.bars[note.bar].name,
        confidence=confidence,
        name=note.name,
        hand=note.hand,
        bar_index=note.bar,
        beat=note.beat,
        passage=due.passage,
        score_id=note.id,
    )


def _are_one(first: DueNote, second: DueNote) -> bool:
    """Time alone would not do: notes that the player skips are due close together too."""
    quarters = abs(first.written.beat - second.written.beat)
    close = first.written.bar == second.written.bar and quarters < _SIXTEENTH_QUARTERS
    return close and abs(first.onset - second.onset) <= _SAME_MOMENT_SECONDS


def _as_played(place: ReviewedNote, note: Note) -> ReviewedNote:
    return replace(place, onset=note.onset, offset=note.offset, confidence=note.confidence, velocity=note.velocity)


class _Placer:
    """Finds the passage, bar, beat and hand of a note that is not written."""

    def __init__(self, score: Score, alignment: Alignment) -> None:
        self.score, self.alignment, self.starts = score, alignment, score.bar_starts()
        self.onsets = [due.onset for due in alignment.due]

    def _passage(self, onset: float) -> int | None:
        timelines = self.alignment.timelines
        after = bisect_right(timelines, onset, key=lambda timeline: timeline.passage.start)
        gaps = [(timelines[after].passage.start - onset, after)] if after < len(timelines) else []
        if after:
            before = timelines[after - 1]
            inside = onset <= before.passage.end and (not gaps or gaps[0][0] > _WRONG_KEY_SECONDS)
            gaps.append((0.0 if inside else onset - float(before.seconds[-1]), after - 1))
        gap, passage = min(gaps)
        return passage if gap <= _BELONGS_SECONDS else None

    def extra(self, note: Note) -> ReviewedNote | None:
        index = self._passage(note.onset)
        if index is None or within(self.alignment.foreign, note.onset):
            return None
        timeline = self.alignment.timelines[index]
        passage, at = timeline.passage, bisect_left(self.onsets, note.onset)
        around = [due for due in self.alignment.due[max(at - 8, 0) : at + 8] if due.passage == index]
        together = [due.written for due in around if abs(due.onset - note.onset) <= _SAME_MOMENT_SECONDS]
        quarter = self.starts[together[0].bar] + together[0].beat if together else timeline.quarter_at(note.onset)
        bar = min(max(bisect_right(self.starts, quarter + 1e-6) - 1, passage.first_bar), passage.last_bar)
        nearest = min(
            around, key=lambda due: abs(due.written.pitch - note.pitch) + 6 * abs(due.onset - note.onset), default=None
        )
        place = ReviewedNote(
            id="",
            label="extra",
            pitch=note.pitch,
            onset=0,
            offset=0,
            bar=self.score.bars[bar].name,
            confidence=0,
            name=spell(note.pitch, self.score.bars[bar].fifths),
            hand=passage.hands if passage.hands != "both" else nearest.written.hand if nearest else "right",
            bar_index=bar,
            beat=min(max(quarter - self.starts[bar], 0.0), max(self.score.bars[bar].quarters - 0.125, 0.0)),
            passage=index,
        )
        return _as_played(place, note)


def _wrong_keys(missing: dict[str, tuple[ReviewedNote, DueNote]], extras: Sequence[ReviewedNote]) -> dict[str, str]:
    """From the id of each missing note to that of the extra note played in its place, the nearest first."""
    onsets = [extra.onset for extra in extras]
    pairs = []
    for note, due in missing.values():
        for extra in extras[bisect_left(onsets, due.earliest) : bisect_right(onsets, due.latest)]:
            interval, apart = abs(extra.pitch - note.pitch), abs(extra.onset - note.onset)
            near_in_time = apart <= _WRONG_KEY_SECONDS or (interval <= 2 and apart <= 3 * _WRONG_KEY_SECONDS)
            if near_in_time and extra.passage == note.passage and (0 < interval <= _WIDEST_SLIP or interval == 12):
                pairs.append((min(interval, 3.5 if interval == 12 else 12) + 10 * apart, note.id, extra.id))
    return cheapest_pairs(pairs)


def _linked(written: ReviewedNote, played: ReviewedNote) -> tuple[ReviewedNote, ReviewedNote]:
    """A wrong key is due when it was played, and is played where it was written."""
    step = played.pitch - written.pitch
    name = played.name
    if abs(step) == 12:
        name = written.name[:-1] + str(int(written.name[-1]) + step // 12) if written.name[-1].isdigit() else name
    elif abs(step) == 1 and len(written.name) == 2:
        name = spell(played.pitch, step)
    length = written.offset - written.onset
    return (
        replace(written, linked=played.id, onset=played.onset, offset=played.onset + length),
        replace(
            played,
            linked=written.id,
            name=name,
            hand=written.hand,
            bar=written.bar,
            bar_index=written.bar_index,
            beat=written.beat,
        ),
    )


def label_notes(
    score: Score, alignment: Alignment, heard: Sequence[Note], dropouts: Sequence[tuple[float, float]] = ()
) -> Labelling:
    """Label each required note of the alignment, and each played note near a passage, exactly once.

    The written notes of a hand that is left out, of a duet partner and of a misread bar get no label, played or not.
    Nor do the keys that the score leaves free, or a key that is written again sooner than a finger can repeat it.
    """

    def lost(onset: float) -> bool:
        return any(start - _DROPOUT_MARGIN_SECONDS <= onset <= end + _DROPOUT_MARGIN_SECONDS for start, end in dropouts)

    def judged(due: DueNote) -> bool:
        hands = alignment.timelines[due.passage].passage.hands
        return hands in ("both", due.written.hand) and due.written.role not in UNGRADED

    played = [note for note in heard if note.confidence >= PLAYED]
    faint = [note for note in heard if note.confidence < PLAYED]
    struck, near_misses = NotesByKey(played), NotesByKey(faint)
    alignment = with_readings(alignment, played)
    matches = match_notes(alignment.due, played)
    answered = {stroke: alignment.due[index] for index, stroke in matches.items()}
    notes: dict[str, ReviewedNote] = {}
    missing: dict[str, tuple[ReviewedNote, DueNote]] = {}

    def shares_a_stroke(due: DueNote) -> bool:
        strokes = struck.between(due.written.pitch, due.earliest, due.latest)
        return any(_are_one(due, answered[stroke]) for stroke in strokes if stroke in answered)

    def add(note: ReviewedNote) -> ReviewedNote:
        numbered = notes[f"r{len(notes)}"] = replace(note, id=f"r{len(notes)}")
        return numbered

    for index, due in enumerate(alignment.due):
        if index in matches and judged(due):
            add(_as_played(_written(score, due, "correct", 1.0), played[matches[index]]))
        elif due.required and not lost(due.onset) and not shares_a_stroke(due):
            traces = near_misses.between(due.written.pitch, due.earliest, due.latest)
            note = add(_written(score, due, "missing", 1 - max((faint[i].confidence for i in traces), default=0.0)))
            missing[note.id] = note, due

    ornaments, placer = ornament_strokes(alignment.due, played), _Placer(score, alignment)
    allowed = AllowedKeys(score, alignment.timelines)
    extras, ungraded = [], []
    for index, stroke in enumerate(played):
        if index in answered or (index in ornaments and not judged(alignment.due[ornaments[index]])):
            continue
        if index in ornaments:
            place = _written(score, alignment.due[ornaments[index]], "correct", 1.0)
            name = spell(stroke.pitch, score.bars[place.bar_index].fifths)
            add(_as_played(replace(place, pitch=stroke.pitch, name=name, score_id=None), stroke))
        elif within(alignment.aside, stroke.onset) or allowed.allows(stroke):
            continue
        elif (extra := placer.extra(stroke)) is None:
            ungraded.append(stroke)
        elif not lost(stroke.onset):
            extras.append(add(extra))

    for written, wrong in _wrong_keys(missing, extras).items():
        notes[written], notes[wrong] = _linked(notes[written], notes[wrong])
    return Labelling(tuple(sorted(notes.values(), key=lambda note: (note.onset, note.pitch))), tuple(ungraded))
