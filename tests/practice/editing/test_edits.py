"""Each way to mend a score, read back as the judge reads it."""

from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor import pieces
from pianotutor.library import Library
from pianotutor.music.errors import ScoreError
from pianotutor.music.take import Note
from pianotutor.practice.editing import bar_lines, notes, repeats, signatures
from pianotutor.practice.editing.editor import Editor
from pianotutor.practice.editing.playing_in import play_in
from tests import tunes
from tests.library.samples import TUNE, midi_bytes

EIGHTH, HALF = Fraction(1, 2), Fraction(2)


def editing(library, xml=None, part=None):
    return Editor(library, library.pieces.add((xml or tunes.score_xml()).encode(), "tune.musicxml", part).id)


@pytest.fixture
def editor(library):
    return editing(library)


def bar(editor, index, hand="right"):
    """Such as "G4:0 A4:1", with each note's beat."""
    own = (note for note in editor.score.notes if (note.bar, note.hand) == (index, hand))
    return " ".join(f"{note.name}:{note.beat:.3g}" for note in own)


def strokes(score):
    return [(n.bar, round(n.beat, 3), n.pitch, round(n.length, 3), n.hand, n.optional) for n in score.notes]


@pytest.mark.parametrize(
    ("place", "edit", "becomes", "doubt"),
    [
        (1, (notes.set_key, 70), "G4:0 A#4:1 B4:2 D5:3", ""),
        (0, (notes.move_by_steps, -1), "F#4:0 A4:1 B4:2 D5:3", ""),
        (2, (notes.set_accidental, -1), "G4:0 A4:1 Bb4:2 D5:3", ""),
        (3, (notes.add_key,), "G4:0 A4:1 B4:2 D5:3 F#5:3", ""),
        (1, (notes.remove,), "G4:0 B4:2 D5:3", ""),
        (0, (notes.set_length, EIGHTH), "G4:0 A4:0.5 B4:1.5 D5:2.5", "rhythm"),
        (0, (notes.toggle_dot,), "G4:0 A4:1.5 B4:2.5 D5:3.5", "rhythm"),
        (1, (notes.toggle_triplet,), "G4:0 A4:1 B4:1.67 D5:2.33", "rhythm"),
        (0, (notes.insert, False), "G4:0 G4:1 A4:2 B4:3 D5:4", "keys"),
        (1, (notes.to_other_hand,), "G4:0 B4:2 D5:3", ""),
        (2, (signatures.set_clef, "F"), "G4:0 A4:1 D3:2 F#3:3", ""),
        (0, (signatures.set_key_signature, -2), "G4:0 A4:1 Bb4:2 D5:3", ""),
    ],
)
def test_an_edit_changes_what_it_names_and_a_bar_that_does_not_add_up_blames_nobody(
    editor, place, edit, becomes, doubt
):
    editor.select(0, 0, place)
    editor.change(*edit)
    assert (bar(editor, 0), bool(editor.score.bars[0].doubt)) == (becomes, bool(doubt))
    assert bar(editor, 0, "left") == ("G3:0 A4:1" if edit[0] is notes.to_other_hand else "G3:0")


def test_a_bar_that_adds_up_again_is_graded_again_and_so_is_one_that_a_person_accepts(editor):
    editor.change(notes.toggle_dot)
    assert editor.doubtful == [0]
    editor.select(0, 0, 1)
    editor.change(notes.set_length, EIGHTH)
    assert (bar(editor, 0), editor.doubtful) == ("G4:0 A4:1.5 B4:2 D5:3", [])
    editor.select(2)
    editor.change(notes.set_length, HALF)
    assert (editor.doubtful, editor.next_doubtful()) == ([2], 2)
    editor.accept_bar()
    assert (editor.doubtful, editor.score.bars[2].quarters) == ([], 5)


