"""Finds which part of the score each moment of a take belongs to."""
