"""An assignment, its limits, and its row."""

from dataclasses import dataclass
from datetime import date, timedelta

from pianotutor.feedback.stars import MOST_STARS
from pianotutor.formats.io.records import from_record, to_record
from pianotutor.library.marks.corrections import LATEST_TIME
from pianotutor.library.sqlite.tables import ID, Values
from pianotutor.music.review import Hands
from pianotutor.music.score import Score

SLOWEST, FASTEST = 20, 300
LONGEST_NOTE = 1000
GRACE = timedelta(days=14)
"""How long after its date an assignment is still worked on, listed for the class, and sent."""

_YEARS = range(2000, 2200)


@dataclass(frozen=True)
class Terms:
    """What a teacher asks for."""

    piece_id: str
    """Nothing for an assignment that is only its note."""
    due: str
    """A day, such as ``2027-01-31``, which is the same in every time zone."""
    bars: tuple[int, int] | None = None
    """The first and the last bar index; None for the whole piece."""
    hands: Hands = "both"
    tempo: float | None = None
    """Quarter notes a minute."""
    stars: float | None = None
    accuracy: float | None = None
    """The target is this share of right notes, or else the stars. With neither, it is left to the teacher."""
    note: str = ""

    @property
    def only_words(self) -> bool:
        return not self.piece_id

    @property
    def are_words(self) -> bool:
        """Whether they can do without a piece."""
        return bool(self.note.strip()) and not (self.has_target or self.bars or self.tempo)

    @property
    def has_target(self) -> bool:
        return self.stars is not None or self.accuracy is not None

    @property
    def span(self) -> range | None:
        return range(self.bars[0], self.bars[1] + 1) if self.bars else None

    @property
    def day(self) -> date:
        return date.fromisoformat(self.due)

    def check(self, score: Score | None = None) -> None:
        """Raises a `ValueError` that names the fault."""
        try:
            is_a_day = self.day.year in _YEARS and self.day.isoformat() == self.due
        except ValueError:
            is_a_day = False
        rules = {
            "the date is not a day of this age": is_a_day,
            "the last bar comes before the first": self.bars is None or 0 <= self.bars[0] <= self.bars[1],
            f"the tempo must be from {SLOWEST} to {FASTEST}": self.tempo is None or SLOWEST <= self.tempo <= FASTEST,
            "it can have only one target, in stars or in right notes": self.stars is None or self.accuracy is None,
            f"the stars must be from 1 to {MOST_STARS}": self.stars is None or 1 <= self.stars <= MOST_STARS,
            "the share of right notes must be from 1% to 100%": self.accuracy is None or 0.01 <= self.accuracy <= 1,
            f"the note must be text of at most {LONGEST_NOTE:,} characters": (
                len(self.note) <= LONGEST_NOTE and "\0" not in self.note
            ),
        }
        if score and not score.bars:
            rules["the piece has no bars to choose"] = self.bars is None
        elif score:
            span = self.span or range(len(score.bars))
            hands = {note.hand for note in score.notes if note.bar in span and not note.optional}
            rules["the piece does not have those bars"] = span.stop <= len(score.bars)
            rules["those bars have no notes"] = bool(hands)
            rules[f"those bars have no notes for the {self.hands} hand"] = self.hands in ("both", *hands)
        if fault := next((words for words, holds in rules.items() if not holds), None):
            raise ValueError(fault)


@dataclass(frozen=True)
class Assignment:
    id: str
    student_id: str
    terms: Terms
    author: str
    created: float
    """Unix time. Setting other music, bars or hands makes it anew."""
    changed: float
    withdrawn: bool = False

    @property
    def key(self) -> str:
        """What a take notes of it, if its library holds it by then. Only such takes count."""
        return assignment_key(self.id, self.created)

    def is_current(self, today: date) -> bool:
        return today <= self.terms.day + GRACE

    def check(self) -> None:
        """Raises a `ValueError`. One that is withdrawn may have lost its piece and its note."""
        terms = self.terms
        terms.check()
        has_piece = ID.fullmatch(terms.piece_id) or (terms.only_words and (self.withdrawn or terms.are_words))
        has_times = 0 <= self.created <= self.changed <= LATEST_TIME
        if not (ID.fullmatch(self.id) and ID.fullmatch(self.student_id) and has_piece and has_times):
            raise ValueError("it holds values that an assignment cannot have")


def assignment_key(assignment_id: str, created: float) -> str:
    return f"{assignment_id}@{round(created * 1000)}"


def assignment_row(assignment: Assignment) -> Values:
    row = to_record(assignment)
    row |= row.pop("terms")
    row["first_bar"], row["last_bar"] = row.pop("bars") or (None, None)
    row["student"], row["piece"] = row.pop("student_id"), row.pop("piece_id")
    row["only_words"] = assignment.terms.only_words and assignment.terms.are_words
    return row


def assignment_from(row: Values) -> Assignment:
    """A `ValueError` if the row is damaged. One whose piece is gone counts as withdrawn."""
    bars = None if row["first_bar"] is None else [row["first_bar"], row["last_bar"]]
    terms = row | {"piece_id": row["piece"] or "", "bars": bars}
    record = row | {
        "student_id": row["student"],
        "terms": terms,
        "withdrawn": bool(row["withdrawn"] or not (row["piece"] or row.get("only_words"))),
    }
    assignment = from_record(Assignment, record)
    assignment.check()
    return assignment
