import re

import pytest

from pianotutor.music.errors import ScoreError
from tests.formats.notation import (
    CHORD,
    OPEN,
    TIE,
    TIED,
    TWO_STAVES,
    back,
    close,
    direction,
    document,
    ending,
    key,
    note,
    ornament,
    piece,
    read,
    rest,
    struck,
    words,
)


def timing(score):
    return [(written.name, round(quarter, 3), round(written.length, 3)) for quarter, written in score.unfolded()]


def hands(score):
    return " ".join(f"{written.name}:{written.hand[0]}" for written in score.notes)


def test_chords_rests_and_voices_fall_on_their_beats():
    upper = note("E", 1) + note("G", 1, CHORD) + rest(1) + note("F#", 2 / 3) + note("Bb", 4 / 3)
    lower = back() + "<forward><duration>36</duration></forward>" + note("C3", 1, voice=2)
    assert timing(piece(upper + lower)) == [
        ("E4", 0, 1),
        ("G4", 0, 1),
        ("F#4", 2, 0.667),
        ("Bb4", 2.667, 1.333),
        ("C3", 3, 1),
    ]


def test_pitch_follows_the_spelling_across_the_octave():
    score = piece(note("B#3", 1) + note("Cb4", 1) + note("F##4", 1) + note("Ebb4", 1))
    assert [(written.name, written.pitch) for written in score.notes] == [
        ("B#3", 60),
        ("Cb4", 59),
        ("F##4", 67),
        ("Ebb4", 62),
    ]


def test_a_printed_accidental_counts_where_the_file_gives_no_other():
    text = document(note("A", 4, "<accidental>sharp</accidental>")).replace("<alter>0</alter>", "")
    assert struck(read(text)) == "A#"


def test_a_pickup_is_as_long_as_its_notes_whatever_the_other_staff_rests():
    score = piece(TWO_STAVES + note("G", 1) + back(1) + rest(4, 2, 'measure="yes"'), note("C"), "", note("D", 6))
    assert [bar.quarters for bar in score.bars] == [1, 4, 4, 6]


def test_bars_keep_their_printed_numbers_and_unnumbered_ones_borrow():
    text = document(note("C"), note("D"), note("E")).replace('number="1"', 'number="17a"')
    assert [bar.name for bar in read(text.replace('number="2"', 'number="X1"')).bars] == ["17a", "17a", "3"]


def test_key_and_metre_carry_on_until_changed():
    score = piece(
        key(2) + note("D", 2.5),
        note("E", 2.5),
        key(-9) + note("F", 2.5),
        time="<beats>3+2</beats><beat-type>8</beat-type>",
    )
    assert [(bar.fifths, bar.metre) for bar in score.bars] == [(2, (5, 8)), (2, (5, 8)), (-7, (5, 8))]


def test_tempo_comes_from_the_figures_and_words_that_are_printed():
    dotted = direction(
        "<metronome><beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>c. 60</per-minute></metronome>"
    )
    score = piece(
        words("Allegro") + note("C"), dotted + note("D"), words("Largo") + note("E") + '<sound tempo="72"/>', note("F")
    )
    assert [bar.tempo for bar in score.bars] == [132, 90, 50, 50]


def test_divisions_may_change_or_be_missing():
    change = "<attributes><divisions>24</divisions></attributes>"
    assert timing(piece(note("C", 2) + change + note("D", 4))) == [("C4", 0, 2), ("D4", 2, 2)]
    unstated = re.sub("<divisions>.*</divisions>", "", document(note("C", 2, "<type>half</type>") + note("D", 1)))
    assert timing(read(unstated)) == [("C4", 0, 2), ("D4", 2, 1)]


