"""One sitting at mending a piece: what is selected, the state to undo to, and saving."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring, tostring

from pianotutor.feedback.mistakes import Mistake
from pianotutor.formats.musicxml.scans import extras
from pianotutor.library import Library
from pianotutor.library.pieces import read_revision
from pianotutor.music.errors import PianoTutorError, ScoreError
from pianotutor.music.revision import BarPlaces, moved_bars
from pianotutor.music.score import Score
from pianotutor.practice.editing import elements, notes
from pianotutor.practice.editing.draft import BarNote, Draft, attributes_at_start, written_out

Edit = Callable[..., Element | None]
"""Is given the draft, the selected spot and its own arguments, and returns the note to select."""

_SAME_BEAT = 0.02


class Selected(NamedTuple):
    bar: int = 0
    row: int = 0
    place: int = 0
    """In that one of `Draft.rows`."""


@dataclass(frozen=True)
class EditorState:
    data: bytes
    places: BarPlaces
    selected: Selected


class Editor:
    """Slow to make for a long piece: do it in a job."""

    def __init__(self, library: Library, piece_id: str) -> None:
        self._pieces, self.piece = library.pieces, library.pieces.get(piece_id)
        if not self._pieces.score(piece_id).bars:
            raise ScoreError(f"“{self.piece.title}” has no notes to correct. Add a PDF or MusicXML file of it.")
        self._pages = self._pieces.score(piece_id).pages
        self.restore(self._stored(None, Selected()))
        self._saved = self.state.data

    @property
    def spot(self) -> BarNote:
        bar, row, place = self.state.selected
        return self.draft.rows(bar)[row][place]

    @property
    def unsaved(self) -> bool:
        return self.state.data != self._saved

    @property
    def doubtful(self) -> list[int]:
        return [index for index, bar in enumerate(self.score.bars) if bar.doubt]

    def restore(self, state: EditorState) -> None:
        self.score = self._read(state.data)
        musicxml = state.data if self.score.musicxml else written_out(self.score)
        self.draft = Draft(musicxml, self.piece.part, list(state.places or range(len(self.score.bars))))
        self.state = state
        self.select(*state.selected)

    def go_back_to(self, revision: str) -> None:
        """Another revision of the piece, or with "" its first file."""
        self.restore(self._stored(revision, self.state.selected))

    def select(self, bar: int, row: int = 0, place: int = 0) -> None:
        """The nearest that there is."""
        rows = self.draft.rows(bar := min(max(bar, 0), len(self.score.bars) - 1))
        row = min(max(row, 0), len(rows) - 1)
        self.state = replace(self.state, selected=Selected(bar, row, min(max(place, 0), len(rows[row]) - 1)))

    def select_key(self, bar: int, beat: float, key: int) -> bool:
        """The head of this key that is nearest to the beat, or else whatever is. Says whether it is at that beat."""

        def distance(spot: BarNote) -> tuple[bool, float, int]:
            apart = abs(elements.key_number(spot.note) - key) if spot.event.heads else 12
            away = abs(float(spot.event.start) - beat)
            return bool(apart) or away > _SAME_BEAT, round(away, 1), apart

        nearest = min(self.draft.spots(bar), key=distance)
        self._select_note(nearest.note, bar)
        return not distance(nearest)[0]

    def next_doubtful(self, step: int = 1) -> int | None:
        """After the selected bar or before it, and round again at the end."""
        bar, count = self.state.selected.bar, len(self.score.bars)
        return min(self.doubtful, key=lambda other: (step * (other - bar) - 1) % count, default=None)

    def change(self, edit: Edit, *arguments: Any) -> None:
        """Nothing has changed if it raises. A bar that it leaves too long or short has its rhythm in doubt."""
        before, draft = self.state, self.draft
        bar, surplus, places = before.selected.bar, draft.surplus(before.selected.bar), list(draft.places)
        measure = draft.piano[0][bar]
        try:
            note = edit(draft, self.spot, *arguments)
            draft.flush()
            for index in range(len(draft.places))[bar : bar + 1 + (len(draft.places) > len(places))]:
                if measure in draft.piano[0] and (draft.places != places or draft.surplus(index) != surplus):
                    extras.set_bar_uneven(draft.piano[0][index], bool(draft.surplus(index)))
            data = draft.musicxml()
            self.score = self._read(data)
        except PianoTutorError:
            self.restore(before)
            raise
        self.state = EditorState(
            data, before.places if draft.places == places else tuple(draft.places), before.selected
        )
        self.select(*before.selected)
        self._select_note(note, bar, bar + 1)

    def accept_bar(self) -> None:
        """The selected bar is as printed, so it is graded."""

        def accept(draft: Draft, spot: BarNote) -> None:
            for part in draft.piano:
                extras.set_bar_checked(part[spot.bar])

        self.change(accept)

    def as_if_sure(self) -> Score:
        """With nothing in doubt."""
        root = fromstring(self.draft.musicxml())
        for measure in root.iter("measure"):
            extras.set_bar_checked(measure)
        return self._read(tostring(root))

    def follow(self, mistake: Mistake, revision: str | None = None) -> bool:
        """Writes what was played at a mistake of a review. Where that is not plain, it only selects the place.

        Without a ``revision``, the review is of the bars as they are here.
        """
        first = mistake.notes[0]
        judged = self.state.places if revision is None else self._pieces.bar_places(self.piece.id, revision)
        bar = min(
            moved_bars(range(first.bar_index, first.bar_index + 1), judged, self.state.places)[0],
            len(self.score.bars) - 1,
        )
        played = next((note.pitch for note in mistake.notes if note.label == "extra"), None)
        is_there = self.select_key(bar, first.beat, first.pitch)
        if mistake.kind == "extra" and not is_there and abs(self.spot.event.start - first.beat) < 0.25:
            self.change(notes.add_key, played)
        elif is_there and mistake.kind == "wrong":
            self.change(notes.set_key, played)
        elif is_there and (played is None or elements.has_tie(self.spot.note, "stop")):
            self.change(notes.toggle_stroke)
        else:
            return False
        return True

    def save(self) -> None:
        state = self.state
        if state.data != self._saved:
            self._pieces.adopt(self.piece.id, state.data, state.places)
            self._saved = state.data

    def excerpt(self, bars: range) -> Score:
        """These bars alone, to be engraved at once however long the piece is."""
        own = tuple(replace(note, bar=note.bar - bars.start) for note in self.score.notes if note.bar in bars)
        short = Score("", self.score.bars[bars.start : bars.stop], own, tuple(range(len(bars))))
        if not self.score.musicxml:
            return short
        root = fromstring(self.score.musicxml)
        for part in root.findall("part"):
            attributes = attributes_at_start(part[bars.start])
            for sign in reversed([each for measure in part[: bars.start] for each in measure.findall("attributes/*")]):
                stated = {(each.tag, each.get("number", "1")) for each in attributes}
                if (sign.tag, sign.get("number", "1")) not in stated and sign.tag != "measure-style":
                    elements.add(attributes, sign.tag, sign.text, **sign.attrib).extend(list(sign))
            part[:] = part[bars.start : bars.stop]
        return replace(short, musicxml=tostring(root, "unicode"))

    def _stored(self, revision: str | None, selected: Selected) -> EditorState:
        piece_id = self.piece.id
        return EditorState(
            self._pieces.source(piece_id, revision), self._pieces.bar_places(piece_id, revision), selected
        )

    def _read(self, data: bytes) -> Score:
        try:
            return replace(
                read_revision(data, self.piece.file_name, self.piece.part), title=self.piece.title, pages=self._pages
            )
        except ScoreError as error:
            raise ScoreError(
                f"That would spoil the score. {str(error).partition('as a score. ')[2] or error}"
            ) from None

    def _select_note(self, note: Element | None, *bars: int) -> None:
        for bar in (each for each in bars if each < len(self.score.bars)):
            for row, spots in enumerate(self.draft.rows(bar)):
                for place in (place for place, spot in enumerate(spots) if spot.note is note):
                    self.select(bar, row, place)
