"""What is printed around the staves: dynamics, words, metronome marks, hairpins, pedal and endings."""

import re
from collections.abc import Sequence
from math import inf
from operator import attrgetter

from pianotutor.formats.musicxml.written import STEPS
from pianotutor.omr.assembly.model import Instruction, ReadBar, System
from pianotutor.omr.symbols import Segment, Staff, Symbol

_DYNAMIC = re.compile(r"p{1,5}|f{1,5}|m[pf]|sf{1,2}z?|sfp{1,2}|fp|fz|rfz?")
_FIGURE = re.compile(r"= ?(?:c(?:irc)?a?\.? ?)?([0-9]{2,3})")
_UNITS = {"𝅝": "whole", "𝅗": "half", "♩": "quarter", "♪": "eighth"}
_AT_THE_END = re.compile(r"\b(fine|d\. ?[cs]\b|da capo|dal segno|to coda|al coda)", re.IGNORECASE)
_ENDING = re.compile(r"[\[(]?[1-9](?![0-9]).{0,20}")
_MOST_WORDS = 8
_CHORD_KINDS = {
    "": "major", "m": "minor", "min": "minor", "7": "dominant", "m7": "minor-seventh", "maj7": "major-seventh",
    "M7": "major-seventh", "6": "major-sixth", "m6": "minor-sixth", "9": "dominant-ninth", "dim": "diminished",
    "dim7": "diminished-seventh", "aug": "augmented", "+": "augmented", "sus": "suspended-fourth",
    "sus4": "suspended-fourth", "sus2": "suspended-second", "5": "power",
}  # fmt: skip
_CHORD = re.compile(rf"([A-G][#b♯♭]?)({'|'.join(map(re.escape, _CHORD_KINDS))})(?:/([A-G][#b♯♭]?))?")


def read_directions(system: System) -> None:
    _read_endings(system)
    _read_pedal(system)
    _read_hairpins(system)
    _read_chord_symbols(system)
    words = [each for own in system.symbols.values() for each in own if each.kind == "words"]
    for staff in system.all_staves:
        for each in system.symbols[staff]:
            if not system.top - 2 * system.space < each.middle < system.bottom:
                continue
            if each.kind == "sign" and each.name in ("segno", "coda"):
                _place_sign(system, each, words)
            elif each.kind == "words":
                _read_words(system, staff, each, words)


def _put(system: System, x: float, instruction: Instruction, staff: Staff | None = None, after: float = -inf) -> float:
    """Before the chord nearest to a place and past ``after``, or at the end of its bar. Returns where that is."""
    bar = system.bar_at(x + 0.5 * system.space)
    events = [event for event in bar.events if not event.grace and not event.fills_bar and event.x > after]
    nearest = min(events, key=lambda e: abs(e.x - x) + 0.1 * system.space * (e.staff is not staff), default=None)
    if nearest is None:
        if 2 * x < bar.left + bar.right and after < bar.left:
            bar.before.append(instruction)
            return bar.left
        bar.after.append(instruction)
    elif bar.right - x < x - nearest.x and nearest.x >= events[-1].x - system.space:
        bar.after.append(instruction)
    else:
        nearest.before.append(instruction)
        return nearest.x + 0.5 * system.space
    return bar.right


def _place_sign(system: System, sign: Symbol, words: Sequence[Symbol]) -> None:
    space = system.space
    told = (
        each
        for each in words
        if abs(each.middle - sign.middle) < 2 * space and -space < sign.left - each.right < 2 * space
    )
    if any(_AT_THE_END.search(each.name) or each.name.casefold() == "to" for each in told):
        return
    bar = system.bar_at(sign.x + 2 * space)
    is_late = bar.events and sign.x > max(bar.events[0].x + 3 * space, (bar.left + bar.right) / 2)
    (bar.after if is_late else bar.before).append(Instruction(sign.name))