def test_an_accidental_holds_through_the_bar_and_outlives_a_change_of_key(editor):
    editor.select(0, 0, 2)
    editor.change(notes.set_key, 67)
    editor.select(0)
    editor.change(notes.set_accidental, 1)
    editor.change(signatures.set_key_signature, 0)
    assert (bar(editor, 0), bar(editor, 1)) == ("G#4:0 A4:1 G#4:2 D5:3", "C5:0 A4:1 F4:2 D4:3")


def test_tied_notes_change_together_and_a_tie_needs_the_same_key(editor):
    editor.select(0, 0, 3)
    with pytest.raises(ScoreError, match="same key"):
        editor.change(notes.toggle_tie)
    editor.change(notes.set_key, 72)
    editor.change(notes.toggle_tie)
    editor.select(1)
    editor.change(notes.set_key, 76)
    assert (bar(editor, 0), bar(editor, 1)) == ("G4:0 A4:1 B4:2 E5:3", "A4:1 F#4:2 D4:3")
    editor.change(notes.remove)
    assert [(note.length, note.optional) for note in editor.score.notes if note.pitch == 76] == [(1, False)]


def test_bar_lines_move_in_every_part_and_the_notes_sound_as_before(library):
    editor = editing(library, tunes.score_xml(flute=True))
    before = [(time, note.pitch, note.length) for time, note in editor.score.unfolded()]
    editor.select(1, 0, 1)
    editor.change(bar_lines.split_bar)
    assert [(each.name, each.quarters) for each in editor.score.bars] == [*zip("12345", (4, 1, 3, 4, 4), strict=True)]
    assert (editor.state.places, editor.state.selected) == ((0, 1, 1.5, 2, 3), (2, 0, 0))
    assert [(time, note.pitch, note.length) for time, note in editor.score.unfolded()] == before
    editor.select(1)
    editor.change(bar_lines.join_bars)
    assert [(time, note.pitch, note.length) for time, note in editor.score.unfolded()] == before
    assert (editor.doubtful, {each.bar for each in editor.score.free}) == ([], {0, 1, 2, 3})


def test_the_first_bar_can_go_and_a_new_one_be_filled(editor):
    editor.change(bar_lines.remove_bar)
    assert (bar(editor, 0), editor.score.bars[0].fifths) == ("C5:0 A4:1 F#4:2 D4:3", 1)
    editor.change(bar_lines.add_bar)
    editor.change(notes.set_key, 60)
    assert (bar(editor, 1), [each.quarters for each in editor.score.bars]) == ("C4:0", [4] * 4)
    editor.change(signatures.set_metre, (2, 2))
    assert [each.metre for each in editor.score.bars] == [(4, 4), *[(2, 2)] * 3]


def test_repeats_endings_and_jumps_steer_the_playing_order(editor):
    def order(*edits):
        for index, *edit in edits:
            editor.select(index)
            editor.change(*edit)
        return editor.score.order

    assert order((1, repeats.toggle_repeat, "forward"), (2, repeats.toggle_repeat, "backward")) == (0, 1, 2, 1, 2, 3)
    assert order((2, repeats.toggle_ending, "1"), (3, repeats.toggle_ending, "2")) == (0, 1, 2, 1, 3)
    assert order((0, repeats.add_jump, "Fine"), (3, repeats.add_jump, "D.C. al Fine")) == (0, 1, 2, 1, 3, 0)
    undone = [(3, repeats.remove_jumps), (2, repeats.toggle_repeat, "backward"), (1, repeats.toggle_repeat, "forward")]
    assert order(*undone, (2, repeats.toggle_ending, "1"), (3, repeats.toggle_ending, "2")) == (0, 1, 2, 3)


def played(*chords, pace=0.6):
    return [
        Note(key, 1 + pace * beat + 0.01 * (index % 2), 1 + pace * (beat + 0.9 * length))
        for index, (beat, length, *keys) in enumerate(chords)
        for key in keys
    ]


