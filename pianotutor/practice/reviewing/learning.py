"""A piano is heard better with every take on it, and with every mistake that a teacher dismisses."""

from contextlib import suppress
from pathlib import Path

from pianotutor.library import GoneError, Library
from pianotutor.music.errors import StorageError
from pianotutor.music.experience import Experience
from pianotutor.music.review import Review


def remember(library: Library, piano: Path | None, take_id: str, review: Review) -> None:
    """For a review that has just been made. The take and its review are safe already, so a full disk is no error."""
    with suppress(StorageError):
        library.pianos.learned.add(piano, take_id, review)


def experience(library: Library, piano: Path | None, without: str | None = None) -> Experience:
    """From the latest takes as they are marked now. A take that is checked again must do ``without`` itself."""
    from pianotutor.analysis import learn

    learned, total = library.pianos.learned, Experience()
    for take_id in learned.takes(piano):
        try:
            marked = library.takes.review(take_id) if library.takes.get(take_id).id != without else None
        except GoneError:
            learned.drop(piano, take_id)
        except StorageError:
            continue  # It is learned from again once it has been mended.
        else:
            if marked:
                dismissed = [note for _, mistake in marked.dismissed for note in mistake.notes]
                total += learn(learned.restored(piano, take_id, marked.review), dismissed)
    return total
