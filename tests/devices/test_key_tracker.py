"""From a keyboard's messages to events, and from those to a file."""

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.devices.key_tracker import KeyTracker
from pianotutor.devices.recording_file import MidiRecordingFile, new_recording_path, recover, unfinished_recordings
from pianotutor.formats.take import load_take
from pianotutor.music.key_event import KeyEvent


def followed(*timed):
    keys = KeyTracker()
    return [tuple(event) for seconds, *data in timed for event in keys.follow(data, seconds)]


def test_a_layered_sound_is_one_note_and_either_kind_of_release_ends_it():
    layered = [(1.0, 0x90, 60, 80), (1.001, 0x91, 60, 80), (2.0, 0x90, 60, 0), (2.001, 0x81, 60, 64)]
    assert followed(*layered) == [("press", 1.0, 60, 80), ("release", 2.0, 60, 0)]


def test_drums_clock_other_controls_and_nonsense_are_passed_over():
    assert followed((0, 0x99, 42, 90), (0, 0xF8), (0, 0xFE), (0, 0xB0, 67, 127), (0, 0x90, 5, 9), (0, 0x90), (0,)) == []


def test_a_pedal_that_reports_its_depth_moves_once_each_way():
    moves = followed(*((seconds, 0xB0, 64, depth) for seconds, depth in enumerate((20, 70, 127, 90, 30, 0))))
    assert moves == [("pedal_down", 1, 0, 0), ("pedal_up", 4, 0, 0)]


@pytest.mark.parametrize("control", [120, 123, 124, 125, 126, 127])
def test_all_notes_off_and_a_change_of_mode_release_the_keys_of_their_own_channel(control):
    messages = (0, 0x90, 60, 80), (0, 0x91, 48, 80), (1, 0xB2, control, 0), (2, 0xB0, control, 0), (3, 0x80, 48, 0)
    assert followed(*messages)[2:] == [("release", 2, 60, 0)]


def test_a_reset_of_the_controllers_lifts_the_pedal_of_its_own_channel():
    moves = followed((0, 0xB0, 64, 127), (1, 0xB1, 121, 0), (2, 0xB0, 121, 0))
    assert moves == [("pedal_down", 0, 0, 0), ("pedal_up", 2, 0, 0)]


def strokes(status, pitches, length, start=0):
    """One each second."""
    moves = ((0, 80), (length, 0))
    return [(start + at + after, status, pitch, force) for at, pitch in enumerate(pitches) for after, force in moves]


@pytest.mark.parametrize("pitches", [[60, 62, 64], [76, 75, 76, 75, 76, 71, 74, 72, 69], [36, 38, 40, 41, 43]])
def test_a_keyboard_on_channel_10_gives_what_it_would_on_channel_1(pitches):
    first, tenth = (followed((0, 0xB0 | at, 64, 127), *strokes(0x90 | at, pitches, 0.2)) for at in (0, 9))
    assert (tenth, len(tenth)) == (first, 1 + 2 * len(pitches))


@pytest.mark.parametrize(
    ("rhythm", "length"),
    [([34, 33, 33, 33], 0.5), ([76, 77, 77], 0.1), ([36, 42, 38, 42, 45, 49], 0.25), ([60, 61, 63, 64], 0.03)],
    ids=["metronome", "wood blocks", "drums", "bongos"],
)
def test_a_rhythm_before_and_beside_the_player_adds_nothing(rhythm, length):
    player = strokes(0x90, [60], 0.5, start=10)
    messages = *strokes(0x99, rhythm, length), *player, *strokes(0x99, [62] * 9, 0.5, start=11)
    assert followed(*messages) == [("press", 10, 60, 80), ("release", 10.5, 60, 0)]


MESSAGES = st.tuples(
    st.sampled_from([0x80, 0x89, 0x90, 0x91, 0x99]), st.integers(60, 62), st.sampled_from([0, 1, 127])
) | (st.tuples(st.sampled_from([0xB0, 0xB9]), st.sampled_from([64, 121, 123]), st.sampled_from([0, 127])))


@given(
    st.sampled_from([0x90, 0x99]), st.lists(st.tuples(st.sampled_from([0.0, 0.003, 0.2, 70.0]), MESSAGES), max_size=30)
)
def test_the_file_holds_just_the_presses_that_the_reader_was_told(tmp_path, first, messages):
    path, keys, seconds = new_recording_path(tmp_path, ".mid"), KeyTracker(), 0.0
    file, events = MidiRecordingFile(path), []
    for gap, data in [(0.5, (first, 61, 50)), (0.1, ()), *messages]:
        seconds += gap
        events += (new := keys.follow(list(data), seconds))
        file.append(new)
    events += (new := keys.finish(seconds))
    file.append(new)
    file.close()
    for pitch in (60, 61, 62):
        kinds = [event.kind for event in events if event.pitch == pitch]
        assert kinds == ["press", "release"] * (len(kinds) // 2)
    told = sorted((round(event.seconds, 3), event.pitch, event.velocity) for event in events if event.kind == "press")
    assert [(round(note.onset, 3), note.pitch, note.velocity) for note in recover(path).notes] == told
    assert load_take(path) == recover(path)
    assert mido.MidiFile(path).length == pytest.approx(events[-1].seconds, abs=1e-3)


def test_a_file_torn_at_any_byte_gives_the_notes_before_the_tear(tmp_path):
    path = new_recording_path(tmp_path, ".mid")
    file = MidiRecordingFile(path)
    file.append([KeyEvent("press", 1.0, 60, 70)])
    first = path.stat().st_size
    file.append([KeyEvent("release", 2.0, 60), KeyEvent("press", 3.0, 62, 70)])
    assert unfinished_recordings(tmp_path) == []
    file.close()
    whole = path.read_bytes()
    for size in range(first - 4, len(whole) + 1):
        path.write_bytes(whole[:size])
        assert unfinished_recordings(tmp_path) == [path]
        take = recover(path)
        assert ([note.pitch for note in take.notes], take.warnings) == (
            [60, 62] if size >= len(whole) - 4 else [60],
            (),
        )
