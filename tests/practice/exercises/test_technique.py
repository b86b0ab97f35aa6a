from itertools import groupby, pairwise, product
from random import Random

import pytest

from pianotutor.music.pitch import is_black
from pianotutor.practice.exercises import score_of
from pianotutor.practice.exercises.keys import keys
from pianotutor.practice.exercises.technique import arpeggio, cadence, chromatic, scale
from tests.practice.exercises.playing import assert_five_stars, fingered

KEYS = {key.name: key for minor in (False, True) for key in keys(minor)}
MAJOR, NATURAL = [2, 2, 1, 2, 2, 2, 1], [2, 1, 2, 2, 1, 2, 2]
HARMONIC, MELODIC = [2, 1, 2, 2, 1, 3, 1], [2, 1, 2, 2, 2, 2, 1]


def fingers(score, hand):
    return "".join(str(finger) for _, printed in fingered(score, hand) for finger in printed)


def names(score, hand="right"):
    return " ".join(note.name[:-1] for note in score.notes if note.hand == hand)


def assert_playable(line, hand):
    """Outward from the thumb the fingers follow one another, and only the thumb passes under."""
    for (one, [first]), (other, [second]) in pairwise(line):
        inner, outer = (first, second) if (other.pitch > one.pitch) == (hand == "right") else (second, first)
        assert outer - inner in (1, 2) or (outer == 1 and inner in (2, 3, 4)), (one, other)


def test_every_key_is_offered_and_the_easiest_come_first():
    assert [key.tonic for key in keys(False)[:5]] == ["C", "G", "F", "D", "B flat"]
    assert [key.tonic for key in keys(True)[-4:]] == ["D sharp", "E flat", "A sharp", "A flat"]
    assert len(KEYS) == 30


@pytest.mark.parametrize("key", KEYS.values(), ids=KEYS)
def test_a_scale_has_its_steps_each_letter_in_turn_and_no_thumb_on_a_black_key(key):
    for melodic, octaves in product({False, key.minor}, (1, 2)):
        score = score_of(scale(key, octaves, "both", melodic))
        assert score.warnings == ()
        up, down = (MELODIC, NATURAL) if melodic else (HARMONIC, HARMONIC) if key.minor else (MAJOR, MAJOR)
        for hand in ("right", "left"):
            line = fingered(score, hand)
            moves = [after.pitch - before.pitch for (before, _), (after, _) in pairwise(line)]
            assert moves == up * octaves + [-step for step in down[::-1]] * octaves
            assert "".join(note.name[0] for note, _ in line[: 7 * octaves + 1]) in "ABCDEFG" * 3
            assert not any(is_black(note.pitch) for note, [finger] in line if finger in (1, 5))
            assert_playable(line, hand)


@pytest.mark.parametrize("key", KEYS.values(), ids=KEYS)
def test_an_arpeggio_has_its_thumb_on_a_white_key_if_there_is_one(key):
    score = score_of(arpeggio(key, 2, "both"))
    for hand in ("right", "left"):
        line = fingered(score, hand)
        rising = [0, 4 - key.minor, 7, 12, 16 - key.minor, 19]
        assert [note.pitch - line[0][0].pitch for note, _ in line] == [*rising, 24, *rising[::-1]]
        all_black = all(is_black(note.pitch) for note, _ in line)
        assert {is_black(note.pitch) for note, [finger] in line if finger == 1} == {all_black}
        assert_playable(line, hand)


@pytest.mark.parametrize(
    ("name", "right", "left"),
    [
        ("C major", "123123412312345", "543213214321321"),
        ("F major", "123412312341234", "543213214321321"),
        ("B major", "123123412312345", "432143213214321"),
        ("F sharp major", "234123123412312", "432132143213214"),
        ("D flat major", "231234123123412", "321432132143213"),
        ("A flat major", "341231234123123", "321432132143213"),
        ("E flat major", "312341231234123", "321432132143213"),
        ("B flat major", "412312341231234", "321432132143213"),
        ("F sharp minor", "341231234123123", "432132143213214"),
        ("C sharp minor", "341231234123123", "321432132143213"),
        ("G sharp minor", "341231234123123", "321432132143213"),
        ("E flat minor", "312341231234123", "214321321432132"),
        ("B flat minor", "412312341231234", "213214321321432"),
    ],
)
def test_scales_are_fingered_as_in_the_published_tables(name, right, left):
    score = score_of(scale(KEYS[name], 2, "both"))
    assert (fingers(score, "right"), fingers(score, "left")) == (right + right[-2::-1], left + left[-2::-1])


