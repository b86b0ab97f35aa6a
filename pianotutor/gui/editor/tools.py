"""The buttons and menus that change the selected note or bar."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QMenu

from pianotutor.gui.editor.voices import LENGTHS
from pianotutor.gui.kit.widgets import STRETCH, Button, add_choice, row
from pianotutor.practice.editing import bar_lines, notes, repeats, signatures
from pianotutor.practice.editing.editor import Edit, Editor

_METRES = ((2, 2), (3, 2), (2, 4), (3, 4), (4, 4), (5, 4), (6, 4), (3, 8), (5, 8), (6, 8), (7, 8), (9, 8), (12, 8))


class EditingTools(QObject):
    """``change`` is given the name of a change, an `Edit` and its arguments."""

    def __init__(self, parent: QObject, editor: Callable[[], Editor], change: Callable[..., None]) -> None:
        super().__init__(parent)
        self._editor, self._change = editor, change
        self.keys: dict[str, Callable[[], object]] = {
            "Ctrl+Up": partial(change, self.tr("An octave up"), notes.move_by_steps, 7),
            "Ctrl+Down": partial(change, self.tr("An octave down"), notes.move_by_steps, -7),
            "Backspace": partial(change, self.tr("Remove"), notes.remove),
        }
        """By their portable names."""

    def for_notes(self) -> QHBoxLayout:
        names = (self.tr("Whole note"), self.tr("Half note"), self.tr("Quarter note"), self.tr("Eighth note"))
        lengths = zip((*names, self.tr("16th note"), self.tr("32nd note")), LENGTHS.items(), strict=True)
        return row(
            self._tool("↑", self.tr("A step up"), "Up", notes.move_by_steps, 1),
            self._tool("↓", self.tr("A step down"), "Down", notes.move_by_steps, -1),
            self._tool("♭", self.tr("Flat"), "-", notes.set_accidental, -1),
            self._tool("♮", self.tr("Natural"), "0", notes.set_accidental, 0),
            self._tool("♯", self.tr("Sharp"), "+", notes.set_accidental, 1),
            STRETCH,
            *(
                self._tool("", name, str(key), notes.set_length, Fraction(quarters), symbol=symbol)
                for key, (name, (quarters, symbol)) in enumerate(lengths, 1)
            ),
            self._tool(self.tr("Dot"), self.tr("Add or remove a dot"), ".", notes.toggle_dot),
            self._tool(self.tr("Triplet"), self.tr("Start a triplet here, or undo one"), "/", notes.toggle_triplet),
            self._tool(self.tr("Tie"), self.tr("Tie to the next note, or untie"), "T", notes.toggle_tie),
            STRETCH,
            self._tool(self.tr("Add above"), self.tr("Add a note to the chord"), "A", notes.add_key),
            self._tool(self.tr("Add before"), self.tr("Add a note before this one"), "Shift+I", notes.insert, False),
            self._tool(self.tr("Add after"), self.tr("Add a note after this one"), "I", notes.insert, True),
            self._tool(self.tr("Other hand"), self.tr("Give it to the other hand"), "H", notes.to_other_hand),
            self._tool(self.tr("Remove"), self.tr("A note becomes a rest, and a rest goes"), "Del", notes.remove),
            spacing=4,
        )

    def for_bars(self) -> list[Button]:
        menus = {
            self.tr("Clef"): self._fill_clefs,
            self.tr("Key"): self._fill_keys,
            self.tr("Metre"): self._fill_metres,
            self.tr("Bar lines"): self._fill_bar_lines,
            self.tr("Repeats"): self._fill_repeats,
        }
        buttons = [Button(f"{name} ▾") for name in menus]
        for button, (name, fill) in zip(buttons, menus.items(), strict=True):
            button.setAccessibleName(name)
            button.setStyleSheet("padding: 5px 10px;")
            button.setMenu(menu := QMenu(button))
            menu.aboutToShow.connect(menu.clear)
            menu.aboutToShow.connect(partial(fill, menu))
        return buttons

    def _tool(self, text: str, name: str, key: str, edit: Edit, *arguments: Any, symbol: str = "") -> Button:
        self.keys[key] = partial(self._change, name, edit, *arguments)
        shown = QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)
        button = Button(text, self.keys[key], "", symbol, f"{name} ({shown})")
        button.setStyleSheet("padding: 2px 10px; font-size: 19px;" if len(text) == 1 else "padding: 5px 10px;")
        button.setAccessibleName(name)
        return button

    def _entry(self, menu: QMenu, name: str, edit: Edit, *arguments: Any, ticked: bool | None = None) -> None:
        act = partial(self._change, name, edit, *arguments)
        menu.addAction(name, act) if ticked is None else add_choice(menu, name, ticked, act)

    def _fill_clefs(self, menu: QMenu) -> None:
        self._entry(menu, self.tr("Treble clef from this note on"), signatures.set_clef, "G")
        self._entry(menu, self.tr("Bass clef from this note on"), signatures.set_clef, "F")

    def _fill_keys(self, menu: QMenu) -> None:
        now = self._editor().draft.fifths(self._editor().spot.bar)
        for fifths in (0, *range(1, 8), *range(-1, -8, -1)):
            name = f"{abs(fifths)} {'♯' if fifths > 0 else '♭'}" if fifths else self.tr("No sharps or flats")
            self._entry(menu, name, signatures.set_key_signature, fifths, ticked=fifths == now)

    def _fill_metres(self, menu: QMenu) -> None:
        now = self._editor().draft.metre(self._editor().spot.bar)
        for metre in _METRES:
            self._entry(menu, "{}/{}".format(*metre), signatures.set_metre, metre, ticked=metre == now)

    def _fill_bar_lines(self, menu: QMenu) -> None:
        self._entry(menu, self.tr("Put a bar line before this note"), bar_lines.split_bar)
        self._entry(menu, self.tr("Join this bar to the next"), bar_lines.join_bars)
        self._entry(menu, self.tr("Add a bar after this one"), bar_lines.add_bar)
        self._entry(menu, self.tr("Remove this bar"), bar_lines.remove_bar)

    def _fill_repeats(self, menu: QMenu) -> None:
        draft, bar = self._editor().draft, self._editor().spot.bar
        signs: dict[repeats.Direction, str] = {
            "forward": self.tr("A repeat starts with this bar"),
            "backward": self.tr("A repeat ends with this bar"),
        }
        for direction, name in signs.items():
            self._entry(menu, name, repeats.toggle_repeat, direction, ticked=repeats.has_repeat(draft, bar, direction))
        for passes, name in (("1", self.tr("In a first ending")), ("2", self.tr("In a second ending"))):
            self._entry(menu, name, repeats.toggle_ending, passes, ticked=repeats.endings(draft)[bar] == passes)
        menu.addSeparator()
        for words in repeats.JUMPS:
            self._entry(menu, self.tr("Add “{words}”").format(words=words), repeats.add_jump, words)
        self._entry(menu, self.tr("Remove such signs from this bar"), repeats.remove_jumps)
