"""Photos of paper that lies bent on a table, as a phone takes them."""

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter
from scipy.spatial.transform import Rotation

_CELL = 8


def photograph(
    sheet, size, turn=0.0, pitch=0.0, yaw=0.0, bend=0.0, spine=0.0, fill=0.85, aim=(0.5, 0.5), table="#403830"
):
    """Angles are in degrees. The paper sinks at the slope ``bend`` into a ``spine``, a share of its width along it.

    From straight above, it would take the share ``fill`` of the picture.
    """
    width, height = size
    focal = 0.7 * float(np.hypot(width, height))
    upright = size if abs(np.cos(np.radians(turn))) > 0.7 else size[::-1]
    distance = focal / fill / min(upright[0] / sheet.width, upright[1] / sheet.height)
    along = np.arange(-2.0 * sheet.width, 3 * sheet.width)
    from_spine = (along - spine * sheet.width) / (0.15 * sheet.height)
    angles = -np.arctan(bend) * np.sign(from_spine) * np.exp(-abs(from_spine))
    xs, depths = np.cumsum(np.cos(angles)), np.cumsum(np.sin(angles))
    xs, depths = xs - np.interp(aim[0] * sheet.width, along, xs), depths - depths[-1]
    camera = Rotation.from_euler("zyx", [turn, yaw, pitch], degrees=True).as_matrix()
    eye = camera @ [0, 0, -distance]
    columns, rows = np.meshgrid(np.arange(0, width + _CELL, _CELL), np.arange(0, height + _CELL, _CELL))
    rays = np.dstack([columns - width / 2, rows - height / 2, np.full(rows.shape, focal)]) @ camera.T
    depth = 0
    for _ in range(20):
        hits = eye + rays * ((depth - eye[2]) / rays[..., 2])[..., None]
        depth = np.interp(hits[..., 0], xs, depths)
    at = np.dstack([np.interp(hits[..., 0], xs, along), hits[..., 1] + aim[1] * sheet.height])
    quads = np.dstack([at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]]).reshape(-1, 8).tolist()
    cells = np.dstack([columns[:-1, :-1], rows[:-1, :-1], columns[1:, 1:], rows[1:, 1:]]).reshape(-1, 4).tolist()
    soft = sheet.filter(ImageFilter.GaussianBlur(0.45 * distance / focal)).convert("RGBA")
    seen = soft.transform(size, Image.Transform.MESH, list(zip(cells, quads, strict=True)), Image.Resampling.BILINEAR)
    ground = Image.new("RGB", size, table) if isinstance(table, str) else table.resize(size)
    return Image.composite(ImageChops.multiply(seen.convert("RGB"), Image.new("RGB", size, "#e6dcc8")), ground, seen)


def shaded(photo, depth=0.5, softness=0.015):
    """With the shadow of a hand across it."""
    light = Image.new("L", (200, 200), 255)
    pen = ImageDraw.Draw(light)
    pen.ellipse((70, 110, 220, 260), round(255 * (1 - depth)))
    for finger in range(4):
        pen.line((110 + 20 * finger, 150, 60 + 28 * finger, 60), round(255 * (1 - depth)), 14)
    light = light.filter(ImageFilter.GaussianBlur(200 * softness)).resize(photo.size, Image.Resampling.BICUBIC)
    return ImageChops.multiply(photo, light.convert("RGB"))


def exposed(photo, light=1.0, blur=0.6, noise=2.0):
    """``blur`` is in pixels, and ``noise`` in levels."""
    levels = np.asarray(photo.filter(ImageFilter.GaussianBlur(blur)), np.float32) * light
    levels += noise * np.random.default_rng(0).standard_normal(levels.shape[:2], np.float32)[..., None]
    return Image.fromarray(levels.clip(0, 255).astype(np.uint8))


def beside(left, right):
    """The two pages of an open book."""
    book = Image.new(left.mode, (left.width + right.width, left.height), "white")
    book.paste(left, (0, 0))
    book.paste(right, (left.width, 0))
    return book
