"""A scan or photo made flat, upright and clean."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from PIL import Image

from pianotutor.omr.symbols import Staff

PictureFault = Literal["dark", "small", "blurred", "no-staves", "cut-left", "cut-right", "cut-top", "cut-bottom"]


@dataclass(frozen=True)
class PreparedPage:
    """Places are in pixels, of which number i covers i to i + 1."""

    picture: Image.Image
    """On white paper. It is grey unless something is printed in colour."""
    staves: list[Staff]
    """From the top down, each straight and level."""
    space: float
    """Of the piece's staves; 0 if there are none."""
    fault: PictureFault | None = None
    """Why it should be taken again."""

    @property
    def grey(self) -> np.ndarray:
        """Bytes, [height, width]: 255 for paper, and about 0 for solid ink."""
        return np.asarray(self.picture.convert("L"))

    def at_space(self, space: float) -> "PreparedPage":
        """With so many pixels from line to line."""
        size = [max(round(side * space / self.space), 1) for side in self.picture.size]
        across, down = size[0] / self.picture.width, size[1] / self.picture.height
        staves = [Staff(tuple((x * across, y * down) for x, y in s.course), s.space * down) for s in self.staves]
        picture = self.picture.resize((size[0], size[1]), Image.Resampling.LANCZOS)
        return replace(self, picture=picture, staves=staves, space=space)
