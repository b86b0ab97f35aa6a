"""Puts all that the judge found into words."""

from dataclasses import replace

from pianotutor.feedback.mistakes import pattern_text
from pianotutor.feedback.notices import notice_text
from pianotutor.feedback.remarks import worded_remark
from pianotutor.feedback.unjudged import worded_entry
from pianotutor.music.review import Review


def worded(review: Review) -> Review:
    """With every sentence made afresh from what was found. A finding stored without its facts keeps its words."""
    names, notes = review.bar_names, {note.id: note for note in review.notes}
    notices = tuple(replace(each, text=notice_text(each, review)) for each in review.notices)
    stale = {each.text for each in review.notices}
    return replace(
        review,
        remarks=tuple(worded_remark(each, names) for each in review.remarks),
        patterns=tuple(replace(each, text=pattern_text(each, notes)) for each in review.patterns),
        notices=notices,
        not_judged=tuple(map(worded_entry, review.not_judged)),
        warnings=(*(text for text in review.warnings if text not in stale), *(each.text for each in notices)),
    )
