"""What the network looks for, and what it tells of each find. The weights are trained for exactly this order."""

SPACE = 10
"""Pixels to a staff space in the network's input."""
CELL = 4
"""Pixels to a cell of its output."""

FAINT, LIKELY, CLEAR = 0.2, 0.5, 0.8
"""The chance from which a find is reason for doubt, from which it is read, and from which it is beyond doubt."""
RIVAL = 0.08
"""The chance from which a second name or place is a reading that the picture allows."""

RESTS = ("whole", "half", "quarter", "eighth", "16th", "32nd", "64th")
METRES = ("common", "cut", "1", "2", "3", "4", "5", "6", "7", "8", "9", "12", "16")
DYNAMICS = ("ppp", "pp", "p", "mp", "mf", "f", "ff", "sf", "fp")
SIGNS = (
    *("accent", "strong-accent", "tenuto", "staccatissimo", "fermata", "trill-mark", "turn", "mordent"),
    *("inverted-mordent", "segno", "coda", "pedal-start", "pedal-stop", "bar-repeat", "tremolo"),
)
FAMILIES = {
    "head": ("black", "half", "whole"),
    # The far end of a stem.
    "tip": ("up", "down"),
    "accidental": ("sharp", "flat", "natural", "double-sharp", "flat-flat"),
    "dot": ("",),
    # Where a bar line crosses the middle of a staff.
    "bar": ("light", "light-light", "light-heavy", "heavy-light", "heavy-heavy"),
    # The two ends of a curve or a hairpin, and the corner of an ending's bracket.
    "start": ("over", "under", "louder", "softer", "ending"),
    "stop": ("over", "under", "louder", "softer"),
    # Every cell along a line.
    "track": ("dashes", "arpeggiate"),
    "glyph": (
        *(f"rest {name}" for name in RESTS),
        *(f"clef {name}" for name in "GFC"),
        *(f"metre {name}" for name in METRES),
        *(f"figure {name}" for name in "0123456789"),
        *(f"dynamic {name}" for name in DYNAMICS),
        *(f"sign {name}" for name in SIGNS),
    ),
    # The first letter of a word.
    "word": ("", "rit.", "cresc.", "dim.", "tempo", "Fine", "D.C.", "D.S.", "8va"),
}
"""Each has a map of its own, so finds of different families may lie close together."""
NAMES = tuple((family, name) for family, names in FAMILIES.items() for name in names)

FARTHEST = 12
"""The most steps beyond its staff that are told apart for a head."""
TRAITS = {
    "name": len(NAMES),
    "place": 2 + 2 * FARTHEST,
    # Of a head: 0 for no stem that way, or else 1 more than the stem's flags or beams.
    "up": 6,
    "down": 6,
    # Of a tip: its flags or beams, and whether a beam joins it to a neighbour.
    "count": 5,
    "left": 2,
    "right": 2,
    "small": 2,
    # Of a bar line: it runs on to the staff below.
    "through": 2,
    "italic": 2,
}
"""The number of choices for each. They follow four measures: the offset in cells, and the log of the size in spaces."""
MEASURES = 4


def place_of(step: int) -> int:
    """The trait ``place`` for so many steps above the bottom line: in the staff, only whether on a line."""
    if step > 8:
        return 1 + min(step - 8, FARTHEST)
    return 1 + FARTHEST + min(-step, FARTHEST) if step < 0 else step % 2
