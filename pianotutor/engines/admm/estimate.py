"""One block's activations, stage by stage."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pianotutor.engines.admm.consensus import Consensus, Proximal
from pianotutor.engines.admm.diagonals import plausible_diagonals
from pianotutor.engines.admm.fidelity import Fidelity
from pianotutor.engines.admm.lengths import Coupling
from pianotutor.engines.admm.proximal import apply_threshold, markov_path, smooth_diagonals
from pianotutor.engines.admm.reading import Strikes, read_strikes
from pianotutor.engines.base import Request
from pianotutor.engines.shared.keyboard import KeyboardModel, make_keyboard
from pianotutor.engines.shared.picking import RELEASE_SECONDS, Candidate
from pianotutor.engines.shared.screening import screen
from pianotutor.engines.shared.solver import Callback, solve
from pianotutor.engines.shared.spectra import KEYS, Framing, weighted_median
from pianotutor.music.progress import Progress, ignore_progress

FRAMING = Framing(window=2560, hop=320)
LEAD = FRAMING.window // FRAMING.hop // 2
"""The pattern frame that is centred on the attack."""
SPARSITY = 0.005
VARIATION = 0.6

_PATTERN_FRAMES = 200
_ATTACK = range(LEAD - 1, LEAD + 6)
_SCREENED_FRAMES = 12
_PLAUSIBLE_SHARE = 0.05
_DEAD = 0.002

_BAND = FRAMING.window // FRAMING.hop + 1
_SHORTEST_FRAMES = 4
_SUSTAIN_WEIGHT = 0.15
"""Late templates of a key are much alike, so a path that drops one loses little: its neighbour takes over."""
_THRESHOLD_SHARE = 0.12
_LEEWAY = 0.25

_CONVEX_ITERATIONS, _CONSTRAINED_ITERATIONS, _SWEEPS = 25, 12, 2
_TOLERANCE = 0.01


def keyboard_for(request: Request) -> KeyboardModel:
    """The profile's keys, in this engine's framing."""
    return make_keyboard(request, FRAMING, _PATTERN_FRAMES, LEAD)


class Estimate:
    """Starts from the screening of frames ``first`` to ``last - 1``, which decides which diagonals exist."""

    def __init__(self, keyboard: KeyboardModel, first: int, last: int, progress: Progress = ignore_progress) -> None:
        self.keyboard, self.masses = keyboard, keyboard.patterns.sum(axis=2)
        # Starting early makes a diagonal's onset the frame of its attack, counted from the first.
        self.spectrogram = keyboard.spectrogram(first - LEAD, last)
        screening = screen(self.spectrogram, keyboard.patterns, _SCREENED_FRAMES, keyboard.background, progress)
        self.cells = plausible_diagonals(screening, self.masses, _PLAUSIBLE_SHARE, _SCREENED_FRAMES)
        self.values: np.ndarray = screening.strokes[self.cells.keys, self.cells.onsets][self.cells.owners]
        self.solver = Consensus(
            Fidelity(self.spectrogram, keyboard.background, keyboard.patterns, self.cells), self.values
        )
        self._sparsity, self._variation = SPARSITY, VARIATION

    def relax(
        self,
        sparsity: float = SPARSITY,
        variation: float = VARIATION,
        progress: Progress = ignore_progress,
        callback: Callback | None = None,
    ) -> None:
        """The convex stage."""
        self._sparsity, self._variation = sparsity, variation
        solve(lambda _: self.solver.step([self.smooth]), _CONVEX_ITERATIONS, progress, _TOLERANCE, callback)
        self.values = self.solver.copies[0]

    def constrain(self, terms: Sequence[Proximal], progress: Progress = ignore_progress) -> None:
        """Go on with non-convex terms too, on the cells that the convex stage left alive."""
        usual = weighted_median(self._strengths(self.strikes()))
        self.cells, kept = self.cells.living(self.values, _DEAD)
        places, self._groups = np.unique(self.cells.frames * len(KEYS) + self.cells.cell_keys, return_inverse=True)
        self._least = (
            max(_THRESHOLD_SHARE * usual, self.keyboard.faintest / 2) * self.keyboard.evenness[places % len(KEYS)]
        )
        self.solver.fidelity.choose(self.cells)
        self.solver.refine(kept, len(terms))
        solve(lambda _: self.solver.step([self.smooth, *terms]), _CONSTRAINED_ITERATIONS, progress, _TOLERANCE)
        self.values = self.solver.copies[0]

    def smooth(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return smooth_diagonals(values, weights, self.cells.edges, self._sparsity, self._variation)

    def markov(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        cells, values = self.cells, np.maximum(values, 0)
        gains = weights * values**2 * np.where(cells.ages < _ATTACK.stop, 1, _SUSTAIN_WEIGHT)
        return values * markov_path(gains, cells.keys, cells.onsets, cells.edges, _BAND, _SHORTEST_FRAMES, LEAD)

    def threshold(self, values: np.ndarray, _: np.ndarray) -> np.ndarray:
        return apply_threshold(values, self._groups, self._least)

    def strikes(self) -> Strikes:
        return read_strikes(self.cells, self.values, self.masses, _ATTACK)

    def couple(self, strikes: Strikes, progress: Progress = ignore_progress) -> Strikes:
        """The strikes with the lengths and gains of the last stage."""
        patterns = self.keyboard.patterns
        coupling = Coupling(self.spectrogram, patterns, strikes, _LEEWAY, LEAD + _SHORTEST_FRAMES, LEAD)
        solve(coupling.step, _SWEEPS, progress)
        return replace(strikes, lengths=coupling.lengths, gains=coupling.gains)

    def candidates(self, strikes: Strikes) -> list[Candidate]:
        onsets = strikes.onsets * FRAMING.frame_seconds
        offsets = onsets + (strikes.lengths - LEAD) * FRAMING.frame_seconds - RELEASE_SECONDS
        rows = zip(strikes.keys, onsets, offsets, self._strengths(strikes), strict=True)
        return [Candidate(KEYS[key], onset, offset, strength) for key, onset, offset, strength in rows]

    def _strengths(self, strikes: Strikes) -> np.ndarray:
        return np.maximum(strikes.rises, 0) / self.keyboard.evenness[strikes.keys]