@pytest.mark.parametrize(
    ("name", "right", "left"),
    [
        ("C major", "1231235", "5421421"),
        ("D major", "1231235", "5321321"),
        ("G flat major", "1231235", "5321321"),
        ("D flat major", "4124124", "2142142"),
        ("B flat major", "4124124", "3213213"),
        ("C minor", "1231235", "5421421"),
        ("F sharp minor", "4124124", "2142142"),
        ("E flat minor", "1231235", "5421421"),
        ("B flat minor", "2312312", "3213213"),
    ],
)
def test_arpeggios_are_fingered_as_in_the_published_tables(name, right, left):
    score = score_of(arpeggio(KEYS[name], 2, "both"))
    assert (fingers(score, "right")[:7], fingers(score, "left")[:7]) == (right, left)


def test_a_melodic_minor_changes_its_notes_and_its_fingers_at_the_top():
    score = score_of(scale(KEYS["C sharp minor"], 2, "right", melodic=True))
    assert fingers(score, "right") == "231234123123413" + "21321432132143"
    assert score.musicxml.count("<accidental>natural</accidental>") == 4
    assert names(score_of(scale(KEYS["G sharp minor"], melodic=True))) == "G# A# B C# D# E# F## G# F# E D# C# B A# G#"
    assert names(score_of(scale(KEYS["C flat major"]))).startswith("Cb Db Eb Fb Gb Ab Bb Cb")


@pytest.mark.parametrize("key", KEYS.values(), ids=KEYS)
def test_a_cadence_is_tonic_subdominant_tonic_dominant_seventh_tonic(key):
    score = score_of(cadence(key, "both"))
    tonic, third, sixth = score.notes[0].pitch, 4 - key.minor, 9 - key.minor
    chords = [[note.pitch - tonic for note in chord] for _, chord in groupby(score.notes, lambda n: (n.bar, n.beat))]
    home = [0, 12, 12 + third, 19]
    assert chords == [home, [5, 12, 17, 12 + sixth], home, [7, 11, 17, 19], home]


def test_any_of_them_played_as_written_gets_five_stars():
    chance = Random(1)
    for key, hands in zip(KEYS.values(), ("right", "left", "both") * 10, strict=True):
        octaves = chance.choice((1, 2))
        for tune in (
            scale(key, octaves, hands, chance.random() < 0.5),
            arpeggio(key, octaves, hands),
            cadence(key, hands),
        ):
            score = score_of(tune)
            assert {note.hand for note in score.notes} == ({"left", "right"} if hands == "both" else {hands})
            assert_five_stars(score)


@pytest.mark.parametrize("key", KEYS.values(), ids=KEYS)
def test_four_octaves_and_contrary_motion_fit_the_keyboard(key):
    for tune, spans in ((scale(key, 4, "both"), (48, 48)), (scale(key, 2, "both", contrary=True), (24, -24))):
        score = score_of(tune)
        lines = [[note.pitch for note in score.notes if note.hand == hand] for hand in ("right", "left")]
        tonic = lines[0][0] if spans[1] < 0 else lines[1][0]
        assert (score.warnings, (max(lines[0]) - lines[0][0], (min if spans[1] < 0 else max)(lines[1]) - tonic)) == (
            (),
            spans,
        )


def test_a_chromatic_scale_takes_every_key_with_the_third_finger_on_the_black_ones():
    score = score_of(chromatic(KEYS["C major"], 1, "both"))
    assert names(score) == "C C# D D# E F F# G G# A A# B C B Bb A Ab G Gb F E Eb D Db C"
    assert (fingers(score, "right")[:13], fingers(score, "left")[:13]) == ("2313123131312", "1313213131321")
    for tune in (
        chromatic(KEYS["B major"], 3, "left"),
        scale(KEYS["F major"], 3),
        arpeggio(KEYS["E major"], 4, "both"),
    ):
        assert_five_stars(score_of(tune))
