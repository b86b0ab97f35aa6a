import shutil
import sys
from pathlib import Path

from pianotutor.resources import resource_path
from pianotutor.sheets.engraving import verovio_client
from pianotutor.sheets.glyphs import verovio_folder

# The real Verovio, which here reads a path's UTF-8 bytes in the ANSI code page, as it does on Windows.
AS_ON_WINDOWS = """
from .verovio import *

_set_path = toolkit.setResourcePath
toolkit.setResourcePath = lambda self, path: _set_path(self, path.encode().decode("cp1252"))
"""


def test_music_is_set_from_a_user_folder_with_an_accent(tmp_path, monkeypatch):
    folder = tmp_path / "José" / "verovio"
    for installed in filter(Path.is_dir, (verovio_folder(), verovio_folder().with_suffix(".libs"))):
        shutil.copytree(installed, folder.parent / installed.name)
    if sys.platform != "win32":
        (folder / "__init__.py").write_text(AS_ON_WINDOWS)
    monkeypatch.setattr(verovio_client, "verovio_folder", lambda: folder)
    score = resource_path("pieces", "minuet-in-g-first-part.musicxml").read_text("utf-8")
    assert "#E0A4" in "".join(verovio_client.run_verovio(score, 2000, 3000, 0, lambda: None))  # a black note head
