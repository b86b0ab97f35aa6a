"""From the heads, stems, flags and beams of a page to its chords and rests."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from statistics import median

from pianotutor.omr.assembly.model import QUARTER, VALUES, Head, PrintedChord
from pianotutor.omr.symbols import Ordered, PrintedPage, Segment, Staff, Stem, Symbol

_HEAD_VALUES = {"half": VALUES["half"], "whole": VALUES["whole"], "breve": VALUES["breve"]}
_MOST_LEDGERS = 9
_SMALL = 0.86
"""A head's greatest height, against the usual one, if it is a grace or cue note."""


def find_chords(page: PrintedPage) -> tuple[list[PrintedChord], set[Symbol | Segment]]:
    """The chords and rests of all staves, and the symbols and segments that they are made of."""
    used: set[Symbol | Segment] = set()
    ledgers = Ordered(page.drawn("level"), attrgetter("y0"))
    heads = [head for symbol in page.of("head") if (head := _on_staff(symbol, page.staves, ledgers, used))]
    chords = _on_known_stems(heads, page.stems) if page.stems else _stemmed(heads, page.drawn("upright"))
    stemmed = {head.symbol for chord in chords for head in chord.heads}
    chords += _stemless([head for head in heads if head.symbol not in stemmed])
    _mark_small(chords)
    if not page.stems:
        used |= _add_beams(chords, page.drawn("beam")) | _add_flags(chords, page.of("flag"))
    chords += _rests(page, chords)
    used.update(part for chord in chords for part in (*chord.symbols, chord.stem) if part)
    return chords, used


def _on_staff(
    symbol: Symbol, staves: Sequence[Staff], ledgers: Ordered[Segment], used: set[Symbol | Segment]
) -> Head | None:
    """A head outside a staff belongs to the one that its ledger lines lead to."""
    if symbol.place:
        return Head(symbol, *symbol.place)
    x = symbol.x
    for staff in sorted(staves, key=lambda staff: staff.distance(x, symbol.y))[:3]:
        exact, space = staff.step(x, symbol.y), staff.space
        step = round(exact)
        if not staff.left < x < staff.right or abs(exact - step) > 0.4 or abs(step - 4) > 5 + 2 * _MOST_LEDGERS:
            continue
        heights = [staff.bottom(x) - line * space / 2 for line in (*range(10, step + 1, 2), *range(-2, step - 1, -2))]
        found = [
            [line for line in ledgers.between(y - 0.2 * space, y + 0.2 * space) if line.x0 < x < line.x1]
            for y in heights
        ]
        if all(found):
            used.update(line for lines in found for line in lines if line.x1 - line.x0 < 5 * space)
            return Head(symbol, staff, step)
    return None


def _on_known_stems(heads: Sequence[Head], stems: Sequence[Stem]) -> list[PrintedChord]:
    by_symbol, groups = {head.symbol: head for head in heads}, defaultdict[object, list[PrintedChord]](list)
    for stem in sorted(stems, key=lambda each: each.line.x):
        root = by_symbol[stem.heads[0]]
        own = sorted((replace(by_symbol[each]) for each in stem.heads), key=lambda head: -head.symbol.y)
        # A half note may share its head with a quick note of another voice.
        is_half = 2 * sum(each.name != "black" for each in stem.heads) > len(own) and not stem.beam
        value = VALUES["half"] if is_half else QUARTER >> stem.flags
        chord = PrintedChord(root.staff, root.symbol.left, value, own, stem=stem.line, up=stem.up)
        if {"black", "half"} & {*root.symbol.others} and not stem.flags:
            chord.other_value = QUARTER if is_half else VALUES["half"]
        elif stem.other_flags is not None and not is_half:
            chord.other_value = QUARTER >> stem.other_flags
        group = groups[stem.beam or stem]
        group.append(chord)
        if stem.beam:
            chord.beams, chord.group = [stem.beam], group
    return [chord for group in groups.values() for chord in group]


