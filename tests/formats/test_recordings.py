import contextlib
import errno
import io
import struct
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from pianotutor.dsp.resample import resample
from pianotutor.formats import take
from pianotutor.formats.audio import quality, recording
from pianotutor.formats.io import limits
from pianotutor.formats.take import load_take
from pianotutor.music.errors import Cancelled, TakeError
from tests.formats.sounds import encode, lag, likeness, playing, write

CLEAN = playing(16000)


@pytest.fixture
def path(tmp_path):
    """A name that says nothing true of the content."""
    return tmp_path / "Für Élise: take 1.RAW"


def assert_is_the_playing(audio):
    assert (audio.samples.dtype, audio.samples.ndim, audio.warnings, audio.dropouts) == (np.float32, 1, (), ())
    heard = resample(audio.samples, audio.rate, 16000)
    assert abs(lag(heard, CLEAN)) <= 1
    assert likeness(heard, CLEAN) > 0.95
    assert audio.seconds == pytest.approx(2.0, abs=0.08)


@pytest.mark.parametrize(
    ("format", "subtype", "rate"),
    [
        ("WAV", "PCM_16", 44100),
        ("WAV", "PCM_U8", 22050),
        ("WAV", "PCM_24", 96000),
        ("WAV", "DOUBLE", 12345),
        ("WAVEX", "PCM_32", 192000),
        ("RF64", "FLOAT", 48000),
        ("AIFF", "PCM_16", 32000),
        ("FLAC", "PCM_24", 48000),
        ("OGG", "VORBIS", 44100),
        ("OGG", "OPUS", 48000),
        ("MP3", "MPEG_LAYER_III", 44100),
    ],
)
def test_sound_files_come_through_in_time(path, format, subtype, rate):
    audio = load_take(write(path, playing(rate), rate, format, subtype))
    assert audio.rate == min(rate, 48000)
    assert_is_the_playing(audio)


@pytest.mark.parametrize(
    ("container", "codec", "settings"),
    [
        ("ipod", "aac", {}),
        ("ipod", "alac", {}),
        ("adts", "aac", {}),
        ("mp3", "libmp3lame", {"options": {"write_xing": "0"}}),
        ("ogg", "libopus", {}),
        ("caf", "alac", {}),
        ("mp4", "aac", {"video": True}),
        ("mov", "pcm_s16le", {"video": True}),
        ("webm", "libopus", {"video": True}),
        ("webm", "libopus", {"options": {"live": "1"}}),
    ],
)
def test_phone_recordings_and_videos_come_through_in_time(path, container, codec, settings):
    assert_is_the_playing(load_take(encode(path, container, codec, playing(48000), 48000, **settings)))


def test_an_mp3_with_padding_after_its_tag_loses_its_delay_only_once(path):
    data = write(path, playing(44100), 44100, "MP3", None).read_bytes()
    path.write_bytes(b"ID3\x03\0\0\0\0\0\x64" + bytes(100) + data)
    assert_is_the_playing(load_take(path))
    path.write_bytes(bytes(100) + data)
    assert_is_the_playing(load_take(path))


def test_a_clean_file_is_bit_exact_and_resampling_on_the_way_matches_resampling_after(path):
    sound = playing(44100)
    sound -= sound.mean()
    write(path, sound, 44100)
    assert np.array_equal(load_take(path).samples, sound)
    assert np.allclose(load_take(path, rate=16000).samples, resample(sound, 44100, 16000), atol=1e-5)


HISS = np.random.default_rng(1).normal(0, 0.005, len(CLEAN))


