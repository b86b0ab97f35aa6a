"""How softly and how evenly the other notes are played.

Where all of them are plain and alike, one that hardly shows was left out. Where many are faint, it is one more.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from pianotutor.ear.experience import PLAIN_LOGIT
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import DictionaryFit
from pianotutor.engines.auto.features.tables import Features, sum_around, sum_on_key

_BANDS = (-np.inf, -7, -3, 0, 3)
"""The network's log-odds for a written note that is absent, hidden, faint or soft."""
_PASSAGE_SECONDS = 3.0


def faintness(candidates: Candidates) -> Features:
    """The share of the other written notes in each of the bands."""
    required, logits = 1.0 * (candidates.written == 1), candidates.logits
    bands = np.column_stack([required * ((logits > low) & (logits <= high)) for low, high in pairwise(_BANDS)])
    shares = (bands.sum(axis=0) - bands + 0.5) / (required.sum() - required[:, None] + 20)
    return {"faint_in_take": np.log(shares) / 2 + 1.5}


def evenness(candidates: Candidates, fit: DictionaryFit) -> Features:
    """How much the loudness of the other strokes varies: in the take, in the passage and on the key."""
    played, loudness = candidates.beliefs, fit.loudness
    if candidates.has_score:
        played = played * (candidates.written == 1) / (1 + np.exp(-PLAIN_LOGIT - candidates.logits))
    spans = (partial(sum_around, candidates, seconds=seconds) for seconds in (np.inf, _PASSAGE_SECONDS))
    spreads = []
    for total in (*spans, partial(sum_on_key, candidates)):
        count = total(played) + 1
        variance = (total(played * loudness**2) + 0.3) / count - (total(played * loudness) / count) ** 2
        spreads.append(np.log(np.maximum(variance, 0.01)) / 2 + 0.5)
    return {"touch_spread": np.column_stack(spreads)}
