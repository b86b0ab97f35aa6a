"""The dictionary of the default engine at full time resolution, for the Inside view."""

from functools import partial

import numpy as np

from pianotutor.dsp.kernels import in_parallel
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.extractor import FeatureExtractor
from pianotutor.engines.auto.views import View
from pianotutor.engines.shared.spans import make_inside
from pianotutor.music.inside import ActivationSpan, Inside
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.progress import Progress

_FRAME_SECONDS = 0.02
_PATTERN_FRAMES = 10
_WINDOW = 1536
_FAINTEST_SHOWN = 0.05


def look_inside(extractor: FeatureExtractor, candidates: Candidates, part_size: int, progress: Progress) -> Inside:
    """Learn one pattern frame at each age of a stroke. A stroke's gains at those ages are its diagonal."""
    views = [View(_WINDOW, frame * _FRAME_SECONDS) for frame in range(_PATTERN_FRAMES)]
    hertz = views[0].hertz
    patterns = np.zeros((KEY_COUNT, len(views), len(hertz)), np.float32)
    spans = []

    def fit_view(some: Candidates, view: View) -> tuple[np.ndarray, np.ndarray]:
        progress(1.0)
        fit = extractor.fit(some, view)
        return fit.patterns, fit.gains * some.beliefs

    for first in range(0, len(candidates.notes), part_size):
        some = candidates.between(first, first + part_size)
        shapes, gains = (
            np.stack(each, axis=1) for each in zip(*in_parallel(partial(fit_view, some), views), strict=True)
        )
        totals = np.full((KEY_COUNT, len(views)), 1e-6)
        np.add.at(totals, some.keys, gains)
        patterns += shapes * totals[:, :, None].astype(np.float32)
        envelopes = totals / totals.max(axis=1, keepdims=True)
        for index in np.flatnonzero(some.beliefs >= _FAINTEST_SHOWN).tolist():
            note, diagonal = some.notes[index], gains[index] / np.maximum(envelopes[some.keys[index]], 0.2)
            spans.append(
                ActivationSpan(note.pitch, round(note.onset / _FRAME_SECONDS), np.diag(diagonal.astype(np.float32)))
            )
    return make_inside(spans, patterns / patterns.max(axis=(1, 2), keepdims=True), _FRAME_SECONDS, hertz)
