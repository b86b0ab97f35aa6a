"""A page shows one attempt at each bar. These choose it."""

from collections import Counter
from collections.abc import Callable

from pianotutor.feedback.habits import is_local
from pianotutor.feedback.mistakes import mistakes
from pianotutor.music.review import Review, ReviewedNote


def attempt_notes(review: Review, passage: int | None = None) -> list[ReviewedNote]:
    """This passage's attempt where it has one; elsewhere the last of the attempts that got furthest."""
    return _chosen(review, lambda notes: (notes[0].passage == passage, _written(notes), notes[0].passage))


def weakest_attempt_notes(review: Review) -> list[ReviewedNote]:
    """The attempt with the most mistakes and then remarks, so that every bar that went wrong shows it."""
    remarks = Counter((remark.passage, remark.bar_index) for remark in review.remarks if is_local(remark))

    def faults(notes: list[ReviewedNote]) -> tuple[int, ...]:
        return len(mistakes(notes)), remarks[notes[0].passage, notes[0].bar_index], _written(notes), notes[0].passage

    return _chosen(review, faults)


def _written(notes: list[ReviewedNote]) -> int:
    return sum(note.score_id is not None for note in notes)


def _chosen(review: Review, merit: Callable[[list[ReviewedNote]], tuple[int, ...]]) -> list[ReviewedNote]:
    attempts: dict[int, dict[int, list[ReviewedNote]]] = {}
    for note in review.notes:
        attempts.setdefault(note.bar_index, {}).setdefault(note.passage, []).append(note)
    best = {bar: max(passages.values(), key=merit)[0].passage for bar, passages in attempts.items()}
    return [note for note in review.notes if best[note.bar_index] == note.passage]
