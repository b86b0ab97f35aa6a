"""Engraves songs and made-up pieces with the notation programs, to learn from where they put each symbol."""

import os
import re
import subprocess
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import tostring

from pianotutor.formats.musicxml.document import open_document
from tools.training.pages.pieces import made_up_piece

_BENCHMARK = re.compile(r"ferne geliebte|auf dem h.gel sitz|wie melodien|apr.s un r.ve", re.IGNORECASE)
"""The songs that the benchmark has too."""
_PROGRAMS = ("mscore3", "mscore3", "mscore", "mscore3", "lilypond", "mscore3", "mscore")
_BARS = 40


def _song(path: Path, random: Random) -> bytes | None:
    """Its first bars, mostly without the singer."""
    root, _ = open_document(path.read_bytes())
    titles = (each.text or "" for tag in ("work-title", "movement-title", "credit-words") for each in root.iter(tag))
    if any(map(_BENCHMARK.search, titles)):
        return None
    parts, names = root.findall("part"), root.find("part-list")
    if random.random() < 0.85 and names is not None:
        names[:] = [each for each in names if each.get("id") == parts[-1].get("id")]
        for part in parts[:-1]:
            root.remove(part)
    for each in root.findall("defaults") + root.findall("credit"):
        root.remove(each)
    for part in parts:
        part[:] = part[:_BARS]
        for bar in part:
            bar.attrib.pop("width", None)
            bar[:] = [each for each in bar if each.tag != "print"]
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _engrave(program: str, musicxml: bytes, random: Random) -> bytes:
    """Empty if the program fails. Old editions are set far more tightly than any program's default."""
    with TemporaryDirectory() as folder:

        def run(*words: str) -> None:
            environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
            subprocess.run(["timeout", "40", *words], cwd=folder, env=environment, capture_output=True)

        Path(folder, "in.xml").write_bytes(musicxml)
        if program == "lilypond":
            run("musicxml2ly", "--no-page-layout", "--no-rest-positions", "-o", "out.ly", "in.xml")
            run("lilypond", "-dno-point-and-click", "out.ly")
        else:
            settings = {
                "measureSpacing": random.choice([1.0, 1.0, 1.2, 1.6, 2.4]),
                "minNoteDistance": random.uniform(0.05, 0.3),
                "akkoladeDistance": random.uniform(4.5, 8),
                "barNoteDistance": random.uniform(0.5, 1.4),
                "accidentalNoteDistance": random.uniform(0.08, 0.3),
                "dotNoteDistance": random.uniform(0.25, 0.6),
            }
            style = "".join(f"<{name}>{value:.2f}</{name}>" for name, value in settings.items())
            version = "2.06" if program == "mscore" else "3.01"
            Path(folder, "s.mss").write_text(f'<museScore version="{version}"><Style>{style}</Style></museScore>')
            run(program, "-s", "-m", "-f", "-S", "s.mss", "-o", "out.pdf", "in.xml")
        made = Path(folder, "out.pdf")
        return made.read_bytes() if made.exists() else b""


def engrave_pieces(scores: Path, work: Path, count: int) -> None:
    """Writes ``pdf/NUMBER.pdf`` for those that are not there yet. Every third piece is made up."""
    songs = sorted(scores.glob("*.mxl"))
    Random(0).shuffle(songs)
    (work / "pdf").mkdir(exist_ok=True)
    for number in range(count):
        pdf, random = work / "pdf" / f"{number}.pdf", Random(number)
        if not pdf.exists():
            musicxml = _song(songs[number % len(songs)], random) if number % 3 else made_up_piece(number)
            pdf.write_bytes(_engrave(_PROGRAMS[number % len(_PROGRAMS)], musicxml, random) if musicxml else b"")
