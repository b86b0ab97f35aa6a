import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.devices.recording_file import RecordingFile, new_recording_path, recover, unfinished_recordings
from pianotutor.devices.signal_monitor import SignalMonitor
from pianotutor.music.errors import StorageError
from tests.piano.sounds import RATE, hiss

BLOCK = RATE // 40


@pytest.fixture
def path(tmp_path):
    return new_recording_path(tmp_path)


@pytest.fixture
def file(path):
    file = RecordingFile(path, RATE)
    yield file
    file.close()


def test_the_file_is_whole_after_every_block(path, file):
    samples = np.r_[np.float32([-1, 1]), hiss(3 * BLOCK - 2, 0.2)]
    for count in (1, 2, 3):
        file.append(samples[(count - 1) * BLOCK : count * BLOCK])
        np.testing.assert_allclose(recover(path).samples, samples[: count * BLOCK], atol=2e-7)
        np.testing.assert_array_equal(soundfile.read(path, dtype="float32")[0], recover(path).samples)


def test_sound_beyond_the_header_and_its_dropouts_are_recovered(path, file):
    file.append(hiss(BLOCK))
    file.mark(((0.01, 0.02),))
    with path.open("ab") as torn:
        torn.write(bytes(3 * 10 + 1))
    take = recover(path)
    assert (len(take.samples), take.rate, take.dropouts) == (BLOCK + 10, RATE, ((0.01, 0.02),))


def test_formats_of_the_dropouts(path, file):
    file.append(hiss(BLOCK))
    marks = path.with_suffix(".dropouts")
    shutil.copy(Path(__file__).parent / "fixtures" / "format-1.dropouts", marks)
    assert recover(path).dropouts == ((1.5, 2.25),)
    marks.write_text("{")
    assert len(recover(path).samples) == BLOCK
    marks.write_text('{"format": 2}')
    with pytest.raises(StorageError, match="newer version"):
        recover(path)


def test_an_empty_file_is_neither_offered_nor_recovered(path):
    path.touch()
    assert unfinished_recordings(path.parent) == []
    with pytest.raises(StorageError, match="damaged"):
        recover(path)


@given(st.integers(1, 30), st.integers(2, 80))
def test_blocks_that_the_device_lost_become_silence_and_a_dropout(kept, lost):
    watch, numbers = SignalMonitor(RATE), [*range(kept), *range(kept + lost, kept + lost + 5)]
    blocks = [watch.follow(hiss(BLOCK, seed=n), 7 + n * BLOCK / RATE, n == kept + lost) for n in numbers]
    assert sum(map(len, blocks)) == (kept + lost + 5) * BLOCK
    assert watch.dropouts == [pytest.approx((kept * BLOCK / RATE, (kept + lost) * BLOCK / RATE), abs=1e-3)]


def test_dead_silence_is_a_dropout_except_before_the_first_sound():
    samples = hiss(2 * RATE)
    samples[: RATE // 2] = samples[RATE + 100 : RATE + 3300] = 0
    watch = SignalMonitor(RATE)
    for index, block in enumerate(samples.reshape(-1, BLOCK)):
        watch.follow(block, index * BLOCK / RATE, False)
    watch.finish()
    assert watch.dropouts == [pytest.approx((1 + 100 / RATE, 1 + 3300 / RATE), abs=1e-3)]
