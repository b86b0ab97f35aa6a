"""The symbols of a picture of a page, as a small network finds them. `tools.training.pages` trains it."""

from pianotutor.omr.image.detection.lines import add_lines
from pianotutor.omr.image.detection.network import find_all
from pianotutor.omr.image.detection.notes import add_notes
from pianotutor.omr.image.detection.signs import add_signs
from pianotutor.omr.image.detection.vocabulary import SPACE
from pianotutor.omr.image.page import PreparedPage
from pianotutor.omr.symbols import PrintedPage


def find_symbols(prepared: PreparedPage, number: int) -> PrintedPage:
    """Their boxes are shares of the prepared picture."""
    if not prepared.staves:
        return PrintedPage(number, *prepared.picture.size)
    prepared = prepared.at_space(SPACE)
    page, grey = PrintedPage(number, *prepared.picture.size, prepared.staves), prepared.grey
    finds = find_all(grey)
    add_notes(page, finds, grey)
    add_lines(page, finds, grey)
    add_signs(page, finds)
    return page
