"""A MIDI file as notes, gathered by track and channel, on a clock of quarter notes."""

from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from operator import attrgetter, itemgetter

from pianotutor.formats.io.sniff import decode
from pianotutor.formats.midi import events as midi
from pianotutor.formats.midi.kits import DRUM_CHANNEL, Kits, played_on_keys
from pianotutor.formats.parts import tidy

ONLY_DRUMS = "The MIDI file has only drum notes (channel 10, or a drum kit). Export it with a piano on another channel."

_NAME_ENCODINGS = ("utf-8", "cp1252")
"""A name is too short to tell more of them apart."""
_DEFAULT_QUARTER_SECONDS = 0.5
_UNRELEASED_QUARTERS = 4.0
_FAMILIES = (
    "Piano", "Tuned percussion", "Organ", "Guitar", "Bass", "Strings", "Ensemble", "Brass",
    "Reed", "Pipe", "Synth lead", "Synth pad", "Synth effects", "Folk instrument", "Percussion", "Sound effects",
)  # fmt: skip
"""General MIDI's programs, eight to a family."""


@dataclass(slots=True)
class KeyPress:
    """One press of a key. Times are quarters."""

    pitch: int
    start: float
    end: float
    velocity: int
    drum: bool = False


@dataclass
class Stream:
    """The notes of one channel in one track."""

    name: str
    channel: int
    keys: list[KeyPress]
    program: int = 0
    track: int = 0

    @property
    def label(self) -> str:
        return self.name or ("Drums" if all(key.drum for key in self.keys) else _FAMILIES[self.program // 8])


class Clock:
    """Turns quarters into seconds."""

    def __init__(self, changes: list[tuple[float, float]]) -> None:
        """``changes`` holds, in order, the quarter of each change of tempo and the new seconds a quarter."""
        self._marks = [(0.0, 0.0, _DEFAULT_QUARTER_SECONDS)]
        for quarter, pace in changes:
            self._marks.append((quarter, self.seconds(quarter), pace))

    @property
    def is_set(self) -> bool:
        """Whether the file has a tempo of its own. Most programs write the default when nobody chose one."""
        return any(pace != _DEFAULT_QUARTER_SECONDS for _, _, pace in self._marks)

    def seconds(self, quarter: float) -> float:
        start, seconds, pace = self._marks[bisect_right(self._marks, quarter, lo=1, key=itemgetter(0)) - 1]
        return seconds + (quarter - start) * pace


@dataclass
class Song:
    clock: Clock = field(default_factory=lambda: Clock([]))
    title: str = ""
    streams: list[Stream] = field(default_factory=list)
    """Without the drums of channel 10. Kits on other channels stay, since a piece is stored with its part's number."""
    has_drums: bool = False
    has_staves: bool = False
    """Whether a track is a staff or an instrument, as in type 1."""
    metres: dict[float, tuple[int, int]] = field(default_factory=dict)
    signatures: dict[float, int] = field(default_factory=dict)
    """Key signatures as sharps or flats, by quarter."""
    pedals: dict[int, list[tuple[float, bool]]] = field(default_factory=lambda: defaultdict(list))
    """For each channel, when the sustain pedal moved and whether it is then down."""
    warnings: list[str] = field(default_factory=list)


def read_song(data: bytes) -> Song:
    """Raises `MidiError`."""
    file = midi.parse(data)
    unit = _ticks_a_quarter(file)
    song, kits = Song(has_staves=file.layout == 1), Kits()
    tempos: dict[float, float] = {}
    programs: dict[int, list[tuple[float, int]]] = defaultdict(list)
    origin = 0
    for number, track in enumerate(file.tracks):
        names: dict[int, str] = {}
        for event in track.events:
            quarter = (origin + event.tick) / unit
            if event.kind == midi.SYSTEM or (event.kind == midi.CONTROL and event.number == midi.BANK):
                kits.read(event, number, quarter)
            elif event.kind == midi.PROGRAM:
                programs[event.channel].append((quarter, event.number))
            elif event.kind == midi.CONTROL and event.number in (midi.SUSTAIN, midi.RESET_CONTROLLERS):
                down = event.number == midi.SUSTAIN and event.value >= midi.PEDAL_DOWN
                song.pedals[event.channel].append((quarter, down))
            elif event.kind == midi.META and event.number in (midi.TRACK_NAME, midi.INSTRUMENT_NAME):
                names.setdefault(event.number, tidy(decode(event.data.replace(b"\0", b" "), _NAME_ENCODINGS)[0]))
            elif pace := _quarter_seconds(event):
                tempos[quarter] = pace
            elif event.kind == midi.META:
                _read_signature(song, event, quarter)
        channels = _keys(track, origin, unit)
        name = names.get(midi.TRACK_NAME) or names.get(midi.INSTRUMENT_NAME, "")
        if number == 0 and (channels.keys() <= {DRUM_CHANNEL} or len(file.tracks) == 1):
            # Here the name is the piece's, and says nothing of an instrument.
            song.title, name = names.get(midi.TRACK_NAME, ""), ""
        own = {event.channel: event.number for event in reversed(track.events) if event.kind == midi.PROGRAM}
        song.streams += [
            Stream(name, channel, keys, own.get(channel, -1), number) for channel, keys in sorted(channels.items())
        ]
        origin += track.end if file.layout == 2 else 0
    for changes in programs.values():
        changes.sort(key=itemgetter(0))
    for moves in song.pedals.values():
        moves.sort(key=itemgetter(0))
    # SMPTE ticks are real time, so one tempo holds throughout.
    song.clock = Clock(sorted(tempos.items()) if file.division > 0 else [(0.0, _first_pace(file))])
    if all(stream.channel == DRUM_CHANNEL for stream in song.streams):
        seconds, keys = song.clock.seconds, (key for stream in song.streams for key in stream.keys)
        if played_on_keys([(key.pitch, seconds(key.end) - seconds(key.start)) for key in keys]):
            kits.usual_channel = None
    for stream in song.streams:
        is_kit = kits.on(stream.channel, stream.track)
        for key in stream.keys:
            key.drum = is_kit(key.start)
            song.has_drums |= key.drum
        if stream.program < 0 or stream.keys[0].drum:
            first = next((key for key in stream.keys if not key.drum), stream.keys[0])
            stream.program = _program_at(programs[stream.channel], first.start)
    song.streams = sorted(
        (each for each in song.streams if each.channel != DRUM_CHANNEL or not all(key.drum for key in each.keys)),
        key=lambda stream: stream.channel == DRUM_CHANNEL,
    )
    if not file.whole:
        if not song.streams:
            raise midi.MidiError("The MIDI file is cut short or damaged. Export or download it again.")
        song.warnings.append("The MIDI file is cut short or damaged, so notes may be lost. Export it again.")
    return song


def merge_doubles(keys: list[KeyPress], within: float) -> list[KeyPress]:
    """The keys in order of time and pitch, with presses of one key no more than ``within`` apart made one."""
    merged: list[KeyPress] = []
    latest: dict[int, KeyPress] = {}
    for key in sorted(keys, key=attrgetter("start", "pitch")):
        earlier = latest.get(key.pitch)
        if earlier and key.start - earlier.start <= within:
            earlier.end, earlier.velocity = max(earlier.end, key.end), max(earlier.velocity, key.velocity)
            continue
        if earlier:
            earlier.end = min(earlier.end, key.start)
        latest[key.pitch] = key
        merged.append(key)
    return merged


def _keys(track: midi.Track, origin: int, unit: float) -> dict[int, list[KeyPress]]:
    """The notes of a track by channel."""
    channels: dict[int, list[KeyPress]] = defaultdict(list)
    held: dict[int, dict[int, KeyPress]] = defaultdict(dict)
    latest: dict[tuple[int, int], KeyPress] = {}
    # A key struck again before its release is owed two releases, and the later one ends it.
    owed: Counter[tuple[int, int]] = Counter()
    for event in track.events:
        now, slot = (origin + event.tick) / unit, (event.channel, event.number)
        if event.kind == midi.NOTE_ON:
            if earlier := held[event.channel].get(event.number):
                earlier.end = min(earlier.end, now)
            owed[slot] = owed[slot] + 1 if earlier else 1
            end = min(now + _UNRELEASED_QUARTERS, max(now + 1, (origin + track.end) / unit))
            latest[slot] = held[event.channel][event.number] = KeyPress(event.number, now, end, event.value)
            channels[event.channel].append(latest[slot])
        elif event.kind == midi.NOTE_OFF and owed[slot]:
            owed[slot] -= 1
            if not owed[slot] or now > latest[slot].start:
                latest[slot].end = now
                held[event.channel].pop(event.number, None)
        elif event.kind == midi.CONTROL and event.number in midi.NOTES_OFF:
            for key in held.pop(event.channel, {}).values():
                key.end = now
    return channels


def _read_signature(song: Song, event: midi.Event, quarter: float) -> None:
    """Note a time or key signature, unless it is impossible."""
    if event.number == midi.TIME_SIGNATURE and len(event.data) >= 2 and event.data[0] and event.data[1] <= 6:
        song.metres[quarter] = (event.data[0], 2 ** event.data[1])
    elif event.number == midi.KEY_SIGNATURE and event.data:
        fifths = int.from_bytes(event.data[:1], signed=True)
        if abs(fifths) <= 7:
            song.signatures[quarter] = fifths


def _program_at(changes: list[tuple[float, int]], quarter: float) -> int:
    index = bisect_right(changes, quarter, key=itemgetter(0))
    return changes[index - 1][1] if index else 0


def _quarter_seconds(event: midi.Event) -> float:
    """What a tempo event sets; 0 for any other event."""
    is_tempo = event.kind == midi.META and event.number == midi.TEMPO and len(event.data) >= 3
    return int.from_bytes(event.data[:3]) / 1e6 if is_tempo else 0.0


def _first_pace(file: midi.MidiFile) -> float:
    paces = (_quarter_seconds(event) for track in file.tracks for event in track.events)
    return next(filter(None, paces), _DEFAULT_QUARTER_SECONDS)


def _ticks_a_quarter(file: midi.MidiFile) -> float:
    if file.division > 0:
        return file.division
    frames = -(file.division >> 8)
    return (30_000 / 1001 if frames == 29 else frames) * (file.division & 0xFF) * _first_pace(file)
