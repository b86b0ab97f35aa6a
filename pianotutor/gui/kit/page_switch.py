"""The one switch between the user's own page and its notes as they were read."""

from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button
from pianotutor.gui.kit.wording import translate
from pianotutor.music.score import Score


class PageSwitch(Button):
    """All of them move together. It is out of sight for a score that has only one of the two."""

    def __init__(self, session: Session) -> None:
        tip = translate("PageSwitch", "Show the notes as the tutor read them, in place of your page")
        super().__init__(translate("PageSwitch", "As read"), session.switch_page, "quiet", tip=tip)
        self._session = session
        self.setCheckable(True)
        session.page_switched.connect(self._follow)
        self.hide()

    def offer_for(self, score: Score | None) -> None:
        self.setVisible(score is not None and bool(score.bars) and score.is_on_pages)

    def _follow(self) -> None:
        self.setChecked(self._session.as_read)
