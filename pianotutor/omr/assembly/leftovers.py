"""Doubt from what was seen and not understood, or not surely seen."""

from pianotutor.omr.assembly.model import SURE, System

_MOST_RESTS = 99


def read_long_rests(system: System) -> None:
    """A thick line or a few rests under a large figure stand for that many silent bars."""
    space = system.space
    for bar in system.bars:
        if any(event.heads for event in bar.events):
            continue
        beams = [
            s for s in system.segments if s.kind == "beam" and bar.left < s.x < bar.right and s.x1 - s.x0 > 2 * space
        ]
        for staff, each in system.loose("words"):
            is_over = abs(each.x - (bar.left + bar.right) / 2) < (bar.right - bar.left) / 3
            is_large = (each.style == "music" or system.page.is_picture) and each.height > 1.6 * space
            if is_over and is_large and each.name.isdecimal() and 0 < staff.distance(each.x, each.middle) < 4 * space:
                bar.count, bar.events = min(max(int(each.name[:3]), 1), _MOST_RESTS), []
        system.segments = [each for each in system.segments if each not in beams]


def doubt_leftovers(system: System) -> None:
    space = system.space
    start = min((event.left for event in system.bars[0].events), default=system.bars[0].right) - 2 * space
    for staff, each in system.loose("head", "accidental", "flag", "dot", "unknown", "sign"):
        distance = staff.distance(each.x, each.y) / space
        if each.others and each.confidence < SURE:
            continue  # Out of its place, a faint find is more likely a speck.
        if not system.bars[0].left < each.x < system.bars[-1].right:
            continue
        bar = system.bar_at(each.x)
        if each.kind in ("accidental", "unknown") and distance < 1 and each.x < start:
            # It may be part of the key signature, which holds for the whole line.
            for later in system.bars:
                later.suspect("keys", "key signature")
        near = [e for e in bar.events if e.heads and e.distance(each.y) < space and -space < e.x - each.x < 3 * space]
        if each.kind == "head" and distance < 6:
            bar.suspect("keys", "head on no staff")
        elif each.kind in ("accidental", "unknown") and (distance < 0.6 or near):
            bar.suspect("keys", f"loose {each.kind}")
        elif each.name in ("bar-repeat", "slash", "tremolo") and distance < 4:
            bar.suspect("keys", each.name)
        elif each.kind == "flag" and distance < 1:
            bar.suspect("rhythm", "loose flag")
    for beam in (each for each in system.segments if each.kind == "beam" and each.x1 - each.x0 > space):
        if min(staff.distance(beam.x, beam.y_at(beam.x)) for staff in system.staves) < 3 * space:
            stems = (line for line in system.segments if line.kind == "upright" and line.y1 - line.y0 < 6 * space)
            held = any(
                beam.x0 - space < s.x < beam.x1 + space and s.y0 - space < beam.y_at(s.x) < s.y1 + space for s in stems
            )
            # With a stem, a head was missed.
            system.bar_at(beam.x).suspect("keys" if held else "rhythm", "loose beam")
    for bar in system.bars:
        if not bar.events and bar.count == 1:
            bar.suspect("keys", "empty")
        for event in bar.events:
            symbols = (s for head in event.heads for s in (head.symbol, head.accidental) if s)
            if any(s.confidence < SURE and not (s.kind == "accidental" and s.others) for s in symbols):
                bar.suspect("keys", "unsure head")
            elif any(
                each.confidence < SURE
                for each in (event.rest, event.stem, *event.beams)
                if each and not system.page.is_picture
            ):
                bar.suspect("rhythm", "unsure value")
            if any(not 7 <= head.degree < 70 for head in event.heads):
                bar.suspect("keys", "off the keyboard")
