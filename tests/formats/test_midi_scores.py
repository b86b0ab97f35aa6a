import pytest

from pianotutor.formats.io import limits
from pianotutor.formats.score import score_parts
from pianotutor.music.errors import ScoreError
from tests.formats.sequences import (
    END,
    chunk,
    control,
    header,
    meta,
    metre,
    midi,
    name,
    off,
    on,
    placed,
    press,
    program,
    read,
    signature,
    tempo,
    track,
    tune,
)

TUNE = tune([60, 62, 64])
PLACED = [(60, 0, 1), (62, 1, 1), (64, 2, 1)]
RUNNING = (
    b"\0\x90\x3c\x50\x83\x60\x3c\0"
    + b"\0\xff\x01\x01a\0\x3e\x50\x83\x60\x3e\0"
    + b"\0\xf0\x01\xf7\0\x40\x50\x83\x60\x40\0"
)


def hands(score):
    return {hand: [note.pitch for note in score.notes if note.hand == hand] for hand in ("left", "right")}


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(midi(TUNE, layout=0), id="type 0"),
        pytest.param(midi(tempo(120), TUNE), id="type 1"),
        pytest.param(midi(tune([60]), tune([62, 64]), layout=2), id="type 2"),
        pytest.param(midi(TUNE, ticks=32767), id="32767 ticks"),
        pytest.param(midi(TUNE, ticks=500, division=0xE728), id="smpte"),
        pytest.param(midi(signature(20) + meta(0x59, [3, 9]) + meta(0x59, []) + TUNE), id="impossible key"),
        pytest.param(midi(metre(0, 4) + meta(0x58, [4, 200]) + meta(0x51, [0, 0, 0]) + TUNE), id="impossible time"),
        pytest.param(midi(press(60, 0, velocity=200) + control(7, 255, 0) + tune([62, 64], 1)), id="bytes above 127"),
        pytest.param(header(1) + chunk(b"XFIH", b"MTrk....") + track(TUNE), id="unknown chunk"),
        pytest.param(midi(TUNE) + b"\x1a" * 100, id="padding"),
        pytest.param(header(1) + chunk(b"MTrk", RUNNING + b"\0" + END), id="running status"),
        pytest.param(header(1) + chunk(b"MTrk", RUNNING), id="no end of track"),
        pytest.param(header(1) + b"MTrk\0\0\0\0" + track(TUNE)[8:], id="length never written"),
        pytest.param(b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + midi(TUNE), id="rmid"),
        pytest.param(b"\0" * 128 + midi(TUNE), id="macbinary"),
        pytest.param(midi(TUNE, TUNE), id="doubled track"),
        pytest.param(midi(TUNE + TUNE + press(62, 1.01, 0.5)), id="doubled notes"),
        pytest.param(midi(TUNE, tune([36, 38, 36], channel=9)), id="drums"),
    ],
)
def test_odd_files_read_as_the_plain_one(data):
    score = read(data)
    assert (placed(score), score.warnings, score.musicxml) == (PLACED, (), None)
    assert [(bar.name, bar.quarters, bar.tempo) for bar in score.bars] == [("1", 4, 120)]


def test_tempo_is_read_from_any_track_and_averaged_over_a_bar():
    score = read(midi(tune([60] * 12), tempo(60) + tempo(120, 6)))
    assert [bar.tempo for bar in score.bars] == [60, 80, 120]


def test_smpte_time_follows_the_stated_tempo():
    score = read(midi(tempo(60) + TUNE, ticks=1000, division=0xE728))
    assert (placed(score), score.bars[0].tempo) == (PLACED, 60)


def test_notes_never_released_end_at_the_next_stroke_or_within_a_bar():
    score = read(midi(on(60, 0) + on(62, 0) + press(60, 2) + press(60, 5) + press(64, 40)))
    assert placed(score) == [(60, 0, 2), (62, 0, 4), (60, 2, 1), (60, 5, 1), (64, 40, 1)]


