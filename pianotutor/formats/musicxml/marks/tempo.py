"""The tempo of each bar, and the marks that set it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from pianotutor.formats.io import limits
from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.marks.printed import Printed
from pianotutor.formats.musicxml.marks.words import meaning_of
from pianotutor.formats.musicxml.written import NOTE_VALUES
from pianotutor.music.score import Bar, Mark, felt_beat

_UNITS = {
    "w": 4.0, "h": 2.0, "q": 1.0, "e": 0.5, "♩": 1.0, "♪": 0.5, "\U0001d15e": 2.0, "\U0001d157\U0001d165": 2.0,
    "\U0001d15f": 1.0, "\U0001d158\U0001d165": 1.0, "\U0001d160": 0.5, "half": 2.0, "minim": 2.0, "quarter": 1.0,
    "crotchet": 1.0, "eighth": 0.5, "quaver": 0.5, "halbe": 2.0, "viertel": 1.0, "noire": 1.0, "blanche": 2.0,
}  # fmt: skip
"""The letters are notes in the text fonts of Finale and Sibelius."""
_NOTE = rf"(dotted )?(?<![a-z])({'|'.join(_UNITS)})(?![a-z])(?: note)? ?([.k]?)"
_COUNT = r"(?:ca?\.?|circa|about|approx\.?|env\.?|[~≈])? ?([0-9]{2,3}(?:[.,][0-9]+)?)(?![0-9])"
_FIGURE = re.compile(rf"{_NOTE} ?[=≈] ?{_COUNT}")
_BARE_FIGURE = re.compile(rf"(?:=|\bm\. ?m\.?|\bbpm:?|\btempo:?) ?{_COUNT}|\b([0-9]{{2,3}}) ?bpm")
_RELATION = re.compile(rf"{_NOTE} ?= ?{_NOTE}\W*$")
_CUT_TIME = 1.5
"""A word means fewer halves a minute than it would quarters."""


def read_tempos(
    printed: Sequence[Printed], bars: Sequence[Bar], movements: Sequence[range]
) -> tuple[list[float], list[Mark]]:
    """Quarters a minute for each bar, and the marks. One in the second half of a bar counts from the next.

    A figure for playback tells what a word means. Alone it counts only where no tempo has been printed.
    """
    groups: dict[int, list[Printed]] = defaultdict(list)
    for each in printed:
        if each.bar < len(bars):
            groups[each.bar + (each.beat > bars[each.bar].quarters / 2)].append(each)
    tempos: list[float] = []
    marks: list[Mark] = []
    tempo = Bar.tempo
    for movement in movements:
        reader = _Movement(tempo)
        for index in movement:
            marks += reader.read(groups[index], bars[index])
            tempos.append(tempo := reader.tempo)
        # The tempo is often printed after the pickup.
        if len(movement) > 1 and reader.first_given == 1:
            tempos[movement.start] = tempos[movement.start + 1]
    return tempos, marks


class _Movement:
    """Follows the tempo from bar to bar."""

    def __init__(self, tempo: float) -> None:
        self.tempo = tempo
        self.first_given: int | None = None
        self._count = 0
        self._is_printed = False
        self._first = Mark("new-tempo", 0, 0.0, value=tempo)
        self._left: float | None = None
        """The tempo before a "meno mosso" that still holds."""
        self._is_bent = False

    def read(self, group: Sequence[Printed], bar: Bar) -> list[Mark]:
        sounds = (number(sound.get("tempo")) for each in group for sound in each.find("sound"))
        playback = next(filter(_is_usable, sounds), 0.0)
        meanings = [meaning_of(each.text) for each in group]
        starts = {kind for meaning in meanings for kind in meaning.starts}
        found = [mark for each in group if (mark := self._setting(each, bar, playback)) and _is_usable(mark.value)]
        marks = sorted(found, key=lambda mark: mark.kind != "metronome")[:1]
        if any(meaning.change for meaning in meanings):
            self._left, self._is_bent = self._left or self.tempo, False
        elif marks and "a-tempo" not in starts:
            self._left = None
        self._is_bent = bool(starts & {"slower", "faster"}) or (self._is_bent and "a-tempo" not in starts)
        if marks:
            self.tempo, self._is_printed = marks[0].value, True
        elif playback and not self._is_printed:
            self.tempo = playback
        if self.first_given is None and (marks or playback):
            self.first_given = self._count
        if self._count == self.first_given and self._count <= 1:
            self._first = marks[0] if marks else replace(self._first, value=playback)
        self._count += 1
        return marks

    def _setting(self, printed: Printed, bar: Bar, playback: float) -> Mark | None:
        meaning, text = meaning_of(printed.text), printed.text.casefold()
        mark = Mark("new-tempo", printed.bar, printed.beat, text=text[:40])
        figure, ratio = _metronome(printed)
        if figure:
            return replace(mark, kind="metronome", value=figure, text="")
        if found := _BARE_FIGURE.search(text):
            # The note before it was lost, or never printed.
            return replace(
                mark, kind="tempo", value=playback or number(found[1] or found[2]) * felt_beat(bar.metre), text=""
            )
        if meaning.first_tempo and self._count:
            return replace(self._first, bar=printed.bar, beat=printed.beat)
        if ratio or meaning.change:
            return replace(mark, value=self.tempo * ratio or playback or self.tempo * meaning.change)
        if meaning.term:
            return replace(mark, kind="tempo", value=playback or meaning.term * (_CUT_TIME if bar.metre[1] < 4 else 1))
        if "a-tempo" in meaning.starts and self._left:
            # After a rit. within a "meno mosso", either tempo may be meant.
            back, self._left = (self.tempo, self._left) if self._is_bent else (self._left, None)
            return replace(mark, value=back)
        return replace(mark, value=playback) if "word" in meaning.starts and "a-tempo" not in meaning.starts else None


def _is_usable(tempo: float) -> bool:
    return limits.TEMPO_RANGE[0] <= tempo <= limits.TEMPO_RANGE[1]


def _metronome(printed: Printed) -> tuple[float, float]:
    """The quarters a minute of a metronome mark, and the new tempo over the old where one note equals another."""
    for mark in printed.find("metronome"):
        units = _beat_units(mark)
        if count := re.search(r"[0-9]{1,4}(\.[0-9]+)?", word(mark, "per-minute")):
            return float(count[0]) * (units[0] if units else 1.0), 0.0
        if len(units) == 2:
            return 0.0, units[1] / units[0]
    text = printed.text.casefold()
    if found := _FIGURE.search(text):
        return number(found[4]) * _length(*found.groups()[:3]), 0.0
    if found := _RELATION.search(text):
        return 0.0, _length(*found.groups()[3:]) / _length(*found.groups()[:3])
    return 0.0, 0.0


def _length(dotted: str | None, unit: str, dot: str) -> float:
    return _UNITS[unit] * (1.5 if dotted or dot else 1)


def _beat_units(mark: Element) -> list[float]:
    """The quarters in each note of a metronome mark, with its dots and what is tied to it."""
    units: list[float] = []
    last, tied = 0.0, False
    for sign in mark.iter():
        if sign.tag == "beat-unit":
            last = NOTE_VALUES.get((sign.text or "").strip(), 1.0)
            units.append(last + (units.pop() if tied and units else 0.0))
        elif sign.tag == "beat-unit-dot" and units:
            last /= 2
            units[-1] += last
        tied = sign.tag == "beat-unit-tied"
    return units
