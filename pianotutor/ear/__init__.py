"""A small network that hears key strokes with no score and no calibration."""
