"""From the bytes of a MusicXML or MXL file to a partwise element tree. Nothing is fetched and no entity expanded."""

import io
import math
import re
import zipfile
import zlib
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from pianotutor.formats.io import limits
from pianotutor.formats.io.sniff import HEAD_BYTES, Kind, sniff, wide_encoding
from pianotutor.music.errors import ScoreError

EXPORT_FROM_MUSESCORE = "It is a MuseScore file. Open it in MuseScore, choose File > Export, and save it as MusicXML."

_AGAIN = "Export or download it again."
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.:-]{1,40})["']""")
_FORBIDDEN_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufeff\ufffe\uffff]")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
"""Bytes that are not UTF-8, read as Windows reads them."""
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)
MOST_MEMBERS = 2_000
_SLICE_CHARACTERS = 131_072


def open_document(data: bytes) -> tuple[Element, list[str]]:
    """The ``score-partwise`` element, and warnings."""
    text, warnings = _decode(_unpack(data) if sniff(data) is Kind.ZIP else data)
    root = _parse(text)
    if root.tag == "score-timewise":
        root = _partwise(root)
    if root.tag == "opus":
        raise ScoreError("It is a list of other scores (a MusicXML opus). Open one of those scores instead.")
    if root.tag != "score-partwise":
        raise ScoreError("It is XML, but not MusicXML. Export the piece as MusicXML from your notation program.")
    return root, warnings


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


def _unpack(data: bytes) -> bytes:
    # Counted first, since opening an archive builds an object for every member.
    limits.require_within(data.count(b"PK\x01\x02"), MOST_MEMBERS, "files packed in it")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _member(archive, _score_member(archive))
    except ZIP_ERRORS:
        raise ScoreError(f"The compressed file is damaged or cut short. {_AGAIN}") from None


def _member(archive: zipfile.ZipFile, info: zipfile.ZipInfo, most: int | None = None) -> bytes:
    if info.flag_bits & 1:
        raise ScoreError("It is locked with a password. Unpack it first, or export the score again.")
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks other methods without a bound on memory.
        raise ScoreError("It is packed in a way that MXL does not allow. Unpack it first, or export the score again.")
    if most is None:
        limits.require_within(info.file_size, limits.SCORE_BYTES, "bytes once unpacked")
    with archive.open(info) as member:
        return member.read(most or info.file_size + 1)


def _score_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """The member that the container names; failing that, the only MusicXML in the archive."""
    members = {_plain_path(info.filename): info for info in archive.infolist() if not info.filename.endswith("/")}
    if any(name.endswith(".mscx") for name in members):
        raise ScoreError(EXPORT_FROM_MUSESCORE)
    if container := members.get("meta-inf/container.xml"):
        listing, _ = _decode(_member(archive, container, HEAD_BYTES))
        for path in re.findall(r"""full-path\s*=\s*(?:"([^"]*)"|'([^']*)')""", listing):
            if named := members.get(_plain_path("".join(path).replace("&amp;", "&"))):
                return named
    scores = [info for info in members.values() if sniff(_member(archive, info, HEAD_BYTES)) is Kind.MUSICXML]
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


def _decode(data: bytes) -> tuple[str, list[str]]:
    """The text, believing the bytes before the declaration: editors re-encode a file and leave that as it was."""
    if codec := wide_encoding(data):
        return data.decode(codec, "replace"), []
    declared = _DECLARED_ENCODING.search(data[:HEAD_BYTES])
    stated = declared[1].decode().lower() if declared else "utf-8"
    for codec in ("utf-8", "cp1252" if stated in ("iso-8859-1", "latin1") else stated):
        try:
            if codec == "utf-8" or not codec.startswith("utf"):
                return data.decode(codec), []
        except (LookupError, ValueError):
            continue
    warning = "The file misstates its text encoding, so accents in names may be wrong. Its notes are not affected."
    return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES), [warning]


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