def _stemmed(heads: Sequence[Head], uprights: Sequence[Segment]) -> list[PrintedChord]:
    """A stem starts at a head: on its right if it points up, and on its left if it points down."""
    by_x = Ordered((head for head in heads if head.symbol.name not in ("whole", "breve")), lambda head: head.symbol.x)
    reach = 1.5 * max((head.staff.space for head in heads), default=0.0)
    chords: list[PrintedChord] = []
    touched: dict[PrintedChord, list[Head]] = {}
    for stem in {(round(each.x0, 1), round(each.y0, 1), round(each.y1, 1)): each for each in uprights}.values():
        near = [head for head in by_x.between(stem.x - reach, stem.x + reach) if _touches(head, stem)]
        roots = [
            (abs(head.symbol.y - (stem.y1 if up else stem.y0)) / head.staff.space, up, head)
            for head in near
            for up in [head.symbol.x < stem.x]
        ]
        miss, up, root = min(roots, key=lambda each: each[0], default=(9.0, False, None))
        if root and miss < 0.55 and stem.y1 - stem.y0 > 1.4 * root.staff.space:
            chords.append(PrintedChord(root.staff, root.symbol.left, QUARTER, [root], stem=stem, up=up))
            touched[chords[-1]] = near
    _share_roots(chords, touched)
    owned = {head.symbol for chord in chords for head in chord.heads}
    claims: dict[Head, list[tuple[float, PrintedChord]]] = defaultdict(list)
    for chord in chords:
        for head in touched[chord]:
            if head.symbol not in owned:
                claims[head].append((_misfit(head, chord, touched[chord]), chord))
    for head, rivals in claims.items():
        min(rivals, key=lambda rival: rival[0])[1].heads.append(head)
    for chord in chords:
        chord.value = _HEAD_VALUES.get(Counter(h.symbol.name for h in chord.heads).most_common(1)[0][0], QUARTER)
        chord.heads.sort(key=lambda head: -head.symbol.y)
    return _without_doubled_stems(chords)


def _touches(head: Head, stem: Segment) -> bool:
    symbol, space = head.symbol, head.staff.space
    edge = min(abs(stem.x - symbol.left), abs(stem.x - symbol.right))
    return (
        edge < 0.25 * space
        and stem.thickness < 0.3 * space
        and stem.y0 - 0.55 * space < symbol.y < stem.y1 + 0.55 * space
    )


def _share_roots(chords: Sequence[PrintedChord], touched: dict[PrintedChord, list[Head]]) -> None:
    """Two voices on one key may share a head, or have one each in the same place."""
    owners: dict[Symbol, PrintedChord] = {}
    for chord in chords:
        root = chord.heads[0]
        if owners.setdefault(root.symbol, chord) is not chord:
            twins = (h for h in touched[chord] if h.symbol not in owners and _coincide(h, root))
            root = next(twins, root)
            chord.heads = [Head(root.symbol, root.staff, root.step)]
            owners.setdefault(root.symbol, chord)


def _coincide(one: Head, other: Head) -> bool:
    return one.step == other.step and abs(one.symbol.x - other.symbol.x) < 0.3 * one.staff.space


def _misfit(head: Head, chord: PrintedChord, others: Sequence[Head]) -> float:
    """How badly a head suits a stem that it touches. It stands on the wrong side only next to another."""
    root, stem = chord.heads[0], chord.stem
    assert stem
    is_turned = (head.symbol.x < stem.x) != chord.up
    has_neighbour = any(abs(other.step - head.step) <= 1 and not _coincide(other, head) for other in others)
    from_tip = (head.symbol.y - stem.y0 if chord.up else stem.y1 - head.symbol.y) / head.staff.space
    distance = abs(head.symbol.y - root.symbol.y) / head.staff.space
    unlike = head.symbol.name != root.symbol.name or abs(head.symbol.width / root.symbol.width - 1) > 0.1
    return is_turned * (1 if has_neighbour else 4) + 3 * unlike + 2 * (from_tip < 1.8) + 0.1 * distance


def _without_doubled_stems(chords: list[PrintedChord]) -> list[PrintedChord]:
    """A stem may be drawn in pieces, one from each head."""
    kept: list[PrintedChord] = []
    for chord in sorted(chords, key=lambda chord: chord.stem.x if chord.stem else 0.0):
        stem = chord.stem
        assert stem
        for other in reversed(kept):
            assert other.stem
            if stem.x - other.stem.x > 0.05 * chord.staff.space:
                kept.append(chord)
                break
            if (
                other.up == chord.up
                and stem.y0 < other.stem.y1
                and other.stem.y0 < stem.y1
                and other.value == chord.value
            ):
                other.stem.y0, other.stem.y1 = min(stem.y0, other.stem.y0), max(stem.y1, other.stem.y1)
                other.heads += [h for h in chord.heads if all(h.symbol is not own.symbol for own in other.heads)]
                other.heads.sort(key=lambda head: -head.symbol.y)
                break
        else:
            kept.append(chord)
    return kept


def _stemless(heads: Sequence[Head]) -> list[PrintedChord]:
    chords: list[PrintedChord] = []
    for head in sorted(heads, key=lambda head: head.symbol.left):
        symbol = head.symbol
        value = _HEAD_VALUES.get(symbol.name.replace("half", "whole"), QUARTER)
        for chord in reversed(chords[-24:]):
            shift = symbol.left - chord.x
            beside = shift < 1.1 * symbol.width and any(abs(other.step - head.step) == 1 for other in chord.heads)
            if chord.staff is head.staff and chord.value == value and (shift < 0.3 * symbol.width or beside):
                chord.heads = sorted([*chord.heads, head], key=attrgetter("step"))
                break
        else:
            chords.append(PrintedChord(head.staff, symbol.left, value, [head]))
    return chords


