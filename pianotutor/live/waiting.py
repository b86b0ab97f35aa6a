"""Wait mode: the music stays at each chord until it is played, or passed by."""

from collections.abc import Sequence
from math import inf
from queue import SimpleQueue

from pianotutor.align.chords import written_chords
from pianotutor.live.base import DOUBT_SECONDS, NEAR, BaseFollower, believed, plainly_played
from pianotutor.live.hearing import LiveStrokes
from pianotutor.music.errors import ScoreError
from pianotutor.music.following import Place
from pianotutor.music.review import Hands
from pianotutor.music.score import Score, ScoreNote
from pianotutor.music.take import PLAYED, Note

_APART_SECONDS = 0.06
"""What sounds this soon after a chord was completed still belongs to it."""
_REMEMBERED_SECONDS = 2 * DOUBT_SECONDS
_TRILL_SECONDS, _TRILL_SLOWING = 0.35, 1.7
"""A trill is over when a stroke comes later than this, or so many times later than the one before it did."""
_SMALL_KEYBOARD = range(36, 85)
"""The keys that even a keyboard of four octaves has."""
_PLAYED_ON, _PLAYED_ON_FURTHER, _MOST_AHEAD = 3, 5, 12
"""So many chords in a row take the music along: the very next ones, or others a little further on."""
_PLAYING_ON_SECONDS = 20.0

_Chord = tuple[ScoreNote, ...]


def _spelled(chords: Sequence[_Chord], strokes: Sequence[Note]) -> list[tuple[Note, ScoreNote]] | None:
    """The latest strokes with their notes, if they are these chords. Other keys may sound only along with them."""
    pairs: list[tuple[Note, ScoreNote]] = []
    others, left = [], list(strokes)
    for chord in reversed(chords):
        wanted = {note.pitch: note for note in chord}
        while wanted and left:
            if (stroke := left.pop()).pitch in wanted:
                pairs.append((stroke, wanted.pop(stroke.pitch)))
            else:
                others.append(stroke)
        if wanted:
            return None
    along = all(any(abs(other.onset - stroke.onset) < _APART_SECONDS for stroke, _ in pairs) for other in others)
    return pairs[::-1] if along else None


