"""The written tempo of each bar."""

import re
from collections.abc import Sequence
from itertools import takewhile
from xml.etree.ElementTree import Element

from pianotutor.formats.io import limits
from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.signs import printed_words
from pianotutor.formats.musicxml.written import NOTE_VALUES, WrittenPart
from pianotutor.music.score import Bar

_TERMS = {
    "grave": 40, "largo": 50, "lento": 56, "larghetto": 60, "adagio": 66, "andante": 84, "andantino": 92,
    "moderato": 108, "allegretto": 116, "allegro": 132, "vivace": 152, "presto": 176, "prestissimo": 200,
    "slowly": 66, "slow": 66, "moderately": 108, "moderate": 108, "lively": 132, "quickly": 132, "fast": 144,
    "langsam": 66, "mässig": 108, "lebhaft": 132, "schnell": 144, "lent": 56, "modéré": 108, "vif": 144,
}  # fmt: skip
"""Usual quarters a minute, for a score that gives no figure."""


def bar_tempos(parts: Sequence[WrittenPart], lengths: Sequence[float], movements: Sequence[range]) -> list[float]:
    """Quarters a minute for each bar. A mark in the second half of a bar counts from the next."""
    figures: dict[int, float] = {}
    terms: dict[int, float] = {}
    slowest, fastest = limits.TEMPO_RANGE
    for part in parts:
        for bar, measure in enumerate(part.measures[: len(lengths)]):
            for beat, direction in measure.directions:
                start = bar + (beat > lengths[bar] / 2)
                if slowest <= (figure := stated_tempo(direction)) <= fastest:
                    figures[start] = figure
                elif term := worded_tempo(direction):
                    terms.setdefault(start, term)
    marks = dict(figures)
    for bars in movements:
        marks |= {bar: terms[bar] for bar in takewhile(lambda bar: bar not in figures, bars) if bar in terms}
    tempo = marks.get(0) or marks.get(1) or Bar.tempo
    return [tempo := marks.get(bar, tempo) for bar in range(len(lengths))]


def stated_tempo(direction: Element) -> float:
    """Quarters a minute, from a playback tempo or a metronome mark; 0 if there is neither."""
    for sound in direction.iter("sound"):
        if tempo := number(sound.get("tempo")):
            return tempo
    for mark in direction.iter("metronome"):
        if count := re.search(r"[0-9]{1,4}(\.[0-9]+)?", word(mark, "per-minute")):
            dots = len(mark.findall("beat-unit-dot"))
            return float(count[0]) * NOTE_VALUES.get(word(mark, "beat-unit"), 1.0) * (2 - 0.5**dots)
    return 0.0


def worded_tempo(direction: Element) -> float:
    """Quarters a minute, from a word such as "Andante"; 0 if there is none."""
    words = re.findall(r"\w+", " ".join(printed_words(direction)))
    if (words[:1] == ["slow"] and "down" in words) or {"not", "nicht", "pas"} & set(words[:1]):
        return 0.0
    return next((float(_TERMS[term]) for term in words if term in _TERMS), 0.0)
