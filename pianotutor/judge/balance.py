"""Whether the tune can be heard over its accompaniment."""

from math import log2
from statistics import fmean

from pianotutor.judge.findings import Finding, PlayedNotes, Reliability

_FEWEST_CHORDS = 8
_CHORD_STEPS = 4.0
"""Twice the notes sound as loud as so many steps of velocity more."""
_COVERING_STEPS = 3.0
_WEIGHT = 0.25
"""For each bar."""


def judge_balance(playing: PlayedNotes, reliability: Reliability, tolerance: float) -> list[Finding] | None:
    """The findings, or None where there is nothing to go by."""
    if reliability.by_ear or len({chord.velocity for line in playing.lines.values() for chord in line}) < 3:
        return None
    found: list[Finding] | None = None
    for index in sorted({index for index, _ in playing.lines}):
        tune, left = (playing.lines.get((index, hand), []) for hand in ("right", "left"))
        held = [chord for chord in left if not chord.written[0].staccato]
        if min(len(tune), len(held)) < _FEWEST_CHORDS:
            continue
        tune_notes, bass_notes = (fmean(len(chord.played) for chord in hand) for hand in (tune, held))
        if tune_notes > bass_notes + 1 and len(left) >= len(tune):
            continue  # Chords in the right hand over a moving left: the tune is probably below.
        found = found or []
        tune_level, bass_level = (fmean(chord.velocity for chord in hand) for hand in (tune, held))
        covering = bass_level - tune_level + _CHORD_STEPS * log2(bass_notes / tune_notes)
        if (margin := covering / (_COVERING_STEPS * tolerance**2) - 1) > 0:
            span, weight = (held[0].quarter, held[-1].quarter + 1), _WEIGHT * len({chord.bar for chord in held})
            found.append(Finding("balance", "left-hand-loud", index, *span, weight, margin, "left"))
    return found
