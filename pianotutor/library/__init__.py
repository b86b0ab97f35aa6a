"""Students, pieces and takes on disk."""
