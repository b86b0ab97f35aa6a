from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.dsp.blocks import map_blocks, split
from pianotutor.engines.base import Request
from pianotutor.engines.shared.detection import join_blocks
from pianotutor.engines.shared.keyboard import held_patterns, make_keyboard
from pianotutor.engines.shared.pedal import lift_pedalled_keys
from pianotutor.engines.shared.picking import Candidate, Picking, find_candidates, peak_frames, pick_notes
from pianotutor.engines.shared.screening import screen
from pianotutor.engines.shared.solver import Residuals, solve
from pianotutor.engines.shared.spans import spans_of
from pianotutor.engines.shared.spectra import KEYS, Framing, key_patterns, profile_of, tuning_of, weighted_median
from pianotutor.engines.spectral_width.framing import GaussianFraming
from pianotutor.music.errors import Cancelled, EngineError
from pianotutor.music.take import PLAYED, Note
from tests.engines.planting import TUNE, plant, request_for, toy_piano

FRAMING = Framing()
PICKING = Picking(threshold_db=-12, written_db=-10, softness_db=2, local=0.5)
SCALE = [Candidate(60 + step, step / 2, step / 2 + 0.4, 1.0) for step in range(8)]


@given(st.integers(0, 500), st.integers(1, 80), st.integers(0, 30), st.integers(0, 30))
def test_blocks_keep_every_frame_once_and_stay_small(frames, size, before, after):
    blocks = split(frames, size, before, after)
    assert [frame for block in blocks for frame in range(block.first, block.last)[block.kept]] == list(range(frames))
    assert all(block.first >= 0 and block.last <= frames for block in blocks)
    assert all(block.last - block.first <= before + size + after for block in blocks)


def test_blocks_come_back_in_order_with_one_rising_progress():
    shares = []
    assert map_blocks(lambda block, _: block.start, split(50, 10), shares.append) == [0, 10, 20, 30, 40]
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_cancellation_stops_the_other_blocks():
    begun = []

    def cancel_once(share):
        if share > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        map_blocks(lambda block, _: begun.append(block), split(1000, 10), cancel_once)
    assert len(begun) < 10


@pytest.mark.parametrize(("earlier", "later"), [(0.99, 1.01), (1.01, 0.99), (1.0, 1.0)])
def test_a_stroke_on_a_seam_is_kept_once(earlier, later):
    blocks = split(100, 50, before=10, after=10)
    found = [[Candidate(60, earlier, 1.2, 1.0)], [Candidate(60, later - 0.8, 0.4, 1.0), Candidate(62, 0.7, 0.9, 1.0)]]
    joined = join_blocks(blocks, found, 0.02)
    assert [(c.pitch, round(c.onset, 2)) for c in joined] == [(60, earlier), (62, 1.5)]


def test_the_solver_stops_when_both_residuals_are_small():
    seen = []
    count = solve(lambda n: Residuals(0.1**n, 0.5**n), 50, tolerance=0.1, callback=lambda n, _: seen.append(n))
    assert (count, seen) == (5, [0, 1, 2, 3, 4])
    assert solve(lambda _: None, 7, tolerance=0.1) == 7


def test_a_pattern_is_the_spectrogram_of_its_note():
    patterns = key_patterns(toy_piano(), FRAMING, 20, lead=3)
    take = FRAMING.spectrogram(plant([Note(60, 1.0, 2.5)]).samples, first=47, last=67)
    np.testing.assert_allclose(patterns[KEYS.index(60)], take, atol=0.01 * take.max())


def test_patterns_follow_a_piano_that_has_sunk():
    linear = GaussianFraming(window=4096, linear_bins=400)
    pattern = key_patterns(toy_piano(), linear, 1, lead=-10, cents=-50)[KEYS.index(81), 0]
    assert linear.hertz()[pattern.argmax()] == pytest.approx(880 * 2 ** (-50 / 1200), abs=4)


def test_the_profile_gives_the_tuning_until_the_piano_has_moved():
    assert tuning_of(request_for(cents=4.0)) == 0
    assert tuning_of(request_for(cents=-30.0)) == -30


def test_a_missing_profile_is_named():
    with pytest.raises(EngineError, match="calibrate"):
        profile_of(Request(plant(TUNE)))


def test_a_sound_that_was_let_go_early_goes_on_decaying():
    whole = toy_piano()
    short = replace(whole, sounds={pitch: sound[: whole.rate] for pitch, sound in whole.sounds.items()})
    wanted, made = (held_patterns(piano, FRAMING, 80, 0, 0.0)[KEYS.index(60), 75].sum() for piano in (whole, short))
    assert made == pytest.approx(wanted, rel=0.25)


def test_the_screening_keeps_every_stroke_and_little_else():
    keyboard = make_keyboard(request_for(), FRAMING, 54, 3)
    screening = screen(keyboard.spectrogram(-3, 150), keyboard.patterns, 9, keyboard.background)
    plausible = screening.strokes > screening.floor(0.05)
    assert all(plausible[KEYS.index(note.pitch), FRAMING.frames(note.onset)] for note in TUNE)
    assert plausible.mean() < 0.03