def test_a_key_struck_again_before_its_release_is_written():
    assert placed(read(midi(on(60, 0) + on(60, 1) + off(60, 1) + off(60, 3)))) == [(60, 0, 1), (60, 1, 2)]
    assert placed(read(midi(on(60, 0) + on(60, 1) + off(60, 1.2) + off(60, 3)))) == [(60, 0, 1), (60, 1, 2)]


def test_all_notes_off_releases():
    assert placed(read(midi(on(60, 0) + control(123, 0, 2) + press(62, 3)))) == [(60, 0, 2), (62, 3, 1)]


def test_free_timing_is_kept_exactly():
    starts = [0.4, 1.125, 2.175, 3.975, 4.6, 5.9]
    score = read(midi([event for start in starts for event in press(60, start, 0.2)]))
    assert [quarter for _, quarter, _ in placed(score)] == starts


def test_an_early_downbeat_of_metronomic_playing_is_in_the_bar_it_opens():
    score = read(midi(tune([60, 62, 64]) + press(65, 2.975) + press(67, 3.975)))
    assert [(note.bar, note.beat) for note in score.notes[-2:]] == [(0, 2.975), (1, 0)]


class TestBars:
    def test_changes_of_metre(self):
        score = read(midi(metre(3, 4) + metre(6, 8, 6) + metre(2, 2, 9) + tune([60] * 13)))
        assert [(bar.name, bar.metre) for bar in score.bars] == [
            ("1", (3, 4)),
            ("2", (3, 4)),
            ("3", (6, 8)),
            ("4", (2, 2)),
        ]

    @pytest.mark.parametrize(
        ("opening", "start"),
        [(metre(1, 4) + metre(3, 4, 1), 0), (metre(3, 4) + metre(3, 4, 1), 0), (metre(3, 4), 2), (metre(3, 4), 0)],
        ids=["own metre", "restated metre", "padded with rests", "unmarked"],
    )
    def test_a_pickup_is_bar_0(self, opening, start):
        long_short = [
            event for bar in range(5) for event in press(72, start + 1 + 3 * bar, 3) + press(67, start + 3 * bar)
        ]
        score = read(midi(opening + long_short))
        assert [(score.bars[note.bar].name, note.beat) for note in score.notes if note.pitch == 72] == [
            (str(number), 0) for number in range(1, 6)
        ]
        assert (score.bars[0].name, score.bars[0].metre) == ("0", (3, 4))

    def test_a_sarabande_is_not_taken_for_a_pickup(self):
        stressed_second_beat = [event for bar in range(5) for event in press(60, 3 * bar) + press(64, 3 * bar + 1, 2)]
        assert read(midi(metre(3, 4) + stressed_second_beat + press(60, 15, 3))).bars[0].name == "1"

    def test_a_short_opening_rest_is_no_pickup(self):
        assert read(midi(tune([60] * 8, start=0.5))).bars[0].name == "1"


class TestSpelling:
    def test_follows_the_key_signature(self):
        score = read(midi(signature(-4) + signature(6, 4) + tune([61, 66, 70, 71, 65, 66, 70, 67])))
        assert [note.name for note in score.notes] == ["Db4", "Gb4", "Bb4", "Cb5", "E#4", "F#4", "A#4", "G4"]
        assert [bar.fifths for bar in score.bars] == [-4, 6]

    @pytest.mark.parametrize(("tonic", "fifths"), [(60, 0), (67, 1), (62, 2), (65, -1), (63, -3)])
    def test_the_key_is_inferred_where_the_file_says_c_major_or_nothing(self, tonic, fifths):
        scale = tune([tonic + step for step in (0, 2, 4, 5, 7, 9, 11, 12)])
        assert read(midi(scale)).bars[0].fifths == read(midi(signature(0) + scale)).bars[0].fifths == fifths

    def test_a_minor_keeps_its_leading_note_as_an_accidental(self):
        score = read(midi(tune([69, 71, 72, 74, 76, 77, 80, 81])))
        assert (score.bars[0].fifths, score.notes[6].name) == (0, "G#5")


