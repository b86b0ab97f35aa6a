"""Which hand plays each note head: its staff says, unless its voice is only visiting that staff."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from pianotutor.formats.musicxml.written import NoteHead, WrittenPart
from pianotutor.formats.parts import named_hand
from pianotutor.music.score import Hand


def assign_hands(parts: Sequence[WrittenPart], names: Sequence[str]) -> None:
    """Set `NoteHead.hand` throughout the parts that are played together."""
    single = [part for part in parts if part.staves == 1 and any(head.role != "ossia" for head in part.heads)]
    for part, name in zip(parts, names, strict=True):
        if part.staves == 1:
            hand = named_hand(name) or _outer_hand(single.index(part) + 1 if part in single else 0, len(single))
            for head in part.heads:
                head.hand = hand or _by_clef(head)
        else:
            ossias = {head.staff for head in part.heads if head.role == "ossia"}
            used = {head.staff for head in part.heads if not head.optional} | ({1, 2} - ossias)
            places = {staff: place for place, staff in enumerate(sorted(used), 1)}
            for head, staff in _home_staves(part):
                head.hand = _outer_hand(places.get(staff, 0), len(places)) or _by_clef(head)


def _outer_hand(place: int, staves: int) -> Hand | None:
    """The right hand has the top staff and the left the bottom one. A lone or middle staff may be for either."""
    if staves == 1 or place not in (1, staves):
        return None
    return "right" if place == 1 else "left"


def _by_clef(head: NoteHead) -> Hand:
    return "left" if head.bass_clef else "right"


def _home_staves(part: WrittenPart) -> list[tuple[NoteHead, int]]:
    """Each head with the staff that it belongs to, which for a cross-staff note is not the one it is drawn on."""
    usage: dict[str, Counter[int]] = defaultdict(Counter)
    runs: dict[tuple[int, str], list[NoteHead]] = defaultdict(list)
    for head in part.heads:
        usage[head.voice][head.staff] += 1
        runs[head.run, head.voice].append(head)
    homes = {voice: staves.most_common(1)[0][0] for voice, staves in usage.items()}
    # Where no voice lives on a staff, voices tell nothing: they are numbered staff by staff, or one tune is shared.
    inhabited = set(homes.values())
    placed = []
    for (_, voice), heads in runs.items():
        home, drawn = homes[voice], {head.staff for head in heads}
        crosses = home in drawn or home not in part.measures[heads[0].bar].staves
        placed += [(head, home if crosses and head.staff in inhabited else head.staff) for head in heads]
    return placed
