"""How often another piece passes, and how the cost grows. Run: python -m tools.figures.following"""

import time
from dataclasses import replace
from itertools import permutations
from pathlib import Path

from pianotutor import Note, Performance, WrongPieceError, check, load_score, load_take
from pianotutor.music.score import Score
from pianotutor.pieces import pieces
from tools.figures.engines.suite import parser, print_row

_GROWN = "recital/Chopin_op38_p01"


def opened(case: Path) -> tuple[Score, Performance]:
    take = load_take(next(case.glob("take.*")))
    assert isinstance(take, Performance)
    return load_score(next(case.glob("score.*"))), take


def as_written(score: Score) -> Performance:
    pace = 60 / score.bars[0].tempo
    return Performance(tuple(Note(note.pitch, at * pace, (at + note.length) * pace) for at, note in score.unfolded()))


def passes(score: Score, take: Performance) -> bool:
    try:
        return bool(check(score, take))
    except WrongPieceError:
        return False


def longer(score: Score, take: Performance, copies: int) -> tuple[Score, Performance]:
    """Both written out so many times, each time a semitone higher, so that the score's chords grow in number too."""
    bars, seconds = len(score.bars), take.seconds + 1
    written = (
        replace(note, id=f"{note.id}-{copy}", bar=note.bar + copy * bars, pitch=note.pitch + copy % 12)
        for copy in range(copies)
        for note in score.notes
    )
    played = (
        Note(note.pitch + copy % 12, note.onset + copy * seconds, note.offset + copy * seconds)
        for copy in range(copies)
        for note in take.notes
    )
    order = tuple(bar + copy * bars for copy in range(copies) for bar in score.order)
    return replace(score, bars=score.bars * copies, notes=tuple(written), order=order), Performance(tuple(played))


def main() -> None:
    bench = parser(__doc__).parse_args().bench
    lessons = [opened(case) for case in sorted((bench / "lessons").iterdir())]
    pupils = [opened(case) for case in sorted((bench / "pupils").iterdir())]
    real = lessons + pupils
    taught = {tuple(note.pitch for note in score.notes): score for score, _ in real}
    built_in = [load_score(piece.path) for piece in pieces() if not piece.name.endswith("first-part")]
    trials = {
        "learners, own score": real,
        "learners, other scores": [
            (other, take) for score, take in real for other in taught.values() if other.notes != score.notes
        ],
        "pupils, built-in scores": [(other, take) for _, take in pupils for other in built_in],
        "built-in, other scores": [(other, as_written(score)) for score, other in permutations(built_in, 2)],
    }
    print_row("Takes", ["Pairs", "Accepted"])
    for name, pairs in trials.items():
        print_row(name, [str(len(pairs)), str(sum(passes(*pair) for pair in pairs))])
    print_row("Copies", ["Notes", "Processor seconds"])
    for copies in (1, 10):
        score, take = longer(*opened(bench / _GROWN), copies)
        started = time.process_time()
        check(score, take)
        print_row(str(copies), [str(len(take.notes)), f"{time.process_time() - started:.2f}"])


if __name__ == "__main__":
    main()
