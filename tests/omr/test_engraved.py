"""Pages that notation programs made. engraved/README.md says how."""

import pytest

from pianotutor.omr.assembly.systems import find_systems
from pianotutor.omr.pdf import PdfPages
from pianotutor.omr.symbols import Symbol
from tests.omr.printing import Sheet, engraved, pdf, read, reader_of, told

STUDY = [
    "A4@0",
    "d3@0 D5@0 a3@1 E5@1 F5@1.5 G5@2 F5@2.5",
    "C5@0 A5@0 C5@1 B4@1.75 A4@2 B4@2",
    "d3@0 f#3@0 a3@0 F#5@0 G5@1 F#5@2",
    "d3@0 D5@0 E5@0.333 F#5@0.667 e4@1 G5@1 A5@1.67 f#4@2 B5@2 A5@2.2 G5@2.4 g4@2.5 F#5@2.6 E5@2.8",
    "d3@0 D5@0 F#5@0.333 a3@0.5 A5@0.667 d3@1 D5@1 F#5@1.33 a3@1.5 A5@1.67 d3@2 F#5@2.33 a3@2.5 A5@2.67",
    "d3@0 D5@0 (E5@0)",
    "d2@0 D5@0 F5@0 A5@0",
    "d3@0 a3@0 D7@1 C#7@2",
    "bb2@0 f3@0.5 d4@1 Bb4@1.5 C5@2 D5@2.5",
    "eb3@0 g3@0 Eb5@0 Ebb5@1.5 E5@2 F##5@2.5",
]
WITH_FONTS = ["signs", "signs-musescore2", "signs-musescore3"]


@pytest.mark.parametrize("name", [*WITH_FONTS, "signs-outlines"])
def test_every_note_of_the_study_is_read(name):
    score = read(engraved(name))
    assert told(score) == STUDY
    assert [bar.doubt for bar in score.bars] == [""] * len(STUDY)
    assert score.order == (0, 1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 7, 8, 9, 10)
    assert [(bar.name, bar.metre, bar.fifths) for bar in score.bars[::9]] == [("0", (3, 4), 2), ("9", (6, 8), -2)]
    assert [note.name for note in score.notes if note.staccato] == ["G5", "F#5"]
    assert [note.name for note in score.notes if note.rolled] == ["D5", "F5", "A5"]
    assert [(note.bar, note.name) for note in score.notes if note.ornament] == [(6, "D5"), (8, "D3"), (8, "A3")]
    assert {note.name: note.length for note in score.notes if note.bar in (2, 7)}["F5"] == 4


@pytest.mark.parametrize("name", WITH_FONTS)
def test_the_words_and_signs_of_the_study_are_read(name):
    score = read(engraved(name))
    assert (score.title, score.composer, score.bars[0].tempo) == ("Étude for a Reader", "Piano Tutor", 72)
    assert {(mark.kind, mark.bar, mark.beat, mark.text) for mark in score.marks if mark.kind != "octave"} == {
        ("metronome", 0, 0, ""),
        ("dynamic", 0, 0, "p"),
        ("pedal", 1, 0, ""),
        ("slur", 1, 0, ""),
        ("louder", 4, 0, ""),
        ("dynamic", 5, 0, "f"),
        ("softer", 9, 1.5, ""),
        ("slower", 10, 0, "rit."),
        ("fermata", 10, 2.5, ""),
    }


def test_fonts_that_lost_their_names_and_codes_are_known_by_their_shapes():
    data = engraved("signs-musescore3").replace(b"/ToUnicode", b"/Forgotten").replace(b"MScore", b"Font01")
    assert told(read(data)) == STUDY


def test_sharps_and_naturals_that_are_ruled_with_lines():
    bars = told(read(engraved("minuet-abcm2ps")))
    assert bars[2:4] == ["c4@0 E5@0 C5@1 D5@1.33 E5@1.67 F5@2 F#5@2.5", "G5@0 G4@1 Bb4@2.5"]


def test_a_beginners_page_has_only_the_students_lines():
    """It also has a box of text, pictures, a staff with the range, lyrics, fingerings and a teacher's part."""
    first, second, third = reader_of(engraved("primer")).lines(1)
    assert first.bottom < 0.39 < 0.45 < second.top < second.bottom < third.bottom
    score = read(engraved("primer"), [1], 1, 1)
    assert told(score) == ["E4@0", "D4@0 C4@1 b3@2 a3@3", "g3@0 E4@2", "C4@0", "g3@0 a3@1 C4@2"]
    assert (score.title, score.composer, score.warnings) == ("Hand to Hand", "Traditional", ())
    assert [mark.text for mark in score.marks] == ["mf"]


def test_the_second_piece_on_a_page():
    score = read(engraved("primer"), [1], 2)
    assert told(score) == ["f3@0 g3@0.5 a3@1 bb3@1.5 b3@2 c4@2.5", "", "", "", "", "f3@0", "a3@0 g3@1"]
    assert score.order == (*range(7), *range(6))
    assert score.title == "Left Hand Alone"


def test_pieces_that_are_read_together_count_their_bars_apart():
    assert [bar.name for bar in read(engraved("primer")).bars][4:6] == ["4 (movement 1)", "1 (movement 2)"]


def test_a_brace_joins_only_its_own_staves():
    """The middle between the first line and the third lies in the brace of the second."""
    page = PdfPages(pdf(Sheet().line("&?").note(10, 1).line("&?").note(10, 2).line("&?").note(10, 3))).read(1)
    for upper, lower in zip(page.staves[::2], page.staves[1::2], strict=True):
        page.symbols.append(Symbol("brace", "", upper.left - 8, upper.top(0), upper.left - 2, lower.bottom(0), 0))
    assert [len(system.all_staves) for system in find_systems(page)] == [2, 2, 2]
