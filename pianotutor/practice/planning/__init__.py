"""Where a student stands, and what to practise today."""
