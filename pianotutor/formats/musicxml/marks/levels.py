"""The levels of loudness that a text or a sign asks for, and the hand that it is for."""

import re
from collections.abc import Iterator
from typing import Literal

from pianotutor.formats.musicxml.marks.words import plain

LOUDNESS = {"pppp": 22, "ppp": 28, "pp": 38, "p": 50, "mp": 60, "mf": 70, "f": 82, "ff": 94, "fff": 104, "ffff": 112}

_LEVEL = re.compile(rf"(?<![\w'])(?:(?:s?f+z?|rfz?|mf)(?=p))?({'|'.join(LOUDNESS)})(?![\w'])")
"""In lower case only, since F is a chord. After the stress of fp or sfp comes the level."""
_NO_LEVEL = re.compile(r"\b(piu|meno|al|to)\W*$")
_FIRST_TIME = re.compile(r"\b(1st|first|1\w{0,2}\.?|prima|erstes) ?(time|x|volta|mal|fois)\b")
_SECOND_TIME = re.compile(r"\b(2nd|second|2\w{0,3}\.?|seconda|zweites) ?(time|x|volta|mal|fois)\b|\brepeat\b")

Time = Literal[0, 1, 2]


def time_through(text: str) -> Time:
    """1 or 2 if the text is only for the first or the second time."""
    first, second = (bool(pattern.search(plain(text))) for pattern in (_FIRST_TIME, _SECOND_TIME))
    return 0 if first == second else 1 if first else 2


def levels_in(text: str) -> Iterator[tuple[str, Time]]:
    """Each level's name, and its `Mark.time`. The name is empty where the level changes to one that is not given."""
    found = list(_LEVEL.finditer(text))[:2]
    if len(found) == 2:
        between = text[found[0].end() : found[1].start()]
        if re.fullmatch(r"\W*[-\u2013/(,]\W*", between) or _SECOND_TIME.search(plain(text)):
            yield from ((found[0][1], 1), (found[1][1], 2))
            return
    if found:
        yield "" if _NO_LEVEL.search(plain(text[: found[0].start()])) else found[0][1], time_through(text)
