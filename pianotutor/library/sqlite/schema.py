"""The tables. Step n takes a library from version n to n + 1. A released step is never edited: add one.

Repairs follow from what is declared here. Give every table a primary key and a rowid, every column
its type, and let foreign keys refer to primary keys.
"""

from collections.abc import Callable
from sqlite3 import Connection

from pianotutor.library.sqlite.conversions import refresh_reviews

Migration = tuple[str | Callable[[Connection], object], ...]
"""SQL statements, and functions for what SQL cannot convert. These also run on an empty database at every start."""

MIGRATIONS: tuple[Migration, ...] = (
    (
        "CREATE TABLE students (id TEXT PRIMARY KEY, name TEXT NOT NULL, removed REAL)",
        # The ids that a student has in other people's libraries.
        """CREATE TABLE aliases (
            alias TEXT PRIMARY KEY, student TEXT NOT NULL REFERENCES students ON DELETE CASCADE)""",
        """CREATE TABLE pieces (
            id TEXT PRIMARY KEY, title TEXT NOT NULL, composer TEXT NOT NULL, file_name TEXT NOT NULL,
            part TEXT, removed REAL)""",
        "CREATE TABLE scores (piece TEXT PRIMARY KEY REFERENCES pieces ON DELETE CASCADE, data BLOB NOT NULL)",
        # The last five columns repeat the corrected review's figures, so that lists read no reviews.
        """CREATE TABLE takes (
            id TEXT PRIMARY KEY,
            student TEXT NOT NULL REFERENCES students ON DELETE CASCADE,
            piece TEXT NOT NULL REFERENCES pieces ON DELETE CASCADE,
            name TEXT NOT NULL, recorded REAL NOT NULL, kind TEXT NOT NULL, seconds REAL NOT NULL,
            first_bar INTEGER, last_bar INTEGER, digest TEXT NOT NULL, sound TEXT NOT NULL,
            new INTEGER NOT NULL, removed REAL,
            accuracy REAL, correct INTEGER, mistakes INTEGER, tempo REAL, coverage REAL)""",
        "CREATE INDEX takes_by_student ON takes (student, piece, recorded)",
        "CREATE INDEX takes_by_piece ON takes (piece, recorded)",
        # The review is the analysis as it came; the tally has the corrections applied.
        """CREATE TABLE reviews (
            take TEXT PRIMARY KEY REFERENCES takes ON DELETE CASCADE,
            analysed REAL NOT NULL, tally TEXT NOT NULL, review BLOB NOT NULL)""",
        # A removed mark stays, so that its removal reaches the other copy of a shared take.
        """CREATE TABLE marks (
            take TEXT NOT NULL REFERENCES takes ON DELETE CASCADE, id TEXT NOT NULL,
            kind TEXT NOT NULL, removed INTEGER NOT NULL, mark TEXT NOT NULL, PRIMARY KEY (take, id))""",
        "CREATE INDEX marks_by_id ON marks (id)",
        """CREATE VIEW live_takes AS
            SELECT takes.*, takes.rowid AS serial, students.name AS student_name, pieces.title AS title
            FROM takes JOIN students ON students.id = takes.student JOIN pieces ON pieces.id = takes.piece
            WHERE takes.removed IS NULL AND students.removed IS NULL AND pieces.removed IS NULL""",
    ),
    (
        # Both are null until a teacher chooses. Of two libraries' choices the later holds.
        "ALTER TABLE students ADD COLUMN strictness TEXT",
        "ALTER TABLE students ADD COLUMN strictness_set REAL",
        # More of the corrected review's figures; null where it has no grades.
        "ALTER TABLE takes ADD COLUMN grade REAL",
        "ALTER TABLE takes ADD COLUMN habits INTEGER",
    ),
    (
        # Worked out from the corrected review.
        "ALTER TABLE reviews ADD COLUMN attempts BLOB",
        # A withdrawn assignment stays, as a removed mark does. It needs no piece.
        """CREATE TABLE assignments (
            id TEXT PRIMARY KEY,
            student TEXT NOT NULL REFERENCES students ON DELETE CASCADE,
            piece TEXT REFERENCES pieces ON DELETE SET NULL,
            due TEXT NOT NULL, first_bar INTEGER, last_bar INTEGER, hands TEXT NOT NULL, tempo REAL,
            stars REAL, accuracy REAL, note TEXT NOT NULL, author TEXT NOT NULL,
            created REAL NOT NULL, changed REAL NOT NULL, withdrawn INTEGER NOT NULL)""",
    ),
    (
        # The id that stands for the student in files, if it is no longer `id`. Undoing a link changes it.
        "ALTER TABLE students ADD COLUMN shared_id TEXT",
        # The student's name in the other library, and when a person chose the link: null if a release guessed it.
        "ALTER TABLE aliases ADD COLUMN name TEXT",
        "ALTER TABLE aliases ADD COLUMN chosen REAL",
        # A student's own id is a link only if it is the only one. Otherwise a returning file had echoed it.
        "DELETE FROM aliases WHERE alias = student AND student IN (SELECT student FROM aliases WHERE alias != student)",
        # Corrected scores. The one that was adopted last is the piece; one that never was only serves its reviews.
        # One that is `own` was made in this library.
        """CREATE TABLE revisions (
            piece TEXT NOT NULL REFERENCES pieces ON DELETE CASCADE, id TEXT NOT NULL,
            adopted REAL, note_ids TEXT NOT NULL, bar_places TEXT NOT NULL, own INTEGER NOT NULL,
            data BLOB NOT NULL, PRIMARY KEY (piece, id))""",
        # What was deleted for good or merged away, and links that were undone.
        "CREATE TABLE deleted (id TEXT PRIMARY KEY, kind TEXT NOT NULL)",
        # The link by which it came, and when it arrived or was set, by this computer's clock.
        "ALTER TABLE assignments ADD COLUMN sender TEXT",
        "ALTER TABLE assignments ADD COLUMN arrived REAL",
        "UPDATE assignments SET arrived = created",
        # The link by which a take came, and the date of the review that came with it.
        "ALTER TABLE takes ADD COLUMN sender TEXT",
        "ALTER TABLE takes ADD COLUMN sender_analysed REAL",
        # When it was last given to another student. Of two libraries' moves the later holds.
        "ALTER TABLE takes ADD COLUMN moved REAL",
        "ALTER TABLE takes ADD COLUMN sound_left_out INTEGER",
        # Whether it was played on this computer's piano.
        "ALTER TABLE takes ADD COLUMN played_here INTEGER DEFAULT 0",
        "UPDATE takes SET played_here = name = '' AND student NOT IN (SELECT student FROM aliases)",
        # The `Assignment.key` of each that its library held when it was made, with spaces between.
        "ALTER TABLE takes ADD COLUMN assigned TEXT",
        """UPDATE takes SET assigned = (
            SELECT group_concat(id || '@' || CAST(round(created * 1000) AS INTEGER), ' ') FROM assignments
            WHERE piece = takes.piece AND created <= takes.recorded)""",
    ),
    # It runs today's code, so it has to come after every column that `reviews.refresh_figures` uses.
    (refresh_reviews,),
    (
        # The user's own pages. A picture is a file in the folder `pages`, named by its hash.
        """CREATE TABLE pages (
            piece TEXT NOT NULL REFERENCES pieces ON DELETE CASCADE, number INTEGER NOT NULL,
            picture TEXT NOT NULL, PRIMARY KEY (piece, number))""",
    ),
    (
        # A removed entry stays, as a removed mark does. A recording is a file in the folder `notebook`.
        """CREATE TABLE notebook (
            id TEXT PRIMARY KEY,
            student TEXT NOT NULL REFERENCES students ON DELETE CASCADE,
            piece TEXT REFERENCES pieces ON DELETE CASCADE,
            kind TEXT NOT NULL, sender TEXT, entry TEXT NOT NULL)""",
        "CREATE INDEX notebook_by_student ON notebook (student, kind)",
        # It never had a piece. Any other assignment without one has lost it.
        "ALTER TABLE assignments ADD COLUMN only_words INTEGER",
        # The kind of file that brought the strictness; null if it was chosen here.
        "ALTER TABLE students ADD COLUMN strictness_from TEXT",
    ),
)
