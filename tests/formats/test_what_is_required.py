"""What a MusicXML score asks of the student, and what it leaves to them."""

import pytest

from pianotutor.formats.score import score_parts
from tests.formats.notation import (
    BASS_CLEF,
    CHORD,
    FINAL,
    SLUR,
    SLURRED,
    STACCATO,
    TWO_STAVES,
    back,
    document,
    ensemble,
    harmony,
    note,
    piece,
    read,
    rest,
    shape,
    software,
    struck,
    words,
)  # fmt: skip


def hands(upper, lower="C3", quarters=4):
    return note(upper, quarters) + back(quarters) + note(lower, staff=2, voice=5)


def grand(*uppers):
    bars = [hands(upper) if upper else rest() + back() + rest(staff=2) for upper in uppers]
    return [TWO_STAVES + bars[0], *bars[1:]]


def degree(value, alter, kind):
    fields = {"value": value, "alter": alter, "type": kind}
    return f"<degree>{''.join(f'<degree-{name}>{text}</degree-{name}>' for name, text in fields.items())}</degree>"


def ungraded(score):
    return [span.bar for span in score.free if len(span.keys) == 88]


@pytest.mark.parametrize("head", [shape("x"), shape("circle-x"), shape("slash"), shape("normal", 'parentheses="yes"')])
def test_heads_that_need_no_key(head):
    assert struck(piece(note("C", 2) + note("D", 2, head))) == "C D?"


@pytest.mark.parametrize(
    ("bars", "expected"),
    [
        ([note("C", 2, SLUR) + note("C", 2, SLURRED)], "C C?"),
        ([note("C", 4, SLUR), note("C", 4, SLURRED)], "C C?"),
        ([note("C", 2, SLUR) + note("E", 2, CHORD) + note("C", 2, SLURRED) + note("E", 2, CHORD)], "C E C? E?"),
        ([note("C", 2, SLUR) + note("F", 2, CHORD) + note("C", 2, SLURRED) + note("E", 2, CHORD)], "C F C E"),
        ([note("C", 2, SLUR, STACCATO) + note("C", 2, SLURRED, STACCATO)], "C C"),
        ([note("C", 1, SLUR) + note("C", 1) + note("C", 2, SLURRED)], "C C C"),
    ],
)
def test_a_slur_that_looks_like_a_tie(bars, expected):
    assert struck(piece(*bars)) == expected


@pytest.mark.parametrize(
    ("symbol", "classes"),
    [
        (harmony("A", "minor-seventh"), {9, 0, 4, 7}),
        (harmony("C", "major", "<bass><bass-step>B</bass-step><bass-alter>-1</bass-alter></bass>"), {0, 4, 7, 10}),
        (harmony("G", "dominant", degree(5, 1, "alter")), {7, 11, 3, 5}),
        (harmony("D", "suspended-fourth", degree(7, 0, "add")), {2, 7, 9, 0}),
    ],
)  # fmt: skip
def test_a_chord_symbol_holds_until_the_next(symbol, classes):
    (span,) = piece(note("C", 1) + symbol + note("D", 3), note("E", 2) + harmony("C", "none") + note("F", 2)).free
    assert (span.bar, span.beat, span.length, {key % 12 for key in span.keys}) == (0, 1, 5, classes)


def test_a_bar_in_slash_style_under_no_symbol_is_free_and_no_fault():
    start, stop = (
        f'<attributes><measure-style><slash type="{x}"/></measure-style></attributes>' for x in ("start", "stop")
    )
    score = piece(note("C"), start + note("B"), "", stop + note("D"))
    assert (struck(score), ungraded(score), score.warnings) == ("C B? D", [1, 2], ())


def test_an_ossia_as_small_notes_or_as_a_part_of_its_own():
    small = note("G", 2, '<type size="cue">half</type>', voice=2)
    inline = piece(note("C"), words("ossia") + note("D", 2) + note("E", 2) + back(2) + small)
    assert [written.role for written in inline.notes] == ["", "", "main", "ossia"]
    apart = read(ensemble(("Ossia", [rest(), note("A5")]), ("Piano", grand("C5", "D5"))))
    assert [(each.name, each.role, each.hand) for each in apart.notes if each.optional] == [
        ("D5", "main", "right"),
        ("A5", "ossia", "right"),
    ]


