"""Figures that are worked out from reviews, for lists, charts and plans."""
