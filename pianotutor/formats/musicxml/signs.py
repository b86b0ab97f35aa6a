"""The signs that steer a player through the bars, from ``sound`` elements or from the printed words alone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.written import WrittenPart

MOST_PASSES = 99

_DA_CAPO = re.compile(r"\bd\. ?c\b|\bdc al\b|^dc$|\bda ?capo\b")
_DAL_SEGNO = re.compile(r"\bd\. ?s\b|\bds al\b|^ds$|\bdal? ?segno\b|\bdal\b.*𝄋")
_FINE = re.compile(r"\W*(fine|fin|ende)\W*")
_TO_CODA = re.compile(r"\W*(to|alla|al|zur|à la) (coda\b|𝄌).*")
_CODA = re.compile(r"\W*coda\W*|𝄌")
_GOAL = re.compile(r"\bal(?:la)? (fine|coda)\b")
_TRIO = re.compile(r"\W*trio\W*")
_WITH_REPEATS = re.compile(r"\b(con (rep|rip)|with repeat|mit wiederholung)")
_TIMES = re.compile(r"\W*(?:play |repeat )?(?:([2-9]) ?(?:x|×|times)|[x×] ?([2-9]))\W*")  # noqa: RUF001
_MUSIC_FONT = str.maketrans({"\ue045": "d.s.", "\ue046": "d.c.", "\ue047": "𝄋", "\ue048": "𝄌", "\ue049": "𝄌"})


@dataclass
class Signs:
    """What stands on one bar. A sign that names a place holds that name, which may be empty; None is no sign."""

    opens: bool = False
    closes: int = 0
    """How many times in all the section that ends here is played; 0 without a closing repeat."""
    ending: frozenset[int] | None = None
    """The passes of an ending that starts here."""
    ending_stops: bool = False
    final: bool = False
    """It ends with a thin and a thick line."""
    segno: str | None = None
    coda: str | None = None
    to_coda: str | None = None
    fine: bool = False
    trio: bool = False
    da_capo: bool = False
    dal_segno: str | None = None
    until: str = ""
    """Where a jump says that it leads: ``fine`` or ``coda``."""
    repeats_after_jump: bool = False

    @property
    def jumps(self) -> bool:
        return self.da_capo or self.dal_segno is not None


def read_signs(parts: Sequence[WrittenPart], lengths: Sequence[float], first: int = 0) -> list[Signs]:
    """The signs of each bar from the ``first``, gathered from all parts: many are printed above the top one only."""
    # One spare at the end takes the signs that point past either end of the piece.
    signs = [Signs() for _ in range(len(lengths) + 1)]
    coda_glyphs: set[tuple[int, bool]] = set()
    stated_times: dict[int, int] = {}
    for part in parts:
        for bar, measure in enumerate(part.measures[first : first + len(lengths)]):
            for beat, element in measure.directions:
                at_end = beat >= lengths[bar] - 1e-6
                if element.tag == "barline":
                    at_end = element.get("location", "right") == "right"
                    _read_barline(element, signs, bar)
                texts = printed_words(element)
                for found in filter(None, map(_TIMES.fullmatch, texts)):
                    stated_times[bar] = int(found[1] or found[2])
                steers = _read_sounds(element, signs[bar]) | _read_words(texts, signs[bar])
                if not steers and next(element.iter("segno"), None) is not None:
                    signs[bar + at_end].segno = signs[bar + at_end].segno or ""
                if not steers and (next(element.iter("coda"), None) is not None or any(map(_CODA.fullmatch, texts))):
                    coda_glyphs.add((bar, beat > 0 or at_end))
    _place_codas(signs, sorted(coda_glyphs))
    for bar, times in stated_times.items():
        signs[bar].closes = times if signs[bar].closes == 2 else signs[bar].closes
    return signs[:-1]


def printed_words(direction: Element) -> list[str]:
    """Each line of a direction's text, in lower case."""
    text = "".join(part.text or "" for part in direction.iter() if part.tag in ("words", "rehearsal"))
    return [" ".join(line.split()) for line in text[:500].translate(_MUSIC_FONT).casefold().splitlines()]


