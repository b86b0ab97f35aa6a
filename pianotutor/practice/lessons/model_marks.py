"""A model's tempo and rubato as marks of the score, which the judge and the click then read like printed ones."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from pianotutor.music.plan import Plan
from pianotutor.music.score import MODEL, SETS_TEMPO, Mark, MarkKind, Score
from pianotutor.practice.lessons.models import ModelTake

_FEWEST_STEPS = 3
_LEAST_BEND, _RIT_STEP, _RIT = 0.04, 0.1, 0.25
"""Logs of a step's time over the usual: worth a mark, part of a rit., and the mean of a rit.'s later half."""
_TEMPOS = 10.0, 400.0
_NEAR = 1e-6


class _Steps:
    """From chord to chord of one model, all passages in a row."""

    def __init__(self, model: ModelTake, score: Score, section_starts: Sequence[float]) -> None:
        self.model = model
        self.froms, self.tos, played = (
            np.concatenate(each) for each in zip(*((q[:-1], q[1:], np.diff(s)) for q, s in model.passages), strict=True)
        )
        starts, clock = score.bar_starts(), np.cumsum([0, *(bar.quarters * 60 / bar.tempo for bar in score.bars)])
        self.paces = np.log(played / (np.interp(self.tos, starts, clock) - np.interp(self.froms, starts, clock)))
        self.sections = np.searchsorted(section_starts[1:], self.froms + _NEAR)
        self.sizes = Counter(self.sections.tolist())
        self.usual = {each: float(np.median(self.paces[self.sections == each])) for each in self.sizes}


def with_models(score: Score, models: Sequence[ModelTake]) -> Score:
    """Each section has the tempo of the model that plays most of it, and each bar the rubato of the latest."""
    if not (models := [each for each in models if each.passages]):
        return score
    plan = Plan(score, range(len(score.bars)))
    sections, starts = plan.tempos, score.bar_starts()
    played = [_Steps(each, score, [section.start for section in sections]) for each in models]
    paces: dict[int, float] = {}
    for index in range(len(sections)):
        fullest = max(reversed(played), key=lambda steps: steps.sizes[index])
        if fullest.sizes[index] >= _FEWEST_STEPS:
            paces[index] = fullest.usual[index]
    # A section that no model reaches goes with one that is written at the same tempo.
    alike = {sections[index].value: pace for index, pace in reversed(paces.items())}
    bars, marks = list(score.bars), list(score.marks)
    for index, section in enumerate(sections):
        if (pace := paces.get(index, alike.get(section.value))) is None:
            continue
        first, last = (models[0].bar_of(edge) for edge in (section.start, section.end - 2 * _NEAR))
        for bar in range(first, last + 1):
            bars[bar] = replace(bars[bar], tempo=float(np.clip(bars[bar].tempo / np.exp(pace), *_TEMPOS)))
        if index in paces or section.kind != "free":
            marks = [each for each in marks if not (each.kind in SETS_TEMPO and first <= each.bar <= last)]
            marks.append(Mark("metronome", first, 0.0, value=bars[first].tempo, text=MODEL))
    bent: list[Mark] = []
    for steps in played:
        own = set(steps.model.bars)
        bent = [*(each for each in bent if each.bar not in own), *_bends(steps, plan, starts)]
    return replace(
        score, bars=tuple(bars), marks=tuple(sorted((*marks, *bent), key=lambda mark: (mark.bar, mark.beat)))
    )


def _bends(steps: _Steps, plan: Plan, starts: Sequence[float]) -> Iterator[Mark]:
    """Its rubato is allowed, and a plain rit. is asked for. A place that it plays twice has marks for each time."""
    froms, tos = steps.froms.tolist(), steps.tos.tolist()
    bends = steps.paces - [steps.usual[each] for each in steps.sections.tolist()]
    lasts = {quarter: step for step, quarter in enumerate(froms)}
    firsts = {quarter: step for step, quarter in reversed(list(enumerate(froms)))}

    def mark(kind: MarkKind, step: int, start: float, end: float, value: float = 0.0) -> Mark:
        bar, first, last = steps.model.bar_of(start), firsts[froms[step]], lasts[froms[step]]
        beat = max(start - starts[bar], 0.0)
        return Mark(kind, bar, beat, end - start, value, MODEL, time=0 if first == last else 1 if step == first else 2)

    wanted = sorted({*firsts.values(), *lasts.values()})
    yield from (
        mark("rubato", step, froms[step], tos[step], float(bends[step]))
        for step in wanted
        if abs(bends[step]) > _LEAST_BEND
    )
    jumps = np.cumsum([0, *(steps.froms[1:] != steps.tos[:-1])])
    for (slow, _), group in groupby(wanted, lambda step: (bends[step] > _RIT_STEP, jumps[step])):
        run = list(group)
        start, end = froms[run[0]], tos[run[-1]]
        is_printed = any(each.start <= end and each.end >= start for each in plan.spans("slower", "fermata", "free"))
        if slow and len(run) >= _FEWEST_STEPS and not is_printed and np.median(bends[run[len(run) // 2 :]]) > _RIT:
            yield from (mark("slower", run[0], start, end), mark("a-tempo", run[0], end, end))
