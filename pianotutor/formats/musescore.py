"""A MuseScore file as MusicXML, exported by the MuseScore that the user has installed."""

import io
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path

import platformdirs

from pianotutor.formats.io import limits
from pianotutor.formats.io.sniff import Kind, sniff
from pianotutor.formats.musicxml.document import EXPORT_FROM_MUSESCORE, open_packed
from pianotutor.music.errors import ScoreError

MOST_SECONDS = 90.0

_COMMANDS = ("mscore4portable", "mscore4", "musescore4", "MuseScore4", "mscore", "musescore")
_COMMANDS_OF_3 = ("mscore3", "musescore3", "MuseScore3", "mscore-portable")
_FLATPAK = "org.musescore.MuseScore"
_OUR_LIBRARIES = ("QT_PLUGIN_PATH", "QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_PLATFORM", "QML2_IMPORT_PATH")
_DATE = re.compile(rb"<encoding-date>[^<]*</encoding-date>")


def is_musescore(data: bytes) -> bool:
    if sniff(data) is not Kind.ZIP:
        return sniff(data) is Kind.MUSESCORE
    with open_packed(data) as archive:
        return any(name.casefold().endswith(".mscx") for name in archive.names)


def _repacked(data: bytes) -> bytes:
    """An MSCZ that is within the limit, uncompressed: MuseScore would inflate a part past the size that it states."""
    copy = io.BytesIO()
    with open_packed(data) as archive, zipfile.ZipFile(copy, "w") as plain:
        limits.require_within(archive.unpacked_size(), limits.SCORE_BYTES, "bytes once unpacked")
        for name in archive.names:
            plain.writestr(name, archive.read(name, limits.SCORE_BYTES - copy.tell()))
    return copy.getvalue()


def installed() -> list[str]:
    """The programs, newest first, since none opens the files of a later version."""
    found = [shutil.which(command) for command in _COMMANDS]
    for flatpaks in (platformdirs.user_data_path("flatpak"), Path("/var/lib/flatpak")):
        found.append(shutil.which(_FLATPAK, path=flatpaks / "exports" / "bin"))
    for version in (4, 3):
        places = [
            Path(folder, f"MuseScore {version}.app/Contents/MacOS/mscore")
            for folder in ("/Applications", os.path.expanduser("~/Applications"))
        ]
        if folder := os.environ.get("PROGRAMFILES"):
            places.append(Path(folder, f"MuseScore {version}/bin/MuseScore{version}.exe"))
        found += [str(place) for place in places if os.path.isfile(place)]
    found += [shutil.which(command) for command in _COMMANDS_OF_3]
    return list({os.path.realpath(program): program for program in found if program}.values())


def exported(data: bytes) -> bytes:
    """The MusicXML of a MuseScore file. Raises `ScoreError`, with the way to export it by hand."""
    programs, deadline = installed(), time.monotonic() + MOST_SECONDS
    if not programs:
        raise ScoreError(EXPORT_FROM_MUSESCORE)
    cause = "could not open it, or found no notes. The file may be from a newer MuseScore, or damaged"
    try:
        with tempfile.TemporaryDirectory(prefix="pianotutor-", ignore_cleanup_errors=True) as folder:
            # MuseScore goes by the suffix, and the user's own file and its name stay out of its reach.
            source = Path(folder, "score.mscz" if sniff(data) is Kind.ZIP else "score.mscx")
            source.write_bytes(_repacked(data) if source.suffix == ".mscz" else data)
            for attempt, program in enumerate(programs):
                target = Path(folder, f"exported-{attempt}.musicxml")
                # Never with -f, which turns a file that is too new into an empty score.
                finished = _run([*_command(program, folder), "-o", str(target), str(source)], deadline)
                if musicxml := _whole_export(target):
                    return musicxml
                if not finished:
                    cause = f"did not finish with it in {MOST_SECONDS:g} seconds"
                    break
    except OSError as problem:
        cause = f"could not be given a copy of it ({problem.strerror})"
    raise ScoreError(f"The MuseScore on this computer {cause}. {EXPORT_FROM_MUSESCORE}")


def _command(program: str, folder: str) -> list[str]:
    """A Flatpak has a temporary folder of its own, and sees ours only if it is let."""
    is_flatpak = Path(program).name == _FLATPAK
    return ["flatpak", "run", "--die-with-parent", f"--filesystem={folder}", _FLATPAK] if is_flatpak else [program]


def _whole_export(path: Path) -> bytes | None:
    """The file is judged, and not the exit status: some versions crash or hang after they have written it."""
    if not path.is_file():
        return None
    limits.require_within(path.stat().st_size, limits.SCORE_BYTES, "bytes")
    # Without the date, the same file is the same piece on any day.
    musicxml = _DATE.sub(b"", path.read_bytes())
    return musicxml if b"<pitch>" in musicxml and musicxml.rstrip().endswith(b"</score-partwise>") else None


def _run(command: list[str], deadline: float) -> bool:
    """False if the deadline ended the command. Nothing that it started outlives that."""
    quiet = subprocess.DEVNULL
    try:
        process = subprocess.Popen(
            command, stdin=quiet, stdout=quiet, stderr=quiet, env=_environment(), start_new_session=True
        )
    except OSError:
        return True
    try:
        process.wait(max(deadline - time.monotonic(), 0))
        return True
    except subprocess.TimeoutExpired:
        return False
    finally:
        if process.poll() is None:
            if sys.platform != "win32":
                # On Linux the command is often a launcher, whose child does the work.
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def _environment() -> dict[str, str]:
    """Ours, without what would make MuseScore load our Qt or a bundle's libraries."""
    environment = {name: value for name, value in os.environ.items() if name not in _OUR_LIBRARIES}
    if sys.platform == "linux":
        environment["QT_QPA_PLATFORM"] = "offscreen"
        if getattr(sys, "frozen", False):
            environment["LD_LIBRARY_PATH"] = environment.get("LD_LIBRARY_PATH_ORIG", "")
    return environment