class TestTies:
    def test_a_chain_is_one_note_whose_heads_share_its_id(self):
        score = piece(note("C", 4, TIE), note("C", 4, TIED, TIE), note("C", 2, TIED) + note("D", 2))
        assert timing(score) == [("C4", 0, 10), ("D4", 10, 2)]
        assert re.findall(r'<note id="(.*?)"', score.musicxml) == ["n1", "n1-t1", "n1-t2", "n2"]

    def test_a_tie_that_is_only_drawn_counts(self):
        start, stop = (f'<notations><tied type="{kind}"/></notations>' for kind in ("start", "stop"))
        assert timing(piece(note("C", 2, start) + note("C", 2, stop))) == [("C4", 0, 4)]

    def test_across_voices_staves_and_spellings(self):
        score = piece(TWO_STAVES + note("C#", 4, TIE), note("Db", 4, TIED, voice=5, staff=2))
        assert timing(score) == [("C#4", 0, 8)]

    def test_inside_a_repeat(self):
        assert struck(piece(OPEN + note("C", 4, TIE), note("C", 2, TIED) + note("D", 2) + close())) == "C D C D"

    def test_into_both_endings(self):
        tied = note("C", 2, TIED)
        score = piece(note("C", 4, TIE), ending(1) + tied + note("D", 2) + close(), ending(2) + tied + note("E", 2))
        assert struck(score) == "C D C E"
        assert score.notes[0].length == 6

    def test_a_second_ending_that_does_not_show_the_tie_may_be_held_or_struck(self):
        assert (
            struck(piece(note("C", 4, TIE), ending(1) + note("C", 4, TIED) + close(), ending(2) + note("C")))
            == "C C C?"
        )

    def test_a_note_tied_into_on_one_pass_only_is_optional(self):
        score = piece(note("C", 4, TIE), OPEN + note("C", 4, TIED), note("D") + close())
        assert struck(score) == "C C? D C? D"

    def test_from_a_broken_chord_to_the_chord_it_builds(self):
        score = piece(note("C", 1, TIE) + note("E", 1, TIE) + note("C", 2, TIED) + note("E", 2, TIED, CHORD))
        assert timing(score) == [("C4", 0, 4), ("E4", 1, 3)]

    def test_two_voices_tie_one_key_for_different_lengths(self):
        first = note("C", 1, TIE) + note("C", 1, TIED) + rest(2) + back() + note("C", 4, TIE, voice=2)
        assert timing(piece(first, note("C", 4, TIED, voice=2))) == [("C4", 0, 8)]

    def test_a_tie_to_nowhere_swallows_no_later_note(self):
        assert struck(piece(note("C", 1, TIE) + note("D", 1) + note("C", 2), note("C"))) == "C D C C"

    def test_a_grace_note_tied_to_its_main_note_is_one_required_note(self):
        score = piece(note("C", 0, TIE) + note("C", 4, TIED))
        assert (struck(score), score.notes[0].length) == ("C", 4)


def test_one_key_in_two_voices_is_one_note_as_long_as_the_longer():
    score = piece(note("C", 1, attributes='print-object="no"') + note("D", 3) + back() + note("C", 4, voice=2))
    assert (struck(score), score.notes[0].length) == ("C D", 4)
    assert re.findall(r'<note[^>]* id="(.*?)"', score.musicxml) == ["n1-t1", "n2", "n1"]


@pytest.mark.parametrize(
    "small",
    [
        note("E", 2, "<cue/>"),
        note("E", 2, '<type size="cue">half</type>'),
        note("E", 2, "<notehead>none</notehead>"),
        note("E", 2, attributes='print-object="no"'),
    ],
)
def test_cue_and_hidden_notes_take_time_but_are_never_required(small):
    score = piece(small + note("D", 2))
    assert (struck(score), score.notes[1].beat) == ("E? D", 2)


def test_grace_notes_are_optional_and_stay_apart_from_a_main_note_of_the_same_key():
    score = piece(note("C", 2) + note("D", 0) + note("E", 0) + note("D", 2) + note("F", 0))
    assert struck(score) == "C D? D E? F?"
    assert [written.beat for written in score.notes] == [0, 2, 2, 2, 3.875]


@pytest.mark.parametrize(
    ("bar", "keys"),
    [
        (note("C", 4, ornament("<trill-mark/>")), (59, 60, 62)),
        (key(1) + note("E", 4, ornament("<inverted-mordent/>")), (64, 66)),
        (key(-1) + note("C5", 4, ornament("<mordent/>")), (70, 71, 72)),
        (key(-3) + note("G", 4, ornament("<turn/>")), (65, 66, 67, 68)),
        (note("F#", 2) + note("E", 2, ornament("<inverted-mordent/>")), (64, 65, 66)),
        (note("A", 4, ornament("<inverted-mordent/><accidental-mark>flat</accidental-mark>")), (69, 70, 71)),
        (note("E", 4, ornament('<mordent long="yes"/>')), (62, 63, 64, 65)),
        (note("C", 4, ornament("<tremolo>3</tremolo>")), (60,)),
        (note("C8", 4, ornament("<trill-mark/>")), (107, 108)),
        (note("C", 2, TIE) + note("C", 2, TIED, ornament("<trill-mark/>")), (59, 60, 62)),
        (note("C", 4), ()),
    ],
)
def test_ornament_keys(bar, keys):
    assert piece(bar).notes[-1].ornament == keys