@pytest.mark.parametrize(
    "channels",
    [
        pytest.param([CLEAN, CLEAN], id="both"),
        pytest.param([0 * CLEAN, CLEAN], id="right only"),
        pytest.param([CLEAN, HISS], id="hiss on the other side"),
        pytest.param([CLEAN, -CLEAN], id="opposite phase"),
        pytest.param([0 * CLEAN + 0.5, CLEAN - 0.2], id="offsets"),
        pytest.param([0 * CLEAN] * 6 + [CLEAN, -CLEAN], id="eight channels"),
    ],
)
def test_channels_are_mixed_so_that_the_piano_survives_at_its_level(path, channels):
    audio = load_take(write(path, np.stack(channels, axis=1)))
    assert np.allclose(audio.samples, CLEAN, atol=1e-3)
    assert not audio.warnings


def test_samples_that_are_not_numbers_become_silence(path):
    sound = CLEAN.copy()
    sound[[10, 20, 30]] = np.nan, np.inf, -3e38
    assert np.allclose(load_take(write(path, sound)).samples, CLEAN, atol=1e-3)


def test_floats_at_the_scale_of_integers_are_brought_down(path):
    audio = load_take(write(path, CLEAN * 32768))
    assert np.abs(audio.samples).max() == pytest.approx(1, abs=0.01)
    assert_is_the_playing(audio)


def test_a_long_wait_keeps_its_place_and_brings_no_warning(path):
    audio = load_take(write(path, np.concatenate([np.zeros(60 * 16000), CLEAN])))
    assert np.allclose(audio.samples[60 * 16000 :], CLEAN, atol=1e-3)
    assert not audio.warnings


@pytest.mark.parametrize("stated", [0, 1000, 0x7FFFFFFF, 0xFFFFFFFF])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_a_wav_whose_header_was_never_finished(path, stated, subtype):
    data = bytearray(write(path, CLEAN, subtype=subtype).read_bytes())
    struct.pack_into("<I", data, 4, min(stated + 36, 0xFFFFFFFF))
    struct.pack_into("<I", data, data.index(b"data") + 4, stated)
    path.write_bytes(data[:-1])
    assert_is_the_playing(load_take(path))


def test_tags_after_the_sound_are_not_played(path):
    path.write_bytes(write(path, CLEAN).read_bytes() + b"LIST" + struct.pack("<I", 400) + b"\x7f" * 400)
    assert len(load_take(path).samples) == len(CLEAN)


