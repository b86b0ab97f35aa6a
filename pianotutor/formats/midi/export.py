"""Reviews and transcriptions as standard MIDI files, on the take's own clock: a tick is a millisecond."""

import io
from collections.abc import Iterable, Mapping

from pianotutor.feedback.habits import habits
from pianotutor.feedback.remarks import tag
from pianotutor.feedback.stars import grades_line
from pianotutor.formats.io.files import PathLike, write_bytes
from pianotutor.music.review import Review, ReviewedNote, Transcription
from pianotutor.music.take import Note

_TICKS_PER_QUARTER = 500
_MICROSECONDS_PER_QUARTER = 500_000
_USUAL_VELOCITY = 64

_Notes = Iterable[Note | ReviewedNote]


def write_review_midi(path: PathLike, review: Review) -> None:
    """The tracks ``correct``, ``missing`` and ``extra``, each on its own channel. Mute ``missing`` to hear the take."""
    labels = ("correct", "missing", "extra")
    tracks = {label: [note for note in review.notes if note.label == label] for label in labels}
    markers = [(0.0, grades_line(review))] if review.grades else []
    for habit in habits(review):
        markers += [(habit.remarks[0].onset, habit.text), *((each.onset, tag(each)) for each in habit.remarks[1:])]
    _write(path, review.title, tracks, markers)


def write_transcription_midi(path: PathLike, transcription: Transcription) -> None:
    _write(path, "Transcription", {"Piano": transcription.notes})


def _write(path: PathLike, title: str, tracks: Mapping[str, _Notes], markers: Iterable[tuple[float, str]] = ()) -> None:
    import mido

    file = mido.MidiFile(type=1, ticks_per_beat=_TICKS_PER_QUARTER, charset="utf-8")
    track, now = file.add_track(_printable(title)), 0
    track.append(mido.MetaMessage("set_tempo", tempo=_MICROSECONDS_PER_QUARTER))
    for tick, text in sorted((max(round(seconds * 1000), 0), text) for seconds, text in markers):
        track.append(mido.MetaMessage("marker", text=_printable(text), time=tick - now))
        now = tick
    for channel, (name, notes) in enumerate(tracks.items()):
        track, now = file.add_track(name), 0
        track.append(mido.Message("program_change", channel=channel, program=0))
        for tick, velocity, pitch in _key_changes(notes):
            kind = "note_on" if velocity else "note_off"
            track.append(mido.Message(kind, channel=channel, note=pitch, velocity=velocity, time=tick - now))
            now = tick
    data = io.BytesIO()
    file.save(file=data)
    write_bytes(path, data.getvalue())


def _printable(text: str) -> str:
    return text.encode("utf-8", "replace").decode()


def _key_changes(notes: _Notes) -> list[tuple[int, int, int]]:
    """Tick, velocity (0 for a release) and pitch, in order. A key is let go before it is struck again."""
    changes = []
    next_stroke: dict[int, int] = {}
    for note in sorted(notes, key=lambda note: note.onset, reverse=True):
        start = max(round(note.onset * 1000), 0)
        end = max(round(note.offset * 1000), start + 1)
        end = min(end, next_stroke.get(note.pitch, end))
        if end > start:
            velocity = min(max(note.velocity or _USUAL_VELOCITY, 1), 127)
            changes += [(start, velocity, note.pitch), (end, 0, note.pitch)]
            next_stroke[note.pitch] = start
    return sorted(changes)
