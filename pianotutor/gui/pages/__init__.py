"""The screens of the window, one at a time."""
