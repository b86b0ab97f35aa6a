"""The lines of music on a page: which staves are the piano's, and where the bars are."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from operator import attrgetter

from pianotutor.omr.assembly.chords import find_chords
from pianotutor.omr.assembly.model import BarLine, PrintedChord, ReadBar, System
from pianotutor.omr.symbols import Ordered, PrintedPage, Segment, Staff, Symbol

_SMALLER, _LARGER = 0.88, 1.3
"""A staff that differs so much from the piece's is a teacher's part, an ossia or an example."""
_MARGIN = 7.0
"""The spaces beyond its staves within which a sign belongs to a line."""
_FOR_THE_TEACHER = re.compile(
    r"\W*(optional )?(teacher|duet (part|acc)|accompaniment|lehrer|begleitung|professeur)", re.IGNORECASE
)


def find_systems(page: PrintedPage) -> list[System]:
    """The student's lines, from the top down, with their chords and rests in their bars."""
    if not page.staves:
        return []
    events, used = find_chords(page)
    uprights = [line for line in page.drawn("upright") if line not in used]
    links = _between_staves(uprights, page.staves)
    systems = [System(page, _piano(staves, links, page), staves) for staves in _joined(page, links)]
    owner = {staff: system for system in systems for staff in system.all_staves}
    for staff, system in owner.items():
        system.symbols[staff] = []
    by_x = Ordered(events, attrgetter("x"))
    for symbol in sorted((each for each in page.symbols if each not in used), key=attrgetter("left")):
        staff = _staff_of(page, by_x, symbol.x, symbol.y if symbol.kind == "accidental" else symbol.middle)
        owner[staff].symbols[staff].append(symbol)
    for line in (each for each in page.segments if each not in used):
        if line.kind == "curve":
            ends = [_staff_of(page, by_x, x, y) for x, y in ((line.x0, line.y0), (line.x1, line.y1))]
            staff = ends[line.x0 < ends[0].left + 12 * ends[0].space]
        else:
            staff = _staff_of(page, by_x, line.x, (line.y0 + line.y1) / 2)
        owner[staff].segments.append(line)
    for system in systems:
        own = [event for event in by_x.things if event.staff in system.staves]
        for event in own:
            event.heads = [head for head in event.heads if head.staff in system.staves]
        _divide(system, links, own)
        _measure(system, [event for event in events if event.staff in system.all_staves])
    for upper, lower in pairwise(systems):
        if upper.bottom > lower.top and upper.staves[0].right > lower.staves[0].left:
            floor, ceiling = upper.all_staves[-1].bottom(upper.staves[0].left), lower.all_staves[0].course[0][1]
            middle = (upper.bottom + lower.top) / 2
            if floor < middle < ceiling:
                upper.bottom, lower.top = min(upper.bottom, middle + upper.space), max(lower.top, middle - lower.space)
    return _students([system for system in systems if system.bars]) if page.of("clef") else []


def _staff_of(page: PrintedPage, events: Ordered[PrintedChord], x: float, y: float) -> Staff:
    """What stands by a chord that reaches out of its staff belongs to that staff, though another may be nearer."""
    staff = page.nearest_staff(x, y)
    distance = staff.distance(x, y)
    for event in events.between(x - 5 * staff.space, x + 5 * staff.space) if distance > staff.space else ():
        if (own := abs(event.centre - x) / 3 + event.distance(y)) < distance:
            staff, distance = event.staff, own
    return staff


def _spans(line: Segment, top: float, bottom: float, space: float) -> bool:
    return line.y0 < top + 0.3 * space and line.y1 > bottom - 0.3 * space


def _links(upper: Staff, lower: Staff, uprights: Sequence[Segment]) -> list[float]:
    """Where lines cross the gap between two staves."""
    left, right = max(upper.left, lower.left) - 3 * upper.space, min(upper.right, lower.right) + upper.space
    inside = (line for line in uprights if left < line.x < right)
    return [line.x for line in inside if _spans(line, upper.bottom(line.x), lower.top(line.x), upper.space)]


def _between_staves(uprights: Sequence[Segment], staves: Sequence[Staff]) -> list[Segment]:
    """Those that start and end at a staff, as a frame or a picture does not."""

    def is_at_staff(x: float, y: float) -> bool:
        return any(staff.distance(x, y) < 1.2 * staff.space for staff in staves)

    long = (line for line in uprights if line.y1 - line.y0 > 2 * staves[0].space)
    return [line for line in long if is_at_staff(line.x, line.y0) and is_at_staff(line.x, line.y1)]


