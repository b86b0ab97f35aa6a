"""The views of a take along its time."""