def test_many_tiny_values_do_not_move_the_weighted_median():
    assert weighted_median(np.array([1e-3] * 100 + [1.0, 2.0, 2.0])) == 2
    assert weighted_median(np.zeros(0)) == 0


def test_a_plateau_is_one_peak():
    assert peak_frames(np.array([0, 2, 2, 0, 1, 0, 0, 0, 3.0]), radius=1).tolist() == [1, 4, 8]


def test_a_repeated_key_is_two_candidates():
    roll = np.zeros((len(KEYS), 100))
    roll[39, 10:40], roll[39, 40:70] = np.linspace(1, 0.4, 30), np.linspace(1.2, 0.5, 30)
    times = [(c.onset, c.offset) for c in find_candidates(roll, 0.02)]
    np.testing.assert_allclose(times, [(0.2, 0.8), (0.8, 1.4)], atol=0.041)


def confidence(pitch, candidates, expected=(), floor=0.0):
    notes = pick_notes(candidates, expected, PICKING, floor)
    return max((note.confidence for note in notes if note.pitch == pitch), default=0)


def test_a_faint_stroke_counts_only_where_it_is_written():
    candidates = [*SCALE, Candidate(40, 2.0, 2.3, 0.15)]
    assert 0 < confidence(40, candidates) < PLAYED
    assert confidence(40, candidates, [Note(40, 2.1, 2.4)]) > PLAYED
    assert confidence(40, candidates, [Note(40, 3.0, 3.4)]) < PLAYED


def test_an_unwritten_stroke_needs_more_evidence_when_there_is_a_score():
    candidates = [*SCALE, Candidate(40, 2.0, 2.3, 0.3)]
    assert confidence(40, candidates) > PLAYED > confidence(40, candidates, [Note(60, 0.0, 0.4)])


def test_one_written_note_vouches_for_one_stroke():
    candidates = [*SCALE, Candidate(40, 1.9, 2.0, 0.15), Candidate(40, 2.1, 2.3, 0.16)]
    notes = pick_notes(candidates, [Note(40, 2.0, 2.4)], PICKING)
    assert [note.onset for note in notes if note.pitch == 40 and note.confidence >= PLAYED] == [2.1]


def test_nothing_below_the_floor_is_played():
    assert confidence(60, SCALE) > PLAYED > confidence(60, SCALE, floor=2.0)


@given(st.lists(st.tuples(st.integers(21, 108), st.floats(0, 9), st.floats(0, 2), st.floats(1e-3, 9)), max_size=30))
def test_picking_is_the_same_at_any_level(rows):
    notes, louder = (
        pick_notes([Candidate(p, t, t + d, gain * s) for p, t, d, s in rows], (), PICKING) for gain in (1, 64)
    )
    assert notes == louder
    assert bool(notes) == bool(rows)
    assert [note.onset for note in notes] == sorted(note.onset for note in notes)
    assert all(note.offset >= note.onset and 1 <= note.velocity <= 127 for note in notes)


def test_a_stronger_stroke_has_a_higher_velocity():
    notes = pick_notes([*SCALE, Candidate(40, 0.1, 0.4, 0.5), Candidate(41, 0.2, 0.4, 2.0)], (), PICKING)
    velocities = {note.pitch: note.velocity for note in notes}
    assert velocities[40] < velocities[60] == 64 < velocities[41]


def test_a_pedalled_arpeggio_is_cut_to_the_keys():
    notes = lift_pedalled_keys([Note(48 + 3 * step, step / 10, 3.0) for step in range(25)])
    assert [note.pitch for note in notes] == list(range(48, 123, 3))
    assert all(0 < note.offset - note.onset < 0.25 for note in notes[:20])


def test_a_bass_far_below_a_pedalled_run_keeps_its_length():
    run = [Note(72 + step, step / 10, 2.0) for step in range(20)]
    assert lift_pedalled_keys([Note(36, 0.0, 2.0), *run])[0].offset == 2


def test_a_chord_held_under_a_melody_keeps_its_length():
    notes = (
        *(Note(pitch, 0.0, 3.0) for pitch in (48, 52, 55)),
        *(Note(72 + n, n / 4, n / 4 + 0.27) for n in range(12)),
    )
    assert lift_pedalled_keys(notes) == notes


def test_spans_hold_all_that_is_alive():
    tensor = np.zeros((len(KEYS), 2, 60), np.float32)
    tensor[0, 0, 5:9], tensor[0, 1, 40:44], tensor[87, 1, 59] = 1, 2, 3
    rebuilt = np.zeros_like(tensor)
    for span in (spans := spans_of(tensor, first_frame=100)):
        rebuilt[KEYS.index(span.pitch), :, span.first_frame - 100 :][:, : span.values.shape[1]] = span.values
    assert len(spans) == 3
    np.testing.assert_array_equal(rebuilt, tensor)
