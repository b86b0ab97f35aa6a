"""Draws a review on a page. A missing note is ringed, an extra one is a diamond, and a remark is a tag."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from pianotutor.feedback.habits import bars_of, is_local
from pianotutor.feedback.mistakes import mistakes
from pianotutor.music.review import Remark, ReviewedNote
from pianotutor.music.score import Score, Writing
from pianotutor.sheets.marks.extra_notes import ExtraNotes
from pianotutor.sheets.marks.marked_page import BarBox, HeadBox, MarkedPage, TagBox
from pianotutor.sheets.marks.remark_tags import draw_tags
from pianotutor.sheets.marks.symbols import FAINT, LIGHT, Theme, ring, shape_of, wash
from pianotutor.sheets.marks.writing import draw_writing
from pianotutor.sheets.page import SPACE, Box, Line, Page, PrintedBar, PrintedHead, PrintedStaff
from pianotutor.sheets.svg import coloured, escaped, image

_BAR_MARGIN = 2 * SPACE
_DOUBT_OPACITY, _PALE_OPACITY = 0.6, 0.6


class ReviewMarks:
    """What a review says about a score, to be drawn on any of its pages.

    ``notes`` are one attempt at each bar (see `attempt_notes`); written notes not among them are grey.
    Without them the score is plain. Those of the ``remarks`` that are on the attempts shown get tags.
    """

    def __init__(
        self,
        score: Score,
        notes: Sequence[ReviewedNote] | None = None,
        remarks: Sequence[Remark] = (),
        theme: Theme = LIGHT,
    ) -> None:
        self.score, self.theme, self.reviewed = score, theme, notes is not None
        self.verdicts = {note.score_id: note for note in notes or () if note.score_id and note.label != "extra"}
        self.missing = {score_id for score_id, note in self.verdicts.items() if note.label == "missing"}
        self.mistakes = {note.id: mistake for mistake in mistakes(notes or ()) for note in mistake.notes}
        self.wrong_keys: dict[str, ReviewedNote] = {}
        """By the id of the written note that was meant."""
        self.other_extras: dict[int, list[ReviewedNote]] = defaultdict(list)
        """By bar."""
        for note in notes or ():
            if note.label == "extra":
                if note.id in self.mistakes and (meant := self.mistakes[note.id].notes[0].score_id):
                    self.wrong_keys[meant] = note
                else:
                    self.other_extras[note.bar_index].append(note)
        self.remarks: dict[int, list[Remark]] = defaultdict(list)
        """By bar. One on a whole passage stands only at its start."""
        shown = {note.bar_index: note.passage for note in notes or ()}
        for remark in remarks:
            bars = [bar for bar in bars_of(remark)[: len(score.bars)] if shown.get(bar) == remark.passage]
            for bar in bars if is_local(remark) else bars[:1]:
                self.remarks[bar].append(remark)

    def draw(self, page: Page) -> MarkedPage:
        """Tags make the page taller. Its ids are unique among all pages."""
        return _Drawing(page, self).finish()

    def colour_around(self, *groups: Sequence[PrintedHead]) -> str:
        """Grey if none of the required notes was attempted, in the first of the groups that has any."""
        for heads in groups if self.reviewed else ():
            if required := [head.note.id for head in heads if head.note and not head.note.optional]:
                return self.theme.not_played if self.verdicts.keys().isdisjoint(required) else self.theme.ink
        return self.theme.ink


def _struck(bar: PrintedBar) -> dict[str, float]:
    """The x of each note that is struck in the bar, by its id."""
    return {head.note.id: head.box.centre[0] for head in bar.heads if head.note and not head.continuation}


def _room_of(staff: PrintedStaff, bar: PrintedBar, line: Line) -> Box:
    """Its share of the line's height, in this bar."""
    whole = line.background.picture.box if line.background.picture else bar.box.grown(0, SPACE)
    middles = [(upper.box.bottom + lower.box.y) / 2 for upper, lower in pairwise(bar.staves)]
    top, bottom = [whole.y, *middles, whole.bottom][bar.staves.index(staff) :][:2]
    return Box.between(staff.box.x, top, staff.box.right, bottom)


