"""Grades, remarks and strictness in the library."""

import shutil
from dataclasses import replace

import pytest

from pianotutor.feedback.habits import habits
from pianotutor.feedback.mistakes import mistakes
from pianotutor.library import (
    Library,
    compare_takes,
    piece_history,
    recurring_mistakes,
    restore_backup,
    write_backup,
)
from pianotutor.music.errors import StorageError
from pianotutor.practice.reviewing.checking import Method, check_take
from tests.library.samples import FIXTURES, add_take, export_take, import_take, performance, repack, review
from tests.sheets.reviews import remarked

HASTY = remarked(review(wrong=[3]), 0, 2)
ONE_BAR, TWO_BARS = remarked(review(), 2).grades.rhythm, HASTY.grades.rhythm


def state(library, take):
    marked = library.takes.review(take)
    return [remark.bar for remark in marked.review.remarks], marked.review.grades.rhythm


def test_grades_follow_the_teachers_marks_and_their_undoing(library):
    take = add_take(library, review=HASTY)
    mark = library.marks.dismiss(take.id, habits(HASTY, HASTY.remarks[:1])[0])
    assert state(library, take.id) == (["3"], ONE_BAR)
    assert [habit.where for _, habit in library.takes.review(take.id).dismissed_habits] == ["Bar 1"]
    library.marks.dismiss(take.id, habits(HASTY)[0])
    library.marks.dismiss(take.id, mistakes(HASTY.notes)[0])
    assert (take.figures.habits, library.takes.get(take.id).figures.habits) == (1, 0)
    assert take.figures.grade < ONE_BAR < 1 and library.takes.get(take.id).figures.grade == 1
    library.trash.remove(mark)
    assert state(library, take.id) == ([], 1)


def test_a_dismissed_wait_leaves_the_bars_figures(library):
    waited = remarked(review(), 1, fault="wait", kind="hesitation")
    waited = replace(waited, bars=(waited.bars[0], replace(waited.bars[1], hesitations=((2.4, 3),)), *waited.bars[2:]))
    take = add_take(library, review=waited).id
    library.marks.dismiss(take, habits(waited)[0])
    assert not any(bar.hesitations for bar in library.takes.review(take).review.bars)


def test_marks_on_remarks_hold_for_another_analysis(library):
    take = add_take(library, review=HASTY).id
    library.marks.dismiss(take, habits(HASTY, HASTY.remarks[:1])[0])
    library.marks.confirm(take, habits(HASTY, HASTY.remarks[1:])[0])
    library.takes.set_review(take, remarked(review(prefix="z", late=0.04), 1, 0))
    marked = library.takes.review(take)
    assert state(library, take) == (["2", "3"], TWO_BARS)
    assert [marked.verdicts.get(remark.id) for remark in marked.review.remarks] == [None, "confirmed"]
    assert marked.review.remarks[1].notes == ("z8", "z9", "z10", "z11")


def test_marks_and_the_latest_strictness_travel(library, tmp_path):
    take, teacher, restored = add_take(library, review=HASTY), Library(tmp_path / "t"), Library(tmp_path / "r")
    export_take(library, take.id, tmp_path / "sent")
    there = import_take(teacher, tmp_path / "sent").student_id
    teacher.marks.dismiss(take.id, habits(HASTY)[0])
    teacher.students.set_strictness(there, "gentle")
    import_take(teacher, tmp_path / "sent")
    export_take(teacher, take.id, tmp_path / "back")
    import_take(library, tmp_path / "back")
    write_backup(library, tmp_path / "all")
    restore_backup(restored, tmp_path / "all")
    for each in (teacher, library, restored):
        assert (state(each, take.id), each.students.strictness(each.takes.get(take.id).student_id)) == (
            ([], 1),
            "gentle",
        )


def test_a_mark_with_an_impossible_remark_is_refused(library, tmp_path):
    take = add_take(library, review=HASTY).id
    library.marks.confirm(take, habits(HASTY)[0])
    export_take(library, take, tmp_path / "sent")
    spoil = (b'"weight":1.0', b'"weight":-9')
    repack(tmp_path / "sent", lambda name, data: (name, data.replace(*spoil) if name.startswith("takes") else data))
    with pytest.raises(StorageError, match="values that a take cannot have"):
        import_take(Library(tmp_path / "t"), tmp_path / "sent")


def test_a_check_is_as_strict_as_the_student_is_set(library):
    take = add_take(library, sound=performance())
    library.students.set_strictness(take.student_id, "strict")
    assert check_take(library, take.id, Method()).marked.review.strictness == "strict"
    with pytest.raises(StorageError, match="gentle, usual or strict"):
        library.students.set_strictness(take.student_id, "fierce")


def test_a_released_library_migrates_and_its_takes_stay_ungraded(tmp_path):
    shutil.unpack_archive(FIXTURES / "written-by-82a5727.zip", tmp_path)
    library = Library(tmp_path / "library")
    assert library.database.rows("PRAGMA user_version")[0][0] >= 2
    for take in library.takes.all():
        assert (take.figures.grade, library.takes.review(take.id).review.grades) == (None, None)
        assert library.students.strictness(take.student_id) == "usual"
    assert [take.played for take in library.takes.all()] == ["Bars 2 to 3", ""]


def test_comparison_and_progress_carry_habits_where_both_takes_could_show_them(library):
    uneven = {"fault": "uneven", "advice": "Even it out."}
    reviews = (
        review(),
        remarked(remarked(review(), 0), 1, **uneven),
        remarked(review(), 3),
        remarked(review(bars=range(2, 4))),
    )
    old, first, second, drill = (add_take(library, review=each) for each in reviews)
    change = compare_takes(library, first.id, second.id)
    assert [[each.text for each in group] for group in (change.mended, change.remaining, change.new)] == [
        ["Bar 2: even it out."],
        ["Bar 4: hold it."],
        [],
    ]
    assert change.grades[0].overall < change.grades[1].overall
    for pair in ((old, first), (first, drill)):
        change = compare_takes(library, *(take.id for take in pair))
        assert (change.mended, change.new, change.grades) == ((), (), None)
    assert [tally.remarked for tally in piece_history(library, old.student_id, old.piece_id).tallies] == [
        (),
        (0, 1),
        (3,),
        (),
    ]
    assert [each.text for each in recurring_mistakes(library, old.student_id)] == ["Bar 4: hold it."]
