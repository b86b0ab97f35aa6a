"""The steps of the two-template baseline. Its hearing is tested beside the dictionary's."""

import numpy as np
import pytest

from pianotutor.engines import nmf
from pianotutor.engines.dictionary.sound import TakeSpectra
from pianotutor.music.progress import ignore_progress
from tests.engines.planting import TUNE, request_for


def roughness(attacks):
    return nmf.SMOOTHNESS * np.sum(np.diff(attacks) ** 2)


def test_the_smoothness_term_splits_its_true_gradient():
    attacks, direction = np.random.default_rng(0).random((2, 3, 9))
    pull, push = nmf.smoothness_parts(attacks)
    numerical = (roughness(attacks + 1e-6 * direction) - roughness(attacks - 1e-6 * direction)) / 2e-6
    assert np.sum((push - pull) * direction) == pytest.approx(numerical, rel=1e-5)


def test_learning_lowers_the_cost_and_keeps_the_hard_constraints():
    sound = TakeSpectra(request_for(profile=None, expected=TUNE))
    written = sorted({note.pitch - 21 for note in TUNE})
    templates, mix = nmf.first_templates(sound)[written], nmf.score_mix(sound.excerpt(sound.blocks[0]), written)
    silent, empty, costs = mix.activations == 0, templates == 0, []

    def record(*_):
        costs.append(mix.divergence(templates.reshape(2 * len(written), -1)) + roughness(templates[:, nmf.ATTACK]))

    nmf.learn(templates, [mix], ignore_progress, record)
    assert np.all(np.diff(costs) < 0)
    assert silent.mean() > 0.5
    assert not mix.activations[silent].any()
    assert empty[:, nmf.SUSTAIN].any(axis=1).all()
    assert not templates[empty].any()


def test_an_unwritten_key_takes_its_neighbours_templates_shifted():
    templates = np.zeros((88, 2, 300), np.float32)
    templates[40, :, 100] = templates[50, :, 200] = 1
    assert nmf.extrapolate(templates, [40, 50])[[38, 40, 45, 46], 1].argmax(axis=1).tolist() == [94, 100, 115, 188]
