"""Which lines of the music are on the stand: the one being played, and whichever comes next."""

from collections.abc import Sequence

_DOUBT_SECONDS = 0.7
"""For how long a player must have jumped before the page follows."""

Row = tuple[int, ...]
"""The index of a line. Two, at a repeat: the start of the line that it goes back to, and of the one after it."""


class PageTurner:
    """``route`` holds the bars as they are meant to be played. A ``free`` player may leave it, or skip a repeat."""

    def __init__(self, route: Sequence[int], loop: bool = False, free: bool = True) -> None:
        self._route, self._loop, self._free = route, loop, free
        self.rows: list[Row] = []
        self.coming: int | None = None
        """The bar at which the next line is entered."""
        self._step, self._room = 0, 2
        self._jumped_at: float | None = None
        self._line_of: dict[int, int] = {}
        self._lines: list[int] = []

    @property
    def line(self) -> int | None:
        """The one being played; None until it is engraved."""
        return self._line_of.get(self._route[self._step])

    def set_lines(self, lines: Sequence[Sequence[int]], room: int) -> None:
        """The bars of each line that is engraved so far, and how many rows there is ``room`` for: two or more."""
        self._line_of = {bar: index for index, bars in enumerate(lines) for bar in bars}
        self._lines = sorted({self._line_of[bar] for bar in self._route if bar in self._line_of})
        self._room, self.rows = room, []
        self._turn_page()

    def follow(self, bar: int, now: float) -> None:
        """Call it often, with the bar that the cursor is in."""
        here = self._route[self._step]
        if bar == here or bar not in self._route:
            self._jumped_at = None
            return
        steps = [step for step, each in enumerate(self._route) if each == bar]
        target = next((step for step in steps if step > self._step), steps[0])
        # The route is a ring: whoever plays on after its end begins again, with all the repeats still to come.
        on_route = (target - self._step) % len(self._route) <= 2 and (target > self._step or self._loop or target == 0)
        if self._free and not on_route and bar != here + 1:
            self._jumped_at = now if self._jumped_at is None else self._jumped_at
            if now - self._jumped_at < _DOUBT_SECONDS:
                return
            target = next((step for step in reversed(steps) if step < self._step and bar < here), target)
        self._step, self._jumped_at = target, None
        self._turn_page()

    def turn_by_hand(self, direction: int) -> None:
        """Forward or back. A line of the old page stays in view."""
        if self.rows:
            self.show_from(self._lines.index(self.rows[0][0]) + direction * (self._room - 1))

    def show_from(self, place: int) -> None:
        """From this line of those on the route, or as near to it as fills the rows."""
        first = max(min(place, len(self._lines) - self._room), 0)
        self.rows = [(line,) for line in self._lines[first : first + self._room]]

    def _turn_page(self) -> None:
        if (here := self.line) is None:
            return
        ahead = (*self._route[self._step :], *(self._route if self._loop else ()))
        self.coming = next((bar for bar in ahead if self._line_of.get(bar) != here), None)
        ways = [self._line_of[self.coming]] if self.coming in self._line_of else []
        if self._free and here + 1 in self._lines and here + 1 not in ways:
            ways.append(here + 1)
        if (here,) in self.rows and all(any(way in row for row in self.rows) for way in ways):
            return
        places = [self._lines.index(line) for line in (here, *ways)]
        if max(places) - min(places) < self._room:
            self.show_from(min(places))
            return
        after = self._lines[places[1] + 1 :] if len(ways) == 1 else []
        rows = [(here,), tuple(ways), *((line,) for line in after if line != here)][: self._room]
        before = [(line,) for line in self._lines[: places[0]] if not any(line in row for row in rows)]
        self.rows = (before + rows)[-self._room :]
