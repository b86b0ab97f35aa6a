"""Whether the tune is heard over its accompaniment. The tune is the right hand's, unless the left is marked louder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import log10
from operator import attrgetter
from statistics import fmean

from pianotutor.judge.findings import NEAR, Finding, PlayedChord, PlayedNotes, Reliability, between
from pianotutor.music.plan import Plan
from pianotutor.music.review import Obstacle
from pianotutor.music.score import Hand

_FEWEST_BARS = 4
_MOST_TUNE_NOTES = 8
"""In a bar. More, over a slow bass, may be its accompaniment."""
_COVERING_DB = 0.5
"""From this level on, against the tune's, chords cover it."""
_SECOND_VOICE_DB = 2.0
"""A single line may be the tune's equal, so it may be that much louder."""
_PLAIN_DB = 3.0
"""So far beyond what is allowed, nobody would doubt it."""
_UNSURE_DB, _UNSURE_WITH_PROFILE_DB = 2.5, 1.8
"""How far the colour of the room and the microphone may move the balance that is heard."""
_USUAL_VELOCITY, _SOFTEST_VELOCITY = 64, 10
_WEIGHT = 0.25
"""For each bar."""


@dataclass(frozen=True)
class _Texture:
    """A bar in which one hand accompanies the other."""

    passage: int
    bar: int
    accompanying: Hand
    excess: float
    """dB by which the accompaniment is louder than it may be."""


def _level(chord: PlayedChord, reliability: Reliability) -> float:
    """Of all its notes together, in dB. MIDI's velocity is the square root of a note's amplitude."""
    heard = ((note.velocity or 0) - reliability.colour.get(note.pitch, 0.0) for note in chord.played)
    velocities = (_USUAL_VELOCITY + reliability.loudness_scale * (each - _USUAL_VELOCITY) for each in heard)
    return 10 * log10(sum(max(velocity, _SOFTEST_VELOCITY) ** 4 for velocity in velocities))


def _sound_together(right: Sequence[PlayedChord], left: Sequence[PlayedChord]) -> bool:
    """Hands that take turns share one tune."""
    return any(
        between(other, chord.quarter, chord.quarter + chord.written[0].length)
        for hand, other in ((right, left), (left, right))
        for chord in hand
    )


def _accompanying(plan: Plan, right: Sequence[PlayedChord], left: Sequence[PlayedChord]) -> Hand | None:
    """None where it is open which hand has the tune, as it is with full chords in the right."""
    at = right[0].quarter
    if plan.level_at("left", at) > plan.level_at("right", at):
        above, below = (
            next((level.value for level in plan.levels(hand) if level.start - NEAR <= at < level.end), 0)
            for hand in ("right", "left")
        )
        return "right" if 0 < above < below else None
    right_notes, left_notes = (fmean(len(chord.written) for chord in hand) for hand in (right, left))
    figuration = len(right) > max(_MOST_TUNE_NOTES, _MOST_TUNE_NOTES / 2 * len(left))
    return None if figuration or right_notes > left_notes + 1 else "left"


def _textures(playing: PlayedNotes, reliability: Reliability) -> Iterator[_Texture]:
    for passage, plan in enumerate(playing.plans):
        for bar, chords in groupby(playing.lines.get((passage, "right"), ()), attrgetter("bar")):
            right, left = (
                list(chords),
                between(playing.lines.get((passage, "left"), ()), *playing.starts[bar : bar + 2]),
            )
            if _sound_together(right, left) and (hand := _accompanying(plan, right, left)):
                tune, under = (right, left) if hand == "left" else (left, right)
                tune_level, level = (fmean(_level(chord, reliability) for chord in line) for line in (tune, under))
                allowed = _COVERING_DB if any(len(chord.written) > 1 for chord in under) else _SECOND_VOICE_DB
                yield _Texture(passage, bar, hand, level - tune_level - allowed)


def judge_balance(playing: PlayedNotes, reliability: Reliability, tolerance: float) -> list[Finding] | Obstacle:
    """A finding for each passage in which the tune was covered. It is a habit of the whole take, or nothing."""
    unsure = reliability.by_ear * (_UNSURE_WITH_PROFILE_DB if reliability.colour else _UNSURE_DB)
    textures = list(_textures(playing, reliability))
    found: list[Finding] = []
    obstacle: Obstacle | None = "no-tune" if len({each.bar for each in playing.chords}) > _FEWEST_BARS else "too-short"
    for hand in ("left", "right"):
        bars = [texture for texture in textures if texture.accompanying == hand]
        if len(bars) < _FEWEST_BARS:
            continue
        excess = fmean(texture.excess for texture in bars) - _PLAIN_DB * (tolerance - 1)
        obstacle = "too-close" if obstacle and abs(excess) < unsure else None
        for passage, group in groupby(bars if excess > unsure else (), attrgetter("passage")):
            if covered := [texture.bar for texture in group if texture.excess > 0]:
                span, weight = (playing.starts[covered[0]], playing.starts[covered[-1] + 1]), _WEIGHT * len(covered)
                found.append(Finding("balance", f"{hand}-hand-loud", passage, *span, weight, excess / _PLAIN_DB, hand))
    return obstacle or found
