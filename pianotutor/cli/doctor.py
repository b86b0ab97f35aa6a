"""What this computer has and lacks. A finding is never an error: the exit status is 0."""

import platform
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from importlib import import_module, metadata
from pathlib import Path

from pianotutor import __version__
from pianotutor.cli.system import display_platforms, install_advice, library_advice, missing_qt_libraries
from pianotutor.cli.terminal import show
from pianotutor.music.errors import DeviceError, PianoTutorError

Diagnosis = tuple[str, str]
"""A state, and a line of explanation."""
OK, NOTE, PROBLEM = "ok", "note", "PROBLEM"

_PACKAGES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "numba": "numba",
    "soundfile": "soundfile",
    "soxr": "soxr",
    "av": "av",
    "mido": "mido",
    "verovio": "verovio",
    "pypdfium2": "pypdfium2",
    "pdfminer.six": "pdfminer",
    "pillow": "PIL.Image",
    "pi-heif": "pi_heif",
    "onnxruntime": "onnxruntime",
    "PySide6-Essentials": "PySide6.QtWidgets",
    "pyqtgraph": "pyqtgraph",
}
_LOW_SPACE = 500_000_000


def doctor(arguments: Namespace) -> None:
    """Prints a line for each library, device and folder, and counts the problems."""
    show(f"Piano Tutor {__version__}, Python {platform.python_version()}, {platform.platform()}")
    sections = {
        "Libraries": _libraries,
        "Window": _window,
        "Microphones": _microphones,
        "MIDI keyboards": _keyboards,
        "Folders": _folders,
    }
    problems = 0
    for title, examine in sections.items():
        show(f"\n{title}")
        for state, text in _guarded(examine):
            problems += state == PROBLEM
            show(f"  {state:8} {text}")
    show(f"\nProblems found: {problems}." if problems else "\nNo problems found.")


def _guarded(examine: Callable[[], Iterator[Diagnosis]]) -> Iterator[Diagnosis]:
    try:
        yield from examine()
    except (PianoTutorError, ImportError, OSError) as error:
        yield PROBLEM, str(error) if isinstance(error, PianoTutorError) else library_advice(error) or str(error)


def _libraries() -> Iterator[Diagnosis]:
    for package, module in _PACKAGES.items():
        try:
            import_module(module)
        except Exception as error:  # A broken install can raise anything, and this is where to see it.
            yield PROBLEM, f"{package}: {library_advice(error) or error}"
        else:
            yield OK, f"{package} {_version(package) or ''}".rstrip()
    torch = _version("torch")
    yield (OK, f"torch {torch}") if torch else (NOTE, "torch is not installed. Only the engine dds needs it.")


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _window() -> Iterator[Diagnosis]:
    platforms = display_platforms()
    if platforms:
        yield OK, f"Display: {', '.join(platforms)}"
    else:
        yield NOTE, "There is no display. The command line works without one."
    if missing := min((missing_qt_libraries(name) for name in platforms or ["xcb"]), key=len):
        yield PROBLEM if platforms else NOTE, install_advice(missing)
    elif sys.platform == "linux":
        yield OK, "Qt has the system libraries that it needs."


def _microphones() -> Iterator[Diagnosis]:
    from pianotutor.devices.microphones import list_microphones, no_microphone_advice

    microphones = list_microphones()
    for microphone in microphones:
        yield OK, f"{microphone.name}, {microphone.rate} Hz{' (default)' if microphone.default else ''}"
    if not microphones:
        yield PROBLEM, no_microphone_advice()


def _keyboards() -> Iterator[Diagnosis]:
    """Never a problem: the app works without."""
    from pianotutor.devices.keyboards import is_loopback, list_keyboards

    try:
        names = list_keyboards()
    except DeviceError as error:
        yield NOTE, library_advice(error) or str(error)
        return
    for name in names:
        yield (NOTE, f"{name} is a loopback port, used only if you choose it.") if is_loopback(name) else (OK, name)
    if all(map(is_loopback, names)):
        yield NOTE, "None is plugged in."


def _folders() -> Iterator[Diagnosis]:
    from pianotutor.dsp.kernel_cache import cache_folder
    from pianotutor.formats.io.files import check_writable
    from pianotutor.library import Library, data_folder
    from pianotutor.library.library import require_reachable
    from pianotutor.library.sqlite.database import DATABASE_NAME

    yield OK, f"Program: {Path(__file__).parents[1]}"
    cache = cache_folder()
    yield (OK, f"Compiled code: {cache}") if cache else (NOTE, "No cache folder can be written, so every run is slow.")
    require_reachable(home := data_folder())
    nearest = next(folder for folder in (home, *home.parents) if folder.exists())
    free = shutil.disk_usage(nearest).free
    yield OK if free > _LOW_SPACE else PROBLEM, f"Library: {home}, {free / 1e9:.1f} GB free"
    check_writable(nearest / DATABASE_NAME)
    if (home / DATABASE_NAME).exists():
        library = Library(home, repair=False)
        takes = library.takes.all()
        yield OK, f"Students: {len(library.students.all())}, takes: {len(takes)}, pianos: {len(library.pianos.all())}"
        if lost := sum(not library.takes.sound_path(each.id, each.kind).exists() for each in takes if each.has_sound):
            yield PROBLEM, f"Takes whose sound is missing: {lost}. Restore a backup."
