import pytest

from pianotutor.formats.take import load_take
from pianotutor.music.errors import TakeError
from pianotutor.music.take import Note
from tests.formats.sequences import control, midi, on, pedal, press, program, tempo, tune


@pytest.fixture
def take(tmp_path):
    def load(*tracks):
        (tmp_path / "take.wav").write_bytes(midi(*tracks))
        return load_take(tmp_path / "take.wav")

    return load


def spans(performance):
    return [(note.pitch, round(note.onset, 3), round(note.offset, 3)) for note in performance.notes]


def test_times_follow_the_tempo_map_and_velocities_are_kept(take):
    performance = take(press(64, 3, velocity=100) + press(60, 1, velocity=30), tempo(60) + tempo(120, 2))
    assert performance.notes == (Note(60, 1.0, 2.0, velocity=30), Note(64, 2.5, 3.0, velocity=100))


def test_the_pedal_holds_a_note_until_it_is_lifted_or_the_key_struck_again(take):
    notes = press(48, 0, 0.5) + press(60, 1) + press(62, 2) + press(60, 3) + press(64, 4, 4)
    performance = take(tempo(60) + notes, pedal(1.5, 127) + pedal(2, 100) + pedal(6, 10))
    assert spans(performance) == [(48, 0, 0.5), (60, 1, 3), (62, 2, 6), (60, 3, 6), (64, 4, 8)]


def test_a_pedal_never_lifted_holds_to_the_end(take):
    assert spans(take(tempo(60) + pedal(0, 127) + tune([60, 62]))) == [(60, 0, 2), (62, 1, 2)]


def test_a_reset_of_the_controllers_lifts_the_pedal_of_its_own_channel(take):
    resets = control(121, 0, 1.5, channel=1) + control(121, 0, 2)
    assert spans(take(tempo(60) + pedal(0, 127) + resets + press(60, 0) + press(62, 3))) == [(60, 0, 2), (62, 3, 4)]


@pytest.mark.parametrize("number", [120, 123, 124, 125, 126, 127])
def test_all_notes_off_and_a_change_of_mode_end_the_notes_of_their_own_channel(take, number):
    ends = control(number, 0, 1, channel=1) + control(number, 0, 2)
    assert spans(take(tempo(60) + on(60, 0) + ends + press(62, 3))) == [(60, 0, 2), (62, 3, 4)]


def test_a_keyboard_on_channel_10_gives_what_it_would_on_channel_1(take):
    first, tenth = (take(control(64, 127, 0, at) + tune([76, 75, 76, 71, 74, 72], channel=at)) for at in (0, 9))
    assert (tenth, len(tenth.notes), len(tenth.pedal)) == (first, 6, 1)


def test_a_layered_sound_and_a_metronome_add_no_notes(take):
    performance = take(tune([60, 60]) + tune([60, 60], start=0.01, channel=1) + tune([76, 77], channel=9))
    assert ([note.onset for note in performance.notes], performance.warnings) == ([0, 0.5], ())


def test_an_accompaniment_is_left_out_with_a_warning(take):
    performance = take(tune([60]), program(33, 1) + tune([36, 38], channel=1))
    assert spans(performance) == [(60, 0, 0.5)]
    assert "several instruments" in performance.warnings[0]


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        (tempo(60), "no piano notes"),
        (tune([36], channel=9), "only drum"),
        (tune([36, 42, 38, 42, 45], channel=9), "only drum"),
        (control(0, 127, 0, channel=9) + tune([60, 62], channel=9), "only drum"),
        (press(60, 20_000), "130 minutes"),
    ],
)
def test_refusals(take, events, cause):
    with pytest.raises(TakeError, match=cause):
        take(events)