class TestHands:
    def test_two_tracks_by_register_in_either_order(self):
        assert hands(read(midi(tune([48, 64]), tune([59, 76])))) == {"left": [48, 64], "right": [59, 76]}

    def test_names_come_before_register(self):
        score = read(midi([], name("Left hand") + tune([72]), name("Right hand") + tune([60])))
        assert hands(score) == {"left": [72], "right": [60]}

    def test_four_tracks(self):
        score = read(midi(*(tune([pitch]) for pitch in (74, 66, 55, 43))))
        assert hands(score) == {"left": [43, 55], "right": [66, 74]}

    def test_two_channels_of_one_track(self):
        assert hands(read(midi(tune([59, 72]) + tune([48, 62], channel=1), layout=0))) == {
            "left": [48, 62],
            "right": [59, 72],
        }

    def test_one_track_is_split_by_reach_not_at_middle_c(self):
        alberti, melody = [60, 67, 64, 67] * 2, [72, 76, 79, 77]
        score = read(midi(tune(alberti, length=0.5) + tune(melody)))
        assert hands(score) == {"left": alberti, "right": melody}

    def test_a_tune_alone_stays_in_one_hand(self):
        assert hands(read(midi(tune([64, 62, 60, 59, 60, 62, 64]))))["left"] == []

    def test_a_track_that_holds_both_hands_is_split_beside_another(self):
        score = read(midi(tune([48, 43]) + tune([72, 74]), tune([79])))
        assert hands(score) == {"left": [48, 43], "right": [72, 79, 74]}


class TestParts:
    BAND = midi(
        name("Our song") + program(40, 1),
        tune([81], channel=1),
        name("Grand") + program(1) + TUNE,
        name("Vocals") + tune([69], channel=2),
    )

    def test_the_piano_is_taken_and_the_user_told(self):
        score = read(self.BAND)
        assert (score.title, placed(score)) == ("Our song", PLACED)
        assert "Left out: Strings (1), Vocals (3)" in score.warnings[0]
        assert [part.piano for part in score_parts(self.BAND)] == [False, True, False]

    def test_the_user_may_change_that(self):
        assert placed(read(self.BAND, 1)) == [(81, 0, 1)]

    def test_with_no_piano_the_busiest_instrument_is_taken(self):
        assert placed(read(midi(program(73, 1) + tune([81], channel=1), program(19) + TUNE))) == PLACED


def test_a_file_cut_short_keeps_its_notes_and_says_so():
    score = read(midi(TUNE)[:-10])
    assert [note.pitch for note in score.notes] == [60, 62]
    assert "cut short" in score.warnings[0]
    assert "cut short" in read(header(2) + track(TUNE)).warnings[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (midi(tempo(100)), "score is empty"),
        (midi(tune([5, 120])), "score is empty"),
        (midi(tune([36], channel=9)), "only drum notes"),
        (midi(TUNE)[:10], "cut short"),
        (midi(TUNE)[:24], "cut short or damaged"),
        (header(1, division=0) + track(TUNE), "no unit of time"),
        (midi(press(60, 2**27), ticks=1), "10,000 bars"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(data, cause):
    with pytest.raises(ScoreError, match=cause):
        read(data)


@pytest.mark.parametrize(
    ("limit", "cause"), [("FILE_NOTES", "2 notes"), ("SCORE_NOTES", "2 notes"), ("MIDI_BYTES", "larger")]
)
def test_limits(monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(ScoreError, match=cause):
        read(midi(TUNE))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("title", ["Étude © 1999", "Valse à deux", "Für Elise", "½"])
def test_a_name_reads_alike_from_windows_and_from_elsewhere(title, encoding):
    assert read(midi(meta(0x03, title.encode(encoding) + b"\0"), tune([60]))).title == title
