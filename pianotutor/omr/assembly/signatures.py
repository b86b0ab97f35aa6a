"""Clefs, key signatures and metres, carried from line to line."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from pianotutor.formats.musicxml.written import ACCIDENTALS
from pianotutor.omr.assembly.model import LIKELY, SURE, Instruction, System
from pianotutor.omr.symbols import Staff, Symbol

NO_KEY: tuple[int, ...] = (0,) * 7
SHARPS = (3, 0, 4, 1, 5, 2, 6)
"""The letters that get a sharp, in their order, with C as 0. Flats come the other way round."""
_KEY_ORDERS = [(letter, 1) for letter in SHARPS], [(letter, -1) for letter in SHARPS[::-1]]
_NAMED = {"G": 39, "F": 31, "C": 35}
"""The degree that each clef names."""


@dataclass
class InForce:
    """What holds at the end of the lines that were read so far."""

    metre: tuple[int, int] | None = None
    sign: str = ""
    keys: dict[int, tuple[int, ...]] = field(default_factory=dict)


def clef_parts(clef: str) -> tuple[str, int, int]:
    """The sign, the line and the octaves of a clef such as ``G2`` or ``G2-1``."""
    return clef[0], int(clef[1]), int(clef[2:] or 0)


def bottom_degree(clef: str) -> int:
    sign, line, octaves = clef_parts(clef)
    return _NAMED[sign] - 2 * (line - 1) + 7 * octaves


def read_signatures(system: System, state: InForce) -> None:
    """Set each bar's clefs, keys and metre, and each head's degree."""
    _read_metres(system, state)
    clefs = {staff: _clefs(system, staff) for staff in system.staves}
    _read_keys(system, clefs)
    for bar in system.bars:
        first = min((event.centre for event in bar.events), default=bar.right - system.space)
        bar.clefs = {system.place(staff): _clef_at(own, first)[1] for staff, own in clefs.items()}
        current = dict(bar.clefs)
        for event in bar.events:
            place, clef = system.place(event.staff), _clef_at(clefs[event.staff], event.centre)[1]
            if clef != current[place]:
                event.before.append(Instruction("clef", clef, staff=place))
                current[place] = clef
            for head in event.heads:
                symbol, clef = _clef_at(clefs[head.staff], event.centre)
                head.degree = bottom_degree(clef) + head.step
                if symbol.confidence < SURE:
                    bar.suspect("keys", "clef")
    _compare_keys(system, state)


def _clef_at(clefs: Sequence[tuple[Symbol, str]], x: float) -> tuple[Symbol, str]:
    return next((pair for pair in reversed(clefs) if pair[0].left < x), clefs[0])


def _clefs(system: System, staff: Staff) -> list[tuple[Symbol, str]]:
    clefs = []
    for symbol in system.symbols[staff]:
        if symbol.kind != "clef" or staff.distance(symbol.x, symbol.middle) > staff.space:
            continue
        sign, octaves = symbol.name[0], symbol.name[1:]
        line = {"G": 2, "F": 4}.get(sign) or min(max(round(staff.step(symbol.x, symbol.middle) / 2) + 1, 1), 5)
        for figure in system.symbols[staff]:
            if figure.name in ("8", "15") and abs(figure.x - symbol.x) < 0.8 * staff.space:
                gap = max(figure.top - symbol.bottom, symbol.top - figure.bottom)
                if -staff.space < gap < 0.45 * staff.space:
                    octaves = f"{'-' if figure.middle > symbol.middle else '+'}{len(figure.name)}"
                    system.take(staff, figure)
        clefs.append((symbol, f"{sign}{line}{octaves}"))
    if not clefs or any(event.centre < clefs[0][0].left for event in system.events if event.staff is staff):
        guess = Symbol("clef", "", staff.left, 0, staff.left + 3 * staff.space, 0, 0, confidence=0.0)
        clefs.insert(0, (guess, "F4" if system.place(staff) else "G2"))
    return clefs


def _read_keys(system: System, clefs: dict[Staff, list[tuple[Symbol, str]]]) -> None:
    """The accidentals at a bar's start that belong to no note. Within a line, all staves change their key at once."""
    keys = dict.fromkeys(system.staves, NO_KEY)
    for index, bar in enumerate(system.bars):
        runs = {staff: _opening_accidentals(system, staff, index) for staff in system.staves}
        for staff, run in runs.items() if not index or all(runs.values()) else ():
            letters = [(bottom_degree(_clef_at(clefs[staff], s.x)[1]) + round(staff.step(s.x, s.y))) % 7 for s in run]
            signs = [(letter, ACCIDENTALS[each.name]) for letter, each in zip(letters, run, strict=True)]
            altered = [(letter, alter) for letter, alter in signs if alter]
            is_usual = any(altered == order[: len(altered)] for order in _KEY_ORDERS)
            if index and not (is_usual and all(alter or keys[staff][letter] for letter, alter in signs)):
                continue
            system.take(staff, *run)
            keys[staff] = tuple(dict(altered).get(letter, 0) for letter in range(7))
            steps = [round(staff.step(each.x, each.y)) for each in run if each.name == "sharp"]
            if any(each.confidence < SURE and not each.others for each in run):
                for later in system.bars[index:]:
                    later.suspect("keys", "key signature")
            elif not is_usual or steps[:1] == [1]:
                # A sign was misread or missed, or it is a note's accidental.
                for later in system.bars[index:]:
                    later.other_keys.append(NO_KEY)
        bar.keys = {system.place(staff): key for staff, key in keys.items()}
    # A key signature at the end of a line is printed again on the next.
    end = max((event.right for event in system.bars[-1].events), default=system.bars[-1].left)
    for staff, sign in system.loose("accidental"):
        if sign.left > end:
            system.take(staff, sign)