def _joined(page: PrintedPage, links: Sequence[Segment]) -> list[list[Staff]]:
    """The staves of each line, in reading order."""
    groups: list[list[Staff]] = []
    for staff in page.staves:
        for group in reversed(groups[-3:]):
            last = group[-1]
            is_below = last.bottom(staff.left) < staff.top(staff.left)
            if is_below and (_links(last, staff, links) or (group is groups[-1] and _is_braced(last, staff, page))):
                group.append(staff)
                break
        else:
            groups.append([staff])
    # A coda may stand beside the line before it, a hair higher or lower.
    for index in range(1, len(groups)):
        before, after = groups[index - 1][0], groups[index][0]
        if after.right < before.left and after.top(after.left) < groups[index - 1][-1].bottom(before.left):
            groups[index - 1], groups[index] = groups[index], groups[index - 1]
    middle = page.width / 2
    if page.width > page.height and not any(staff.left < middle < staff.right for staff in page.staves):
        # Two pages side by side.
        groups.sort(key=lambda group: group[0].left > middle)
    return groups


def _is_braced(upper: Staff, lower: Staff, page: PrintedPage) -> bool:
    """A brace may come in two halves, which meet between the staves."""
    left, space = upper.left, upper.space
    middle = (upper.bottom(left) + lower.top(left)) / 2
    beside = (brace for brace in page.of("brace") if left - 5 * space < brace.x < left)
    return abs(lower.left - left) < space and any(each.top - space < middle < each.bottom + space for each in beside)


def _piano(staves: list[Staff], links: Sequence[Segment], page: PrintedPage) -> list[Staff]:
    """Its staves have a brace, or else its bar lines run through. Singers stand above it, and a second player below."""
    largest = max(staff.space for staff in staves)
    longest = max(staff.right - staff.left for staff in staves)
    staves = [s for s in staves if s.space > _SMALLER * largest and s.right - s.left > 0.8 * longest] or staves
    if len(staves) <= 2:
        return staves

    def is_braced(upper: Staff, lower: Staff) -> bool:
        return _is_braced(upper, lower, page)

    def is_barred(upper: Staff, lower: Staff) -> bool:
        return any(x > upper.left + 4 * upper.space for x in _links(upper, lower, links))

    def has_notes(group: list[Staff]) -> bool:
        return any(not staff.distance(head.x, head.y) for head in page.of("head") for staff in group)

    for is_joined in (is_braced, is_barred):
        groups = [staves[:1]]
        for upper, lower in pairwise(staves):
            groups += [] if is_joined(upper, lower) else [[]]
            groups[-1].append(lower)
        if several := [group for group in groups if 1 < len(group) <= 3]:
            is_duet = is_joined is is_braced and len(several) == len(groups)
            if is_joined is is_braced:
                several = [group for group in several if has_notes(group)] or several
            return several[0 if is_duet else -1]
    return staves[-2:]


def _bar_lines(system: System, uprights: Sequence[Segment]) -> list[BarLine]:
    space = system.space
    crossing = [
        [
            line
            for line in uprights
            if staff.left - space < line.x < staff.right + space
            and line.thickness < 1.2 * space
            and _spans(line, staff.top(line.x), staff.bottom(line.x), space)
            and (len(system.staves) > 1 or _ends_on_staves(line, system))
        ]
        for staff in system.staves
    ]
    common = [
        line
        for line in sorted(crossing[0], key=attrgetter("x"))
        if all(any(abs(other.x - line.x) < 0.3 * space for other in own) for own in crossing[1:])
    ]
    groups: list[list[Segment]] = []
    for line in common:
        if not groups or line.x - groups[-1][-1].x > 1.4 * space:
            groups.append([line])
        elif line.x - (last := groups[-1][-1]).x > (line.thickness + last.thickness) / 2 + 0.1 * space:
            groups[-1].append(line)
        else:
            # A thick line may be drawn as several thin ones.
            left, right = last.x - last.thickness / 2, max(last.x + last.thickness / 2, line.x + line.thickness / 2)
            groups[-1][-1] = replace(last, x0=(left + right) / 2, x1=(left + right) / 2, thickness=right - left)
    return [_bar_line(group, system) for group in groups]


def _ends_on_staves(line: Segment, system: System) -> bool:
    tops, bottoms = ([edge(staff, line.x) for staff in system.all_staves] for edge in (Staff.top, Staff.bottom))
    misses = (min(abs(y - each) for each in tops + bottoms) for y in (line.y0, line.y1))
    return max(misses) < 0.35 * system.space


