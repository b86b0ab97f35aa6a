from dataclasses import replace

import numpy as np
import pytest

from pianotutor.formats.profile import save_profile
from pianotutor.gui.studio import manager as manager_module
from pianotutor.gui.studio import report as report_module
from pianotutor.gui.studio.manager import PianoManager
from pianotutor.gui.studio.report import ReportDialog
from pianotutor.library.sqlite.database import new_id
from tests.library.samples import review
from tests.piano.sounds import profile_of, string

PATIENCE = 20000


@pytest.fixture(scope="module")
def profile():
    return profile_of({key: string(key, cents=-30 * (key == 62)) for key in range(58, 65)}, "Hall")


def rows(view):
    return [view.item(index).text() for index in range(view.count())]


def test_a_piano_is_chosen_removed_and_brought_back(show, pianos, profile, qtbot):
    first, second = pianos.add(profile), pianos.add(profile)
    manager = show(PianoManager(pianos, first))
    assert rows(manager.list) == ["Any piano", "Hall (in use)", "Hall (2)"]
    qtbot.waitUntil(lambda: "Keys played: 7" in manager.details.text(), timeout=PATIENCE)
    manager.list.setCurrentRow(2)
    manager.use_button.click()
    assert manager.chosen == second
    manager.remove_button.click()
    qtbot.waitUntil(lambda: "was removed" in manager.banner.text, timeout=PATIENCE)
    assert (manager.chosen, pianos.all()) == (None, [first])
    manager.banner.action_button.click()
    qtbot.waitUntil(lambda: manager.chosen == second, timeout=PATIENCE)


def test_import_and_export(show, pianos, profile, qtbot, tmp_path, monkeypatch):
    good, bad, copy = (tmp_path / f"{name}.piano" for name in ("From a friend", "bad", "copy"))
    save_profile(profile, good)
    bad.write_text("no")
    monkeypatch.setattr(manager_module, "choose_files", lambda *_: [bad, good])
    monkeypatch.setattr(manager_module, "save_as", lambda *_: copy)
    manager = show(PianoManager(pianos))
    manager.import_button.click()
    qtbot.waitUntil(lambda: bool(manager.selected) and "not a piano profile" in manager.banner.text, timeout=PATIENCE)
    assert rows(manager.list) == ["Any piano (in use)", "From a friend"]
    manager.export_button.click()
    qtbot.waitUntil(lambda: "Saved as" in manager.banner.text, timeout=PATIENCE)
    assert copy.read_bytes() == good.read_bytes()


def test_the_report_opens_on_the_key_to_tune(show, pianos, profile, qtbot, tmp_path, monkeypatch):
    dialog = show(ReportDialog(pianos.add(profile)))
    qtbot.waitUntil(lambda: dialog.view is not None, timeout=PATIENCE)
    view = dialog.view
    assert rows(view.findings) == ["D4 is 30 cents flat of the keys around it."]
    assert view.figures.text() == "D4 is at -30.0 cents. This partial falls 10.0 dB a second."
    view.decay.clicked.emit(100.0, 0.0)
    assert view.partial_choice.currentText() == "Partial 1, 330 Hz"
    assert "R² 1.00" in view.legend[0].text()

    monkeypatch.setattr(report_module, "save_as", lambda *_: tmp_path / "report.txt")
    dialog.save_button.click()
    qtbot.waitUntil(lambda: "Saved as" in dialog.banner.text, timeout=PATIENCE)
    assert "D4 is 30 cents flat" in (tmp_path / "report.txt").read_text(encoding="utf-8")


def test_the_report_of_a_missing_file_says_so(show, qtbot, tmp_path):
    dialog = show(ReportDialog(tmp_path / "gone.piano"))
    qtbot.waitUntil(lambda: "Cannot open" in dialog.waiting.advice.text(), timeout=PATIENCE)
    assert not dialog.save_button.isEnabled()


def test_what_a_piano_has_learned_can_be_forgotten(show, pianos, profile, qtbot):
    hall = pianos.add(profile)
    for piano in (hall, None):
        pianos.learned.add(piano, new_id(), replace(review(), traces=np.zeros((5, 88))))
    manager = show(PianoManager(pianos, hall))
    assert manager.learned.text() == "Recent takes learned from: 1"
    manager.forget_button.click()
    qtbot.waitUntil(lambda: not manager.forget_button.isEnabled(), timeout=PATIENCE)
    assert (pianos.all(), pianos.learned.takes(hall), len(pianos.learned.takes(None))) == ([hall], [], 1)