def _read_words(system: System, staff: Staff, words: Symbol, others: Sequence[Symbol]) -> None:
    text, space = words.name, system.space
    is_pianos = staff in system.staves
    place = system.place(staff) if is_pianos else 0
    below = is_pianos and words.middle > staff.top(words.x)
    if _DYNAMIC.fullmatch(text) and words.style in ("music", "italic"):
        if is_pianos:
            _put(system, words.x - 0.6 * space, Instruction("dynamics", text, (), place, below), staff)
        return
    if "=" in text:
        row = sorted((each for each in others if abs(each.y - words.y) < 1.5 * space), key=attrgetter("left"))
        after = "".join(each.name for each in row if each is not words and 0 < each.left - words.right < 2 * space)
        if figure := _FIGURE.search(text + after):
            # It holds from where the words before it start.
            start = words.left
            for each in reversed(row):
                start = each.left if each.left < start < each.right + 4 * space else start
            _put(system, start - space, Instruction("metronome", figure[1], _beat_unit(system, staff, words)))
        text = text.partition("=")[0].rstrip(" (." + "".join(_UNITS))
    is_above_all = words.middle < system.all_staves[0].top(words.x)
    if _AT_THE_END.search(text) and not _is_lyric(words, others, space) and len(text.split()) <= _MOST_WORDS:
        system.bar_at(max(words.left, words.right - 4 * space)).after.append(
            Instruction("words", text, (), place, below)
        )
    elif (
        len(re.findall(r"[^\W\d]", text)) >= 3
        and len(text.split()) <= _MOST_WORDS
        and words.right > staff.left
        and (is_above_all or words.style == "italic" or (is_pianos and (words.style or text.endswith("."))))
        and not _is_lyric(words, others, space)
    ):
        _put(system, words.left, Instruction("words", text, (), place, below), staff)


def _is_lyric(words: Symbol, others: Sequence[Symbol], space: float) -> bool:
    row = [each for each in others if abs(each.y - words.y) < 0.2 * space and each.style == words.style]
    return len([each for each in row if each.name[0].isalpha()]) >= (6 if words.style else 3)


def _beat_unit(system: System, staff: Staff, words: Symbol) -> tuple[tuple[str, str], ...]:
    """The note before the equals sign: a letter of the text, or a head with its flag and dot."""
    space = system.space
    equals = words.left + words.width * words.name.index("=") / len(words.name)
    near = [
        each
        for each in system.symbols[staff]
        if each is not words
        and abs(each.middle - words.middle) < 3 * space
        and -0.5 < (equals - each.right) / space < 4
    ]
    text = "".join(each.name[-2:] for each in near if each.kind == "words") + words.name.partition("=")[0][-4:]
    unit = next((name for letter, name in _UNITS.items() if letter in text), "quarter")
    if any(each.kind == "flag" for each in near):
        unit = "eighth"
    elif any(each.kind == "head" and each.name == "half" for each in near):
        unit = "half"
    is_dotted = any(each.kind == "dot" for each in near) or text.rstrip().endswith(".")
    system.take(staff, *(each for each in near if each.kind in ("head", "flag", "dot")))
    return ("beat-unit", unit), *((("beat-unit-dot", ""),) if is_dotted else ())


def _read_chord_symbols(system: System) -> None:
    """Letters above the top staff, unless they only name the notes under them."""
    staff, space = system.all_staves[0], system.space
    above = [
        each for each in system.symbols[staff] if each.bottom < staff.top(each.x) + space and each.top > system.top
    ]
    found = []
    for root in (each for each in above if each.kind == "words" and each.name[0] in "ABCDEFG"):
        # A flat or a raised figure is often in another font.
        parts = [root]
        for each in above:
            if (
                each.left > parts[-1].x
                and each.left - parts[-1].right < 0.5 * space
                and abs(each.middle - root.middle) < 1.5 * space
            ):
                parts.append(each)
        text = "".join({"flat": "b", "sharp": "#"}.get(each.name, each.name) for each in parts)
        if chord := _CHORD.fullmatch(text):
            found.append((chord, parts))
    chords = [event for event in system.events if event.heads]
    under = [min(chords, key=lambda event: abs(event.centre - parts[0].x), default=None) for _, parts in found]
    are_names = all(
        event and not chord[2] and any(STEPS[head.degree % 7] == chord[1][0] for head in event.heads)
        for event, (chord, _) in zip(under, found, strict=True)
    )
    for chord, parts in found:
        system.take(staff, *parts)
        if not are_names:
            notes = ("root", chord[1]), *([("bass", chord[3])] if chord[3] else [])
            _put(system, parts[0].left, Instruction("harmony", _CHORD_KINDS[chord[2]], notes))


def _read_endings(system: System) -> None:
    """A bracket above the top staff, with a figure under its left end."""
    space = system.space
    for staff in dict.fromkeys((system.all_staves[0], system.staves[0])):
        for label in system.symbols[staff]:
            if label.kind != "words" or not _ENDING.fullmatch(label.name) or label.bottom > staff.top(label.x):
                continue
            over = [
                line
                for line in system.segments
                if line.kind == "level"
                and -0.3 * space < label.left - line.x0 < 2.5 * space
                and -0.3 * space < label.top - line.y0 < 2 * space
                and line.x1 > label.left + 3 * space
                and _has_hook(system, line.x0, line.y0, 1.0)
            ]
            if not over:
                continue
            line = _extended(over[0], system.segments, space)
            first, last = system.bar_at(line.x0 + 2 * space), system.bar_at(line.x1 - 2 * space)
            if not any(event.x < line.x0 - space for event in first.events):
                first.ending = label.name
                last.ending_stop = label.name, "stop" if _has_hook(system, line.x1, line.y0, 1.0) else "discontinue"
                system.take(staff, label)


