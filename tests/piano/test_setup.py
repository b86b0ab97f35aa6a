import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from pianotutor.music.errors import StorageError
from pianotutor.piano.calibration.quality import StrokeFault
from pianotutor.piano.calibration.room import RoomTrouble, check_room
from pianotutor.piano.calibration.setup import KEYBOARDS, Setup, StrokeVerdict
from tests.piano.sounds import RATE, audio, heard_live, hiss, scale, struck

FIXTURES = Path(__file__).parent / "fixtures"


@cache
def stroke(*pitches, gain=1.0, **how):
    (heard,) = heard_live(np.clip(gain * struck(*pitches, **how), -1, 1))
    return heard.stroke


@pytest.fixture
def setup(tmp_path):
    return Setup(tmp_path / "setup")


@pytest.mark.parametrize("block", [RATE // 6, RATE])
def test_each_stroke_is_heard_once_however_it_arrives(block):
    keys = [21, 60, 60, 61, 100, 108]
    strokes = [heard.stroke for heard in heard_live(scale(keys, step=2.4, held=2.2), block)]
    assert [each.tone.pitch for each in strokes] == pytest.approx(keys, abs=1.1)
    assert min(each.seconds for each in strokes[:4]) > 1.6


def test_the_quick_set_reaches_every_keyboard(setup):
    assert len(setup.keys) == 23
    for lowest, highest in KEYBOARDS:
        setup.choose(lowest, highest, every_key=False)
        assert setup.keys[0] == 60
        assert max(min(abs(key - asked) for asked in setup.keys) for key in range(lowest, highest + 1)) <= 2
        setup.choose(lowest, highest, every_key=True)
        assert sorted(setup.keys) == list(range(lowest, highest + 1))


@pytest.mark.parametrize(
    ("pitches", "how", "heard", "fault"),
    [
        ((59,), {}, 59, StrokeFault.WRONG_KEY),
        ((72,), {}, 72, StrokeFault.WRONG_KEY),
        ((60, 62), {}, None, StrokeFault.TWO_KEYS),
        ((60, 67), {}, None, StrokeFault.TWO_KEYS),
        ((60,), {"gain": 20}, 60, StrokeFault.CLIPPED),
        ((60,), {"held": 0.4}, 60, StrokeFault.TOO_SHORT),
    ],
)
def test_a_faulty_stroke_is_asked_for_again(setup, pitches, how, heard, fault):
    verdict = setup.offer(stroke(*pitches, **how))
    assert verdict.fault is fault
    assert heard in (None, verdict.heard)
    assert (setup.wanted, setup.strokes) == (60, {})


def test_a_flat_piano_is_followed_and_its_neighbouring_keys_refused(setup):
    assert setup.offer(stroke(60, cents=-50)).fault is None
    assert setup.offer(stroke(65, cents=-50)) == StrokeVerdict(64, 65, StrokeFault.WRONG_KEY)
    assert setup.offer(stroke(64, cents=-50)).fault is None
    assert setup.profile("Flat").cents == pytest.approx(-50, abs=4)


def test_a_faint_noise_is_no_wrong_key(setup):
    setup.offer(stroke(60))
    assert setup.offer(stroke(70, gain=0.03)) is None


def test_keys_can_be_skipped_and_redone(setup):
    setup.offer(stroke(60))
    setup.skip()
    assert setup.wanted == 68
    setup.redo(60)
    assert setup.offer(stroke(60, gain=0.5)).fault is None
    assert (setup.wanted, setup.strokes) == (68, {60: stroke(60, gain=0.5)})


def test_the_soft_note_must_be_soft(setup):
    setup.offer(stroke(60))
    assert setup.offer_soft(stroke(60)).fault is StrokeFault.NOT_SOFT
    assert setup.offer_soft(stroke(60, gain=0.1, held=0.5)).fault is None
    assert setup.profile("Soft").softest == pytest.approx(0.1, rel=0.05)


def test_a_setup_left_halfway_resumes(setup, tmp_path):
    setup.choose(48, 72, every_key=False)
    for key in (60, 64, 68):
        setup.offer(stroke(key))
    setup.offer_soft(stroke(60, gain=0.1, held=0.5))
    resumed = Setup(tmp_path / "setup")
    assert (resumed.plan, resumed.wanted) == (setup.plan, 72)
    assert repr(resumed.profile("Same")) == repr(setup.profile("Same"))

    (tmp_path / "setup" / "64.wav").write_bytes(b"RIFF")
    assert Setup(tmp_path / "setup").wanted == 64
    resumed.start_again()
    assert not (tmp_path / "setup").exists()


def test_the_first_format_resumes_and_a_newer_is_refused(tmp_path):
    shutil.copy(FIXTURES / "setup-1.json", tmp_path / "setup.json")
    setup = Setup(tmp_path)
    assert (len(setup.keys), setup.wanted, setup.plan.microphone) == (61, 61, "USB microphone")
    (tmp_path / "setup.json").write_text('{"format": 2}')
    with pytest.raises(StorageError, match="newer version"):
        Setup(tmp_path)


def levelled(samples):
    """What an automatic gain control does: loud sound is held at one level."""
    level = np.sqrt(np.convolve(samples**2, np.ones(800) / 800, "same"))
    return samples / np.maximum(level / 0.002, 1)


def suppressed(samples):
    """What a suppressor does: a steady tone is taken for noise after half a second."""
    return samples * np.interp(np.arange(len(samples)) / RATE, (0.9, 1.1), (1, 0.01))


QUIET = hiss(2 * RATE)


@pytest.mark.parametrize(
    ("quiet", "spoil", "troubles"),
    [
        (QUIET, lambda note: note, ()),
        (QUIET, lambda note: np.clip(20 * note, -1, 1), (RoomTrouble.CLIPPING,)),
        (60 * QUIET, lambda note: note + hiss(len(note), 6e-3), (RoomTrouble.NOISY,)),
        (QUIET, levelled, (RoomTrouble.AUTOMATIC_GAIN,)),
        (QUIET, suppressed, (RoomTrouble.SUPPRESSION,)),
        (0 * QUIET, lambda note: note, (RoomTrouble.SUPPRESSION,)),
    ],
)
def test_troubles_that_a_note_shows(quiet, spoil, troubles):
    note = heard_live(spoil(struck(60)).astype(np.float32))[0]
    assert check_room(audio(quiet), note).troubles == troubles


@pytest.mark.parametrize(
    ("gain", "trouble"),
    [((0, 0), RoomTrouble.SILENT), ((1, 6), RoomTrouble.AUTOMATIC_GAIN), ((6, 1), RoomTrouble.SUPPRESSION)],
)
def test_troubles_that_the_quiet_shows(gain, trouble):
    assert check_room(audio(QUIET * np.linspace(*gain, len(QUIET)))).troubles == (trouble,)


def test_the_noise_is_measured_against_a_full_scale_sine():
    assert check_room(audio(10 * QUIET)).noise_db == pytest.approx(-57, abs=0.5)
