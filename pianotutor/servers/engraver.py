"""Runs Verovio, which holds the GIL while it works, and which odd scores can crash."""

import os
import sys
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, tostring

from pianotutor.music.progress import Progress

BAR_PREFIX = "pianotutor-bar-"
"""With the bar's index, the id of its group in the SVG."""

_OPENING_NOTES = 600
"""A longer score has its opening set apart, so that the first page does not wait for the last."""

_UNWANTED = {"print", "multiple-rest", "measure-repeat", "beat-repeat", "lyric", "part-abbreviation", "image"}
_OPTIONS = {
    "inputFrom": "musicxml",
    "header": "none",
    "footer": "none",
    "adjustPageHeight": True,
    "expandNever": True,
    "smuflTextFont": "none",
    "svgFormatRaw": True,
    "svgAdditionalAttribute": ["note@staff", "chord@staff", "staff@n"],
    "mnumInterval": 1,
    "pageMarginLeft": 36,
    "pageMarginRight": 20,
    "pageMarginTop": 24,
    "pageMarginBottom": 36,
    "spacingSystem": 6,
    "spacingBraceGroup": 14,
    "minLastJustification": 0.5,
    # Wider than usual after short notes, which leaves room to draw a wrong key beside the right one.
    "spacingLinear": 0.62,
    "spacingNonLinear": 0.5,
}


def pages(progress: Progress, musicxml: str, size: tuple[int, int], first_bar: int, folder: str) -> Iterator[str]:
    """The SVG of each page from ``first_bar`` on. ``folder`` is Verovio's."""
    sys.path.insert(0, os.path.dirname(folder))
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    # On Windows, Verovio opens its fonts through the ANSI code page, which garbles a folder such as José.
    os.chdir(folder)
    toolkit.setResourcePath("data")
    toolkit.setOptions(_OPTIONS | {"pageWidth": size[0], "pageHeight": size[1]})

    def load(score: Element, first_bar: int) -> int:
        if first_bar:
            toolkit.select({"measureRange": f"{first_bar + 1}-end"})
        if not toolkit.loadData(tostring(score, "unicode")):
            sys.exit("Verovio refused the score")
        return int(toolkit.getPageCount())

    score = fromstring(musicxml)
    opening = None if first_bar else _opening(score)
    if opening is not None:
        # The last page of the opening is not full, so it is set again with the rest.
        for page in range(1, load(_tidied(opening), 0)):
            svg = toolkit.renderToSVG(page)
            first_bar += svg.count(f' id="{BAR_PREFIX}')
            yield svg
    for page in range(load(_tidied(score), first_bar)):
        yield toolkit.renderToSVG(page + 1)


def _opening(score: Element) -> Element | None:
    """The first bars of a long score, as a score that shares its elements."""
    parts, notes = score.findall("part"), 0
    for count, measures in enumerate(zip(*parts, strict=False)):
        if notes > _OPENING_NOTES and 2 * count < len(parts[0]):
            opening = Element(score.tag, score.attrib)
            opening.extend(score.findall("part-list"))
            for part in parts:
                opening.append(Element("part", part.attrib))
                opening[-1].extend(part[:count])
            return opening
        notes += sum(len(measure.findall("note")) for measure in measures)
    return None


def _tidied(score: Element) -> Element:
    """Number the bars, and remove what would hide a bar or is of no use to a pianist."""
    for parent in score.iter():
        for element in [element for element in parent if element.tag in _UNWANTED]:
            parent.remove(element)
    for note in score.iterfind(".//note[chord]"):
        # Verovio drops the rest of a bar when a chord's further notes repeat its beams.
        for beam in note.findall("beam"):
            note.remove(beam)
    for name in score.iter("part-name"):
        name.clear()
    for part in score.findall("part"):
        for index, measure in enumerate(part.findall("measure")):
            measure.set("id", f"{BAR_PREFIX}{index}")
    return score
