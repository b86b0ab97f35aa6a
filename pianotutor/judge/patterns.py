"""Finds the likely cause when several mistakes share one."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from pianotutor.music.mistakes import MistakeFacts
from pianotutor.music.pitch import spoken
from pianotutor.music.review import BarFigures, Pattern, PatternFacts, ReviewedNote
from pianotutor.music.score import Hand, Score

_SHARPS = "FCGDAEB"
_STRAY_SHARE = 0.15
_MOST_REPEATED = 8
_HABIT_BARS = 3


def _ids(group: Sequence[MistakeFacts]) -> tuple[str, ...]:
    return tuple(note.id for mistake in group for note in mistake.notes)


def _key_signature(score: Score, wrong_keys: Sequence[MistakeFacts]) -> Iterator[Pattern]:
    groups: dict[str, list[MistakeFacts]] = defaultdict(list)
    for mistake in wrong_keys:
        written = mistake.notes[0]
        fifths = score.bars[written.bar_index].fifths
        letters, sign, step = (_SHARPS[:fifths], "#", -1) if fifths >= 0 else (_SHARPS[fifths:], "b", 1)
        if written.name[0] in letters and written.name[1:-1] == sign and mistake.semitones == step:
            groups[spoken(written.name)].append(mistake)
    return (Pattern("key-signature", "", _ids(group), PatternFacts()) for group in groups.values() if len(group) > 1)


def _octave_slips(wrong_keys: Sequence[MistakeFacts], notes: Sequence[ReviewedNote]) -> Iterator[Pattern]:
    groups: dict[tuple[Hand, int], list[MistakeFacts]] = defaultdict(list)
    for mistake in wrong_keys:
        if abs(mistake.semitones) == 12:
            groups[mistake.notes[0].hand, mistake.semitones].append(mistake)
    correct = Counter(note.hand for note in notes if note.label == "correct")
    for (hand, _), group in groups.items():
        throughout = correct[hand] < _STRAY_SHARE * len(group)
        if len(sure := [mistake for mistake in group if not mistake.doubtful]) > 1:
            yield Pattern("octave", "", _ids(group if throughout else sure), PatternFacts(throughout))


def _same_keys(wrong_keys: Sequence[MistakeFacts]) -> Iterator[Pattern]:
    """One key for another in several bars, or one slip at the same point of a figure that moves from key to key."""
    left = list(wrong_keys)
    for alike in (lambda note: note.pitch, lambda note: round(note.beat, 3)):
        groups: dict[Hashable, list[MistakeFacts]] = defaultdict(list)
        for mistake in left:
            groups[mistake.notes[0].hand, alike(mistake.notes[0]), mistake.semitones].append(mistake)
        left = []
        for group in groups.values():
            if len({mistake.notes[0].bar_index for mistake in group}) >= _HABIT_BARS:
                yield Pattern("same-key", "", _ids(sorted(group, key=lambda m: m.notes[0].onset)), PatternFacts())
            else:
                left += group


def _every_attempt(
    found: Sequence[MistakeFacts], notes: Sequence[ReviewedNote], bars: Sequence[BarFigures]
) -> Iterator[Pattern]:
    note_attempts = Counter(note.score_id for note in notes)
    bar_attempts = Counter(bar.bar_index for bar in bars)
    groups: dict[tuple[object, ...], list[MistakeFacts]] = defaultdict(list)
    for mistake in found:
        first = mistake.notes[0]
        groups[first.score_id, first.bar_index, round(first.beat * 2), mistake.notes[-1].pitch].append(mistake)
    # Two such mistakes in one bar are one pattern.
    alike: dict[tuple[Hashable, int], list[MistakeFacts]] = defaultdict(list)
    for group in groups.values():
        first = group[0].notes[0]
        attempts = note_attempts[first.score_id] if first.score_id else bar_attempts[first.bar_index]
        if 1 < attempts == len({mistake.notes[0].passage for mistake in group}):
            alike[group[0].key, attempts] += group
    for (_, attempts), group in sorted(alike.items(), key=lambda item: -len(item[1]))[:_MOST_REPEATED]:
        yield Pattern("every-attempt", "", _ids(group), PatternFacts(attempts=attempts))


def find_patterns(score: Score, notes: Sequence[ReviewedNote], bars: Sequence[BarFigures]) -> tuple[Pattern, ...]:
    """Patterns among the mistakes that are sure. A mistake is named in one pattern at most."""
    found = MistakeFacts.among(notes)
    sure = [mistake for mistake in found if not mistake.doubtful]
    patterns = [
        *_key_signature(score, [mistake for mistake in sure if mistake.kind == "wrong"]),
        *_octave_slips([mistake for mistake in found if mistake.kind == "wrong"], notes),
    ]

    def unexplained() -> list[MistakeFacts]:
        explained = {note for pattern in patterns for note in pattern.notes}
        return [mistake for mistake in sure if mistake.notes[0].id not in explained]

    patterns += list(_same_keys([mistake for mistake in unexplained() if mistake.kind == "wrong"]))
    return (*patterns, *_every_attempt(unexplained(), notes, bars))
