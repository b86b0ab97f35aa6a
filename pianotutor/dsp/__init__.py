"""Spectrograms, tuning and onsets."""
