"""A long sitting is summed up, and a hand in the wrong octave is said once."""

from functools import cache

from pianotutor import check
from pianotutor.feedback.review_text import review_text
from pianotutor.feedback.sitting import listed_mistakes, sections, sitting_lines
from pianotutor.feedback.summary import summarise
from pianotutor.sheets.report import write_report
from tests.playing import Student, minuet


@cache
def sitting():
    """Bars 1 to 4 get right and faster. Bars 13 to 16 keep their tempo and a wrong F."""
    student = Student(minuet())
    for attempt in range(9):
        student.play(range(4), 0.6 + 0.05 * attempt, slips=0.2 * (attempt < 3)).wait(2)
    for _ in range(24):
        student.play(range(12, 16), change=lambda note: note.pitch - (note.name == "F#4")).wait(2)
    return check(minuet(), student.take)


def test_each_passage_has_its_time_its_attempts_and_what_changed():
    first, second = sections(sitting())
    assert (first.attempts, second.attempts) == (9, 24)
    assert abs(second.seconds - 24 * 12 * 60 / minuet().bars[0].tempo) < 5
    total, improved, unchanged = sitting_lines(sitting())
    assert total.endswith("minutes of practice, in 33 attempts.")
    assert improved.startswith("Bars 1 to 4: ") and "to 100%. The tempo rose from" in improved
    assert unchanged.startswith("Bars 13 to 16: ") and unchanged.endswith("% right.")


def test_a_mistake_that_keeps_coming_back_is_listed_once_and_first():
    listed, _ = listed_mistakes(sitting())
    assert listed[0][1].endswith("F instead of F sharp, 24 times")
    assert len({text for _, text in listed}) == len(listed)


def test_the_text_and_the_report_give_the_summary_and_not_every_attempt(tmp_path):
    write_report(tmp_path / "report.html", minuet(), sitting())
    for text in review_text(sitting()), (tmp_path / "report.html").read_text("utf-8"):
        assert all(line in text for line in sitting_lines(sitting()))
        assert "both hands (" not in text and "Bar by bar" not in text


def test_a_hand_an_octave_off_is_one_thing_to_work_on():
    student = Student(minuet()).play(range(16), change=lambda note: note.pitch + 12 * (note.hand == "right"))
    review = check(minuet(), student.take)
    assert [spot.text for spot in summarise(review).spots] == ["Bars 1 to 16: Move your right hand down an octave."]
    assert listed_mistakes(review) == ([], "")
