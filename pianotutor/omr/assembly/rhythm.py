"""The time of every chord and the length of every bar, and which of them are in doubt."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from pianotutor.music.progress import Progress
from pianotutor.omr.assembly.model import QUARTER, VALUES, PrintedChord, ReadBar
from pianotutor.omr.assembly.onsets import BarReading, displaced, readings
from pianotutor.omr.assembly.tuplets import marked_tuplets, unmarked_tuplets

_NARROW, _WIDE = 10, 60
_CLEAN = 0.75
"""A reading that costs less needs no search for unmarked tuplets."""
_CLOSE = 0.35
"""A rival that costs less than this more puts the rhythm in doubt."""
_STRAINED = 2.5
_FEWEST_BARS = 4


def read_rhythm(bars: Sequence[ReadBar], progress: Progress) -> None:
    for _, run in groupby(bars, attrgetter("metre")):
        if (own := list(run))[0].metre is None or (own[0].system.page.is_picture and len(own) >= _FEWEST_BARS):
            _guess_metre(own)
    for index, bar in enumerate(bars):
        progress(index / len(bars))
        bar.may_be_short = (
            index in (0, len(bars) - 1)
            or _is_break(*bars[index - 1 : index + 1])
            or _is_break(*bars[index : index + 2])
        )
        _read_bar(bar)
    for index, bar in enumerate(bars):
        if bar.full and bar.length != bar.full and not _is_split(bars, index):
            bar.suspect("rhythm", "length")


def _guess_metre(bars: Sequence[ReadBar]) -> None:
    """Where none is printed, as on a page from the middle of a piece, it is the length that most bars have.

    One that was read in a picture gives way too, if hardly a bar has its length.
    """
    timed = ((replace(bar, metre=None), _timed(bar)) for bar in bars[:24])
    lengths = Counter(readings(bar, e, marked_tuplets(bar, e), _NARROW)[0].end for bar, e in timed if e)
    full = bars[0].full
    length, count = lengths.most_common(1)[0] if lengths else (0, 0)
    unit = next((unit for unit in (4, 8, 16) if length * unit % (4 * QUARTER) == 0), 0)
    # Unmarked triplets make bars seem longer, by up to a half.
    if full and (4 * lengths[full] > count or (full < length <= 1.5 * full and _mostly_threes(bars))):
        return
    if unit and count > 1 and 2 * count >= lengths.total() and length <= 12 * QUARTER:
        for bar in bars:
            bar.metre, bar.metre_sign = (length * unit // (4 * QUARTER), unit), ""


def _mostly_threes(bars: Sequence[ReadBar]) -> bool:
    """Whether most bars have a beam of three or six equal notes."""

    def has_threes(bar: ReadBar) -> bool:
        return any(len(e.group) in (3, 6) and len({each.written for each in e.group}) == 1 for e in bar.events)

    return 2 * sum(map(has_threes, bars)) > len(bars)


def _timed(bar: ReadBar) -> list[PrintedChord]:
    """Those that take time of their own: no grace notes, and no rests for the whole bar."""
    for event in bar.events:
        event.grace, event.column = event.small, event.x
        if event.rest and event.value >= VALUES["whole"] and not event.dots:
            alone = not any(other.staff is event.staff and other is not event for other in bar.events)
            event.fills_bar = alone or event.value >= bar.full
    return [event for event in bar.events if not event.grace and not event.fills_bar]


def _search(bar: ReadBar, events: list[PrintedChord]) -> list[BarReading]:
    """Sorts ``events`` into the order of the readings."""
    starts = marked_tuplets(bar, events)
    found = readings(bar, events, starts, _NARROW)
    if _is_plain(bar, found[0]):
        return found
    if moved := displaced(events):
        printed, order = {event: event.x for event in moved}, list(events)
        _move(events, moved)
        if (aligned := readings(bar, events, starts, _NARROW))[0].cost < found[0].cost:
            found = aligned
        else:
            _move(events, printed)
            events[:] = order
        if _is_plain(bar, found[0]):
            return found
    for event, more in unmarked_tuplets(bar, events).items():
        starts[event] += more
    wider = readings(bar, events, starts, _WIDE)
    return wider if wider[0].cost < found[0].cost + 2 else found


def _move(events: list[PrintedChord], places: dict[PrintedChord, float]) -> None:
    for event, x in places.items():
        event.column = x
    events.sort(key=attrgetter("column"))


def _is_plain(bar: ReadBar, reading: BarReading) -> bool:
    """Whether it fills the bar with no rest left out, and agrees with the page."""
    ends = {each.onset + each.length for each in reading.placed}
    has_gaps = any(each.follows < 0 < each.onset for each in reading.placed) or not ends <= {
        *reading.onsets,
        reading.end,
    }
    return bar.full in (0, reading.end) and not has_gaps and reading.strain < _CLEAN


def _read_bar(bar: ReadBar) -> None:
    events = _timed(bar)
    found = _search(bar, events) if events else []
    if any(event.grace for event in bar.events) and not (found and _is_plain(bar, found[0])):
        # Small notes that the bar needs are cue notes, which take their time.
        with_cues = [event for event in bar.events if not event.fills_bar]
        with_cues.sort(key=attrgetter("column"))
        timed = readings(bar, with_cues, marked_tuplets(bar, with_cues), _NARROW)
        if not found or (timed[0].end == bar.full and timed[0].cost < found[0].cost):
            events, found = with_cues, timed
            for event in events:
                event.grace = False
    bar.length = bar.full or 4 * QUARTER
    if found:
        best, *rivals = found
        for event, placed in zip(events, best.placed, strict=True):
            event.onset, event.length, event.ratio, (event.value, event.dots), follows, edge = placed
            event.tuplet_edge = edge.replace("guess", "start")
            if edge == "guess":
                bar.suspect("rhythm", "unmarked tuplet")
            event.follows = events[follows] if follows >= 0 else None
        bar.length = best.end
        is_odd = bar.system.page.is_picture and not (bar.may_be_short or _is_plain(bar, best))
        if best.strain >= _STRAINED or is_odd:
            bar.suspect("rhythm", "alignment")
        if any(rival.cost < best.cost + _CLOSE and _differ(events, best, rival) for rival in rivals):
            bar.suspect("rhythm", "two readings")
        if any(event.heads and not event.stem and event.value < VALUES["whole"] for event in events):
            bar.suspect("rhythm", "no stem")
    for event in bar.events:
        if event.fills_bar:
            event.length = bar.length
        elif event.grace:
            later = [each for each in events if each.x > event.x]
            main = next((each for each in later if each.staff is event.staff), later[0] if later else None)
            event.onset, event.follows = (main.onset if main else bar.length), main


def _differ(events: Sequence[PrintedChord], one: BarReading, other: BarReading) -> bool:
    return any(a != b and event.heads for event, a, b in zip(events, one.onsets, other.onsets, strict=True))


def _is_break(before: ReadBar, after: ReadBar) -> bool:
    return before.style != "regular" or after.opens or after.states_metre


def _is_split(bars: Sequence[ReadBar], index: int) -> bool:
    """Whether a short bar is meant so: a pickup, the bar that makes one up, or half of a bar."""
    bar = bars[index]
    if bar.length > bar.full:
        return False
    return bar.may_be_short or bar.full - bar.length in (bars[index - 1].length, bars[index + 1].length)
