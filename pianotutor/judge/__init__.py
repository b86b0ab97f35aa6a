"""Pairs what was heard with what was written, the same way for every engine."""
