"""How softly and how evenly the other notes are played.

Where all of them are plain and alike, one that hardly shows was left out. Where many are faint, it is one more.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from pianotutor.ear.experience import PLAIN_LOGIT
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import Fit
from pianotutor.engines.auto.testimony.tables import TOGETHER_SECONDS, Testimony, sum_around, sum_on_key

_BANDS = (-np.inf, -7, -3, 0, 3)
"""The network's log-odds for a written note that is absent, hidden, faint or soft."""
_PHRASE_SECONDS, _PASSAGE_SECONDS = 1.5, 3.0


def _sums(candidates: Candidates) -> list[Callable[[np.ndarray], np.ndarray]]:
    """Over the rest of the take, of the passage and of the key."""
    spans = (partial(sum_around, candidates, seconds=seconds) for seconds in (np.inf, _PASSAGE_SECONDS))
    return [*spans, partial(sum_on_key, candidates)]


def faintness(candidates: Candidates) -> Testimony:
    """The share of the other written notes in each of the bands."""
    required, logits = 1.0 * (candidates.written == 1), candidates.logits
    bands = [required * ((logits > low) & (logits <= high)) for low, high in pairwise(_BANDS)]
    take, passage, key = (np.column_stack([total(each) for each in (*bands, required)]) for total in _sums(candidates))
    return {
        "faint_in_take": np.log((take[:, :-1] + 0.5) / (take[:, -1:] + 20)) / 2 + 1.5,
        "faint_in_passage": np.log((passage[:, :-1] + 0.2) / (passage[:, -1:] + 5)) / 2 + 1.5,
        "faint_on_key": 2 * key[:, :-1] / (key[:, -1:] + 1),
    }


def evenness(candidates: Candidates, fit: Fit) -> Testimony:
    """How loud the dictionary finds the other strokes for their keys, and how much that varies."""
    beliefs, logits, loudness = candidates.beliefs, candidates.logits, fit.loudness
    plain = beliefs / (1 + np.exp(PLAIN_LOGIT - logits))
    means = [
        sum_around(candidates, plain * loudness, seconds) / (sum_around(candidates, plain, seconds) + 0.3)
        for seconds in (TOGETHER_SECONDS, _PHRASE_SECONDS)
    ]
    played = beliefs
    if candidates.has_score:
        played = beliefs * (candidates.written == 1) / (1 + np.exp(-PLAIN_LOGIT - logits))
    spreads = []
    for total in _sums(candidates):
        count = total(played) + 1
        variance = (total(played * loudness**2) + 0.3) / count - (total(played * loudness) / count) ** 2
        spreads.append(np.log(np.maximum(variance, 0.01)) / 2 + 0.5)
    return {"touch_around": np.column_stack(means), "touch_spread": np.column_stack(spreads)}
