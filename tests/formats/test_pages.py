"""PDFs and pictures as people have them, and as they go wrong."""

import shutil
import struct
import sys
import zlib
from io import BytesIO
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from pianotutor.formats.io import child, limits
from pianotutor.formats.pages.choice import page_numbers, pages_at
from pianotutor.formats.pages.client import kept_pictures, list_pages, read_pages, shown_pictures
from pianotutor.formats.score import load_score
from pianotutor.music.errors import Cancelled, ScoreError
from tests import paper, tunes

ORIENTATION, MAKER = 0x0112, 0x010F


def kept(path, pages=None):
    return [Image.open(BytesIO(data)) for data in kept_pictures(read_pages(pages_at(path, pages)).pages)]


@given(st.sets(st.integers(1, 300), min_size=1, max_size=20))
def test_pages_are_the_same_as_text_and_as_numbers(numbers):
    assert page_numbers(", ".join(map(str, numbers))) == page_numbers(numbers) == tuple(sorted(numbers))


@pytest.mark.parametrize("text", ["", "0", "4-3", "3-", "iv", "1,,2", "-1"])
def test_text_that_names_no_pages(text):
    with pytest.raises(ScoreError, match=r"Write them as|counted from 1"):
        page_numbers(text)


def test_only_the_chosen_pages_of_a_book_are_drawn(tmp_path):
    assert list(map(paper.number_on, kept(paper.scan(tmp_path / "book.pdf", 6), "2,4-5"))) == [2, 4, 5]


def test_the_pictures_of_a_folder_go_as_people_count(tmp_path):
    for number, name in ((3, "page 10.PNG"), (1, "Page 1.jpg"), (2, "page 2.webp"), (9, "._page 1.jpg")):
        paper.photo(tmp_path / name, number)
    (tmp_path / "Thumbs.db").write_bytes(b"\xd0\xcf")
    assert list(map(paper.number_on, kept(tmp_path))) == [1, 2, 3]


def test_photos_are_kept_upright_on_white_and_with_no_word_of_their_origin(tmp_path):
    exif = Image.Exif()
    exif.update({ORIENTATION: 6, MAKER: "A phone"})
    turned = paper.sheet(1, "#d8ccb8").transpose(Image.Transpose.ROTATE_90)
    turned.save(tmp_path / "1.jpg", exif=exif, comment="At home")
    turned.save(tmp_path / "2.tiff", exif=exif)
    ink = Image.new("RGBA", paper.SIZE)
    ink.putalpha(paper.sheet().convert("L").point(lambda level: 255 - level))
    ink.save(tmp_path / "3.png")
    paper.sheet().convert("L").convert("I").point(lambda level: 200 * level + 9000).convert("I;16").save(
        tmp_path / "4.png"
    )
    paper.sheet().convert("CMYK").save(tmp_path / "5.jpg")
    shutil.copy(Path(__file__).parent / "fixtures" / "turned.heic", tmp_path / "6.heic")
    pictures = kept(tmp_path)
    assert [(each.size, paper.number_on(each)) for each in pictures] == [(paper.SIZE, blots) for blots in (*[1] * 5, 3)]
    assert not any(each.getexif() or "comment" in each.info for each in pictures)


