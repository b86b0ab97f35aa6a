"""Note heads that need not be struck: an ossia and what it replaces, crosses, slashes, brackets and slurred repeats."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import attrgetter
from statistics import fmean

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.signs import printed_words
from pianotutor.formats.musicxml.written import NoteHead, WrittenPart
from pianotutor.music.score import Hand

_NO_KEY = {"x", "cross", "circle-x", "slash"}
_STRUCK_AGAIN = {"staccato", "staccatissimo", "tenuto", "detached-legato", "accent", "strong-accent"}
_SLACK = 0.02


def mark_optional_heads(part: WrittenPart) -> None:
    slashed = part.styled("slash")
    for head in part.heads:
        shape = head.element.find("notehead")
        odd = shape is not None and (shape.get("parentheses") == "yes" or (shape.text or "").strip() in _NO_KEY)
        if odd or (head.bar, head.staff) in slashed:
            head.optional, head.role = True, ""
    voices: dict[tuple[str, int], list[list[NoteHead]]] = defaultdict(list)
    for _, group in groupby((head for head in part.heads if not head.grace), attrgetter("chord")):
        chord = list(group)
        voices[chord[0].voice, chord[0].staff].append(chord)
    for chords in voices.values():
        for first, second in pairwise(chords):
            if _may_be_tied(first, second, part):
                for head in second:
                    head.optional, head.role = True, ""


def _may_be_tied(first: list[NoteHead], second: list[NoteHead], part: WrittenPart) -> bool:
    """Whether a slur joins just these two equal notes or chords. On the page it looks like a tie."""
    if {head.pitch for head in first} != {head.pitch for head in second} or not _slurs(first, "start") & _slurs(
        second, "stop"
    ):
        return False
    one, other = first[0], second[0]
    bar_line = part.measures[one.bar].quarters * (other.bar - one.bar)
    signs = {sign.tag for head in first + second for sign in head.element.iter()}
    dotted = not signs.isdisjoint(_STRUCK_AGAIN)
    return abs(one.beat + one.length - bar_line - other.beat) < _SLACK and not dotted


def _slurs(chord: list[NoteHead], kind: str) -> set[str]:
    return {slur.get("number", "1") for head in chord for slur in head.element.iter("slur") if slur.get("type") == kind}


def _worded_bars(part: WrittenPart) -> set[int]:
    return {
        bar
        for bar, measure in enumerate(part.measures)
        if any("ossia" in line or "oppure" in line for _, each in measure.directions for line in printed_words(each))
    }


def _sizes(part: WrittenPart) -> dict[int, float]:
    """In per cent, for the staves that state one."""
    return {
        int(number(details.get("number"), 1)): size
        for details in part.element.iter("staff-details")
        if (size := number(details.findtext("staff-size")))
    }


def _typed_staves(part: WrittenPart) -> set[int]:
    details = part.element.iter("staff-details")
    return {
        int(number(each.get("number"), 1)) for each in details if word(each, "staff-type") in ("ossia", "alternate")
    }


def is_ossia_part(part: WrittenPart, name: str) -> bool:
    """Whether a whole part is another's ossia, as where the small staff was added as an instrument."""
    bars = {head.bar for head in part.heads}
    is_sparse = part.staves == 1 and 2 * len(bars) <= len(part.measures)
    typed = _typed_staves(part) >= {head.staff for head in part.heads}
    return "ossia" in name.casefold() or typed or (is_sparse and min(bars) in _worded_bars(part))


def mark_ossia(part: WrittenPart, name: str, is_alone: bool) -> None:
    """An ossia is a staff of that type, a small or nearly empty staff beside the piano's own, or small notes."""
    worded, sizes = _worded_bars(part), _sizes(part)
    bars: dict[int, set[int]] = defaultdict(set)
    for head in part.heads:
        bars[head.staff].add(head.bar)
    staves = set(bars) if not is_alone and is_ossia_part(part, name) else _typed_staves(part)
    full_size = max(sizes.get(staff, 100) for staff in bars)
    for staff, own in bars.items():
        is_spare = 2 * len(own) <= len(part.measures) and own <= set().union(
            *(b for s, b in bars.items() if s != staff)
        )
        if is_spare and (sizes.get(staff, 100) < full_size or (len(bars) > 2 and min(own) in worded)):
            staves.add(staff)
    small = {head.bar for head in part.heads if _is_small(head)}
    for bar in sorted(small):
        # The word stands over the first bar only.
        if bar - 1 in worded and bar - 1 in small:
            worded.add(bar)
    for head in part.heads:
        if head.staff in staves or (head.bar in worded and _is_small(head)):
            head.optional = True
            head.role = "" if head.grace or head.element.get("print-object") == "no" else "ossia"


def _is_small(head: NoteHead) -> bool:
    return head.optional and not head.grace and head.element.get("print-object") != "no"


def mark_main_reading(parts: Sequence[WrittenPart]) -> None:
    """Marks the heads that an ossia stands for: those of the hand nearest in pitch, while the ossia lasts."""
    ossias: dict[tuple[WrittenPart, int, int], list[NoteHead]] = defaultdict(list)
    mains: dict[int, list[NoteHead]] = defaultdict(list)
    staves: dict[tuple[WrittenPart, int, int], set[Hand]] = defaultdict(set)
    for part in parts:
        for head in part.heads:
            if head.role == "ossia":
                ossias[part, head.bar, head.staff].append(head)
            elif not head.optional:
                mains[head.bar].append(head)
                staves[part, head.bar, head.staff].add(head.hand)
    for (part, bar, staff), heads in ossias.items():
        if not mains[bar]:
            continue
        height = fmean(head.pitch for head in heads)
        own = staves[part, bar, staff]
        hand = min(
            sorted(own or {head.hand for head in mains[bar]}),
            key=lambda hand: abs(fmean(head.pitch for head in mains[bar] if head.hand == hand) - height),
        )
        spans = [(head.beat, head.length) for head in heads]
        spans += [(beat, length) for place, beat, length in part.measures[bar].rests if place == staff and not own]
        start, end = min(beat for beat, _ in spans), max(beat + length for beat, length in spans)
        for head in heads:
            head.hand = hand
        for head in mains[bar]:
            if head.hand == hand and start - _SLACK < head.beat < end - _SLACK:
                head.role = "main"
