"""The class at a glance: who practised, for how long, what is met and what is stuck."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.theme import colours, on_theme_change
from pianotutor.gui.kit.widgets import plain_tip
from pianotutor.library import Student
from pianotutor.practice.planning.diary import WEEK_DAYS, minutes
from pianotutor.practice.planning.overview import Overview

_MET, _STUCK = 4, 5


class ClassTable(QTreeWidget):
    student_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setAllColumnsShowFocus(True)
        self.setAccessibleName(self.tr("Class overview"))
        names = (self.tr("Student"), self.tr("Last take"), self.tr("Days"), self.tr("Time"))
        self.setHeaderLabels([*names, self.tr("Assignments"), self.tr("Stuck")])
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._class: Sequence[tuple[Student, Overview]] = ()
        for chosen in (self.itemClicked, self.itemActivated):
            chosen.connect(lambda item: self.student_chosen.emit(self._class[self.indexOfTopLevelItem(item)][0]))
        on_theme_change(self._fill)

    def show_class(self, overviews: Sequence[tuple[Student, Overview]]) -> None:
        self._class = overviews
        self._fill()

    def _fill(self) -> None:
        self.clear()
        for student, overview in self._class:
            diary, current, stuck = overview.diary, overview.current, overview.stuck
            met = sum(each.state == "met" for each in current)
            cells = [
                student.name,
                wording.day(student.last_played) if student.last_played else "",
                self.tr("{days} of {week}").format(days=diary.days, week=WEEK_DAYS),
                minutes(sum(diary.seconds)) if diary.days else "",
                self.tr("{met} of {all} met").format(met=met, all=len(current)) if current else "",
                "\n".join(stuck[:3]),
            ]
            item = QTreeWidgetItem(self, cells)
            item.setToolTip(_STUCK, plain_tip("\n".join(stuck)) if stuck else "")
            item.setForeground(_STUCK, QColor(colours().warning))
            if met == len(current):
                item.setForeground(_MET, QColor(colours().correct))
            for place in range(len(cells)):
                item.setTextAlignment(place, Qt.AlignmentFlag.AlignTop)
