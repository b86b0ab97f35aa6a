"""What the network, the score, experience and the dictionary say about each doubtful candidate, as named numbers."""

import numpy as np

from pianotutor.dsp.ranges import flatten_ranges
from pianotutor.ear.experience import PLAIN_LOGIT, tally
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import Fit
from pianotutor.engines.auto.views import usual_partials
from pianotutor.music.experience import Experience
from pianotutor.music.pitch import KEY_COUNT

Testimony = dict[str, np.ndarray]
"""Each entry has shape (candidates,) or (candidates, several), in numbers of about unit size."""

_PARTIALS, _REACH_BINS = 8, 8
_RELATIVES = (-24, -19, -12, -2, -1, 1, 2, 12, 19)
_PARENTS = (-24, -19, -12, -1, 1, 12)
"""Semitones to the keys whose partials are most often taken for a note."""
_TOGETHER_SECONDS = 0.06
_SPANS = (_TOGETHER_SECONDS, 0.3, 1.5)
"""Seconds each way: the chord, the beat and the phrase."""
_LOGIT_SCALE = 4.0
_SILENT_LOGIT, _CLEAR_LOGIT = -9.0, 4.0
_GHOSTLY_LOGITS = (-5.0, -2.0)
"""Over this range, a key that shows beside another comes to count as its ghost."""
_MOST_REMEMBERED = 10
"""More strokes count as so many. The referee trains on two earlier takes, and a year of them would be strange to it."""


def _squash(ratios: np.ndarray) -> np.ndarray:
    """A logarithm that keeps small departures from 1 visible."""
    return np.asarray(np.arcsinh(2 * np.log(ratios + 1e-4)) / 2)


def _partials(fit: Fit, keys: np.ndarray, usual_gains: np.ndarray) -> Testimony:
    """At each of the key's first partials: what is heard, against what other strokes and this one would give."""
    hertz = fit.view.hertz
    centres, widths = (part[keys] for part in usual_partials(fit.view, _PARTIALS))
    nearest = np.interp(centres, hertz, np.arange(len(hertz))).round().astype(int)
    around = np.clip(nearest[:, :, None] + np.arange(-_REACH_BINS, _REACH_BINS + 1), 0, len(hertz) - 1)
    band = 1 / (1 + ((hertz[around] - centres[:, :, None]) / (2 * widths[:, :, None])) ** 4)
    around += len(hertz) * np.arange(len(keys))[:, None, None]
    heard, others, own = (spectra.take(around) for spectra in (fit.heard, fit.others, fit.own))
    unexplained = (band * np.maximum(heard - others, 0)).sum(axis=2) / (band * heard).sum(axis=2)
    shape = band * own**2
    shape /= shape.sum(axis=2, keepdims=True)
    heard, others, own = ((values * shape).sum(axis=2) for values in (heard, others, own))
    said = {
        "excess": _squash(heard / others),
        "usual_stroke": _squash(own * usual_gains[:, None] / heard),
        "unexplained": 2 * unexplained,
    }
    return {name: columns * (centres < hertz[-1]) for name, columns in said.items()}


def _dictionary(fit: Fit, keys: np.ndarray, asked: np.ndarray) -> Testimony:
    usual_gains, misfit = fit.usual_gains[asked], np.log(fit.heard / fit.others)
    return _partials(fit, keys[asked], usual_gains) | {
        "loudness": np.log(fit.gains[asked] / usual_gains + 0.01) / 2,
        "support": np.column_stack([np.log1p(fit.support), fit.others_support]) / 2,
        "misfit": np.column_stack([(fit.own * misfit).sum(axis=1), (fit.own * np.abs(misfit)).sum(axis=1)]),
    }


def _together(candidates: Candidates) -> np.ndarray:
    """For each candidate and key, the likeliest candidate of that key at the same time or -1; shape (n, 88)."""
    order, onsets = np.argsort(candidates.beliefs), candidates.onsets
    which, rows = flatten_ranges(*np.searchsorted(onsets, onsets[order] + [[-_TOGETHER_SECONDS], [_TOGETHER_SECONDS]]))
    table = np.full((len(order), KEY_COUNT), -1)
    table[rows, candidates.keys[order[which]]] = order[which]
    return table


def _at(table: np.ndarray, keys: np.ndarray, steps: tuple[int, ...], beyond: float) -> np.ndarray:
    """From each row of shape (88,), the entries so many semitones from that row's key."""
    columns = keys[:, None] + steps
    found = np.take_along_axis(table, np.clip(columns, 0, KEY_COUNT - 1), axis=1)
    return np.where((columns >= 0) & (columns < KEY_COUNT), found, beyond)


