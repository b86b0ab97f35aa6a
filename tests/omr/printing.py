"""Small PDFs laid out as Sibelius and Finale lay them out, and short ways to say what was read."""

from pathlib import Path

from PIL import Image

from pianotutor import omr
from pianotutor.formats.score import read_score
from pianotutor.omr.pdf import PdfPages

ENGRAVED = Path(__file__).parent / "engraved"
SPACE, LEFT, HEAD = 6.0, 40.0, 1.3
_WIDTHS = {"œ": HEAD, "˙": HEAD, "w": 1.7, ".": 0.4, "#": 1.0, "b": 0.9, "n": 0.7, "&": 2.7, "?": 2.7, " ": 0.8}
"""In spaces. No font is embedded, so these are all that is known of a glyph."""


def reader_of(data):
    """To which every picture is blank, so that only the glyphs are read."""
    return omr.PageReader(data, lambda number: Image.new("RGB", (400, 400), "white"))


def read(data, pages=None, *lines, **options):
    numbers = pages or range(1, 1 + PdfPages(data).count())
    return read_score(reader_of(data).musicxml(numbers, *lines, **options).encode(), "page.pdf")


def engraved(name):
    return (ENGRAVED / f"{name}.pdf").read_bytes()


def told(score):
    """Each bar's notes, such as ``C4@0 e3@1.5``: the left hand in lower case, and optional ones in brackets."""

    def one(note):
        name = note.name.lower() if note.hand == "left" else note.name
        return f"({name}@{note.beat:.3g})" if note.optional else f"{name}@{note.beat:.3g}"

    return [" ".join(one(note) for note in score.notes if note.bar == bar) for bar in range(len(score.bars))]


class Sheet:
    """One page. An x counts spaces from the left end of the staves, and a step counts up from a bottom line."""

    def __init__(self):
        self.content, self.top, self.staves = [], 0.0, 0

    def line(self, clefs="&", bars=(40,), metre="44", key=(), width=None):
        """Starts a line of music, with a staff for each clef. ``key`` has the steps of its sharps in the treble."""
        self.top, self.staves = self.top + (self.staves + 1) * 12 * SPACE, len(clefs)
        for staff, clef in enumerate(clefs):
            for step in range(0, 10, 2):
                self.rule(0, step, width or bars[-1], step, staff)
            self.glyph(clef, 1, 2 if clef == "&" else 6, staff)
            for place, step in enumerate(key):
                self.glyph("#", 4.5 + place, step - 2 * (clef == "?"), staff)
            for figure, step in zip(metre, (6, 2), strict=False):
                self.glyph(figure, 5 + len(key), step, staff)
        for x in (0, *bars):
            self.rule(x, 8, x, -24 * (len(clefs) - 1))
        return self

    def _at(self, x, step, staff):
        return f"{LEFT + x * SPACE:.2f} {842 - self.top - (12 * staff + 4 - step / 2) * SPACE:.2f}"

    def rule(self, x0, step0, x1, step1, staff=0, thickness=0.1, dashed=False):
        style = f"{thickness * SPACE:.2f} w [{'3 3' * dashed}] 0 d"
        self.content.append(f"{style} {self._at(x0, step0, staff)} m {self._at(x1, step1, staff)} l S")
        return self

    def arc(self, x0, x1, step, staff=0):
        """Below the notes, cut into straight pieces as some printer drivers do."""
        points = [self._at(x0 + (x1 - x0) * n / 8, step - n * (8 - n) / 12, staff) for n in range(9)]
        self.content.append(f"0.8 w [] 0 d {points[0]} m {' l '.join(points[1:])} l S")
        return self

    def glyph(self, text, x, step, staff=0, font="M", size=4.0):
        codes = text.encode("mac_roman").hex()
        self.content.append(f"BT /{font} {size * SPACE} Tf {self._at(x, step, staff)} Td <{codes}> Tj ET")
        return self

    def words(self, text, x, step, staff=0, font="T"):
        return self.glyph(text, x, step, staff, font, 1.8)

    def note(self, x, step, staff=0, head="œ", up=True, tip=None, flag=""):
        self.glyph(head, x, step, staff)
        for ledger in (*range(10, step + 1, 2), *range(-2, step - 1, -2)):
            self.rule(x - 0.3, ledger, x + HEAD + 0.3, ledger, staff)
        tip = step + (7 if up else -7) if tip is None else tip
        if head != "w":
            self.rule(x + up * HEAD, step, x + up * HEAD, tip, staff)
        return self.glyph(flag, x + up * HEAD, tip, staff) if flag else self

    def notes(self, x, gap, *steps, **how):
        for place, step in enumerate(steps):
            self.note(x + gap * place, step, **how)
        return self

    def beamed(self, x, gap, *steps, staff=0):
        tip = max(steps) + 7
        self.notes(x, gap, *steps, staff=staff, tip=tip)
        return self.rule(x + HEAD, tip - 0.5, x + gap * (len(steps) - 1) + HEAD, tip - 0.5, staff, 0.5)


def pdf(*sheets, font="OpusStd", encoding="/MacRomanEncoding", page="", before=""):
    """``page`` goes into each page's dictionary, and ``before`` at the start of its content."""
    widths = " ".join(str(250 * _WIDTHS.get(bytes([code]).decode("mac_roman"), 1.6)) for code in range(32, 256))
    fonts = (
        f"/M<</Type/Font/Subtype/Type1/BaseFont/{font}/FontDescriptor<</FontName/ABCDEF+{font}/FontBBox[0 0 1 1]>>"
        f"/FirstChar 32/Widths[{widths}]/Encoding {encoding}>>"
        "/T<</Type/Font/Subtype/Type1/BaseFont/Times-Roman>>/I<</Type/Font/Subtype/Type1/BaseFont/Times-Italic>>"
    )
    kids = " ".join(f"{3 + 2 * index} 0 R" for index in range(len(sheets)))
    bodies = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Count {len(sheets)}/Kids[{kids}]>>"]
    for sheet in sheets:
        stream = "\n".join([before, *sheet.content])
        resources = f"/Resources<</Font<<{fonts}>>>>/Contents {len(bodies) + 2} 0 R"
        bodies.append(f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 842 842]{page}{resources}>>")
        bodies.append(f"<</Length {len(stream)}>>\nstream\n{stream}\nendstream")
    data, index = "%PDF-1.4\n", "0000000000 65535 f \n"
    for number, body in enumerate(bodies, 1):
        index += f"{len(data):010} 00000 n \n"
        data += f"{number} 0 obj\n{body}\nendobj\n"
    size = len(bodies) + 1
    return (
        f"{data}xref\n0 {size}\n{index}trailer\n<</Size {size}/Root 1 0 R>>\nstartxref\n{len(data)}\n%%EOF\n".encode()
    )
