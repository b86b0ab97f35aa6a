"""Words that move notes to another octave or to the other hand, such as "8va" and "L.H."."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from operator import attrgetter

from pianotutor.formats.musicxml.document import word
from pianotutor.formats.musicxml.marks.levels import time_through
from pianotutor.formats.musicxml.marks.printed import Printed
from pianotutor.formats.musicxml.marks.words import plain
from pianotutor.formats.musicxml.written import NoteHead, WrittenPart
from pianotutor.formats.parts import on_keyboard
from pianotutor.music.score import IN_ORDER, Bar, FreeKeys, Hand, Mark, ScoreNote

_HANDS: dict[Hand, re.Pattern[str]] = {
    "left": re.compile(r"\W*(l\.? ?h|m\. ?[gs]|left hand|linke hand|main gauche|mano sinistra)\W*(over|sopra)?\W*"),
    "right": re.compile(r"\W*(r\.? ?h|m\. ?d|right hand|rechte hand|main droite|mano destra)\W*(over|sopra)?\W*"),
}
_OCTAVE = re.compile(r"\b(8 ?(va|vb|ve|ba)|15 ?m[ab]|ottava|octaves? (higher|lower|up|down))\b")
_BELOW = re.compile(r"\b(8 ?(vb|ba)|15 ?mb|bassa|lower|down)\b")
_DOUBLED = re.compile(r"\b(con|coll?|with)\W*(8|ottava|octave)")
_BY_CHOICE = re.compile(r"\b(ad\.? lib|opt|ossia|may|or\b)")
_NEAR = 1e-6

Place = tuple[int, float]


def _line_end(start: Printed, later: Sequence[Printed]) -> Place | None:
    """Where the dashes or the bracket after a word stop."""
    for tag in ("dashes", "bracket"):
        if any(line.get("type") == "start" for line in start.find(tag)):
            stops = (each for each in later if any(line.get("type") == "stop" for line in each.find(tag)))
            return next(((each.bar, each.beat) for each in stops if each.staff == start.staff), None)
    return None


def give_to_named_hands(part: WrittenPart, printed: Sequence[Printed]) -> None:
    """A hand's name holds for the chord beside it and those on its beam, or else as far as its line goes."""
    bars: dict[tuple[int, int], list[NoteHead]] = defaultdict(list)
    for head in part.heads:
        bars[head.bar, head.staff].append(head)
    for index, each in enumerate(printed):
        hand = next((hand for hand, pattern in _HANDS.items() if pattern.fullmatch(plain(each.text))), None)
        staff, place = each.staff or 1, (each.bar, each.beat - _NEAR)
        if not hand or not (heads := [head for head in bars[each.bar, staff] if (head.bar, head.beat) > place]):
            continue
        side = 1 if each.placement == "below" else -1
        first = min(heads, key=lambda head: (head.beat, side * head.pitch))
        end = _line_end(each, printed[index + 1 :])
        heads += [head for bar in range(each.bar + 1, end[0] + 1 if end else 0) for head in bars[bar, staff]]
        voice = [head for head in heads if head.voice == first.voice]
        beamed = {head.chord for head in voice if word(head.element, "beam") in ("begin", "continue")}
        last = first.chord
        while last in beamed:
            last += 1
        for head in voice:
            if head.chord <= last or (end and (head.bar, head.beat) < end):
                head.hand = hand


class OctaveWords:
    """The octaves that a part asks for in words. Those of an ``octave-shift`` are in its pitches already."""

    def __init__(self, printed: Sequence[Printed], bars: Sequence[Bar]) -> None:
        self._starts = [0.0, *accumulate(bar.quarters for bar in bars)]
        self._asked: list[Mark] = []
        self._doubled: list[Mark] = []
        self.marks: list[Mark] = []
        """Where either octave is right: by choice, on the repeat, or since nothing says where the word ends."""
        self._read(sorted((each for each in printed if each.bar < len(bars)), key=attrgetter("bar", "beat")))

    def _read(self, printed: Sequence[Printed]) -> None:
        signed = {(each.bar, each.beat) for each in printed if any(True for _ in each.find("octave-shift"))}
        words = [i for i, each in enumerate(printed) if _OCTAVE.search(plain(each.text)) or "loco" in each.text.lower()]
        for index, after in zip(words, [*words[1:], None], strict=False):
            each, text = printed[index], plain(printed[index].text)
            if "loco" in text or (each.bar, each.beat) in signed:
                continue
            end = _line_end(each, printed[index + 1 :])
            if end is None and after is not None and "loco" in printed[after].text.lower():
                end = printed[after].bar, printed[after].beat
            stop = self._starts[end[0]] + end[1] if end else self._starts[-1]
            below, time = bool(_BELOW.search(text)), time_through(text)
            hand: Hand = "left" if each.staff > 1 or (below and not each.staff) else "right"
            semitones = (24 if "15" in text else 12) * (-1 if below else 1)
            length = stop - self._starts[each.bar] - each.beat
            mark = Mark("octave", each.bar, each.beat, length, semitones, text[:40], hand)
            if _DOUBLED.search(text):
                self._doubled.append(mark)
            elif end and not time and not _BY_CHOICE.search(text):
                self._asked.append(mark)
            elif time or "both" in text:
                # Such a word may stand at either end of its section, and be for both hands.
                self.marks.append(replace(mark, bar=0, beat=0.0, length=self._starts[-1], hand=None))
            else:
                self.marks.append(mark)

    def _under(self, marks: Sequence[Mark], notes: Sequence[ScoreNote]) -> Iterator[tuple[ScoreNote, int]]:
        places = [self._starts[note.bar] + note.beat for note in notes]
        for mark in dict.fromkeys(marks):
            start = self._starts[mark.bar] + mark.beat - _NEAR
            for note in notes[bisect_left(places, start) : bisect_left(places, start + mark.length)]:
                if mark.hand in (None, note.hand) and on_keyboard(note.pitch + round(mark.value)):
                    yield note, round(mark.value)

    def moved(self, notes: Sequence[ScoreNote]) -> tuple[ScoreNote, ...]:
        """The notes on the keys that are asked for."""
        found = {note.id: note for note in notes}
        for note, semitones in self._under(self._asked, notes):
            name = note.name[:-1] + str(int(note.name[-1]) + semitones // 12)
            ornament = tuple(key + semitones for key in note.ornament)
            found[note.id] = replace(note, pitch=note.pitch + semitones, name=name, ornament=ornament)
        return tuple(sorted(found.values(), key=IN_ORDER))

    def free_keys(self, notes: Sequence[ScoreNote]) -> list[FreeKeys]:
        """The octaves that may be added."""
        under = self._under(self._doubled, notes)
        return [FreeKeys(note.bar, note.beat, note.length, frozenset({note.pitch + step})) for note, step in under]
