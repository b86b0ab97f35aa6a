"""What a student has played of each piece, set against what is written in it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from pianotutor.feedback.words import bar_range
from pianotutor.library import Library, StoredTake
from pianotutor.library.progress.attempts import HANDS, Attempt
from pianotutor.library.progress.history import read_attempts
from pianotutor.music.errors import PianoTutorError
from pianotutor.music.review import Hands
from pianotutor.music.score import Score
from pianotutor.practice.exercises.keys import Key
from pianotutor.practice.lessons.lesson import student_score
from pianotutor.practice.planning.sections import sections_of

_LONGEST_ENDING = 4
"""In bars. A longer stretch that the written order jumps over is a section, and not a first ending."""
_DAY_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Outline:
    """Of a score, bar by bar."""

    names: tuple[str, ...]
    tempos: tuple[float, ...]
    notes: tuple[tuple[int, int], ...]
    """How many must be played, in the order of `HANDS`."""
    first_endings: frozenset[int]
    fixed_key: bool
    sections: tuple[range, ...]
    key: Key
    section_names: Mapping[int, str]
    """By their first bar, those that somebody has written on the music."""

    def written(self, bar: int, hands: Hands = "both") -> int:
        return of_hands(self.notes[bar], hands)

    def needed(self, bars: range | None = None, hands: Hands = "both") -> list[int]:
        """The bars that it takes to have played these. Whoever leaves out a repeat leaves out its first ending."""
        with_notes = [bar for bar in range(len(self.names)) if (not bars or bar in bars) and self.written(bar, hands)]
        last = with_notes[-1] if bars and with_notes else None
        ends_in_one = last in self.first_endings or self.first_endings.issuperset(with_notes)
        return with_notes if ends_in_one else [bar for bar in with_notes if bar not in self.first_endings]

    def has_played(self, attempt: Attempt, hands: Hands = "both") -> bool:
        """Most of the bar, with each of these hands. Running on to its first beat is no attempt at it."""
        wanted = [hand for hand in HANDS if hands in ("both", hand) and self.written(attempt.bar_index, hand)]
        return bool(of_hands(attempt.correct, hands)) and all(
            2 * of_hands(attempt.judged, hand) > self.written(attempt.bar_index, hand) for hand in wanted
        )

    def is_right(self, attempt: Attempt, hands: Hands = "both") -> bool:
        """Played to its end with no sure mistake, and mostly beyond doubt."""
        written = self.written(attempt.bar_index, hands)
        whole = of_hands(attempt.judged, hands) >= written and not attempt.waited
        return whole and not attempt.faulty and 2 * of_hands(attempt.correct, hands) > written

    def words(self, bars: range) -> str:
        first, last = (self.names[min(bar, len(self.names) - 1)] for bar in (bars[0], bars[-1]))
        return bar_range(first, last)


@dataclass(frozen=True)
class Played:
    """One checked take."""

    take: StoredTake
    attempts: tuple[Attempt, ...]
    wrong_key: bool = False
    """An exercise in another key, which earlier releases reviewed as transposed. It has no attempts."""

    @property
    def day(self) -> date:
        return day_of(self.take.recorded)


@dataclass(frozen=True)
class PiecePlayed:
    """One student's checked takes of a piece."""

    piece_id: str
    outline: Outline
    takes: tuple[Played, ...]
    """Oldest first."""


_outlines: dict[tuple[object, ...], Outline] = {}
"""By the piece, its revision, and what the student's notebook adds to it."""


def of_hands(counts: tuple[int, int], hands: Hands) -> int:
    """Of a pair in the order of `HANDS`, the count for these hands."""
    return sum(counts) if hands == "both" else counts[HANDS.index(hands)]


def day_of(unix_seconds: float) -> date:
    return date.fromtimestamp(max(unix_seconds, _DAY_SECONDS))  # Windows knows no local time before 1970.


def outline_of(score: Score) -> Outline:
    counts = [[0, 0] for _ in score.bars]
    for note in score.notes:
        counts[note.bar][HANDS.index(note.hand)] += not note.optional
    jumps = (range(start + 1, end) for start, end in pairwise(score.order))
    endings = {bar for skipped in jumps if len(skipped) <= _LONGEST_ENDING for bar in skipped}
    names, tempos = tuple(bar.name for bar in score.bars), tuple(bar.tempo for bar in score.bars)
    notes = tuple((left, right) for left, right in counts)
    named = {each.anchor.bar: each.text for each in score.writing if each.kind == "section" and not each.anchor.page}
    sections = sections_of(score, named)
    return Outline(names, tempos, notes, frozenset(endings), score.fixed_key, sections, _key_of(score), named)


def _key_of(score: Score) -> Key:
    """Of its first signature. The last bass note says whether it is minor, or failing that the first."""
    if not score.notes:
        return Key(0)
    fifths, last = score.bars[0].fifths, min(score.order[-1], score.notes[-1].bar)
    basses = (
        min((note.pitch for note in score.notes if note.bar == bar), default=0) for bar in (last, score.notes[0].bar)
    )
    degrees = ((bass - 7 * fifths) % 12 for bass in basses)
    return Key(fifths, next((degree == 9 for degree in degrees if degree in (0, 9)), False))


def read_played(
    library: Library, student_id: str, takes: Iterable[StoredTake], piece_ids: Iterable[str]
) -> Iterator[PiecePlayed]:
    """Of these pieces, from one student's takes, newest first. A piece whose score cannot be read is passed over."""
    by_piece, entries = defaultdict(list), library.notebook.all(student_id, "section", "words", "model")
    for take in takes:
        if take.reviewed:
            by_piece[take.piece_id].append(take)
    for piece_id in dict.fromkeys(piece_ids):
        with suppress(PianoTutorError):
            own_entries = ((each.id, each.changed) for each in entries if each.piece_id == piece_id)
            if (key := (piece_id, library.pieces.revision(piece_id), *own_entries)) not in _outlines:
                _outlines[key] = outline_of(student_score(library, student_id, piece_id))
            outline, own = _outlines[key], by_piece[piece_id][::-1]
            played = (_played(outline, *each) for each in zip(own, read_attempts(library, own), strict=True))
            yield PiecePlayed(piece_id, outline, tuple(played))


def _played(outline: Outline, take: StoredTake, attempts: tuple[Attempt, ...]) -> Played:
    if outline.fixed_key and any(each.transposed % 12 for each in attempts):
        return Played(take, (), wrong_key=True)
    return Played(take, tuple(each for each in attempts if 0 <= each.bar_index < len(outline.names)))


def secure_share(piece: PiecePlayed) -> float:
    """Of the piece's bars: those that were last played right with the hands together, and have not gone wrong since."""
    outline, secure = piece.outline, set()
    for attempt in (attempt for played in piece.takes for attempt in played.attempts):
        if attempt.faulty:
            secure.discard(attempt.bar_index)
        elif outline.is_right(attempt):
            secure.add(attempt.bar_index)
    needed = outline.needed()
    return len(secure.intersection(needed)) / max(len(needed), 1)
