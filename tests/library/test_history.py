import numpy as np
import pytest

from pianotutor.feedback.mistakes import mistakes
from pianotutor.library import compare_takes, compare_with_previous, piece_history, recurring_mistakes
from pianotutor.library.progress.history import RECENT_TAKES
from pianotutor.music.errors import StorageError
from tests.library.samples import TUNE, add_take, midi_bytes, noise, review


def test_history_has_a_row_for_each_reviewed_take_and_follows_corrections(library):
    first = add_take(library, review=review(missing={0, 1}, wrong={12}, tempo=80))
    add_take(library)
    add_take(library, "Ben", review=review())
    add_take(library, review=review(missing={1}, bars=range(2), tempo=100), bars=range(2))
    library.marks.dismiss(first.id, mistakes(library.takes.review(first.id).review.notes)[-1])
    history = piece_history(library, first.student_id, first.piece_id)
    assert [(take.figures.accuracy, take.figures.tempo) for take in history.takes] == [(14 / 16, 80), (7 / 8, 100)]
    assert history.bar_names == ("1", "2", "3", "4")
    np.testing.assert_array_equal(history.heat, [[0.5, 1, 1, 1], [0.75, 1, np.nan, np.nan]])


def test_a_note_that_goes_wrong_in_any_way_recurs(library):
    plays = [review(missing={3, 13}), review(wrong={3}, missing={13}, extra={6}), review(wrong={3}, bars=range(2))]
    takes = [add_take(library, review=each) for each in plays]
    found = recurring_mistakes(library, takes[0].student_id)
    assert [(each.text, len(each.take_ids), each.attempts) for each in found] == [
        ("Bar 1, right hand: F instead of F sharp", 3, 3),
        ("Bar 4, right hand: E is missing", 2, 2),
    ]


def test_a_mistake_mended_long_ago_no_longer_recurs(library):
    takes = [add_take(library, review=review(wrong={3} if index < 2 else ())) for index in range(RECENT_TAKES + 1)]
    assert recurring_mistakes(library, takes[0].student_id) == []


def test_two_takes_are_compared_only_where_both_played(library):
    earlier = add_take(library, review=review(missing={0, 5, 15}))
    later = add_take(library, review=review(wrong={5}, extra={7}, bars=range(2), tempo=90))
    comparison = compare_takes(library, earlier.id, later.id)
    kinds = (comparison.mended, comparison.remaining, comparison.new)
    assert [[mistake.notes[0].id for mistake in kind] for kind in kinds] == [["n0"], ["n5"], ["n7x"]]
    assert (comparison.before, comparison.after) == (6 / 8, 7 / 9)


def test_practised_bars_are_compared_with_the_last_take_that_played_them(library):
    whole = add_take(library, review=review(missing={9, 10}))
    add_take(library, review=review(bars=range(1)), bars=range(1))
    drill = add_take(library, review=review(bars=range(2, 3)), bars=range(2, 3))
    comparison = compare_with_previous(library, drill.id)
    assert (comparison.earlier_id, comparison.before, comparison.after) == (whole.id, 0.5, 1.0)
    assert compare_with_previous(library, whole.id) is None


def test_takes_of_different_pieces_are_not_compared(library):
    take = add_take(library, review=review())
    piece = library.pieces.add(midi_bytes(TUNE[::-1][1:]), "Other.mid")
    with pytest.raises(StorageError, match="different pieces"):
        compare_takes(library, take.id, library.takes.add(take.student_id, piece.id, noise(), review=review()).id)
