"""Reviews, transcriptions and scores as the JSON that users' scripts rely on."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import astuple
from pathlib import Path
from typing import get_args

from pianotutor.feedback.advice import Spot
from pianotutor.feedback.findings import worded
from pianotutor.feedback.mistakes import mistakes
from pianotutor.feedback.summary import summarise
from pianotutor.formats.io.files import PathLike, write_text
from pianotutor.formats.io.records import DECIMALS, Record, from_record, parse_json, to_record
from pianotutor.music.errors import StorageError
from pianotutor.music.mistakes import accuracy
from pianotutor.music.review import NoticeKind, PatternKind, RemarkKind, Review, ReviewedNote, Transcription
from pianotutor.music.score import Score, ScoreNote
from pianotutor.music.take import Note

FORMAT = 1
LARGEST_RESULT = 200_000_000
"""Bytes. A two-hour take of 100,000 notes needs 30 MB."""
LATEST_SECOND = 86_400
"""No take is this long. Whatever draws a result may size itself by its times."""

_NOTE_NAME = re.compile(r"[A-G][#b]{0,3}-?\d{1,2}")

Result = Review | Transcription


def result_to_json(result: Result) -> Record:
    if isinstance(result, Transcription):
        return {"format": FORMAT, "kind": "transcription", **to_record(result)}
    labels = Counter(note.label for note in result.notes)
    found = mistakes(result.notes)
    summary = {
        **{label: labels[label] for label in ("correct", "missing", "extra")},
        "mistakes": len(found),
        "accuracy": round(accuracy(result.notes), DECIMALS),
    }
    listed = [{"kind": each.kind, "text": each.text, "notes": [note.id for note in each.notes]} for each in found]
    derived = {"mistakes": listed, "advice": list(map(_advice, summarise(result).spots))}
    return {"format": FORMAT, "kind": "review", "summary": summary, **to_record(result), **derived}


def _advice(spot: Spot) -> Record:
    bars = {"first_bar": spot.first_bar, "last_bar": spot.last_bar}
    return {"kind": spot.kind, "fault": spot.fault, **bars, "text": spot.text}


def result_from_json(record: Record, name: str = "The result") -> Result:
    """The review or transcription in a record, checked so that nothing that shows it can trip over it."""
    version, kind = record.get("format"), record.get("kind")
    if type(version) is int and version > FORMAT:
        raise StorageError(f"{name} was written by a newer Piano Tutor. Update Piano Tutor to open it.")
    if version != FORMAT or kind not in ("review", "transcription"):
        raise StorageError(f"{name} is not a review or a transcription from Piano Tutor.")
    try:
        if kind == "transcription":
            transcription = from_record(Transcription, record)
            check_notes(transcription.notes)
            return transcription
        review = from_record(Review, _without_later_kinds(record))
        _check_review(review)
        return worded(review)
    except ValueError as error:
        raise StorageError(f"{name} is damaged ({error}). Analyse the take again.") from error


def score_to_json(score: Score) -> Record:
    """What was read, in written playing order. Notes that are never required have a list of their own."""

    def entry(quarter: float, note: ScoreNote) -> Record:
        fields = _with_any_box(to_record(note))
        del fields["optional"]
        place = {"quarter": round(float(quarter), DECIMALS), "bar": score.bars[note.bar].name}
        return fields | place | {"bar_index": fields["bar"]}

    played = score.unfolded()
    return {
        "format": FORMAT,
        "kind": "score",
        "title": score.title,
        "composer": score.composer,
        "warnings": list(score.warnings),
        "notes": [entry(quarter, note) for quarter, note in played if not note.optional],
        "optional_notes": [entry(quarter, note) for quarter, note in played if note.optional],
        "bars": [_with_any_box(to_record(bar)) for bar in score.bars],
        "marks": [to_record(mark) for mark in score.marks],
        "order": [int(bar) for bar in score.order],
    }


def _with_any_box(record: Record) -> Record:
    """Only what was read from pages has the field."""
    return {name: value for name, value in record.items() if name != "box" or value}


def save_result(result: Result, path: PathLike) -> None:
    write_json(result_to_json(result), path)


def load_result(path: PathLike) -> Result:
    """The review or transcription in a JSON file. Raises `StorageError`."""
    try:
        with Path(path).open("rb") as file:
            if Path(path).stat().st_size > LARGEST_RESULT:
                raise ValueError("it is far too large")
            record = parse_json(file.read())
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise StorageError(f"{path} is not a result from Piano Tutor: {error}.") from error
    return result_from_json(record, str(path))


def write_json(record: Record, path: PathLike) -> None:
    """In ASCII, with a line for each note, so that it suits any reader, grep and diff."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def laid_out(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    lines = (f" {encode(key)}: {laid_out(value)}" for key, value in record.items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def check_notes(notes: Iterable[Note | ReviewedNote]) -> None:
    """Raises `ValueError` for a note that cannot be."""
    for note in notes:
        _require(0 <= note.pitch <= 127, "a pitch is not a MIDI number")
        _require(0 <= note.confidence <= 1, "a confidence is not between 0 and 1")
        _require(note.velocity is None or 0 <= note.velocity <= 127, "a velocity is not between 0 and 127")
        _check_span(note.onset, note.offset)
        if isinstance(note, ReviewedNote):
            _require(_NOTE_NAME.fullmatch(note.name) is not None, "a note's name is not like F#4")


