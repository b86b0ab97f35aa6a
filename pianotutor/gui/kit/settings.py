"""What the window remembers between runs. A value that is absent or damaged falls back on its default."""

from pathlib import Path
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QByteArray, QSettings

from pianotutor.library import Library
from pianotutor.practice.planning.routine import FURTHER, MINUTES, Routine

Value = TypeVar("Value")

_FORMAT = 2
_MOST_RECENT = 8


class _Setting(Generic[Value]):
    def __init__(self, default: Value) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, settings: "Settings", owner: Any = None) -> Value:
        kind = type(self._default)
        stored = settings.store.value(self._key(settings), self._default, kind)
        if kind is int and not stored:  # Qt reads a word as 0, which no number here can be.
            return self._default
        return stored if isinstance(stored, kind) else self._default

    def __set__(self, settings: "Settings", value: Value) -> None:
        settings.store.setValue(self._key(settings), value)

    def _key(self, settings: "Settings") -> str:
        return self._name


class _Personal(_Setting[Value]):
    """Each student has their own."""

    def _key(self, settings: "Settings") -> str:
        return _personal_key(settings.student, self._name)


def _personal_key(student_id: str, name: str) -> str:
    return f"students/{student_id or 'nobody'}/{name}"


class Settings:
    theme = _Setting("system")
    student = _Setting("")
    piece = _Personal("")
    teaching = _Setting(False)
    teacher = _Setting("")
    """The name that signs a teacher's marks and assignments."""
    gated = _Setting(True)
    """Whether a sum is asked before the teacher's page opens."""
    studio = _Setting(False)
    """It is a teacher's computer, and not a family's."""
    welcomed = _Setting(False)
    stocked = _Setting(False)
    """Whether the built-in pieces have been put in the library."""
    microphone = _Setting("")
    piano = _Setting("")
    """The name of the profile's file."""
    count_in = _Personal(False)
    stop_after_silence = _Personal(True)
    live_marks = _Personal(True)
    live_keys = _Personal(False)
    note_names = _Personal(False)
    aids_chosen = _Personal(False)
    """Whether the student has turned the keys or the names on or off. Until then, those of somebody new come and go."""
    way = _Personal("follow")
    """A `Mode`, or ``memory``."""
    hands = _Personal("both")
    _routine = _Personal("")
    metronome_tempo = _Personal(80)
    metronome_beats = _Personal(4)
    stand_rows = _Personal(0)
    """How many lines of music to play from; 0 goes by the window's height."""
    passed_over: _Setting[list[str]] = _Setting([])
    """MIDI ports that are not to be recorded from."""
    midi_port = _Setting("")
    """The one chosen last. A loopback port is recorded from only if it is this."""
    advanced = _Setting(False)
    engine = _Setting("auto")
    sheet_percent = _Personal(100)
    recent_files: _Setting[list[str]] = _Setting([])
    geometry = _Setting(QByteArray())

    def __init__(self, folder: Path) -> None:
        self.store = QSettings(str(folder / "window.ini"), QSettings.Format.IniFormat)

    @property
    def has_routine(self) -> bool:
        return bool(self._routine)

    @property
    def routine(self) -> Routine:
        offered = (Routine(level, minutes) for level in range(FURTHER + 1) for minutes in MINUTES)
        return next((each for each in offered if f"{each.level} {each.minutes}" == self._routine), Routine())

    @routine.setter
    def routine(self, routine: Routine) -> None:
        self._routine = f"{routine.level} {routine.minutes}"

    def migrate(self, library: Library) -> None:
        """Format 1 had one set of settings for everybody, with which each student now starts."""
        for name in (name for name, each in vars(Settings).items() if isinstance(each, _Personal)):
            if self.store.contains(name):
                for student_id in ("", *(each.id for each in library.students.all())):
                    self.store.setValue(_personal_key(student_id, name), self.store.value(name))
                self.store.remove(name)
        if not self.store.contains("studio"):
            self.studio = self.teaching
        self.store.setValue("format", _FORMAT)
        # The first release kept as ``author`` whoever typed a name last, student or teacher.
        if author := str(self.store.value("author", "", str)):
            if not self.teacher and all(each.name.casefold() != author.casefold() for each in library.students.all()):
                self.teacher = author
            self.store.remove("author")

    def remember_file(self, path: Path) -> None:
        name = str(path.absolute())
        self.recent_files = [name, *(other for other in self.recent_files if other != name)][:_MOST_RECENT]

    def sizes(self, name: str, default: list[int]) -> list[int]:
        """How a splitter was left."""
        stored = str(self.store.value(f"layout/{name}", "")).split()
        fits = len(stored) == len(default) and all(size.isdecimal() and len(size) < 6 for size in stored)
        return [int(size) for size in stored] if fits else default

    def remember_sizes(self, name: str, sizes: list[int]) -> None:
        self.store.setValue(f"layout/{name}", " ".join(map(str, sizes)))
