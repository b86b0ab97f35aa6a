"""Time and touch, on a digital piano so that only the judge is on trial."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

from pianotutor import Note, Performance, PianoTutorError, check
from pianotutor.align import align
from pianotutor.dsp.level import gain_is_automatic
from pianotutor.feedback.summary import summarise
from pianotutor.formats.result import result_from_json, result_to_json
from pianotutor.judge import Reliability, judge
from pianotutor.judge.grades import graded
from pianotutor.piano import synth
from pianotutor.piano.as_written import written_notes
from tests.formats import notation as n
from tests.playing import Student, line, minuet
from tools.figures.planted import FAULTS, marked_piece, perform

PLAIN = [(1, 1, 1, 1), (2, 1, 1), (0.5, 0.5, 0.5, 0.5, 1, 1), (1.5, 0.5, 1, 1), (1, 1, 2), (1, 1, 1, 1)] * 2


def piece(rhythms=PLAIN, **bars):
    """A tune that never repeats itself at once. ``bar3="..."`` puts directions before bar 3."""
    names = iter("CDEFGABGECDFAGFEDGCEAFBDGE" * 9)
    music = ["".join(n.note(next(names), length) for length in rhythm) for rhythm in rhythms]
    return n.piece(*(bars.get(f"bar{number}", "") + bar for number, bar in enumerate(music, 1)))


def played(score, rhythms, quarter=0.6):
    notes, now = [], 1.0
    for note, length in zip(score.notes, (length for rhythm in rhythms for length in rhythm), strict=True):
        notes.append(Note(note.pitch, now, now + 0.95 * length * quarter))
        now += length * quarter
    return Performance(tuple(notes))


def changed(bar, rhythm):
    return [rhythm if number == bar else written for number, written in enumerate(PLAIN, 1)]


def faults(review):
    return [(remark.bar, remark.fault) for remark in review.remarks]


@pytest.mark.parametrize(
    ("bar", "rhythm", "fault", "words"),
    [
        (2, (1, 1, 1), "cut-short", "Bar 2: hold the half note for two beats. It got about one beat."),
        (4, (1, 1, 1, 1), "dotted-played-even", "dotted rhythm was played even"),
        (3, (1, 1, 1, 1, 1, 1), "half-speed", "eighth notes were played at half speed"),
        (6, (0.5, 0.5, 0.5, 0.5), "double-speed", "quarter notes were played twice as fast"),
        (3, (0.75, 0.25, 0.5, 0.5, 1, 1), "uneven", "eighth notes were played long and short"),
        (6, (1, 3, 1, 1), "wait", "you waited for about a second"),
    ],
)
def test_a_miscounted_bar_is_named(bar, rhythm, fault, words):
    review = check(piece(), played(piece(), changed(bar, rhythm)))
    assert faults(review) == [(str(bar), fault)]
    assert words in review.remarks[0].text
    assert {note.bar for note in review.notes if note.id in review.remarks[0].notes} == {str(bar)}
    assert review.grades.notes == 1 > review.grades.overall
    assert result_from_json(result_to_json(review)).remarks[0].text == review.remarks[0].text


def test_every_half_note_cut_to_a_quarter_is_no_good_take():
    rhythms = [(1, 1, 1, 1), (1, 1, 2), (2, 2), (1, 1, 2)] * 3
    review = check(piece(rhythms), played(piece(rhythms), [[1] * len(rhythm) for rhythm in rhythms]))
    assert {remark.kind for remark in review.remarks} == {"rhythm"}
    assert review.grades.rhythm <= 0.25
    assert summarise(review).headline == "You are getting there. Now work on the rhythm."


def test_what_the_score_allows_is_no_fault():
    held = n.piece(
        *[n.note("C", 1) + n.note("D", 1) + n.note("E", 1) + n.note("G", 1, n.FERMATA * (bar == 2)) for bar in range(6)]
    )
    review = check(held, played(held, [(1, 1, 1, 1 + 3 * (bar == 2)) for bar in range(6)]))
    assert not review.remarks
    assert not any(bar.hesitations for bar in review.bars)
    for words in ({"bar1": n.words("Swing")}, {"bar5": n.words("rit."), "bar7": n.words("a tempo")}):
        assert not check(piece(**words), Performance(tuple(written_notes(piece(**words))))).remarks
    swung = Performance(tuple(written_notes(piece(bar1=n.words("Swing")))))
    assert {remark.fault for remark in check(piece(), swung).remarks} == {"uneven"}


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_a_student_who_follows_every_mark_gets_five_stars(seed):
    score = marked_piece(seed)
    review = check(score, Performance(tuple(perform(score, seed))))
    assert not review.remarks
    assert set(vars(review.grades).values()) == {1}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_planted_fault_gets_its_kind_of_remark_and_no_other(fault):
    score = marked_piece(1)
    review = check(score, Performance(tuple(perform(score, 1, fault))))
    assert {remark.kind for remark in review.remarks} == {FAULTS[fault]}
    assert review.grades.overall < 1
    assert graded(replace(review, remarks=())).grades.overall == 1


def test_the_pedal_hides_a_held_staccato():
    score = marked_piece(1)
    assert not check(score, Performance(tuple(perform(score, 1, "staccato-held")), pedal=((0, 100),))).remarks


def test_a_keyboard_with_no_touch_gets_no_grade_for_dynamics():
    score = marked_piece(1)
    grades = check(score, Performance(tuple(replace(note, velocity=100) for note in perform(score, 1)))).grades
    assert (grades.dynamics, grades.overall) == (None, 1)


def test_slow_practice_and_drills_are_no_bad_performance():
    slow = check(piece(bar1=n.metronome(120)), played(piece(), PLAIN, quarter=1.2))
    assert faults(slow) == [("1", "slow")]
    assert slow.grades.overall > 0.9
    student = Student(minuet())
    for _ in range(4):
        student.play(range(4, 6)).wait(1.5)
    assert not [remark for remark in check(minuet(), student.take).remarks if remark.kind == "hesitation"]


def test_strictness_moves_the_line():
    take = played(piece(), changed(2, (1.62, 1, 1)))
    assert [len(check(piece(), take, strictness=level).remarks) for level in ("gentle", "usual", "strict")] == [0, 1, 1]
    take = played(piece(), changed(2, (1, 1, 1)))
    gentle, strict = (check(piece(), take, strictness=level).grades.overall for level in ("gentle", "strict"))
    assert gentle > strict
    with pytest.raises(PianoTutorError, match="gentle, usual or strict"):
        check(piece(), take, strictness="harsh")


def test_by_ear_only_what_can_be_heard_is_judged():
    score = marked_piece(1)

    def kinds(fault, source):
        notes = perform(score, 1, fault)
        review = judge(score, align(score, notes, 60), notes, 60, "auto", (), source)
        return {remark.kind for remark in review.remarks}, review.grades.dynamics is None

    assert kinds("no-contrast", Reliability(by_ear=True)) == ({"dynamics"}, False)
    assert kinds("no-hairpins", Reliability(by_ear=True)) == (set(), False)
    assert kinds("no-contrast", Reliability(by_ear=True, obstacle="automatic-gain")) == (set(), True)


def test_automatic_gain_is_noticed():
    notes = [replace(note, velocity=40 + 50 * (note.onset > 8)) for note in line(*[60, 64, 67, 72] * 7, start=2)]
    sound = synth.play(notes, 16000)
    sound += np.random.default_rng(0).normal(0, 2e-4, len(sound)).astype(np.float32)
    evened = sound / np.sqrt(uniform_filter1d(sound**2, 16000))
    onsets = np.array([note.onset for note in notes])
    assert [gain_is_automatic(each, onsets) for each in (sound, evened)] == [False, True]


def loudness(score, *velocities):
    """Played as written, with one velocity for each bar."""
    notes = zip(score.notes, written_notes(score), strict=True)
    return Performance(tuple(replace(n, velocity=velocities[note.bar] + int(note.beat)) for note, n in notes))


def test_a_level_is_blamed_only_on_plain_playing():
    score = piece(bar1=n.dynamic("p"), bar7=n.dynamic("f"))
    assert faults(check(score, loudness(score, *[60] * 12))) == [("7", "not-louder")]
    assert not check(score, loudness(score, 40, 50, 60, 70, 80, 90, 95, 85, 70, 55, 45, 35)).remarks


def test_dots_under_a_slur_may_be_held():
    def bar(*slur):
        return "".join(n.note(name, 1, n.STACCATO, *slur[index : index + 1]) for index, name in enumerate("CEGD"))

    dots, portato = n.piece(*[bar()] * 4), n.piece(*[bar(n.SLUR, "", "", n.SLURRED)] * 4)
    take = Performance(tuple(written_notes(portato)))
    assert not check(portato, take).remarks
    assert {remark.fault for remark in check(dots, take).remarks} == {"staccato-held"}


def test_a_few_gaps_in_a_long_slur_are_no_habit():
    notes = [n.note(name, 1) for name in "CDEFGABGECDFAGFEDGCEAFBDGECDEFGA"]
    notes[0], notes[-1] = n.note("C", 1, n.SLUR), n.note("A", 1, n.SLURRED)
    score = n.piece(*("".join(notes[first : first + 4]) for first in range(0, 32, 4)))

    def broken(count):
        take = (replace(x, offset=x.offset - 0.3 * (i < count)) for i, x in enumerate(written_notes(score)))
        return "legato-broken" in {remark.fault for remark in check(score, Performance(tuple(take))).remarks}

    assert (broken(4), broken(16)) == (False, True)
