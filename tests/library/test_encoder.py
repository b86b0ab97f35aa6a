from dataclasses import replace

import numpy as np
import pytest

from pianotutor.library.encoder import Encoder
from pianotutor.library.sounds import digest_of
from pianotutor.music.errors import StorageError
from tests.library.samples import add_take, files_no_larger_than, noise


def encoder_of(samples, rate=8000):
    encoder = Encoder(rate)
    for block in np.array_split(samples, 7):
        encoder.add(block)
    return encoder


@pytest.mark.parametrize("share", [0, 0.6, 1])
def test_a_take_is_kept_whole_however_much_was_packed_ahead(library, share):
    sound = noise(seconds=2, dropouts=((0.2, 0.3),), warnings=("Clipped.",))
    encoder = encoder_of(sound.samples[: round(share * len(sound.samples))])
    take = add_take(library, sound=sound, encoder=encoder)
    read = library.takes.sound(take.id)
    assert np.array_equal(read.samples, sound.samples)
    assert (read.rate, read.dropouts, read.warnings) == (8000, sound.dropouts, sound.warnings)
    encoder.add(sound.samples)  # The follower may still be running.
    assert library.takes.sound_path(take.id, "audio").read_bytes() == encoder.finish(sound, digest_of(sound))


@pytest.mark.parametrize(
    "other",
    [noise(1), noise(seconds=0.05), noise(rate=16000, seconds=0.05), replace(noise(), samples=noise().samples * 8)],
    ids=["other samples", "shorter", "other rate", "too loud"],
)
def test_what_was_packed_ahead_is_not_used_unless_it_is_the_take(library, other):
    take = add_take(library, sound=other, encoder=encoder_of(noise().samples))
    read = library.takes.sound(take.id)
    assert (read.rate, read.samples.tolist()) == (other.rate, other.samples.tolist())


def test_a_full_disk_refuses_a_packed_take(library):
    add_take(library)
    sound = noise(seconds=60)
    with files_no_larger_than(400_000), pytest.raises(StorageError):
        add_take(library, sound=sound, encoder=encoder_of(sound.samples))
    assert (len(library.takes.all()), library.takes.stray_sounds()) == (1, [])
