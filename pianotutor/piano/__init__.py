"""Calibration, and the acoustics of one instrument."""
