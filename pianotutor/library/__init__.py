"""Students, pieces, takes and what teachers said of them. No Qt; every call is safe from any thread."""

from pianotutor.library.errors import DamagedLibraryError, GoneError
from pianotutor.library.exchange.archive import (
    ASSIGNMENTS_SUFFIX,
    BACKUP_SUFFIX,
    TAKE_SUFFIX,
    WEEK_SUFFIX,
    archive_kind,
)
from pianotutor.library.exchange.backup import restore_backup, write_backup
from pianotutor.library.exchange.people import Choice, Person
from pianotutor.library.exchange.receiving import Received, people_in, receive
from pianotutor.library.exchange.sending import export_assignments, export_class, export_takes
from pianotutor.library.library import Library, data_folder
from pianotutor.library.marks.corrections import MarkedReview, TakeComment
from pianotutor.library.notebook.entries import NotebookEntry
from pianotutor.library.pieces import Piece
from pianotutor.library.progress.figures import Figures
from pianotutor.library.progress.history import (
    Comparison,
    History,
    RecurringMistake,
    compare_takes,
    compare_with_previous,
    piece_history,
    recurring_mistakes,
)
from pianotutor.library.repair.health import Health, check_library
from pianotutor.library.students import Student
from pianotutor.library.takes import StoredTake
from pianotutor.library.terms import Assignment, Terms
from pianotutor.library.trash import Removed
