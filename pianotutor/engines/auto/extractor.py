"""Computes the classifier's features from the sound of one take."""

from dataclasses import replace

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.ear.experience import of_single_notes
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import DictionaryFit, learn
from pianotutor.engines.auto.features import Features, all_features
from pianotutor.engines.auto.frames import frames_after
from pianotutor.engines.auto.separation import separate
from pianotutor.engines.auto.views import View, profile_sounds, start_from
from pianotutor.music.experience import Experience, Waveform, Waveforms
from pianotutor.music.pitch import LOWEST_KEY
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile

_VIEW = View(4096, 0.12, fine=True)
"""Long enough to tell the partials of a key from those of its octave."""
_SINGLE_NOTE_NOISE = 1e-9


class FeatureExtractor:
    """Holds what is known of the piano before the take: its profile, and the experience of earlier takes."""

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
        self._experiences = {"profile": self._of_profile(), "earlier": experience or Experience()}

    def _of_profile(self) -> Experience:
        if self.profile is None or self.start.gains is None:
            return Experience()
        waveforms, attack = {}, np.array([round(ATTACK_SECONDS * ANALYSIS_RATE)])
        for pitch in self.profile.recorded:
            spectrum = frames_after(self._sounds[pitch], attack)[0] / np.float32(self.start.gains[pitch - LOWEST_KEY])
            waveforms[pitch - LOWEST_KEY] = Waveform(spectrum, np.full(len(spectrum), _SINGLE_NOTE_NOISE, np.float32))
        return replace(of_single_notes(self.profile), waveforms=waveforms)

    def fit(self, candidates: Candidates, view: View) -> DictionaryFit:
        start = self.start if view == _VIEW else start_from(view, self.cents, self.profile, self._sounds)
        return learn(self.samples, self.level, self.cents, candidates, view, start)

    def extract(self, candidates: Candidates) -> tuple[Features, DictionaryFit, Waveforms]:
        """The features of the doubtful candidates, the dictionary's fit, and the keys' waveforms."""
        fit, known = self.fit(candidates, _VIEW), [each.waveforms for each in self._experiences.values()]
        separation = separate(self.samples, self.level, self.cents, candidates, fit, known)
        return all_features(candidates, fit, separation, self._experiences), fit, separation.learned
