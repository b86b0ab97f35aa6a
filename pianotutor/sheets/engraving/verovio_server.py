"""The child process that runs Verovio: a job as JSON on standard input, a line of JSON for each page out.

Verovio holds the GIL while it works, and odd scores can crash it. This file is run as a script and
imports nothing from the package, so that it starts fast.
"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, fromstring, tostring

BAR_PREFIX = "pianotutor-bar-"
"""With the bar's index, the id of its group in the SVG."""

_FLAG = "--verovio-server"
_MOST_BYTES = 4 << 30
_MOST_CPU_SECONDS = 900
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


def command() -> list[str]:
    """What starts this process."""
    return [sys.executable, _FLAG] if getattr(sys, "frozen", False) else [sys.executable, "-I", "-S", __file__]


def serve_if_asked() -> None:
    """For the entry point of a frozen app, which has no other interpreter than itself to start."""
    if sys.argv[1:] == [_FLAG]:
        _serve()
        sys.exit()


def _serve() -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_MOST_CPU_SECONDS, _MOST_CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
    with open(0, "rb") as source, open(os.dup(1), "w", encoding="ascii") as sink:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        job = json.load(source)
        sys.path.append(os.path.dirname(job["verovio"]))
        for svg in _pages(job):
            print(json.dumps(svg), file=sink, flush=True)


def _pages(job: dict[str, Any]) -> Iterator[str]:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    # On Windows, Verovio opens its fonts through the ANSI code page, which garbles a folder such as José.
    os.chdir(job["verovio"])
    toolkit.setResourcePath("data")
    toolkit.setOptions(_OPTIONS | {"pageWidth": job["width"], "pageHeight": job["height"]})

    def load(score: Element, first_bar: int) -> int:
        if first_bar:
            toolkit.select({"measureRange": f"{first_bar + 1}-end"})
        if not toolkit.loadData(tostring(score, "unicode")):
            sys.exit("Verovio refused the score")
        return int(toolkit.getPageCount())

    score, first_bar = fromstring(job["musicxml"]), job["first_bar"]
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


if __name__ == "__main__":
    _serve()
