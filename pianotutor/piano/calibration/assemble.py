"""From a stroke for some of the keys to a profile with a sound for all of them."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from pianotutor.dsp.resample import resample
from pianotutor.music.errors import ProfileError
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, spell
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.strings import usual_stretch
from pianotutor.piano.calibration.naming import measured_cents
from pianotutor.piano.calibration.strokes import LONGEST_SECONDS, Stroke, stroke_level

LOUDEST_SOFT_SHARE = 0.7
"""A stroke with more than this share of an ordinary one's amplitude is not a soft one."""

_WIDEST_GAP = 8
_SHORTEST_SOUND_SECONDS = 0.6


def assemble_profile(
    name: str, strokes: Mapping[int, Stroke], soft: Stroke | None = None, warnings: Sequence[str] = ()
) -> PianoProfile:
    """A key that was not played gets the nearest one's sound, moved to its own tuning and level."""
    played = np.array(sorted(strokes))
    rate = max(stroke.rate for stroke in strokes.values())
    pitches = np.array([strokes[key].tone.pitch for key in played])
    errors = pitches - played - usual_stretch(played) / 100
    log_levels = np.log([strokes[key].level for key in played])
    sounds = {}
    for key in range(LOWEST_KEY, HIGHEST_KEY + 1):
        # On a tie the higher key wins: slowed down, its sound is long enough.
        source = strokes[int(played[np.abs(played - key - 0.1).argmin()])]
        if key in strokes:
            sound = resample(source.sound, source.rate, rate)
        else:
            pitch = key + usual_stretch(key) / 100 + np.interp(key, played, errors)
            sound = _transposed(source, float(pitch) - source.tone.pitch, rate)
            sound *= np.exp(np.interp(key, played, log_levels)) / max(stroke_level(sound, rate), 1e-9)
        sounds[key] = np.pad(sound, (0, max(round(_SHORTEST_SOUND_SECONDS * rate) - len(sound), 0)))
    cents = round(measured_cents(played.tolist(), pitches.tolist()), 1)
    softest = None if soft is None else soft_share(soft, strokes)
    if softest is not None and softest > LOUDEST_SOFT_SHARE:
        raise ProfileError("The soft note is about as loud as the others. Play it as softly as you can, or omit it.")
    return PianoProfile(name, rate, sounds, frozenset(strokes), cents, softest, (*warnings, *_gaps(played.tolist())))


def soft_share(soft: Stroke, strokes: Mapping[int, Stroke]) -> float:
    """The amplitude of a soft stroke, as a share of an ordinary stroke at its pitch."""
    ordinary = [strokes[key] for key in sorted(strokes)]
    pitches, log_levels = [stroke.tone.pitch for stroke in ordinary], np.log([stroke.level for stroke in ordinary])
    return max(round(soft.level / float(np.exp(np.interp(soft.tone.pitch, pitches, log_levels))), 4), 1e-4)


def _transposed(stroke: Stroke, semitones: float, rate: int) -> np.ndarray:
    """The stroke played faster or slower, with its attack kept in place."""
    speed = 2 ** (semitones / 12)
    needed = stroke.sound[: round((ATTACK_SECONDS + LONGEST_SECONDS * speed) * stroke.rate)]
    sound = resample(needed, stroke.rate * speed, rate)
    lead = round(ATTACK_SECONDS * rate)
    sound = np.pad(sound, (lead, 0))[round(lead / speed) :].copy()
    fade = min(round(0.02 * rate), len(sound))
    sound[-fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    return sound


def _gaps(played: list[int]) -> list[str]:
    gaps = [
        f"{spell(low + 1)} to {spell(high - 1)}"
        for low, high in pairwise([LOWEST_KEY - 1, *played, HIGHEST_KEY + 1])
        if high - low > _WIDEST_GAP
    ]
    return [f"No key was played from {' or from '.join(gaps)}, so those sounds are only a guess."] if gaps else []
