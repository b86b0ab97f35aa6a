"""Which key an exercise was played in, when it was not its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from operator import attrgetter

from pianotutor.align.chords import chord_graph
from pianotutor.align.evidence import gather_evidence
from pianotutor.align.path import find_path
from pianotutor.align.transposition import excerpt, shift_votes
from pianotutor.music.score import Score, ScoreNote
from pianotutor.music.take import PLAYED, Note, transpose

_OTHER_MODE = {False: {4: -1, 9: -1}, True: {3: 1, 8: 1}}
"""By whether a key is minor: how its third and sixth move to give the other mode, in semitones."""
_KEYS_TRIED = 3
_LEAST_FIT, _MARGIN_NATS = 1.5, 8.0
"""Another key must gain so much for each note, and beat the exercise's own by more than one wrong note."""


@dataclass(frozen=True)
class WrongKey:
    """The key that was played, told from the one that is written."""

    tonic: ScoreNote
    """The exercise's own."""
    shift: int
    """Semitones by which the take lies above it."""
    written_minor: bool
    played_minor: bool

    @property
    def semitones(self) -> int:
        """From tonic to tonic the shorter way, whatever the octave."""
        return (self.shift + 6) % 12 - 6


def wrong_key(score: Score, notes: Sequence[Note]) -> WrongKey | None:
    """None unless the score has a `fixed_key`, and the notes are plainly that exercise on another tonic.

    A forgotten sharp or flat may give the very notes of another key, so the take must also begin or end where the
    exercise in that key would.
    """
    if not score.fixed_key:
        return None
    last = score.notes[-1]
    tonic = next(note for note in score.notes if (note.bar, note.beat) == (last.bar, last.beat))
    minor, notes = (tonic.pitch - 7 * score.bars[0].fifths) % 12 == 9, excerpt(notes)
    moves = _OTHER_MODE[minor]
    changed = tuple(
        replace(note, pitch=note.pitch + moves.get((note.pitch - tonic.pitch) % 12, 0)) for note in score.notes
    )
    views = {minor: score, not minor: replace(score, notes=changed)}
    graphs = {mode: chord_graph(view, range(len(view.bars))) for mode, view in views.items()}
    votes = Counter[WrongKey]()
    for mode, graph in graphs.items():
        votes.update({WrongKey(tonic, shift, minor, mode): n for shift, n in shift_votes(graph.chords, notes).items()})
    ranked = sorted(votes, key=lambda key: (-votes[key], key.semitones != 0))[:_KEYS_TRIED]
    if not (others := list(takewhile(attrgetter("semitones"), ranked))):
        return None

    def gain(key: WrongKey) -> float:
        graph = graphs[key.played_minor]
        if not (path := find_path(graph, gather_evidence(transpose(notes, -key.shift)))):
            return 0.0
        first, final = (graph.chords[anchor.chord] for anchor in (path[0], path[-1]))
        at_an_end = first.quarter == graph.chords[0].quarter or final.quarter == max(
            chord.quarter for chord in graph.chords
        )
        return path[-1].score if at_an_end or not key.semitones else 0.0

    gains = {key: gain(key) for key in others}
    best = max(gains, key=gains.__getitem__)
    own = max(
        (key for key in votes if not key.semitones), key=votes.__getitem__, default=WrongKey(tonic, 0, minor, minor)
    )
    needed = max(gain(own) + _MARGIN_NATS, _LEAST_FIT * sum(note.confidence >= PLAYED for note in notes))
    return best if gains[best] >= needed else None