def _bar_line(lines: Sequence[Segment], system: System) -> BarLine:
    space = system.space
    weights = ["heavy" if line.thickness > 0.3 * space else "light" for line in lines]
    style = "-".join(weights[:2]) if len(lines) > 1 else "regular" if weights == ["light"] else "heavy"
    found = BarLine(lines[0].x, lines[-1].x, style)
    if len(lines) > 1:
        found.closes = _repeat_dots(system, found.left - 1.3 * space, found.left)
        found.opens = _repeat_dots(system, found.right, found.right + 1.3 * space)
    return found


def _repeat_dots(system: System, left: float, right: float) -> bool:
    """Whether every staff has them here. They are then taken."""
    found: list[tuple[Staff, list[Symbol]]] = []
    for staff in system.staves:
        near = [each for each in system.symbols[staff] if left < each.x < right]
        dots = [each for each in near if each.kind == "dot" and round(staff.step(each.x, each.y)) in (3, 5)]
        pair = [each for each in near if each.name == "repeat-dots" and each.kind == "sign"]
        if len(dots) < 2 and not pair:
            return False
        found.append((staff, dots + pair))
    for staff, symbols in found:
        system.take(staff, *symbols)
    return True


def _divide(system: System, uprights: Sequence[Segment], events: Sequence[PrintedChord]) -> None:
    """Make its bars. Room with no notes, as around a key signature, goes to the next bar."""
    staff, space = system.staves[0], system.space
    lines = [line for line in _bar_lines(system, uprights) if line.right > staff.left + 2 * space]
    if not lines or lines[-1].right < staff.right - space:
        lines.append(BarLine(staff.right, staff.right, "none"))
    left, opens = staff.left, False
    for line in lines:
        own = [event for event in events if left <= event.centre < line.left]
        if own or _is_silent_bar(system, left, line):
            system.bars.append(ReadBar(system, left, line.right, line.style, opens, line.closes, own))
            if line.opens and not line.closes:
                system.bars[-1].style = "regular"
            left, opens = line.right, False
        opens |= line.opens


def _is_silent_bar(system: System, left: float, line: BarLine) -> bool:
    """Whether room without notes or rests is a bar all the same."""
    inside = [each for _, each in system.loose("clef", "accidental", "metre", "words") if left < each.x < line.left]
    staff = system.staves[0]
    signs = [each.right for each in inside if each.kind != "words" or not staff.distance(each.x, each.middle)]
    return line.style != "none" and line.left - max(signs, default=left) > 4 * system.space


def _measure(system: System, events: Sequence[PrintedChord]) -> None:
    """Find its top and bottom."""
    first, last, space = system.all_staves[0], system.all_staves[-1], system.space
    top = min(y for _, y in first.course) - 2 * space
    bottom = max(y for _, y in last.course) + 4 * last.space + 2 * space
    spans = [(s.top, s.bottom) for event in events for s in event.symbols]
    spans += [(event.stem.y0, event.stem.y1) for event in events if event.stem]
    top, bottom = min([top, *(y for y, _ in spans)]), max([bottom, *(y for _, y in spans)])
    around = [(each.top, each.bottom) for own in system.symbols.values() for each in own if each.height < 3.5 * space]
    around += [(min(s.y0, s.y1) + min(s.bulge, 0), max(s.y0, s.y1) + max(s.bulge, 0)) for s in system.segments]
    highest, lowest = top - (_MARGIN - 2) * space, bottom + (_MARGIN - 2) * space
    near = [(a, b) for a, b in around if highest < a and b < lowest]
    system.top = min([top, *(a for a, _ in near)]) - 0.7 * space
    system.bottom = max([bottom, *(b for _, b in near)]) + 0.7 * space


def _students(systems: list[System]) -> list[System]:
    """Leaves out small or labelled accompaniments, and examples that are very large or have no bar line."""
    music = [s for s in systems if s.events or len(s.loose("unknown")) > len(s.bars)]
    barred = [s for s in music if len(s.bars) > 1 or s.bars[0].style != "none" or len(s.events) > 16] or music
    sizes = sorted((system.space for system in barred for _ in system.bars), reverse=True)
    usual = sizes[len(sizes) // 4] if sizes else 0.0
    kept, is_teachers = [], False
    for before, system in pairwise([None, *barred]):
        assert system
        first = system.all_staves[0]
        above = (each for each in system.symbols[first] if each.kind == "words" and each.y < first.top(each.x))
        if before:
            is_labelled = any(_FOR_THE_TEACHER.match(words.name) for words in above)
            is_teachers = is_labelled or (is_teachers and before.bars[-1].style != "light-heavy")
        if _SMALLER < system.space / usual < _LARGER and not is_teachers:
            kept.append(system)
    return kept
