"""Whether a take still sounds like a profile.

The strengths of a key's partials are jagged in a way that belongs to one string, heard from one place.
Touch only tilts them. So the jags in the take are compared with those in the profile.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pianotutor.music.pitch import frequency
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.strings import partial_hertz, usual_inharmonicity
from pianotutor.music.take import Audio, Note
from pianotutor.piano.tone import struck_spectrum

_RETUNED_CENTS, _FEWEST_NOTES = 12, 8
_LEAST_LIKENESS = 0.5
_FEWEST_PARTIALS = 40
_KEYS = range(36, 85)
_MOST_KEYS, _MOST_STROKES = 24, 4
_NUMBERS = np.arange(1, 11)
_HIGHEST_HERTZ = 4000
_SKIP_SECONDS, _LISTEN_SECONDS = 0.02, 0.22
_HERTZ_PER_BIN = 2


def profile_warning(profile: PianoProfile, audio: Audio, notes: Sequence[Note], cents: float) -> str | None:
    """Words for the user if the take, with these heard notes and this tuning, no longer suits the profile."""
    advice = "Run the studio setup again, or check without the profile."
    drift = cents - profile.cents
    if len(notes) >= _FEWEST_NOTES and abs(drift) > _RETUNED_CENTS:
        side = "sharper" if drift > 0 else "flatter"
        return f"The piano is {abs(drift):.0f} cents {side} than in the profile “{profile.name}”. {advice}"
    alike = likeness(profile, audio, notes)
    if alike is not None and alike < _LEAST_LIKENESS:
        return (
            f"This take does not sound like the profile “{profile.name}”: "
            f"the piano, the room or the microphone's place has changed. {advice}"
        )
    return None


def likeness(profile: PianoProfile, audio: Audio, notes: Sequence[Note]) -> float | None:
    """The correlation of the jags, from -1 to 1; None if too few partials were heard alone."""
    pitches, onsets, offsets = np.array([(note.pitch, note.onset, note.offset) for note in notes]).reshape(-1, 3).T
    strokes = defaultdict(list)
    for note in notes:
        if note.pitch in profile.recorded and note.pitch in _KEYS and note.onset + 0.3 < audio.seconds:
            sounding = (onsets < note.onset + _LISTEN_SECONDS) & (offsets > note.onset) & (pitches != note.pitch)
            strokes[note.pitch].append((pitches[sounding], note.onset))
    in_take, in_profile = [], []
    for pitch in sorted(strokes, key=lambda pitch: -len(strokes[pitch]))[:_MOST_KEYS]:
        hertz = _partials(np.array([pitch + profile.cents / 100]))[0]
        hertz = hertz[hertz < _HIGHEST_HERTZ]
        learned = _levels(profile.sounds[pitch], profile.rate, ATTACK_SECONDS, hertz)
        for others, onset in sorted(strokes[pitch], key=lambda stroke: len(stroke[0]))[:_MOST_STROKES]:
            foreign = _partials(others + profile.cents / 100).ravel()
            alone = ~(np.abs(hertz[:, None] - foreign) < 0.015 * hertz[:, None] + 6).any(axis=1)
            if np.count_nonzero(alone) >= 4:
                in_take += _jags(hertz[alone], _levels(audio.samples, audio.rate, onset, hertz)[alone])
                in_profile += _jags(hertz[alone], learned[alone])
    return float(np.corrcoef(in_take, in_profile)[0, 1]) if len(in_take) >= _FEWEST_PARTIALS else None


def _partials(pitches: np.ndarray) -> np.ndarray:
    """Hz, shape (pitches, partials)."""
    return partial_hertz(frequency(pitches)[:, None], usual_inharmonicity(pitches)[:, None], _NUMBERS)


def _levels(samples: np.ndarray, rate: int, onset: float, hertz: np.ndarray) -> np.ndarray:
    """dB of the highest peak near each frequency, just after an onset."""
    piece = samples[round((onset + _SKIP_SECONDS) * rate) :][: round(_LISTEN_SECONDS * rate)]
    spectrum = struck_spectrum(piece, rate, rate // _HERTZ_PER_BIN)
    spans = np.outer(hertz / _HERTZ_PER_BIN, (0.988, 1.012)).astype(int)
    return 20 * np.log10([spectrum[low : high + 2].max(initial=1e-9) for low, high in spans])


def _jags(hertz: np.ndarray, levels: np.ndarray) -> list[float]:
    """The levels less their tilt."""
    return list(levels - np.polyval(np.polyfit(hertz, levels, 1), hertz))
