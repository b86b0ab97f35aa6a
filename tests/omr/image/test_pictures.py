"""Scans and photos read as their PDF does, or say why not."""

from functools import cache

import pypdfium2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from pianotutor.formats.pages.choice import pages_at
from pianotutor.formats.pages.client import read_pages, shown_pictures
from pianotutor.formats.score import load_score, read_score
from pianotutor.music.errors import ScoreError
from pianotutor.music.plan import Plan
from pianotutor.omr import PageReader
from tests import paper
from tests.omr.image.camera import beside, exposed, photograph, shaded
from tests.omr.printing import engraved, read, reader_of, told

BOOK = paper.SMALL_BOOK.read_bytes()


@cache
def scanned(data, page=0):
    return pypdfium2.PdfDocument(data)[page].render(scale=2.6).to_pil().convert("RGB")


def read_picture(picture):
    return read_score(PageReader(None, lambda _: picture).musicxml([1]).encode(), "page")


def strokes(score):
    return {(note.bar, round(note.beat, 2), note.pitch) for note in score.notes if note.length}


def test_a_scan_reads_as_its_pdf_with_the_same_repeats():
    glyphs, picture = read(BOOK, [2]), read_picture(scanned(BOOK, 1))
    assert (told(picture), picture.order) == (told(glyphs), glyphs.order)


@pytest.mark.parametrize("name", ["signs", "signs-musescore3"])
def test_of_a_hard_page_nearly_all_is_read_and_what_is_misread_is_not_blamed(name):
    true, picture = strokes(read(engraved(name))), read_picture(scanned(engraved(name)))
    assert len(true & strokes(picture)) > 0.85 * len(true)
    keys = {(bar, pitch) for bar, _, pitch in true}
    assert len([note for note in picture.notes if not note.optional and (note.bar, note.pitch) not in keys]) <= 1


@settings(max_examples=4)
@given(st.sampled_from([0, 90, 180, 270]), st.integers(-6, 6), st.integers(-15, 15), st.sampled_from([0.0, 0.4]))
def test_a_photo_reads_the_same_however_it_is_held(turn, askew, pitch, bend):
    size = (2200, 1650) if turn % 180 else (1650, 2200)
    photo = exposed(shaded(photograph(scanned(BOOK, 1), size, turn + askew, pitch, askew, bend)))
    assert strokes(read_picture(photo)) == strokes(read(BOOK, [2]))


def test_the_edge_of_the_next_page_is_left_out():
    page = scanned(BOOK, 1)
    photo = photograph(beside(page, page), (1900, 2200), bend=0.3, spine=0.5, fill=1.6, aim=(0.3, 0.5))
    assert strokes(read_picture(photo)) == strokes(read(BOOK, [2]))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda photo: exposed(photo, light=0.07), "too dark"),
        (lambda photo: exposed(photo, blur=3), "is blurred. Take"),
        (lambda photo: photo.reduce(3), "too small"),
        (lambda photo: photo.crop((0, 0, 1000, 2200)), "cut off at the right"),
    ],
    ids=["dark", "blurred", "small", "cut"],
)
def test_a_photo_that_cannot_be_read_says_why(spoil, cause):
    with pytest.raises(ScoreError, match=cause):
        read_picture(spoil(photograph(scanned(BOOK, 1), (1650, 2200))))


def test_a_line_that_is_cut_off_is_left_out_at_the_end_and_refused_within_a_piece():
    whole = scanned(BOOK, 1)
    last = reader_of(BOOK).lines(2)[-1]
    cut = whole.crop((0, 0, whole.width, round(whole.height * (last.top + last.bottom) / 2)))
    assert len(read_picture(cut).bars) == 4
    with pytest.raises(ScoreError, match="Page 1: The music is cut off at the bottom"):
        PageReader(None, {1: cut, 2: whole}.get).musicxml([1, 2])


def test_words_that_are_not_read_free_the_time():
    score = read_picture(scanned(engraved("signs")))
    assert Plan(score).spans("word")


def test_the_boxes_of_a_photo_are_on_the_flat_page_that_is_shown(tmp_path):
    photograph(scanned(BOOK, 1), (2200, 1650), 94, 10).save(path := tmp_path / "IMG_1.jpg")
    [data] = shown_pictures(read_pages(pages_at(path)).pages)
    (tmp_path / "shown.png").write_bytes(data)
    shown = Image.open(tmp_path / "shown.png").convert("L")
    boxes = [note.box for note in load_score(path).notes if note.length == 1]
    middles = [((box.left + box.right) / 2 * shown.width, (box.top + box.bottom) / 2 * shown.height) for box in boxes]
    assert len(boxes) >= 16 and max(map(shown.getpixel, middles)) < 100
