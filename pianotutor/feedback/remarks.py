"""What a teacher says of each fault of time and touch. A new fault gets its line in `_WORDS`."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from textwrap import shorten
from typing import Any

from pianotutor.feedback.stars import ASPECT_NAMES
from pianotutor.feedback.words import bar_range, in_sentence, number
from pianotutor.music.review import ASPECTS, Remark, RemarkFacts
from pianotutor.music.score import MODEL, counted_beat, felt_beat

_WORDS = {
    "cut-short": ("hold longer", "Hold the {value} for {due}. It got about {got}."),
    "rest-cut-short": ("count the rest", "Count {due} to the next note, with the rest. It came after about {got}."),
    "half-speed": ("too slow", "The {value}s were played at half speed. Keep them moving with the beat."),
    "double-speed": ("too quick", "The {value}s were played twice as fast as written. Each lasts {due}."),
    "held-too-long": ("too long", "Move on from the {value} after {due}. It got about {got}."),
    "dotted-played-even": (
        "long, then short",
        "The dotted rhythm was played even. Make the first note long and the second short.",
    ),
    "uneven": ("uneven", "The {value}s were played long and short. Make them all the same."),
    "wait": ("waited", "You waited for about {seconds}. Try it slowly, without stopping."),
    "restart": ("started again", "You went back and started again. In a run-through, keep going after a slip."),
    "rushing": ("sped up", "You sped up, from about {was} to {tempo} beats a minute. Keep your first tempo."),
    "dragging": ("slowed down", "You slowed down, from about {was} to {tempo} beats a minute. Keep your first tempo."),
    "ahead": ("ahead of the click", "You got ahead of the beat that you played along with. Listen, and wait for it."),
    "behind": (
        "behind the click",
        "You fell behind the beat that you played along with. Listen to it, or choose a slower tempo.",
    ),
    "unsteady": ("unsteady", "The beat kept changing from bar to bar. Count aloud, or play with the metronome."),
    "slow": (
        "slow tempo",
        "You played at about {tempo}, and it is marked {marked}. Slow is good for practice: "
        "speed up when it feels easy.",
    ),
    "fast": ("fast tempo", "You played at about {tempo}, and it is marked {marked}. Take more time."),
    "no-rit": ("slow down", "Slow down where it says “{mark}”. The tempo stayed the same."),
    "left-hand-loud": (
        "play softer",
        "The left hand covered the tune. Play it more softly, and let the right hand sing.",
    ),
    "right-hand-loud": (
        "play softer",
        "The right hand covered the tune in the bass. Play it more softly, and let the left hand sing.",
    ),
    "flat": ("shape the tune", "The tune stayed at one loudness. Let each phrase grow a little, and end it gently."),
    "not-louder": ("play louder", "Play louder at the {mark}. It was no louder than before."),
    "not-softer": ("play softer", "Play more softly at the {mark}. It was no softer than before."),
    "no-crescendo": ("grow louder", "Grow louder through the crescendo. It did not grow."),
    "no-diminuendo": ("fade away", "Fade away through the diminuendo. It did not get softer."),
    "staccato-held": ("shorter", "The staccato notes in the {hand} hand were held. Make them short and light."),
    "legato-broken": ("join up", "There were gaps under the slur in the {hand} hand. Join each note to the next."),
    "let-go-early": ("hold on", "The {hand} hand let go early. Keep the {value} down for {due}."),
    "blurred": (
        "blurred",
        "Notes rang on into the next ones and blurred them. Change the pedal more often, and let each key up in time.",
    ),
    "hands-apart": (
        "late",
        "The hands were not together: the {hand} hand came late. Play slowly, and let both go down as one.",
    ),
    "lumpy": ("evenly", "Some notes of the run stuck out. Play it slowly, and pass the thumb lightly and in time."),
    "ornament-left-out": ("ornament", "The ornament was left out. Add it slowly, once the plain notes feel easy."),
}
"""By fault: a tag, as it is pencilled into the score, and the advice, whose parts are those of `_figures`."""
_BY_THE_MODEL = {
    "slow": "You played at about {tempo}, and the model goes at {was}. Slow is good for practice: "
    "speed up when it feels easy.",
    "fast": "You played at about {tempo}, and the model goes at {was}. Take more time.",
    "no-rit": "Slow down here, as the model does. The tempo stayed the same.",
}

_OWN, _LONGEST_TAG = "teacher: ", 32

_PLAIN = {4: "whole note", 2: "half note", 1: "quarter note", 0.5: "eighth note", 0.25: "sixteenth note"}
_VALUES = _PLAIN | {1.5 * length: f"dotted {name}" for length, name in _PLAIN.items()}
_PARTS = {1 / 8: "an eighth of", 1 / 4: "a quarter of", 1 / 3: "a third of", 1 / 2: "half", 3 / 4: "three quarters of"}


def own_fault(advice: str) -> str:
    """For a remark in a teacher's own words. The same words are the same habit."""
    return _OWN + " ".join(advice.casefold().split())


