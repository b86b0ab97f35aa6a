"""The sizes of a week of 20 minutes on six days, and of a one-line reply: ``python -m tools.figures.file_sizes``."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from pianotutor import check, load_take
from pianotutor.library import Library, export_takes, receive
from pianotutor.library.disk_usage import disk_usage, megabytes
from pianotutor.pieces import demo
from pianotutor.practice.planning.week import export_week

WEEK_SECONDS = 6 * 20 * 60
REPEATS = 4
"""Each take is the demo's, played so many times."""


def main() -> None:
    score, path = demo()
    sound = load_take(path)
    sound = replace(sound, samples=np.tile(sound.samples, REPEATS))
    review = check(score, sound)
    with tempfile.TemporaryDirectory() as name:
        home, teacher, week, reply = (
            Library(Path(name, "a")),
            Library(Path(name, "b")),
            Path(name, "w"),
            Path(name, "r"),
        )
        student, piece = home.students.add("Ana").id, home.pieces.add_file(score).id
        for number in range(round(WEEK_SECONDS / sound.seconds)):
            home.takes.add(student, piece, replace(sound, samples=sound.samples[number:]), review=review)
        print(f"At home: {megabytes(disk_usage(home).sounds)} of sound")
        start = time.process_time()
        export_week(home, student, week)
        print(f"Week: {week.stat().st_size / 1e6:.1f} MB, in {time.process_time() - start:.0f} s of processor time")
        receive(teacher, week)
        takes = teacher.takes.all()
        heard = sum(take.seconds for take in takes if take.has_sound)
        print(f"Reviews: {sum(bool(take.figures) for take in takes)} of {len(takes)}; sound: {heard / 60:.0f} minutes")
        teacher.marks.comment(takes[0].id, "Mind the F sharp.")
        export_takes(teacher, [takes[0].id], reply)
        print(f"Reply: {reply.stat().st_size / 1e3:.1f} KB")


if __name__ == "__main__":
    main()
