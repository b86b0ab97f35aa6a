"""What time, a pencil, a scanner and a camera do to a page."""

import io
from functools import cache
from random import Random

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from tools.training.pages.press import FINER


@cache
def _texture(grain: int) -> np.ndarray:
    coarse = np.random.default_rng(grain).standard_normal((1536 // grain,) * 2, np.float32)
    return np.asarray(Image.fromarray(coarse).resize((1536, 1536), Image.Resampling.BICUBIC))


def _noise(random: Random, grain: int, shape: tuple[int, ...]) -> np.ndarray:
    top, left = (random.randrange(1536 - side) for side in shape)
    return _texture(grain)[top : top + shape[0], left : left + shape[1]]


def _worn(ink: Image.Image, random: Random) -> Image.Image:
    """Ink that spread or failed, with rough edges and specks."""
    pen = ImageDraw.Draw(ink)
    for _ in range(random.choice([0, 0, 4, 20])):
        x, y, size = random.uniform(0, ink.width), random.uniform(0, ink.height), 1 + 4 * random.random() ** 2
        pen.ellipse((x, y, x + size, y + size * random.uniform(0.5, 1.5)), 255)
    for _ in range(random.choice([0, 0, 0, 100])):
        x, y, size = random.uniform(0, ink.width), random.uniform(0, ink.height), random.uniform(1, 4)
        pen.ellipse((x, y, x + size, y + size), 0)
    radius = random.uniform(0.5, 1.7)
    soft = np.asarray(ink.filter(ImageFilter.BoxBlur(radius)), np.float32)
    # The level stays low enough for most of a thin line to survive.
    level = random.uniform(55, min(135, 380 / (2 * radius + 1)))
    level = (level * (1 + random.uniform(0, 0.18) * _noise(random, 48, soft.shape))).clip(35)
    rough = 1 + random.uniform(0, 0.22) * _noise(random, random.choice([2, 3, 6]), soft.shape)
    steepness = random.choice([130, 250, 900])
    return Image.fromarray(np.clip((soft * rough / level - 1) * steepness + 128, 0, 255).astype(np.uint8))


def _pencilled(ink: Image.Image, random: Random) -> None:
    """Rings, ticks and scribbles, paler than print."""
    layer = Image.new("L", ink.size)
    pen = ImageDraw.Draw(layer)
    for _ in range(random.randint(1, 3)):
        x, y, size = random.uniform(0, ink.width), random.uniform(0, ink.height), random.uniform(12, 60)
        turns = np.linspace(0, random.uniform(2, 8), 24) + random.uniform(0, 6)
        xs = x + size * np.cos(turns * random.choice([1, 1, 2])) + random.uniform(0, 6) * turns
        ys = y + size * random.uniform(0.5, 1.5) * np.sin(turns)
        pen.line(np.stack([xs, ys], 1).ravel().tolist(), random.randint(50, 170), random.randint(2, 4))
    ink.paste(255, mask=layer)


def aged(ink: Image.Image, behind: Image.Image | None, random: Random) -> np.ndarray:
    """The grey picture at the network's scale, paper being 255. ``behind`` may show through."""
    if random.random() < 0.12:
        ink = ink.filter(ImageFilter.MaxFilter(3))
    if random.random() < 0.65:
        ink = _worn(ink, random)
    if random.random() < 0.12:
        _pencilled(ink, random)
    ink = ink.reduce(FINER)
    is_photo = random.random() < 0.5
    if is_photo:
        ink = ink.filter(ImageFilter.GaussianBlur(random.uniform(0.3, 1.15 if random.random() < 0.75 else 2.2)))
    dark = np.asarray(ink, np.float32) / 255
    if not is_photo:
        return np.uint8(255 - 255 * dark ** random.uniform(0.7, 1.3))
    if behind and random.random() < 0.4:
        mirrored = np.asarray(behind.reduce(FINER).filter(ImageFilter.BoxBlur(1.2)), np.float32)[:, ::-1]
        dark += (1 - dark) * mirrored * random.uniform(0.03, 0.25) / 255
    dark = dark ** random.uniform(0.75, 1.35) * (random.uniform(0.6, 1.0) + 0.06 * _noise(random, 96, dark.shape))
    dark += random.uniform(0, 0.05) * _noise(random, random.choice([1, 2]), dark.shape)
    dark += random.uniform(0, 0.03) * _noise(random, 48, dark.shape)
    Image.fromarray(np.uint8(np.clip(225 - 210 * dark, 0, 255))).save(
        file := io.BytesIO(), "JPEG", quality=random.randint(35, 95)
    )
    # As a page is prepared: paper is made white, and ink more or less black.
    seen = np.asarray(Image.open(file), np.float32)
    white, black = random.uniform(195, 228), random.choice([random.uniform(0, 80), min(seen.min(), 140)])
    return np.uint8(np.clip((seen - black) * 255 / (white - black), 0, 255))
