"""Draws what a teacher or a student has written on the music, and says where a point of a page is in the music."""

from collections.abc import Iterator, Sequence

from pianotutor.music.score import Anchor, Score, Writing, WritingKind
from pianotutor.sheets.marks.marked_page import MarkedPage
from pianotutor.sheets.marks.symbols import Theme, oval
from pianotutor.sheets.page import SPACE, Box, Line, Page, PrintedBar, PrintedHead, x_of_beat
from pianotutor.sheets.svg import escaped, text_width

_TYPE = {"finger": 2.0 * SPACE, "words": 1.9 * SPACE, "section": 1.9 * SPACE}
_LINE_HEIGHT, _PADDING = 1.05, 0.3 * SPACE
_ABOVE_BAR, _ABOVE_HEAD, _STEM = 3.0 * SPACE, 1.5 * SPACE, 3.0 * SPACE
_RING_RADIUS = 1.5 * SPACE
_BY_A_HEAD = 2.0
"""In staff spaces. From further off, a click is not meant for that note."""


def draw_writing(page: Page, line: Line, score: Score, theme: Theme) -> Iterator[tuple[Writing, Box, str]]:
    """Each piece of writing on this line, with its box and its markup."""
    for each, x, y in _centres(line, score):
        colour, size = theme.teacher if each.by_teacher else theme.student, _TYPE.get(each.kind, 0)
        if each.kind == "ring":
            box = Box(x, y, 0, 0).grown(1.15 * _RING_RADIUS, _RING_RADIUS)
            pen = f'fill="none" stroke="{colour}" stroke-width="45" transform="rotate(-18 {x:.0f} {y:.0f})"'
            yield each, box, oval(box, pen)
            continue
        width = text_width(each.text, size) + 2 * _PADDING * (each.kind != "finger")
        box = Box(
            x - (0 if each.kind == "section" else width / 2), y - size * _LINE_HEIGHT / 2, width, size * _LINE_HEIGHT
        )
        box = box._replace(x=max(min(box.x, page.box.right - width), page.box.x))
        if not line.region:  # The strips of a page join, so there it may lie across an edge.
            box = box._replace(y=max(min(box.y, page.box.bottom - box.height), page.box.y))
        yield each, box, _label(each, box, size, colour, theme.paper)


def anchor_at(page: MarkedPage, x: float, y: float, kind: WritingKind) -> Anchor | None:
    """For writing at this pixel. None for a fingering that is not on a note."""
    plain, space = page.plain, SPACE * page.plain.scale
    for line in plain.lines:
        if (region := line.region) and line.background.picture:
            box = plain.in_pixels(line.background.picture.box)
            across = region.left + (x - box.x) / box.width * (region.right - region.left)
            down = region.top + (y - box.y) / box.height * (region.bottom - region.top)
            return Anchor(page=region.page, across=across, down=down)
    if (bar := min(page.bars, key=lambda bar: bar.box.distance(x, y), default=None)) is None:
        return None
    if kind == "section":
        return Anchor(bar.bar_index)
    heads = [head for head in page.heads if head.score_id and head.bar_index == bar.bar_index]
    struck = {head.score_id: head for head in sorted(heads, key=lambda head: -head.box.x)}
    head = min(struck.values(), key=lambda head: head.box.distance(x, y), default=None)
    is_on_it = head is not None and head.box.distance(x, y) <= _BY_A_HEAD * space and kind != "words"
    if kind == "finger" and not is_on_it:
        return None
    if head is None:
        top = plain.in_pixels(next(each.box for each in plain.bars if each.bar_index == bar.bar_index))
        below = y - (bar.box.centre[1] - top.height / 2)
        return Anchor(
            bar.bar_index, 0.0, "", 0, (x - bar.columns[0][1]) / space, (below + _ABOVE_BAR * plain.scale) / space
        )
    across, down = (0.0, 0.0) if is_on_it else ((x - head.box.centre[0]) / space, (y - head.box.centre[1]) / space)
    return Anchor(head.bar_index, head.beat, head.score_id or "", 0, across, down)


