"""Files that are small enough to send, and a library that can be made smaller."""

import time

import numpy as np
import pytest

from pianotutor.library import check_library, export_takes, receive, restore_backup, write_backup
from pianotutor.library.disk_usage import OLD_DAYS, disk_usage, keep_old_takes_as_opus
from pianotutor.library.exchange import sending
from pianotutor.library.sounds import TO_SEND
from pianotutor.music.errors import StorageError
from pianotutor.music.take import Audio
from pianotutor.practice.planning.week import export_week
from tests.library.damage import overwrite
from tests.library.samples import add_take, contents, noise, review


def tone(seconds=2.0, level=0.3, rate=44_100):
    return Audio((level * np.sin(2 * np.pi * 440 * np.arange(round(seconds * rate)) / rate)).astype(np.float32), rate)


def suffixes(library):
    return sorted(path.suffix for path in (library.folder / "takes").iterdir())


@pytest.mark.parametrize("level", [0.3, 1e-4, 20.0])
def test_the_copy_has_the_time_and_level_of_the_original_which_stays(library, other, tmp_path, level):
    take = add_take(library, sound=tone(level=level), review=review())
    export_takes(library, [take.id], tmp_path / "take")
    receive(other, tmp_path / "take")
    copy = other.takes.sound(take.id)
    assert np.std(copy.samples - tone(level=level, rate=copy.rate).samples) < 0.05 * level
    export_takes(other, [take.id], tmp_path / "back", whole=True)
    receive(library, tmp_path / "back")
    assert (suffixes(library), suffixes(other)) == ([".flac"], [".opus"])


def test_a_full_week_keeps_every_review_and_the_sounds_that_are_wanted(library, other, tmp_path, monkeypatch):
    reviews = [review(wrong={1}), review(), *[review(wrong={1})] * 6]
    takes = [add_take(library, sound=noise(seed, 10), review=each) for seed, each in enumerate(reviews)]
    commented, best, latest = takes[0].id, takes[1].id, takes[-1].id
    library.marks.comment(commented, "Is this right?")
    monkeypatch.setattr(sending, "WEEK_BYTES", round(3.6 * TO_SEND.size(10)))
    export_week(library, takes[0].student_id, tmp_path / "week")
    assert (tmp_path / "week").stat().st_size < sending.WEEK_BYTES
    receive(other, tmp_path / "week")
    assert (contents(other), check_library(other).damaged) == (contents(library), ())
    assert {take.id for take in other.takes.all() if take.has_sound} == {commented, best, latest}

    with pytest.raises(StorageError, match="send the take by itself"):
        other.takes.sound(takes[2].id)
    assert write_backup(other, tmp_path / "backup") == []
    export_takes(library, [takes[2].id], tmp_path / "take")
    assert receive(other, tmp_path / "take").counts == {"changed": 1}
    for again in (lambda: receive(other, tmp_path / "week"), lambda: restore_backup(other, tmp_path / "backup")):
        again()
        assert other.takes.sound(takes[2].id).seconds == pytest.approx(10, abs=0.01)


def test_a_reply_holds_only_what_is_new(library, other, tmp_path):
    take = add_take(library, sound=noise(seconds=30), review=review())
    export_week(library, take.student_id, tmp_path / "week")
    receive(other, tmp_path / "week")
    other.marks.comment(take.id, "Good.")
    export_takes(other, [take.id], tmp_path / "reply")
    assert (tmp_path / "reply").stat().st_size < 1500
    receive(library, tmp_path / "reply")
    assert library.takes.get(take.id).comments == 1


@pytest.mark.parametrize("place", [100, 5000, -50])
def test_damage_to_opus_is_found(library, other, tmp_path, place):
    export_takes(library, [add_take(library, sound=tone(15.5)).id], tmp_path / "take")
    (take_id,) = receive(other, tmp_path / "take").take_ids
    path = other.takes.sound_path(take_id, "audio")
    overwrite(path, place % path.stat().st_size, b"spoilt")
    assert "The sound" in check_library(other).damaged[0]
    receive(other, tmp_path / "take")
    assert check_library(other).damaged == ()


def test_old_takes_become_opus_only_when_asked_and_a_backup_brings_the_original_back(library, tmp_path):
    long_ago = time.time() - (OLD_DAYS + 1) * 24 * 3600
    old, damaged = (
        add_take(library, sound=noise(seed, 5, 44_100), recorded=long_ago, review=review()) for seed in (1, 2)
    )
    add_take(library, review=review())
    write_backup(library, tmp_path / "backup")
    overwrite(library.takes.sound_path(damaged.id, "audio"), 9000)
    before, usage = contents(library), disk_usage(library)
    assert (usage.old_takes, suffixes(library)) == (2, [".flac"] * 3)
    assert (keep_old_takes_as_opus(library), suffixes(library)) == (1, [".flac", ".flac", ".opus"])
    assert usage.sounds - disk_usage(library).sounds == pytest.approx(usage.saving / 2, rel=0.05)
    assert (contents(library), library.takes.sound(old.id).seconds) == (before, pytest.approx(5, abs=0.01))
    restore_backup(library, tmp_path / "backup")
    assert suffixes(library) == [".flac"] * 3
