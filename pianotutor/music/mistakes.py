"""A review's mistakes as a teacher counts them. `feedback.mistakes` adds the words."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Literal, Self

from pianotutor.music.pitch import spoken
from pianotutor.music.review import SURE, BarFigures, Remark, ReviewedNote

_EARLIER_ATTEMPTS = 0.3
"""All earlier attempts at a bar together, against its last."""
_TUNE_NOTE_MISSING, _SLIGHT, _DOUBLING = 0.25, 0.12, 0.03
_TOGETHER_SECONDS, _MOST_SOUNDING = 0.08, 12
_RETURN = 0.75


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


def gravities(mistakes: Sequence[MistakeFacts], notes: Sequence[ReviewedNote]) -> list[float]:
    """How much of a bar each mistake spoils. ``notes`` are those of the review, sorted by onset.

    A wrong key jars, and so does a stab at one between the notes. A note that is left out, a key that is brushed and
    one that fits the harmony hardly do, and nor must a mistake that may not be one.
    """
    right = [note for note in notes if note.label == "correct"]

    def gravity(mistake: MistakeFacts) -> float:
        played = mistake.notes[-1]
        if mistake.doubtful or mistake.kind == "missing":
            return _TUNE_NOTE_MISSING if played.hand == "right" and not mistake.doubtful else _SLIGHT
        after = bisect_right(right, played.onset + _TOGETHER_SECONDS, key=attrgetter("onset"))
        before = right[max(after - _MOST_SOUNDING, 0) : after]
        together = [note for note in before if note.onset > played.onset - _TOGETHER_SECONDS]
        sounding = {note.pitch % 12 for note in before if note.offset > played.onset or note in together}
        fits = played.pitch % 12 in sounding
        if mistake.kind == "wrong":
            return _TUNE_NOTE_MISSING if mistake.semitones % 12 == 0 else _SLIGHT if fits and together else 1.0
        return 1.0 if not together else _DOUBLING if fits else _SLIGHT

    return [gravity(mistake) * mistake.confidence for mistake in mistakes]


def bars_spoilt(places: Sequence[float]) -> float:
    """By one habit, from what it spoils at each place. It is one thing to mend, so each return costs less."""
    worst = max(places, default=0.0)
    return worst + _RETURN * (sum(places) - worst)


def spoilt_by(remarks: Sequence[Remark], attempts: Mapping[tuple[int, int], float]) -> float:
    """The bars spoilt by the remarks of one habit. ``attempts`` are the `attempt_weights`. A bar counts once."""
    places: dict[tuple[int, int], float] = {}
    for remark in remarks:
        place = remark.passage, remark.last_bar
        places[place] = max(places.get(place, 0), remark.weight * attempts.get(place, 0))
    return bars_spoilt(list(places.values()))


def share_right(correct: float, wrong: float) -> float:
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
