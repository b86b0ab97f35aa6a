"""The parts of migrations that SQL cannot do."""

from sqlite3 import Connection


def refresh_reviews(connection: Connection) -> None:
    """Gives every mark a checksum, and works out every take's tally and attempts as they are stored now."""
    if not connection.execute("SELECT 1 FROM takes").fetchone():
        return
    from pianotutor.library import reviews  # It imports the schema.

    for row, text in connection.execute("SELECT rowid, CAST(mark AS TEXT) FROM marks").fetchall():
        connection.execute("UPDATE marks SET mark = ? WHERE rowid = ?", (reviews.with_checksum(text), row))
    for (take_id,) in connection.execute("SELECT take FROM reviews").fetchall():
        reviews.refresh_figures(connection, take_id)
