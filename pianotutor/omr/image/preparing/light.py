"""Takes out shadow, the paper's colour and show-through, by dividing a picture by the level of its paper."""

import numpy as np
from PIL import Image, ImageChops
from scipy import ndimage

_CELLS_A_SPACE, _SPACES_A_PAGE = 2, 170
_WIDEST_PRINT, _WIDEST_DRAWING = 5, 16
"""In staff spaces. What is dark over more than this is shadow."""
_DEEPEST_NARROW_SHADOW = 0.3
SHOW_THROUGH = 0.12
"""How much darker than its paper the back of a page may show."""
_MOST_GAIN = 2.5
_EMPTIEST_STRETCH = 15
"""Staff spaces with no solid ink."""
_FAINTEST_COLOUR = 56
"""How far apart red, green and blue are in what counts as coloured."""
_COLOURED_SHARE = 0.001


def on_white_paper(picture: Image.Image) -> Image.Image:
    """Of a picture in RGB or grey, whatever it shows. It is grey unless something is printed in colour."""
    paper = paper_of(picture, likely_space(picture))
    even = picture if is_white(paper) else stretched(divided(picture, paper), 0, SHOW_THROUGH)
    return even if even.mode == "RGB" and is_coloured(even.reduce(4)) else even.convert("L")


def likely_space(picture: Image.Image) -> float:
    """The staff space in pixels, if the picture were of a whole page."""
    return max(picture.size) / _SPACES_A_PAGE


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


def without_glare(even: Image.Image, staves: np.ndarray, space: float) -> Image.Image:
    """Where a sheen makes the ink on the ``staves`` [staff, (left, top, right, bottom)] pale, it is darkened."""
    ink, cell = 255 - np.asarray(even.convert("L")), round(space)
    starts = np.arange(0, even.width, cell)
    darkest = np.array([np.maximum.reduceat(ink[round(s[1]) : round(s[3])].max(axis=0), starts) for s in staves])
    nearby = ndimage.grey_closing(darkest, (1, _EMPTIEST_STRETCH)).astype(np.float32)
    is_staff = (staves[:, :1] < starts) & (starts < staves[:, 2:3] - cell)
    gain = np.where(is_staff, np.quantile(nearby[is_staff], 0.75) / np.maximum(nearby, 1), 1).clip(1, _MOST_GAIN)
    if gain.max() < 1.2:
        return even
    heights = [staves[0, 1] - 6 * space, *(staves[:, 1] + 2 * space), staves[-1, 3] + 6 * space]
    gain = np.pad(ndimage.uniform_filter1d(gain, 5), ((1, 1), (0, 0)), constant_values=1)
    gain = np.column_stack([np.interp(np.arange(cell / 2, even.height, cell), heights, column) for column in gain.T])
    gains = Image.fromarray((64 * gain).astype(np.uint8)).resize(even.size, Image.Resampling.BILINEAR)
    levels = np.multiply(255 - np.asarray(even), np.asarray(gains.convert(even.mode)), dtype=np.uint16) // 64
    return Image.fromarray(255 - np.minimum(levels, 255).astype(np.uint8))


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
