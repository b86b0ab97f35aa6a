"""Notes, scores, reviews and errors: plain data, no I/O."""
