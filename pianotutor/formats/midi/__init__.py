"""Standard MIDI files, read as a score or as a take."""