def _mark_small(chords: Sequence[PrintedChord]) -> None:
    """Heads differ in width from font to font, but those of full size fill the space between two lines."""
    heights = {chord: max(head.symbol.height / head.staff.space for head in chord.heads) for chord in chords}
    usual = max(median(heights.values() or [0.0]), 1.0)
    for chord, height in heights.items():
        chord.small = height < _SMALL * usual


def _add_beams(chords: Sequence[PrintedChord], beams: Sequence[Segment]) -> set[Symbol | Segment]:
    stems = Ordered(((chord.stem, chord) for chord in chords if chord.stem), lambda pair: pair[0].x)
    space = max((chord.staff.space for chord in chords), default=0.0)
    crossed: dict[Segment, list[PrintedChord]] = {}
    for beam in {(round(b.x0, 1), round(b.y0, 1), round(b.x1, 1)): b for b in beams}.values():
        near = stems.between(beam.x0 - 0.25 * space, beam.x1 + 0.25 * space)
        own = [chord for stem, chord in near if _crosses(beam, stem, chord)]
        ends = [min(abs(c.stem.x - beam.x0), abs(c.stem.x - beam.x1)) for c in own if c.stem]
        if own and min(ends) < 0.3 * space:
            crossed[beam] = own
        elif len(own) == 1 and beam.x1 - beam.x0 < 2.5 * space:
            own[0].tremolo = "single"
            crossed[beam] = []
    for beam, own in crossed.items():
        for chord in own:
            chord.beams.append(beam)
    for stem, chord in stems.things:
        chord.beams = _stack(chord, stem)
    for beam, own in crossed.items():
        group = {member: None for chord in own if beam in chord.beams for member in chord.group or [chord]}
        members = sorted(group, key=lambda chord: chord.x)
        for chord in members:
            chord.group = members
    uses = Counter(head.symbol for chord in chords for head in chord.heads)
    for chord in (chord for chord in chords if chord.beams):
        if len(chord.group) == 2 and all(h.symbol.name == "half" and uses[h.symbol] == 1 for h in chord.heads):
            chord.tremolo = "start" if chord is chord.group[0] else "stop"
        else:
            chord.value = QUARTER >> min(len(chord.beams), 5)
    return set(crossed)


def _stack(chord: PrintedChord, stem: Segment) -> list[Segment]:
    """Its own beams lie one under another from its tip. It may pass through another voice's on its way."""
    space, stack = chord.staff.space, list[Segment]()
    reach = tip = stem.y0 if chord.up else stem.y1
    for beam in sorted(chord.beams, key=lambda beam: abs(beam.y_at(stem.x) - tip)):
        gap = abs(beam.y_at(stem.x) - reach) / space
        if not stack:
            is_next = gap < 1.6
        else:
            slant = abs(beam.y1 - beam.y0 - (stack[0].y_at(beam.x1) - stack[0].y_at(beam.x0)))
            is_next = 0.3 < gap < 1.3 and slant < 0.25 * space
        if is_next:
            stack.append(beam)
            reach = beam.y_at(stem.x)
    return stack


def _crosses(beam: Segment, stem: Segment, chord: PrintedChord) -> bool:
    y, space = beam.y_at(stem.x), chord.staff.space
    if chord.up:
        return stem.y0 - 0.45 * space < y < chord.top - 0.6 * space
    return chord.bottom + 0.6 * space < y < stem.y1 + 0.45 * space


def _add_flags(chords: Sequence[PrintedChord], flags: Sequence[Symbol]) -> set[Symbol | Segment]:
    stems = Ordered(((chord.stem, chord) for chord in chords if chord.stem and not chord.beams), lambda pair: pair[0].x)
    space = max((chord.staff.space for chord in chords), default=0.0)
    counts: Counter[PrintedChord] = Counter()
    used: set[Symbol | Segment] = set()
    for flag in flags:
        misses = [
            (abs(flag.top - stem.y0) if chord.up else abs(flag.bottom - stem.y1), chord)
            for stem, chord in stems.between(flag.left - 0.4 * space, flag.left + 0.4 * space)
        ]
        miss, chord = min(misses, key=lambda pair: pair[0], default=(0.0, None))
        if chord and miss < 3 * space:
            counts[chord] += int(flag.name)
            used.add(flag)
    for chord, count in counts.items():
        chord.value = QUARTER >> min(count, 5)
    return used


def _rests(page: PrintedPage, chords: Sequence[PrintedChord]) -> list[PrintedChord]:
    rests = []
    for symbol in page.of("rest"):
        staff = page.nearest_staff(symbol.x, symbol.y)
        if staff.left < symbol.x < staff.right and staff.distance(symbol.x, symbol.y) < 7 * staff.space:
            rests.append(PrintedChord(staff, symbol.left, VALUES[symbol.name], rest=symbol))
            rests[-1].other_value = next(map(VALUES.get, symbol.others), None)
    return rests
