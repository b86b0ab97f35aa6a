"""The licences of everything in a bundle, gathered from the files that really went into it."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

Notice = tuple[str, str]
"""A heading and its text."""

PREFACE = """\
Piano Tutor's own code is under the MIT licence (see LICENSE). This bundle also holds the works below.

PyAV's build of FFmpeg includes x264 and x265, which are under the GNU GPL. The bundle as a whole may
therefore be passed on only under the GPL, version 3 or later: whoever distributes it must offer the
source of Piano Tutor and of the GPL and LGPL parts, in the versions named here.

Qt, PySide6, Verovio, libsndfile, soxr, libheif and libde265 are under the GNU LGPL. They are separate
files in the folder _internal, and may be replaced by other builds.
"""

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|credits|\bOFL", re.IGNORECASE)
_CODE = (".py", ".pyc", ".pyi")
_COMMON_TEXTS = Path("/usr/share/common-licenses")


def notices(sources: Iterable[Path]) -> str:
    files = {source.resolve() for source in sources}
    found = [*_python(), *_distributions(files), *_debian_packages(files), *_common_texts()]
    return PREFACE + "".join(f"\n\n{'=' * 100}\n{heading}\n{'=' * 100}\n\n{text.strip()}\n" for heading, text in found)


def _read(path: Path) -> str:
    return path.read_text("utf-8", "replace")


def _python() -> Iterator[Notice]:
    places = (Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    text = next((_read(place) for place in places if place.exists()), "Python Software Foundation License")
    yield f"Python {sys.version.split()[0]}", text
    resources = Path(__file__).resolve().parents[1] / "resources"
    for path in sorted(resources.rglob("*")):
        if path.is_file() and _LICENCE_FILE.search(path.name):
            yield f"Piano Tutor's {path.parent.name}", _read(path)


def _distributions(files: set[Path]) -> Iterator[Notice]:
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        own = [Path(str(file.locate())) for file in package.files or ()]
        if package.name == "pianotutor" or files.isdisjoint(path.resolve() for path in own):
            continue
        about = package.metadata
        stated = (
            about.get("License-Expression")
            or about.get("License")
            or "; ".join(
                line.split(" :: ")[-1] for line in about.get_all("Classifier", []) if line.startswith("License")
            )
        )
        texts = [_read(path) for path in own if _LICENCE_FILE.search(path.name) and path.suffix not in _CODE]
        yield f"{package.name} {package.version}", "\n\n".join([f"Licence: {stated}", *texts])


def _debian_packages(files: set[Path]) -> Iterator[Notice]:
    """The system libraries that were copied in."""
    libraries = [f"*/{path.name}" for path in files if path.is_relative_to("/usr/lib") or path.is_relative_to("/lib")]
    if not libraries:
        return
    if not shutil.which("dpkg-query"):
        raise SystemExit("Build on Debian or Ubuntu: the licences of the system's libraries are read from dpkg.")
    listing = subprocess.run(["dpkg-query", "--search", *libraries], capture_output=True, text=True).stdout
    for name in sorted({line.split(":")[0] for line in listing.splitlines() if not line.startswith("diversion")}):
        version = subprocess.check_output(["dpkg-query", "--show", "-f", "${Version}", name], text=True)
        copyright_file = Path("/usr/share/doc", name, "copyright")
        if not copyright_file.exists():
            raise SystemExit(f"{copyright_file} is missing. Install {name} again, with its documentation.")
        yield f"{name} {version}", _read(copyright_file)


def _common_texts() -> Iterator[Notice]:
    """The full texts that other notices only name."""
    for name in ("GPL-2", "GPL-3", "LGPL-2.1", "LGPL-3", "Apache-2.0"):
        if (_COMMON_TEXTS / name).exists():
            yield name, _read(_COMMON_TEXTS / name)