def _opening_accidentals(system: System, staff: Staff, index: int) -> list[Symbol]:
    bar, space = system.bars[index], staff.space
    first = min((event.left for event in bar.events), default=bar.right)
    # A new key may also stand before the bar line, as it does before a repeat sign.
    start = max((e.right for e in system.bars[index - 1].events), default=bar.left) if index else bar.left
    run: list[Symbol] = []
    reach = bar.left + (2 * bar.opens + 3 * (not index)) * space
    for each in (each for each in system.symbols[staff] if start < each.x < first):
        if each.kind == "clef" and not run:
            reach = max(reach, each.right)
        elif (
            each.kind == "accidental"
            and each.confidence > LIKELY
            and each.left < reach + 2.5 * space
            and -2 <= staff.step(each.x, each.y) <= 11
        ):
            run.append(each)
            reach = max(each.right - 0.7 * space, bar.left)
    return run


def _compare_keys(system: System, state: InForce) -> None:
    """Staves with different keys are more often misread than meant, unless the line before had the same."""
    for bar in (each for each in system.bars if each.keys != state.keys):
        bar.other_keys += bar.keys.values()
    state.keys = system.bars[-1].keys


def doubt_new_keys(systems: Sequence[System]) -> None:
    """In a picture, a key that changes between two lines with no double bar may be misread in either."""
    for before, after in pairwise(systems):
        last, first = before.bars[-1], after.bars[0]
        if after.page.is_picture and last.style == "regular" and not first.states_metre and last.keys != first.keys:
            for system, own, other in ((before, last, first), (after, first, last)):
                for bar in (each for each in system.bars if each.keys == own.keys):
                    bar.other_keys += other.keys.values()


def _read_metres(system: System, state: InForce) -> None:
    found = [each for staff in system.staves for each in _metres(system, staff)]
    for bar in system.bars:
        last = max((event.x for event in bar.events), default=bar.right)
        own = Counter(metre for x, metre in found if x < last)
        found = [(x, metre) for x, metre in found if x >= last]
        if own:
            state.metre, state.sign = own.most_common(1)[0][0]
        bar.metre, bar.metre_sign, bar.states_metre = state.metre, state.sign, bool(own)
    if found:
        state.metre, state.sign = found[-1][1]


def _metres(system: System, staff: Staff) -> list[tuple[float, tuple[tuple[int, int], str]]]:
    """The place of each time signature, its figures, and its sign if it is one."""
    inside = [each for each in system.symbols[staff] if 0.5 < staff.step(each.x, each.middle) < 7.5]
    metres = [
        (each.x, ((2, 2) if each.name == "cut" else (4, 4), each.name)) for each in inside if each.kind == "metre"
    ]
    figures = [
        each
        for each in inside
        if each.kind == "words"
        and re.fullmatch(r"[0-9]{1,2}(\+[0-9])*", each.name)
        and each.height > 1.55 * staff.space
    ]
    for upper in figures:
        for lower in figures:
            stacked = (
                abs(upper.x - lower.x) < 0.8 * staff.space and 1.5 < (lower.middle - upper.middle) / staff.space < 2.8
            )
            beats = sum(map(int, upper.name.split("+")))
            if stacked and lower.name in ("1", "2", "4", "8", "16", "32") and 0 < beats <= 32:
                metres.append((upper.x, ((beats, int(lower.name)), "")))
                system.take(staff, upper, lower)
    return metres
