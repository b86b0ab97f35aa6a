"""What shows only across takes: progress, recurring mistakes, and the difference between two."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import nextafter
from typing import Literal

import numpy as np

from pianotutor.feedback.habits import Habit, habits
from pianotutor.feedback.mistakes import Mistake, mistakes
from pianotutor.feedback.words import bar_list
from pianotutor.library import reviews
from pianotutor.library.library import Library
from pianotutor.library.progress.attempts import HANDS, Attempt, attempts_of
from pianotutor.library.progress.figures import Slip, Tally, faults_by_place, place_of
from pianotutor.library.takes import StoredTake
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Grades, Review, ReviewedNote
from pianotutor.music.score import Hand

RECENT_TAKES = 10
"""Of each piece. A mistake that was mended long ago no longer recurs."""

_ALIKE, _LEAST_ALIKE = 0.9, 0.5
TakeWay = Literal["both", "left", "right", "waiting"]
_Cell = tuple[int, Hand]
"""A bar's index, and a hand that played in it."""


@dataclass(frozen=True, eq=False)
class History:
    """One student's progress on one piece."""

    takes: tuple[StoredTake, ...]
    """Those with a review, oldest first. Their figures give accuracy and tempo over time."""
    bar_names: tuple[str, ...]
    heat: np.ndarray = field(repr=False)
    """Accuracy from 0 to 1 over all of a take's attempts at a bar, NaN if not played. Shape (takes, bars)."""
    tallies: tuple[Tally, ...] = field(default=(), repr=False)
    """For each take, with its grades and the bars that have remarks."""
    ways: tuple[TakeWay, ...] = ()
    """For each take. Only takes of one way can be compared."""


@dataclass(frozen=True)
class RecurringMistake:
    """A mistake or a habit that several recent takes have."""

    piece_id: str
    title: str
    bar_index: int
    text: str
    """Made from the latest take that has it."""
    take_ids: tuple[str, ...]
    """Newest first."""
    attempts: int
    """How many of the recent takes played that bar."""


@dataclass(frozen=True)
class Comparison:
    """What changed between two takes of one piece."""

    earlier_id: str
    before: float | None
    after: float | None
    """Accuracy over the bars and hands that both played; None if there are none."""
    mended: tuple[Mistake | Habit, ...]
    """From the earlier take, where the later one played that bar with that hand."""
    remaining: tuple[Mistake | Habit, ...]
    new: tuple[Mistake | Habit, ...]
    """Both from the later take. A mistake is new only where the earlier take played."""
    grades: tuple[Grades, Grades] | None = None
    """Before and after, if both takes were judged alike on the same bars and hands."""
    compared: str = ""
    """What the accuracies are of, such as "Bars 3 to 4, left hand"; nothing for the whole piece."""
    earlier_recorded: float = 0.0


def piece_history(library: Library, student_id: str, piece_id: str) -> History:
    takes = [take for take in reversed(library.takes.all(student_id, piece_id)) if take.figures]
    names = tuple(bar.name for bar in library.pieces.score(piece_id).bars)
    heat = np.full((len(takes), len(names)), np.nan)
    tallies = library.takes.tallies(takes)
    for row, tally in zip(heat, tallies, strict=True):
        for bar in tally.bars:
            if bar.bar_index < len(names):
                row[bar.bar_index] = bar.accuracy
    return History(tuple(takes), names, heat, tuple(tallies), tuple(map(_way_of, read_attempts(library, takes))))


def _way_of(attempts: Sequence[Attempt]) -> TakeWay:
    hands = [hand for place, hand in enumerate(HANDS) if any(each.judged[place] for each in attempts)]
    return "waiting" if any(each.waited for each in attempts) else hands[0] if len(hands) == 1 else "both"


def recurring_mistakes(library: Library, student_id: str, piece_id: str | None = None) -> list[RecurringMistake]:
    """Sure mistakes and habits found in two or more of a piece's recent takes, the most frequent first."""

    @cache
    def texts(take_id: str) -> dict[str, str]:
        with library.database.read() as connection:
            review = reviews.corrected_review(connection, take_id)
        return {place: fault.text for place, fault in faults_by_place(review).items()} if review else {}

    recent: dict[str, list[StoredTake]] = defaultdict(list)
    for take in library.takes.all(student_id, piece_id):
        if take.figures and len(recent[take.piece_id]) < RECENT_TAKES:
            recent[take.piece_id].append(take)
    found = []
    for takes in recent.values():
        attempts: Counter[int] = Counter()
        made: dict[str, list[tuple[StoredTake, Slip]]] = defaultdict(list)
        for take, tally in zip(takes, library.takes.tallies(takes), strict=True):
            attempts.update(bar.bar_index for bar in tally.bars)
            for slip in tally.slips:
                made[slip.place].append((take, slip))
        for place, times in made.items():
            if len(times) > 1 and (text := next(filter(None, (texts(each.id).get(place) for each, _ in times)), "")):
                take, slip = times[0]
                ids = tuple(each.id for each, _ in times)
                tries = max(attempts[slip.bar_index], len(ids))
                found.append(RecurringMistake(take.piece_id, take.title, slip.bar_index, text, ids, tries))
    return sorted(found, key=lambda each: (-len(each.take_ids), each.attempts, each.title, each.bar_index))


