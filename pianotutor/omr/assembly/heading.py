"""The title and the composer, from the text above a piece's first line."""

import re
from operator import attrgetter

from pianotutor.omr.assembly.model import SURE, System
from pianotutor.omr.symbols import Symbol

_NO_NAME = re.compile(
    r"\W*(op(us|\.)|no\.|bwv|k\.?v?\.? ?[0-9]|arr|transcri|edited|words|lyrics|text|www|http|©)", re.IGNORECASE
)


def read_heading(system: System, ceiling: float) -> tuple[str, str]:
    """The title is the largest text below ``ceiling``, and the composer stands at the right. They are then taken."""
    staff = system.all_staves[0]
    left, right, space = staff.left, staff.right, system.space
    above = [
        each
        for each in system.page.of("words")
        if ceiling < each.top and each.bottom < staff.top(each.x) - space and each.style != "music"
        if len(re.findall(r"[^\W\d]", each.name)) >= 2 and "=" not in each.name and each.confidence >= SURE
    ]

    def is_centred(words: Symbol) -> bool:
        return min(abs(words.x - system.page.width / 2), abs(words.x - (left + right) / 2)) < 0.08 * (right - left)

    titles = [
        each
        for each in above
        if each.height > 2.4 * space or (is_centred(each) and each.bottom < system.top + 2 * space)
    ]
    title = max(titles, key=lambda each: (round(each.height / space, 1), is_centred(each), -each.top), default=None)
    at_right = [
        each
        for each in above
        if each is not title and each.right > right - 4 * space and each.left > (left + right) / 2 - 10 * space
        if each.bottom < staff.top(each.x) - 2 * space and (title is None or each.bottom > title.top)
    ]
    names = [each for each in at_right if not _NO_NAME.match(each.name) and not each.name.islower()] if title else []
    composer = min(names, key=attrgetter("top"), default=None)
    system.take(
        staff,
        *filter(None, (title, composer)),
        *(each for each in above if title and is_centred(each) and each.bottom < system.top + 2 * space),
    )
    return title.name if title else "", composer.name if composer else ""
