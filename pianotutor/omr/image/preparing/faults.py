"""What makes a picture unfit to be read: too little light, too few pixels, blur, or an edge through the music."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from PIL import Image
from scipy import ndimage

from pianotutor.omr.image.page import PictureFault
from pianotutor.omr.symbols import Staff

InPicture = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""For xs and ys of the flat page, whether each place [y, x] was in the picture."""

_DARKEST_PAPER = 24
_SMALLEST_SPACE = 5.5
"""In pixels."""
_MOST_BLUR = 0.21
"""In staff spaces, as the deviation of a Gaussian."""
_LEAST_LOSS = 2
"""Staff spaces at the end of a line that hold no note."""


def fault_of(paper_level: float, space: float, blur: float) -> PictureFault | None:
    """``space`` is in the picture's own pixels, and ``blur`` in spaces."""
    if paper_level < _DARKEST_PAPER:
        return "dark"
    return "small" if space < _SMALLEST_SPACE else "blurred" if blur > _MOST_BLUR else None


def fault_without_staves(grey: np.ndarray, even: np.ndarray, space: float) -> PictureFault:
    """What may have hidden them, if they are about ``space`` apart. That none were found is itself a sign of blur."""
    return fault_of(float(np.quantile(grey[::8, ::8], 0.9)), space, 1.2 * blur_of(even, space)) or "no-staves"


def blur_of(grey: np.ndarray, space: float) -> float:
    """Of print on white paper, in spaces: the width of its steepest edges, in the worse of two directions."""
    factor = max(int(space / 9), 1)
    ink = 255 - np.asarray(Image.fromarray(grey).reduce(factor), np.float32)
    solid = float(np.quantile(ink[::2, ::2], 0.995))
    count = np.count_nonzero(ink > solid / 2)
    if solid < 60 or count < 100:
        return 0.0
    slopes = [abs(np.diff(ndimage.uniform_filter1d(ink, 3, 1 - axis), axis=axis)).ravel() for axis in (0, 1)]
    steepest = min(np.partition(each, -count // 20)[-count // 20] for each in slopes)
    return float(solid / max(steepest, 1) / np.sqrt(2 * np.pi) * factor / space)


def cut_side(grey: np.ndarray, staves: Sequence[Staff], is_seen: InPicture) -> PictureFault | None:
    """The side at which staves run out of the picture, with no bar line to end them."""
    sides: tuple[tuple[PictureFault, int], ...] = (("cut-left", -1), ("cut-right", 1))
    for fault, way in sides:
        ends = {staff: staff.left if way < 0 else staff.right for staff in staves}
        at_edge = [s for s in staves if not is_seen(np.array([ends[s] + 0.7 * way * s.space]), _lines(s)).all()]
        unbarred = [s for s in at_edge if not is_ruled(grey, ends[s], s.top(0), s.bottom(0), s.space)]
        if 2 * len(unbarred) > len(at_edge):
            whole = [way * ends[staff] for staff in staves if staff not in at_edge]
            loss = max(whole, default=np.inf) - min(way * ends[staff] for staff in unbarred)
            if abs(loss) > _LEAST_LOSS * staves[0].space:
                return fault
    return None


def whole_lines(
    grey: np.ndarray, staves: Sequence[Staff], is_seen: InPicture
) -> tuple[list[Staff], PictureFault | None]:
    """The staves without a first or last line of music of which the picture's top or bottom cuts off a part."""
    lines = [[staves[0]]]
    for upper, lower in pairwise(staves):
        if is_ruled(grey, max(upper.left, lower.left), upper.bottom(0), lower.top(0), upper.space):
            lines[-1].append(lower)
        else:
            lines.append([lower])
    fault: PictureFault | None = None
    if _runs_out(grey, lines[0][0], -1, is_seen):
        fault, lines = "cut-top", lines[1:]
    if lines and _runs_out(grey, lines[-1][-1], 1, is_seen):
        fault, lines = "cut-bottom", lines[:-1]
    return [staff for line in lines for staff in line], fault


def _runs_out(grey: np.ndarray, staff: Staff, way: int, is_seen: InPicture) -> bool:
    """Whether the staff itself leaves the picture that way, or its opening line goes on to one that has."""
    edge, space = staff.top(0) if way < 0 else staff.bottom(0), staff.space
    ends = np.array([staff.left + space, staff.right - space])
    if not is_seen(ends, np.array([edge + way * space / 4])).all():
        return True
    if is_seen(ends, np.array([edge + way * 18 * space])).all():
        return False
    top, bottom = sorted([edge, edge + way * 2 * space])
    return is_ruled(grey, staff.left, top, bottom, space)


def _lines(staff: Staff) -> np.ndarray:
    return staff.top(0) + staff.space * np.arange(5)


def is_ruled(grey: np.ndarray, x: float, top: float, bottom: float, space: float) -> bool:
    """Whether an upright line near ``x`` joins the two heights."""
    band = grey[max(round(top), 0) : round(bottom), max(round(x - 0.6 * space), 0) : round(x + 0.6 * space)]
    return bool(band.size and (ndimage.minimum_filter1d(band, 3) < 215).mean(axis=0).max() > 0.9)
