"""From a head's line or space to its key: octave lines, key signatures, accidentals and ties."""

import re
from collections.abc import Sequence
from operator import attrgetter

from pianotutor.formats.musicxml.written import ACCIDENTALS, key_of
from pianotutor.omr.assembly.model import LIKELY, Head, Instruction, ReadBar, System
from pianotutor.omr.symbols import Segment, Staff, Symbol

_OCTAVE = re.compile(r"\(? ?(8|15) ?(va|ma|vb|mb|ve|a)?\.? ?(bassa|alta|b\.?)? ?\)?[- .\u2013_]*")
_Shift = tuple[int, int]
"""A staff's place in its line, and the octaves by which it sounds higher."""


def shift_octaves(system: System, carried: Sequence[_Shift]) -> list[_Shift]:
    """Apply the octave lines. Returns those that run on into the next line, where they may have no label."""
    space, open_ended = system.space, []
    lines = [line for line in system.segments if line.kind == "dashes" and abs(line.y1 - line.y0) < space]
    for near, label in [(s, each) for s in system.all_staves for each in system.symbols[s] if each.kind == "words"]:
        found = _OCTAVE.fullmatch(label.name)
        if not found or not near.distance(label.x, label.middle):
            continue
        line = _line_after(label, system)
        if line is None and not found[2]:
            continue
        system.take(near, label)
        lines = [each for each in lines if each is not line]
        end = max(label.right, line.x1 if line else 0.0)
        hook = _hook(line, system) if line else 0
        is_low = found[2] in ("vb", "mb") or (found[3] or "").startswith("b")
        staff, up = _shifted_staff(system, label, end, -1 if is_low else hook)
        if staff not in system.staves:
            continue
        octaves = len(found[1]) * (1 if up else -1)
        start = label.left + min(label.width / 2, 0.8 * space)
        near_start = (e.centre for e in system.events if e.heads and e.staff is staff and e.right > label.left - space)
        first = min(near_start, key=lambda centre: abs(centre - start), default=start)
        _shift(system, staff, min(first, label.right) - 0.6 * space, end + 0.3 * space, octaves)
        if line is None and end - label.left < 5 * space:
            # Without a line it may hold for one note, or until it is revoked.
            for bar in system.bars[system.bars.index(system.bar_at(label.x)) :]:
                bar.suspect("keys", "octave sign without a line")
        elif not hook and end > system.bars[-1].right - 3 * space:
            open_ended.append((system.place(staff), octaves))
    for place, octaves in carried:
        staff = system.staves[min(max(place - system.first_place, 0), len(system.staves) - 1)]
        first = min((event.x for event in system.events), default=0.0)
        for line in lines:
            is_above = line.y0 < staff.top(line.x)
            is_near = system.page.nearest_staff(line.x, line.y0) is staff
            worded = any(_line_after(words, system) is line for _, words in system.loose("words"))
            if line.x0 < first + 2 * space and is_above == (octaves > 0) and is_near and not worded:
                _shift(system, staff, staff.left, line.x1 + 0.3 * space, octaves)
                open_ended += [(place, octaves)] * (not _hook(line, system))
    return open_ended


def _line_after(label: Symbol, system: System) -> Segment | None:
    space = system.space
    lines = [
        line
        for line in system.page.segments
        if line.kind in ("dashes", "level")
        and label.left < line.x0 < label.right + 2 * space
        and label.top - 0.6 * space < line.y0 < label.bottom + 0.6 * space
    ]
    return max(lines, key=attrgetter("x1"), default=None)


def _hook(line: Segment, system: System) -> int:
    """1 if the line ends in a hook downward, -1 if upward, and 0 without one."""
    space = system.space
    for hook in system.page.segments:
        if hook.kind == "upright" and -0.3 * space < hook.x - line.x1 < 1.3 * space and hook.y1 - hook.y0 < 3 * space:
            if abs(hook.y0 - line.y1) < 0.4 * space:
                return 1
            if abs(hook.y1 - line.y1) < 0.4 * space:
                return -1
    return 0


def _shifted_staff(system: System, label: Symbol, end: float, side: int) -> tuple[Staff, bool]:
    """The staff that an octave sign is for, and whether the sign is above it."""
    below = [staff for staff in system.all_staves if staff.top(label.x) > label.middle]
    above = [staff for staff in system.all_staves if staff not in below]
    if below and above and not side:
        under = [event for event in system.events if event.heads and label.left - system.space < event.x < end]
        nearest = min(under, key=lambda event: event.distance(label.middle), default=None)
        side = -1 if nearest and nearest.staff in above else 1
    return (below[0], side >= 0) if below and (side > 0 or not above) else (above[-1], False)


def _shift(system: System, staff: Staff, left: float, right: float, octaves: int) -> None:
    under = [e for e in system.events if left < e.centre and e.x < right and any(h.staff is staff for h in e.heads)]
    for head in (head for event in under for head in event.heads if head.staff is staff):
        head.degree += 7 * octaves
    if under:
        size, place = ("size", "8" if abs(octaves) == 1 else "15"), system.place(staff)
        start = ("type", "down" if octaves > 0 else "up")
        under[0].before.append(Instruction("octave-shift", "", (start, size), place, octaves < 0))
        under[-1].after.append(Instruction("octave-shift", "", (("type", "stop"), size), place, octaves < 0))


def spell(bar: ReadBar) -> None:
    """An accidental holds on its staff and in its octave to the end of the bar, and through a tie beyond that.

    Whatever is unsure on the way gives a head its other keys.
    """
    holding: dict[tuple[Staff, int], list[int]] = {}

    def alters(head: Head, degree: int) -> list[int]:
        """The likeliest first."""
        signatures = bar.keys[bar.system.place(head.staff)], *bar.other_keys
        plain = holding.get((head.staff, degree)) or [each[degree % 7] for each in signatures]
        if not (sign := head.accidental):
            return [head.tied_from.alter] if head.tied_from else plain
        own = [ACCIDENTALS[name] for name in (sign.name, *sign.others) if name]
        return own if "" not in sign.others else plain + own if sign.confidence < LIKELY else own + plain

    placed: list[tuple[tuple[int, float, bool], Head]] = [
        ((event.onset, event.x if event.grace else bar.right, not head.accidental), head)
        for event in bar.events
        for head in event.heads
    ]
    for _, head in sorted(placed, key=lambda pair: pair[0]):
        own, step = alters(head, head.degree), head.symbol.other_step
        head.alter = own[0]
        keys = {key_of(head.degree, alter) for alter in own}
        if step is not None:
            degree = head.degree + step - head.step
            keys.add(key_of(degree, alters(head, degree)[0]))
        head.others = (keys - {key_of(head.degree, head.alter)}) | (
            {0} if head.may_be_tied or "" in head.symbol.others else set()
        )
        if head.accidental:
            holding[head.staff, head.degree] = own
            head.accidental = head.accidental if ACCIDENTALS[head.accidental.name] == head.alter else None
        if head.tied_from and head.tied_from.alter != head.alter:
            head.tied_from.tie_start = head.tie_stop = False