def _ghost(sums: np.ndarray, struck: np.ndarray, logits: np.ndarray) -> np.ndarray:
    """How high this key usually stands beside the likeliest of the keys struck with it, how surely, and how steadily.

    ``sums`` is as in `Experience`, with a row for each candidate and a column for each key that may be ``struck``.
    """
    count, total, squares = sums
    mean, known = total / (count + 1e-3), struck * count / (count + 0.5)
    spread = np.sqrt(np.maximum(squares / (count + 1e-3) - mean**2, 0))
    parent = np.arange(len(logits)), (known * (mean - _SILENT_LOGIT)).argmax(axis=1)
    known, mean = known[parent], mean[parent]
    measures = (mean - _SILENT_LOGIT, 2 * spread[parent], logits - mean, 2 * np.log1p(count[parent]))
    return np.asarray(known[:, None] * np.column_stack(measures) / _LOGIT_SCALE)


def _remembered(experience: Experience, keys: np.ndarray, struck: np.ndarray, logits: np.ndarray) -> Testimony:
    """Only faint keys and ghosts are told. That a key was once free of them says little of another day and touch."""
    sums = experience.sums * _MOST_REMEMBERED / np.maximum(experience.sums[0], _MOST_REMEMBERED)
    count, total, _ = sums[:, keys, keys]
    ghosts = sums * np.interp(sums[1] / (sums[0] + 1e-3), _GHOSTLY_LOGITS, (0, 1))
    return {
        "ghost": _ghost(ghosts.transpose(0, 2, 1)[:, keys], struck, logits),
        "faintness": np.maximum(_CLEAR_LOGIT * count - total, 0) / (count + 0.5) / 2,
    }


def _ghosts(candidates: Candidates, together: np.ndarray, gains: np.ndarray, asked: np.ndarray) -> Testimony:
    """How this key shows at the other strokes of the keys struck with it. A ghost comes every time, and as strong."""
    keys, traces = candidates.keys, np.maximum(candidates.traces, _SILENT_LOGIT)
    weights = (candidates.beliefs[:, None] * (np.append(candidates.written, 0)[together] == 0)).astype(np.float32)
    shares = np.log(np.minimum(np.append(gains, 0)[together] / (gains[:, None] + 1e-9), 3) + 0.05).astype(np.float32)
    parents, own = together[asked], keys[asked]
    struck = np.append(candidates.beliefs, 0)[parents] * (np.arange(KEY_COUNT) != own[:, None])
    said, here = {}, (parents, own[:, None])
    for name, values, scale in (("ghost_by_network", traces, _LOGIT_SCALE), ("ghost_by_dictionary", shares, 1)):
        itself = np.array([weights[here] * values[here] ** power for power in range(3)]) * (parents >= 0)
        sums = tally(keys, values, weights).sums.transpose(0, 2, 1)[:, own] - itself
        sums[0] = np.maximum(sums[0], 0)
        if name == "ghost_by_network":
            said["take_ghost"] = _ghost(sums, struck, candidates.logits[asked])
        count, total, near, now = (_at(each, own, _PARENTS, 0) for each in (*sums[:2], struck, values[here]))
        mean, known = total / (count + 1e-3), near * count / (count + 1)
        said |= {f"{name}_mean": known * mean / scale, f"{name}_excess": known * (now - mean) / scale}
    return said | {"parent_strokes": near * np.log1p(count) / 2}


def _same_key(candidates: Candidates) -> Testimony:
    """The candidates before and after on the same key, and how the network rates that key elsewhere in the take."""
    keys, beliefs, logits = candidates.keys, candidates.beliefs, candidates.logits
    order = np.argsort(keys, kind="stable")
    said = {}
    for name, shift in (("key_before", 1), ("key_after", -1)):
        neighbour = np.empty_like(order)
        neighbour[order] = np.roll(order, shift)
        apart = shift * (candidates.onsets - candidates.onsets[neighbour])
        nearness = np.where((keys[neighbour] == keys) & (apart > 0), 1 / (1 + np.abs(apart) / 0.15), 0)
        said[name] = nearness[:, None] * np.column_stack(
            [np.ones(len(keys)), beliefs[neighbour], candidates.written[neighbour]]
        )
    kinds = {
        "played": beliefs,
        "written": 1.0 * (candidates.written == 1),
        "unwritten": 1.0 * (candidates.written == 0),
    }
    for name, weights in kinds.items():
        count, total = (np.bincount(keys, values, KEY_COUNT)[keys] - values for values in (weights, weights * logits))
        said[f"key_when_{name}"] = np.column_stack([total / (count + 0.5) / _LOGIT_SCALE, np.log1p(count) / 2])
    return said


