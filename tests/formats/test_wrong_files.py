"""Files that are not what was asked for."""

import pytest

from pianotutor.formats import musescore
from pianotutor.formats.io import limits
from pianotutor.formats.score import load_score
from pianotutor.formats.take import load_take
from pianotutor.music.errors import ScoreError, TakeError
from tests.formats.notation import archive, document, mxl, note, struck
from tests.formats.sequences import midi, tune
from tests.formats.sounds import encode, playing, write

SCORE = document(note("C")).encode()
PDF = b"%PDF-1.7\n"
JPEG = b"\xff\xd8\xff\xe0\0\x10JFIF"
HEIC = b"\0\0\0\x18ftypheic"
MSCZ = archive({"Minuet.mscx": "<museScore/>"})
PAGE = b"<!DOCTYPE html><html>Please sign in</html>"


def short(value):
    return value if isinstance(value, str) else ""


@pytest.fixture
def saved(tmp_path):
    def save(data, name="file.mid"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("data", [SCORE, mxl(SCORE), midi(tune([60]))], ids=["xml", "mxl", "midi"])
@pytest.mark.parametrize("name", ["SCORE.MID", "score", "score.pdf"])
def test_a_score_is_known_by_its_content(saved, data, name):
    assert struck(load_score(saved(data, name))) == "C"


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (b"", "file is empty"),
        (PDF, "damaged or cut short"),
        (JPEG, "damaged or cut short"),
        (HEIC, "damaged or cut short"),
        (b"\x89PNG\r\n\x1a\n", "damaged or cut short"),
        (MSCZ, "MuseScore file.*File > Export"),
        (b'<?xml version="1.0"?>\n<museScore version="4.20"/>', "MuseScore file"),
        (b"\x0fSIBELIUS\0", "notation program's own format"),
        (PAGE, "web page"),
        (b"X:1\nT:Tune\nCDEF", "not MusicXML, MXL, MIDI, a PDF or a photo"),
    ],
    ids=short,
)
def test_advice_on_what_is_no_score(saved, data, advice, monkeypatch):
    monkeypatch.setattr(musescore, "installed", list)
    with pytest.raises(ScoreError, match=f'"file.mid" as a score.*{advice}'):
        load_score(saved(data))


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (b"", "file is empty"),
        (SCORE, "swapped"),
        (SCORE.decode().encode("utf-16"), "swapped"),
        (mxl(SCORE), "swapped"),
        (MSCZ, "swapped"),
        (archive({"take.wav": b"RIFF"}), "unpack it"),
        (PDF, "is a PDF"),
        (HEIC, "photo"),
        (PAGE, "web page"),
        (b"#EXTM3U\ntake.mp3", "playlist"),
        (b"Dear teacher, " * 100, "not in a sound format"),
    ],
    ids=short,
)
def test_advice_on_what_is_no_take(saved, data, advice):
    with pytest.raises(TakeError, match=f'"file.mid" as a take.*{advice}'):
        load_take(saved(data))


@pytest.mark.parametrize(
    ("format", "subtype"), [("WAV", "PCM_16"), ("FLAC", "PCM_16"), ("OGG", "VORBIS"), ("MP3", None)]
)
def test_a_recording_given_as_the_score(tmp_path, format, subtype):
    with pytest.raises(ScoreError, match="swapped"):
        load_score(write(tmp_path / "a", playing(16000), format=format, subtype=subtype))


def test_a_video_too_large_for_a_score_is_still_called_swapped(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SCORE_BYTES", 100)
    with pytest.raises(ScoreError, match="swapped"):
        load_score(encode(tmp_path / "a", "mp4", "aac", playing(16000), 16000, video=True))


def test_a_score_file_past_the_limit(saved, monkeypatch):
    monkeypatch.setattr(limits, "SCORE_BYTES", 100)
    with pytest.raises(ScoreError, match="limit of 100 bytes"):
        load_score(saved(SCORE))


@pytest.mark.parametrize(("load", "error"), [(load_score, ScoreError), (load_take, TakeError)])
def test_paths_that_are_no_file(tmp_path, load, error):
    with pytest.raises(error, match="no such file"):
        load(tmp_path / "gone")
    with pytest.raises(error, match="is a folder"):
        load(tmp_path)
