"""The largest inputs that are read. Past a limit the refusal comes before the memory is spent."""

from pianotutor.music.errors import ScoreError

MEGABYTE = 1_000_000

SCORE_BYTES = 100 * MEGABYTE
"""A score file, the score in an MXL once unpacked, and all of an MSCZ once unpacked."""
PACKED_FILES = 2_000
"""In an MXL or an MSCZ."""
XML_TAGS = 4_000_000
XML_DEPTH = 32
MIDI_BYTES = 16 * MEGABYTE
FILE_NOTES = 200_000
"""In all parts or tracks together, of a score or a MIDI take."""
SCORE_NOTES = 50_000
"""In the chosen parts, as printed."""
SCORE_BARS = 10_000
BAR_QUARTERS = 1_000
UNFOLDED_NOTES = 200_000
UNFOLDED_BARS = 40_000
TEMPO_RANGE = (5.0, 1_000.0)
"""Quarters a minute."""

PAGES_FILE_BYTES = 500 * MEGABYTE
"""A PDF or a picture."""
BOOK_PAGES = 5_000
PIECE_PAGES = 100
"""Of those, how many may be chosen."""
PICTURE_PIXELS = 210_000_000
PAGES_MEMORY = 2_000 * MEGABYTE
"""For the process that reads or draws pages."""
PAGE_SECONDS = 30
"""To open the files, and to read or to draw each page."""

TAKE_SECONDS = 130 * 60
TAKE_TOO_LONG = f"It is longer than the limit of {TAKE_SECONDS // 60} minutes. Cut it into shorter takes."
TAKE_CHANNELS = 64
TAKE_RATES = range(1_000, 768_001)


def require_within(count: float, limit: int, things: str) -> None:
    """Refuse a score that holds more than ``limit`` of some ``things``."""
    if count > limit:
        raise ScoreError(f"It has more than the limit of {limit:,} {things}. Export one piece or movement at a time.")
