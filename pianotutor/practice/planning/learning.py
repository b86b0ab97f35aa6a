"""How far each section of a piece is learned. Like the drills, it all follows from the takes.

A section is learned in stages: each hand, both with waiting, both slowly, and joined to the bars before it. A bar
passes a stage by being right once in that way, or in a harder one. So what a student knows already is not taught.
"""

from dataclasses import dataclass, replace
from typing import Literal

from pianotutor.library.progress.attempts import Attempt
from pianotutor.music.score import Hand
from pianotutor.practice.planning.assignment_status import SLOW_LIMIT
from pianotutor.practice.planning.played import Outline, PiecePlayed, Played

Stage = Literal["right", "left", "waiting", "slow", "joined"]
STAGES: tuple[Stage, ...] = ("right", "left", "waiting", "slow", "joined")
JOINED_PACE = 0.8
_ENOUGH_TRIES = 3
"""At a stage that is only a way in. A slip that stays is caught with both hands."""


@dataclass(frozen=True)
class SectionStatus:
    bars: range
    stage: Stage | None
    """The next; None once it is learned."""
    takes: tuple[Played, ...]
    """Those that worked at it, oldest first."""


def sections_in(piece: PiecePlayed, span: range | None = None) -> list[SectionStatus]:
    """Those with notes to play, of the whole piece or as far as they lie in ``span``."""
    span = span or range(len(piece.outline.names))
    cut = (range(max(each.start, span.start), min(each.stop, span.stop)) for each in piece.outline.sections)
    return [_section(piece, bars) for bars in cut if any(map(piece.outline.written, bars))]


def stage_of(take: Played, section: range) -> Stage:
    """The one that a take was a try at."""
    left, right = (any(each.judged[hand] for each in take.attempts) for hand in range(2))
    if left != right:
        return "left" if left else "right"
    if any(each.waited for each in take.attempts):
        return "waiting"
    return "slow" if take.take.bars == section else "joined"


def _section(piece: PiecePlayed, bars: range) -> SectionStatus:
    outline = piece.outline
    passed: set[tuple[int, Stage]] = set()
    together: set[int] = set()
    for take in piece.takes:
        goes_on = any(each.bar_index not in bars and outline.has_played(each) for each in take.attempts)
        for attempt in (each for each in take.attempts if each.bar_index in bars):
            passed |= {(attempt.bar_index, stage) for stage in _passed(outline, attempt, goes_on)}
            together |= {attempt.bar_index} if outline.has_played(attempt) else set()
    takes = tuple(each for each in piece.takes if each.take.bars and each.take.bars.stop == bars.stop)
    tries, written = [stage_of(each, bars) for each in takes], outline.needed(bars)
    # A few bars that still go wrong in a section that is known are a matter for the drills.
    if 2 * sum((bar, "joined") in passed for bar in written) > len(written) and together.issuperset(written):
        return SectionStatus(bars, None, takes)
    for stage in STAGES:
        needed = outline.needed(bars, stage if stage in ("left", "right") else "both")
        is_way_in = stage not in ("slow", "joined") and tries.count(stage) >= _ENOUGH_TRIES
        is_one_hand = stage == "waiting" and not all(outline.needed(bars, hand) for hand in ("left", "right"))
        if not (is_way_in or is_one_hand or all((bar, stage) in passed for bar in needed)):
            return SectionStatus(bars, stage, takes)
    return SectionStatus(bars, None, takes)


def _passed(outline: Outline, attempt: Attempt, goes_on: bool) -> tuple[Stage, ...]:
    if outline.is_right(attempt):
        is_quick = (attempt.tempo or 0) >= SLOW_LIMIT * JOINED_PACE * outline.tempos[attempt.bar_index]
        return STAGES if goes_on or is_quick else STAGES[:-1]
    unhurried = replace(attempt, waited=False)
    if outline.is_right(unhurried):
        return STAGES[:3]
    hands: tuple[Hand, ...] = ("right", "left")
    return tuple(
        hand for hand in hands if hand not in attempt.faulty and outline.is_right(replace(unhurried, faulty=()), hand)
    )
