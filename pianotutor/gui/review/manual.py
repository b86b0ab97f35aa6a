"""The manual, as it is shipped with the app."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QListWidget, QTextBrowser, QWidget

from pianotutor.gui.kit.dialogs import Question
from pianotutor.gui.kit.widgets import row
from pianotutor.resources import MANUAL

_FIRST_PAGES = ("music", "student", "live", "exercises", "stars", "correcting", "teacher")
_TEXT_WIDTH, _HEIGHT, _LIST_WIDTH = 760, 520, 250


class ManualView(QTextBrowser):
    """Only a link to the web leaves it, and only when clicked."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.page = MANUAL
        self.setMinimumSize(_TEXT_WIDTH, _HEIGHT)
        self.setAccessibleName(self.tr("Manual"))
        self.document().setDocumentMargin(16)
        self.anchorClicked.connect(self._follow)

    def show_page(self, page: Path, anchor: str = "") -> None:
        self.page = page
        self.setMarkdown(page.read_text("utf-8"))
        block = self.document().begin()
        while block.isValid():
            style, cursor = block.blockFormat(), QTextCursor(block)
            if style.headingLevel() and re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-") == anchor:
                self.moveCursor(QTextCursor.MoveOperation.End)
                self.setTextCursor(cursor)
            if not cursor.currentTable():  # Qt sets Markdown with no room between its paragraphs.
                style.setTopMargin(18 if style.headingLevel() > 1 else 6)
                cursor.setBlockFormat(style)
            block = block.next()

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        picture, density = QImage(str(self.page.parent / QUrl(name).path())), self.devicePixelRatioF()
        picture = picture.scaledToWidth(round((_TEXT_WIDTH - 60) * density), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(density)
        return picture

    def _follow(self, link: QUrl) -> None:
        page = (self.page.parent / link.path()).resolve() if link.path() else self.page
        if link.scheme() == "https":
            QDesktopServices.openUrl(link)
        elif page.suffix == ".md" and page.is_file():
            self.show_page(page, link.fragment())


def show_manual(parent: QWidget, first: str) -> None:
    """``first`` names the page of the guide at which it opens."""
    order = {name: place for place, name in enumerate(_FIRST_PAGES)}
    pages = sorted((MANUAL / "guide").glob("*.md"), key=lambda page: (order.get(page.stem, len(order)), page))
    view, contents = ManualView(), QListWidget()
    contents.setSpacing(3)
    contents.setAccessibleName(view.tr("Contents"))
    contents.setFixedWidth(_LIST_WIDTH)
    contents.addItems([page.read_text("utf-8").partition("\n")[0].lstrip("# ") for page in pages])
    contents.currentRowChanged.connect(lambda place: view.show_page(pages[place]))
    contents.itemClicked.connect(lambda _: view.show_page(pages[contents.currentRow()]))
    contents.setCurrentRow([page.stem for page in pages].index(first))
    Question(parent, view.tr("Manual"), row(contents, view, grow=view)).ask()
