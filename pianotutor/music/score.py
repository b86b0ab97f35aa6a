"""What is written. Positions and lengths are in quarter notes."""

from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import Literal, NamedTuple

Hand = Literal["left", "right"]
MarkKind = Literal[
    "dynamic", "louder", "softer", "slur", "pedal", "sostenuto", "fermata", "breath",
    "metronome", "tempo", "new-tempo", "a-tempo", "slower", "faster", "free", "swing", "word", "octave", "rubato",
]  # fmt: skip
SETS_TEMPO: tuple[MarkKind, ...] = ("metronome", "tempo", "new-tempo")
"""A figure, a word that suggests one, and a change that says only which way it goes."""
Role = Literal["", "main", "ossia", "trill", "misread", "partner"]
Doubt = Literal["", "rhythm", "keys"]
WritingKind = Literal["finger", "ring", "words", "section"]
UNGRADED: tuple[Role, ...] = ("misread", "partner")

MODEL = "the model"
"""The text of a mark that was taken from a teacher's recording."""

EXERCISE = "Exercise"
"""The composer of every scale, arpeggio, cadence and piece of sight-reading that the app has written."""

IN_ORDER = attrgetter("bar", "beat", "pitch")
"""Sorts the notes of a score."""


class PageBox(NamedTuple):
    """A place on the user's own pages. The edges are shares of the page as a viewer shows it, from its top left."""

    page: int
    """Counted from 1 in the whole file, whichever pages were chosen."""
    left: float
    top: float
    right: float
    bottom: float


class OwnPage(NamedTuple):
    """One of the user's own pages, and where its picture is."""

    number: int
    """As `PageBox.page` has it."""
    file: str
    """The path of a PDF or a picture. Only a child process decodes it."""
    place: int = 0
    """Among that file's pages, from 0."""
    to_flatten: bool = False
    """Its notes were read from its picture, made flat and clean, and that is what their boxes are on."""


@dataclass(frozen=True)
class Bar:
    """One printed bar."""

    name: str
    """The number as printed; in a work of several movements, such as ``3 (movement 2)``."""
    quarters: float
    tempo: float = 100.0
    """Quarter notes a minute."""
    fifths: int = 0
    """The key signature: sharps if positive, flats if negative."""
    metre: tuple[int, int] = (4, 4)
    movement: str = ""
    """In a work of several, such as ``movement 2`` or ``Trio``."""
    box: PageBox | None = None
    """Its staves from bar line to bar line, if it was read from pages."""
    doubt: Doubt = ""
    """What may be misread. With ``keys`` it is not graded. With ``rhythm`` its time is free, and its keys are
    graded except for the notes whose role is ``misread``."""


def counted_beat(metre: tuple[int, int]) -> float:
    """The quarters in the note that a student counts: in 6/8 the eighth, and in cut time the half."""
    return 4 / metre[1]


def felt_beat(metre: tuple[int, int]) -> float:
    """The quarters in the note that a tempo is given in: in 6/8 the dotted quarter."""
    count, unit = metre
    return 4 / unit * (3 if unit >= 8 and count % 3 == 0 else 1)


@dataclass(frozen=True)
class ScoreNote:
    """One stroke of a key. Tied notes are one note, and so is one key in two voices."""

    id: str
    """Unique in the score, the same at every reading and in every revision, and the id of the engraved note."""
    pitch: int
    bar: int
    """Index into `Score.bars`."""
    beat: float
    """Quarters from the start of the bar. A grace note has the beat of its main note."""
    length: float
    hand: Hand
    name: str
    """As spelled, such as ``F#4``."""
    optional: bool = False
    """Never a mistake, played or not: a grace, cue, hidden or bracketed note, or one with a `role`."""
    ornament: tuple[int, ...] = ()
    """Keys that may be struck any number of times while the note lasts, its own among them."""
    rolled: bool = False
    staccato: bool = False
    accent: bool = False
    role: Role = ""
    """Why it is optional. ``main`` and ``ossia`` are two readings, of which the judge requires the one that was played.
    ``trill`` carries on a trill that is written out. A ``misread`` bar and a duet ``partner`` are not graded."""
    box: PageBox | None = None
    """The head that is struck, if it was read from pages."""


@dataclass(frozen=True)
class FreeKeys:
    """Keys that are never extra for a while: a chord symbol's, another instrument's, or all in an unreadable bar."""

    bar: int
    beat: float
    length: float
    """Along the printed bars."""
    keys: frozenset[int]