def _company(candidates: Candidates, together: np.ndarray) -> Testimony:
    """A stroke can hide in a thick chord or beside a loud one."""
    keys, onsets = candidates.keys, candidates.onsets
    heard = candidates.beliefs / (1 + np.exp(-candidates.logits))
    loudness = heard * _loudness(candidates)

    def around(values: np.ndarray, seconds: float) -> np.ndarray:
        """The sums over the other candidates within so many seconds."""
        before, up_to = np.append(0, np.cumsum(values))[np.searchsorted(onsets, [onsets - seconds, onsets + seconds])]
        return np.asarray(up_to - before - values)

    counts = np.column_stack([around(heard, seconds) for seconds in _SPANS])
    return {
        "density": np.log1p(counts) - 1.5,
        "loudness_around": np.column_stack([around(loudness, seconds) for seconds in _SPANS]) / (counts + 0.3),
        "relatives_loudness": _at(np.append(heard + loudness / 2, 0)[together], keys, _RELATIVES, 0),
        "chord_written": around(1.0 * (candidates.written == 1), _TOGETHER_SECONDS) / 2,
    }


def _strays(candidates: Candidates, together: np.ndarray) -> Testimony:
    """A stray key beside an unheard one was struck for it. One that comes every time is a forgotten sharp or flat."""
    keys, required = candidates.keys, 1.0 * (candidates.written == 1)
    stray = (candidates.written == 0) / (1 + np.exp(PLAIN_LOGIT - candidates.logits))
    beside = _at(np.append(stray, 0)[together], keys, (-1, 1, -2, 2), 0)
    shares = []
    for side in beside.T[:2]:
        for alike in (keys, keys % 12):
            count, total = (np.bincount(alike, values)[alike] - values for values in (required, required * side))
            shares.append(2 * required * total / (count + 1))
    return {"stray_beside": np.column_stack([beside.max(axis=1), beside[:, :2]]), "stray_elsewhere": np.array(shares).T}


def _loudness(candidates: Candidates) -> np.ndarray:
    return (np.array([note.velocity for note in candidates.notes]) - 64) / 16


def _context(candidates: Candidates, together: np.ndarray) -> Testimony:
    keys, beliefs, written = candidates.keys, candidates.beliefs, candidates.written
    required, unwritten = written == 1, written == 0
    whole_take = {
        "has_score": float(candidates.has_score),
        "take_missing": np.log((((1 - beliefs) * required).sum() + 1) / (required.sum() + 30)) / 2 + 1.5,
        "take_extra": np.log((((candidates.logits > 3) * unwritten).sum() + 1) / (beliefs.sum() + 30)) / 2 + 1.5,
        "take_clarity": np.average(candidates.logits, weights=beliefs + 1e-9) / _LOGIT_SCALE,
    }
    return {
        "relatives_heard": np.clip(_at(candidates.traces, keys, _RELATIVES, -4) / 8 + 0.5, 0, 1),
        "relatives_written": _at(np.append(written, 0)[together], keys, _RELATIVES, 0),
        "network": candidates.logits / _LOGIT_SCALE,
        "ringing": np.clip(candidates.ringing, -8, 8) / _LOGIT_SCALE,
        "required": required,
        "unwritten": unwritten,
        "lateness": np.log1p((candidates.lateness / 0.04) ** 2) / 2,
        "register": (keys - 44) / 22,
        "velocity": _loudness(candidates),
        **{name: np.full(len(keys), value) for name, value in whole_take.items()},
    }


def testimony(candidates: Candidates, fit: Fit, memories: dict[str, Experience]) -> Testimony:
    """On the doubtful candidates."""
    together, asked = _together(candidates), candidates.doubtful
    keys, logits = candidates.keys[asked], candidates.logits[asked]
    on_all = _context(candidates, together) | _company(candidates, together)
    on_all |= _strays(candidates, together) | _same_key(candidates)
    said = {name: values[asked] for name, values in on_all.items()}
    said |= _ghosts(candidates, together, fit.gains, asked)
    struck = np.append(candidates.beliefs, 0)[together[asked]] * (np.arange(KEY_COUNT) != keys[:, None])
    groups = {name: _remembered(experience, keys, struck, logits) for name, experience in memories.items()}
    groups["dictionary"] = _dictionary(fit, candidates.keys, asked)
    return said | {f"{group}_{name}": values for group, each in groups.items() for name, values in each.items()}
