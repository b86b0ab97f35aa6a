"""How well PDFs are read: scores are engraved by every notation program that is installed, and read back.

    python -m tools.figures.printed SCORES CACHE [--pieces 36] [--by lilypond] [--bars] [--photos]

SCORES is a folder of MusicXML files. The first bars of a seeded choice of them are engraved once, into CACHE.
"""

import argparse
import os
import random
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import tostring

import pypdfium2

from pianotutor.formats.musicxml.document import open_document
from pianotutor.formats.score import load_score
from pianotutor.music.errors import ScoreError
from pianotutor.music.score import Score
from tests.omr.image.camera import exposed, photograph, shaded

BARS = 32
PROGRAMS = {"musescore2": "mscore", "musescore3": "mscore3", "lilypond": "lilypond", "verovio": "rsvg-convert"}
MUSESCORE_FONTS = ("Emmentaler", "Bravura", "Gonville", "MuseJazz")
VEROVIO_FONTS = ("Leipzig", "Bravura", "Gootville", "Leland", "Petaluma")
_VEROVIO = """
import sys, verovio
kit = verovio.toolkit()
kit.setOptions({"font": sys.argv[2], "breaks": "auto", "footer": "none"})
kit.loadFile(sys.argv[1])
for page in range(1, kit.getPageCount() + 1):
    kit.renderToSVGFile(f"{page:02}.svg", page)
"""
SIGNS = ("dynamic", "louder", "softer", "slur", "pedal", "fermata", "tempo", "metronome", "slower", "a-tempo")
Strokes = frozenset[tuple[int, int]]


def write_excerpt(source: Path, path: Path) -> None:
    root, _ = open_document(source.read_bytes())
    for part in root.findall("part"):
        part[:] = part[:BARS]
        for measure in part:
            # rsvg-convert prints Verovio's rehearsal marks as large as the page.
            measure[:] = [each for each in measure if each.find(".//rehearsal") is None]
    path.write_bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def engrave(program: str, source: Path, pdf: Path, turn: int) -> None:
    """A score that the program fails on leaves an empty file, so that it is not tried again."""
    with TemporaryDirectory() as folder:

        def run(*words: object) -> bytes:
            environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
            command = ["timeout", "60", *map(str, words)]
            return subprocess.run(command, cwd=folder, env=environment, capture_output=True).stderr

        if program == "lilypond":
            run("musicxml2ly", "--no-page-layout", "--no-rest-positions", "-o", "out.ly", source)
            # musicxml2ly often shifts a voice, and then the page is not the source's music.
            if b"barcheck failed" in run("lilypond", "-dno-point-and-click", "out.ly"):
                Path(folder, "out.pdf").unlink(missing_ok=True)
        elif program == "verovio":
            run(sys.executable, "-c", _VEROVIO, source, VEROVIO_FONTS[turn % len(VEROVIO_FONTS)])
            run("rsvg-convert", "-f", "pdf", "-z", "0.4", "-o", "out.pdf", *sorted(Path(folder).glob("*.svg")))
        else:
            font = MUSESCORE_FONTS[turn % len(MUSESCORE_FONTS)]
            style = f"<Style><musicalSymbolFont>{font}</musicalSymbolFont></Style>"
            version = "2.06" if program == "musescore2" else "3.01"
            Path(folder, "font.mss").write_text(f'<museScore version="{version}">{style}</museScore>')
            run(PROGRAMS[program], "-s", "-m", "-S", "font.mss", "-o", "out.pdf", source)
        made = Path(folder, "out.pdf")
        pdf.write_bytes(made.read_bytes() if made.exists() else b"")


def photographed(pdf: Path, seed: int) -> Path:
    """A folder with a photo of each page, askew, bent and in a hand's shadow."""
    folder, dice = pdf.with_suffix(""), random.Random(seed)
    folder.mkdir(exist_ok=True)
    for number, page in enumerate(pypdfium2.PdfDocument(pdf.read_bytes())):
        angles, path = [dice.uniform(-most, most) for most in (6, 15, 10)], folder / f"{number}.jpg"
        if not path.exists():
            photo = photograph(page.render(scale=3.5).to_pil(), (2250, 3000), *angles, bend=dice.uniform(0, 0.5))
            exposed(shaded(photo), blur=dice.uniform(0.6, 1.4)).save(path)
    return folder


def strokes(score: Score) -> list[Strokes]:
    """Each bar's keys with their beats, in 48ths. Those of doubtful bars count."""
    bars: list[set[tuple[int, int]]] = [set() for _ in score.bars]
    for note in score.notes:
        if not note.optional or note.role == "misread":
            bars[note.bar].add((round(48 * note.beat), note.pitch))
    return list(map(frozenset, bars))


