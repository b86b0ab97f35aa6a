"""A piece of the user's own page as ink with no paper, so that it lies on any ground as the engraving does."""

import struct
import zlib
from base64 import b64encode
from dataclasses import dataclass, field
from io import BytesIO
from typing import TYPE_CHECKING, Self

import numpy as np

if TYPE_CHECKING:
    from PIL.Image import Image

    from pianotutor.sheets.page import Box

_SHADES, _COLOURS = 16, 64
_FAINTEST = 0.04


@dataclass(frozen=True)
class InkPicture:
    """A PNG file with a palette, which alone changes with the theme."""

    box: "Box"
    png: bytes = field(repr=False)

    @classmethod
    def of(cls, picture: "Image", box: "Box") -> Self:
        """From one on white paper, grey or in colour."""
        from PIL import Image

        if picture.mode == "L":
            step = 255 // (_SHADES - 1)
            picture = picture.point(lambda level: round(level / step))
            picture.putpalette([step * shade for shade in range(_SHADES) for _ in "RGB"])
        else:
            picture = picture.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
        file = BytesIO()
        picture.save(file, "PNG", compress_level=3)
        return cls(box, file.getvalue())

    def markup(self, ink: str) -> str:
        """White is clear, black takes the ``ink``, which is such as ``#1c1f24``, and colours stay."""
        start = self.png.index(b"PLTE") - 4
        (length,) = struct.unpack_from(">I", self.png, start)
        printed = np.frombuffer(self.png, np.uint8, length, start + 8).reshape(-1, 3) / 255
        white, black = printed.min(axis=1, keepdims=True), 1 - printed.max(axis=1, keepdims=True)
        opacity = 1 - white
        colours = (255 * (printed - white) + black * list(bytes.fromhex(ink[1:]))) / np.maximum(opacity, _FAINTEST)
        palette = _chunk(b"PLTE", colours) + _chunk(b"tRNS", 255 * opacity * (opacity >= _FAINTEST))
        png = b64encode(self.png[:start] + palette + self.png[start + length + 12 :]).decode()
        place = 'x="{:.0f}" y="{:.0f}" width="{:.0f}" height="{:.0f}"'.format(*self.box)
        return f'<image {place} preserveAspectRatio="none" xlink:href="data:image/png;base64,{png}"/>'


def _chunk(kind: bytes, values: np.ndarray) -> bytes:
    data = values.round().astype(np.uint8).tobytes()
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
