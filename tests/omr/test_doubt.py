"""Doubt is never blame, and the assembly stands symbols that are lost, shifted or unsure."""

import random
from copy import deepcopy
from functools import cache
from math import sin

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor.analysis import check
from pianotutor.formats.score import read_score
from pianotutor.music.take import Performance
from pianotutor.omr.assembly import assemble
from pianotutor.omr.pdf import PdfPages
from tests.omr.printing import Sheet, engraved, pdf, read, told
from tests.omr.test_engraved import STUDY
from tests.playing import faults, line


def scales():
    """Four bars of quarter notes, of which the second is spoiled by the tests."""
    sheet = Sheet().line(bars=(30, 54, 78, 102))
    return sheet.notes(8, 5.5, 0, 1, 2, 3).notes(56, 5.5, 8, 7, 6, 5).notes(80, 5.5, 4, 3, 2, 1)


def take(*second_bar):
    return Performance(tuple(line(64, 65, 67, 69, *second_bar, 77, 76, 74, 72, 71, 69, 67, 65)))


def doubts(score):
    return [bar.doubt for bar in score.bars]


def test_a_bar_whose_keys_are_in_doubt_is_not_graded():
    score = read(pdf(scales().notes(34, 5, 4, 5, 6, 7).glyph("Ø", 42.2, 6)))
    assert doubts(score) == ["", "keys", "", ""]
    assert {(note.optional, note.role) for note in score.notes if note.bar == 1} == {(True, "misread")}
    assert faults(check(score, take(71, 72, 75, 76))) == []
    assert score.warnings == ("1 bar may be misread (not graded: 2). Mend it with Correct the score.",)


def test_where_only_the_rhythm_is_in_doubt_the_keys_are_graded_and_the_time_is_free():
    score = read(pdf(scales().notes(32, 4.4, 4, 5, 6, 7, 8)))
    assert doubts(score) == ["", "rhythm", "", ""]
    review = check(score, take(71, None, None, None, 72, 74, None, 76, 77))
    assert (faults(review), [remark for remark in review.remarks if remark.kind in ("rhythm", "hesitation")]) == (
        [],
        [],
    )
    assert sorted(faults(check(score, take(71, 72, 75, 76, 77)))) == [("extra", 75), ("missing", 74)]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda sheet: sheet,
        lambda sheet: sheet.glyph("\u2018", 40, 4),
        lambda sheet: sheet.note(34, 4, head="w").glyph("œ", 44, 14),
        lambda sheet: sheet.note(34, 4, head="w").glyph("#", 44, 3),
    ],
    ids=["empty", "repeat sign", "head with no ledger lines", "accidental with no head"],
)
def test_what_is_not_understood_puts_the_keys_in_doubt(spoil):
    assert doubts(read(pdf(spoil(scales())))) == ["", "keys", "", ""]


def test_an_unknown_sign_in_the_key_signature_puts_the_line_in_doubt():
    sheet = Sheet().line(bars=(25, 40), metre="").glyph("Ø", 4.5, 8).notes(10, 18, 1, 1, head="w")
    assert doubts(read(pdf(sheet.line().note(10, 1, head="w")))) == ["keys", "keys", ""]


def test_staves_that_disagree_on_the_key_put_those_notes_in_doubt():
    sheet = Sheet().line("&?", bars=(25, 40), metre="").glyph("#", 4.5, 8).notes(10, 18, 5, 6, staff=1, head="w")
    score = read(pdf(sheet))
    assert (doubts(score), [note.role for note in score.notes]) == (["", "rhythm"], ["", "misread"])


@cache
def _study(name):
    return PdfPages(engraved(name)).read(1)


def assembled(page):
    return read_score(assemble([page]).encode(), "page")


def test_an_unsure_symbol_puts_its_bar_in_doubt():
    page = deepcopy(_study("signs"))
    next(each for each in page.of("accidental") if each.name == "double-sharp").confidence = 0.6
    page.drawn("beam")[0].confidence = 0.6
    assert doubts(assembled(page)) == ["", "rhythm", *[""] * 8, "keys"]


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from(["signs", "signs-musescore3"]))
def test_bent_staves_and_shaky_places_read_the_same(seed, name):
    page, dice = deepcopy(_study(name)), random.Random(seed)
    phase, shake = dice.uniform(0, 6), 0.04 * page.staves[0].space

    def bend(x):
        return 3 * sin(x / 200 + phase)

    for staff in page.staves:
        xs = [staff.left + (staff.right - staff.left) * n / 12 for n in range(13)]
        staff.course = tuple((x, staff.top(x) + bend(x)) for x in xs)
    for each in page.symbols:
        dx, dy = dice.uniform(-shake, shake), bend(each.x) + dice.uniform(-shake, shake)
        each.left, each.right, each.top, each.bottom = each.left + dx, each.right + dx, each.top + dy, each.bottom + dy
        each.y += dy
    for each in page.segments:
        each.y0, each.y1 = each.y0 + bend(each.x0), each.y1 + bend(each.x1)
    assert told(assembled(page)) == STUDY


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["signs", "signs-musescore2", "primer"]))
def test_whatever_is_lost_or_misplaced_the_result_is_a_score(seed, name):
    page, dice = deepcopy(_study(name)), random.Random(seed)
    share, space = dice.uniform(0, 0.25), page.staves[0].space
    page.symbols = [each for each in page.symbols if dice.random() > share or each.kind == "clef"]
    page.segments = [each for each in page.segments if dice.random() > share]
    for each in deepcopy(dice.sample(page.symbols, 20)):
        dx, dy = dice.uniform(-20, 20) * space, dice.randint(-12, 12) * space / 2
        each.left, each.right, each.top, each.bottom = each.left + dx, each.right + dx, each.top + dy, each.bottom + dy
        each.y += dy
        page.symbols.append(each)
    score = assembled(page)
    assert score.notes and all(note.box and 0 <= note.beat < score.bars[note.bar].quarters for note in score.notes)
