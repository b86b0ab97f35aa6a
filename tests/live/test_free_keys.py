"""What the review would not blame is not flagged live either."""

import pytest

from pianotutor import Note, Performance
from pianotutor.live.follower import Follower
from pianotutor.live.session import replay
from pianotutor.live.waiting import WaitingFollower
from tests.formats.notation import ensemble, harmony, piece, read
from tests.judge.test_free_keys import BASS, TUNE, played, written


def lead_sheet():
    bars = written(TUNE)
    chords = [Note(key, 1 + 2 * bar, 2.9 + 2 * bar) for bar in range(6) for key in ((48, 55), (50, 57))[bar % 2]]
    return piece(*(harmony("CD"[index % 2], "power") + bar for index, bar in enumerate(bars))), chords


def duet():
    return read(ensemble(("Primo", written(TUNE)), ("Secondo", written(BASS)))), played(BASS, start=0.98)


@pytest.mark.parametrize("follower", [Follower, WaitingFollower])
@pytest.mark.parametrize("music", [lead_sheet, duet])
def test_only_the_key_that_nobody_has_is_flagged(follower, music):
    score, others = music()
    notes = sorted([*played(TUNE), *others, Note(61, 8.0, 8.3)], key=lambda note: note.onset)
    shown = replay(follower(score), Performance(tuple(notes)))
    assert [mark.pitch for mark in shown.notes if mark.label == "extra"] == [61]
    assert sum(mark.label == "correct" for mark in shown.notes) == 24
