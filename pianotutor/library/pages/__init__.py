"""Pieces on the user's own pages, and pieces without notes."""
