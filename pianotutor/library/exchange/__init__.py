"""The files that go from one library to another: takes, assignments, weeks and backups."""
