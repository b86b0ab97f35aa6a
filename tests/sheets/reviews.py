"""Small scores and reviews, made without listening to anything."""

from dataclasses import replace

from pianotutor.judge.grades import graded
from pianotutor.music.mistakes import recount
from pianotutor.music.pitch import spell
from pianotutor.music.review import BarFigures, Passage, Remark, Review, ReviewedNote
from pianotutor.music.score import Bar, Score, ScoreNote


def score_of(notes, bars=None, **fields):
    """From (pitch, bar, beat, length, hand), with no notation, as from MIDI."""
    bars = bars or [Bar(str(index + 1), 4.0) for index in range(max(note[1] for note in notes) + 1)]
    ordered = sorted(notes, key=lambda note: (note[1], note[2], note[0]))
    written = tuple(ScoreNote(f"n{index}", *note, name=spell(note[0])) for index, note in enumerate(ordered))
    return Score(**{"title": "Study", "bars": tuple(bars), "notes": written, "order": tuple(range(len(bars)))} | fields)


def study(bars=8):
    """In each bar, E F# G A in quarters over a held C."""
    right = [
        (pitch, bar, float(beat), 1.0, "right") for bar in range(bars) for beat, pitch in enumerate((64, 66, 67, 69))
    ]
    return score_of(right + [(48, bar, 0.0, 4.0, "left") for bar in range(bars)])


def flawless(score, passages=None, hands="both"):
    """A review of these (first bar, last bar) played right, at two quarters a second."""
    notes, bars, spans, time = [], [], [], 0.0
    for passage, (first, last) in enumerate(passages or [(0, len(score.bars) - 1)]):
        start = time
        for index in range(first, last + 1):
            bar = score.bars[index]
            for note in score.notes:
                if note.bar == index and hands in ("both", note.hand) and not note.optional:
                    onset = time + note.beat / 2
                    heard = (note.pitch, onset, onset + note.length / 2, bar.name, 0.99, note.name, note.hand)
                    notes.append(ReviewedNote(f"r{len(notes)}", "correct", *heard, index, note.beat, passage, note.id))
            bars.append(BarFigures(bar.name, index, passage, time, time + bar.quarters / 2, 0, 0, 1.0, 120.0))
            time += bar.quarters / 2
        spans.append(Passage(first, last, start, time, hands))
    unplayed = tuple(sorted(set(range(len(score.bars))) - {bar.bar_index for bar in bars}))
    return Review(tuple(notes), tuple(spans), recount(bars, notes), unplayed, (), hands, time, "auto", score.title)


def spoiled(review, bar, name, instead=None, passage=0, confidence=0.95):
    """The first note of this name in the bar is missing, or the key ``instead`` was played."""
    note = next(n for n in review.notes if (n.bar_index, n.name, n.passage, n.label) == (bar, name, passage, "correct"))
    changed = [replace(note, label="missing", confidence=confidence, linked=instead and f"{note.id}x")]
    if instead:
        played = {"pitch": instead, "name": spell(instead), "score_id": None, "linked": note.id}
        changed.append(replace(changed[0], id=f"{note.id}x", label="extra", **played))
    return _with_notes(review, [other for other in review.notes if other is not note] + changed)


def with_extra(review, bar, beat, pitch, hand="right", confidence=0.95):
    figures = next(figures for figures in review.bars if figures.bar_index == bar)
    onset = figures.start + beat / 2
    heard = (pitch, onset, onset + 0.2, figures.bar, confidence, spell(pitch), hand, bar, beat, figures.passage)
    return _with_notes(review, [*review.notes, ReviewedNote(f"x{len(review.notes)}", "extra", *heard)])


def remarked(review, *bars, fault="cut-short", kind="rhythm", advice="Hold it.", length=1, passage=0, **fields):
    """Graded, with a remark on ``length`` bars from each of these."""
    remarks = list(review.remarks)
    for bar in bars:
        notes = [n for n in review.notes if n.passage == passage and bar <= n.bar_index < bar + length and n.score_id]
        place = (notes[0].onset, notes[-1].offset, notes[0].bar, bar, bar + length - 1, passage)
        remark = Remark(f"m{len(remarks)}", kind, fault, *place, 0.9, 1.0, f"Bar {bar + 1}: {advice}", advice)
        remarks.append(replace(remark, notes=tuple(note.id for note in notes), **fields))
    remarks.sort(key=lambda remark: remark.onset)
    return graded(replace(review, remarks=tuple(remarks)), ("rhythm", "pulse", "articulation"))


def _with_notes(review, notes):
    notes = tuple(sorted(notes, key=lambda note: note.onset))
    return replace(review, notes=notes, bars=recount(review.bars, notes))
