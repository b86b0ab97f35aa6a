"""From the microphone into the library. A recording's file goes only once the library has the take.

A note beside the file says whose take of what it is, so that it finds its place after a crash. The
latest free play is known by its name, and no other file is ever deleted to make way for the next.
"""

import configparser
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pianotutor.devices import recording_file
from pianotutor.devices.capture import Capture
from pianotutor.formats.io.files import move_file, remove_file, write_text
from pianotutor.formats.io.records import compact_json, from_record, parse_json, to_record
from pianotutor.library import GoneError, Library, StoredTake
from pianotutor.library.encoder import Encoder
from pianotutor.music.errors import StorageError, TakeError
from pianotutor.music.take import UNAIDED, Aids, Take
from pianotutor.practice.task import Task, without_start

SHORTEST_SECONDS = 0.5

_FREE_PLAY = "free-play-"
_TOO_SHORT = "That was too short to be a take. Press Record, play, and then press Stop."


@dataclass(frozen=True)
class _Note:
    student: str
    piece: str
    bars: tuple[int, int] | None = None
    """The first and the last bar index."""
    count_in: float = 0.0
    aids: Aids = UNAIDED
    format: int = 1


@dataclass(frozen=True)
class Recovered:
    """With neither a take nor a problem it has no place in the library, and `open_free_play` can show it."""

    path: Path
    take: StoredTake | None = None
    problem: str = ""
    """Why it cannot be kept yet. It stays, for the next `recover_recordings`."""


class Recording:
    """One that is being made. It ends with `keep`, `discard` or `abandon`."""

    def __init__(self, library: Library, task: Task | None, recorder: Capture) -> None:
        """With no task it is free play. The recorder writes into the library's ``recordings_folder``."""
        assert recorder.path
        self.task, self.recorder = task, recorder
        self._library, self._path = library, recorder.path
        self._count_in = 0.0
        self._encoder: Encoder | None = None
        try:
            self._write_note()
        except StorageError:
            recorder.discard()
            raise

    @property
    def seconds(self) -> float:
        """Since the count-in."""
        return self.recorder.seconds - self._count_in

    def end_count_in(self) -> None:
        """What has been recorded so far is no part of the take."""
        self._count_in = self.recorder.seconds
        self.note_again()

    def aids(self) -> Aids:
        return UNAIDED

    def note_again(self) -> None:
        with suppress(StorageError):  # The note that is there already still places the take.
            self._write_note()

    def keep(self) -> StoredTake | Take:
        """Stops, and returns the unchecked take or the sound of free play. After a `StorageError` the file stays."""
        played = self.recorder.stop()
        if played.seconds - self._count_in < SHORTEST_SECONDS:
            self.discard()
            raise TakeError(self.recorder.problem or _TOO_SHORT)
        note, encoder, self._encoder = self._note(), self._encoder, None
        self._stopped(_as_noted(played, note) if note else played)
        if note:
            return _keep(self._library, self._path, note, played, encoder)
        _make_latest_free_play(self._path)
        return played

    def discard(self) -> None:
        self.recorder.discard()
        _forget(self._path)

    def abandon(self) -> None:
        """For a program that is closing: quick, and the next start recovers what was played."""
        if self.seconds > 2 * SHORTEST_SECONDS:
            self.recorder.stop()
        else:
            self.discard()

    def _stopped(self, played: Take) -> None:
        """Is given the take before it is saved."""

    def _note(self) -> _Note | None:
        if self.task is None:
            return None
        bars = (self.task.bars[0], self.task.bars[-1]) if self.task.bars else None
        return _Note(self.task.student_id, self.task.piece_id, bars, self._count_in, self.aids())

    def _write_note(self) -> None:
        if note := self._note():
            write_text(_note_path(self._path), compact_json(to_record(note)))


def recover_recordings(library: Library) -> list[Recovered]:
    """Keeps the takes that a crash, a full disk or a closed window left behind. Oldest first."""
    found, settings = [], _first_release_settings(library)
    for path in recording_file.unfinished_recordings(library.recordings_folder):
        try:
            if note := _read_note(path) or _first_release_note(settings, path):
                found.append(Recovered(path, _keep(library, path, note, recording_file.recover(path))))
            elif path.name == settings.get("General", "last_free_play", fallback=""):
                _make_latest_free_play(path)
            else:
                found.append(Recovered(path))
        except GoneError:
            found.append(Recovered(path))
        except StorageError as error:
            if path.exists():  # Otherwise another running copy has just kept it.
                found.append(Recovered(path, problem=str(error)))
    return found


def last_free_play(library: Library) -> Path | None:
    files = library.recordings_folder.glob(f"{_FREE_PLAY}*")
    return max((path for path in files if path.suffix in (".wav", ".mid")), default=None)


def open_free_play(path: Path) -> Take:
    """The sound of the last free play, or of a recovered one, which then takes its place."""
    played = recording_file.recover(path)
    if not path.name.startswith(_FREE_PLAY):
        _make_latest_free_play(path)
    return played


def _as_noted(played: Take, note: _Note) -> Take:
    return replace(without_start(played, note.count_in), aids=note.aids)


def _keep(library: Library, path: Path, note: _Note, played: Take, encoder: Encoder | None = None) -> StoredTake:
    played, who = _as_noted(played, note), (note.student, note.piece)
    bars = range(note.bars[0], note.bars[1] + 1) if note.bars else None
    recorded = None
    with suppress(OSError):
        recorded = path.stat().st_mtime
    take = library.takes.find(*who, played)
    take = take or library.takes.add(*who, played, recorded=recorded, bars=bars, encoder=encoder)
    with suppress(StorageError):  # The take is safe, and the next recovery finds it already there.
        _forget(path)
    return take


def _forget(path: Path) -> None:
    recording_file.discard(path)
    with suppress(OSError):
        remove_file(_note_path(path))


def _make_latest_free_play(path: Path) -> None:
    """Renaming needs no room on the disk. If it is refused, the recording is offered again at the next start."""
    earlier = list(path.parent.glob(f"{_FREE_PLAY}*"))
    with suppress(OSError):
        for file in (path, *(each for each in path.parent.glob(f"{path.stem}.*") if each != path)):
            move_file(file, file.with_name(_FREE_PLAY + file.name))
        for file in earlier:
            remove_file(file)


def _note_path(path: Path) -> Path:
    return path.with_suffix(".note")


def _read_note(path: Path) -> _Note | None:
    try:
        return from_record(_Note, parse_json(_note_path(path).read_bytes()))
    except (FileNotFoundError, ValueError):
        return None
    except OSError as error:
        raise StorageError(f"Cannot read {_note_path(path)}: {error.strerror}.") from error


def _first_release_settings(library: Library) -> configparser.RawConfigParser:
    """The first release kept its notes, and the name of the last free play, among the window's settings."""
    settings = configparser.RawConfigParser(strict=False)
    with suppress(configparser.Error, ValueError):
        settings.read(library.folder / "window.ini", "utf-8")
    return settings


def _first_release_note(settings: configparser.RawConfigParser, path: Path) -> _Note | None:
    match settings.get("recording", path.stem, fallback="").split():
        case [student, piece]:
            return _Note(student, piece)
        case [student, piece, start, stop] if start.isdecimal() and stop.isdecimal():
            return _Note(student, piece, (int(start), int(stop) - 1))
    return None
