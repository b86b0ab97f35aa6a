"""The title and the composer, from the text above a piece's first line."""

import re
from operator import attrgetter

from pianotutor.omr.assembly.model import SURE, System
from pianotutor.omr.symbols import Symbol

_NO_NAME = re.compile(
    r"\W*(op(us|\.)|no\.|bwv|k\.?v?\.? ?[0-9]|arr\b|arranged|transcri|edited|words|lyrics|text|www|http|©)",
    re.IGNORECASE,
)
_LARGE = 2.4
"""The height of a title's capitals in staff spaces, if it is not centred."""
_MOST_WORDS = 12


def read_heading(system: System, ceiling: float) -> tuple[str, str]:
    """The title is the largest text below ``ceiling``, and the composer stands at the right. They are then taken."""
    staff = system.all_staves[0]
    left, right, space = staff.left, staff.right, system.space
    above = [
        each
        for each in system.page.of("words")
        if ceiling < each.top and each.bottom < staff.top(each.x) - 2 * space and each.style != "music"
        if len(re.findall(r"[^\W\d]", each.name)) >= 2 and "=" not in each.name
    ]

    def is_centred(words: Symbol) -> bool:
        miss = min(abs(words.x - system.page.width / 2), abs(words.x - (left + right) / 2))
        return miss < 0.05 * (right - left) and words.bottom < staff.top(words.x) - 3 * space

    centred = list(filter(is_centred, above))
    titles = [each for each in above if each.height > _LARGE * space or each in centred]
    titles = [each for each in titles if each.confidence >= SURE and len(each.name.split()) <= _MOST_WORDS]
    title = max(titles, key=lambda each: (round(each.height / space, 1), each in centred, -each.top), default=None)
    at_right = [
        each
        for each in above
        if each is not title and each.right > right - 4 * space and each.left > (left + right) / 2 - 10 * space
        if not each.name.islower() and not re.search(r"\b(fine|coda)\b", each.name, re.IGNORECASE)
    ]
    names = [each for each in at_right if title and each.bottom > title.top and not _NO_NAME.match(each.name)]
    composer = min((each for each in names if each.confidence >= SURE), key=attrgetter("top"), default=None)
    system.take(staff, *at_right, *([title, *centred] if title else ()))
    name = (
        re.sub(r"^(music |composed )?by |\s*\([0-9\W]+\)$", "", composer.name, flags=re.IGNORECASE) if composer else ""
    )
    return title.name if title else "", name