def _extended(line: Segment, segments: Sequence[Segment], space: float) -> Segment:
    end = line.x1
    for other in sorted(segments, key=attrgetter("x0")):
        if other.kind == "level" and abs(other.y0 - line.y0) < 0.05 * space and abs(other.x0 - end) < 0.05 * space:
            end = other.x1
    return Segment("level", line.x0, line.y0, end, line.y1)


def _has_hook(system: System, x: float, y: float, length: float) -> bool:
    """Whether a line goes down from a point for so many spaces or more, or up if that is negative."""
    space = system.space
    return any(
        line.kind == "upright"
        and abs(line.x - x) < 0.3 * space
        and abs((line.y0 if length > 0 else line.y1) - y) < 0.3 * space
        and abs(length) * space < line.y1 - line.y0 < 6 * space
        for line in system.segments
    )


def join_endings(bars: Sequence[ReadBar]) -> None:
    """An ending that is open at the end of a line runs on to its repeat sign, where the next one starts."""
    for index, bar in enumerate(bars):
        if bar.ending_stop and not bar.closes:
            later = bars[index + 1 : index + 17]
            start = next((place for place, each in enumerate(later) if each.ending or each.opens), 0)
            if start and later[start - 1].closes and later[start].ending[:1] not in ("", "1"):
                later[start - 1].ending_stop, bar.ending_stop = (bar.ending_stop[0], "stop"), None


def _read_pedal(system: System) -> None:
    """The signs Ped. and *, and lines under the lowest staff with hooks and notches."""
    space, staff = system.space, system.staves[-1]
    place = system.place(staff)
    marks: list[tuple[float, str]] = []
    starts = []
    for own, each in system.loose("sign", "words"):
        if each.name in ("pedal-start", "Ped.", "Ped", "pedal-stop"):
            is_start = each.name != "pedal-stop"
            marks.append((each.left + 0.5 * space * is_start, "start" if is_start else "stop"))
            starts += [each] * is_start
            system.take(own, each)
    under = [s for s in system.segments if min(s.y0, s.y1) > staff.bottom(s.x) + 0.5 * space]
    notches = [s for s in under if s.kind == "slant" and s.x1 - s.x0 < 1.6 * space and abs(s.y1 - s.y0) > 0.6 * space]
    figures = [each for each in system.symbols[staff] if each.kind == "words" and each.name[0].isdigit()]
    for line in (each for each in under if each.kind == "level" and each.x1 - each.x0 > space):
        y = line.y0
        if any(
            abs(f.middle - y) < space and min(abs(f.x - line.x0), abs(f.x - line.x1)) < 2.5 * space for f in figures
        ):
            continue
        if _has_hook(system, line.x0, y, -0.5):
            marks.append((line.x0, "start"))
        if _has_hook(system, line.x1, y, -0.5):
            marks.append((line.x1, "stop"))
        elif rising := [s for s in notches if abs(s.x0 - line.x1) + abs(s.y0 - y) < 0.4 * space]:
            marks.append((rising[0].x1 - 0.6 * space, "change"))
    pressed = -inf
    for x, kind in sorted(marks):
        mark = Instruction("pedal", "", (("type", kind), ("line", "no" if starts else "yes")), place, True)
        pressed = _put(system, x, mark, staff, pressed if kind == "stop" else -inf)


def _read_hairpins(system: System) -> None:
    """Two lines of one length that open or close."""
    space = system.space
    slants = [line for line in system.segments if line.kind in ("slant", "level") and line.x1 - line.x0 > 1.8 * space]
    for upper in slants:
        for lower in slants if upper.y0 != upper.y1 else ():
            left, right = lower.y0 - upper.y0, lower.y1 - upper.y1
            if abs(upper.x0 - lower.x0) + abs(upper.x1 - lower.x1) > 0.4 * space or lower is upper:
                continue
            if min(left, right) < -0.1 * space or max(left, right) > 2.5 * space or abs(left - right) < 0.25 * space:
                continue
            staff = system.page.nearest_staff(upper.x, upper.y0)
            if staff in system.staves:
                place, below = system.place(staff), upper.y0 > staff.top(upper.x)
                kind, number = "crescendo" if right > left else "diminuendo", ("number", str(place + 1))
                start = _put(system, upper.x0, Instruction("wedge", "", (("type", kind), number), place, below), staff)
                _put(
                    system,
                    upper.x1 - 0.6 * space,
                    Instruction("wedge", "", (("type", "stop"), number), place, below),
                    staff,
                    start,
                )
