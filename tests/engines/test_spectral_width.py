import numpy as np
import pytest

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.engines.shared.solver import divergence, solve
from pianotutor.engines.spectral_width import FRAMING, PICKING, SpectralWidthSettings, examine
from pianotutor.engines.spectral_width.model import REACH, Combs, WidthFit, _factors, train
from pianotutor.music.progress import ignore_progress
from tests.engines.planting import assert_recovers, request_for

BINS, BACKGROUND = 200, 1e-3
COMBS = Combs(np.array([[40, 80, 120], [60, 120, 0]]), np.array([[0.5, 0.3, 0.2], [0.7, 0.3, 0]], np.float32))
ACTIVATIONS = np.array([[1, 0.2], [0.5, 2], [0, 1]], np.float32)
WIDTHS = np.array([[4, 2], [2.5, 3.5], [2, 2]], np.float32)
DISTANCES = np.arange(BINS) - COMBS.centres[:, :, None]


def gaussians(widths):
    """Shape (frames, keys, partials, bins)."""
    return np.exp(-0.5 * (DISTANCES / widths[:, :, None, None]) ** 2) * (DISTANCES >= -REACH) * (DISTANCES < REACH)


def plain_spectrogram(activations, widths):
    return (np.einsum("tk,kp,tkpb->tb", activations, COMBS.heights, gaussians(widths)) + BACKGROUND).astype(np.float32)


def test_a_steady_partial_has_the_theoretical_width():
    sine = np.sin(2 * np.pi * 1000 * np.arange(ANALYSIS_RATE) / ANALYSIS_RATE).astype(np.float32)
    spectrum = FRAMING.spectrogram(sine, first=25, last=26)[0]
    assert FRAMING.hertz()[spectrum.argmax()] == 1000
    wanted = np.exp(-0.5 * ((np.arange(len(spectrum)) - spectrum.argmax()) / FRAMING.steady_width) ** 2)
    np.testing.assert_allclose(spectrum, wanted, atol=0.01)


def test_the_drawing_kernel_agrees_with_numpy():
    fit = WidthFit(COMBS, np.zeros((3, BINS), np.float32), BACKGROUND, ACTIVATIONS, 1.0)
    fit.widths = WIDTHS
    np.testing.assert_allclose(fit.reconstruction(), plain_spectrogram(ACTIVATIONS, WIDTHS), rtol=1e-4)


def test_the_update_kernel_agrees_with_numpy():
    ratio = np.random.default_rng(0).uniform(0.5, 2, (3, BINS)).astype(np.float32)
    factors = _factors(COMBS.centres, COMBS.heights, ACTIVATIONS, WIDTHS, np.pad(ratio, ((0, 0), (REACH, REACH))))
    parts = gaussians(WIDTHS) * COMBS.heights[:, :, None] * ACTIVATIONS[:, :, None, None] + 1e-30
    cases = (parts, (2, 3), ACTIVATIONS), (parts * DISTANCES**2, (2, 3), ACTIVATIONS), (parts, (0, 3), COMBS.heights)
    for found, (weights, axes, values) in zip(factors, cases, strict=True):
        wanted = np.sum(weights * ratio[:, None, None], axes) / np.sum(weights, axes)
        np.testing.assert_allclose(found[values > 0], wanted[values > 0], rtol=1e-4)


def test_the_divergence_falls_and_planted_widths_are_recovered():
    spectrogram, misfits = plain_spectrogram(ACTIVATIONS, WIDTHS), []
    fit = WidthFit(COMBS, spectrogram, BACKGROUND, np.ones((3, 2), np.float32), 2.5)
    solve(fit.step, 12, callback=lambda *_: misfits.append(divergence(spectrogram, fit.reconstruction())))
    assert np.all(np.diff(misfits) < 1e-5)
    np.testing.assert_allclose(fit.widths[ACTIVATIONS > 0], WIDTHS[ACTIVATIONS > 0], rtol=0.05)
    np.testing.assert_allclose(fit.activations, ACTIVATIONS, atol=0.03)


def test_training_recovers_the_partials():
    alone = np.eye(2, dtype=np.float32)[:, None] * np.array([1, 0.7, 0.5], np.float32)[:, None]
    combs = train(np.stack([plain_spectrogram(key, WIDTHS) - BACKGROUND for key in alone]), BACKGROUND, 2.5)
    np.testing.assert_array_equal(combs.centres[:, :3], COMBS.centres)
    assert combs.heights[:, :3] == pytest.approx(COMBS.heights, abs=0.01)


def test_the_plain_baseline_recovers_planted_notes_too():
    assert_recovers(examine(request_for(), ignore_progress, SpectralWidthSettings(iterations=0)).hearing((), PICKING))