def test_a_trill_line_covers_its_own_voice_up_to_its_end():
    start, stop = (ornament(f'<wavy-line type="{kind}"/>') for kind in ("start", "stop"))
    first = note("C5", 2, start) + note("D5", 2) + back() + note("C3", 4, voice=2)
    score = piece(first, note("E5", 2, stop) + note("F5", 2, stop))
    assert [written.name for written in score.notes if written.ornament] == ["C5", "D5", "E5"]


def test_both_sides_of_a_tremolo_last_its_whole_span():
    start, stop = (ornament(f'<tremolo type="{kind}">3</tremolo>') for kind in ("start", "stop"))
    score = piece(note("C", 1, start) + note("E", 1, CHORD) + note("G", 1, stop) + note("A", 2))
    assert timing(score) == [("C4", 0, 2), ("E4", 0, 2), ("G4", 0, 2), ("A4", 2, 2)]
    assert [written.ornament for written in score.notes] == [(60, 64, 67)] * 3 + [()]


def test_a_glissando_lets_through_the_keys_on_its_way():
    score = piece(note("C", 2, '<notations><glissando type="start"/></notations>') + note("E", 2))
    assert score.notes[0].ornament == (60, 61, 62, 63, 64)


def test_an_arpeggio_sign_on_one_head_rolls_the_chord():
    score = piece(note("C", 2) + note("E", 2, CHORD, "<notations><arpeggiate/></notations>") + note("G", 2))
    assert [written.rolled for written in score.notes] == [True, True, False]


def test_octave_lines_and_chord_symbols_change_no_note():
    line = direction('<octave-shift type="down" size="8"/>')
    symbol = "<harmony><root><root-step>G</root-step></root><kind>dominant</kind></harmony>"
    assert [written.pitch for written in piece(line + symbol + note("C6")).notes] == [84]


def test_notes_off_the_keyboard_and_microtones_are_reported():
    score = read(
        document(note("C0", 2) + note("D", 2)).replace("<alter>0</alter><octave>4", "<alter>0.7</alter><octave>4")
    )
    assert [written.pitch for written in score.notes] == [63]
    assert ["microtones" in score.warnings[0], "88 keys" in score.warnings[1]] == [True, True]


def test_a_repeat_bar_sign_with_no_notes_under_it_is_reported():
    sign = '<attributes><measure-style><measure-repeat type="start">1</measure-repeat></measure-style></attributes>'
    assert "not graded: 2)" in piece(note("C"), sign + rest()).warnings[0]
    assert not piece(note("C"), sign + note("C")).warnings


def test_an_impossible_pitch_is_refused_with_its_bar():
    with pytest.raises(ScoreError, match="In bar 2, a note has an impossible pitch"):
        read(document(note("C"), note("B")).replace("<step>B", "<step>H"))


class TestHands:
    def test_the_staff_decides_not_the_pitch(self):
        assert hands(piece(TWO_STAVES + note("A3") + back() + note("E4", voice=5, staff=2))) == "A3:r E4:l"

    def test_a_voice_that_crosses_to_the_other_staff_keeps_its_hand(self):
        lower = note("C3", 1, voice=5, staff=2) + note("G3", 1, voice=5, staff=2) + note("E4", 2, voice=5, staff=1)
        assert hands(piece(TWO_STAVES + note("C5") + back() + lower)) == "C3:l C5:r G3:l E4:l"

    def test_voices_numbered_anew_on_each_staff(self):
        assert (
            hands(piece(TWO_STAVES + note("C5", 2) + note("D5", 2) + back() + note("C3", staff=2))) == "C3:l C5:r D5:r"
        )

    def test_one_tune_shared_between_the_hands(self):
        assert hands(piece(TWO_STAVES + note("C", 1) + note("D", 1) + note("B3", 2, staff=2))) == "C4:r D4:r B3:l"

    def test_a_lone_staff_goes_by_its_clef(self):
        bass = "<attributes><clef><sign>F</sign></clef></attributes>"
        assert hands(piece(note("A3"), bass + note("D4"))) == "A3:r D4:l"
