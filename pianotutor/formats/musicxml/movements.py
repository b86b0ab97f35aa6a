"""Where each movement of a work begins. MusicXML has no sign for that, so it is read off the page."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pianotutor.formats.musicxml.marks.words import meaning_of
from pianotutor.formats.musicxml.signs import Signs, printed_words, read_signs
from pianotutor.formats.musicxml.written import WrittenPart

_HEADING = re.compile(
    r"(?:movement|mvt|mouvement|satz|no|nr)\.? ?([ivx]{1,5}|[0-9]{1,2})\b"
    r"|([ivx]{1,5})(?:$|[.:)]| [a-z]{4})"
    r"|([0-9]{1,2})(?:\. [a-z]{4}|(?:st|nd|rd|th) mov)"
)
_SECTION = re.compile(
    r"\W*((?:trio|coda|alternativo|double)\b|var(?:iation|\.)? ?[0-9ivx]{1,5}\b|m[ei]nuet\w* (?:ii|2)\b)"
)
"""These may count their bars afresh, but a D.C. in them leads back to what came before."""


def find_movements(
    parts: Sequence[WrittenPart], lengths: Sequence[float], numbers: Sequence[str]
) -> tuple[list[range], list[str]]:
    """The bars of each movement, and for each bar its `Bar.movement`, given the ``numbers`` that are printed."""
    signs = read_signs(parts, lengths)
    starts = [bar for bar in range(1, len(signs)) if _begins_anew(parts, signs, numbers, bar)]
    movements: list[range] = []
    labels: dict[int, str] = {}
    for first, stop in pairwise([0, *starts, len(signs)]):
        lines = _lines(parts, first)
        section = next(filter(None, map(_SECTION.match, lines)), None)
        is_plain = not _restarts(numbers, first) and not _heading(lines)
        before = signs[movements[-1].start : first] if movements else []
        if movements and (section or _leads_back(signs[first:stop], before, is_plain)):
            movements[-1] = range(movements[-1].start, stop)
            if _restarts(numbers, first):
                labels[first] = _capitals(section[1]) if section else f"section {len(labels) + 1}"
        else:
            movements.append(range(first, stop))
            if not first or not is_plain:
                labels[first] = f"movement {_heading(lines) or len(movements)}"
    if len(labels) == 1:
        return movements, [""] * len(numbers)
    if len(movements) == 1:
        labels[0] = ""
    label = ""
    return movements, [label := labels.get(bar, label) for bar in range(len(numbers))]


def _begins_anew(parts: Sequence[WrittenPart], signs: Sequence[Signs], numbers: Sequence[str], bar: int) -> bool:
    """A movement ends with a thick line. The next has a heading, bar numbers of its own, or a metre and a tempo."""
    before, restarts = signs[bar - 1], _restarts(numbers, bar)
    if not (before.final or before.closes or restarts) or signs[bar].ending is not None:
        return False
    measures = [part.measures[bar] for part in parts if bar < len(part.measures)]
    has_metre = any(measure.element.find("attributes/time") is not None for measure in measures)
    has_tempo = any(meaning_of(line).term for line in _lines(parts, bar))
    if restarts and (before.final or before.closes or before.jumps or has_metre or has_tempo):
        return True
    return bool(_heading(_lines(parts, bar))) or (before.final and not before.fine and has_metre and has_tempo)


def _restarts(numbers: Sequence[str], bar: int) -> bool:
    before = re.match(r"[0-9]+", numbers[bar - 1]) if bar else None
    return numbers[bar] in ("0", "1") and before is not None and int(before[0]) > 1


def _leads_back(own: Sequence[Signs], before: Sequence[Signs], is_plain: bool) -> bool:
    """Whether the jumps of these bars, or of those ``before`` them, make sense only in one movement."""
    if own[0].coda is not None and any(sign.jumps for sign in before):
        return True
    if any(sign.dal_segno is not None for sign in own):
        return all(sign.segno is None for sign in own)
    if not any(sign.da_capo for sign in own) or any(sign.fine or sign.to_coda is not None for sign in own):
        return False
    awaited = any(sign.fine or sign.to_coda is not None for sign in before) and not any(sign.jumps for sign in before)
    return awaited or (is_plain and not any(sign.trio for sign in own))


def _lines(parts: Sequence[WrittenPart], bar: int) -> list[str]:
    directions = (each for part in parts for measure in part.measures[bar : bar + 1] for _, each in measure.directions)
    return [line for each in directions for line in printed_words(each)]


def _heading(lines: Sequence[str]) -> str:
    """The number in a heading such as "II. Andante"."""
    found = next(filter(None, map(_HEADING.match, lines)), None)
    return "".join(found.groups("")).upper() if found else ""


def _capitals(text: str) -> str:
    return re.sub(r"\b[ivx]+\b|^.", lambda found: found[0].upper(), text)
