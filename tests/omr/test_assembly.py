"""One small page for each thing that engravers do."""

from tests.omr.printing import HEAD, Sheet, pdf, read, told


def sure(sheet, *choice):
    score = read(pdf(sheet), *choice)
    assert score.warnings == ()
    return told(score)


def test_of_a_song_the_piano_is_taken():
    sheet = Sheet().line("&&?", bars=(), width=40).rule(40, 8, 40, 0).rule(40, 8, 40, -24, staff=1)
    assert sure(sheet.note(10, 7, head="w").note(10, 2, 1, "w").note(10, 3, 2, "w")) == ["c3@0 G4@0"]


def test_a_head_between_the_staves_goes_with_its_ledger_lines():
    sheet = Sheet().line("&?").note(10, 18, 1, "˙", up=False).note(24, -10, 0, "˙")
    assert sure(sheet) == ["d5@0 B2@2"]


def test_an_accidental_holds_in_its_octave_to_the_bar_line_and_through_a_tie():
    sheet = Sheet().line(bars=(28, 50)).glyph("#", 8.8, 1).notes(10, 4.5, 1, 8, 1, 1)
    sheet.arc(24.5, 30.2, 0).notes(30, 10, 1, 1, head="˙")
    assert sure(sheet) == ["F#4@0 F5@1 F#4@2 F#4@3", "F4@2"]


def test_a_slur_over_other_notes_to_the_same_key_is_no_tie():
    assert sure(Sheet().line().notes(10, 6, 2, 3, 4, 2).arc(10.8, 28.4, 1)) == ["G4@0 A4@1 B4@2 G4@3"]


def test_a_bracketed_natural_at_the_start_of_a_bar_is_no_new_key():
    sheet = Sheet().line("&?", bars=(20, 35, 50), key=[8]).notes(10, 15, 8, 8, 8, head="w")
    assert sure(sheet.glyph("(", 21.4, 8).glyph("n", 22.8, 8).glyph(")", 23.4, 8)) == ["F#5@0", "F5@0", "F#5@0"]


def test_a_key_signature_is_read_in_the_clef_before_it():
    sheet = Sheet().line("?", key=[8]).glyph("&", 9, 2).note(14, 1, head="w")
    assert sure(sheet) == ["F#4@0"]


def test_two_voices_a_step_apart_are_struck_together():
    sheet = Sheet().line().note(10, 5, head="w").note(11.8, 4, head="˙", up=False).note(25, 3, head="˙", up=False)
    assert sure(sheet) == ["B4@0 C5@0 A4@2"]


def test_a_voice_that_is_moved_aside_past_the_other_hands_next_note():
    sheet = Sheet().line("&?", metre="34").beamed(10, 2.2, 1, 2, 3, 4, 5, 6)
    sheet.note(10, 6, 1, "˙").glyph(".", 11.6, 7, 1).note(12.2, 5, 1, up=False).note(14.4, 2, 1, "˙", up=False)
    assert sure(sheet)[0].startswith("e3@0 f3@0 F4@0 G4@0.5 b2@1 A4@1 ")


def test_a_voice_may_enter_with_no_rest_before_it():
    sheet = Sheet().line().notes(10, 6, 7, 8, 7, 6).note(22, 0, head="˙", up=False)
    assert sure(sheet) == ["E5@0 F5@1 E4@2 E5@2 D5@3"]


def test_two_hands_on_one_staff_are_told_by_their_stems():
    sheet = Sheet().line("&?").notes(10, 12, 7, 8, staff=1, head="˙").notes(10, 12, 0, 1, staff=1, head="˙", up=False)
    sheet.line("&?", metre="").notes(10, 6, 0, 1, 2, 3)
    assert sure(sheet)[0] == "g2@0 G3@0 a2@2 A3@2"


def test_a_finger_three_makes_no_triplet_but_the_metre_does():
    fingered = Sheet().line(metre="38").beamed(10, 5, 1, 2, 3).words("3", 15.3, 11.5)
    assert sure(fingered) == ["F4@0 G4@0.5 A4@1"]
    unmarked = Sheet().line(metre="24").beamed(10, 4, 1, 2, 3).note(22, 4)
    assert sure(unmarked) == ["F4@0 G4@0.333 A4@0.667 B4@1"]


def test_without_a_time_signature_the_metre_is_that_of_most_bars():
    sheet = Sheet().line(bars=(22, 36, 50), metre="").notes(8, 4.7, 0, 1, 2, 3, 4, 5, 6, 7, 8)
    assert {bar.metre for bar in read(pdf(sheet)).bars} == {(3, 4)}


def test_the_metre_carries_on_from_a_line_that_was_not_chosen():
    sheet = Sheet().line(metre="68").note(10, 1).line(metre="").beamed(10, 4, 1, 2, 3, 4, 5, 6)
    assert read(pdf(sheet), [1], 2).bars[0].metre == (6, 8)


def test_an_octave_line_runs_on_into_the_next_line_without_a_label():
    sheet = (
        Sheet().line().notes(10, 14, 5, 6, head="˙").words("8va", 24, 15, font="I").rule(27.5, 16, 40, 16, dashed=True)
    )
    sheet.line(metre="").notes(10, 14, 5, 6, head="˙").rule(7, 16, 13, 16, dashed=True).rule(13, 16, 13, 14)
    assert sure(sheet) == ["C5@0 D6@2", "C6@0 D5@2"]


def test_small_notes_that_the_bar_needs_take_their_time():
    sheet = Sheet().line().note(10, 1, head="˙")
    for x in (22, 30):
        sheet.glyph("œ", x, 3, size=2.8).rule(x + 0.7 * HEAD, 3, x + 0.7 * HEAD, 8)
    assert sure(sheet.line(metre="").notes(10, 6, 1, 1, 1, 1))[0] == "F4@0 (A4@2) (A4@3)"


def test_chord_symbols_leave_their_keys_to_the_left_hand_and_note_names_do_not():
    def free(*names):
        sheet = Sheet().line().notes(10, 14, 0, 1, head="˙").words(names[0], 10, 12).words(names[1], 24, 12)
        return [{key % 12 for key in span.keys} for span in read(pdf(sheet)).free]

    assert free("C", "G7") == [{0, 4, 7}, {7, 11, 2, 5}]
    assert free("E", "F") == []


def test_a_pedal_line_with_a_notch():
    sheet = Sheet().line().notes(10, 14, 2, 3, head="˙").rule(10, -5, 10, -7).rule(10, -7, 24, -7)
    sheet.rule(24, -7, 24.6, -5).rule(24.6, -5, 25.2, -7).rule(25.2, -7, 39, -7).rule(39, -5, 39, -7)
    assert [(mark.kind, mark.beat, mark.length) for mark in read(pdf(sheet)).marks] == [
        ("pedal", 0, 2),
        ("pedal", 2, 2),
    ]
