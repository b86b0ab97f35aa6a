"""A report as plain text."""

import unicodedata

from pianotutor.feedback.report_outline import report_outline
from pianotutor.music.review import Review
from pianotutor.music.score import Score


def review_text(review: Review, score: Score | None = None) -> str:
    """For a terminal. The review's warnings are left to the caller, who has a stream for them."""
    outline = report_outline(review, score)
    lines = [outline.title, outline.headline]
    if outline.accuracy:
        lines += filter(None, [f"Accuracy {outline.accuracy}: {outline.tally}", outline.stars_in_words])
    for section in (*outline.summary, *outline.sections):
        if not section.printed_only:
            widths = [max(map(len, column)) for column in zip(*section.rows, strict=True)]
            rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in section.rows)
            lines += ["", section.heading, *(f"  {line}" for line in (*section.sentences, *rows, section.note) if line)]
    # A title or a bar's name comes from a file, and must not send commands to the terminal.
    return "\n".join("".join(c for c in line if unicodedata.category(c) not in ("Cc", "Cs")) for line in lines)
