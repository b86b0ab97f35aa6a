"""How a candidate's key shows at other times: elsewhere in the take, in earlier takes and in a profile.

Crosstalk is a key that the network hears whenever another is struck, mostly at one of its partials.
"""

import numpy as np

from pianotutor.align.evidence import MOMENT_SECONDS
from pianotutor.dsp.ranges import openings
from pianotutor.ear.experience import tally
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import DictionaryFit
from pianotutor.engines.auto.features.tables import LOGIT_SCALE, Features, at_steps, by_key, sum_on_key
from pianotutor.music.experience import Experience
from pianotutor.music.pitch import KEY_COUNT

_SOURCES = (-24, -19, -12, -1, 1, 12)
"""Semitones to the keys whose partials are most often taken for a note."""
_SILENT_LOGIT, _SILENT_LOUDNESS = -9.0, -4.6
_CROSSTALK_LOGITS = (-5.0, -2.0)
"""Over this range, a key that shows beside another comes to count as its crosstalk."""
_MOST_REMEMBERED = 10
"""More strokes count as so many. The classifier trained on two earlier takes, never on a year of them."""
_NATS_A_KEY = 1.5
"""How much less a chord counts as the same for each key in which it differs."""
_SAME_CHORD_SECONDS = 0.15


def _others(candidates: Candidates, together: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each doubtful candidate, the values of the other keys in its chord; shape (doubtful, 88)."""
    asked = candidates.doubtful
    return np.asarray(by_key(values, together[asked]) * (np.arange(KEY_COUNT) != candidates.keys[asked, None]))


def _moments(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Count, mean and spread, from the count, the sum and the sum of squares."""
    count, total, squares = sums
    mean = total / (count + 1e-3)
    return count, mean, np.sqrt(np.maximum(squares / (count + 1e-3) - mean**2, 0))


def _crosstalk(sums: np.ndarray, struck: np.ndarray, logits: np.ndarray) -> np.ndarray:
    """How high this key usually stands beside the likeliest of the keys struck with it, how surely, and how steadily.

    ``sums`` is as in `Experience`, with a row for each candidate and a column for each key that may be ``struck``.
    """
    count, mean, spread = _moments(sums)
    known = struck * count / (count + 0.5)
    parent = np.arange(len(logits)), (known * (mean - _SILENT_LOGIT)).argmax(axis=1)
    known, mean = known[parent], mean[parent]
    measures = (mean - _SILENT_LOGIT, 2 * spread[parent], logits - mean, 2 * np.log1p(count[parent]))
    return np.asarray(known[:, None] * np.column_stack(measures) / LOGIT_SCALE)


def from_experience(experience: Experience, candidates: Candidates, together: np.ndarray) -> Features:
    """How this key showed before. For an unwritten key only crosstalk counts: that it had none may not hold today."""
    asked = candidates.doubtful
    keys, logits, required = candidates.keys[asked], candidates.logits[asked], candidates.written[asked] == 1
    struck = _others(candidates, together, candidates.beliefs)
    sums = experience.sums * _MOST_REMEMBERED / np.maximum(experience.sums[0], _MOST_REMEMBERED)
    crosstalk = sums * np.interp(_moments(sums)[1], _CROSSTALK_LOGITS, (0, 1))
    count, mean, spread = _moments(sums[:, keys, keys])
    known = count / (count + 0.5)
    return {
        "ghost": _crosstalk(crosstalk.transpose(0, 2, 1)[:, keys], struck, logits),
        "when_absent": _crosstalk(sums.transpose(0, 2, 1)[:, keys], struck, logits) * required[:, None],
        "when_struck": (required * known * np.array([mean, 2 * spread, 2 * np.log1p(count)])).T / LOGIT_SCALE,
    }


def crosstalk(candidates: Candidates, together: np.ndarray, gains: np.ndarray) -> Features:
    """How this key shows at the other strokes of the keys struck with it. Crosstalk is there every time, as strong."""
    keys, asked, traces = candidates.keys, candidates.doubtful, np.maximum(candidates.traces, _SILENT_LOGIT)
    weights = (candidates.beliefs[:, None] * (by_key(candidates.written, together) == 0)).astype(np.float32)
    shares = np.log(np.minimum(by_key(gains, together) / (gains[:, None] + 1e-9), 3) + 0.05).astype(np.float32)
    sources, own, struck = together[asked], keys[asked], _others(candidates, together, candidates.beliefs)
    features, here = {}, (sources, own[:, None])
    for name, values, scale in (("ghost_by_network", traces, LOGIT_SCALE), ("ghost_by_dictionary", shares, 1)):
        itself = np.array([weights[here] * values[here] ** power for power in range(3)]) * (sources >= 0)
        sums = tally(keys, values, weights).sums.transpose(0, 2, 1)[:, own] - itself
        sums[0] = np.maximum(sums[0], 0)
        if name == "ghost_by_network":
            features["take_ghost"] = _crosstalk(sums, struck, candidates.logits[asked])
        count, total, near = (at_steps(each, own, _SOURCES) for each in (*sums[:2], struck))
        features[name] = near * total / (count + 1) / scale
    return features | {"parent_strokes": near * np.log1p(count) / 2}


def repeated_chords(candidates: Candidates, together: np.ndarray, fit: DictionaryFit) -> Features:
    """How this key shows where the rest of its chord comes again, with the key written and without it."""
    asked, onsets = candidates.doubtful, candidates.onsets
    own, firsts = candidates.keys[asked], np.flatnonzero(openings(onsets.tolist(), MOMENT_SECONDS))
    meant = np.maximum(candidates.beliefs, 0.8 * (candidates.written == 1))
    here, there = _others(candidates, together, meant), by_key(meant, together[firsts])
    differences = (here**2).sum(axis=1)[:, None] + (there**2).sum(axis=1) - there.T[own] ** 2 - 2 * here @ there.T
    likeness = np.exp(-_NATS_A_KEY * differences) * (np.abs(onsets[asked, None] - onsets[firsts]) > _SAME_CHORD_SECONDS)
    on_key = together[firsts].T[own]
    traces = np.maximum(candidates.traces[firsts], _SILENT_LOGIT).T[own] / LOGIT_SCALE
    levels = np.append(fit.loudness, _SILENT_LOUDNESS)[on_key] / 2
    trace_now, level_now = candidates.logits[asked] / LOGIT_SCALE, fit.loudness[asked] / 2
    features = {}
    for name, written in (("twins_written", 1), ("twins_unwritten", 0)):
        weights = likeness * (by_key(candidates.written, on_key) == written)
        count, trace, spread = _moments(np.array([(weights * traces**power).sum(axis=1) for power in range(3)]))
        level = (weights * levels).sum(axis=1) / (count + 1e-3)
        measures = count / (count + 0.3) * np.array([trace, trace_now - trace, 2 * spread, level, level_now - level])
        features[name] = np.column_stack([np.log1p(count), *measures])
    return features


def same_key(candidates: Candidates) -> Features:
    """The candidates before and after on the same key, and how the network rates that key elsewhere in the take."""
    keys, beliefs, logits = candidates.keys, candidates.beliefs, candidates.logits
    order = np.argsort(keys, kind="stable")
    features = {}
    for name, shift in (("key_before", 1), ("key_after", -1)):
        neighbour = np.empty_like(order)
        neighbour[order] = np.roll(order, shift)
        apart = shift * (candidates.onsets - candidates.onsets[neighbour])
        nearness = np.where((keys[neighbour] == keys) & (apart > 0), 1 / (1 + np.abs(apart) / 0.15), 0)
        features[name] = nearness[:, None] * np.column_stack(
            [np.ones(len(keys)), beliefs[neighbour], candidates.written[neighbour]]
        )
    kinds = {
        "played": beliefs,
        "written": 1.0 * (candidates.written == 1),
        "unwritten": 1.0 * (candidates.written == 0),
    }
    for name, weights in kinds.items():
        count, total = (sum_on_key(candidates, values) for values in (weights, weights * logits))
        features[f"key_when_{name}"] = np.column_stack([total / (count + 0.5) / LOGIT_SCALE, np.log1p(count) / 2])
    return features
