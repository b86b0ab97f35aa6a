"""Widgets that draw a review, a score or an engine's working."""
