"""A review's notes as CSV, for spreadsheets."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import asdict, fields

from pianotutor.feedback.habits import habits
from pianotutor.feedback.mistakes import mistakes
from pianotutor.formats.io.files import PathLike, write_text
from pianotutor.music.review import Grades, Remark, Review

COLUMNS = (
    *("label", "pitch", "name", "onset", "offset", "bar", "beat", "hand", "passage"),
    *("confidence", "timing", "velocity", "id", "linked", "mistake", "faults", "remarks"),
    *(f"grade_{aspect.name}" for aspect in fields(Grades)),
    "strictness",
)

_BYTE_ORDER_MARK = "\ufeff"
"""Without it Excel reads UTF-8 as a legacy encoding."""
_FORMULA_START = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")
"""Where a cell would start a formula. In much of Europe a spreadsheet also starts a cell at a semicolon."""


def write_table(path: PathLike, review: Review) -> None:
    """A row for each note, in the order played. Times are seconds in the take."""
    texts = {note.id: mistake.text for mistake in mistakes(review.notes) for note in mistake.notes}
    faults: dict[str, dict[str, None]] = defaultdict(dict)
    remarks: dict[str, list[str]] = defaultdict(list)
    for habit in habits(review) if review.notes else ():
        remarks[_rows_of(habit.remarks[0], review)[0]].append(habit.text)
        for remark in habit.remarks:
            for note_id in _rows_of(remark, review):
                faults[note_id][remark.fault] = None
    grades = {f"grade_{name}": grade for name, grade in asdict(review.grades).items()} if review.grades else {}
    whole = grades | {"strictness": review.strictness if review.grades else ""}
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(COLUMNS)
    for note in review.notes:
        row = vars(note) | whole | {"mistake": texts.get(note.id, "")}
        row |= {"faults": " ".join(faults[note.id]), "remarks": " ".join(remarks[note.id])}
        writer.writerow(_cell(row.get(column)) for column in COLUMNS)
    write_text(path, _BYTE_ORDER_MARK + out.getvalue())


def _rows_of(remark: Remark, review: Review) -> tuple[str, ...]:
    """Every row is a note, so a remark that concerns none goes with the nearest."""
    return remark.notes or (min(review.notes, key=lambda note: abs(note.onset - remark.onset)).id,)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA_START.sub("'", re.sub(r"[\x00-\x1f]", " ", value))
    return round(value, 3) if isinstance(value, float) else value