def compare_takes(library: Library, earlier_id: str, later_id: str) -> Comparison:
    if library.takes.get(earlier_id).piece_id != library.takes.get(later_id).piece_id:
        raise StorageError("These takes are of different pieces. Choose two takes of one piece.")
    earlier, later = (_review(library, take_id) for take_id in (earlier_id, later_id))
    if not _have_same_bars(library, earlier_id, later_id):
        raise StorageError("The bar lines of this piece were corrected between these takes. Check the earlier again.")
    cells = [_cells(attempts_of(review)) for review in (earlier, later)]
    common, one_only = cells[0] & cells[1], cells[0] ^ cells[1]
    was, still = _comparable_faults(earlier, also_in=later), _comparable_faults(later, also_in=earlier)
    alike = len({(each.strictness, each.hands, frozenset(each.bar_names)) for each in (earlier, later)}) == 1
    return Comparison(
        earlier_id,
        _accuracy_in(earlier, common, one_only),
        _accuracy_in(later, common, one_only),
        mended=tuple(mistake for place, mistake in was.items() if place not in still),
        remaining=tuple(mistake for place, mistake in still.items() if place in was),
        new=tuple(mistake for place, mistake in still.items() if place not in was),
        grades=(earlier.grades, later.grades) if alike and earlier.grades and later.grades else None,
        compared=_cell_words(common, later, with_hand=bool(one_only) or later.hands != "both"),
        earlier_recorded=library.takes.get(earlier_id).recorded,
    )


def compare_with_previous(library: Library, take_id: str) -> Comparison | None:
    """Against the student's last take that played about all of the same bars with the same hands.

    Failing that, against the one that played the most of them, if that is half. A drill is no measure of a whole take.
    """
    take = library.takes.get(take_id)
    takes = library.takes.all(take.student_id, take.piece_id)
    (own,) = read_attempts(library, [take])
    wanted, best, most = _cells(own), None, _LEAST_ALIKE
    for each in takes[[each.id for each in takes].index(take_id) + 1 :] if wanted else ():
        shared = _likeness(wanted, _cells(*read_attempts(library, [each])))
        if shared >= most and library.takes.has_good_review(each.id):
            best, most = each, nextafter(shared, 2)
            if shared >= _ALIKE:
                break
    return compare_takes(library, best.id, take_id) if best and _have_same_bars(library, best.id, take_id) else None


def _have_same_bars(library: Library, *take_ids: str) -> bool:
    piece_id = library.takes.get(take_ids[0]).piece_id
    if not any(each.bar_places for each in library.pieces.revisions(piece_id)):
        return True
    return len({library.pieces.bar_places(piece_id, _review(library, each).revision) for each in take_ids}) == 1


def next_new_take(library: Library, student_id: str, after: str = "") -> StoredTake | None:
    """Of those that are checked: this student's oldest, or else anybody's. ``after`` is the take on show."""
    rows = library.database.rows(
        """SELECT id FROM live_takes JOIN reviews ON take = id WHERE new AND id != ?
        ORDER BY student != ?, recorded LIMIT 1""",
        after,
        student_id,
    )
    return library.takes.get(rows[0]["id"]) if rows else None


def read_attempts(library: Library, takes: Sequence[StoredTake]) -> list[tuple[Attempt, ...]]:
    """Of each take."""
    with library.database.read() as connection:
        return [reviews.stored_attempts(connection, take.id) for take in takes]


def _cells(attempts: Iterable[Attempt]) -> set[_Cell]:
    return {(each.bar_index, hand) for each in attempts for hand, n in zip(HANDS, each.judged, strict=True) if n}


def _likeness(later: set[_Cell], earlier: set[_Cell]) -> float:
    """The share of the later take's bars that the earlier one played with the same hands."""
    bars = {bar for bar, _ in later}
    return len(bars - {bar for bar, _ in later ^ earlier}) / len(bars)


def _accuracy_in(review: Review, common: set[_Cell], one_only: set[_Cell]) -> float | None:
    """An extra note counts even where its hand has nothing written, and a wrong key goes by the note written."""
    bars = {bar for bar, _ in common}

    def counts(note: ReviewedNote) -> bool:
        return note.bar_index in bars and (note.bar_index, note.hand) not in one_only

    correct = sum(note.label == "correct" and counts(note) for note in review.notes)
    wrong = sum(counts(mistake.notes[0]) for mistake in mistakes(review.notes))
    return correct / (correct + wrong) if correct + wrong else None


def _cell_words(common: set[_Cell], review: Review, with_hand: bool) -> str:
    bars, hands = {bar for bar, _ in common}, {hand for _, hand in common}
    whole = not review.not_played and bars == {bar for bar, _ in _cells(attempts_of(review))}
    names = {index: name for index, name in review.bar_names.items() if index in bars}
    hand = f"{min(hands)} hand" if with_hand and len(hands) == 1 else ""
    text = ", ".join(filter(None, (bar_list(names) if names and not whole else "", hand)))
    return text[:1].upper() + text[1:]


def _review(library: Library, take_id: str) -> Review:
    marked = library.takes.review(take_id)
    if marked is None:
        raise StorageError("One of these takes has no review. Analyse it first.")
    return marked.review


def _comparable_faults(review: Review, also_in: Review) -> dict[str, Mistake | Habit]:
    """Those that the other take could have shown. A habit that it has too is the same one, in whichever bars."""
    played = {(note.bar_index, hand) for note in also_in.notes for hand in (note.hand, None)}
    shared = {habit.key for habit in habits(also_in)}
    found: dict[str, Mistake | Habit] = {}
    for habit in habits(review):
        judged = getattr(also_in.grades, habit.aspect, None) is not None and also_in.strictness == review.strictness
        if habit.key in shared or (judged and any((each.bar_index, each.hand) in played for each in habit.remarks)):
            found[habit.key] = habit
    for mistake in mistakes(review.notes):
        if (mistake.notes[0].bar_index, mistake.notes[0].hand) in played:
            found[place_of(mistake)] = mistake
    return found