def is_teachers(fault: str) -> bool:
    return fault.startswith(_OWN)


def tag(remark: Remark) -> str:
    """A word or two, as a teacher pencils them into the score."""
    if is_teachers(remark.fault):
        return shorten(remark.advice, _LONGEST_TAG, placeholder="…")
    words = _WORDS[remark.fault][0] if remark.fault in _WORDS else ASPECT_NAMES[ASPECTS[remark.kind]].lower()
    return f"{remark.hand} hand: {words}" if remark.hand else words


def worded_remark(remark: Remark, bar_names: Mapping[int, str]) -> Remark:
    """With its text and advice made from its facts. One of an earlier release, or a later fault, keeps its own."""
    if remark.facts is None or remark.fault not in _WORDS:
        return remark
    parts = {name: spell(figure) for name, (figure, spell) in _figures(remark.facts).items()}
    by_model = _BY_THE_MODEL.get(remark.fault) if remark.facts.mark == MODEL else None
    advice = (by_model or _WORDS[remark.fault][1]).format(hand=remark.hand, **parts)
    place = bar_range(remark.bar, bar_names.get(remark.last_bar, remark.bar))
    return replace(remark, advice=advice, text=f"{place}: {in_sentence(advice)}")


def stated_figures(remark: Remark) -> Hashable:
    """Those that its advice states, as roughly as it does. One that cannot be worded has only its own words."""
    if remark.facts is None or remark.fault not in _WORDS:
        return remark.advice
    advice = _WORDS[remark.fault][1]
    return tuple(figure for name, (figure, _) in _figures(remark.facts).items() if f"{{{name}}}" in advice)


def _figures(facts: RemarkFacts) -> dict[str, tuple[Hashable, Callable[[Any], str]]]:
    """Each rounded, and with what spells it out."""
    length, tempo_beat = round(facts.written, 4), felt_beat(facts.metre)
    was = round(facts.written / tempo_beat)
    return {
        "value": (length if length in _VALUES else None, lambda length: _VALUES.get(length, "note")),
        "due": (_rough_beats(facts.written / counted_beat(facts.metre)), _beats),
        "got": (_rough_beats(facts.played / counted_beat(facts.metre)), _beats),
        "seconds": (0.5 if facts.played < 0.75 else round(facts.played), _seconds),
        "was": (was, str),
        "tempo": (round(facts.played / tempo_beat), str),
        "marked": (facts.mark, lambda mark: f"“{mark.capitalize()}”") if facts.mark else (was, str),
        "mark": (facts.mark, str),
    }


def _rough_beats(count: float) -> float:
    return min(_PARTS, key=lambda part: abs(part - count)) if count < 0.87 else round(2 * count) / 2


def _beats(count: float) -> str:
    if count <= 1:
        return f"{_PARTS[count]} a beat" if count < 1 else "one beat"
    return f"{number(int(count))} and a half beats" if count % 1 else f"{number(int(count))} beats"


def _seconds(count: float) -> str:
    return {0.5: "half a second", 1: "a second"}.get(count, f"{count} seconds")