@pytest.mark.parametrize(
    ("chords", "right", "left"),
    [
        ([(0, 1, 67), (1, 1, 69), (2, 1, 72), (3, 1, 74)], "G4:0 A4:1 C5:2 D5:3", "G3:0"),
        ([(0, 1, 67), (1.9, 1, 69), (2.6, 1, 72), (5.5, 1, 74)], "G4:0 A4:1 C5:2 D5:3", "G3:0"),
        ([(0, 1, 52, 67), (1, 1, 69), (2, 1, 71, 74), (3, 1, 74)], "G4:0 A4:1 B4:2 D5:2 D5:3", "E3:0"),
        ([(0, 1.5, 67), (1.5, 0.5, 69), (2, 1, 71), (3, 1, 74)], "G4:0 A4:1.5 B4:2 D5:3", "G3:0"),
        ([(0, 1, 67), (1, 0.5, 69), (1.5, 0.5, 66), (2, 1, 71), (3, 1, 74)], "G4:0 A4:1 F#4:1.5 B4:2 D5:3", "G3:0"),
        ([(0, 3, 55), (3, 1, 50)], "G4:0 A4:1 B4:2 D5:3", "G3:0 D3:3"),
    ],
    ids=["a key", "slowly and unevenly", "both hands", "dotted", "one note more", "the left hand"],
)
def test_playing_a_bar_mends_it(editor, chords, right, left):
    editor.change(play_in, played(*chords))
    assert (bar(editor, 0), bar(editor, 0, "left"), editor.doubtful) == (right, left, [])


def test_a_midi_file_can_be_mended_in_the_part_that_was_chosen(library):
    editor = Editor(library, library.pieces.add(midi_bytes(TUNE), "tune.mid", 1).id)
    before = editor.score
    editor.change(notes.move_by_steps, 7)
    editor.save()
    after = library.pieces.score(editor.piece.id)
    assert [note.pitch for note in after.notes] == [TUNE[0] + 12, *TUNE[1:]]
    assert ([note.id for note in after.notes], after.bars) == ([note.id for note in before.notes], before.bars)


@pytest.mark.parametrize("piece", pieces.pieces(), ids=lambda piece: piece.name)
def test_taking_every_bar_apart_and_writing_it_changes_nothing(library, piece):
    def rewrite(draft, spot):
        for index in range(len(draft.places)):
            for voice in draft.touched(spot.part, index).voices:
                voice.settle(draft.metre(index))

    editor = Editor(library, library.pieces.add_file(piece.path).id)
    before = editor.score
    editor.change(rewrite)
    assert (strokes(editor.score), editor.score.marks, editor.score.order) == (
        strokes(before),
        before.marks,
        before.order,
    )


EDITS = [
    *[(notes.set_key, 61), (notes.move_by_steps, 1), (notes.set_accidental, 1), (notes.add_key,), (notes.remove,)],
    *[(notes.insert, True), (notes.set_length, EIGHTH), (notes.set_length, HALF), (notes.toggle_dot,)],
    *[(notes.toggle_triplet,), (notes.toggle_tie,), (notes.to_other_hand,), (play_in, played((0, 1, 60), (1, 3, 48)))],
    *[(bar_lines.split_bar,), (bar_lines.join_bars,), (bar_lines.add_bar,), (bar_lines.remove_bar,)],
]
WIDE_EDITS = [(signatures.set_clef, "F"), (signatures.set_key_signature, -3), (signatures.set_metre, (6, 8))]


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from(EDITS + WIDE_EDITS), *[st.integers(0, 3)] * 3), min_size=1, max_size=8))
def test_any_edits_leave_a_score_that_saves_and_undoes(tmp_path_factory, steps):
    editor = editing(library := Library(tmp_path_factory.mktemp("library")))
    first, original = editor.state, editor.score
    for edit, *selected in steps:
        editor.select(*selected)
        with suppress(ScoreError):
            editor.change(*edit)
        assert editor.excerpt(range(editor.spot.bar, editor.spot.bar + 1)).bars
    editor.save()
    assert strokes(library.pieces.score(editor.piece.id)) == strokes(editor.score)
    assert len(editor.state.places) in (0, len(editor.score.bars))
    editor.restore(first)
    editor.save()
    assert strokes(library.pieces.score(editor.piece.id)) == strokes(original)
