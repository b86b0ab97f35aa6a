"""Students, pieces, takes and what teachers said of them. No Qt; every call is safe from any thread."""

from pianotutor.library.errors import DamagedLibraryError, GoneError
from pianotutor.library.exchange.archive import archive_kind
from pianotutor.library.exchange.backup import BACKUP_SUFFIX, restore_backup, write_backup
from pianotutor.library.exchange.homework import (
    ASSIGNMENTS_SUFFIX,
    WEEK_SUFFIX,
    Received,
    export_assignments,
    export_week,
    import_assignments,
    import_week,
    strangers_in,
)
from pianotutor.library.exchange.sharing import TAKE_SUFFIX, Merged, export_take, import_take
from pianotutor.library.library import Library, data_folder
from pianotutor.library.marks.corrections import Comment, MarkedReview
from pianotutor.library.pieces import Piece
from pianotutor.library.progress.figures import Figures
from pianotutor.library.progress.history import (
    BarChange,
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

__all__ = [
    "ASSIGNMENTS_SUFFIX",
    "BACKUP_SUFFIX",
    "TAKE_SUFFIX",
    "WEEK_SUFFIX",
    "Assignment",
    "BarChange",
    "Comment",
    "Comparison",
    "DamagedLibraryError",
    "Figures",
    "GoneError",
    "Health",
    "History",
    "Library",
    "MarkedReview",
    "Merged",
    "Piece",
    "Received",
    "RecurringMistake",
    "Removed",
    "StoredTake",
    "Student",
    "Terms",
    "archive_kind",
    "check_library",
    "compare_takes",
    "compare_with_previous",
    "data_folder",
    "export_assignments",
    "export_take",
    "export_week",
    "import_assignments",
    "import_take",
    "import_week",
    "piece_history",
    "recurring_mistakes",
    "restore_backup",
    "strangers_in",
    "write_backup",
]
