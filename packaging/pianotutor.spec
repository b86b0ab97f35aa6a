# PyInstaller's recipe, for all three systems. Run it through packaging/build.py.
import re
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from pianotutor import __version__

here = Path(SPECPATH)
icon = None if sys.platform == "linux" else str(here.parent / "build" / "pianotutor.png")

analysis = Analysis(
    [str(here / "launch.py")],
    pathex=[str(here.parent)],
    # Commands, engines and the MIDI binding are imported by name, and Verovio in a child process.
    hiddenimports=[*collect_submodules("pianotutor"), "verovio", *filter(find_spec, ("rtmidi", "supriya_midi"))],
    datas=[
        (str(here.parent / "resources"), "pianotutor/resources"),
        (str(here.parent / "docs"), "pianotutor/resources/docs"),
        (str(here.parent / "pianotutor" / "__init__.pyi"), "pianotutor"),
        *collect_data_files("verovio"),
    ],
    excludes=["torch", "matplotlib", "tkinter", "pytest", "hypothesis", "mypy", "IPython", "setuptools"],
    # numba finds a kernel's cached machine code by the path of its source file.
    module_collection_mode={"pianotutor": "py"},
)

# These belong with the user's own C library, drivers, fonts and sound plugins.
FROM_SYSTEM = ("libmvec.so", "libstdc++.so", "libgcc_s.so", "libgbm.so", "libdrm.so", "libfontconfig.so")
FROM_SYSTEM += ("libfreetype.so", "libasound.so", "libportaudio.so")
# Qt's GTK theme and numba's thread pools.
UNUSED = ("libqgtk3", "omppool", "tbbpool")


def pruned(binaries):
    """Without the libraries above, and the system's libraries that only they needed."""
    kept = [entry for entry in binaries if not Path(entry[0]).name.startswith(FROM_SYSTEM + UNUSED)]
    copied = [entry for entry in kept if re.match(r"(/usr)?/lib/[^/]+/lib(?!python)", entry[1])]
    own = [entry for entry in kept if entry not in copied]
    needed = {name for _, source, kind in own if kind != "SYMLINK" for name, _ in get_imports(source)}
    return own + [entry for entry in copied if entry[0] in needed]


if sys.platform == "linux":
    analysis.binaries = pruned(analysis.binaries)

archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        icon=icon,
        upx=False,
        entitlements_file=str(here / "macos" / "entitlements.plist") if sys.platform == "darwin" else None,
    )


programs = [program("pianotutor", console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program("Piano Tutor", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="pianotutor", upx=False)

if sys.platform == "darwin":
    import plistlib

    BUNDLE(
        folder,
        name="Piano Tutor.app",
        icon=icon,
        bundle_identifier="org.pianotutor.PianoTutor",
        version=__version__,
        info_plist=plistlib.loads((here / "macos" / "Info.plist").read_bytes()),
    )
