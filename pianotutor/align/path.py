"""Beam search for the likeliest way through the chord graph, jumps included.

A hypothesis is a chain of anchors, each one a chord heard at a moment. Its score is the log-likelihood
ratio against "none of this is the piece", so moments that it does not use (talk, strays) cost next to nothing.
Each hypothesis carries its own tempo, which tells repeated notes apart.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from pianotutor.align.chords import NO_KEY, ChordGraph
from pianotutor.align.evidence import MISSED, NEARLY, Evidence
from pianotutor.align.jumps import Jumps
from pianotutor.dsp.ranges import flatten_ranges
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import Workings

JUMP = -1
"""In place of a step: the player started afresh at this chord."""
_STAY = -2
"""In place of a step: the chord of the anchor before got another of its keys."""

_BEAM_SIZE, _JUMPS_TRIED = 160, 60
_BEAM_NATS = 70.0
_KEPT_MOMENTS = 64

_UNFINISHED_COST, _AWAY_COST = 4.0, 0.3
"""For stopping short of the end, and for each chord outside the bars that were chosen."""
_ENDING_GAIN = 1.0
"""For a way that ends the piece but began elsewhere. More would place a theme at its reprise."""
_FREE_STRAYS, _STRAY_COST, _MOST_STRAYS_COST = 3, 0.5, 2.0
"""Playing on after many other notes is dear, or chance matches would be strung together across a scale."""
_STRAY_SECONDS = 0.15
"""For a jump, each further stray is as good as so long a pause."""

_FEW_FAULTS = 2
"""A player who has made no more since the last jump is sure of the notes."""

_RHYTHM_SPREAD, _RHYTHM_SLACK_SECONDS = 0.25, 0.05
_MOST_WAITING_COST, _MOST_RUSHING_COST = 3.0, 6.0
_MOST_MENDING_COST = 1.5
"""A wait is no surprise after a wrong key."""
_TEMPO_MEMORY = 5
_LATEST_KEY_SECONDS = 3.0
_ORNAMENT_GAIN = 1.5
"""For each stroke of a trill. If it gained nothing, it would be looked for elsewhere in the piece."""

_SCORE, _CHORD, _MOMENT, _LOG_PACE, _STEPS, _ANCHOR, _BEGAN, _FAULTS, _STRAYS, _LATEST, _LATE_KEYS = _FIELDS = range(11)
"""The columns of a beam. A hypothesis began at the chord of its last jump. It counts steps and faults since
then, and strays since its last anchor. Its chord was first heard at one moment and last at another, and the keys that
came late are bits."""
_KEYS = np.arange(NO_KEY + 1)
_NOTHING_YET = np.array([-np.inf, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0])


@dataclass(frozen=True)
class HeardChord:
    """A written chord, heard at a moment of the take."""

    moment: int
    chord: int
    step: int
    """Index into `ChordGraph.steps` of the way here, or `JUMP`."""
    score: float
    """Nats, from the start of the take to here."""
    last_moment: int
    """When the last of its keys came, if they came one by one."""


class Search:
    """Goes moment by moment, and can be taken back to an earlier one whose evidence has changed."""

    def __init__(
        self, graph: ChordGraph, evidence: Evidence, chosen: range | None = None, octave_gain: float = NEARLY
    ) -> None:
        """``chosen`` are the bars that the player was asked for. A note an octave off is worth ``octave_gain``."""
        self.graph, self.evidence = graph, evidence
        self._slip_gains = np.where(np.abs(np.subtract.outer(_KEYS, _KEYS)) == 12, octave_gain, NEARLY)
        """By the key that is written and the one that was struck."""
        self.step_chords = np.array([step.route[-1] for step in graph.steps], int)
        self.step_seconds = np.array([step.seconds[-1] for step in graph.steps])
        self.step_costs = np.array([step.cost for step in graph.steps])
        self._step_skips = np.array([len(step.route) - 1 for step in graph.steps])
        shapes: dict[tuple[int, ...], int] = {}
        self._shapes = np.array([shapes.setdefault(chord.pitches, len(shapes)) for chord in graph.chords])
        self._step_shapes = self._shapes[self.step_chords]
        shape_keys = graph.keys[np.unique(self._shapes, return_index=True)[1]]
        self._key_owners, self._shape_keys = np.nonzero(shape_keys != NO_KEY)[0], shape_keys[shape_keys != NO_KEY]
        self._jumps = Jumps(graph, self._shapes, chosen)
        self._rolled = np.array([chord.rolled or graph.waits for chord in graph.chords])
        self._has_ornaments = bool(graph.ornaments.any())
        self._leaders = np.zeros(2 * len(graph.chords), int)
        self.entry_costs = self._jumps.entry_costs
        self.beam = np.zeros((0, len(_FIELDS)))
        """The hypotheses, the best first. It is replaced at each step, and never changed."""
        self.anchors: list[np.ndarray] = []
        """For each moment, rows of (chord, step, the anchor before). An anchor is moment << 16 | row."""
        self.scores: list[np.ndarray] = []

    def _is_sure(self, moment: int) -> bool:
        """Whether a key was surely struck."""
        return bool(self.evidence.slips[moment].min() != NO_KEY)

    def _shape_gains(self, moment: int) -> np.ndarray:
        """The most that each set of keys can gain, or minus infinity if this moment has nothing to do with it."""
        evidence = self.evidence
        slipped, gains = evidence.slips[moment] != NO_KEY, evidence.gains[moment].astype(float)
        hopes = np.where(slipped, np.maximum(gains, self._slip_gains[_KEYS, evidence.slips[moment]]), gains)
        touched = self._key_owners[(evidence.struck[moment] | slipped).take(self._shape_keys)]
        totals = np.bincount(self._key_owners, hopes.take(self._shape_keys))
        shape_gains = np.full(len(totals), -np.inf)
        shape_gains[touched] = totals[touched]
        return shape_gains

    def _gains(self, moment: int, chords: np.ndarray, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gain of each chord, less the strokes that the hypothesis before it has used; and its faulty notes."""
        evidence, holds, width = self.evidence, self.graph.holds, NO_KEY + 1
        keys = self.graph.keys.take(chords, axis=0).ravel()
        places = (keys != NO_KEY).nonzero()[0]
        keys, owners = keys[places], places // self.graph.keys.shape[1]
        gains, meant, now = (table[moment].take(keys) for table in (evidence.gains, evidence.slips, evidence.strokes))
        slipped = (meant != NO_KEY) & ~holds.take((chords * width)[owners] + meant)
        gains = np.where(slipped, np.maximum(gains, self._slip_gains[keys, meant]), gains)
        then, there = ((before[:, field].astype(int) * width)[owners] + keys for field in (_LATEST, _CHORD))
        used = (evidence.strokes.take(then) == now) & holds.take(there) & (now >= 0) & (before[:, _ANCHOR] >= 0)[owners]
        gains[used] = MISSED
        totals = np.bincount(owners, gains, len(chords))
        if self._has_ornaments:
            totals = totals + self._ornament_gains(moment, self.graph.ornaments[chords] & ~holds[chords])
        return totals, np.bincount(owners, gains <= NEARLY, len(chords))

    def _play_on(self, moment: int, shape_gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every hypothesis charged for each step that it can take to this moment; and the steps."""
        graph, seconds = self.graph, self.evidence.seconds
        at = self.beam[:, _CHORD].astype(int)
        sources, steps = flatten_ranges(graph.first_step[at], graph.first_step[at + 1])
        possible = (shape_gains[self._step_shapes[steps]] > -np.inf).nonzero()[0]
        steps, new = steps[possible], self.beam.take(sources[possible], axis=0)

        elapsed = seconds[moment] - seconds[new[:, _MOMENT].astype(int)]
        expected = self.step_seconds[steps] * np.exp(new[:, _LOG_PACE])
        lag = np.log((elapsed + _RHYTHM_SLACK_SECONDS) / (expected + _RHYTHM_SLACK_SECONDS))
        new[:, _STEPS] += 1
        new[:, _FAULTS] += self._step_skips[steps]
        doubt = 1 + 3 / new[:, _STEPS] ** 2
        rhythm = 1.5 * np.log1p((lag / (_RHYTHM_SPREAD * doubt)) ** 2)
        waiting = np.where((new[:, _STRAYS] > 0) & self._is_sure(moment), _MOST_MENDING_COST, _MOST_WAITING_COST)
        rhythm = 0.0 if graph.waits else np.minimum(rhythm, np.where(lag > 0, waiting, _MOST_RUSHING_COST))
        strays = np.minimum(_STRAY_COST * np.maximum(new[:, _STRAYS] - _FREE_STRAYS, 0), _MOST_STRAYS_COST)
        new[:, _SCORE] -= self.step_costs[steps] + rhythm + strays
        change = np.minimum(np.maximum(lag, -0.35 * doubt), 0.35 * doubt)
        new[:, _LOG_PACE] += change / np.minimum(new[:, _STEPS], _TEMPO_MEMORY)
        return new, steps

    def _start_afresh(self, moment: int, shape_gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The best hypothesis so far, or none at all, charged for a jump to each of the likeliest chords; and those."""
        jumps, best = self._jumps, self.beam[0] if len(self.beam) else _NOTHING_YET
        chord, began = int(best[_CHORD]), int(best[_BEGAN])
        chords = jumps.targets(chord, began, shape_gains)
        pause = self.evidence.pauses[moment] + _STRAY_SECONDS * max(best[_STRAYS] - _FREE_STRAYS, 0)
        sure = bool(best[_FAULTS] <= _FEW_FAULTS)
        onward, first = best[_SCORE] - jumps.costs(chord, began, sure, pause, chords), -jumps.first_costs[chords]
        scores = np.maximum(onward, first) - self.entry_costs[chords]
        tried = (-scores - shape_gains[self._shapes[chords]]).argsort(kind="stable")[:_JUMPS_TRIED]
        new = np.where((onward > first)[tried, None], best, _NOTHING_YET)
        new[:, _SCORE], new[:, _BEGAN], new[:, _STEPS], new[:, _FAULTS] = scores[tried], chords[tried], 0, 0
        return new, chords[tried]

    def _ornament_gains(self, moment: int, ornaments: np.ndarray) -> np.ndarray:
        sure = self.evidence.struck[moment] & (self.evidence.gains[moment] > _ORNAMENT_GAIN)
        return np.asarray(_ORNAMENT_GAIN * (ornaments & sure).any(axis=1))

    def _stay(self, moment: int) -> np.ndarray:
        """The hypotheses whose chord gets a key of its ornament, or one that it lacked: a near miss, unless rolled."""
        evidence, beam, at = self.evidence, self.beam, self.beam[:, _CHORD].astype(int)
        rows, places = evidence.struck[moment].take(self.graph.keys.take(at, axis=0)).nonzero()
        chords, began = at[rows], beam[rows, _MOMENT].astype(int)
        keys = self.graph.keys[chords, places]
        had, meant = evidence.gains[began, keys], evidence.slips[began, keys]
        had = np.where(
            (meant != NO_KEY) & ~self.graph.holds[chords, meant], np.maximum(had, self._slip_gains[keys, meant]), had
        )
        gains = np.minimum(evidence.gains[moment].take(keys), np.where(self._rolled[chords], np.inf, NEARLY)) - had
        in_time = self.graph.waits | (evidence.seconds[moment] - evidence.seconds[began] < _LATEST_KEY_SECONDS)
        late = ((gains > 0) & in_time & (beam[rows, _LATE_KEYS].astype(int) >> places & 1 == 0)).nonzero()[0]
        gains, bits = (np.bincount(rows[late], each[late], len(at)) for each in (gains, 1 << places))
        if self._has_ornaments:
            gains = np.maximum(gains, self._ornament_gains(moment, self.graph.ornaments.take(at, axis=0)))
        rows = gains.nonzero()[0]
        new = beam.take(rows, axis=0)
        new[:, _SCORE] += gains[rows]
        new[:, _LATE_KEYS] += bits[rows]
        return new

    def advance(self, moment: int) -> None:
        shape_gains = self._shape_gains(moment)
        played_on, steps = self._play_on(moment, shape_gains)
        jumped, targets = self._start_afresh(moment, shape_gains)
        old, chords = len(self.beam), np.concatenate([self.step_chords[steps], targets])
        stayed = self._stay(moment)
        everyone = np.concatenate([self.beam, played_on, jumped, stayed])
        moved = everyone[old : old + len(chords)]
        gains, faults = self._gains(moment, chords, moved)
        moved[:, _SCORE] += gains - _AWAY_COST * self._jumps.away[chords]
        moved[:, _FAULTS] += faults
        moved[:, _CHORD], moved[:, _MOMENT], moved[:, _STRAYS], moved[:, _LATE_KEYS] = chords, moment, 0, 0
        everyone[old:, _LATEST] = moment
        everyone[:old, _STRAYS] += self._is_sure(moment)

        kept = self._survivors(everyone)
        self.beam, new = everyone.take(kept, axis=0), (kept >= old).nonzero()[0]
        anchors = np.empty((len(new), 3), np.int64)
        anchors[:, 0], anchors[:, 2] = self.beam[new, _CHORD], self.beam[new, _ANCHOR]
        anchors[:, 1] = np.concatenate([steps, np.full(len(targets), JUMP), np.full(len(stayed), _STAY)])[
            kept[new] - old
        ]
        self.anchors.append(anchors)
        self.scores.append(self.beam[new, _SCORE].astype(np.float32))
        self.beam[new, _ANCHOR] = moment << 16 | np.arange(len(new))

    def _survivors(self, everyone: np.ndarray) -> np.ndarray:
        """The rows of the best hypothesis at each chord, as far as they are near the best of all, the best first.

        One with strays since its anchor has yet to pay for them, and does not oust one without.
        """
        scores = everyone[:, _SCORE]
        ranking = (scores > scores.max(initial=-np.inf) - _BEAM_NATS).nonzero()[0]
        ranking = ranking[(-scores[ranking]).argsort(kind="stable")]
        chords = (2 * everyone[:, _CHORD].astype(int) + (everyone[:, _STRAYS] > 0))[ranking]
        # Backward, so that the best is written last.
        self._leaders[chords[::-1]] = ranking[::-1]
        return np.asarray(ranking[self._leaders[chords] == ranking][:_BEAM_SIZE])

    def rewind(self, moment: int, beam: np.ndarray) -> None:
        """Go back to before ``moment``, when the `beam` was this one."""
        self.beam = beam
        del self.anchors[moment:], self.scores[moment:]

    def trace(self, hypothesis: int) -> Iterator[HeardChord]:
        """The anchors of a hypothesis of the beam, from its latest back."""
        anchor, last = int(self.beam[hypothesis, _ANCHOR]), None
        while anchor >= 0:
            moment, row = divmod(anchor, 1 << 16)
            chord, step, anchor = self.anchors[moment][row].tolist()
            last = last or (float(self.scores[moment][row]), moment)
            if step != _STAY:
                yield HeardChord(moment, chord, step, *last)
                last = None

    def best_path(self) -> list[HeardChord]:
        if not len(self.beam):
            return []
        finished = (self._jumps.endings | self._jumps.away)[self.beam[:, _CHORD].astype(int)]
        gains = np.where(self.beam[:, _BEGAN] == self.beam[0, _BEGAN], _UNFINISHED_COST, _ENDING_GAIN)
        return list(self.trace(int(np.argmax(self.beam[:, _SCORE] + gains * finished))))[::-1]


def find_path(
    graph: ChordGraph,
    evidence: Evidence,
    progress: Progress = ignore_progress,
    chosen: range | None = None,
    workings: Workings | None = None,
    octave_gain: float = NEARLY,
) -> list[HeardChord]:
    """The best chain of anchors, however poor. With ``workings``, the search of a growing take resumes."""
    search, count = Search(graph, evidence, chosen, octave_gain), len(evidence.seconds)
    so_far = hashlib.sha256(
        repr(() if workings is None else (graph.chords, graph.steps, graph.waits, chosen, octave_gain)).encode()
    )
    for first in range(0, count, _KEPT_MOMENTS):
        progress(first / count)
        span = slice(first, first + _KEPT_MOMENTS)
        if workings is not None:
            for table in fields(evidence):
                so_far.update(getattr(evidence, table.name)[span].tobytes())
        if workings and (kept := workings.get(so_far.digest())):
            search.beam, search.anchors[first:], search.scores[first:] = kept
            continue
        for moment in range(count)[span]:
            search.advance(moment)
        if workings is not None:
            workings[so_far.digest()] = search.beam, search.anchors[span], search.scores[span]
    return search.best_path()
