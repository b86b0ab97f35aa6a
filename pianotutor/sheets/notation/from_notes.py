"""Readable notation for a score that has only notes, as one from MIDI does: a staff and one voice for each hand."""

from collections.abc import Sequence
from statistics import median
from xml.etree.ElementTree import fromstring, tostring

from pianotutor.music.score import Score
from pianotutor.sheets.notation.free_time import free_bars, is_free
from pianotutor.sheets.notation.grand_staff import GrandStaff, child
from pianotutor.sheets.notation.spelling import Accidentals
from pianotutor.sheets.notation.strict_time import strict_bars


def notate(score: Score) -> str:
    """MusicXML with the score's bars. A note carries its id, and its tied continuations ``<id>-t1`` and so on."""
    free = is_free(score)
    pitches: dict[tuple[int, str], list[int]] = {}
    for note in score.notes:
        pitches.setdefault((note.bar, note.hand), []).append(note.pitch)
    part, upper, lower = GrandStaff(free=free), "G", "F"
    for index, staves in enumerate(free_bars(score) if free else strict_bars(score)):
        upper = _clef(pitches.get((index, "right"), ()), upper, own="G")
        lower = _clef(pitches.get((index, "left"), ()), lower, own="F")
        measure = part.add_bar(score.bars[index], staves, upper + lower)
        if index == len(score.bars) - 1:
            child(child(measure, "barline"), "bar-style", "light-heavy")
    return part.musicxml()


def with_accidentals(musicxml: str, score: Score) -> str:
    """Files that a program generated may give pitches but no accidentals, and Verovio then draws none."""
    if "<accidental" in musicxml:
        return musicxml
    in_force: dict[tuple[int, str], Accidentals] = {}
    signs = {
        note.id: in_force.setdefault((note.bar, note.hand), Accidentals(score.bars[note.bar].fifths)).sign(note.name)
        for note in score.notes
    }
    root = fromstring(musicxml)
    for element in root.iter("note"):
        if sign := signs.get(element.get("id", "")):
            child(element, "accidental", sign)
    return tostring(root, "unicode")


def _clef(pitches: Sequence[int], current: str, own: str) -> str:
    """A hand leaves its own clef only when it is far from home, and comes back as soon as it is near."""
    if not pitches:
        return current
    if own == "G":
        return "F" if median(pitches) < (55 if current == own else 60) and max(pitches) < 68 else "G"
    return "G" if median(pitches) > (65 if current == own else 60) and min(pitches) > 52 else "F"
