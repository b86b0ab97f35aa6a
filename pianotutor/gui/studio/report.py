"""The piano report in a window."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QListWidget, QProgressBar, QWidget

from pianotutor.formats.io.files import write_text
from pianotutor.formats.profile import load_profile
from pianotutor.gui.kit.banner import Banner, Notices
from pianotutor.gui.kit.dialogs import chooser, save_as
from pianotutor.gui.kit.theme import colours, on_theme_change
from pianotutor.gui.kit.widgets import STRETCH, Button, ElidedLabel, EmptyState, Item, Label, column, panel, row, stack
from pianotutor.gui.kit.worker import Job
from pianotutor.gui.studio.report_plots import MODEL_LOOKS, DecayPlot, KeyPlot
from pianotutor.music.pitch import spell
from pianotutor.piano.problems import expected_cents
from pianotutor.piano.report import PianoReport, piano_report, report_text


class ReportDialog(QDialog):
    def __init__(self, path: Path, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(self.tr("Piano report"))
        self.resize(1180, 660)
        self.view: ReportView | None = None
        self._name = path.stem
        self.banner, self.summary = Banner(), Label(role="muted", wrap=True)
        self._bar = QProgressBar(maximum=100, textVisible=False)
        self._bar.setFixedWidth(260)
        self.waiting = EmptyState(self.tr("Measuring every key…"), "", self._bar)
        self._stack = stack(self.waiting)
        self.save_button = Button(self.tr("Save for the tuner…"), self._save)
        self.save_button.setEnabled(False)
        top = column(ElidedLabel(self._name, "heading"), self.summary, spacing=2)
        bottom = row(self.save_button, STRETCH, Button(self.tr("Close"), self.accept))
        self.setLayout(column(top, self._stack, bottom, spacing=10, margin=16, grow=self._stack))
        Notices(self, self.banner, at_bottom=True)
        self._job = Job(
            self,
            lambda progress: piano_report(load_profile(path), progress),
            self._show,
            self._fail,
            lambda share: self._bar.setValue(round(100 * share)),
        )

    def done(self, result: int) -> None:
        self._job.cancel()
        super().done(result)

    def _show(self, report: PianoReport) -> None:
        self.view = ReportView(replace(report, name=self._name))
        self._stack.addWidget(self.view)
        self._stack.setCurrentWidget(self.view)
        words = self.tr("Keys measured: {count}. Click one in a plot to see how its partials die away.")
        self.summary.setText(f"{report.pitch_text} {words.format(count=len(report.keys))}")
        self.save_button.setEnabled(True)

    def _fail(self, message: str) -> None:
        self._bar.hide()
        self.waiting.say(self.tr("There is no report"), message)

    def _save(self) -> None:
        if self.view and (path := save_as(self, self.tr("Save the piano report"), self._name, ".txt")):
            text = report_text(self.view.report) + "\n"
            Job(self, lambda _: write_text(path, text), lambda _: self.banner.saved(path), self.banner.warn)


class ReportView(QWidget):
    def __init__(self, report: PianoReport) -> None:
        super().__init__()
        self.report = report
        self._pitches = [key.pitch for key in report.keys]
        self.tuning = KeyPlot(self.tr("Tuning, in cents from equal temperament"))
        self.inharmonicity = KeyPlot(
            self.tr("Inharmonicity, B (hollow: unclear, so taken from the neighbours)"), logarithmic=True
        )
        self.decay = KeyPlot(self.tr("Decay, in dB a second"), logarithmic=True)
        self.partial_plot = DecayPlot(self.tr("One partial: dB over seconds"))
        self.key_choice = chooser(self.tr("Key"), [spell(pitch) for pitch in self._pitches], 4)
        self.partial_choice = chooser(self.tr("Partial"), letters=17)
        self.figures = Label(role="muted", wrap=True)
        self.legend = [Label() for _ in MODEL_LOOKS]
        self.findings = QListWidget()
        self.findings.setAccessibleName(self.tr("For the tuner"))
        self.findings.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.findings.setMinimumHeight(130)
        self.findings.addItems([finding.text for finding in report.findings])
        self._lay_out()
        for plot in (self.tuning, self.inharmonicity, self.decay):
            plot.clicked.connect(self.choose_key)
        self.findings.currentRowChanged.connect(lambda index: self.choose_key(report.findings[index].pitch))
        self.choose_key(report.findings[0].pitch if report.findings else 60)
        self.key_choice.currentIndexChanged.connect(self._show_key)
        self.partial_choice.activated.connect(self._show_partial)
        on_theme_change(self._show_partial)
        self._show_key()

    def choose_key(self, pitch: float) -> None:
        """Shows the measured key nearest to this pitch."""
        self.key_choice.setCurrentIndex(self._pitches.index(min(self._pitches, key=lambda key: abs(key - pitch))))

    def _lay_out(self) -> None:
        def card(content: QWidget, *below: Item, beside: tuple[Item, ...] = ()) -> QWidget:
            heading = row(Label(content.accessibleName(), "strong"), STRETCH, *beside)
            return panel(column(heading, content, *below, spacing=4, margin=10, grow=content), "card")

        all_well = EmptyState("", self.tr("No key stands out from its neighbours."))
        all_well.setAccessibleName(self.findings.accessibleName())
        choices = (self.key_choice, self.partial_choice)
        plots = [card(plot) for plot in (self.tuning, self.inharmonicity, self.decay)]
        findings = card(self.findings if self.report.findings else all_well)
        partials = card(self.partial_plot, row(*self.legend, STRETCH, spacing=16), self.figures, beside=choices)
        left = column(*plots, grow=dict.fromkeys(plots, 1))
        right = column(findings, partials, grow={findings: 1, partials: 2})
        self.setLayout(row(left, right, grow={left: 1, right: 1}))

    def _show_key(self) -> None:
        keys, pitches = self.report.keys, self._pitches
        key = keys[self.key_choice.currentIndex()]
        dead = {finding.pitch for finding in self.report.findings if finding.kind == "decay"}
        untuned = {finding.pitch for finding in self.report.findings if finding.kind != "decay"}
        trend = [expected_cents(keys, pitch) for pitch in pitches]
        self.tuning.show_keys(pitches, [each.cents for each in keys], untuned, key.pitch, trend)
        guessed = {each.pitch for each in keys if not each.inharmonicity_measured}
        self.inharmonicity.show_keys(pitches, [each.inharmonicity for each in keys], (), key.pitch, hollow=guessed)
        self.decay.show_keys(pitches, [max(each.decay_db_per_second, 0.5) for each in keys], dead, key.pitch)
        words = self.tr("Partial {number}, {hertz:.0f} Hz")
        self.partial_choice.clear()
        self.partial_choice.addItems([words.format(number=each.number, hertz=each.hertz) for each in key.partials])
        self.partial_choice.setCurrentIndex([each.number for each in key.partials].index(key.strongest.number))
        self._show_partial()

    def _show_partial(self) -> None:
        key = self.report.keys[self.key_choice.currentIndex()]
        decay = key.partials[self.partial_choice.currentIndex()].decay
        self.partial_plot.show_decay(decay)
        names = (self.tr("··· Linear"), self.tr("- - Two-phase"), self.tr("— Beating"))
        for label, name, fit, (colour, _) in zip(self.legend, names, decay.fits, MODEL_LOOKS, strict=True):
            label.setText(f"{name}, R² {fit.r_squared:.2f}")
            weight = 700 if fit is decay.best else 400
            label.setStyleSheet(f"color: {getattr(colours(), colour)}; font-weight: {weight}")
        words = self.tr("{key} is at {cents:+.1f} cents. This partial falls {rate:.1f} dB a second.")
        self.figures.setText(words.format(key=spell(key.pitch), cents=key.cents, rate=decay.best.db_per_second))
