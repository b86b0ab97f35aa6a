# PyInstaller's recipe, for all three systems. Run it through packaging/build.py.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from pianotutor import __version__

here = Path(SPECPATH)
icon = None if sys.platform == "linux" else str(here.parent / "build" / "pianotutor.png")

analysis = Analysis(
    [str(here / "launch.py")],
    pathex=[str(here.parent)],
    # Commands and engines are imported by name, and Verovio in a child process.
    hiddenimports=[*collect_submodules("pianotutor"), "verovio", "mido"],
    datas=[*collect_data_files("pianotutor"), *collect_data_files("verovio")],
    excludes=["torch", "matplotlib", "tkinter", "pytest", "hypothesis", "mypy", "IPython", "PIL", "setuptools"],
    # numba finds a kernel's cached machine code by the path of its source file.
    module_collection_mode={"pianotutor": "py"},
)
# Sound and graphics libraries load the system's plugins and drivers, so they must be the system's own.
from_system = ("libasound.so", "libstdc++.so", "libgcc_s.so", "libgbm.so", "libdrm.so")
# These bring in GTK and OpenMP, which the app does not use.
unused = ("libqgtk3", "omppool", "tbbpool")
if sys.platform == "linux":
    analysis.binaries = [e for e in analysis.binaries if not Path(e[0]).name.startswith(from_system + unused)]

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
