"""What the app plays, and that a microphone's hearing it changes no verdict."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt
from threadpoolctl import threadpool_limits

from pianotutor import Audio, check
from pianotutor.dsp.resample import resample
from pianotutor.dsp.tuning import estimate_tuning
from pianotutor.library import Library
from pianotutor.live.follower import Follower
from pianotutor.live.session import SoundSession
from pianotutor.music.errors import TakeError
from pianotutor.music.score import Bar, ScoreNote
from pianotutor.music.take import Aids
from pianotutor.piano import synth
from pianotutor.piano.as_written import written_notes
from pianotutor.practice.recording.backing import Backing
from pianotutor.practice.reviewing.clips import SYNTH_RATE
from pianotutor.practice.task import Task
from tests.gui.user import ListedPlayer
from tests.library.samples import midi_bytes
from tests.playing import minuet, tune

RATE = 16000
BARS = range(4)
TASK = Task("", "", BARS, "right", 120)


def started(backing):
    player = ListedPlayer()
    backing.play(player, backing.sound())
    return player


def room(notes, delay, loudness=2.0):
    """The student's notes, with the app's from a small loudspeaker that is ``delay`` late."""
    backing = Backing(minuet(), TASK, True, "right")
    player, start = started(backing), delay - backing.seconds
    backing.keep_time(player, 0.0)
    own = sosfilt(butter(4, 250, "high", fs=RATE, output="sos"), resample(player.sounds[0][0], SYNTH_RATE, RATE))
    sound = np.pad(loudness * own, (round(delay * RATE), RATE))
    student = synth.play([replace(n, onset=n.onset + start, offset=n.offset + start) for n in notes], RATE)
    sound[: len(student)] += student
    sound += np.random.default_rng(0).normal(0, 3e-4, len(sound))
    return Audio(0.3 * sound.astype(np.float32), RATE, aids=Aids(False, "right", tuple(backing.accompaniment(99))))


def shown_live(take):
    session = SoundSession(Follower(minuet(), "right", BARS), RATE)
    for note in take.aids.accompaniment:
        session.heard.own.add(*note)
    with threadpool_limits(1):
        for block in np.array_split(take.samples, 90):
            session.feed(block)
    return session.follower.shown


@pytest.mark.parametrize(("delay", "loudness"), [(0.4, 2.0), (0.0, 0.0)], ids=["loudspeaker", "headphones"])
def test_the_other_hand_is_neither_praised_nor_blamed_even_when_checked_later(delay, loudness):
    notes = written_notes(minuet(), BARS, 120, "right")
    left_out = notes.pop(8)
    library, take = Library(), room(notes, delay, loudness)
    stored = library.takes.add(library.students.add("Ana").id, library.pieces.add(midi_bytes(), "a.mid").id, take)
    review = check(minuet(), library.takes.sound(stored.id), bars=BARS)
    assert [(note.label, note.pitch) for note in review.notes if note.label != "correct"] == [
        ("missing", left_out.pitch)
    ]
    assert sorted(note.pitch for note in review.notes if note.label == "correct") == sorted(n.pitch for n in notes)
    marks = shown_live(take)
    assert {mark.label for mark in marks} == {"correct"} and len(notes) - 2 <= len(marks) <= len(notes)


def test_the_app_alone_is_no_take():
    take = room([], 0.1)
    assert shown_live(take) == []
    with pytest.raises(TakeError, match="No piano notes"):
        check(minuet(), take, bars=BARS)
    assert check(minuet(), replace(take, aids=Aids()), bars=BARS).hands == "left"


def test_the_app_keeps_off_a_key_that_the_student_is_about_to_play():
    bass = [ScoreNote(f"b{bar}", 60, bar, 0, 1, "left", "C4") for bar in (0, 1)]
    score = tune([64, 60, 64, 65], [67, 65, 64, 62], extras=bass)
    assert [note.onset for note in Backing(score, Task("", ""), hand="right").notes] == [2.0]


def test_a_pickup_is_counted_up_to():
    score = tune([60], [62, 64, 65])
    backing = Backing(replace(score, bars=(Bar("0", 1, 60, 0, (3, 4)), Bar("1", 3, 60, 0, (3, 4)))), Task("", ""))
    player = started(backing)
    player.position = 1.5
    backing.keep_time(player, 0.0)
    assert (backing.counted, backing.counting) == ((1, 2), True)
    player.position = 2.0
    backing.keep_time(player, 0.5)
    assert (backing.counted, backing.counting) == ((1, 2), False)


def test_notes_are_timed_through_a_loop_and_a_stall_of_the_loudspeaker():
    score = tune([72, 74, 76, 77], extras=[ScoreNote("b", 48, 0, 0, 4, "left", "C3")])
    backing = Backing(score, Task("", ""), hand="right", loop=True)
    player, lead, told = started(backing), -backing.seconds, []
    for now in np.arange(0, 7, 0.05).tolist():
        heard = now - 0.3 * (now > 3)
        player.position = heard if heard < 2 else 2 + (heard - 2) % 2
        told += backing.keep_time(player, now)
    assert [onset - lead for onset, _ in told] == pytest.approx([0, 2.3, 4.3])


def test_the_other_hand_is_tuned_to_the_students_piano():
    backing = Backing(minuet(), TASK, hand="right")
    plain, flat = (estimate_tuning(backing.sound(cents=cents), SYNTH_RATE) for cents in (0, -40))
    assert flat - plain == pytest.approx(-40, abs=3)