class WaitingFollower(BaseFollower):
    """The keys of a chord may come one by one. Wrong ones are shown, and hold nothing up."""

    def __init__(self, score: Score, hands: Hands = "both", bars: range | None = None, loop: bool = False) -> None:
        chosen = range(len(score.bars)) if bars is None else bars
        by_bar: dict[int, list[_Chord]] = {bar: [] for bar in chosen}
        super().__init__(score)
        for chord in written_chords(score, hands, chosen):
            notes = self._between(chord.quarter, chord.last_quarter)
            by_bar[chord.bar].append(tuple(n for n in notes if n.pitch in chord.pitches and hands in ("both", n.hand)))
        self._chords = [chord for bar in (score.order if bars is None else bars) for chord in by_bar[bar]]
        if not self._chords:
            raise ScoreError("There are no notes to wait for. Choose other bars, hands or music.")
        self._hands, self._loop, self._index = hands, loop, 0
        self._turns = [(-1.0, 0)]
        """From when each chord was due."""
        self._struck: set[int] = set()
        self._passed: set[int] = set()
        self._asked: SimpleQueue[None] = SimpleQueue()
        self._ornaments: list[ScoreNote] = []
        """Those that may be going on."""
        self._trilled, self._trill_gap = -inf, inf
        """When their latest key was struck, and how long after the one before."""
        self._trill_end: Note | None = None
        self.rounds = 0
        """How many times the last chord has been played."""
        self._move(self._place(self._index), 0.0)
        self.due = self._chords[0]

    def _place(self, index: int) -> Place:
        return Place(self._chords[index][0].bar, self._chords[index][0].beat)

    def pass_by(self) -> None:
        """Go on without the notes that are due, at the next `update`. Any thread may call it."""
        self._asked.put(None)

    def update(self, heard: LiveStrokes) -> None:
        now, strokes = heard.seconds, believed(heard, heard.seconds - _REMEMBERED_SECONDS)
        self._struck.update(stroke.pitch for stroke in strokes if stroke.confidence >= PLAYED)
        for stroke in strokes:
            if self.finished or self._was_right(stroke):
                continue
            is_new = stroke.onset > self._turns[-1][0]
            if self._goes_on_trilling(stroke, now) or (is_new and self._moves_the_music(stroke, heard)):
                continue
            if plainly_played(stroke, strokes, heard):
                index = next(index for since, index in reversed(self._turns) if since <= stroke.onset)
                if not self._is_written(stroke, index):
                    mark = self._mark(stroke, None, self._place(index), now)
                    if mark.shown == now and mark not in self.marks:
                        self._put_up([*self.marks, mark])
        while not self._asked.empty():
            self._asked.get()
            self._go_on(1, now, now)

    def _goes_on_trilling(self, stroke: Note, now: float) -> bool:
        """Such a stroke is right, but is not the next note, though that be the same key."""
        note = next((note for note in self._ornaments if stroke.pitch in note.ornament), None)
        gap = stroke.onset - self._trilled
        if note is None or gap <= 0:
            return False
        if gap > min(_TRILL_SECONDS, _TRILL_SLOWING * self._trill_gap):
            self._trilled, self._trill_gap = stroke.onset, inf
            return False
        self._trilled, self._trill_gap, self._trill_end = stroke.onset, max(gap, 2 * _APART_SECONDS), stroke
        self._show(stroke, note, now)
        return True

    def _moves_the_music(self, stroke: Note, heard: LiveStrokes) -> bool:
        now = heard.seconds
        # With no other note to vouch for it, a faint stroke would let a cough turn the page.
        vouched = stroke.confidence >= PLAYED or len(self.due) < len(self._chords[self._index])
        if all(note.pitch != stroke.pitch for note in self.due):
            if stroke.confidence < PLAYED:
                return False
            if not self._steps_over(stroke, now):
                return self._catches_up(stroke, heard)
        elif not vouched:
            return False
        note = next(note for note in self.due if note.pitch == stroke.pitch)
        self._show(stroke, note, now)
        if note.ornament:
            self._ornaments.append(note)
            self._trilled, self._trill_gap = stroke.onset, inf
        self.due = tuple(each for each in self.due if each.pitch != note.pitch)
        if not self.due:
            self._go_on(1, stroke.onset + _APART_SECONDS, now)
        return True

    def _may_be_lacking(self, pitch: int) -> bool:
        """Whether the key was passed by and has never sounded, or lies beyond what the keyboard surely has."""
        known = (_SMALL_KEYBOARD[0], _SMALL_KEYBOARD[-1], *self._struck)
        return pitch not in self._struck and (pitch in self._passed or not min(known) <= pitch <= max(known))

    def _coming(self) -> list[_Chord]:
        """The chords after the one that is due, without the keys that may be lacking."""
        count = len(self._chords)
        indices = range(self._index + 1, self._index + 1 + _MOST_AHEAD)
        chords = (self._chords[index % count] for index in indices if self._loop or index < count)
        return [tuple(note for note in chord if not self._may_be_lacking(note.pitch)) for chord in chords]

    def _steps_over(self, stroke: Note, now: float) -> bool:
        """If the stroke is the next that can be played, pass what is due: a key that is lacking, or a trill's last."""
        end = self._trill_end
        if not all((end and note.pitch == end.pitch) or self._may_be_lacking(note.pitch) for note in self.due):
            return False
        steps, chord = next((each for each in enumerate(self._coming(), 1) if each[1]), (0, ()))
        if all(note.pitch != stroke.pitch for note in chord):
            return False
        for note in self.due:
            if end and note.pitch == end.pitch:
                self._show(end, note, now)
        self._go_on(steps, stroke.onset, now)
        return True

    def _catches_up(self, stroke: Note, heard: LiveStrokes) -> bool:
        """If the student has played on up to this stroke, so does the music."""
        recent = heard.since(stroke.onset - _PLAYING_ON_SECONDS)
        strokes = [each for each in recent if each.confidence >= PLAYED and each.onset <= stroke.onset]
        coming = [each for each in enumerate(self._coming(), 1) if each[1]]
        for count in range(_PLAYED_ON, len(coming) + 1):
            if pairs := _spelled([chord for _, chord in coming[:count][-_PLAYED_ON_FURTHER:]], strokes):
                self._go_on(coming[count - 1][0] + 1, stroke.onset + _APART_SECONDS, heard.seconds)
                for played, note in pairs:
                    self._show(played, note, heard.seconds)
                return True
        return False

    def _is_written(self, stroke: Note, index: int) -> bool:
        """The other hand, an ornament, a free key, or a key of the chord that was due or the one before, again."""
        chords = (*self._chords[max(index - 1, 0)], *self._chords[index])
        quarters = [self._starts[note.bar] + note.beat for note in chords]
        start, end = min(quarters), max(quarters) + max(note.length for note in self._chords[index])
        if self._free.has(stroke.pitch, start if index else 0.0, end):
            return True
        near = self._between(start, end)
        free = (note for note in near if note.optional or self._hands not in ("both", note.hand))
        return any(stroke.pitch in (note.pitch, *note.ornament) for note in (*chords, *free, *self._ornaments))

    def _show(self, stroke: Note, note: ScoreNote, now: float) -> None:
        """As right, in place of any mark that the stroke had."""
        mark = self._mark(stroke, note, Place(note.bar, note.beat), now)
        others = (old for old in self.marks if old.pitch != mark.pitch or abs(old.onset - mark.onset) > _APART_SECONDS)
        self._put_up([*others, mark])

    def _go_on(self, steps: int, since: float, now: float) -> None:
        """So many chords on, to one that takes the strokes after ``since``."""
        self._passed.update(note.pitch for note in self.due)
        self._trill_end = None
        for _ in range(steps):
            if self.finished:
                break
            left, last = self._chords[self._index][0], self._index == len(self._chords) - 1
            self.rounds, self.finished, self.due = self.rounds + last, last and not self._loop, ()
            if not self.finished:
                self._index = (self._index + 1) % len(self._chords)
                self.due, place = self._chords[self._index], self._place(self._index)
                self._put_up([mark for mark in self.marks if (mark.bar_index, mark.beat) < place])
                # A trill may outlast the note after it, if one of its own strokes was taken for that.
                at = self._starts[left.bar] + left.beat
                self._ornaments = [
                    note
                    for note in self._ornaments
                    if 0 <= at - self._starts[note.bar] - note.beat < note.length + NEAR
                ]
        self._turns.append((since, self._index))
        self._move(self._place(self._index), now)