@dataclass(frozen=True)
class Mark:
    """A printed sign or word that says how to play. What the marks ask together is in `music.plan`.

    A slur reaches to the start of its last note. A ``word`` is one that was not understood.
    Under an ``octave`` the notes are right as written, and also so many semitones away. Under a ``rubato`` a
    teacher's model took longer than its tempo asks, or less; the value is the log of the ratio.
    """

    kind: MarkKind
    bar: int
    beat: float
    length: float = 0.0
    """How far it holds along the printed bars. A fermata or a breath has the length of its note or rest."""
    value: float = 0.0
    """Loudness on MIDI's scale for ``dynamic``, or 0 if the level is not given; quarters a minute for a tempo."""
    text: str = ""
    hand: Hand | None = None
    """None if it is for both."""
    time: Literal[0, 1, 2] = 0
    """1 if it holds only the first time through, and 2 if only on the repeat."""


@dataclass(frozen=True)
class Anchor:
    """Where writing stands: by a note, or else by the top of a bar at a beat, or on a page that has no bars."""

    bar: int = 0
    beat: float = 0.0
    note_id: str = ""
    page: int = 0
    """As `PageBox.page`; 0 unless it is on a page with no bars."""
    across: float = 0.0
    down: float = 0.0
    """Both in staff spaces from there; or on a page, as shares of it."""


@dataclass(frozen=True)
class Writing:
    """What a teacher or a student has pencilled into the music. A section's name holds up to the next."""

    id: str
    kind: WritingKind
    text: str
    anchor: Anchor
    by_teacher: bool = False


@dataclass(frozen=True)
class DuetPlayer:
    """One of the pianists of a duet."""

    name: str
    notes: tuple[ScoreNote, ...]
    marks: tuple[Mark, ...]


@dataclass(frozen=True)
class Score:
    """The piano part of a piece."""

    title: str
    bars: tuple[Bar, ...]
    """As printed, each once."""
    notes: tuple[ScoreNote, ...]
    """As printed, each once, sorted by bar, beat and pitch."""
    order: tuple[int, ...]
    """Indices of the bars as they are meant to be played, with repeats and jumps unfolded."""
    composer: str = ""
    warnings: tuple[str, ...] = ()
    musicxml: str | None = field(default=None, repr=False)
    """The piano part as clean partwise MusicXML whose notes carry their ids; None for a MIDI score."""
    marks: tuple[Mark, ...] = ()
    """Sorted by bar and beat."""
    free: tuple[FreeKeys, ...] = field(default=(), repr=False)
    players: tuple[DuetPlayer, ...] = field(default=(), repr=False)
    """Empty unless it is a duet. A score that has just been read is `played_by` the first."""
    revision: str = ""
    """Which correction of a library's piece it is; nothing for a score as it was first read."""
    pages: tuple[OwnPage, ...] = field(default=(), repr=False)
    """The user's own. A library's piece may have pages and no notes, or neither; it then has no bars."""
    writing: tuple[Writing, ...] = field(default=(), repr=False, compare=False)
    """In one student's copy. The music is the same with it and without."""

    @property
    def fixed_key(self) -> bool:
        """An exercise is its key: it may be played in another octave, but not transposed as a piece may."""
        return self.composer == EXERCISE

    @property
    def is_on_pages(self) -> bool:
        """Whether its `pages` can stand for it: it has no notes, or its bars have their places on them."""
        boxed = {bar.box.page for bar in self.bars if bar.box}
        return bool(self.pages) and (not self.bars or (bool(boxed) and boxed <= {page.number for page in self.pages}))

    @property
    def sections(self) -> list[tuple[str, range]]:
        """The names in the `writing`, in order, each with its bars."""
        names = {each.anchor.bar: each.text for each in self.writing if each.kind == "section" and not each.anchor.page}
        return [(names[start], range(start, stop)) for start, stop in pairwise([*sorted(names), len(self.bars)])]

    def played_by(self, player: DuetPlayer) -> "Score":
        """The duet with this player's notes required, and the others' as a partner's."""
        theirs = (replace(note, optional=True, role="partner") for other in self.players for note in other.notes)
        notes = {note.id: note for note in (*theirs, *player.notes)}
        return replace(self, notes=tuple(sorted(notes.values(), key=IN_ORDER)), marks=player.marks)

    def bar_starts(self) -> list[float]:
        """The quarter at which each printed bar starts, repeats not unfolded, and last the score's end."""
        return [0.0, *accumulate(bar.quarters for bar in self.bars)]

    def unfolded(self) -> list[tuple[float, ScoreNote]]:
        """Every note in written playing order, with the quarter at which it is struck."""
        by_bar: list[list[ScoreNote]] = [[] for _ in self.bars]
        for note in self.notes:
            by_bar[note.bar].append(note)
        played, start = [], 0.0
        for bar in self.order:
            played += [(start + note.beat, note) for note in by_bar[bar]]
            start += self.bars[bar].quarters
        return played
