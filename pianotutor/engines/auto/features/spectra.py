"""What the dictionary finds at the partials of each doubtful candidate."""

import numpy as np

from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import DictionaryFit
from pianotutor.engines.auto.features.tables import Features
from pianotutor.engines.auto.views import View, usual_partials

_PARTIALS, _LOW_PARTIALS, _REACH_BINS = 14, 8, 8
"""The low partials are told one by one. The others only bound how loud the stroke can be."""
_TRIED_GAINS = (0, 0.1, 0.3, 1)
"""Shares of an ordinary stroke."""
_WORST_MISFIT, _HIGHEST_CEILING = 6, 3


def _squash(ratios: np.ndarray) -> np.ndarray:
    """A logarithm that keeps small departures from 1 visible."""
    return np.asarray(np.arcsinh(2 * np.log(ratios + 1e-4)) / 2)


def partial_bands(
    view: View, keys: np.ndarray, count: int, cents: float = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For spectra with a row for each of these keys, the flat indices of the bins around their first partials.

    Also the weight of each bin, both of shape (keys, count, bins), and which partials are in view at all.
    """
    hertz = view.hertz
    centres, widths = (part * 2 ** (cents / 1200) for part in usual_partials(view, count))
    nearest = np.interp(centres, hertz, np.arange(len(hertz))).round().astype(int)
    around = np.clip(nearest[:, :, None] + np.arange(-_REACH_BINS, _REACH_BINS + 1), 0, len(hertz) - 1)
    band = 1 / (1 + (((hertz[around] - centres[:, :, None]) / (2 * widths[:, :, None])) ** 2) ** 2)
    return around[keys] + len(hertz) * np.arange(len(keys))[:, None, None], band[keys], centres[keys] < hertz[-1]


def _partials(fit: DictionaryFit, keys: np.ndarray, usual_gains: np.ndarray) -> Features:
    """At each of the key's first partials: what is heard, against what other strokes and an ordinary one would give."""
    around, band, in_view = partial_bands(fit.view, keys, _PARTIALS)
    heard, others, own = (spectra.take(around) for spectra in (fit.heard, fit.others, fit.own))
    unexplained = (band * np.maximum(heard - others, 0)).sum(axis=2) / (band * heard).sum(axis=2)
    floor = np.sort(heard[:, :_LOW_PARTIALS], axis=2)[:, :, _REACH_BINS // 2]
    shape = band * own**2
    shape /= shape.sum(axis=2, keepdims=True)
    heard, others, usual = ((values * shape).sum(axis=2) for values in (heard, others, own))
    usual *= usual_gains[:, None]
    each = {"excess": _squash(heard / others), "usual_stroke": _squash(usual / heard), "unexplained": 2 * unexplained}
    low = np.s_[:, :_LOW_PARTIALS]
    misfits = np.log(heard / np.hypot(others, np.multiply.outer(_TRIED_GAINS, usual))) ** 2
    without, *struck = (in_view * np.minimum(misfits, _WORST_MISFIT))[:, :, :_LOW_PARTIALS].sum(axis=2)
    # A stroke is no louder than its faintest partial allows, whatever fills the rest.
    ceilings = np.where(in_view, np.log(heard / (usual + 1e-9)), _HIGHEST_CEILING)
    return {name: (columns * in_view)[low] for name, columns in each.items()} | {
        "prominence": np.log(heard[low] / floor) * in_view[low],
        "ceiling": np.sort(ceilings, axis=1)[:, :2] / 2,
        "misfit_if_struck": np.arcsinh(struck - without).T / 2,
    }


def dictionary_features(candidates: Candidates, fit: DictionaryFit) -> Features:
    """How much of the sound at a candidate's partials the other strokes leave unexplained."""
    asked, misfit = candidates.doubtful, np.log(fit.heard / fit.others)
    return _partials(fit, candidates.keys[asked], fit.usual_gains[asked]) | {
        "loudness": fit.loudness[asked] / 2,
        "support": np.column_stack([np.log1p(fit.support), fit.others_support]) / 2,
        "misfit": np.column_stack([(fit.own * misfit).sum(axis=1), (fit.own * np.abs(misfit)).sum(axis=1)]),
    }