def test_a_shadow_is_taken_off_the_page_that_is_shown(tmp_path):
    shadow = Image.linear_gradient("L").resize(paper.SIZE).point(lambda level: level // 2)
    Image.composite(Image.new("RGB", paper.SIZE), paper.sheet(4, "#d8ccb8"), shadow).save(tmp_path / "dim.jpg")
    [data] = shown_pictures(list_pages(pages_at(tmp_path / "dim.jpg")))
    shown = Image.open(BytesIO(data))
    assert (shown.getpixel((200, 5)), shown.getpixel((200, 560)), paper.number_on(shown)) == (255, 255, 4)


def test_a_pdf_behind_a_web_servers_words_is_still_a_pdf(tmp_path):
    path = paper.scan(tmp_path / "page", 2)
    path.write_bytes(b"Content-Type: application/pdf\r\n\r\n" + path.read_bytes())
    assert len(list_pages(pages_at(path))) == 2


def locked(path):
    lock = b"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<%b>/U<%b>>>/ID[<01><01>]" % (b"ab" * 32, b"cd" * 32)
    paper.bare_pdf(path, trailer=lock)


def cut_short(path):
    path.write_bytes(paper.photo(path, format="JPEG").read_bytes()[:3000])


def vast(path):
    data, head = (
        paper.photo(path, format="PNG").read_bytes(),
        b"IHDR" + struct.pack(">2I5B", *[60_000] * 2, 8, 2, 0, 0, 0),
    )
    path.write_bytes(data[:12] + head + struct.pack(">I", zlib.crc32(head)) + data[33:])


def heavy(path):
    with paper.bare_pdf(path).open("ab") as file:
        file.truncate(limits.PAGES_FILE_BYTES + 1)


@pytest.mark.parametrize(
    ("make", "pages", "advice"),
    [
        (locked, None, "locked.*print it to a new PDF"),
        (cut_short, None, "damaged or cut short"),
        (vast, None, "limit of 210 megapixels"),
        (heavy, None, "limit of 500 MB"),
        (lambda path: path.write_text("<svg/>"), None, "SVG drawing"),
        (lambda path: paper.photo(path, format="JPEG"), None, "too small.*from nearer"),
        (lambda path: paper.bare_pdf(path, 200), None, "may have 100 pages.*--pages 3-4"),
        (lambda path: paper.bare_pdf(path, 2), "2-3", "has 2 pages, so there is no page 3"),
    ],
)
def test_each_refusal_has_its_cause_and_its_way_out(tmp_path, make, pages, advice):
    make(tmp_path / "file")
    with pytest.raises(ScoreError, match=f'"file" as a score.*{advice}'):
        load_score(tmp_path / "file", pages=pages)


def test_a_file_of_notes_has_no_pages_to_choose(tmp_path):
    with pytest.raises(ScoreError, match="no pages to choose"):
        load_score(tunes.score_file(tmp_path), pages="1")


def test_a_page_of_any_size_is_drawn_with_few_pixels(tmp_path):
    [picture] = kept(paper.bare_pdf(tmp_path / "banner.pdf", page=b"/MediaBox[0 0 900000 90000]"))
    assert 5_999 <= picture.width <= 6_001


@pytest.mark.skipif(sys.platform != "linux", reason="Wine holds no process to a limit, and macOS only after a moment")
def test_a_reader_that_needs_too_much_memory_is_stopped(tmp_path, monkeypatch):
    Image.new("1", (14_000, 14_000)).save(tmp_path / "large.png")
    monkeypatch.setattr(limits, "PAGES_MEMORY", 150_000_000)
    with pytest.raises(ScoreError, match=r"limit of 0\.15 GB of memory"):
        load_score(tmp_path / "large.png")


@pytest.mark.parametrize(("then", "cause"), [("time.sleep(60)", "stopped answering"), ("os._exit(9)", "status 9")])
def test_a_reader_that_hangs_or_crashes_is_a_plain_error(tmp_path, monkeypatch, then, cause):
    script = f"""import os, time; print('{{"answer": [[1, "page.pdf", 0]]}}', flush=True); {then}"""
    monkeypatch.setattr(child, "command", lambda: [sys.executable, "-S", "-c", script])
    monkeypatch.setattr(limits, "PAGE_SECONDS", 1 if "sleep" in then else 30)
    with pytest.raises(ScoreError, match=cause):
        load_score(paper.bare_pdf(tmp_path / "page.pdf"))


def test_reading_can_be_cancelled(tmp_path):
    calls = []

    def cancel(share):
        calls.append(share)
        if len(calls) > 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        load_score(paper.scan(tmp_path / "page.pdf"), progress=cancel)