def bars_needed(review: Review) -> int:
    """How many bars a score has at least, if this is a review of it."""
    return max(_bar_indices(review), default=-1) + 1


def _bar_indices(review: Review) -> set[int]:
    return {
        *(note.bar_index for note in review.notes),
        *(bar.bar_index for bar in review.bars),
        *(bar for passage in review.passages for bar in (passage.first_bar, passage.last_bar)),
        *(bar for remark in review.remarks for bar in (remark.bar_index, remark.last_bar)),
        *review.not_played,
    }


def _without_later_kinds(record: Record) -> Record:
    """Findings of a kind that only a later release knows are passed over."""

    def is_later(finding: object, kinds: object) -> bool:
        kind = finding.get("kind") if isinstance(finding, dict) else None
        return isinstance(kind, str) and kind not in get_args(kinds)

    return record | {
        field: [each for each in record[field] if not is_later(each, kinds)]
        for field, kinds in (("remarks", RemarkKind), ("patterns", PatternKind), ("notices", NoticeKind))
        if isinstance(record.get(field), list)
    }


def _check_review(review: Review) -> None:
    check_notes(review.notes)
    ids = {note.id for note in review.notes}
    _require(len(ids) == len(review.notes), "two notes have one id")
    named = {note.linked for note in review.notes if note.linked}.union(*(each.notes for each in review.patterns))
    named.update(*(remark.notes for remark in review.remarks))
    _require(named <= ids, "it refers to a note that is not there")
    passages = {each.passage for group in (review.notes, review.bars, review.remarks) for each in group}
    _require(passages <= set(range(len(review.passages))), "it refers to a passage that is not there")
    _require(min(_bar_indices(review), default=0) >= 0, "a bar index is negative")
    for bar in review.bars:
        _require(min(bar.correct, bar.mistakes) >= 0 and 0 <= bar.accuracy <= 1, "a bar's figures are out of range")
    _require(len({remark.id for remark in review.remarks}) == len(review.remarks), "two remarks have one id")
    for remark in review.remarks:
        sound = 0 <= remark.confidence <= 1 and remark.weight >= 0 and remark.bar_index <= remark.last_bar
        _require(sound, "a remark's figures are out of range")
    for grade in astuple(review.grades) if review.grades else ():
        _require(grade is None or 0 <= grade <= 1, "a grade is not between 0 and 1")
    for span in (
        *((remark.onset, remark.offset) for remark in review.remarks),
        (0, review.seconds),
        *review.dropouts,
        *((passage.start, passage.end) for passage in review.passages),
        *((bar.start, bar.end) for bar in review.bars),
        *(wait for bar in review.bars for wait in bar.hesitations),
    ):
        _check_span(*span)


def _check_span(start: float, end: float) -> None:
    _require(max(abs(start), abs(end)) <= LATEST_SECOND, "a time is out of range")


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise ValueError(problem)
