"""A four-bar tune in G, and takes of it with mistakes planted."""

from dataclasses import replace

import numpy as np
import soundfile

from pianotutor.formats.midi.export import write_transcription_midi
from pianotutor.formats.score import read_score
from pianotutor.music.review import Transcription
from pianotutor.piano import synth
from pianotutor.piano.as_written import written_notes

RATE = 16000
MELODY = ("G4 A4 B4 D5", "C5 A4 F#4 D4", "E4 G4 C5 B4", "A4 D5 F#5 G5")
BASS = ("G3", "D3", "C3", "G2")
F_SHARP, BASS_C = 66, 48


def _note(name, quarters, staff):
    alter = "<alter>1</alter>" * ("#" in name)
    pitch = f"<pitch><step>{name[0]}</step>{alter}<octave>{name[-1]}</octave></pitch>"
    kind = {1: "quarter", 4: "whole"}[quarters]
    rest = f"<duration>{quarters}</duration><voice>{staff}</voice><type>{kind}</type><staff>{staff}</staff>"
    return f"<note>{pitch}{rest}</note>"


def score_xml(title="Little tune", flute=False):
    start = """<attributes><divisions>1</divisions><key><fifths>1</fifths></key>
        <time><beats>4</beats><beat-type>4</beat-type></time><staves>2</staves>
        <clef number="1"><sign>G</sign><line>2</line></clef><clef number="2"><sign>F</sign><line>4</line></clef>
        </attributes><sound tempo="150"/>"""

    def part(name, bars):
        measures = (f'<measure number="{n + 1}">{start * (n == 0)}{bar}</measure>' for n, bar in enumerate(bars))
        listed = f'<score-part id="{name}"><part-name>{name}</part-name></score-part>'
        return listed, f'<part id="{name}">{"".join(measures)}</part>'

    piano = [
        "".join(_note(name, 1, 1) for name in right.split())
        + "<backup><duration>4</duration></backup>"
        + _note(left, 4, 2)
        for right, left in zip(MELODY, BASS, strict=True)
    ]
    listed, parts = zip(*[part("Flute", [_note("B5", 4, 1)] * 4)] * flute, part("Piano", piano), strict=True)
    return f"""<?xml version="1.0"?><score-partwise version="4.0"><work><work-title>{title}</work-title></work>
        <part-list>{"".join(listed)}</part-list>{"".join(parts)}</score-partwise>"""


def score_file(folder, name="tune.musicxml", **options):
    path = folder / name
    path.write_text(score_xml(**options), "utf-8")
    return path


def played(bars=(0, 1, 2, 3), faulty=False, start=0.4):
    """A faulty take has F for the F sharp of bar 2, and leaves out the bass of bar 3."""
    notes = written_notes(read_score(score_xml().encode(), "tune"), bars)
    if faulty:
        notes = [replace(note, pitch=note.pitch - (note.pitch == F_SHARP)) for note in notes if note.pitch != BASS_C]
    return [replace(note, onset=note.onset + start, offset=note.offset + start) for note in notes]


def sound(notes):
    samples = synth.play(notes, RATE)
    return samples + np.random.default_rng(0).normal(0, 1e-4, len(samples)).astype(np.float32)


def strongest_hertz(samples, rate):
    return np.abs(np.fft.rfft(samples, 4 * rate)).argmax() / 4


def sound_file(path, notes):
    soundfile.write(path, sound(notes), RATE)
    return path


def midi_file(path, notes):
    write_transcription_midi(path, Transcription(tuple(notes), notes[-1].offset, "midi"))
    return path
