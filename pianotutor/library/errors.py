"""What can be wrong in a library."""

from pathlib import Path

from pianotutor.music.errors import StorageError

HOW_TO_MEND = "Choose File > Check the library, or run `pianotutor library`."
HOW_TO_START_AFRESH = "To start a new, empty library there instead, run `pianotutor library --new`."


class DamagedLibraryError(StorageError):
    """The database, or an item in the library, is not as it was written."""


def away(folder: Path, advice: str = "") -> StorageError:
    """The error for a library whose folder cannot be reached, or is no longer where it was."""
    cause = f"The library in {folder} is not there. Plug in its disk, connect its share or put the folder back."
    return StorageError(f"{cause} {advice or 'Then try again.'}")


class GoneError(StorageError):
    """What was asked for is not in the library."""
