"""PDFs and photos with no notes that can be read: each page has ruled staves, and as many blots as its number."""

from pathlib import Path

from PIL import Image, ImageDraw

SIZE = (420, 594)
SMALL_BOOK = Path(__file__).parent / "formats" / "fixtures" / "small-book.pdf"
"""The one that has notes: on page 2, a line of one tune and then two lines of the little tune."""


def sheet(number=1, paper="white"):
    page = Image.new("RGB", SIZE, paper)
    pen = ImageDraw.Draw(page)
    for top in range(60, 540, 120):
        for y in (top + staff + 4 * line for staff in (0, 44) for line in range(5)):
            pen.line((30, y, 390, y), "black")
        pen.line((30, top, 30, top + 60), "black", 2)
    for blot in range(number):
        pen.rectangle((40 + 12 * blot, 20, 45 + 12 * blot, 30), "black")
    return page


def number_on(picture):
    """Of a `sheet`, at any size."""
    small = picture.convert("L").resize(SIZE)
    return sum(small.getpixel((43 + 12 * blot, 25)) < 100 for blot in range(28))


def photo(path, number=1, **options):
    sheet(number, "#d8ccb8").save(path, **options)
    return path


def scan(path, pages=1):
    first, *rest = (sheet(number % 28) for number in range(1, pages + 1))
    first.convert("1").save(path, "PDF", save_all=True, append_images=[each.convert("1") for each in rest])
    return path


def bare_pdf(path, pages=1, page=b"/MediaBox[0 0 595 842]", catalogue=b"", trailer=b""):
    """With nothing printed in it. The three texts go into those dictionaries."""
    kids = b" ".join(b"%d 0 R" % number for number in range(3, pages + 3))
    bodies = [b"/Type/Catalog/Pages 2 0 R" + catalogue, b"/Type/Pages/Count %d/Kids[%b]" % (pages, kids)]
    data, index = b"%PDF-1.4\n", b"0000000000 65535 f \n"
    for number, body in enumerate([*bodies, *[b"/Type/Page/Parent 2 0 R" + page] * pages], 1):
        index += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n<<%b>>\nendobj\n" % (number, body)
    end = b"trailer\n<</Size %d/Root 1 0 R%b>>\nstartxref\n%d\n%%%%EOF\n" % (pages + 3, trailer, len(data))
    path.write_bytes(data + b"xref\n0 %d\n" % (pages + 3) + index + end)
    return path
