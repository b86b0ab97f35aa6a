from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.feedback.mistakes import mistakes
from pianotutor.formats.result import result_from_json, result_to_json
from pianotutor.library.marks.corrections import TeacherMark, apply_marks
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Pattern
from tests.library.samples import TUNE, add_take, review

FLAWED = review(wrong={3}, missing={5}, extra={9})
WRONG, MISSING, EXTRA = mistakes(FLAWED.notes)
INDICES = st.sets(st.integers(0, 15), max_size=5)
REVIEWS = st.builds(lambda missing, wrong, extra: review(missing, wrong, extra - wrong), INDICES, INDICES, INDICES)


@pytest.fixture
def take(library):
    return add_take(library, review=FLAWED).id


def said(library, take):
    return [mistake.text.split(": ")[1] for mistake in mistakes(library.takes.review(take).review.notes)]


def test_dismissing_changes_the_figures_and_can_be_undone_and_redone(library, take):
    before = library.takes.get(take).figures
    mark = library.marks.dismiss(take, WRONG)
    marked = library.takes.review(take)
    assert said(library, take) == ["A is missing", "an extra B"]
    assert (before.accuracy, library.takes.get(take).figures.accuracy) == (14 / 17, 15 / 17)
    assert (marked.review.bars[0].accuracy, marked.dismissed) == (1.0, ((mark, WRONG),))
    library.trash.remove(mark)
    assert library.takes.get(take).figures == before
    library.trash.restore(mark)
    assert library.takes.review(take) == marked


def test_confirming_removes_the_doubt(library, take):
    library.marks.confirm(take, WRONG)
    marked = library.takes.review(take)
    assert marked.verdicts == {"n3": "confirmed", "n3x": "confirmed"}
    assert [(each.kind, each.confidence) for each in mistakes(marked.review.notes)][:2] == [
        ("wrong", 1.0),
        ("missing", 0.9),
    ]


def test_each_kind_of_mistake_can_be_added(library):
    take, notes = add_take(library, review=review()).id, review().notes
    library.marks.add_missing(take, notes[0])
    library.marks.add_wrong_key(take, notes[3], 65)
    library.marks.add_extra(take, 74, 4.52)
    marked = library.takes.review(take)
    assert said(library, take) == ["C is missing", "F instead of F sharp", "an extra D"]
    (added,) = mistakes(marked.review.notes)[2].notes
    assert (added.bar, added.beat, marked.verdicts[added.id]) == ("3", 1.0, "added")
    assert library.takes.get(take).figures.mistakes == 3


def test_impossible_marks_are_refused(library, take):
    for attempt in (
        lambda: library.marks.add_missing(take, EXTRA.notes[0]),
        lambda: library.marks.add_wrong_key(take, FLAWED.notes[0], 60),
        lambda: library.marks.add_extra(take, 5, 1.0),
        lambda: library.marks.comment(take, "  "),
        lambda: library.marks.confirm("no such take", WRONG),
    ):
        with pytest.raises(StorageError):
            attempt()
    assert library.takes.review(take).verdicts == {}


def test_marks_survive_an_analysis_with_other_ids_times_and_opinions(library, take):
    library.marks.dismiss(take, WRONG)
    library.marks.confirm(take, MISSING)
    library.marks.confirm(take, EXTRA)
    library.marks.add_extra(take, TUNE[14] + 12, 7.0)
    library.marks.comment(take, "Second finger.", note=FLAWED.notes[1])
    library.takes.set_review(take, review(wrong={3, 12}, extra={14}, prefix="again", late=0.06))
    assert said(library, take) == ["A is missing", "an extra B", "F instead of F sharp", "an extra D"]
    assert library.takes.review(take).comments[0].note_id == "again1"
    assert library.takes.get(take).figures.mistakes == 4


def test_a_mark_keeps_to_its_own_attempt_at_a_bar():
    second = review(missing={5}, prefix="b", late=8)
    both = replace(FLAWED, notes=FLAWED.notes + second.notes)
    left = apply_marks(both, [TeacherMark("m", "dismiss", "", 1, 1, notes=MISSING.notes)]).review.notes
    assert [note.id for note in left if note.label == "missing" and note.pitch == 69] == ["b5"]


def test_the_later_correction_holds(library, take):
    library.marks.dismiss(take, WRONG)
    library.marks.confirm(take, WRONG)
    assert said(library, take)[0] == "F instead of F sharp"
    assert library.takes.review(take).dismissed == ()


def test_a_pattern_goes_with_its_mistakes():
    pattern = Pattern("key-signature", "F sharp is forgotten.", ("n3", "n3x", "n12", "n12x"))
    flawed = replace(review(wrong={3, 12}), patterns=(pattern,))
    assert apply_marks(flawed, [TeacherMark("m", "confirm", "", 1, 1, notes=WRONG.notes)]).review.patterns == (pattern,)
    assert apply_marks(flawed, [TeacherMark("m", "dismiss", "", 1, 1, notes=WRONG.notes)]).review.patterns == ()


def test_comments_on_a_note_a_bar_and_the_take(library, take):
    library.marks.comment(take, "Careful.", note=EXTRA.notes[0], author="Teacher")
    on_bar = library.marks.comment(take, "Slower.", bar_index=1)
    on_take = library.marks.comment(take, "Well done!")
    library.marks.edit_comment(on_bar, "Much slower.")
    listed = [(each.text, each.bar_index, each.note_id) for each in library.takes.review(take).comments]
    assert listed == [("Careful.", 2, "n9x"), ("Much slower.", 1, None), ("Well done!", None, None)]
    library.trash.remove(on_take)
    library.marks.dismiss(take, EXTRA)
    assert library.takes.get(take).comments == 2
    orphan = library.takes.review(take).comments[0]
    assert (orphan.bar_index, orphan.note_id) == (2, None)


@given(REVIEWS, REVIEWS, st.data())
def test_any_marks_over_any_analysis_leave_each_written_note_labelled_once(first, second, data):
    found = mistakes(first.notes) + mistakes(second.notes) + [WRONG]
    chosen = data.draw(st.lists(st.tuples(st.sampled_from(["confirm", "dismiss"]), st.sampled_from(found)), max_size=8))
    marks = [TeacherMark(str(at), kind, "", at, at, notes=mistake.notes) for at, (kind, mistake) in enumerate(chosen)]
    corrected = result_from_json(result_to_json(apply_marks(second, marks).review))
    by_id = {note.id: note for note in corrected.notes}
    assert tuple(note.pitch for note in corrected.notes if note.label != "extra") == TUNE
    assert all(by_id[note.linked].linked == note.id for note in corrected.notes if note.linked)
    assert sum(bar.mistakes for bar in corrected.bars) == len(mistakes(corrected.notes))