def test_a_flac_cut_short_gives_what_there_is_with_a_warning(path):
    data = write(path, playing(16000, 6), format="FLAC", subtype="PCM_16").read_bytes()
    path.write_bytes(data[: len(data) * 2 // 3])
    audio = load_take(path)
    assert likeness(audio.samples, playing(16000, 6)) > 0.99
    assert audio.warnings == (recording.DAMAGED,)


def test_lost_packets_become_a_dropout_and_later_notes_keep_their_time(path):
    audio = load_take(encode(path, "webm", "libopus", playing(48000), 48000, skip=(0.5, 0.75)), rate=16000)
    assert np.allclose(audio.dropouts, [(0.5, 0.75)], atol=0.03)
    assert abs(lag(audio.samples[16000:], CLEAN[16000:])) <= 16
    assert audio.warnings == (recording.DAMAGED,)


@pytest.mark.parametrize(
    ("samples", "rate", "warning"),
    [
        (np.clip(CLEAN * 8, -1, 1), 16000, quality.CLIPPED),
        (np.clip(CLEAN * 8, -1, 1) * 0.3, 16000, quality.CLIPPED),
        (CLEAN * 1e-3, 16000, quality.QUIET),
        (playing(8000), 8000, quality.NARROW),
        (resample(playing(8000), 8000, 44100), 44100, quality.NARROW),
        (CLEAN + 25 * HISS, 16000, quality.NOISY),
    ],
    ids=["clipped", "clipped then turned down", "quiet", "8 kHz", "8 kHz resampled", "noisy"],
)
def test_poor_sound_is_read_with_a_warning(path, samples, rate, warning):
    assert load_take(write(path, samples, rate)).warnings == (warning,)


@pytest.mark.parametrize("samples", [0 * CLEAN, 0 * CLEAN + 0.25, HISS * 0.02], ids=["zeros", "offset", "dither"])
def test_silence_has_its_own_message(path, samples):
    with pytest.raises(TakeError, match="is silent"):
        load_take(write(path, samples))


@pytest.mark.filterwarnings("error")
def test_a_header_that_points_outside_the_file_prints_no_traceback(path, capfd):
    data = bytearray(write(path, CLEAN, format="RF64").read_bytes())
    struct.pack_into("<q", data, data.index(b"ds64") + 16, -(2**40))
    path.write_bytes(data)
    with contextlib.suppress(TakeError):
        load_take(path)
    assert capfd.readouterr().err == ""


def test_a_disk_that_fails_midway_is_not_taken_for_a_short_take(path, monkeypatch):
    class Unplugged(io.BytesIO):
        def read(self, size):
            if 100_000 < self.tell() < 200_000:
                raise OSError(errno.EIO, "Input/output error")
            return super().read(size)

    data = write(path, np.tile(CLEAN, 4)).read_bytes()
    monkeypatch.setattr(take, "open_input", lambda *_: Unplugged(data))
    with pytest.raises(TakeError, match="Reading it failed"):
        load_take(path)


def test_files_with_no_sound_in_them(path):
    with pytest.raises(TakeError, match="holds no sound"):
        load_take(write(path, CLEAN[:0]))
    with pytest.raises(TakeError, match="video with no sound"):
        load_take(encode(path, "mp4", None, None, None, video=True))
    path.write_bytes(encode(path, "ipod", "aac", CLEAN, 16000).read_bytes()[:2000])
    with pytest.raises(TakeError, match="damaged, cut short"):
        load_take(path)


@pytest.mark.parametrize("prefix", [b"", b"ID3\x03\0\0\0\0\0\0"], ids=["plain", "disguised"])
@pytest.mark.parametrize(
    "playlist",
    [
        "ffconcat version 1.0\nfile other.wav\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nother.wav\n#EXT-X-ENDLIST\n",
    ],
    ids=["concat", "hls"],
)
def test_a_playlist_opens_no_other_file(tmp_path, monkeypatch, playlist, prefix):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "other.wav", CLEAN)
    (tmp_path / "take.m3u8").write_bytes(prefix + playlist.encode())
    with pytest.raises(TakeError):
        load_take("take.m3u8")


@pytest.mark.parametrize("container", ["flac", "adts"], ids=["length stated", "length unknown"])
def test_a_take_past_the_limit_is_refused(path, monkeypatch, container):
    encode(path, container, "flac" if container == "flac" else "aac", CLEAN, 16000)
    monkeypatch.setattr(limits, "TAKE_SECONDS", 1)
    with pytest.raises(TakeError, match="longer than the limit"):
        load_take(path)


def test_a_long_take_is_streamed_into_little_more_than_its_result(path, monkeypatch):
    write(path, np.tile(np.stack([playing(48000)] * 2, axis=1), (30, 1)), 48000, subtype="PCM_16")
    kept = load_take(path, rate=16000)
    monkeypatch.setattr(recording, "_KEPT_SAMPLES", 100_000)
    monkeypatch.setattr(recording, "_MOST_SAMPLES", 1_000_000)
    tracemalloc.start()
    try:
        streamed = load_take(path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert np.array_equal(streamed.samples, kept.samples)
    assert peak < 2.5 * streamed.samples.nbytes


def test_progress_rises_to_one_and_can_cancel(path):
    shares = []
    load_take(write(path, np.tile(CLEAN, 4)), shares.append)
    assert (shares == sorted(shares), len(shares) > 4, shares[-1]) == (True, True, 1)

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        load_take(path, cancel)


def test_ffmpeg_is_not_loaded_for_a_plain_file(path):
    script = (
        "import sys; from pianotutor.formats.take import load_take; load_take(sys.argv[1]); print('av' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, write(path, CLEAN)], capture_output=True, text=True)
    assert done.stdout == "False\n"
