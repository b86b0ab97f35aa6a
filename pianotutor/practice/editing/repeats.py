"""Mending repeat signs, endings and jumps."""

from typing import Literal
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.signs import is_jump_sign
from pianotutor.practice.editing import elements
from pianotutor.practice.editing.draft import BarNote, Draft
from pianotutor.practice.editing.elements import add, put

Direction = Literal["forward", "backward"]

JUMPS = ("Segno", "Coda", "To Coda", "Fine", "D.C.", "D.C. al Fine", "D.C. al Coda", "D.S. al Fine", "D.S. al Coda")
_GLYPHS = ("Segno", "Coda")


def has_repeat(draft: Draft, bar: int, direction: Direction) -> bool:
    return any(part[bar].find(f"barline/repeat[@direction='{direction}']") is not None for part in draft.parts)


def toggle_repeat(draft: Draft, spot: BarNote, direction: Direction) -> Element:
    """``forward`` starts a repeat with this bar, and ``backward`` ends one."""
    wanted = not has_repeat(draft, spot.bar, direction)
    for measure in (part[spot.bar] for part in draft.parts):
        for barline in measure.findall(f"barline/repeat[@direction='{direction}']/.."):
            elements.drop(barline, "repeat", "bar-style")
        if wanted:
            barline = _barline(measure, "left" if direction == "forward" else "right")
            put(barline, "bar-style", "heavy-light" if direction == "forward" else "light-heavy")
            put(barline, "repeat", direction=direction)
    return spot.note


def endings(draft: Draft) -> list[str]:
    """For each bar the passes of the ending that it is in, such as ``1``; nothing outside one."""
    part = next((each for each in draft.parts if each.find("measure/barline/ending") is not None), draft.parts[0])
    found, current = [], ""
    for measure in part:
        signs = measure.findall("barline/ending")
        current = next((each.get("number", "") for each in signs if each.get("type") == "start"), current)
        found.append(current)
        current = "" if any(each.get("type") != "start" for each in signs) else current
    return found


def toggle_ending(draft: Draft, spot: BarNote, passes: str) -> Element:
    """Neighbouring bars with the same passes are one ending."""
    labels = endings(draft)
    labels[spot.bar] = "" if labels[spot.bar] == passes else passes
    for part in draft.parts:
        for measure, before, own, after in zip(part, ["", *labels], labels, [*labels[1:], ""], strict=False):
            for barline in measure.findall("barline"):
                elements.drop(barline, "ending")
            if own and own != before:
                add(_barline(measure, "left"), "ending", number=own, type="start")
            if own and own != after:
                add(_barline(measure, "right"), "ending", number=own, type="stop" if after else "discontinue")
    return spot.note


def add_jump(draft: Draft, spot: BarNote, words: str) -> Element:
    """One of `JUMPS`. A sign stands at the start of the bar, and words at its end."""
    direction, voices = Element("direction", placement="above"), draft.touched(draft.piano[0], spot.bar)
    if words in _GLYPHS:
        add(add(direction, "direction-type"), words.lower())
        voices.opening.append(direction)
    else:
        add(add(direction, "direction-type"), "words", words, halign="right")
        voices.loose.append((voices.length, direction))
    return spot.note


def remove_jumps(draft: Draft, spot: BarNote) -> Element:
    for measure in (part[spot.bar] for part in draft.parts):
        measure[:] = [child for child in measure if child.tag == "barline" or not is_jump_sign(child)]
        for barline in measure.findall("barline"):
            elements.drop(barline, "segno", "coda")
    return spot.note


def _barline(measure: Element, location: str) -> Element:
    for each in measure.findall("barline"):
        if each.get("location", "right") == location:
            return each
    measure.insert(0 if location == "left" else len(measure), barline := Element("barline", location=location))
    return barline
