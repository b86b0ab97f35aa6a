"""What a reading of pages adds to MusicXML: the boxes of heads and bars, the line breaks, and doubt.

A head's box and its other keys are the texts of unprinted ``other-notation`` elements in its ``note``. A bar's facts
are the features of a ``grouping`` in its ``measure``. Both are valid MusicXML that notation programs pass over, and
they move with their note or bar when the document is edited.
"""

from collections.abc import Collection, Sequence
from xml.etree.ElementTree import Element, SubElement

from pianotutor.formats.musicxml.document import number
from pianotutor.music.score import Doubt, PageBox

PAGE_READER = "Piano Tutor page reader"
"""The ``software`` of a reading. Its bars state their doubt, so none is guessed from their beats."""

_GROUPING = "grouping[@member-of='page']"
_HEAD, _OTHERS = "box ", "or "


def note_box(note: Element) -> PageBox | None:
    """Where the head of a ``note`` element is printed; None for one that is on no page."""
    texts = (each.text or "" for each in note.iter("other-notation"))
    return next((_parsed(text.removeprefix(_HEAD)) for text in texts if text.startswith(_HEAD)), None)


def add_note_box(note: Element, box: PageBox) -> None:
    notations = note.find("notations")
    if notations is None:
        notations = SubElement(note, "notations")
    SubElement(notations, "other-notation", {"type": "single", "print-object": "no"}).text = _HEAD + _written(box)


def other_keys(note: Element) -> frozenset[int]:
    """The keys that the picture allows instead, with 0 if the head may not be struck at all."""
    texts = (each.text or "" for each in note.iter("other-notation"))
    words = (word for text in texts if text.startswith(_OTHERS) for word in text.split()[1:])
    return frozenset(key for word in words if 0 <= (key := int(number(word, -1))) < 128)


def add_other_keys(note: Element, keys: Collection[int]) -> None:
    """To a note that has its box."""
    for notations in note.findall("notations")[: bool(keys)]:
        text = _OTHERS + " ".join(map(str, sorted(keys)))
        SubElement(notations, "other-notation", {"type": "single", "print-object": "no"}).text = text


def clear_other_keys(note: Element) -> None:
    for notations in note.findall("notations"):
        notations[:] = [each for each in notations if not (each.text or "").startswith(_OTHERS)]


def bar_box(measure: Element) -> PageBox | None:
    """From bar line to bar line, and from the top line of the upper staff to the bottom line of the lower one."""
    return next(map(_parsed, _features(measure, "box")), None)


def staff_boxes(measure: Element) -> list[PageBox]:
    """The five lines of each staff within the bar, the upper staff first."""
    return [box for box in map(_parsed, _features(measure, "staff")) if box]


def line_box(measure: Element) -> PageBox | None:
    """For the first bar of a printed line, that whole line with the notes, words and signs around its staves."""
    return next(map(_parsed, _features(measure, "line")), None)


def add_bar_boxes(measure: Element, bar: PageBox, staves: Sequence[PageBox], line: PageBox | None = None) -> None:
    """``line`` is given for the bar that starts one."""
    features = [("box", bar), *(("staff", staff) for staff in staves), *([("line", line)] if line else [])]
    for kind, box in features:
        SubElement(_grouping(measure), "feature", type=kind).text = _written(box)


def bar_doubt(measure: Element) -> Doubt:
    doubts = _features(measure, "doubt")
    is_unsure = "rhythm" in doubts or "uneven" in doubts or any(map(other_keys, measure.iterfind("note")))
    return "keys" if "keys" in doubts else "rhythm" if is_unsure else ""


def set_bar_doubt(measure: Element, doubt: Doubt) -> None:
    """State a bar's doubt, or with "" take it away."""
    for grouping in measure.findall(_GROUPING):
        grouping[:] = [feature for feature in grouping if feature.get("type") != "doubt"]
    if doubt:
        SubElement(_grouping(measure), "feature", type="doubt").text = doubt


def set_bar_uneven(measure: Element, uneven: bool) -> None:
    """A doubt of its rhythm that stands beside any other, for as long as a bar that is being mended does not add up."""
    for grouping in measure.findall(_GROUPING):
        grouping[:] = [feature for feature in grouping if feature.text != "uneven"]
    if uneven:
        SubElement(_grouping(measure), "feature", type="doubt").text = "uneven"


def is_bar_checked(measure: Element) -> bool:
    return bool(_features(measure, "checked"))


def set_bar_checked(measure: Element) -> None:
    """A person has said that it is as printed, so nothing about it is in doubt, however odd it looks."""
    set_bar_doubt(measure, "")
    for note in measure.findall("note"):
        clear_other_keys(note)
    if not is_bar_checked(measure):
        SubElement(_grouping(measure), "feature", type="checked").text = "yes"


def _grouping(measure: Element) -> Element:
    grouping = measure.find(_GROUPING)
    if grouping is None:
        grouping = Element("grouping", {"type": "single", "member-of": "page"})
        measure.insert(0, grouping)
    return grouping


def _features(measure: Element, kind: str) -> list[str]:
    features = (feature for grouping in measure.findall("grouping") for feature in grouping)
    return [feature.text or "" for feature in features if feature.get("type") == kind]


def _written(box: PageBox) -> str:
    return " ".join([str(box.page), *(f"{min(max(share, 0.0), 1.0):.4f}" for share in box[1:])])


def _parsed(text: str) -> PageBox | None:
    figures = [number(word, -1) for word in text.split(maxsplit=5)]
    if len(figures) != 5 or figures[0] < 1 or not all(0 <= share <= 1 for share in figures[1:]):
        return None
    return PageBox(int(figures[0]), *figures[1:])
