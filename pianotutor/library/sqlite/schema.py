"""The tables. Step n takes a library from version n to n + 1. A released step is never edited: add one.

Repairs follow from what is declared here. Give every table a primary key and a rowid, every column
its type, and let foreign keys refer to primary keys.
"""

MIGRATIONS: tuple[tuple[str, ...], ...] = (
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
        # Worked out from the corrected review when first needed.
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
)
