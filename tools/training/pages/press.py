"""Draws a piece of a layout in a style of its own: fonts, weights of line, widths and a little unevenness."""

import math
import re
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pianotutor.omr.image.detection.vocabulary import DYNAMICS, METRES, NAMES, SPACE
from tools.training.pages.layouts import Label, Stroke
from tools.training.pages.sprites import Sprite

FINER = 2
"""Pictures are drawn so many times larger than the network sees them."""
_UPRIGHT = ("OldStandard-Regular", "OldStandard-Bold", "C059-Roman", "C059-Bold", "P052-Roman", "P052-Bold",
            "NimbusRoman-Regular", "NimbusRoman-Bold", "NimbusSans-Regular", "NimbusSans-Bold")  # fmt: skip
_HEAVY_ITALIC = ("C059-BdIta", "NimbusRoman-BoldItalic", "P052-BoldItalic")
_ITALIC = (
    "OldStandard-Italic",
    "OldStandard-Italic",
    "C059-Italic",
    "NimbusRoman-Italic",
    "P052-Italic",
    *_HEAVY_ITALIC,
)
_WORDS = {"rit.": r"rit(\.|ard.*|en.*)?|rall.*", "cresc.": "cres.*", "dim.": r"dim.*|decr.*", "tempo": "[tT]empo.?",
          "Fine": "[fF]ine.?", "D.C.": r"D\.C\.", "D.S.": r"D\.S\.", "8va": "8v.*"}  # fmt: skip
_FLIPPED = ("fermata", "staccatissimo", "strong-accent")
_KNOWN = set(NAMES)


@cache
def _font(name: str) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(next(Path("/usr/share/fonts").rglob(f"{name}.?tf")), 48)


@cache
def _lettering(font: str, text: str) -> tuple[Sprite, float]:
    """With capitals one space high, and how far it hangs below the baseline."""
    left, top, right, bottom = _font(font).getbbox(text, anchor="ls")
    image = Image.new("L", (max(int(right - left), 1), max(int(bottom - top), 1)))
    ImageDraw.Draw(image).text((-left, -top), text, 255, _font(font), anchor="ls")
    return Sprite(image, image.width / 33, image.height / 33), bottom / 33


