"""The database file: its schema, its tables and transactions on it."""
