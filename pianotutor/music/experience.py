"""How the network has heard one piano so far."""

from dataclasses import dataclass, field

import numpy as np

from pianotutor.music.pitch import KEY_COUNT


@dataclass(frozen=True, eq=False)
class Experience:
    """Add two to have both. An empty one knows nothing."""

    sums: np.ndarray = field(default_factory=lambda: np.zeros((3, KEY_COUNT, KEY_COUNT)), repr=False)
    """The count, the sum and the sum of squares of the network's log-odds, shape (3, 88, 88).

    Row ``p``, column ``k`` is for key ``k`` when ``p`` was struck and ``k`` was not. The diagonal is for ``p`` itself.
    """

    def __add__(self, other: "Experience") -> "Experience":
        return Experience(self.sums + other.sums)
