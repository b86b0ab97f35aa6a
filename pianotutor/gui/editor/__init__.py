"""Correct the score: the page beside its reading, and the tools to mend it."""