def signs(score: Score) -> dict[str, set[object]]:
    """What else the judge uses, each with its place to the nearest beat."""
    found: dict[str, set[object]] = defaultdict(set)
    for mark in score.marks:
        if mark.kind in SIGNS:
            found[mark.kind].add((mark.bar, round(mark.beat + 0.01), mark.value * (mark.kind != "tempo")))
    for note in score.notes:
        facts = {
            "staccato": note.staccato,
            "ornament": note.ornament,
            "rolled": note.rolled,
            "left": note.hand == "left",
        }
        for name in (name for name, holds in facts.items() if holds):
            found[name].add((note.bar, round(48 * note.beat), note.pitch))
    found["order"] = set(pairwise(score.order))
    return found


def paired(true: list[Strokes], read: list[Strokes]) -> Iterator[tuple[Strokes, int | None]]:
    """Each true bar with the index of its reading. A bar that has no partner gets an empty one, or None."""
    blocks = SequenceMatcher(None, true, read, autojunk=False).get_opcodes()
    for _, first, stop, our_first, our_stop in [("", 0, len(true), 0, len(read))] if len(true) == len(read) else blocks:
        for step in range(max(stop - first, our_stop - our_first)):
            ours = our_first + step
            yield true[first + step] if first + step < stop else frozenset(), ours if ours < our_stop else None


def compare(source: Score, reading: Score | None, show: bool) -> Counter[str]:
    counts: Counter[str] = Counter()
    read = strokes(reading) if reading else []
    if reading and len(read) == len(source.bars):
        true_signs, our_signs = signs(source), signs(reading)
        counts["signs"] = 2 * sum(len(true_signs[kind] & our_signs[kind]) for kind in SIGNS)
        counts["all signs"] = sum(len(true_signs[kind]) + len(our_signs[kind]) for kind in SIGNS)
    for true, index in paired(strokes(source), read):
        ours = frozenset() if index is None else read[index]
        doubt = reading.bars[index].doubt if reading and index is not None else ""
        keys, our_keys = (Counter(key for _, key in each) for each in (true, ours))
        counts.update(notes=len(true) + len(ours), keys=2 * (keys & our_keys).total(), timed=2 * len(true & ours))
        is_blamed = (keys != our_keys and doubt != "keys") or (true != ours and not doubt)
        counts.update(bars=1, blamed=is_blamed, doubted=bool(doubt))
        if show and reading and (true != ours or doubt):
            print(f"    bar {index} {doubt or 'sure'}: lost {sorted(true - ours)[:5]}, new {sorted(ours - true)[:5]}")
    return counts


def figures(counts: Counter[str]) -> str:
    shares = [f"{name} {counts[name] / max(counts['notes'], 1):.4f}" for name in ("keys", "timed")]
    shares.append(f"signs {counts['signs'] / max(counts['all signs'], 1):.3f}")
    doubted, blamed = (100 * counts[name] / max(counts["bars"], 1) for name in ("doubted", "blamed"))
    return f"{'  '.join(shares)}  of {counts['bars']} bars, {doubted:.1f}% in doubt, {blamed:.1f}% wrong but graded"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scores", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--pieces", type=int, default=36)
    parser.add_argument("--skip", type=int, default=0, help="leave out so many pieces, to measure on fresh ones")
    parser.add_argument("--by", nargs="*", choices=PROGRAMS, default=[p for p in PROGRAMS if shutil.which(PROGRAMS[p])])
    parser.add_argument("--bars", action="store_true", help="list the bars that are wrong or in doubt")
    parser.add_argument("--photos", action="store_true", help="read a simulated photo of each page instead")
    args = parser.parse_args()
    sources = sorted(path for path in args.scores.iterdir() if path.suffix in (".mxl", ".musicxml"))
    random.Random(0).shuffle(sources)
    args.cache.mkdir(parents=True, exist_ok=True)
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for turn, source in list(enumerate(sources))[args.skip :][: args.pieces]:
        excerpt = args.cache.resolve() / f"{source.stem}.musicxml"
        if not excerpt.exists():
            write_excerpt(source, excerpt)
        if "<staves>2" not in (load_score(excerpt).musicxml or ""):
            continue
        for program in args.by:
            pdf = excerpt.with_name(f"{source.stem}-{program}.pdf")
            if not pdf.exists():
                engrave(program, excerpt, pdf, turn)
            if pdf.stat().st_size:
                try:
                    reading = load_score(photographed(pdf, turn) if args.photos else pdf)
                except ScoreError as error:
                    print(error)
                    reading = None
                if args.bars:
                    print(pdf.name)
                totals[program] += compare(load_score(excerpt), reading, args.bars)
    for program, counts in totals.items():
        print(f"{program:12}{figures(counts)}")


if __name__ == "__main__":
    main()
