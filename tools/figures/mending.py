"""What one take mends in a reading of a scan: ``python -m tools.figures.mending ../shared/bench/pages/editions``.

The right take is each case's own with its wrong keys put right. The student's is that case's as it is, three times.
"""

import json
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from pianotutor.analysis import check
from pianotutor.formats.score import load_score, notes_and_pages
from pianotutor.formats.take import load_take
from pianotutor.library import Library
from pianotutor.music.score import Score
from pianotutor.music.take import Performance
from pianotutor.practice.editing.editor import Editor
from pianotutor.practice.editing.from_take import mend_by_take
from tools.figures.printed import paired, strokes


def errors(true: Score, read: Score) -> Counter[str]:
    """Strokes that are lost or invented: by their key alone, and by their beat too."""
    counts, ours = Counter(doubtful=sum(bool(bar.doubt) for bar in read.bars)), strokes(read)
    # Some sources end with an empty bar that is not printed.
    for own, index in paired(strokes(true)[: true.notes[-1].bar + 1], ours):
        found = frozenset() if index is None else ours[index]
        keys, our_keys = (Counter(key for _, key in each) for each in (own, found))
        counts.update(keys=(keys - our_keys).total() + (our_keys - keys).total(), timed=len(own ^ found))
    return counts


def put_right(take: Performance, source: Score) -> Performance:
    review = check(source, take)
    written = {note.id: note.pitch for note in review.notes}
    right = {(note.pitch, note.onset): written[note.linked] for note in review.notes if note.linked}
    return replace(take, notes=tuple(replace(n, pitch=right.get((n.pitch, n.onset), n.pitch)) for n in take.notes))


def main() -> None:
    totals: dict[str, Counter[str]] = {}
    for answer in sorted(Path(sys.argv[1]).glob("*/answer.json")):
        case = answer.parent
        source, take = load_score(case / "source.mxl"), load_take(case / "take.mid")
        wrong = sum(note["label"] == "extra" for note in json.loads(answer.read_text())["take"])
        with TemporaryDirectory() as folder:
            library = Library(folder)
            piece = library.pieces.add(notes_and_pages(next(case.glob("page.*")))[0], "page")
            teachers, students = Editor(library, piece.id), Editor(library, piece.id)
            found = {"as read": errors(source, teachers.score) + Counter(wrong=wrong)}
            for _ in range(3):
                mend_by_take(students, partial(check, take=take), vouched=False)
            found["after the student's takes"] = errors(source, students.score)
            proposals = mend_by_take(teachers, partial(check, take=put_right(take, source)), vouched=True).proposals
            found["after the right take"] = errors(source, teachers.score) + Counter(proposals=len(proposals))
            for proposal in proposals:
                teachers.follow(proposal)
            found["with its proposals"] = errors(source, teachers.score)
        for name, counts in found.items():
            totals.setdefault(name, Counter()).update(counts)
    for name, counts in totals.items():
        print(f"{name:28}", *(f"{kind} {count}" for kind, count in counts.items()), sep="  ")


if __name__ == "__main__":
    main()
