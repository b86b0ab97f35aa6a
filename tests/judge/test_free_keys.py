"""Right playing is never blamed for what the score leaves open, and mistakes beside it still show."""

import pytest

from pianotutor.analysis import check
from pianotutor.feedback.words import bar_range
from pianotutor.formats.musicxml.written import SEMITONES, STEPS
from pianotutor.music.take import Note, Performance
from tests.formats import sequences
from tests.formats.notation import FINAL, TWO_STAVES, back, harmony, note, piece, rest, shape, words
from tests.playing import bars_of, faults, line

TUNE = ["C5 E5 G5 E5", "D5 F5 A5 F5", "B4 D5 G5 F5", "E5 C5 A4 B4", "G4 A4 C5 D5", "F5 E5 D5 C5"]
BASS = ["C3 G3 E3 G3", "D3 A3 F3 A3", "G2 D3 B2 D3", "A2 E3 C3 E3", "F2 C3 A2 C3", "G2 B2 G3 C3"]


def written(bars):
    return ["".join(note(name, 1) for name in bar.split()) for bar in bars]


def keys(bars):
    return [12 * (int(name[1]) + 1) + SEMITONES[STEPS.index(name[0])] for bar in bars for name in bar.split()]


def played(bars, **options):
    return line(*keys(bars), **options)


def review_of(score, *lines):
    return check(score, Performance(tuple(each for notes in lines for each in notes)))


def test_a_lead_sheet_frees_the_chord_of_the_moment_and_no_other_key():
    bars = written(TUNE)
    score = piece(harmony("C") + bars[0], harmony("D", "minor") + bars[1], *bars[2:])
    chords = [Note(key, 0.97, 2.9) for key in (48, 52, 55)] + [Note(key, 2.9, 4.9) for key in (38, 53, 57)]
    review = review_of(score, played(TUNE), chords, [Note(52, 4.0, 4.4)])
    assert (faults(review), len(review.notes)) == ([("extra", 52)], 25)


@pytest.mark.parametrize("written_out", [range(6), (0, 1, 3, 4, 5), (0, 1)], ids=["all", "a-rest", "opening"])
def test_chord_symbols_free_no_key_where_the_accompaniment_is_written(written_out):
    bass = {True: back() + note("C3", 4, voice=2, staff=2), False: back() + rest(staff=2)}
    bars = [harmony("C") + bar + bass[index in written_out] for index, bar in enumerate(written(TUNE))]
    roots = [Note(48, 1 + 2 * bar, 2.9 + 2 * bar) for bar in written_out]
    review = review_of(piece(TWO_STAVES + bars[0], *bars[1:]), played(TUNE), roots, [Note(43, 2, 3), Note(52, 6, 7)])
    assert faults(review) == [("extra", 43), ("extra", 52)][: 1 + (len(written_out) > 2)]


def test_a_lead_sheet_is_recognised_under_an_accompaniment_on_every_beat():
    bars = written(TUNE)
    chords = [Note(key, 1 + beat / 2, 1.4 + beat / 2) for beat in range(24) for key in (36, 48, 52, 55)]
    assert faults(review_of(piece(harmony("C") + bars[0], *bars[1:]), played(TUNE), chords)) == []


@pytest.mark.parametrize("lost", [(0, 1), (2,), (2, 3), (4, 5)])
@pytest.mark.parametrize(
    "fill", ["", harmony("C", "major-13th") + note("B", 4, shape("slash"))], ids=["empty", "slash"]
)
def test_open_bars_are_not_graded_though_they_sound_like_others(lost, fill):
    music = [*TUNE, *BASS]
    lost = [bar + 6 * (lost[-1] == 5) for bar in lost]
    score = piece(*(fill if bar in lost else each for bar, each in enumerate(written(music))))
    take = played(music[(bar + 5) % 12] if bar in lost else each for bar, each in enumerate(music))
    review = review_of(score, take)
    assert (faults(review), len(review.passages), review.remarks) == ([], 1, ())
    assert not any("not part of this piece" in warning for warning in review.warnings)


@pytest.mark.parametrize(
    ("bar", "expected"),
    [(TUNE[2], []), ("B4 A4 G4 F4", []), ("B4 A4 G4 E4", [("extra", 64), ("missing", 65)])],
    ids=["main", "ossia", "slip"],
)
def test_the_reading_that_was_played_is_the_one_required(bar, expected):
    bars = written(TUNE)
    bars[2] += back() + words("Ossia") + "".join(note(name, 1, "<cue/>", voice=2) for name in ("B4", "A4", "G4", "F4"))
    assert faults(review_of(piece(*bars), played([*TUNE[:2], bar, *TUNE[3:]]))) == expected


def test_a_trill_that_ends_a_midi_score_may_have_fewer_notes():
    events = sequences.tune(keys(TUNE)) + sequences.tune([74, 76] * 16, start=24, length=1 / 8)
    review = review_of(sequences.read(sequences.midi(events)), played(TUNE), line(*[74, 76] * 6, start=13, step=0.16))
    assert faults(review) == []


def test_the_rest_between_movements_and_a_new_tempo_get_no_remark():
    bars = written([*TUNE, *BASS])
    score = piece(*bars[:5], bars[5] + FINAL, words("II.") + bars[6], *bars[7:])
    review = review_of(score, played(TUNE), played(BASS, start=17, step=0.8))
    assert (review.remarks, bars_of(review)) == ((), [(0, 11)])
    assert bar_range(review.bars[6].bar, review.notes[-1].bar) == "Bars 7 to 12 (movement II)"