def test_a_third_staff_that_is_no_ossia_is_required():
    third = back() + note("C2", staff=3, voice=9)
    assert "?" not in struck(piece(*grand("C", "D"), hands("E") + third))


@pytest.mark.parametrize(
    ("bar", "program", "is_fault"),
    [
        ("", "Finale", True),
        (hands("G", quarters=5), "Finale", True),
        (hands("G", quarters=5) + rest(1, staff=2), "MuseScore", True),
        (hands("G", quarters=3), "", True),
        (note("G"), "", True),
        (rest() + back() + rest(staff=2), "Audiveris 5.3", True),
        (rest() + back() + rest(staff=2), "", False),
        (hands("G", quarters=3), "Finale", False),
        (note("G", 6) + back(6) + note("C3", 6, staff=2, voice=5), "", False),
        (note("G") + note("A", 3, "<cue/>") + back(7) + note("C3", staff=2, voice=5), "", False),
    ],
)
def test_a_misread_bar_is_named_and_left_ungraded(bar, program, is_fault):
    score = read(document(*grand("C", "D", "E", "F"), bar, hands("A"), header=software(program)))
    assert ungraded(score) == [4] * is_fault
    assert ["not graded: 5)" in warning for warning in score.warnings] == [True] * is_fault
    assert {written.bar for written in score.notes if not written.optional} >= {0, 1, 2, 3, 5}


def test_a_piano_that_a_scanner_split_is_joined_and_keeps_its_ids():
    lost = [("Voice", [rest(), note("D5"), rest()]), ("Voice", [BASS_CLEF + rest(), note("D3"), rest()])]
    text = ensemble(("Piano", grand("C5", None, "E5")), *lost, header=software("Audiveris"))
    score, before = read(text), read(text, part=1)
    assert (struck(score), score.warnings) == ("C C D D C E", ())
    assert [written.hand for written in score.notes] == ["left", "right"] * 3
    assert set(before.notes) < set(score.notes)
    assert struck(read(text.replace("Audiveris", "Dorico"))) == "C C C E"


@pytest.mark.parametrize(
    ("names", "first"),
    [
        (("Secondo", "Primo"), "F"),
        (("Piano", "Teacher"), "E"),
        (("Piano (Teacher)", "Pupil"), "F"),
        (("Piano", "Piano"), "E"),
    ],
)
def test_a_duet_expects_the_students_part(names, first):
    text = ensemble(*zip(names, (grand("E5"), grand("F5")), strict=True))
    score = read(text)
    assert [written.name[0] for written in score.notes if not written.optional] == ["C", first]
    assert len({written.id for written in score.notes}) == 4
    assert [part.piano for part in score_parts(text.encode())] == [True, True]
    assert {key for span in read(text, part=1).free for key in span.keys} == {48, 77}


def renumbered(text, *numbers):
    for old, new in enumerate(numbers, 1):
        text = text.replace(f'<measure number="{old}">', f'<measure  number="{new}">')
    return text


def test_each_movement_has_its_own_jumps_tempo_and_bar_numbers():
    first = [words("Presto", 'tempo="180"') + note("C") + words("Fine"), note("D") + words("D.C. al Fine") + FINAL]
    second = [words("Adagio") + note("E") + words("Fine"), note("F") + words("D.C. al Fine")]
    score = read(renumbered(document(*first, *second), 1, 2, 1, 2))
    assert struck(score) == "C D C E F E"
    assert [(bar.name, bar.tempo) for bar in score.bars[1:3]] == [("2 (movement 1)", 180), ("1 (movement 2)", 66)]


def test_a_heading_starts_a_movement_whose_bars_count_on():
    score = piece(note("C") + FINAL, words("III. Rondo") + note("D"), note("E") + words("D.C."))
    assert (struck(score), score.bars[2].name) == ("C D E D E", "3 (movement III)")


@pytest.mark.parametrize(("heading", "name"), [(words("Trio"), "2 (Trio)"), ("", "2 (section 2)")])
def test_a_trio_with_its_own_bar_numbers_leads_back_to_the_minuet(heading, name):
    bars = note("C"), note("D") + words("Fine") + FINAL, heading + note("E"), note("F") + words("D.C. al Fine")
    score = read(renumbered(document(*bars), 1, 2, 1, 2))
    assert (struck(score), score.bars[1].name, score.bars[3].name) == ("C D E F C D", "2", name)
