"""A four-bar piece, and takes and reviews of it that can be checked by eye."""

import io
import zipfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np
import pytest

from pianotutor.library import Choice, export_takes, people_in, receive
from pianotutor.music.mistakes import recount
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, spell
from pianotutor.music.profile import PianoProfile
from pianotutor.music.review import BarFigures, Passage, Review, ReviewedNote
from pianotutor.music.take import Audio, Note, Performance

FIXTURES = Path(__file__).parent / "fixtures"
TUNE = (60, 62, 64, 66, 67, 69, 71, 72, 72, 71, 69, 67, 66, 64, 62, 60)
"""Four quarters to the bar, and half a second to the quarter."""


def midi_bytes(pitches=TUNE):
    track = mido.MidiTrack()
    for pitch in pitches:
        track += [mido.Message("note_on", note=pitch, velocity=70), mido.Message("note_off", note=pitch, time=480)]
    file = io.BytesIO()
    mido.MidiFile(tracks=[track], ticks_per_beat=480).save(file=file)
    return file.getvalue()


def performance(pitches=TUNE):
    return Performance(tuple(Note(pitch, index / 2, index / 2 + 0.25) for index, pitch in enumerate(pitches)))


def noise(seed=0, seconds=0.1, rate=8000, **fields):
    steps = np.random.default_rng(seed).integers(-8000, 8000, round(seconds * rate))
    return Audio((steps / 32768).astype(np.float32), rate, **fields)


def small_profile(name):
    keys = range(LOWEST_KEY, HIGHEST_KEY + 1)
    return PianoProfile(name, 8000, dict.fromkeys(keys, noise(seconds=0.11).samples), frozenset(keys))


def review(missing=(), wrong=(), extra=(), bars=range(4), prefix="n", late=0.0, tempo=120.0):
    """The arguments index `TUNE`. A wrong key is a semitone flat, and an extra note an octave up."""
    notes = []
    for index in range(4 * bars.start, 4 * bars.stop):
        pitch, onset, bar = TUNE[index], index / 2 + late, index // 4
        note = ReviewedNote(
            f"{prefix}{index}", "correct", pitch, onset, onset + 0.25, str(bar + 1), 0.9, spell(pitch), "right",
            bar, float(index % 4), 0, score_id=f"s{index}",
        )  # fmt: skip
        unwritten = replace(note, id=f"{note.id}x", label="extra", score_id=None)
        if index in wrong:
            notes.append(replace(note, label="missing", linked=unwritten.id))
            notes.append(replace(unwritten, pitch=pitch - 1, name=spell(pitch - 1), linked=note.id))
        else:
            notes.append(replace(note, label="missing") if index in missing else note)
        if index in extra:
            notes.append(replace(unwritten, pitch=pitch + 12, name=spell(pitch + 12)))
    figures = [BarFigures(str(bar + 1), bar, 0, 2.0 * bar + late, 2.0 * bar + 2 + late, 0, 0, 1, tempo) for bar in bars]
    passage = Passage(bars[0], bars[-1], figures[0].start, figures[-1].end, "right")
    not_played = tuple(bar for bar in range(4) if bar not in bars)
    return Review(tuple(notes), (passage,), recount(figures, notes), not_played, (), "right", 8.0, "auto", "Scale")


def add_take(library, student="Ana", sound=None, **options):
    """A take of the tune, by a student who is added if need be."""
    known = [each for each in library.students.all() if each.name == student]
    student_id = (known[0] if known else library.students.add(student)).id
    piece_id = library.pieces.add(midi_bytes(), "Scale.mid").id
    return library.takes.add(student_id, piece_id, sound or noise(len(library.takes.all())), **options)


@contextmanager
def files_no_larger_than(size):
    """The system itself refuses the writes, as it does on a full disk."""
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of a process's files")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def repack(path, change, sound_packing=zipfile.ZIP_STORED):
    """Rewrites an archive with ``change(name, data)`` applied to each member."""
    with zipfile.ZipFile(path) as file:
        members = dict(change(name, file.read(name)) for name in file.namelist())
    with zipfile.ZipFile(path, "w") as file:
        for name, data in members.items():
            file.writestr(name, data, sound_packing if name.startswith(("sounds", "pianos")) else zipfile.ZIP_DEFLATED)


def contents(library):
    """All that a user can see of a library's takes, for comparing."""
    return [
        (take.id, take.student, take.title, take.recorded, take.bars, take.figures, library.takes.review(take.id))
        for take in library.takes.all()
    ]


def export_take(library, take_id, path, **options):
    return export_takes(library, [take_id], path, **options)


def import_take(library, path):
    """The one take in a file, once it is in the library."""
    (take_id,) = receive(library, path).take_ids
    return library.takes.get(take_id)


def receive_as(library, path, student_id, name=None, **options):
    """With the answer to "who is this?", and for a class file the name in it."""
    (person,) = (each for each in people_in(library, path) if name in (None, each.name))
    return receive(library, path, [Choice(person.id, student_id)], **options)
