import numpy as np
import pytest

from pianotutor.devices import recording_file
from pianotutor.music.errors import StorageError, TakeError
from pianotutor.music.take import Aids
from pianotutor.practice.recording.saving import Recording, last_free_play, open_free_play, recover_recordings
from pianotutor.practice.task import Task
from tests.library.samples import files_no_larger_than, midi_bytes, noise

RATE = 8000


class FedRecorder:
    """A recorder that writes what the test plays, in place of what a microphone hears."""

    def __init__(self, library):
        self.path = recording_file.new_recording_path(library.recordings_folder)
        self.seconds, self.problem = 0.0, None
        self._file = recording_file.RecordingFile(self.path, RATE)

    def play(self, seconds, seed=0):
        self._file.append(noise(seed, seconds, RATE).samples)
        self.seconds += seconds

    def stop(self):
        self._file.close()
        return recording_file.recover(self.path)

    def discard(self):
        self._file.close()
        recording_file.discard(self.path)


@pytest.fixture
def task(library):
    return Task(library.students.add("Ana").id, library.pieces.add(midi_bytes(), "Scale.mid").id, range(1, 3))


def record(library, task, seconds=2, count_in=0):
    recording = Recording(library, task, FedRecorder(library))
    if count_in:
        recording.recorder.play(count_in, seed=1)
        recording.end_count_in()
    recording.recorder.play(seconds)
    return recording


def files(library):
    return list(library.recordings_folder.iterdir())


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_take_is_kept_with_its_bars_and_without_its_count_in(library, task, interrupted):
    recording = record(library, task, count_in=1)
    assert recover_recordings(library) == [], "it is still being made"
    if interrupted:
        recording.abandon()
    take = recover_recordings(library)[0].take if interrupted else recording.keep()
    assert (take.student, take.bars, library.takes.all(), files(library)) == ("Ana", range(1, 3), [take], [])
    assert np.array_equal(library.takes.sound(take.id).samples, noise(0, 2, RATE).samples)


def test_what_the_app_played_is_recovered_with_the_take(library, task, monkeypatch):
    aids = Aids(False, "right", ((0.5, 48), (1.25, 55)))
    monkeypatch.setattr(Recording, "aids", lambda _: aids)
    record(library, task, count_in=1).abandon()
    assert library.takes.sound(recover_recordings(library)[0].take.id).aids == aids


def test_what_is_cancelled_or_too_short_leaves_nothing(library, task):
    record(library, task).discard()
    record(library, task, seconds=0.5).abandon()
    with pytest.raises(TakeError, match="too short"):
        record(library, task, seconds=0.25, count_in=2).keep()
    assert (library.takes.all(), files(library)) == ([], [])


def test_a_take_outlasts_a_full_disk_and_any_free_play_meanwhile(library, task):
    recording = record(library, task)
    with files_no_larger_than(100):
        with pytest.raises(StorageError, match="disk"):
            recording.keep()
        (waiting,) = recover_recordings(library)
    assert waiting.take is None and "disk" in waiting.problem
    for _ in range(2):
        record(library, None).keep()
    (recovered,) = recover_recordings(library)
    assert (recovered.take.student, recovered.take.seconds) == ("Ana", 2)


def test_a_take_that_cannot_be_noted_is_not_begun(library, task):
    recorder = FedRecorder(library)
    with files_no_larger_than(0), pytest.raises(StorageError, match="disk"):
        Recording(library, task, recorder)
    assert files(library) == []


def test_a_file_that_could_not_be_deleted_does_not_double_its_take(library, task, monkeypatch):
    def refuse(path):
        raise StorageError("in use")

    with monkeypatch.context() as patch:
        patch.setattr(recording_file, "discard", refuse)
        take = record(library, task, count_in=1).keep()
    assert [each.take for each in recover_recordings(library)] == library.takes.all() == [take]


def test_only_the_latest_free_play_is_kept(library):
    assert last_free_play(library) is None
    for seconds in (1, 2):
        record(library, None, seconds).keep()
    assert (open_free_play(last_free_play(library)).seconds, len(files(library))) == (2, 1)
    assert recover_recordings(library) == []


def test_a_recording_whose_piece_is_gone_for_good_can_still_be_heard(library, task):
    record(library, task).abandon()
    library.trash.remove(task.piece_id)
    library.trash.empty()
    record(library, None, seconds=1).keep()
    (found,) = recover_recordings(library)
    assert (found.take, found.problem, open_free_play(found.path).seconds) == (None, "", 2)
    assert (open_free_play(last_free_play(library)).seconds, recover_recordings(library)) == (2, [])