class _Drawing:
    def __init__(self, page: Page, marks: ReviewMarks) -> None:
        self._page, self._marks, self._prefix = page, marks, f"page{page.number}"
        self._heads: list[HeadBox] = []
        self._bars: list[BarBox] = []
        self._tags: list[TagBox] = []
        self._writing: list[tuple[Writing, Box]] = []
        self._drop = 0
        """How far the tags so far have pushed the lines down."""

    def finish(self) -> MarkedPage:
        page = self._page
        body = "".join(map(self._line, page.lines))
        view = page.box._replace(height=page.box.height + self._drop)
        svg, size = image(body, view, page.scale, self._prefix), map(round, page.in_pixels(view)[2:])
        found = tuple(self._heads), tuple(self._bars), tuple(self._tags), tuple(self._writing)
        return MarkedPage(page, svg, next(size), next(size), *found)

    def _line(self, line: Line) -> str:
        marks, heads, start = self._marks, line.heads, f'<g transform="translate(0 {self._drop})">'
        extras = ExtraNotes(marks.score, self._page, line, marks.missing)
        theme, picture = marks.theme, line.background.picture
        doubtful = (bar.box.grown(0, _BAR_MARGIN) for bar in line.bars if marks.score.bars[bar.bar_index].doubt)
        under, over = [wash(box, theme.remark_ground, _DOUBT_OPACITY) for box in doubtful], []
        under += [
            coloured(marks.colour_around(heads), [line.background.svg]),
            picture.markup(theme.ink) if picture else "",
        ]
        for bar in line.bars:
            staves, own = [], bar.heads
            for staff in bar.staves:
                colour = marks.colour_around(staff.heads, own, heads)
                pale = colour != theme.ink and staff not in line.background.shapes
                staves.append(coloured(colour, [shape_of(staff, line.background, marked=False)]))
                staves += [wash(_room_of(staff, bar, line), theme.paper, _PALE_OPACITY)] * pale
                over += [self._head(head, line, colour) for head in staff.heads]
            staves.append(shape_of(bar, line.background, marked=False))
            under.append(coloured(marks.colour_around(own, heads), staves, f' id="{self._add_bar(bar)}"'))
            wrong = [(marks.wrong_keys[meant], x) for meant, x in _struck(bar).items() if meant in marks.wrong_keys]
            for note, x in (*wrong, *((note, None) for note in marks.other_extras[bar.bar_index])):
                box, markup = extras.place(note, bar, x)
                element_id = self._add_head(box, note.bar_index, note.beat, note.pitch, None, note)
                over.append(self._note(element_id, marks.theme.extra, markup, note))
        taken = [*extras.taken]
        for writing, box, markup in draw_writing(self._page, line, marks.score, theme):
            self._writing.append((writing, self._in_pixels(box)))
            taken.append(box)
            over.append(markup)
        tags = self._remarks(line, max([line.bottom, *(box.bottom for box in taken)]))
        return f"{start}{''.join(under + over)}{tags}</g>"

    def _head(self, head: PrintedHead, line: Line, colour: str) -> str:
        """``colour`` is that of its staff, which it keeps unless it has one of its own."""
        marks, theme, note = self._marks, self._marks.theme, head.note
        verdict = marks.verdicts.get(note.id) if note else None
        if verdict:
            colour = theme.correct if verdict.label == "correct" else theme.missing
        elif marks.reviewed and note and not note.optional:
            colour = theme.not_played
        markup = shape_of(head, line.background, colour != theme.ink)
        if note is None:
            return coloured(colour, [markup])
        if verdict and verdict.label == "missing" and not head.continuation:
            markup += ring(head.box, dashed=marks.mistakes[verdict.id].doubtful)
        element_id = self._add_head(head.box, note.bar, note.beat, note.pitch, note.id, verdict)
        return self._note(element_id, colour, markup, verdict)

    def _note(self, element_id: str, colour: str, markup: str, verdict: ReviewedNote | None) -> str:
        mistake = self._marks.mistakes.get(verdict.id) if verdict else None
        title, faint = (f"<title>{escaped(mistake.text)}</title>", FAINT * mistake.doubtful) if mistake else ("", "")
        return coloured(colour, [title, markup], f' id="{element_id}"{faint}')

    def _remarks(self, line: Line, top: float) -> str:
        marks, places = self._marks, defaultdict[Remark, list[float]](list)
        for bar in line.bars:
            for remark in marks.remarks[bar.bar_index]:
                ids = set(remark.notes)
                xs = [
                    x for each, x in _struck(bar).items() if each in marks.verdicts and marks.verdicts[each].id in ids
                ]
                places[remark] += xs or [bar.start + 1.5 * SPACE]
        if not places:
            return ""
        reaches = [(remark, min(xs), max(xs)) for remark, xs in places.items()]
        tags, markup = draw_tags(reaches, top, line.bars[-1].box.right, marks.theme)
        self._tags += [TagBox(self._in_pixels(box), remark.id) for remark, box in tags]
        self._drop += round(max(box.bottom for _, box in tags) - line.bottom)
        return markup

    def _add_head(
        self, box: Box, bar: int, beat: float, pitch: int, score_id: str | None, verdict: ReviewedNote | None
    ) -> str:
        element_id, note_id = f"{self._prefix}-note{len(self._heads)}", verdict.id if verdict else None
        self._heads.append(HeadBox(element_id, self._in_pixels(box), bar, beat, pitch, score_id, note_id))
        return element_id

    def _add_bar(self, bar: PrintedBar) -> str:
        page, element_id = self._page, f"{self._prefix}-bar{bar.bar_index}"
        columns = bar.columns(self._marks.score.bars[bar.bar_index].quarters)
        in_pixels = tuple((beat, (x - page.box.x) * page.scale) for beat, x in columns)
        self._bars.append(BarBox(element_id, self._in_pixels(bar.box.grown(0, _BAR_MARGIN)), bar.bar_index, in_pixels))
        return element_id

    def _in_pixels(self, box: Box) -> Box:
        return self._page.in_pixels(Box(box.x, box.y + self._drop, box.width, box.height))
