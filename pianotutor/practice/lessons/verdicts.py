"""What a teacher has said of a take, and of the assignments that it was a try at."""

from pianotutor.feedback.report_outline import TeacherWords
from pianotutor.library import Assignment, Library, MarkedReview, NotebookEntry, StoredTake
from pianotutor.library.notebook.entries import VERDICTS
from pianotutor.music.errors import StorageError


def verdict_on(library: Library, assignment: Assignment) -> NotebookEntry | None:
    entries = reversed(library.notebook.all(assignment.student_id, *VERDICTS))
    return next((each for each in entries if each.assignment == assignment.key), None)


def give_verdict(library: Library, assignment: Assignment, passed: bool, text: str = "", author: str = "") -> str:
    """Passes it or sends it back. Returns an id for the trash."""
    if not library.assignments.was_set_here(assignment.id):
        raise StorageError("This assignment was set on another computer. Only its teacher can pass it or send it back.")
    entry = NotebookEntry("passed" if passed else "returned", text, "", author, True, assignment=assignment.key)
    return library.notebook.add(assignment.student_id, entry)


def verdict_ids(library: Library, assignment: Assignment) -> list[str]:
    """Removing them all leaves the assignment to the tutor again."""
    return [
        each.id for each in library.notebook.all(assignment.student_id, *VERDICTS) if each.assignment == assignment.key
    ]


def tried_in(library: Library, take: StoredTake) -> list[Assignment]:
    return [each for each in library.assignments.all(take.student_id) if each.key in take.assigned]


def teacher_words(library: Library, take: StoredTake, marked: MarkedReview) -> TeacherWords | None:
    """A try at an assignment shows the verdict on that too."""
    own, found = marked.last_word, (verdict_on(library, each) for each in tried_in(library, take))
    verdicts = [each for each in found if each]
    if not (own or verdicts):
        return None
    said = [(own.author, own.text)] if own else []
    said += [(each.author, each.text) for each in verdicts]
    texts = tuple(dict.fromkeys(text for _, text in said if text))
    passed = tuple(dict.fromkeys(each.kind == "passed" for each in verdicts))
    return TeacherWords(said[0][0], texts, own.stars if own else None, passed)
