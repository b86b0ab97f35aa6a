"""PDFs as programs and printer drivers really write them, and those that have no notes."""

import pytest

from pianotutor.music.errors import Cancelled, ScoreError
from pianotutor.omr.pdf import PdfPages
from tests.omr.printing import LEFT, SPACE, Sheet, engraved, pdf, read, reader_of, told
from tests.paper import scan

TUNE = ["F#4@0 G4@1.5 A4@2"]


def tune(sheet=None):
    sheet = (sheet or Sheet()).line(key=[8]).note(10, 1).glyph(".", 11.8, 1)
    return sheet.note(18, 2, flag="j").note(23, 3, head="˙")


def renamed(name):
    return f"<</Differences[32 {' '.join(f'/{name(code)}' for code in range(32, 256))}]>>"


@pytest.mark.parametrize(
    ("font", "encoding"),
    [
        ("OpusStd", "/MacRomanEncoding"),
        ("Maestro", "/WinAnsiEncoding"),
        ("Helsinki", renamed(lambda code: f"uniF0{code:02X}")),
    ],
    ids=["Mac", "Windows", "symbol"],
)
def test_the_fonts_of_sibelius_and_finale_in_each_encoding(font, encoding):
    score = read(pdf(tune(), font=font, encoding=encoding))
    assert (told(score), score.warnings) == (TUNE, ())


@pytest.mark.parametrize(
    ("turn", "matrix"),
    [(0, "1 0 0 1 0 0"), (90, "0 1 -1 0 842 0"), (180, "-1 0 0 -1 842 842"), (270, "0 -1 1 0 0 842")],
)
def test_boxes_are_shares_of_the_page_as_it_is_shown(turn, matrix):
    score = read(pdf(tune(), page=f"/Rotate {turn}/CropBox[21 21 821 821]", before=f"{matrix} cm"))
    assert told(score) == TUNE
    left, top = (LEFT - 21) / 800, (12 * SPACE - 21) / 800
    assert score.bars[0].box == pytest.approx((1, left, top, left + 0.3, top + 0.03), abs=1e-3)
    assert score.notes[0].box == pytest.approx((1, left + 0.075, top + 0.0225, left + 0.0848, top + 0.03), abs=1e-3)


def test_what_is_white_invisible_or_in_a_frame_changes_nothing():
    sheet = tune(tune())
    sheet.rule(-2, 60, -2, -30).rule(42, 60, 42, -30)
    for unseen in ("1 g", "0 g 3 Tr"):
        sheet.content.append(unseen)
        sheet.glyph("œ", 30, 4)
    score = read(pdf(sheet))
    assert (told(score), score.warnings) == (TUNE * 2, ())


def test_only_the_chosen_pages_are_parsed_and_boxes_name_them(monkeypatch):
    parsed, read_page = [], PdfPages.read
    monkeypatch.setattr(PdfPages, "read", lambda self, number: parsed.append(number) or read_page(self, number))
    score = read(pdf(*[tune(tune(tune()))] * 5), [3, 4], 3, 2)
    assert (parsed, [bar.box.page for bar in score.bars]) == ([3, 4], [3, 4, 4])


@pytest.mark.parametrize(
    ("choice", "message"),
    [(([2],), "no page 2"), (([1], 3), "no line 3"), (([1], 1, 0), "no line 0"), (([1], 2, 1), "before the first")],
)
def test_a_page_or_line_that_is_not_there(choice, message):
    with pytest.raises(ScoreError, match=message):
        read(pdf(tune(tune())), *choice)


def test_only_a_page_whose_glyphs_are_no_music_goes_the_way_of_pictures(tmp_path):
    unknown = pdf(tune(), font="Secret", encoding=renamed(lambda code: f"g{code}"))
    for data in (pdf(Sheet().words("Contents", 10, -10)), scan(tmp_path / "scan.pdf").read_bytes(), unknown):
        with pytest.raises(ScoreError, match="No music was found"):
            (reader := reader_of(data)).musicxml([1])
        assert (list(reader.prepared), reader.lines(1)) == ([1], [])
    assert (len((reader := reader_of(pdf(tune()))).lines(1)), reader.prepared) == (1, {})


@pytest.mark.parametrize("kept", [0, 300])
def test_a_damaged_file(kept):
    with pytest.raises(ScoreError, match="damaged"):
        read(engraved("signs")[:kept])


def test_progress_rises_and_cancels():
    shares = []
    read(pdf(tune(), tune()), progress=shares.append)
    assert shares == sorted(shares) and 0 <= shares[0] < shares[-1] <= 1

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        read(pdf(tune()), progress=cancel)


def test_what_is_clipped_away_is_not_read():
    sheet = tune(tune().line().note(10, 6, head="w"))
    assert told(read(pdf(sheet, before="q 0 0 1 1 re W n Q 0 500 842 200 re W n"))) == ["D5@0"]


def test_two_pages_side_by_side_are_read_one_after_the_other():
    sheet = Sheet().line().note(10, 1, head="w").line().note(10, 2, head="w")
    sheet.content.append("1 0 0 1 421 0 cm")
    sheet.top = sheet.staves = 0
    sheet.line().note(10, 3, head="w").line().note(10, 4, head="w")
    assert told(read(pdf(sheet, page="/CropBox[0 300 842 842]"))) == ["F4@0", "G4@0", "A4@0", "B4@0"]
