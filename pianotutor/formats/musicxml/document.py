"""From the bytes of a MusicXML or MXL file to a partwise element tree. Nothing is fetched and no entity expanded."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from pianotutor.formats.io import limits
from pianotutor.formats.io.sniff import HEAD_BYTES, Kind, decode, sniff
from pianotutor.formats.io.zips import ZipReader
from pianotutor.music.errors import ScoreError

EXPORT_FROM_MUSESCORE = "It is a MuseScore file. Open it in MuseScore, choose File > Export, and save it as MusicXML."

_AGAIN = "Export or download it again."
_GUESSED = "The file misstates its text encoding, so accents in names may be wrong. Its notes are not affected."
_FORBIDDEN_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufeff\ufffe\uffff]")
_SLICE_CHARACTERS = 131_072


def open_document(data: bytes) -> tuple[Element, list[str]]:
    """The ``score-partwise`` element, and warnings."""
    if sniff(data) is Kind.ZIP:
        with open_packed(data) as archive:
            data = archive.read(_score_member(archive), limits.SCORE_BYTES)
    text, guessed = decode(data)
    root = _parse(text)
    if root.tag == "score-timewise":
        root = _partwise(root)
    if root.tag == "opus":
        raise ScoreError("It is a list of other scores (a MusicXML opus). Open one of those scores instead.")
    if root.tag != "score-partwise":
        raise ScoreError("It is XML, but not MusicXML. Export the piece as MusicXML from your notation program.")
    return root, [_GUESSED] if guessed else []


def number(text: str | None, default: float = 0.0) -> float:
    """The finite number in an element's text or an attribute, or the default."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return default
    return value if math.isfinite(value) else default


def word(element: Element, child: str) -> str:
    """The text of a child without the white space around it; empty if there is none."""
    return (element.findtext(child) or "").strip()


@contextmanager
def open_packed(data: bytes) -> Iterator[ZipReader]:
    """The archive that an MXL or an MSCZ is. Whatever is wrong with it is a `ScoreError`."""
    # Counted first, since opening an archive builds an object for every member.
    limits.require_within(data.count(b"PK\x01\x02"), limits.PACKED_FILES, "files packed in it")
    try:
        with ZipReader(io.BytesIO(data)) as archive:
            yield archive
    except ValueError as error:
        raise ScoreError(f"The compressed file cannot be opened: {error}. {_AGAIN}") from None


def _score_member(archive: ZipReader) -> str:
    """The member that the container names; failing that, the only MusicXML in the archive."""
    members = {_plain_path(name): name for name in archive.names}
    if any(name.endswith(".mscx") for name in members):
        raise ScoreError(EXPORT_FROM_MUSESCORE)
    if container := members.get("meta-inf/container.xml"):
        listing, _ = decode(archive.peek(container, HEAD_BYTES))
        for path in re.findall(r"""full-path\s*=\s*(?:"([^"]*)"|'([^']*)')""", listing):
            if named := members.get(_plain_path("".join(path).replace("&amp;", "&"))):
                return named
    scores = [name for name in members.values() if sniff(archive.peek(name, HEAD_BYTES)) is Kind.MUSICXML]
    if len(scores) > 1:
        raise ScoreError(f"It is an archive of {len(scores)} scores. Unpack it and open one of them.")
    if not scores:
        raise ScoreError(
            "It is an archive with no MusicXML in it. If it holds scores, unpack it and open one; "
            "if it is a notation program's own file, export MusicXML from that program."
        )
    return scores[0]


def _plain_path(path: str) -> str:
    return path.replace("\\", "/").removeprefix("./").lstrip("/").casefold()


def _parse(text: str) -> Element:
    limits.require_within(text.count("<"), limits.XML_TAGS, "XML tags")
    most_notes = min(limits.SCORE_NOTES * max(1, text.count("</score-part>")), limits.FILE_NOTES)
    limits.require_within(text.count("<pitch>"), most_notes, "notes")
    text = _FORBIDDEN_CHARACTERS.sub("", text)
    if "<!ENTITY" in text:
        raise ScoreError("It defines XML entities, which are never expanded, for safety. Export it again as MusicXML.")
    try:
        root = _build_tree(_without_prolog(text))
    except ElementTree.ParseError as problem:
        reason = expat.ErrorString(problem.code)
        if not re.search(r"</(\w+:)?score-(part|time)wise\s*>", text[-HEAD_BYTES:]) and "score-" in text[:HEAD_BYTES]:
            raise ScoreError(f"The MusicXML is cut short at line {problem.position[0]}. {_AGAIN}") from None
        raise ScoreError(f"The XML is damaged at line {problem.position[0]} ({reason}). {_AGAIN}") from None
    level = [root]
    for _ in range(limits.XML_DEPTH):
        for element in level:
            if element.tag[0] == "{":
                element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    limits.require_within(limits.XML_DEPTH + len(level), limits.XML_DEPTH, "levels of nested XML")
    return root


def _build_tree(text: str) -> Element:
    """Parses in slices, since the parser keeps other threads, the window's among them, waiting for a whole one."""
    parser = ElementTree.XMLParser()
    for start in range(0, len(text), _SLICE_CHARACTERS):
        parser.feed(text[start : start + _SLICE_CHARACTERS])
    return parser.close()


def _without_prolog(text: str) -> str:
    """The text from its root element on, at the same line numbers. The parser never sees a document type."""
    position = 0
    while (position := text.find("<", position)) >= 0 and text[position + 1 : position + 2] in ("?", "!"):
        position = text.find("-->", position) if text.startswith("<!--", position) else position + 1
        if position < 0:
            break
    return text if position < 0 else "\n" * text.count("\n", 0, position) + text[position:]


def _partwise(timewise: Element) -> Element:
    root = Element("score-partwise", timewise.attrib)
    root.extend([child for child in timewise if child.tag != "measure"])
    measures = timewise.findall("measure")
    limits.require_within(len(measures), limits.SCORE_BARS, "bars")
    names = dict.fromkeys(part.get("id", "") for measure in measures for part in measure.findall("part"))
    limits.require_within(len(names) * len(measures), limits.XML_TAGS // 4, "bars in all parts together")
    parts = {name: ElementTree.SubElement(root, "part", id=name) for name in names}
    for measure in measures:
        content = {part.get("id", ""): part for part in measure.findall("part")}
        for name, part in parts.items():
            ElementTree.SubElement(part, "measure", measure.attrib).extend(list(content.get(name, ())))
    return root
