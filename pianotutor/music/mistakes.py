"""A review's mistakes as a teacher counts them. `feedback.mistakes` adds the words."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

from pianotutor.music.pitch import spoken
from pianotutor.music.review import SURE, BarFigures, ReviewedNote

_EARLIER_ATTEMPTS = 0.3
"""All earlier attempts at a bar together, against its last."""


@dataclass(frozen=True)
class MistakeFacts:
    """A missing note, an extra note, or both for a wrong key."""

    notes: tuple[ReviewedNote, ...]
    """For a wrong key, the note written and then the note played."""

    @classmethod
    def among(cls, notes: Sequence[ReviewedNote]) -> list[Self]:
        """In the order of the notes. Half of a wrong key counts as a mistake of its own."""
        wrong = {note.id: note for note in notes if note.label != "correct"}
        found = []
        for note in wrong.values():
            partner = wrong.get(note.linked or "")
            if partner is None:
                found.append(cls((note,)))
            elif note.label == "missing":
                found.append(cls((note, partner)))
        return found

    @property
    def kind(self) -> Literal["wrong", "missing", "extra"]:
        return "wrong" if len(self.notes) == 2 else "missing" if self.notes[0].label == "missing" else "extra"

    @property
    def semitones(self) -> int:
        """By which a wrong key lies above the written one."""
        return self.notes[-1].pitch - self.notes[0].pitch

    @property
    def confidence(self) -> float:
        """Something went wrong here if either half of a wrong key is real."""
        return max(note.confidence for note in self.notes)

    @property
    def doubtful(self) -> bool:
        return self.confidence < SURE

    @property
    def key(self) -> Hashable:
        """The same for mistakes that a teacher would name together: in one bar and hand, on any beat."""
        played = self.semitones if abs(self.semitones) == 12 else spoken(self.notes[-1].name)
        return self.kind, self.notes[0].bar, self.notes[0].hand, spoken(self.notes[0].name), played


def share_right(correct: int, wrong: int) -> float:
    """From 0 to 1, and 1 where nothing was judged."""
    return correct / (correct + wrong) if wrong else 1.0


def accuracy(notes: Sequence[ReviewedNote]) -> float:
    """Correct notes as a share of correct notes and mistakes."""
    return share_right(sum(note.label == "correct" for note in notes), len(MistakeFacts.among(notes)))


def recount(bars: Sequence[BarFigures], notes: Sequence[ReviewedNote]) -> tuple[BarFigures, ...]:
    """The bars with their counts and accuracy taken from these notes."""
    correct = Counter((note.passage, note.bar_index) for note in notes if note.label == "correct")
    wrong = Counter((each.notes[0].passage, each.notes[0].bar_index) for each in MistakeFacts.among(notes))
    places = [(bar.passage, bar.bar_index) for bar in bars]
    return tuple(
        replace(bar, correct=correct[at], mistakes=wrong[at], accuracy=share_right(correct[at], wrong[at]))
        for bar, at in zip(bars, places, strict=True)
    )


def attempt_weights(bars: Sequence[BarFigures]) -> dict[tuple[int, int], float]:
    """How much each attempt at a bar counts, by passage and bar. The last one shows what the student can do."""
    attempts = Counter(bar.bar_index for bar in bars)
    latest = {bar.bar_index: bar.passage for bar in bars}
    return {
        (bar.passage, bar.bar_index): (
            1.0 if latest[bar.bar_index] == bar.passage else _EARLIER_ATTEMPTS / (attempts[bar.bar_index] - 1)
        )
        for bar in bars
    }
