"""Gathers the testimony on one take."""

import numpy as np

from pianotutor.ear.experience import of_single_notes
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import Fit, learn
from pianotutor.engines.auto.testimony import Testimony, testimony
from pianotutor.engines.auto.views import View, profile_sounds, start_from
from pianotutor.music.experience import Experience
from pianotutor.music.profile import PianoProfile

_VIEW = View(4096, 0.12, fine=True)
"""Long enough to tell the partials of a key from those of its octave."""


class Witness:
    def __init__(
        self,
        samples: np.ndarray,
        level: float,
        cents: float,
        profile: PianoProfile | None,
        experience: Experience | None = None,
    ) -> None:
        self.samples, self.level, self.cents, self.profile = samples, level, cents, profile
        self._sounds = {} if profile is None else profile_sounds(profile)
        self.start = start_from(_VIEW, cents, profile, self._sounds)
        self._memories = {
            "profile": of_single_notes(profile) if profile else Experience(),
            "earlier": experience or Experience(),
        }

    def fit(self, candidates: Candidates, view: View) -> Fit:
        start = self.start if view == _VIEW else start_from(view, self.cents, self.profile, self._sounds)
        return learn(self.samples, self.level, self.cents, candidates, view, start)

    def examine(self, candidates: Candidates) -> tuple[Testimony, Fit]:
        """What the referee is told of the doubtful candidates, and the dictionary's fit."""
        fit = self.fit(candidates, _VIEW)
        return testimony(candidates, fit, self._memories), fit
