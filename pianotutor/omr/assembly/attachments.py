"""What is printed beside a chord: accidentals, dots, articulations, ornaments and tremolos."""

from collections.abc import Sequence
from operator import attrgetter

from pianotutor.omr.assembly.model import LIKELY, SURE, Head, PrintedChord, System
from pianotutor.omr.symbols import Ordered, Staff, Symbol

_ORNAMENTS = {"trill-mark", "mordent", "inverted-mordent", "turn", "inverted-turn", "wavy-line"}
_ON_A_NOTE = {"accent", "strong-accent", "tenuto", "staccato", "staccatissimo", "fermata", *_ORNAMENTS}


def add_accidentals(system: System, widest_gap: float) -> None:
    """Give heads the accidentals that stand at most so many spaces before the ink of their chord."""
    space = system.space
    heads = Ordered((head for event in system.events for head in event.heads), lambda head: head.symbol.left)
    fillers = Ordered(
        (each for _, each in system.loose("sign", "words", "dot") if each.name in ("", "(", ")")), attrgetter("left")
    )
    for staff, sign in sorted(system.loose("accidental"), key=lambda pair: -pair[1].right):
        level = [
            head
            for head in heads.between(sign.right - 0.4 * space, sign.right + 7 * space)
            if abs(head.symbol.y - sign.y) < 0.27 * space
        ]
        if (
            level
            and (inner := level[0].accidental)
            and sign.name == "natural"
            and inner.left - sign.right < 0.6 * space
        ):
            # It revokes a double sharp or flat, before the single one that holds.
            system.take(staff, sign)
        elif level and not level[0].accidental and _gap(sign, level[0], heads, fillers) < widest_gap * space:
            for head in level:
                # Two voices on one key have one accidental.
                if head.symbol.left < level[0].symbol.left + 0.3 * space:
                    head.accidental = sign
            system.take(staff, sign)


def _gap(sign: Symbol, head: Head, heads: Ordered[Head], fillers: Ordered[Symbol]) -> float:
    """The widest blank between an accidental and its head, where other heads, accidentals and brackets fill the way."""
    near = [h for h in heads.between(sign.left, head.symbol.right + 2 * head.staff.space) if h.staff is head.staff]
    inks = [each for other in near for each in (other.symbol, other.accidental) if each]
    inks += [
        each
        for each in fillers.between(sign.left, head.symbol.left)
        if abs(each.middle - sign.y) < 3 * head.staff.space
    ]
    reach, widest = sign.right, 0.0
    for ink in sorted((each for each in inks if each.left <= head.symbol.left), key=attrgetter("left")):
        reach, widest = max(reach, ink.right), max(widest, ink.left - reach)
    return widest


def add_dots(system: System) -> None:
    """A dot over or under a chord is staccato, and one to the right of a head or a rest lengthens it."""
    space = system.space
    events = Ordered(system.events, attrgetter("x"))
    counts: dict[tuple[PrintedChord, Symbol], int] = {}
    last_dots: list[tuple[Symbol, list[tuple[PrintedChord, Symbol]]]] = []
    rivals: set[PrintedChord] = set()
    for staff, dot in sorted(system.loose("dot"), key=lambda pair: (round(pair[1].x / space, 1), pair[1].y)):
        near = events.between(dot.x - 6 * space, dot.x + space)
        earlier = (o for d, o in last_dots if abs(d.y - dot.y) < 0.15 * space and 0.2 < (dot.x - d.x) / space < 1.05)
        claims = sorted(_claims(dot, near, counts, space), key=lambda claim: claim[0])
        if (owners := next(earlier, None)) is None:
            short = _staccato_chord(dot, near, space)
            if short and not any(cost < 0.5 and dot.left - event.right < 0.7 * space for cost, event, _ in claims):
                short.signs |= {"staccato"} if dot.confidence >= SURE else set()
                system.take(staff, dot)
                continue
            owners = [(event, symbol) for _, event, symbol in claims[:1]]
            others = {event for cost, event, _ in claims[1:] if cost < claims[0][0] + 0.8} - {e for e, _ in owners}
            rivals |= others | {event for event, _ in owners if others}
        for owner in owners:
            counts[owner] = counts.get(owner, 0) + (dot.confidence > LIKELY)
            rivals |= {owner[0]} if dot.confidence < SURE else set()
            last_dots = [*last_dots[-12:], (dot, owners)]
            system.take(staff, dot)
    for event in events.things:
        own = [counts.get((event, symbol), 0) for symbol in event.symbols]
        event.dots = min(max(own), 3)
        if event in rivals and (len(own) == 1 or not all(own)):
            event.other_dots = 0 if event.dots else 1


def _claims(
    dot: Symbol, events: Sequence[PrintedChord], counts: dict[tuple[PrintedChord, Symbol], int], space: float
) -> list[tuple[float, PrintedChord, Symbol]]:
    """The heads and rests that a dot may lengthen, each with a cost."""
    claims = []
    for event in events:
        gap = (dot.left - event.right) / space
        # The dots of two voices stand in one column, after the heads of both.
        beside = [
            e.right for e in events if e.staff is event.staff and event.x < e.x < min(event.right + 0.6 * space, dot.x)
        ]
        clear = (dot.left - max([event.right, *beside])) / space
        if gap < -0.2 or clear > (2.0 if event.up and not event.beams else 1.4):
            continue
        for symbol in event.symbols:
            rise = (symbol.y - dot.y) / space
            if event.rest and -0.6 < rise < 1.3:
                claims.append((0.2 + 0.2 * gap, event, symbol))
            elif event.heads and abs(rise) < (0.7 if len(event.heads) == 1 else 1.2):
                unusual = 0.0 if abs(rise) < 0.2 else 0.1 if 0 < rise < 0.7 else 0.9 if event.up else 0.3
                cost = unusual + (abs(rise) > 0.7) + 0.1 * gap + 2 * ((event, symbol) in counts)
                claims.append((cost, event, symbol))
    return claims


