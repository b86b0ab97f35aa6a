"""Every stroke that might have been played, and what the network and the score say of each."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from pianotutor.align.matching import match_notes, ornament_strokes
from pianotutor.ear.strokes import FAINTEST, Strokes, frames_at, traces_at
from pianotutor.music.alignment import DueNote
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.take import PLAYED, Note

_FAINTEST_UNWRITTEN = 0.05
_WRITTEN_ODDS, _UNWRITTEN_ODDS = 20.0, 0.15
"""A rough word from the score, good enough to choose the strokes that the dictionary learns from."""
_BEYOND_DOUBT = 0.9995
_FAINT_REACH_SECONDS = 0.08
"""A faint peak any further from its chord is mostly a flicker, and the written note is better sought in the chord."""
_RINGING_SECONDS = (-0.08, 0.12, 0.3)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Sorted by onset. Every array has a row for each."""

    notes: Sequence[Note]
    keys: np.ndarray
    onsets: np.ndarray
    logits: np.ndarray
    """The network's log-odds."""
    traces: np.ndarray
    """Its log-odds for every key at that moment, shape (candidates, 88)."""
    ringing: np.ndarray
    """Its log-odds that this key sounds just before, and twice after; shape (candidates, 3)."""
    written: np.ndarray
    """1 for a required note or one of a written-out trill, 0.5 for an optional one or an ornament, otherwise 0."""
    lateness: np.ndarray
    """Seconds after the written note was due, or 0."""
    beliefs: np.ndarray
    """A first guess at the chance that each was played."""
    wanted: np.ndarray
    """Whether a verdict is wanted. The others are only there as context."""
    has_score: bool

    @property
    def doubtful(self) -> np.ndarray:
        """The indices of those on which the classifier is asked."""
        return np.flatnonzero(self.wanted & (self.beliefs < _BEYOND_DOUBT))

    def fingerprint(self) -> bytes:
        """Equal for candidates that get the same decisions."""
        rows = np.array([self.keys, self.onsets, self.logits, self.written, self.lateness])
        return hashlib.sha256(rows.round(2).tobytes()).digest()

    def between(self, first: int, last: int) -> "Candidates":
        return replace(self, **{each.name: getattr(self, each.name)[first:last] for each in fields(self)[:-1]})


def gather_candidates(strokes: Strokes, due: Sequence[DueNote], seconds: float) -> Candidates:
    """The network's strokes, and a faint one for each written note that it heard neither plainly nor in its chord."""
    matches = {
        index: heard
        for index, heard in match_notes(due, strokes.notes).items()
        if not due[index].required
        or strokes.notes[heard].confidence >= PLAYED
        or abs(strokes.notes[heard].onset - due[index].onset) <= _FAINT_REACH_SECONDS
    }
    free = ornament_strokes(due, strokes.notes)
    paired = {heard: due[index] for index, heard in matches.items()}
    rows = []
    for index, note in enumerate(strokes.notes):
        if index in paired:
            likely = paired[index].required or paired[index].written.role == "trill"
            rows.append((note, 1.0 if likely else 0.5, note.onset - paired[index].onset))
        elif note.confidence >= _FAINTEST_UNWRITTEN:
            rows.append((note, 0.5 * (index in free), 0.0))
    unheard = (wanted for index, wanted in enumerate(due) if wanted.required and index not in matches)
    rows += [
        (Note(wanted.written.pitch, wanted.onset, wanted.offset, FAINTEST, 50), 1.0, 0.0)
        for wanted in unheard
        if 0 <= wanted.onset < seconds and LOWEST_KEY <= wanted.written.pitch <= HIGHEST_KEY
    ]
    rows.sort(key=lambda row: row[0].onset)
    notes = [row[0] for row in rows]
    written, lateness = (np.array([row[column] for row in rows]) for column in (1, 2))
    keys, onsets = np.array([note.pitch - LOWEST_KEY for note in notes], int), np.array([note.onset for note in notes])
    traces = traces_at(strokes.traces, onsets)
    # The trace tells how faint an unheard note is. What lies above its confidence belongs to another stroke.
    chances = np.clip([note.confidence for note in notes], 1e-6, 1 - 1e-6)
    logits = np.minimum(traces[np.arange(len(keys)), keys], np.log(chances / (1 - chances)))
    odds = np.exp(logits) * (np.select([written == 1, written == 0], [_WRITTEN_ODDS, _UNWRITTEN_ODDS], 1) if due else 1)
    ringing = strokes.sounding[frames_at(strokes.sounding, onsets[:, None] + _RINGING_SECONDS), keys[:, None]]
    beliefs, everyone = odds / (1 + odds), np.ones(len(notes), bool)
    return Candidates(notes, keys, onsets, logits, traces, ringing, written, lateness, beliefs, everyone, bool(due))
