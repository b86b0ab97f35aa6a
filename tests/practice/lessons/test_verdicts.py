"""The teacher has the last word on a take and on an assignment."""

from datetime import timedelta

import pytest

from pianotutor.feedback.remarks import tag
from pianotutor.feedback.report_outline import report_outline
from pianotutor.feedback.stars import stars
from pianotutor.feedback.summary import summarise
from pianotutor.library import Library, NotebookEntry, Terms, export_assignments, export_takes, receive
from pianotutor.music.errors import StorageError
from pianotutor.practice.lessons.verdicts import give_verdict
from pianotutor.practice.planning.assignment_status import tick
from pianotutor.practice.planning.plan import plan_for
from pianotutor.practice.planning.record import repertoire_of, term_report
from pianotutor.practice.planning.week import export_week
from pianotutor.practice.reviewing.checking import Method, check_take, read_take
from tests.library.samples import receive_as
from tests.practice.pupil import TODAY, Pupil, flat_f


@pytest.fixture
def ana(library):
    return Pupil(library)


def steps(pupil, assignment):
    return [step for step in plan_for(pupil.overview) if step.key == assignment.id]


def test_what_is_sent_back_only_the_teacher_can_pass(ana):
    assignment, take = ana.assign(stars=4.0), ana.play()
    assert ana.standing[0] == "met"
    verdict = give_verdict(ana.library, assignment, False, "Curve your fingers.", "Ms Lee")
    teacher = read_take(ana.library, take.id).teacher
    assert (teacher.heading, teacher.outcome) == ("From Ms Lee", "Not passed yet: keep working on it.")
    ana.day = 12
    assert [(step.task.advice, step.done) for step in steps(ana, assignment)] == [("Curve your fingers.", False)]
    ana.play()
    assert (ana.standing[0], steps(ana, assignment)[0].done) == ("returned", True)
    ana.library.trash.remove(verdict)
    assert ana.standing[0] == "met"


def test_what_is_passed_is_met_with_no_take_until_it_is_set_anew(ana):
    assignment = ana.assign()
    give_verdict(ana.library, assignment, True)
    ana.day = 1
    assert (ana.standing[0], steps(ana, assignment)) == ("met", [])
    ana.library.assignments.edit(assignment.id, ana.terms(bars=(0, 1)))
    assert ana.standing[0] == "untried"


def test_the_teacher_s_stars_count_everywhere_and_outlast_another_check(ana):
    ana.assign(stars=4.0, bars=(0, 1))
    take = ana.play()
    ana.library.marks.give_verdict(take.id, "All the notes, and no music.", 2.5, "Ms Lee")
    opened = check_take(ana.library, take.id, Method())
    assert (stars(opened.take.figures.grade), ana.standing[0], ana.standing[1][:9]) == (2.5, "tried", "2.5 of 5 ")
    outline = report_outline(opened.marked.review, teacher=opened.teacher)
    assert [each.text for each in outline.lead[0].comments] == ["2.5 of 5 stars.", "All the notes, and no music."]
    assert (outline.headline, outline.stars["Overall"]) == ("What the tutor heard", 2.5)
    ana.library.marks.give_verdict(take.id, "", None)
    assert (read_take(ana.library, take.id).teacher, ana.standing[0]) == (None, "met")


def test_a_remark_in_the_teacher_s_words_costs_stars_and_is_the_first_thing_to_work_on(ana):
    take, words = ana.play(change=flat_f), "Lift the wrist at the end of each of these phrases"
    ana.library.marks.add_remark(take.id, "articulation", words, range(2, 4), 0)
    opened = check_take(ana.library, take.id, Method())
    (remark,) = (each for each in opened.marked.review.remarks if each.advice == words)
    assert (remark.text, tag(remark)) == (f"Bars 3 to 4: {words}", "Lift the wrist at the end of…")
    assert opened.take.figures.grade < take.figures.grade
    assert summarise(opened.marked.review).spots[0].advice == words
    with pytest.raises(StorageError, match="bars that were played"):
        ana.library.marks.add_remark(take.id, "pedal", words, range(9, 10), 0)


def test_with_no_target_the_tutor_never_says_met(ana):
    assignment = ana.assign(stars=None)
    ana.play(change=flat_f)
    assert (ana.standing, steps(ana, assignment)[0].done) == (("tried", "recorded, for the teacher to hear"), True)
    assert ana.overview.standings[0].asked == "The whole piece"


def test_words_are_ticked_off_day_by_day_and_the_teacher_sees_it_and_passes_them(ana, tmp_path):
    terms = Terms("", ana.terms().due, note="Theory book, page 12\nIn pencil")
    (assignment,), home = ana.library.assignments.add([ana.id], terms, "Ms Lee"), Pupil(Library(tmp_path / "home"))
    export_assignments(ana.library, ana.id, tmp_path / "set")
    assert receive_as(home.library, tmp_path / "set", home.id).counts == {"assignments": 1}
    for home.day in (0, 1):
        (step,) = steps(home, assignment)
        assert (step.title, step.task.advice, step.done) == ("Theory book, page 12", terms.note, False)
        tick(home.library, home.overview.standings[0].assignment, home.today)
        assert steps(home, assignment)[0].done
    with pytest.raises(StorageError, match="set on another computer"):
        give_verdict(home.library, home.overview.standings[0].assignment, True)
    export_week(home.library, home.id, tmp_path / "week")
    receive(ana.library, tmp_path / "week")
    assert ana.standing == ("tried", "done on 2 days")
    give_verdict(ana.library, assignment, True)
    export_takes(ana.library, [ana.play().id], tmp_path / "reply")
    assert (receive(home.library, tmp_path / "reply").counts["verdicts"], home.standing[0]) == (1, "met")
    ana.library.assignments.withdraw(assignment.id)
    export_assignments(ana.library, ana.id, tmp_path / "set")
    assert (receive(home.library, tmp_path / "set").counts, home.overview.standings) == ({"assignments": 1}, ())
    with pytest.raises(StorageError, match="needs some words"):
        ana.library.assignments.add([ana.id], Terms("", terms.due, note=" "))


def test_the_record_has_the_dates_and_the_report_only_its_term(ana):
    assignment = ana.assign(stars=4.0)
    ana.library.notebook.add(ana.id, NotebookEntry("lesson", "Private"))
    ana.play(change=flat_f, hands="right")
    ana.day = 3
    ana.play()
    (piece,) = repertoire_of(ana.library, ana.overview)
    assert (piece.begun, piece.last_played, piece.finished, piece.stars >= 4) == (TODAY, ana.today, ana.today, True)

    def report(first, last):
        days = (TODAY + timedelta(days=each) for each in (first, last))
        return term_report(ana.library, ana.overview, *days, "A good term.", "Ms Lee")

    whole, early = report(0, 5), report(-5, 1)
    assert (whole.lead[0].heading, "Private" in str(whole)) == ("From Ms Lee", False)
    assert [each.sections[1].rows[0][2] for each in (whole, early)] == ["Met", "In progress"]
    assert [each.sections[2].sentences[0][:17] for each in (whole, early)] == ["2 takes on 2 days", "1 take on 1 day, "]
    assert (early.sections[0].rows[0][3], report(30, 60).sections) == ("", [])
    give_verdict(ana.library, assignment, False)
    assert repertoire_of(ana.library, ana.overview)[0].finished is None
