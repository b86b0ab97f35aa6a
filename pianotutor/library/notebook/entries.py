"""An entry of a notebook, its limits, and its row."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, get_args

from pianotutor.formats.io.limits import SCORE_BARS
from pianotutor.formats.io.records import compact_json, from_record, to_record
from pianotutor.formats.result import LATEST_SECOND
from pianotutor.library.marks.corrections import LATEST_TIME, LONGEST_COMMENT
from pianotutor.library.reviews import checked_json, with_checksum
from pianotutor.library.sounds import Kind
from pianotutor.library.sqlite.tables import ID, Values
from pianotutor.music.score import Anchor, WritingKind

EntryKind = Literal[
    "finger", "ring", "words", "section", "model", "spoken", "passed", "returned", "ticked", "lesson", "report"
]  # fmt: skip
WRITING: tuple[WritingKind, ...] = get_args(WritingKind)
RECORDINGS: tuple[EntryKind, ...] = ("model", "spoken")
VERDICTS: tuple[EntryKind, ...] = ("passed", "returned")
PRIVATE: tuple[EntryKind, ...] = ("lesson", "report")
"""The teacher's own. No file but a backup holds them."""

LONGEST_WRITING = 60
LONGEST_RECORDING_SECONDS = 20 * 60
_FARTHEST = 1000
_NOWHERE = Anchor()


@dataclass(frozen=True)
class EntrySound:
    """A recording: Opus, or the notes of a digital piano."""

    kind: Kind
    seconds: float
    digest: str


@dataclass(frozen=True)
class NotebookEntry:
    """One thing that was written or recorded for one student."""

    kind: EntryKind
    text: str = ""
    piece_id: str = ""
    """Of writing and recordings."""
    author: str = ""
    by_teacher: bool = False
    anchor: Anchor = _NOWHERE
    bar_place: float = 0.0
    """That of the anchor's bar among the `BarPlaces`, which holds in every revision."""
    assignment: str = ""
    """The `Assignment.key` of the one that is passed, returned or ticked."""
    day: str = ""
    """Such as ``2027-01-31``, where it was made; by default the day that it is added."""
    sound: EntrySound | None = None
    strokes: tuple[tuple[tuple[str, float], ...], ...] = ()
    """For each passage of a model, the id of a note in each chord, with its seconds."""
    example: bool = False
    """A model that is only to be heard, and changes no review."""
    id: str = ""
    created: float = 0.0
    changed: float = 0.0
    """Of two copies, the one changed later wins."""
    removed: bool = False
    sender: str | None = None
    """The link by which it came."""

    @property
    def date(self) -> date:
        return date.fromisoformat(self.day)

    def as_removed(self) -> "NotebookEntry":
        """All that another library needs to know of one that was deleted."""
        return replace(self, text="", anchor=_NOWHERE, sound=None, strokes=(), removed=True)

    def check(self) -> None:
        """Raises a `ValueError` that names the fault."""
        longest, anchor = LONGEST_WRITING if self.kind in WRITING else LONGEST_COMMENT, self.anchor
        needs_text = self.kind in ("finger", "words", "section", "lesson") and not self.removed
        if len(self.text) > longest or "\0" in self.text or (needs_text and not self.text.strip()):
            raise ValueError(f"it needs some text, and at most {longest:,} characters")
        if self.sound and not 0 < self.sound.seconds <= LONGEST_RECORDING_SECONDS:
            raise ValueError(f"a recording may last up to {LONGEST_RECORDING_SECONDS // 60} minutes")
        if not (
            ID.fullmatch(self.id)
            and (ID.fullmatch(self.piece_id) if self.kind in (*WRITING, *RECORDINGS) else not self.piece_id)
            and (self.removed or (self.sound is not None) == (self.kind in RECORDINGS))
            and 0 <= self.created <= self.changed <= LATEST_TIME
            and 1970 <= self.date.year < 2300
            and 0 <= self.bar_place < SCORE_BARS
            and min(anchor.beat, anchor.page) >= 0
            and max(anchor.beat, abs(anchor.across), abs(anchor.down)) <= _FARTHEST
            and all(0 <= seconds <= LATEST_SECOND for passage in self.strokes for _, seconds in passage)
        ):
            raise ValueError("it holds values that an entry cannot have")


def entry_row(student_id: str, entry: NotebookEntry) -> Values:
    text = with_checksum(compact_json(to_record(entry)))
    columns = {"id": entry.id, "student": student_id, "piece": entry.piece_id or None, "kind": entry.kind}
    return columns | {"sender": entry.sender, "entry": text}


def entry_from(row: Values) -> NotebookEntry:
    """A `ValueError` if the row is damaged."""
    entry = from_record(NotebookEntry, checked_json(str(row["entry"])))
    entry.check()
    if (entry.id, entry.piece_id or None, entry.kind) != (row["id"], row["piece"], row["kind"]):
        raise ValueError("the entry has been changed")
    return entry