class Press:
    """Takes places in a layout's spaces, and gives `image`, with ink as 255, and `labels` in the network's pixels."""

    def __init__(
        self,
        sprites: dict[str, list[Sprite]],
        random: Random,
        size: tuple[int, int],
        centre: tuple[float, float],
        staves: list,
    ) -> None:
        self.random, self._sprites, self._size, self._centre = random, sprites, size, centre
        self.image = Image.new("L", (FINER * size[0], FINER * size[1]))
        self._pen = ImageDraw.Draw(self.image)
        self.labels: list[Label] = []
        self._chosen: dict[str, tuple[Sprite, float, float]] = {}
        uniform = random.uniform
        self._tall = SPACE * (uniform(0.92, 1.08) if random.random() < 0.93 else uniform(0.7, 0.9))
        self._wide = self._tall * uniform(0.86, 1.12)
        self._tilt, self._lean = random.gauss(0, 0.006), random.gauss(0, 0.012)
        self._shake = random.choice([0.0, 0.02, 0.04, 0.06])
        self._weights = {"staff": uniform(0.07, 0.18), "upright": uniform(0.085, 0.2), "level": uniform(0.1, 0.24)}
        self._beam, self._heavy, self._curve = uniform(0.8, 1.25), uniform(0.75, 1.4), uniform(0.13, 0.34)
        self._dot, self._head = uniform(0.17, 0.29), uniform(0.92, 1.14)
        self._fonts = random.choice(_UPRIGHT), random.choice(_ITALIC)
        self._has_named_heads = random.random() < 0.06
        self._has_music_figures = random.random() < 0.4
        # Engravers of plates set ledger lines wider apart than the staff's.
        edges = sorted({y for _, top, _, bottom in staves for y in (top, bottom)})
        self._edges = np.array([edges[0] - 99, *edges, edges[-1] + 99])
        gaps = np.diff(self._edges)
        gaps[::2] *= random.choice([1.0, uniform(0.97, 1.25)])
        self._heights = np.concatenate([[0], gaps.cumsum()])
        self._heights -= np.interp(centre[1], self._edges, self._heights)

    def at(self, x: float, y: float) -> tuple[float, float]:
        across = (x - self._centre[0]) * self._wide
        down = float(np.interp(y, self._edges, self._heights)) * self._tall
        return self._size[0] / 2 + across + self._lean * down, self._size[1] / 2 + down + self._tilt * across

    def is_blank(self, x0: float, y0: float, x1: float, y1: float) -> bool:
        box = [round(FINER * each) for each in (*self.at(x0, y0), *self.at(x1, y1))]
        return box[0] < box[2] and box[1] < box[3] and self.image.crop(box).getbbox() is None

    def label(self, label: Label) -> None:
        if (label.family, label.name) in _KNOWN:
            x, y = self.at(label.x, label.y)
            needs = None if label.needs is None else self.at(label.x, label.needs)[1]
            width, height = label.width * self._wide / SPACE, label.height * self._tall / SPACE
            self.labels.append(Label(label.family, label.name, x, y, width, height, label.traits, needs))

    def sprite(self, meaning: str) -> tuple[Sprite, float, float]:
        """The same throughout a picture, with factors for its width and height."""
        if meaning not in self._chosen:
            random = self.random
            self._chosen[meaning] = (
                random.choice(self._sprites[meaning]),
                random.uniform(0.85, 1.18),
                random.uniform(0.88, 1.12),
            )
        return self._chosen[meaning]

    def _stamp(self, image: Image.Image, x: float, y: float, width: float, height: float, ink: int = 255) -> None:
        x, y = self.at(x, y)
        size = max(round(FINER * width * self._wide), 1), max(round(FINER * height * self._tall), 1)
        corner = round(FINER * x - size[0] / 2), round(FINER * y - size[1] / 2)
        self.image.paste(ink, corner, image.resize(size, Image.Resampling.BILINEAR))

    def _band(self, upper: list[tuple[float, float]], lower: list[tuple[float, float]], ink: int = 255) -> None:
        self._pen.polygon([(FINER * x, FINER * y) for x, y in (*upper, *lower[::-1])], ink)

    def line(self, x0: float, y0: float, x1: float, y1: float, thickness: float) -> None:
        (x0, y0), (x1, y1) = self.at(x0, y0), self.at(x1, y1)
        # A polygon covers the pixels of its outline too.
        half = max(thickness * self._tall - 1 / FINER, 0) / 2
        dx, dy = (half, 0) if abs(y1 - y0) > 2 * abs(x1 - x0) else (0, half)
        self._band([(x0 - dx, y0 - dy), (x1 - dx, y1 - dy)], [(x0 + dx, y0 + dy), (x1 + dx, y1 + dy)])

    def draw(self, stroke: Stroke) -> None:
        kind, name, x0, y0, x1, y1, size, _ = stroke
        if kind == "beam":
            if x1 - x0 < 1.5:  # A part of a beam may be as short and thick as a head.
                size *= self.random.uniform(1, 1.35)
            self.line(x0, y0, x1, y1, size * self._beam)
        elif kind == "upright" and size > 0.3:
            self.line(x0, y0, x1, y1, size * self._heavy)
        elif kind in ("staff", "upright", "level", "slant"):
            weight = self._weights[kind if name or kind == "staff" else "upright"] * self.random.uniform(0.85, 1.2)
            self.line(x0, y0, x1, y1, weight)
        elif kind == "sign" and name in ("(", ")"):
            self._stamp(_lettering(self._fonts[0], name)[0].image, (x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0)
        elif name in ("arpeggiate", "wavy-line"):
            self._wiggle(stroke)
        else:
            getattr(self, f"_draw_{kind}", self._draw_glyph)(stroke)

    def _draw_dashes(self, stroke: Stroke) -> None:
        dash, gap = self.random.choice([(0.22, 0.35), (0.25, 0.6), (0.5, 0.5), (0.7, 0.5), (1.0, 0.7)])
        thickness = 0.22 if dash < 0.3 else self.random.uniform(0.1, 0.16)
        for x in np.arange(stroke.x0, stroke.x1, dash + gap).tolist():
            self.line(x, stroke.y0, x + dash, stroke.y0, thickness)
        for x in np.arange(stroke.x0, stroke.x1, 0.4).tolist():
            self.label(Label("track", "dashes", x, stroke.y0))

    def _wiggle(self, stroke: Stroke) -> None:
        _, _, x0, y0, x1, y1, *_ = stroke
        is_upright = y1 - y0 > x1 - x0
        along = np.arange(*((y0, y1) if is_upright else (x0, x1)), 0.1)
        across = ((x0 + x1) if is_upright else (y0 + y1)) / 2 + 0.2 * np.sin(6.3 * along)
        points = [
            self.at(*((b, a) if is_upright else (a, b))) for a, b in zip(along.tolist(), across.tolist(), strict=True)
        ]
        slant = self.random.uniform(0.6, 1.3)
        if len(points) > 1:
            self._band([(x - slant, y - slant) for x, y in points], [(x + slant, y + slant) for x, y in points])
        for y in along[::4].tolist() if is_upright else ():
            self.label(Label("track", "arpeggiate", (x0 + x1) / 2, y))

    def _draw_curve(self, stroke: Stroke) -> None:
        _, _, x0, y0, x1, y1, bulge, _ = stroke
        bulge *= self.random.uniform(0.8, 1.25)
        shift = self.random.gauss(0, 3 * self._shake)
        x0, x1 = (end + (x1 - x0) / max(x1 - x0, 5) * self.random.gauss(0, 6 * self._shake) for end in (x0, x1))
        y0, y1, power = y0 + shift, y1 + shift, self.random.uniform(2, 2.8)
        (left, first), (right, last) = self.at(x0, y0), self.at(x1, y1)
        upper, lower = [], []
        for step in range(17):
            share = (1 - math.cos(math.pi * step / 16)) / 2
            arch = 1 - abs(2 * share - 1) ** power
            x, y = left + (right - left) * share, first + (last - first) * share + bulge * arch * self._tall
            half = max(self._curve * (0.45 + 0.55 * arch) * self._tall - 1 / FINER, 0) / 2
            upper.append((x, y - half))
            lower.append((x, y + half))
        self._band(upper, lower)
        for end, x, y in (("start", x0, y0), ("stop", x1, y1)):
            self.label(Label(end, "under" if bulge > 0 else "over", x, y, x1 - x0))

    def _shaken(self, stroke: Stroke, times: float = 1.0) -> tuple[float, float]:
        gauss, shake = self.random.gauss, times * self._shake
        return (stroke.x0 + stroke.x1) / 2 + gauss(0, shake), (stroke.y0 + stroke.y1) / 2 + gauss(0, shake)

    def _draw_head(self, stroke: Stroke) -> None:
        sprite, wide, _ = self.sprite(f"head {stroke.name}")
        x, y = self._shaken(stroke, 0.8)
        width = (stroke.x1 - stroke.x0) * (wide - 0.08 if stroke.name == "whole" else 1.02)
        height = (stroke.y1 - stroke.y0) * self._head
        self._stamp(sprite.image, x, y, width, height)
        if self._has_named_heads:
            self._name_head(stroke.name, x, y, width, height)
        self.label(Label("head", stroke.name, x, y, width, height, stroke.traits, stroke.size))

    def _name_head(self, name: str, x: float, y: float, width: float, height: float) -> None:
        """As in first books: a white letter in a black head, and a black one in a ring."""
        oval, is_black = self._sprites["head black"][-1].image, name == "black"
        self._stamp(oval, x, y, width, height)
        if not is_black:
            self._stamp(oval, x, y, width - 0.25, height - 0.2, 0)
        letter = _lettering(self.random.choice(_UPRIGHT[-2:]), self.random.choice("ABCDEFG"))[0]
        self._stamp(letter.image, x, y, 0.62 * height * letter.width, 0.62 * height, 0 if is_black else 255)

    def _draw_flag(self, stroke: Stroke) -> None:
        sprite, wide, tall = self.sprite(f"flag {stroke.name}")
        width = sprite.width * wide * stroke.size
        height = min(sprite.height * tall * stroke.size, max(abs(stroke.y1 - stroke.y0) - 0.3, 1.5))
        is_up = stroke.name.startswith("up")
        self._stamp(
            sprite.image, stroke.x0 + width / 2 - 0.05, stroke.y0 + (height if is_up else -height) / 2, width, height
        )
        if stroke.size < 1 and is_up and self.random.random() < 0.5:
            self.line(stroke.x0 - 0.5, stroke.y0 + 1.7, stroke.x0 + 0.9, stroke.y0 + 0.6, 0.13)

    def _draw_dot(self, stroke: Stroke) -> None:
        x, y = self._shaken(stroke, 1.5)
        radius = self._dot * self.random.uniform(0.85, 1.1)
        self._stamp(self._sprites["head black"][0].image, x, y, 2 * radius, 2 * radius)
        self.label(Label("dot", "", x, y))

    def _draw_glyph(self, stroke: Stroke) -> None:
        kind, name = stroke.kind, stroke.name[:1] if stroke.kind == "clef" else stroke.name
        width, height = stroke.x1 - stroke.x0, stroke.y1 - stroke.y0
        if (kind, name) == ("clef", "F") and self.random.random() < 0.04:
            name, height = "C", 1.25 * height
        meaning = f"{kind} {name}".strip()
        if meaning not in self._sprites:
            return
        sprite, wide, tall = self.sprite(meaning)
        is_block = meaning in ("rest whole", "rest half")
        x, y = self._shaken(stroke, 0 if is_block else 1)
        if is_block:
            width, tall = min(width, 1.4), 1.0
        width, height, image = width * wide, height * tall, sprite.image
        if name in _FLIPPED and self.random.random() < 0.4:
            image = image.transpose(Image.Transpose.FLIP_TOP_BOTTOM)
        if kind == "accidental":
            anchor = y + stroke.size - (stroke.y0 + stroke.y1) / 2
            y = anchor + (y - anchor) * tall
            self.label(Label(kind, name, x, anchor, width, height, stroke.traits))
        self._stamp(image, x, y, width, height)
        self.label(Label("glyph", meaning, x, y, width, height))

    def _row(self, sprites: list[tuple[Sprite, float]], x: float, baseline: float, scale: float, pitch: float) -> float:
        """Glyphs side by side around a middle, each with how far it hangs down. Returns their width."""
        width = scale * pitch * sum(sprite.width for sprite, _ in sprites)
        x -= width / 2
        for sprite, hang in sprites:
            own = scale * sprite.width
            self._stamp(
                sprite.image,
                x + pitch * own / 2,
                baseline + scale * (hang - sprite.height / 2),
                own,
                scale * sprite.height,
            )
            x += pitch * own
        return width

    def _draw_metre(self, stroke: Stroke) -> None:
        if not stroke.name.isdecimal():
            return self._draw_glyph(stroke)
        random = self.random
        name = random.choice(METRES[2:]) if random.random() < 0.25 else stroke.name
        x, y = self._shaken(stroke)
        width = 0.0
        for place, digit in enumerate(name):
            sprite, wide, tall = self.sprite(f"metre {digit}")
            if random.random() < 0.25:
                sprite = _lettering(random.choice(_UPRIGHT[1::2]), digit)[0]
            width = min(2 * sprite.width / sprite.height * wide, 1.9 if len(name) == 1 else 1.4)
            self._stamp(sprite.image, x + 1.25 * (place - (len(name) - 1) / 2), y, width, 2 * max(tall, 0.95))
        return self.label(Label("glyph", f"metre {name}", x, y, width * len(name), 2))

    def _draw_dynamic(self, stroke: Stroke) -> None:
        name, (x, y) = stroke.name, self._shaken(stroke)
        if set(name) - set("pmfrsz"):
            return
        letters = [(self.sprite(f"letter {each}")[0], 0.6 * (each in "pf")) for each in name]
        scale, pitch = self.random.uniform(0.85, 1.15), self.random.uniform(0.68, 0.9)
        if self.random.random() < 0.25:
            letters, scale, pitch = [_lettering(self.random.choice(_HEAVY_ITALIC), name)], 1.9 * scale, 1.0
        width = self._row(letters, x, y + 0.4, scale, pitch)
        name = name if name in DYNAMICS else {"p": "ppp", "f": "ff" if "ff" in name else "sf"}.get(name[0], "sf")
        self.label(Label("glyph", f"dynamic {name}", x, y, width, 2))

    def _draw_words(self, stroke: Stroke) -> None:
        is_italic = (stroke.traits or {}).get("italic", 0)
        font, x = self._fonts[is_italic], stroke.x0
        scale = min(max(stroke.y1 - stroke.y0, 0.9), 5) * self.random.uniform(0.85, 1.1)
        baseline = stroke.y1
        for word in re.findall(r"8v\S*|[0-9]|[^\s0-9]+", stroke.name)[:12]:
            sprite, hang = _lettering(font, word) if word not in "♩♪𝅗𝅝" else (self.sprite("note")[0], 0)
            if word.isdecimal() and self._has_music_figures:
                sprite, hang = self.sprite(f"{'italic' if is_italic else 'metre'} {word}")[0], 0
            own = (
                scale / sprite.height * (1 if word.isdecimal() else 2) if word.isdecimal() or word in "♩♪𝅗𝅝" else scale
            )
            width = own * sprite.width
            self._row([(sprite, hang)], x + width / 2, baseline, own, 1.0)
            if word.isdecimal():
                self.label(
                    Label("glyph", f"figure {word}", x + width / 2, baseline - scale / 2, width, scale, stroke.traits)
                )
            elif sum(map(str.isalpha, word)) > 1:
                name = next((name for name, pattern in _WORDS.items() if re.fullmatch(pattern, word)), "")
                self.label(Label("word", name, x + 0.4 * scale, baseline - 0.4 * scale, width, scale, stroke.traits))
            x += width + scale * (0.05 if word.isdecimal() else 0.4)