def _staccato_chord(dot: Symbol, events: Sequence[PrintedChord], space: float) -> PrintedChord | None:
    over = [
        event
        for event in events
        if event.heads
        and min(abs(dot.x - event.centre), abs(dot.x - event.stem.x) if event.stem else space) < 0.35 * space
        and not event.top - 0.7 * space < dot.y < event.bottom + 0.7 * space
        and event.distance(dot.y) < 3 * space
    ]
    return min(over, key=lambda event: event.distance(dot.y), default=None)


def add_signs(system: System) -> None:
    space = system.space
    events = Ordered(system.events, attrgetter("centre"))
    for staff, sign in system.loose("sign"):
        if sign.name == "wavy-line" and sign.height > sign.width:
            sign.name = "arpeggiate"
        if sign.name == "arpeggiate":
            after = [e for e in events.between(sign.x, sign.x + 6 * space) if e.heads and not e.small]
            beside = [e for e in after if e.top - 1.5 * space < sign.bottom and sign.top < e.bottom + 1.5 * space]
            owners = [event for event in beside if event.x < beside[0].x + 1.5 * space]
        elif sign.name == "breath-mark":
            owners = [event for event in events.between(sign.x - 20 * space, sign.x) if event.staff is staff][-1:]
        elif sign.name in _ON_A_NOTE or sign.name == "tremolo":
            owners = _owner(sign, staff, events)
        else:
            continue
        for owner in owners:
            if sign.name == "tremolo":
                owner.tremolo = owner.tremolo or "single"
            else:
                owner.signs.add("trill-mark" if sign.name == "wavy-line" else sign.name)
        if owners:
            system.take(staff, sign)
    _add_drawn_tenutos(system, events)
    _add_brackets(system)


def _owner(sign: Symbol, staff: Staff, events: Ordered[PrintedChord]) -> list[PrintedChord]:
    """The chord that a sign stands over or under. A turn may stand after its note."""
    space = staff.space
    reach = max(sign.width / 2, 0.9 * space)
    near = [e for e in events.between(sign.x - reach, sign.x + reach) if e.heads or sign.name == "fermata"]
    near = [event for event in near if event.distance(sign.y) < 7 * space and not (event.small and len(near) > 1)]
    if sign.name == "wavy-line":
        near = [event for event in near if event.staff is staff]
    elif sign.name in _ORNAMENTS and not any(event.staff is staff for event in near):
        before = [e for e in events.between(sign.x - 12 * space, sign.x + space) if e.heads and e.staff is staff]
        near = [event for event in before if event.x > before[-1].x - 0.5 * space] or near
    # Between two staves, an ornament is more often over its note than under it.
    is_ornament = sign.name in _ORNAMENTS
    return sorted(near, key=lambda e: e.distance(sign.y) + 2 * space * (is_ornament and e.bottom < sign.y))[:1]


def add_tremolos(system: System) -> None:
    """Beams that float between two chords of one value: the two alternate."""
    space, events = system.space, [event for event in system.events if event.heads and not event.small]
    for beam in (each for each in system.segments if each.kind == "beam"):
        near = [event for event in events if event.distance(beam.y_at(beam.x)) < 3 * space]
        first = next((event for event in reversed(near) if -0.5 * space < beam.x0 - event.x < 4 * space), None)
        second = next((event for event in near if -1.5 * space < event.x - beam.x1 < 4 * space), None)
        if first and second and first.x < second.x and (first.value, first.dots) == (second.value, second.dots):
            first.tremolo, second.tremolo = "start", "stop"
        elif under := [event for event in near if not event.stem and abs(event.centre - beam.x) < 0.5 * space]:
            under[0].tremolo = "single"
        else:
            continue
        system.segments = [each for each in system.segments if each is not beam]


def _add_drawn_tenutos(system: System, events: Ordered[PrintedChord]) -> None:
    space = system.space
    for line in system.segments:
        if line.kind == "level" and 0.9 * space < line.x1 - line.x0 < 1.5 * space:
            for event in events.between(line.x - 0.2 * space, line.x + 0.2 * space):
                if event.heads and 0.6 * space < event.distance(line.y0) < 2 * space:
                    event.signs.add("tenuto")


def _add_brackets(system: System) -> None:
    """A head in round brackets need not be played."""
    space = system.space
    brackets = [each for _, each in system.loose("sign", "words") if each.name in ("(", ")")]
    for head in (head for event in system.events for head in event.heads) if brackets else ():
        level = [each for each in brackets if each.top < head.symbol.y < each.bottom]
        left = (head.accidental or head.symbol).left
        head.bracketed = any(b.name == "(" and -0.3 * space < left - b.right < 0.7 * space for b in level) and any(
            b.name == ")" and -0.3 * space < b.left - head.symbol.right < 0.7 * space for b in level
        )
