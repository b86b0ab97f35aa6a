"""Widgets that show music or figures, used on more than one screen."""
