"""From the symbols of pages to MusicXML. Nothing here knows whether they came from a PDF's glyphs or a picture."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.score import PageBox
from pianotutor.omr.assembly.attachments import add_accidentals, add_dots, add_signs, add_tremolos
from pianotutor.omr.assembly.curves import read_curves
from pianotutor.omr.assembly.directions import join_endings, read_directions
from pianotutor.omr.assembly.heading import read_heading
from pianotutor.omr.assembly.leftovers import doubt_leftovers, read_long_rests
from pianotutor.omr.assembly.model import Instruction, ReadBar, System
from pianotutor.omr.assembly.pitches import shift_octaves, spell
from pianotutor.omr.assembly.rhythm import read_rhythm
from pianotutor.omr.assembly.signatures import InForce, doubt_new_keys, read_signatures
from pianotutor.omr.assembly.systems import find_systems
from pianotutor.omr.assembly.writing import line_box, write_musicxml
from pianotutor.omr.symbols import PrintedPage

_TIGHT, _LOOSE = 0.7, 2.0
"""The most room, in spaces, between an accidental and its chord: before the key signatures are read, and after."""


def line_boxes(page: PrintedPage) -> list[PageBox]:
    return [line_box(system) for system in find_systems(page)]


def assemble(
    pages: Sequence[PrintedPage],
    first_line: int = 1,
    last_line: int | None = None,
    progress: Progress = ignore_progress,
) -> str | None:
    """MusicXML from ``first_line`` of the first page to ``last_line`` of the last; None if they have no notes."""
    bars, title, composer = read_bars(pages, first_line, last_line, progress)
    has_notes = any(event.heads for bar in bars for event in bar.events)
    return write_musicxml(bars, title, composer) if has_notes else None


def read_bars(
    pages: Sequence[PrintedPage],
    first_line: int = 1,
    last_line: int | None = None,
    progress: Progress = ignore_progress,
) -> tuple[list[ReadBar], str, str]:
    """The bars of those lines, the title and the composer."""
    by_page = [find_systems(page) for page in pages]
    if not any(by_page):
        return [], "", ""
    for line, own, page in ((first_line, by_page[0], pages[0]), (last_line, by_page[-1], pages[-1])):
        if line is not None and line != 1 and not 1 <= line <= len(own):
            raise ScoreError(f"Page {page.number} has no line {line}. Lines of music on it: {len(own)}.")
    by_page[-1] = by_page[-1][:last_line]
    # The lines above the first are read too, for the metre and the octave lines that carry on.
    everything = [system for own in by_page for system in own]
    systems = everything[first_line - 1 :]
    if not systems:
        raise ScoreError("The last line comes before the first. Choose the lines again.")
    _place_staves(systems)
    title, composer = read_heading(systems[0], everything[first_line - 2].bottom if first_line > 1 else 0.0)
    state = InForce()
    octaves: list[tuple[int, int]] = []
    for system in everything:
        add_accidentals(system, _TIGHT)
        read_signatures(system, state)
        add_accidentals(system, _LOOSE)
        read_long_rests(system)
        octaves = shift_octaves(system, octaves)
        add_dots(system)
        add_signs(system)
        add_tremolos(system)
    _mark_pieces(systems)
    doubt_new_keys(systems)
    bars = [bar for system in systems for bar in system.bars]
    read_rhythm(bars, progress)
    read_curves(systems)
    for system in systems:
        read_directions(system)
        doubt_leftovers(system)
    join_endings(bars)
    for bar in bars:
        spell(bar)
    return bars, title, composer


def _place_staves(systems: Sequence[System]) -> None:
    """Where a line leaves out an empty staff, a bass clef shows that it is the upper one."""
    most = max(len(system.staves) for system in systems)
    for system in systems:
        if len(system.staves) < most and any(clef.name[0] == "F" for _, clef in system.loose("clef")[:1]):
            system.first_place = most - len(system.staves)


def _mark_pieces(systems: Sequence[System]) -> None:
    """A line that states its metre starts another piece if it has a title, or after a final bar line is set in."""
    for before, system in pairwise(systems):
        bar, last = system.bars[0], before.bars[-1]
        is_final, is_restated = last.style == "light-heavy", bar.metre == last.metre
        if bar.states_metre and (is_final or is_restated):
            title, _ = read_heading(system, before.bottom if before.page is system.page else 0.0)
            is_set_in = system.staves[0].left > before.staves[0].left + 2 * system.space
            bar.starts_piece = bool(title) or (is_final and (is_set_in or is_restated))
            if re.match(r"(trio|coda|var)", title, re.IGNORECASE):
                bar.before.append(Instruction("words", title))
