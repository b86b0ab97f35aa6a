"""Mistakes, and the patterns among them, in a teacher's words."""

from collections.abc import Mapping, Sequence

from pianotutor.feedback.words import bar_label, number, times
from pianotutor.music.mistakes import MistakeFacts
from pianotutor.music.pitch import spoken
from pianotutor.music.review import Pattern, Review, ReviewedNote

_OCTAVE_HABIT = 6


class Mistake(MistakeFacts):
    """A missing note, an extra note, or both for a wrong key."""

    @property
    def where(self) -> str:
        """Such as "Bar 5, left hand"."""
        return f"{bar_label(self.notes[0].bar)}, {self.notes[0].hand} hand"

    @property
    def what(self) -> str:
        """Such as "F instead of F sharp"."""
        written, played = spoken(self.notes[0].name), spoken(self.notes[-1].name)
        if self.kind != "wrong":
            return f"{written} is missing" if self.kind == "missing" else f"an extra {played}"
        octaves = {12: f"{written} an octave too high", -12: f"{written} an octave too low"}
        return octaves.get(self.semitones, f"{played} instead of {written}")

    @property
    def text(self) -> str:
        return f"{self.where}: {self.what} (check this)" if self.doubtful else f"{self.where}: {self.what}"


def mistakes(notes: Sequence[ReviewedNote]) -> list[Mistake]:
    """The mistakes among the notes, in their order. Half of a wrong key counts as a mistake of its own."""
    return Mistake.among(notes)


def octave_habits(review: Review) -> list[Pattern]:
    """The patterns of a hand that was in the wrong place. Each is one thing to mend, however many notes it spoils."""
    return [each for each in review.patterns if each.kind == "octave" and len(each.notes) >= 2 * _OCTAVE_HABIT]


def pattern_text(pattern: Pattern, notes: Mapping[str, ReviewedNote]) -> str:
    """It counts the mistakes that the pattern still has. ``notes`` are the review's, by id."""
    found = mistakes([notes[note_id] for note_id in pattern.notes])
    if pattern.facts is None or not found:
        return pattern.text
    first = max(found, key=lambda mistake: len(mistake.notes))
    if pattern.kind == "key-signature":
        name = spoken(first.notes[0].name)
        return f"Remember the key signature: {times(len(found))} you played {name[0]} instead of {name}."
    if pattern.kind == "octave":
        hand, way, bar = first.notes[0].hand, "high" if first.semitones > 0 else "low", first.notes[0].bar
        if pattern.facts.throughout:
            return f"The {hand} hand was an octave too {way} all through. Check which key it starts on."
        count, place = number(len(found)), bar_label(bar, inline=True)
        return f"The {hand} hand was an octave too {way} on {count} notes, first in {place}."
    if pattern.kind == "same-key":
        hand, count = first.notes[0].hand, times(len(found))
        if len({mistake.what for mistake in found}) == 1:
            return f"The {hand} hand played {first.what}, {count}. Look at that note again."
        way, place = "high" if first.semitones > 0 else "low", bar_label(first.notes[0].bar, inline=True)
        return f"The {hand} hand was too {way} at the same point of a bar, {count}: first {first.what}, in {place}."
    spoilt, attempts = len({mistake.notes[0].passage for mistake in found}), pattern.facts.attempts
    if spoilt < attempts:
        return f"{first.where}: {first.what}, on {number(spoilt)} of {number(attempts)} attempts."
    if attempts == 2:
        return f"{first.where}: {first.what}, on both attempts."
    return f"{first.where}: {first.what}, on all {number(attempts)} attempts."
