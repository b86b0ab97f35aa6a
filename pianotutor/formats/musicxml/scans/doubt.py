"""Doubtful bars: those that our reader of pages marks, and those that cannot be what was printed."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from itertools import groupby
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.document import number
from pianotutor.formats.musicxml.harmony import slashed_bars
from pianotutor.formats.musicxml.scans.extras import PAGE_READER, bar_doubt, is_bar_checked, other_keys
from pianotutor.formats.musicxml.written import NoteHead, WrittenPart
from pianotutor.formats.parts import ALL_KEYS
from pianotutor.music.score import Bar, Doubt, FreeKeys

_SCANNERS = re.compile(
    r"audiveris|photoscore|smartscore|sharpeye|playscore|scanscore|capella.scan|pdftomusic|newzik|oemer|homr|\bomr\b",
    re.IGNORECASE,
)
_SLACK = 0.1
"""Quarters by which rounded tuplets may miss the bar line."""
_SLIGHT_QUARTERS = 1.0
_MOST_NAMED = 12
_HOPELESS = "Most bars of this scan do not add up, so it may blame right playing. Mend it with Correct the score."


class _Fault(Enum):
    EMPTY = auto()
    """Notes are lacking, or a repeat-bar sign stands for them."""
    UNEVEN = auto()


class Origin(Enum):
    """The kind of program that wrote a file."""

    PAGE_READER = auto()
    SCANNER = auto()
    NOTATION_PROGRAM = auto()
    """Some leave out the rests that they do not print, so that a short or bare staff is no fault."""
    UNKNOWN = auto()


def origin_of(root: Element) -> Origin:
    programs = " ".join(each.text or "" for each in root.iterfind("identification/encoding/software")).strip()
    if PAGE_READER in programs:
        return Origin.PAGE_READER
    return Origin.SCANNER if _SCANNERS.search(programs) else Origin.NOTATION_PROGRAM if programs else Origin.UNKNOWN


def doubtful_bars(
    players: Sequence[Sequence[WrittenPart]], bars: Sequence[Bar], origin: Origin
) -> tuple[dict[int, Doubt], list[str]]:
    """The doubt of each bar that has any, and warnings. Heads whose keys are in doubt are marked as misread."""
    everyone = [part for parts in players for part in parts]
    stated = ((bar, bar_doubt(measure.element)) for part in everyone for bar, measure in enumerate(part.measures))
    doubts: dict[int, Doubt] = {bar: doubt for bar, doubt in stated if doubt}
    warnings = []
    for parts in players if origin is not Origin.PAGE_READER else ():
        found = _faults(parts, bars, origin)
        if 2 * sum(fault is _Fault.UNEVEN for fault in found.values()) > len(bars):
            # Then it is the program's habit, or nothing would be left to follow.
            found = {bar: fault for bar, fault in found.items() if fault is not _Fault.UNEVEN}
            warnings += [_HOPELESS] * (origin is Origin.SCANNER)
        doubts |= dict.fromkeys(found, "keys")
    for head in (head for part in everyone for head in part.heads if head.bar in doubts):
        if doubts[head.bar] == "keys" or other_keys(head.element):
            head.role = "misread"
    doubts = dict(sorted(doubts.items()))
    return doubts, [*warnings, _counted(doubts, bars)] if doubts else warnings


def unsure_keys(heads: Iterable[NoteHead], doubts: Mapping[int, Doubt], bars: Sequence[Bar]) -> list[FreeKeys]:
    """Any key may be right in a bar whose keys are in doubt, and for an unsure head each of its readings."""
    free = [FreeKeys(bar, 0.0, bars[bar].quarters, ALL_KEYS) for bar in doubts if doubts[bar] == "keys"]
    for head in (each for each in heads if doubts.get(each.bar) == "rhythm"):
        if others := other_keys(head.element):
            free.append(FreeKeys(head.bar, head.beat, head.length, others - {0} | {head.pitch}))
    return free


def _counted(doubts: dict[int, Doubt], bars: Sequence[Bar]) -> str:
    """Such as "3 bars may be misread (not graded: 5, 9; partly graded: 12). Mend them with Correct the score"."""
    lists = [
        f"{label}: {_listed(own, bars)}"
        for doubt, label in (("keys", "not graded"), ("rhythm", "partly graded"))
        if (own := [bar for bar in doubts if doubts[bar] == doubt])
    ]
    if len(doubts) == 1:
        return f"1 bar may be misread ({lists[0]}). Mend it with Correct the score."
    return f"{len(doubts)} bars may be misread ({'; '.join(lists)}). Mend them with Correct the score."


def _faults(parts: Sequence[WrittenPart], bars: Sequence[Bar], origin: Origin) -> dict[int, _Fault]:
    heads: dict[int, dict[WrittenPart, list[NoteHead]]] = defaultdict(lambda: defaultdict(list))
    for part in parts:
        for head in part.heads:
            if head.role != "ossia":
                heads[head.bar][part].append(head)
    faults = {}
    for bar, written in enumerate(bars):
        if not heads[bar]:
            # A scanner fills what it could not read with rests.
            if origin is Origin.SCANNER or not any(
                part.measures[bar].staves for part in parts if bar < len(part.measures)
            ):
                faults[bar] = _Fault.EMPTY
        elif _is_uneven(heads[bar], bar, 4 * written.metre[0] / written.metre[1], origin):
            faults[bar] = _Fault.UNEVEN
    for part in parts:
        if origin is not Origin.NOTATION_PROGRAM:
            faults |= dict.fromkeys(_lost_staves(part, heads), _Fault.EMPTY)
        for bar, staff in part.styled("measure-repeat"):
            if not any(head.staff == staff for head in heads[bar].get(part, ())):
                faults[bar] = _Fault.EMPTY
    meant = {bar for part in parts for bar in (*slashed_bars(part), *_long_rests(part))}
    meant |= {bar for part in parts for bar, measure in enumerate(part.measures) if is_bar_checked(measure.element)}
    return {bar: fault for bar, fault in faults.items() if bar not in meant}


def _is_uneven(heads: dict[WrittenPart, list[NoteHead]], bar: int, full: float, origin: Origin) -> bool:
    """Whether the hands differ in length, or a little too much is in both. A cadenza is long, or in small notes."""
    if any(head.optional and not head.grace for own in heads.values() for head in own):
        return False
    playing = [part.measures[bar].reach[staff] for part, own in heads.items() for staff in {h.staff for h in own}]
    if max(playing) > full + _SLACK and any(part.measures[bar].metre for part in heads):
        everyone = [reach for part in heads for reach in part.measures[bar].reach.values()]
        # A notation program that saves the scan again pads the shorter hand with rests.
        is_slight = bar > 0 and max(playing) < full + _SLIGHT_QUARTERS + _SLACK
        return origin is Origin.SCANNER or is_slight or max(playing) - min(everyone) > _SLACK
    return origin is not Origin.NOTATION_PROGRAM and max(playing) - min(playing) > _SLACK


def _lost_staves(part: WrittenPart, heads: dict[int, dict[WrittenPart, list[NoteHead]]]) -> list[int]:
    """The bars in which a staff that is otherwise in use has no rest and no voice on the other staff. Not a pickup."""
    staves = {head.staff for head in part.heads if not head.optional}
    bars = [bar for bar in range(1, len(part.measures)) if part in heads[bar]]
    lost = [
        bar
        for bar in bars
        if len(staves - part.measures[bar].staves) == len(staves) - 1 == 1
        and part.measures[bar].element.find("backup") is None
    ]
    return lost if 4 * len(lost) <= len(bars) else []


def _long_rests(part: WrittenPart) -> list[int]:
    """The bars of rests that are printed as one, which some programs leave empty."""
    return [
        bar
        for first, measure in enumerate(part.measures)
        for bar in range(len(part.measures))[first:][: int(number(measure.element.findtext(".//multiple-rest")))]
    ]


def _listed(indices: Sequence[int], bars: Sequence[Bar]) -> str:
    """Such as "3 to 5, 9"."""
    runs = [[bars[bar].name for _, bar in run] for _, run in groupby(enumerate(indices), lambda at: at[1] - at[0])]
    names = ", ".join(run[0] if run[0] == run[-1] else f"{run[0]} to {run[-1]}" for run in runs[:_MOST_NAMED])
    more = sum(map(len, runs[_MOST_NAMED:]))
    return f"{names} and {more} more" if more else names
