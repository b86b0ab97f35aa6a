"""A teacher's marks on remarks. Each finds its remark by fault, hand and time, so it holds for a later analysis."""

from dataclasses import replace

from pianotutor.feedback.habits import habit_key
from pianotutor.music.review import ASPECTS, Remark, Review

_SLACK_SECONDS = 0.05


class RemarkMarking:
    """Applies confirmations and dismissals to a review's remarks, one after another."""

    def __init__(self, review: Review) -> None:
        self._review = review
        self._remarks = {remark.id: remark for remark in review.remarks}
        self.confirmed: set[str] = set()
        self.dismissed: dict[str, list[Remark]] = {}
        """By the id of the mark."""

    def dismiss(self, mark_id: str, anchors: tuple[Remark, ...]) -> None:
        found = [remark for remark in self._remarks.values() if any(_same(remark, anchor) for anchor in anchors)]
        for remark in found:
            del self._remarks[remark.id]
            self.confirmed.discard(remark.id)
        self.dismissed[mark_id] = found

    def confirm(self, mark_id: str, anchors: tuple[Remark, ...]) -> None:
        for index, anchor in enumerate(anchors):
            found = [remark for remark in self._remarks.values() if _same(remark, anchor)]
            for remark in found or self._fitted(anchor, f"mark-{mark_id}-{index}"):
                self._remarks[remark.id] = replace(remark, confidence=1.0)
                self.confirmed.add(remark.id)
            for gone in self.dismissed.values():
                gone[:] = [remark for remark in gone if not _same(remark, anchor)]

    def corrected(self, review: Review) -> Review:
        """With the remarks that are left, and the grades that they and its notes deserve."""
        if review.grades is None:
            return review
        from pianotutor.judge.grades import graded  # The window starts without the judge.

        waits = [remark for gone in self.dismissed.values() for remark in gone if remark.kind == "hesitation"]
        bars = tuple(
            replace(bar, hesitations=tuple(span for span in bar.hesitations if not _lies_in(sum(span) / 2, waits)))
            for bar in review.bars
        )
        remarks = tuple(sorted(self._remarks.values(), key=lambda remark: remark.onset))
        aspects = {aspect for aspect, grade in vars(review.grades).items() if grade is not None}
        return graded(replace(review, bars=bars, remarks=remarks), aspects | {ASPECTS[each.kind] for each in remarks})

    def _fitted(self, anchor: Remark, remark_id: str) -> list[Remark]:
        """A remark that this analysis lacks, unless it found that bar not played at that time."""
        review = self._review
        for bar in review.bars if review.grades and anchor.kind in ASPECTS else ():
            if bar.bar_index == anchor.bar_index and _shared(anchor, bar.start, bar.end) > 0:
                notes = tuple(
                    note.id
                    for note in review.notes
                    if note.score_id and anchor.hand in (None, note.hand) and _lies_in(note.onset, [anchor])
                )
                last_bar = max(min(anchor.last_bar, review.passages[bar.passage].last_bar), anchor.bar_index)
                return [replace(anchor, id=remark_id, passage=bar.passage, last_bar=last_bar, notes=notes)]
        return []


def _lies_in(seconds: float, remarks: list[Remark]) -> bool:
    return any(remark.onset <= seconds + _SLACK_SECONDS <= remark.offset for remark in remarks)


def _shared(remark: Remark, start: float, end: float) -> float:
    return min(remark.offset, end) - max(remark.onset, start) + _SLACK_SECONDS


def _same(remark: Remark, anchor: Remark) -> bool:
    shorter = min(remark.offset - remark.onset, anchor.offset - anchor.onset)
    return habit_key(remark) == habit_key(anchor) and _shared(remark, anchor.onset, anchor.offset) > shorter / 2
