"""Finds the pieces, sounds, icons and trained weights: inside an installed package, or beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_INSTALLED = _PACKAGE / "resources"
_FOLDER = _INSTALLED if (_INSTALLED / "CREDITS.md").is_file() else _PACKAGE.parent / "resources"

MANUAL = _FOLDER / "docs" if _FOLDER is _INSTALLED else _PACKAGE.parent / "docs"


def resource_path(*parts: str) -> Path:
    return _FOLDER.joinpath(*parts)
