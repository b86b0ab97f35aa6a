"""A review bar by bar and hand by hand, in the order played: what plans and assignments need of thousands of takes."""

import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from pianotutor.feedback.mistakes import mistakes
from pianotutor.formats.io.records import compact_json, from_record, parse_json, to_record
from pianotutor.music.review import BarFigures, Review
from pianotutor.music.score import Hand

HANDS: tuple[Hand, Hand] = ("left", "right")


@dataclass(frozen=True, slots=True)
class Attempt:
    """At one bar. The pairs are in the order of `HANDS`."""

    bar_index: int
    passage: int
    judged: tuple[int, int]
    """Written notes, correct or missing. A hand that was left out has none."""
    correct: tuple[int, int]
    mistakes: int
    faulty: tuple[Hand, ...]
    """The hands that surely made one."""
    tempo: float | None
    """Quarter notes a minute, hesitations counted in."""
    waited: bool
    transposed: int


@dataclass(frozen=True)
class _Stored:
    attempts: tuple[Attempt, ...]


def attempts_of(review: Review) -> tuple[Attempt, ...]:
    written = [note for note in review.notes if note.label != "extra" and note.score_id]
    judged = Counter((note.passage, note.bar_index, note.hand) for note in written)
    correct = Counter((note.passage, note.bar_index, note.hand) for note in written if note.label == "correct")
    sure = (mistake.notes[0] for mistake in mistakes(review.notes) if not mistake.doubtful)
    faulty = {(note.passage, note.bar_index, note.hand) for note in sure}
    found = []
    for place, bar in enumerate(review.bars):
        left, right = ((bar.passage, bar.bar_index, hand) for hand in HANDS)
        counts = (judged[left], judged[right]), (correct[left], correct[right])
        hands = tuple(each[2] for each in (left, right) if each in faulty)
        tempo = _tempo_with_waits(*review.bars[place : place + 2])
        how = review.waited, review.transposed
        found.append(Attempt(bar.bar_index, bar.passage, *counts, bar.mistakes, hands, tempo, *how))
    return tuple(found)


def moved_attempts(attempts: tuple[Attempt, ...], moved: Callable[[int], range]) -> tuple[Attempt, ...]:
    """For a revision with other bar lines. Both halves of a split bar get its attempt, and joined bars share one."""
    found: list[Attempt] = []
    for each in (replace(attempt, bar_index=bar) for attempt in attempts for bar in moved(attempt.bar_index)):
        if found and (found[-1].passage, found[-1].bar_index) == (each.passage, each.bar_index):
            first = found.pop()
            each = replace(
                each,
                judged=(first.judged[0] + each.judged[0], first.judged[1] + each.judged[1]),
                correct=(first.correct[0] + each.correct[0], first.correct[1] + each.correct[1]),
                mistakes=first.mistakes + each.mistakes,
                faulty=tuple(hand for hand in HANDS if hand in (*first.faulty, *each.faulty)),
            )
        found.append(each)
    return tuple(found)


def pack_attempts(attempts: tuple[Attempt, ...]) -> bytes:
    return zlib.compress(compact_json(to_record(_Stored(attempts))).encode())


@lru_cache(maxsize=4096)
def unpack_attempts(packed: bytes) -> tuple[Attempt, ...]:
    """A `ValueError` or a `zlib.error` if they are damaged."""
    return from_record(_Stored, parse_json(zlib.decompress(packed))).attempts


def _tempo_with_waits(bar: BarFigures, following: BarFigures | None = None) -> float | None:
    """A wait at a bar line is listed under the bar after it, and lengthens the one before."""
    if not bar.tempo or bar.tempo < 0 or bar.end <= bar.start:
        return None
    waits = (*bar.hesitations, *(following.hesitations if following else ()))
    waited = sum(max(min(end, bar.end) - max(start, bar.start), 0) for start, end in waits)
    return bar.tempo * max(1 - waited / (bar.end - bar.start), 0.1)
