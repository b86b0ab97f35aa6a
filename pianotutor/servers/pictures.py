"""Photos and scans: decoding them, and making them small to keep and plain to read."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from PIL import Image, ImageChops, ImageFilter, ImageMath, ImageOps, UnidentifiedImageError

from pianotutor.formats.io import limits
from pianotutor.music.errors import ScoreError

_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP", "GIF", "AVIF", "HEIF")
"""No others are tried. Pillow would start Ghostscript for one of them."""
_PAPER_CELLS = 60
"""Across a page. Each is a little wider than a note head."""
_FAINTEST_INK, _DARKEST_PAPER = 0.9, 16
_FAINTEST_COLOUR = 48
"""How far apart red, green and blue are in what counts as coloured."""
_COLOURED_SHARE = 0.0005


def page_count(file: str) -> int:
    """A scanner's TIFF may hold several. The further frames of other kinds are previews and depth maps."""
    with _opened(file) as picture:
        return getattr(picture, "n_frames", 1) if picture.format == "TIFF" else 1


def upright(file: str, place: int, scale: Callable[[float, float], float]) -> Image.Image:
    """In RGB, as a viewer shows it. ``scale`` says by how much a width and a height must shrink."""
    with _opened(file) as opened:
        if place:
            opened.seek(place)
            _require_within_limit(opened)
        factor = min(scale(*opened.size), 1.0)
        size = max(round(opened.width * factor), 1), max(round(opened.height * factor), 1)
        opened.draft(None, size)
        picture: Image.Image = opened
        if picture.mode.startswith("I"):
            picture = picture.convert("I").point(lambda level: level / 257)
        mode = "RGBA" if picture.has_transparency_data else "L" if picture.mode in ("1", "L", "I") else "RGB"
        picture = picture if picture.mode == mode else picture.convert(mode)
        picture.load()
        # A TIFF has been turned by loading it.
        size = size if (picture.width > picture.height) == (size[0] > size[1]) else size[::-1]
        picture = ImageOps.exif_transpose(picture.resize(size, reducing_gap=2))
    if mode == "RGBA":
        picture = Image.alpha_composite(Image.new(mode, picture.size, "white"), picture)
    return picture.convert("RGB")


def compact(picture: Image.Image) -> tuple[Image.Image, str]:
    """The picture and the format that keep it small: few shades for print on white paper, and JPEG for the rest."""
    if not _is_on_white(picture):
        return picture, "JPEG"
    if _is_coloured(picture):
        return picture.quantize(64, Image.Quantize.FASTOCTREE), "PNG"
    shades = picture.convert("L").point(lambda level: round(level / 17))
    shades.putpalette([17 * shade for shade in range(16) for _ in "RGB"])
    return shades, "PNG"


def on_white_paper(picture: Image.Image) -> Image.Image:
    """Without shadows and the paper's own colour. It is grey unless something is printed in colour."""
    if not _is_on_white(picture):
        picture = Image.merge("RGB", [_evenly_lit(band) for band in picture.split()])
    return picture if _is_coloured(picture) else picture.convert("L")


def _evenly_lit(band: Image.Image) -> Image.Image:
    """Each level as a share of the paper's there, which is the brightest thing nearby."""
    small = band.reduce(max(band.width // (5 * _PAPER_CELLS), 1)).filter(ImageFilter.MaxFilter(9))
    paper = small.filter(ImageFilter.MinFilter(9)).filter(ImageFilter.BoxBlur(2))
    paper = paper.point(lambda level: max(level, _DARKEST_PAPER)).resize(band.size, Image.Resampling.BILINEAR)
    share = ImageMath.lambda_eval(lambda each: each["band"] * 255 / each["paper"], band=band, paper=paper).convert("L")
    return share.point(lambda level: round(255 * min(level / 255 / _FAINTEST_INK, 1) ** 2))


def _is_on_white(picture: Image.Image) -> bool:
    counts = picture.getchannel("B").histogram()
    return 2 * sum(counts[250:]) > sum(counts)


def _is_coloured(picture: Image.Image) -> bool:
    red, green, blue = picture.reduce(4).split()
    counts = ImageChops.lighter(ImageChops.difference(red, green), ImageChops.difference(green, blue)).histogram()
    return sum(counts[_FAINTEST_COLOUR:]) > _COLOURED_SHARE * sum(counts)


def _opened(file: str) -> Image.Image:
    _prepare_pillow()
    try:
        picture = Image.open(file, formats=_FORMATS)
    except UnidentifiedImageError:
        with Path(file).open("rb") as opened:
            if b"<" in opened.read(5):
                raise ScoreError("It is an SVG drawing. Export the piece as MusicXML, or as a PDF.") from None
        raise
    _require_within_limit(picture)
    return picture


def _require_within_limit(picture: Image.Image) -> None:
    if picture.width * picture.height > limits.PICTURE_PIXELS:
        megapixels = limits.PICTURE_PIXELS // 1_000_000
        raise ScoreError(f"It has more than the limit of {megapixels} megapixels. Scan it at 300 dots to the inch.")


@cache
def _prepare_pillow() -> None:
    import pi_heif

    pi_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
    Image.MAX_IMAGE_PIXELS = None  # Our own limit is held instead, with words that say what to do.
