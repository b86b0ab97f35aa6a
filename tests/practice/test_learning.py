"""A library that learns its piano from takes."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from pianotutor import mistakes
from pianotutor.library.learned import KEPT_TAKES
from pianotutor.piano.synth import builtin_profile, play
from pianotutor.practice.reviewing.checking import Method, check_file, check_take
from pianotutor.practice.reviewing.learning import experience, remember
from pianotutor.practice.task import Task
from tests.library.samples import FIXTURES, TUNE, add_take, midi_bytes, review
from tests.playing import line

RATE = 16000
TRACES = np.zeros((500, 88), np.float16)
KEY = TUNE[2]
TWELFTH = KEY + 19


@pytest.fixture
def checked(library, tmp_path):
    """Checks a take in which `KEY` comes with a soft twelfth, on a piano that has a profile.

    A ghost comes at the very same instant. A finger is a few milliseconds off, and never twice alike.
    """
    method = Method(library.pianos.add(replace(builtin_profile(), recorded=frozenset())))
    task = Task(library.students.add("Ana").id, library.pieces.add(midi_bytes(), "Scale.mid").id)

    def check(seed, spread=0.0):
        notes, timing = line(*TUNE), np.random.default_rng(seed)
        notes += [
            replace(note, pitch=TWELFTH, onset=timing.normal(note.onset, spread), velocity=48)
            for note in notes
            if note.pitch == KEY
        ]
        sound = play(notes, RATE)
        soundfile.write(tmp_path / "take.wav", sound + np.random.default_rng(seed).normal(0, 3e-4, len(sound)), RATE)
        return check_file(library, tmp_path / "take.wav", task, method)

    check.method = method
    return check


def doubts(opened):
    return [note.confidence for note in opened.marked.review.notes if note.label != "correct"]


def test_a_students_own_mistake_is_found_in_the_fifth_take_as_in_the_first(library, checked):
    first, *_, fifth = (doubts(checked(seed, spread=0.003)) for seed in range(5))
    assert len(first) == len(fifth) == TUNE.count(KEY)
    assert min(fifth) > 0.75
    count = experience(library, checked.method.piano_path).sums[0, KEY - 21]
    assert (count[KEY - 21], count[TWELFTH - 21]) == (5 * TUNE.count(KEY), 0)


def test_a_ghost_that_the_teacher_dismissed_is_gone_from_the_fifth_take_until_that_is_forgotten(library, checked):
    for seed in range(4):
        opened = checked(seed)
        assert seed or doubts(opened)
        for mistake in mistakes(opened.marked.review.notes):
            library.marks.dismiss(opened.take.id, mistake)
    fifth = checked(4)
    assert doubts(fifth) == []
    library.pianos.learned.forget(checked.method.piano_path)
    assert doubts(check_take(library, fifth.take.id, checked.method))


def test_only_the_latest_takes_of_that_piano_count_and_no_deleted_one(library, tmp_path):
    ids = [add_take(library, student=f"Child {number}", review=review()).id for number in range(KEPT_TAKES + 1)]
    for take_id in ids:
        remember(library, None, take_id, replace(review(), traces=TRACES))
    one = experience(library, None).sums[0].trace() / KEPT_TAKES
    assert one == len(review().notes)
    assert experience(library, None, without=ids[-1]).sums[0].trace() == one * (KEPT_TAKES - 1)
    assert not experience(library, tmp_path / "Hall.piano").sums.any()
    library.trash.remove(ids[-1])
    assert experience(library, None).sums[0].trace() == one * (KEPT_TAKES - 1)


def test_a_take_leaves_the_waveforms_of_its_keys_but_not_of_one_with_a_mistake_over_it(library, checked):
    checked(0)
    assert {key + 21 for key in experience(library, checked.method.piano_path).waveforms} == set(TUNE) - {KEY}


def test_stored_waveforms_open(library):
    take = add_take(library, review=review())
    remember(library, None, take.id, replace(review(), traces=TRACES))
    (path,) = library.pianos.folder.rglob("*.npz")
    shutil.copy(FIXTURES / "learned-1-waveforms.npz", path)
    ((key, (spectrum, variance)),) = experience(library, None).waveforms.items()
    assert (key + 21, spectrum.tolist(), variance.tolist()) == (TUNE[0], [1 - 2j] * 896, [0.25] * 896)


def test_the_first_format_opens_and_a_damaged_file_is_passed_over(library):
    take = add_take(library, review=review())
    remember(library, None, take.id, replace(review(), traces=TRACES))
    (path,) = library.pianos.folder.rglob("*.npz")
    shutil.copy(FIXTURES / "learned-1.npz", path)
    count, total, _ = experience(library, None).sums
    assert total.sum() == -7 * count.sum() < 0
    path.write_bytes(path.read_bytes()[:200])
    assert not experience(library, None).sums.any()