def is_jump_sign(element: Element) -> bool:
    """Whether a child of a bar is a segno, a coda, a Fine or a jump."""
    signs, texts = Signs(), printed_words(element)
    steers = _read_sounds(element, signs) | _read_words(texts, signs)
    is_glyph = any(each.tag in ("segno", "coda") for each in element.iter()) or any(map(_CODA.fullmatch, texts))
    return steers or signs.fine or signs.segno is not None or is_glyph


def _read_barline(barline: Element, signs: list[Signs], bar: int) -> None:
    location = barline.get("location", "right")
    if (repeat := barline.find("repeat")) is not None:
        if repeat.get("direction") == "forward":
            signs[bar + (barline.get("location") == "right")].opens = True
        else:
            closing = signs[bar - (location == "left")]
            closing.closes = max(closing.closes, min(max(int(number(repeat.get("times"))), 2), MOST_PASSES))
            closing.repeats_after_jump |= repeat.get("after-jump") == "yes"
    elif word(barline, "bar-style") == "light-heavy" and location == "right":
        signs[bar].final = True
    for ending in barline.findall("ending"):
        if ending.get("type") == "start":
            signs[bar].ending = _passes(ending.text) or _passes(ending.get("number"))
        else:
            signs[bar].ending_stops = True


def _passes(text: str | None) -> frozenset[int]:
    """The numbers in ``1, 2`` or ``1.-3.``"""
    ranges = re.findall(r"([0-9]{1,2})(?:\.? ?[-\u2013] ?([0-9]{1,2}))?", (text or "")[:200])
    return frozenset(turn for first, last in ranges for turn in range(int(first), int(last or first) + 1) if turn)


def _read_sounds(element: Element, signs: Signs) -> bool:
    """Take in the playback instructions. Returns whether any of them steers."""
    steers = False
    for sound in element.iter("sound"):
        signs.opens |= sound.get("forward-repeat") == "yes"
        signs.da_capo |= sound.get("dacapo") == "yes"
        signs.fine |= sound.get("fine", "no") != "no"
        signs.segno = sound.get("segno", signs.segno)
        signs.coda = sound.get("coda", signs.coda)
        signs.to_coda = sound.get("tocoda", signs.to_coda)
        signs.dal_segno = sound.get("dalsegno", signs.dal_segno)
        steers |= not {"dacapo", "segno", "coda", "tocoda", "dalsegno"}.isdisjoint(sound.attrib)
    return steers


def _read_words(texts: list[str], signs: Signs) -> bool:
    """Take in the printed instructions. Returns whether they explain any sign printed with them."""
    steers = False
    for text in texts:
        if _DAL_SEGNO.search(text):
            signs.dal_segno, steers = signs.dal_segno or "", True
        elif _DA_CAPO.search(text):
            signs.da_capo = steers = True
        elif _TO_CODA.fullmatch(text) or text == "to":
            signs.to_coda, steers = signs.to_coda or "", True
        elif text == "𝄋":
            signs.segno = signs.segno or ""
        if goal := _GOAL.search(text):
            signs.until = goal[1]
        signs.fine |= bool(_FINE.fullmatch(text))
        signs.trio |= bool(_TRIO.fullmatch(text))
        signs.repeats_after_jump |= bool(_WITH_REPEATS.search(text))
    return steers


def _place_codas(signs: list[Signs], glyphs: list[tuple[int, bool]]) -> None:
    """A bare coda sign before the jump is where to leave; one after it is where to arrive."""
    first_jump = next((bar for bar, sign in enumerate(signs) if sign.jumps), -1)
    leaves_somewhere = any(sign.to_coda is not None for sign in signs)
    for bar, after_start in glyphs:
        if bar > first_jump:
            signs[bar].coda = signs[bar].coda or ""
        elif not leaves_somewhere and bar < first_jump:
            signs[bar if after_start else bar - 1].to_coda = ""
