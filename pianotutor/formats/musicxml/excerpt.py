"""The chosen parts as a clean MusicXML document of their own, for engraving."""

from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from pianotutor.formats.musicxml.written import WrittenPart

_HEADER = ("work", "movement-number", "movement-title", "identification", "defaults", "credit")
_LEFT_OUT = {"image", "credit-image", "link", "opus", "bookmark", "instrument", "midi-instrument", "midi-device"}
"""References to other files, and to ids that are gone."""


def clean(root: Element) -> None:
    """Drop the file's own ids, which could clash with ours, its references to other files, and its indentation."""
    for element in root.iter():
        element.tail = None
        if element.keys():
            element.attrib = {name: value for name, value in element.items() if name != "id" and name[0] != "{"}
        if len(element):
            element.text = None
            element[:] = [child for child in element if child.tag not in _LEFT_OUT]


def write_excerpt(
    root: Element, parts: Sequence[WrittenPart], names: Sequence[str], top: WrittenPart, bars: int
) -> str:
    """Partwise MusicXML in which each part has ``bars`` measures and every note and rest an id.

    ``top`` is the first part of the whole score, over which endings, jumps and tempo marks are printed.
    """
    excerpt = Element("score-partwise", version="4.0")
    excerpt.extend([child for child in root if child.tag in _HEADER])
    listing = SubElement(excerpt, "part-list")
    braced = len(parts) > 1 and all(part.staves == 1 for part in parts)
    if braced:
        group = SubElement(listing, "part-group", type="start", number="1")
        SubElement(group, "group-symbol").text = "brace"
        SubElement(group, "group-barline").text = "yes"
    for index, (part, name) in enumerate(zip(parts, names, strict=True), 1):
        SubElement(SubElement(listing, "score-part", id=f"P{index}"), "part-name").text = name
        measures = SubElement(excerpt, "part", id=f"P{index}")
        measures.extend([measure.element for measure in part.measures])
        for missing in range(len(part.measures), bars):
            SubElement(measures, "measure", number=str(missing + 1))
    if braced:
        SubElement(listing, "part-group", type="stop", number="1")
    if top not in parts:
        _borrow_signs(parts[0], top)
    unnamed = (note for note in excerpt.iter("note") if "id" not in note.attrib)
    for index, note in enumerate(unnamed, 1):
        note.set("id", f"r{index}")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(excerpt, encoding="unicode")


def _borrow_signs(part: WrittenPart, top: WrittenPart) -> None:
    """Give a part the endings, jumps and tempo marks that it was reading from the top of the system."""
    for own, above in zip(part.measures, top.measures, strict=False):
        if own.element.find("barline/ending") is None and above.element.find("barline/ending") is not None:
            own.element[:] = [child for child in own.element if child.tag != "barline"]
            for barline in above.element.findall("barline"):
                own.element.insert(0 if barline.get("location") == "left" else len(own.element), barline)
        if not any(_is_for_all(direction) for _, direction in own.directions):
            for beat, direction in above.directions:
                if _is_for_all(direction):
                    direction[:] = [child for child in direction if child.tag not in ("staff", "voice", "offset")]
                    opening = next((index for index, child in enumerate(own.element) if child.tag == "note"), 0)
                    own.element.insert(len(own.element) if beat else opening, direction)


def _is_for_all(direction: Element) -> bool:
    steering = {"tempo", "dacapo", "dalsegno", "segno", "coda", "tocoda", "fine"}
    return direction.tag == "direction" and any(
        element.tag in ("segno", "coda", "metronome") or (element.tag == "sound" and steering & set(element.attrib))
        for element in direction.iter()
    )
