"""A MIDI file as a score. Notes are not quantised: they stay on or off the beat, as the file has them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import itemgetter

from pianotutor.formats.chord_symbols import where_open
from pianotutor.formats.io import limits
from pianotutor.formats.midi.bars import TINY, lay_out_bars
from pianotutor.formats.midi.events import MidiError
from pianotutor.formats.midi.hands import split_hands, stream_hands
from pianotutor.formats.midi.kits import DRUM_CHANNEL
from pianotutor.formats.midi.roles import (
    find_players,
    keyboards,
    pitched_streams,
    plays_chord_symbols,
    without_layers,
    without_style,
)
from pianotutor.formats.midi.song import ONLY_DRUMS, KeyPress, Stream, merge_doubles, read_song
from pianotutor.formats.midi.spelling import name_in_key
from pianotutor.formats.midi.trills import find_trills
from pianotutor.formats.parts import (
    MOST_ACCOMPANISTS,
    NO_NOTES,
    Part,
    keys_of,
    names_piano,
    off_keyboard_warnings,
    on_keyboard,
    player_names,
)
from pianotutor.music.errors import ScoreError
from pianotutor.music.score import IN_ORDER, Bar, DuetPlayer, FreeKeys, Hand, Mark, Score, ScoreNote

_DOUBLED_QUARTERS = 0.05
_SHORTEST_QUARTERS = 1 / 32
_NO_TITLES = {
    "",
    "untitled",
    "control track",
    "conductor",
    "conductor track",
    "tempo",
    "tempo track",
    "track 0",
    "track 1",
}


class MidiScore:
    """An opened MIDI file, whose parts are its tracks and channels."""

    def __init__(self, data: bytes) -> None:
        try:
            self._song = read_song(data)
        except MidiError as problem:
            raise ScoreError(str(problem)) from None
        song = self._song
        self._pitched = pitched_streams(song)
        if song.has_drums and not self._pitched:
            raise ScoreError(ONLY_DRUMS)
        piano = keyboards(self._pitched)
        piano = without_layers(song, without_style(song, self._pitched, piano))
        self._symbols = [index for index, stream in piano.items() if plays_chord_symbols(song, stream, piano)]
        self._symbols = self._symbols if len(self._symbols) < len(piano) else []
        self._players = find_players(self._pitched, [index for index in piano if index not in self._symbols])
        played = {index for player in self._players for index in player}
        self.parts = [
            Part(index + 1, "Chord symbols" if index in self._symbols else each.label, len(each.keys), index in played)
            for index, each in enumerate(song.streams)
        ]

    def read(self, chosen: list[int] | None) -> Score:
        """The score made of these indices into `parts`, or else that of the piano or the duet."""
        song = self._song
        players = self._players if chosen is None else [chosen]
        streams = [[self._pitched.get(index, song.streams[index]) for index in player] for player in players]
        played = [_keys_and_hands(own) for own in streams]
        keys = [key for own, _ in played for key in own]
        if not keys:
            raise ScoreError(NO_NOTES)
        limits.require_within(len(keys), limits.SCORE_NOTES, "notes")
        # Stored reviews know a note by its place among those of every keyboard sound, whichever of them are played.
        usual = keyboards({index: each for index, each in enumerate(song.streams) if each.channel != DRUM_CHANNEL})
        counted = merge_doubles(_playable(usual.values() if chosen is None else streams[0]), _DOUBLED_QUARTERS)
        ids = _identities(keys, counted)
        starts, bars = lay_out_bars(song, keys, [*keys, *counted])
        notes = [self._notes(own, hands or split_hands(own), ids, starts, bars) for own, hands in played]
        marks = (Mark("tempo", 0, 0.0, value=bars[0].tempo),) if song.clock.is_set else ()
        names = player_names([own[0].label for own in streams])
        left_out = sum(not on_keyboard(key.pitch) for own in streams for stream in own for key in stream.keys)
        is_title = song.title.casefold() not in _NO_TITLES and not (names_piano(song.title) and len(song.title) < 12)
        return Score(
            title=song.title if is_title else "",
            bars=tuple(bars),
            notes=notes[0],
            order=tuple(range(len(bars))),
            warnings=(*song.warnings, *off_keyboard_warnings(left_out)),
            marks=marks,
            free=self._free({index for player in players for index in player}, starts, notes[0], bars),
            players=tuple(DuetPlayer(*each, marks) for each in zip(names, notes, strict=True))
            if len(players) > 1
            else (),
        )

    def _notes(
        self, keys: list[KeyPress], hands: dict[int, Hand], ids: dict[int, str], starts: list[float], bars: list[Bar]
    ) -> tuple[ScoreNote, ...]:
        notes = {}
        for key in keys:
            bar, beat, length = _place(key, starts)
            name = name_in_key(key.pitch, bars[bar].fifths)
            notes[id(key)] = ScoreNote(ids[id(key)], key.pitch, bar, beat, length, hands[id(key)], name)
        for first, *rest in find_trills(keys, self._song.clock):
            both = tuple(sorted((first.pitch, rest[0].pitch)))
            notes[id(first)] = replace(notes[id(first)], ornament=both, length=round(rest[-1].end - first.start, 9))
            notes |= {id(key): replace(notes[id(key)], ornament=both, optional=True, role="trill") for key in rest}
        return tuple(sorted(notes.values(), key=IN_ORDER))

    def _free(
        self, read: set[int], starts: list[float], notes: Sequence[ScoreNote], bars: list[Bar]
    ) -> tuple[FreeKeys, ...]:
        """The notes of chord symbols, in any octave, and those of whoever plays along."""
        others = [index for index in self._pitched if index not in read]
        if len(others) > MOST_ACCOMPANISTS:
            known = {*self._symbols, *(index for player in self._players for index in player)}
            others = [index for index in others if index in known]
        octaves = [keys_of({pitch}) for pitch in range(12)]
        keys = [(index in self._symbols, key) for index in others for key in self._pitched[index].keys]
        symbols = [FreeKeys(*_place(key, starts), octaves[key.pitch % 12]) for is_symbol, key in keys if is_symbol]
        along = (FreeKeys(*_place(key, starts), frozenset({key.pitch})) for is_symbol, key in keys if not is_symbol)
        return *where_open(symbols, notes, bars), *along


def _place(key: KeyPress, starts: Sequence[float]) -> tuple[int, float, float]:
    """Bar, beat and length."""
    bar = bisect_right(starts, key.start + TINY) - 1
    return bar, max(0.0, round(key.start - starts[bar], 9)), max(round(key.end - key.start, 9), _SHORTEST_QUARTERS)


def _playable(streams: Iterable[Stream]) -> list[KeyPress]:
    return [replace(key) for stream in streams for key in stream.keys if on_keyboard(key.pitch)]


def _keys_and_hands(streams: Sequence[Stream]) -> tuple[list[KeyPress], dict[int, Hand]]:
    """One pianist's keys, and the hand of each by its ``id`` where the streams tell."""
    keys: list[KeyPress] = []
    hands: dict[int, Hand] = {}
    for stream, hand in zip(streams, stream_hands(streams), strict=True):
        own = _playable([stream])
        keys += own
        if hand:
            hands |= {id(key): hand for key in own}
    return merge_doubles(keys, _DOUBLED_QUARTERS), hands


def _identities(keys: Sequence[KeyPress], counted: Sequence[KeyPress]) -> dict[int, str]:
    """A note id for each key, by its ``id``: from its place among the ``counted`` keys, if it is one of them."""
    places: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for number, key in enumerate(counted, 1):
        places[key.pitch].append((key.start, number))
    ids: dict[int, str] = {}
    taken: set[int] = set()
    for spare, key in enumerate(keys, 1):
        index = bisect_right(places[key.pitch], key.start, key=itemgetter(0))
        start, number = places[key.pitch][index - 1] if index else (-1.0, 0)
        is_counted = key.start - start <= _DOUBLED_QUARTERS and number not in taken
        ids[id(key)] = f"n{number}" if is_counted else f"p{spare}"
        taken.add(number if is_counted else 0)
    return ids
