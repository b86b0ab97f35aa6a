"""The key strokes that the network hears in a take."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Strokes:
    pass