def _centres(line: Line, score: Score) -> Iterator[tuple[Writing, float, float]]:
    """A section's name has its left end there."""
    if (region := line.region) and line.background.picture:
        box = line.background.picture.box
        for each in (each for each in score.writing if each.anchor.page == region.page):
            x = box.x + (each.anchor.across - region.left) / (region.right - region.left) * box.width
            y = box.y + (each.anchor.down - region.top) / (region.bottom - region.top) * box.height
            if box.distance(box.x, y) < 2 * _RING_RADIUS:
                yield each, x, y
    for bar in line.bars:
        here = [each for each in score.writing if each.anchor.bar == bar.bar_index and not each.anchor.page]
        heads = {head.note.id: head for head in bar.heads if head.note and not head.continuation} if here else {}
        for each in here:
            anchor, head = each.anchor, heads.get(each.anchor.note_id)
            if each.kind == "section":
                yield each, max(bar.box.x, bar.start - SPACE), _clear_above(bar) - _ABOVE_BAR
            elif head and each.kind == "finger" and not (anchor.across or anchor.down):
                fingered = [
                    heads[one.anchor.note_id] for one in here if one.kind == "finger" and one.anchor.note_id in heads
                ]
                yield each, head.box.centre[0], _finger_height(head, bar, fingered)
            else:
                quarters = score.bars[bar.bar_index].quarters
                x, y = (
                    head.box.centre if head else (x_of_beat(anchor.beat, bar.columns(quarters)), bar.box.y - _ABOVE_BAR)
                )
                yield each, x + anchor.across * SPACE, y + anchor.down * SPACE


def _clear_above(bar: PrintedBar) -> float:
    """Over the staff, and over a fingering of the bar's first notes."""
    early = (head.box.y for head in bar.heads if head.box.x < bar.box.x + bar.box.width / 2)
    return min([bar.box.y, *early]) - SPACE


def _finger_height(head: PrintedHead, bar: PrintedBar, fingered: Sequence[PrintedHead]) -> float:
    """Over the staff for the right hand and under it for the left. Those of a chord stand in the order of its notes."""
    assert head.note
    staff, way = next(each for each in bar.staves if head in each.heads), -1 if head.note.hand == "right" else 1
    chord = [
        each
        for each in staff.heads
        if each.note and (each.note.beat, each.note.hand) == (head.note.beat, head.note.hand) and not each.continuation
    ]
    outer = max(way * each.box.centre[1] for each in chord)
    has_stem_there = outer < way * staff.box.centre[1] and head.note.length < 4
    edge = max(way * (staff.box.bottom if way > 0 else staff.box.y), outer + (_STEM if has_stem_there else SPACE / 2))
    inner = sum(way * each.box.y < way * head.box.y for each in chord if each in fingered)
    return way * (edge + _ABOVE_HEAD - SPACE / 4 + inner * _TYPE["finger"] * 0.85)


def _label(writing: Writing, box: Box, size: float, colour: str, paper: str) -> str:
    """On a ground that makes the print under it pale."""
    place = 'x="{:.0f}" y="{:.0f}" width="{:.0f}" height="{:.0f}"'.format(*box)
    frame = f'stroke="{colour}" stroke-width="25"' if writing.kind == "section" else 'stroke="none"'
    ground = f'<rect {place} rx="{_PADDING:.0f}" fill="{paper}" fill-opacity="0.75" {frame}/>'
    style = 'font-style="italic"' * (writing.kind == "words")
    return (
        f'{ground * (writing.kind != "finger")}<text x="{box.centre[0]:.0f}" y="{box.y + 0.82 * box.height:.0f}"'
        f' font-size="{size:.0f}" font-weight="bold" text-anchor="middle" {style} fill="{colour}" stroke="none"'
        f' font-family="Arial, Liberation Sans, Helvetica, sans-serif">{escaped(writing.text)}</text>'
    )
