"""Wait mode: the music stays at each chord until it is played."""

from pianotutor.align.chords import chord_graph
from pianotutor.live.base import DOUBT_SECONDS, BaseFollower, believed, plainly_played
from pianotutor.live.hearing import LiveStrokes
from pianotutor.music.errors import ScoreError
from pianotutor.music.following import Place
from pianotutor.music.review import Hands
from pianotutor.music.score import Score, ScoreNote
from pianotutor.music.take import PLAYED, Note

_APART_SECONDS = 0.06
"""What sounds this soon after a chord was completed still belongs to it."""
_REMEMBERED_SECONDS = 2 * DOUBT_SECONDS


class WaitingFollower(BaseFollower):
    """The keys of a chord may come one by one. Wrong ones are shown, and hold nothing up."""

    def __init__(self, score: Score, hands: Hands = "both", bars: range | None = None, loop: bool = False) -> None:
        chosen = range(len(score.bars)) if bars is None else bars
        by_bar: dict[int, list[tuple[ScoreNote, ...]]] = {bar: [] for bar in chosen}
        super().__init__(score)
        for chord in (chord for chord in chord_graph(score, chosen).chords if chord.hands == hands):
            notes = self._between(chord.quarter, chord.last_quarter)
            by_bar[chord.bar].append(tuple(n for n in notes if n.pitch in chord.pitches and hands in ("both", n.hand)))
        self._chords = [chord for bar in (score.order if bars is None else bars) for chord in by_bar[bar]]
        if not self._chords:
            raise ScoreError("There are no notes to wait for. Choose other bars, hands or music.")
        self._hands, self._loop, self._index = hands, loop, 0
        self._turns = [(-1.0, 0)]
        """From when each chord was due."""
        self.rounds = 0
        """How many times the last chord has been played."""
        self._move(self._place(self._index), 0.0)
        self.due = self._chords[0]

    def _place(self, index: int) -> Place:
        return Place(self._chords[index][0].bar, self._chords[index][0].beat)

    def update(self, heard: LiveStrokes) -> None:
        now, strokes = heard.seconds, believed(heard, heard.seconds - _REMEMBERED_SECONDS)
        for stroke in strokes:
            if self.finished or self._was_right(stroke):
                continue
            wanted = [note for note in self.due if note.pitch == stroke.pitch]
            # With no other note to vouch for it, a faint stroke would let a cough turn the page.
            vouched = stroke.confidence >= PLAYED or len(self.due) < len(self._chords[self._index])
            if wanted and vouched and stroke.onset > self._turns[-1][0]:
                self._strike(stroke, wanted[0], now)
            elif plainly_played(stroke, strokes, heard):
                index = next(index for since, index in reversed(self._turns) if since <= stroke.onset)
                if not self._is_written(stroke, index):
                    mark = self._mark(stroke, None, self._place(index), now)
                    if mark.shown == now and mark not in self.marks:
                        self._put_up([*self.marks, mark])

    def _is_written(self, stroke: Note, index: int) -> bool:
        """The other hand, an ornament, a free key, or a key of the chord that was due or the one before, again."""
        chords = (*self._chords[max(index - 1, 0)], *self._chords[index])
        quarters = [self._starts[note.bar] + note.beat for note in chords]
        start, end = min(quarters), max(quarters) + max(note.length for note in self._chords[index])
        if self._free.has(stroke.pitch, start if index else 0.0, end):
            return True
        near = self._between(start, end)
        free = (note for note in near if note.optional or self._hands not in ("both", note.hand))
        return any(stroke.pitch in (note.pitch, *note.ornament) for note in (*chords, *free))

    def _strike(self, stroke: Note, note: ScoreNote, now: float) -> None:
        marks = [*self.marks, self._mark(stroke, note, Place(note.bar, note.beat), now)]
        self.due = tuple(each for each in self.due if each.pitch != note.pitch)
        if not self.due:
            last = self._index == len(self._chords) - 1
            self.rounds += last
            self.finished = last and not self._loop
            if not self.finished:
                self._index = (self._index + 1) % len(self._chords)
                self.due, place = self._chords[self._index], self._place(self._index)
                marks = [mark for mark in marks if (mark.bar_index, mark.beat) < place]
                self._turns.append((stroke.onset + _APART_SECONDS, self._index))
                self._move(place, now)
        self._put_up(marks)
