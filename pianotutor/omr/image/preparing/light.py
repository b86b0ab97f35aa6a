"""Takes out shadow, the paper's colour and show-through, by dividing a picture by the level of its paper."""

import numpy as np
from PIL import Image, ImageChops
from scipy import ndimage

_CELLS_A_SPACE = 2
_WIDEST_PRINT, _WIDEST_DRAWING = 5, 16
"""In staff spaces. What is dark over more than this is shadow."""
_DEEPEST_NARROW_SHADOW = 0.6
SHOW_THROUGH = 0.12
"""How much darker than its paper the back of a page may show."""
_FAINTEST_COLOUR = 56
"""How far apart red, green and blue are in what counts as coloured."""
_COLOURED_SHARE = 0.001


def cleaned(picture: Image.Image, space: float) -> Image.Image:
    """The grey picture of a page that is flat already, as `prepare` would light it."""
    grey = picture.convert("L")
    even = divided(grey, paper_of(grey, space))
    return stretched(even, float(np.quantile(np.asarray(even)[::4, ::4], 0.005)), SHOW_THROUGH)


def paper_of(picture: Image.Image, space: float) -> Image.Image:
    """A small picture of the paper as it would be with nothing printed on it."""
    cell = max(round(space / _CELLS_A_SPACE), 1)
    small = picture.resize((-(-picture.width // cell), -(-picture.height // cell)), Image.Resampling.BOX)
    grey = np.asarray(small.convert("L"))
    if 2 * np.count_nonzero(grey >= 252) > grey.size and np.quantile(_closed(grey, _WIDEST_DRAWING), 0.02) >= 240:
        return Image.new(picture.mode, small.size, "white")
    wide = _closed(grey, _WIDEST_DRAWING)
    level = np.maximum(_closed(grey, _WIDEST_PRINT), _DEEPEST_NARROW_SHADOW * wide)
    if picture.mode == "RGB":
        tint = np.dstack([_closed(np.asarray(band), _WIDEST_DRAWING) for band in small.split()])
        level = tint * (level / np.maximum(wide, 1))[..., None]
    return Image.fromarray(level.round().clip(1, 255).astype(np.uint8))


def _closed(levels: np.ndarray, spaces: int) -> np.ndarray:
    return ndimage.grey_closing(levels, spaces * _CELLS_A_SPACE + 1, mode="nearest")


def is_white(paper: Image.Image) -> bool:
    """All over, as a scanner's program leaves it."""
    return bool(np.asarray(paper).min() == 255)


def divided(picture: Image.Image, paper: Image.Image) -> Image.Image:
    """Each level as a share of the paper's there."""
    if is_white(paper):
        return picture
    levels = np.multiply(np.asarray(picture), 255, dtype=np.uint16)
    levels //= np.asarray(paper.resize(picture.size, Image.Resampling.BILINEAR))
    return Image.fromarray(np.minimum(levels, 255).astype(np.uint8))


def stretched(even: Image.Image, ink: float, faintest: float) -> Image.Image:
    """With the level ``ink`` made black, and white what is darker than paper by less than the share ``faintest``."""
    white = 255 * (1 - faintest)
    black = min(ink, 0.7 * white)
    return even.point(lambda level: round(255 * min(max((level - black) / (white - black), 0), 1)))


def is_coloured(picture: Image.Image) -> bool:
    """Of a small picture on white paper."""
    red, green, blue = picture.split()
    counts = ImageChops.lighter(ImageChops.difference(red, green), ImageChops.difference(green, blue)).histogram()
    return sum(counts[_FAINTEST_COLOUR:]) > _COLOURED_SHARE * sum(counts)
