"""What holds on every screen."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QAbstractButton, QLabel, QWidget

from pianotutor import gui
from pianotutor.gui.kit.settings import Settings
from pianotutor.gui.kit.theme import DARK, LIGHT
from pianotutor.gui.kit.widgets import ElidedLabel
from pianotutor.sheets.marks.symbols import DARK as DARK_INK
from tests import tunes
from tests.gui.user import pixels_of

AWKWARD = "<b>R&D</b> <img src=x> " + "very" * 15


def screens(user, tmp_path):
    """Every page, with an awkward name and title."""
    yield
    user.introduce(AWKWARD)
    yield
    title = AWKWARD.replace("&", "&amp;").replace("<", "&lt;") * 3
    score = tunes.score_file(tmp_path, title=title)
    for number in range(2):
        twice = tunes.played(faulty=True, start=number + 0.5) + tunes.played(start=9)
        user.drop(score, tunes.midi_file(tmp_path / f"{'&' * 99}{number}.mid", twice))
    side = ("Mistakes", "Remarks", "Comments", "Summary")
    for button in (*side, "Piano roll", "Timing", "Inside", "Back", "Progress", "My takes"):
        user.click(button)
        yield
    for button in ("Compare", "Back", "Free play", "Teacher", "Open"):
        user.click(button)
        yield


def test_every_screen_fits_a_small_laptop_names_its_controls_and_shows_text_as_text(start_app, tmp_path):
    user = start_app()
    window = user.window
    for _ in screens(user, tmp_path):
        needed = window.minimumSizeHint()
        assert needed.width() <= 1200 and needed.height() <= 640
        for widget in filter(QWidget.isVisible, window.findChildren(QWidget)):
            if isinstance(widget, QLabel):
                assert widget.textFormat() == Qt.TextFormat.PlainText
                assert (
                    isinstance(widget, ElidedLabel) or widget.wordWrap() or widget.width() >= widget.sizeHint().width()
                )
            if isinstance(widget, QAbstractButton):
                assert widget.text().strip() or widget.accessibleName()
                assert widget.width() >= widget.sizeHint().width(), widget.text()
                assert widget.focusPolicy() & Qt.FocusPolicy.TabFocus
            elif widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
                assert widget.accessibleName(), widget
            assert "<img" not in widget.toolTip()


def test_no_two_actions_share_a_shortcut(user):
    keys = [key.toString() for action in user.window.findChildren(QAction) for key in action.shortcuts()]
    assert len(keys) > 20 and len(keys) == len(set(keys))


def test_space_works_a_button_that_tab_has_led_to(user, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    while user.window.focusWidget() is not user.home.count_in:
        user.press("Tab", settle=False)
    user.press("Space")
    assert user.screens.current is user.home and user.session.settings.count_in


def test_theme_size_and_place_are_remembered(user, start_app, tmp_path):
    user.drop(tunes.score_file(tmp_path, "other.xml", title="Other"))
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", tunes.played()))
    light_height = user.sheet_ready().pages[0].bottom
    user.menu("Theme", "Dark")
    user.click("Zoom in")
    assert pixels_of(user.sheet_ready(), DARK_INK.correct) > 100
    assert pixels_of(user.review.views.roll, DARK.surface) > pixels_of(user.review.views.roll, LIGHT.surface)
    user.window.close()

    again = start_app()
    assert pixels_of(again.window, DARK.surface) > 100_000
    assert again.home.piece.title == "Little tune"
    again.click("See my last take")
    assert again.sheet_ready().pages[0].bottom > light_height


def test_damaged_settings_fall_back_on_their_defaults(start_app, pianotutor_home):
    pianotutor_home.mkdir()
    lines = ("[General]", "welcomed=true", "theme=7", "sheet_percent=big", "engine=gone", "advanced=true", "student=x")
    (pianotutor_home / "window.ini").write_text("\n".join((*lines, "geometry=junk", "[layout]", "music=1 two")))
    user = start_app()
    assert user.screens.current is user.home and user.session.method().engine == "auto"
    assert user.session.settings.sheet_percent == 100
    assert Settings(pianotutor_home).sizes("music", [3, 4]) == [3, 4]


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_text_has_the_contrast_that_wcag_asks_for(theme):
    def luminance(colour):
        shares = [each / 12.92 if each < 0.04 else ((each + 0.055) / 1.055) ** 2.4 for each in QColor(colour).getRgbF()]
        return 0.2126 * shares[0] + 0.7152 * shares[1] + 0.0722 * shares[2] + 0.05

    inks = (theme.text, theme.muted, theme.accent, theme.correct, theme.missing, theme.extra, theme.warning)
    pairs = [(ink, theme.surface) for ink in inks] + [("white", theme.accent_fill), ("white", theme.record)]
    for pair in pairs:
        darker, lighter = sorted(map(luminance, pair))
        assert lighter / darker >= 4.5, pair


def test_the_window_s_words_can_be_gathered_for_translation(tmp_path):
    lupdate = sys.executable, "-c", "from PySide6.scripts.pyside_tool import lupdate; lupdate()"
    sources = Path(gui.__file__).parent.rglob("*.py")
    subprocess.run([*lupdate, *sources, "-ts", tmp_path / "words.ts"], check=True, capture_output=True)
    contexts = ElementTree.parse(tmp_path / "words.ts").getroot()
    found = {(each.findtext("name"), source.text) for each in contexts for source in each.iter("source")}
    assert {("HomeScreen", "Record"), ("Wording", "Yesterday"), ("Menus", "&File"), ("SheetView", "waited")} <= found


def test_the_window_starts_without_the_libraries_of_the_analysis():
    script = "import sys, pianotutor.gui.shell.app; print(*{'scipy.fft', 'numba', 'librosa'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
