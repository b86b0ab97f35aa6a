"""Findings are stored as facts, and worded when they are read."""

import json
from dataclasses import replace

import pytest

from pianotutor import Performance, check
from pianotutor.feedback import remarks
from pianotutor.feedback.findings import worded
from pianotutor.feedback.habits import habits
from pianotutor.feedback.mistakes import mistakes
from pianotutor.feedback.words import bar_list
from pianotutor.formats.result import result_from_json, result_to_json
from pianotutor.library.marks.corrections import TeacherMark, apply_marks
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Notice, Pattern, PatternFacts, RemarkFacts
from pianotutor.music.take import transpose
from tests.judge.test_remarks import changed, piece, played
from tests.library.samples import review
from tests.sheets.reviews import remarked

ADVICE = "Hold the half note for two beats. It got about one beat."


@pytest.fixture
def record():
    """Of a take an octave up, with a half note cut short."""
    take = played(piece(), changed(2, (1, 1, 1)))
    return json.loads(json.dumps(result_to_json(check(piece(), Performance(tuple(transpose(take.notes, 12)))))))


def test_the_json_has_the_facts_beside_the_words(record):
    (remark,), (notice,) = record["remarks"], record["notices"]
    assert remark["facts"] == {"written": 2, "played": pytest.approx(1, abs=0.05), "mark": "", "metre": [4, 4]}
    assert (remark["advice"], notice["kind"], record["warnings"]) == (ADVICE, "transposed", [notice["text"]])


def test_a_stored_review_is_read_in_todays_words(record):
    today = result_from_json(record)
    record["remarks"][0] |= {"text": "Older words.", "advice": "Older words."}
    record["notices"][0]["text"], record["warnings"] = "Too high.", ["It is noisy.", "Too high."]
    assert result_from_json(record) == replace(today, warnings=("It is noisy.", *today.warnings))


def test_a_review_that_has_only_words_keeps_them(record):
    del record["notices"], record["remarks"][0]["facts"]
    record["remarks"][0] |= {"text": "Bar 2: longer.", "advice": "Longer."}
    read = result_from_json(record | {"warnings": ["Too high."]})
    assert (read.remarks[0].text, habits(read)[0].text, read.warnings) == (*["Bar 2: longer."] * 2, ("Too high.",))


def test_kinds_and_fields_of_a_later_release_are_passed_over(record):
    today = result_from_json(record)
    for findings in ("remarks", "patterns", "notices"):
        record[findings].append({"kind": "tone", "fault": "harsh"})
    record["grades"]["tone"] = 0.5
    assert result_from_json(record | {"advice": [{"kind": "tone"}], "encores": []}) == today


def test_a_later_fault_of_a_known_kind_keeps_its_words(record):
    record["remarks"][0] |= {"kind": "tempo", "fault": "of-tomorrow", "advice": "Wait for the click."}
    (habit,) = habits(result_from_json(record))
    assert (habit.text, remarks.tag(habit.remarks[0])) == ("Bar 2: wait for the click.", "pulse")


def test_a_confirmed_remark_of_a_later_kind_is_passed_over():
    graded = remarked(review(), 1)
    later = replace(graded.remarks[0], kind="tone", fault="harsh")
    assert apply_marks(graded, [TeacherMark("m", "confirm", "", 1, 1, remarks=(later,))]).review == graded


@pytest.mark.parametrize("change", [{"facts": {"metre": [4, 0]}}, {"kind": None}], ids=str)
def test_an_impossible_remark_is_refused(record, change):
    record["remarks"][0] |= change
    with pytest.raises(StorageError, match="damaged"):
        result_from_json(record)


@pytest.mark.parametrize("fault", remarks._WORDS)
@pytest.mark.parametrize("figure", [-1.0, 0.0, 0.3, 1.5, 1e15])
def test_every_fault_has_a_whole_sentence_for_any_figure(fault, figure):
    found = remarked(review(), 1, fault=fault, hand="left", facts=RemarkFacts(figure, figure, "f"))
    (remark,) = worded(found).remarks
    assert remark.text == f"Bar 2: {remark.advice[0].lower()}{remark.advice[1:]}"
    assert remark.advice.endswith(".") and remark.advice != found.remarks[0].advice


def test_a_habit_is_given_with_its_commonest_figures_whatever_the_words():
    found = review()
    for bar, length in enumerate((0.5, 1.05, 0.95)):
        found = remarked(found, bar, advice=f"Wording {bar}.", facts=RemarkFacts(2, length))
    assert habits(found)[0].where == "Bars 2 to 3"
    assert habits(worded(found))[0].advice == f"{ADVICE} Likewise in bar 1."


def test_a_pattern_counts_only_the_mistakes_that_the_teacher_left():
    flawed = review(wrong={3, 7, 12})
    notes = tuple(note.id for mistake in mistakes(flawed.notes) for note in mistake.notes)
    flawed = worded(replace(flawed, patterns=(Pattern("key-signature", "", notes, PatternFacts()),)))
    corrected = apply_marks(
        flawed, [TeacherMark("m", "dismiss", "", 1, 1, notes=mistakes(flawed.notes)[1].notes)]
    ).review
    assert ("three times" in flawed.patterns[0].text, "twice" in corrected.patterns[0].text) == (True, True)


def test_the_pickup_is_named_inside_a_sentence():
    assert bar_list({0: "0", 3: "3"}, inline=True) == "the pickup and bar 3"
    notice = Notice("other-bars", ("0 (Trio)", "2 (Trio)"))
    assert "does not have the pickup to bar 2 (Trio) in" in worded(replace(review(), notices=(notice,))).warnings[0]
