import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor.dsp.onsets import find_attacks
from pianotutor.music.errors import Cancelled, ProfileError
from pianotutor.music.pitch import frequency
from pianotutor.music.profile import ATTACK_SECONDS
from pianotutor.music.strings import usual_inharmonicity, usual_stretch
from pianotutor.music.take import Note
from pianotutor.piano.calibration.calibrate import calibrate
from pianotutor.piano.calibration.naming import name_keys
from pianotutor.piano.calibration.strokes import find_strokes, stroke_level, tone_near
from tests.piano.sounds import RATE, audio, hiss, room, scale, string, struck


@pytest.fixture
def save(tmp_path):
    def save(name, samples):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        soundfile.write(path, samples, RATE, "PCM_24")
        return path

    return save


def test_a_whole_chromatic_scale_on_a_piano_a_quarter_tone_flat(save):
    profile = calibrate([save("scale.wav", scale(range(21, 109), cents=-50))])
    assert profile.recorded == frozenset(range(21, 109))
    assert profile.cents == pytest.approx(-50, abs=4)
    assert profile.warnings == ()
    for key in (21, 45, 60, 84, 100):
        assert tone_near(profile.sounds[key], RATE, key - 0.5).pitch == pytest.approx(key - 0.5, abs=0.35)


def test_names_of_files_mean_nothing_and_missing_keys_are_derived(save, tmp_path):
    for name, key in (("072", 56), ("C2", 60), ("056", 64)):
        save(f"notes/{name}.wav", struck(key))
    (tmp_path / "notes" / "shopping.txt").write_text("eggs")
    (tmp_path / "notes" / ".DS_Store").write_text("")
    profile = calibrate([tmp_path / "notes"], name="Parlour")
    assert (profile.name, profile.recorded, profile.softest) == ("Parlour", {56, 60, 64}, None)
    assert sorted(profile.sounds) == list(range(21, 109))
    assert "shopping.txt" in profile.warnings[0]
    assert "A0 to G3 or from F4 to C8" in profile.warnings[1]
    for key in range(50, 71):
        sound = profile.sounds[key]
        assert sound.dtype == np.float32
        assert tone_near(sound, RATE, key).pitch == pytest.approx(key, abs=0.06)
        assert np.argmax(np.abs(sound) > 0.1 * np.abs(sound).max()) / RATE == pytest.approx(ATTACK_SECONDS, abs=0.01)


@settings(max_examples=25)
@given(st.integers(21, 100), st.floats(-50, 30), st.floats(0.4, 2.5))
def test_any_string_is_heard_at_its_pitch(key, cents, stiffness):
    sound = string(key, cents, stiffness * usual_inharmonicity(key), seconds=0.8)
    (stroke,) = find_strokes(audio(sound))
    assert stroke.tone.pitch == pytest.approx(key + cents / 100, abs=0.03)
    assert stroke.time == pytest.approx(ATTACK_SECONDS, abs=0.01)


@given(st.floats(-50, 20), st.floats(0.3, 2.2), st.sampled_from([1, 3, 4]), st.integers(0, 99))
def test_keys_are_named_along_any_tuning_curve(cents, stretch, step, seed):
    rng = np.random.default_rng(seed)
    keys = rng.permutation(np.repeat(np.arange(24, 109, step), 2))
    pitches = keys + (cents + stretch * usual_stretch(keys) + rng.uniform(-8, 8, 109)[keys]) / 100
    assert name_keys(pitches.tolist()) == keys.tolist()


def test_beats_are_no_attacks():
    assert len(find_attacks(string(60, unison_cents=12), RATE)) == 1


def test_a_sound_ends_where_the_key_was_let_go():
    (stroke,) = find_strokes(audio(struck(55, held=1.2)))
    assert stroke.seconds == pytest.approx(1.2, abs=0.15)


def test_under_the_pedal_the_note_before_is_taken_out():
    def at_middle_c(sound):
        return np.abs(np.exp(2j * np.pi * frequency(60.0) * np.arange(8000) / RATE) @ (sound[:8000] * np.hanning(8000)))

    samples = room([Note(60, 0.5, 4), Note(62, 1.5, 4)])
    first, second = find_strokes(audio(samples))
    assert [round(stroke.tone.pitch) for stroke in (first, second)] == [60, 62]
    assert at_middle_c(second.sound[1600:]) < 0.1 * at_middle_c(samples[round(1.5 * RATE) :])


def test_of_several_strokes_a_sound_one_of_middling_strength_is_kept(save):
    note = struck(60)
    paths = [save(f"{gain}.wav", np.clip(gain * note, -1, 0.999)) for gain in (0.3, 1, 2, 30, 40, 50)]
    profile = calibrate(paths)
    assert stroke_level(profile.sounds[60], RATE) == pytest.approx(find_strokes(audio(note))[0].level, rel=0.05)
    assert "too loud for the microphone" in calibrate(paths[-1]).warnings[0]


def test_the_soft_note_sets_the_threshold_and_is_no_key(save, tmp_path):
    loud, soft = save("notes/a.wav", struck(60)), save("notes/b.wav", 0.2 * struck(60))
    assert calibrate([tmp_path / "notes"], soft).softest == pytest.approx(0.2, rel=0.05)
    with pytest.raises(ProfileError, match="as softly as you can"):
        calibrate([soft], loud)


@pytest.mark.parametrize(
    ("samples", "words"),
    [(lambda: hiss(RATE, 0.01), "No piano note"), (lambda: struck(60, 64, 67), "chords or a piece")],
)
def test_what_is_no_single_note_is_refused(save, samples, words):
    with pytest.raises(ProfileError, match=words):
        calibrate([save("take.wav", samples())])


def test_nothing_to_read_is_refused(tmp_path):
    with pytest.raises(ProfileError, match="no file or folder"):
        calibrate([tmp_path / "absent"])
    with pytest.raises(ProfileError, match="No piano note"):
        calibrate([tmp_path])


def test_progress_rises_and_can_cancel(save):
    path, shares = save("scale.wav", scale([60, 61, 62])), []
    calibrate([path], progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        calibrate([path], progress=cancel)
