"""The Results tab: the posterior plots so far, the report and the tables."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QFileDialog, QProgressBar, QStackedWidget, QWidget

import analysis
from listening_app.errors import ListenlabError
from listening_app.study.results.sessions import read_sessions
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.experimenter.tasks import Command, Reader
from listening_app.ui.widgets import column, label, row

_SIMULATED_LISTENERS = 9


def _posteriors(folder: Path, simulated: bool) -> Any:
    from listening_app.study.results.tables import load_results

    results, info = load_results(folder, simulated=simulated)
    if results.trials is None:
        raise ListenlabError("There are no intelligibility trials to plot. The report shows the other tests.")
    return analysis.posterior_table(results.trials, baseline=info.baseline, conditions=info.conditions)


class ResultsTab(Tab):
    """The plot, and buttons that run the commands on results."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self.command = Command(self)
        self.command.finished.connect(self._finished)
        self._report: Path | None = None
        self._reader = Reader(self)
        self._reader.done.connect(self._plot)
        self._reader.failed.connect(self._no_plot)
        self._first_look = True
        self.canvas: Any = None

        self.simulated = QCheckBox("Simulated listeners")
        self.simulated.clicked.connect(lambda: self.attempt(self.refresh))
        self.quick = QCheckBox("Quick (no hierarchical models)")
        self._banner = label("SIMULATED LISTENERS: these curves show assumptions, not listening results.", "banner")
        self.empty = label(centred=True)
        self._plots = QStackedWidget()
        self._plots.addWidget(self.empty)
        self._busy = QProgressBar(maximum=0)
        self._busy.hide()
        self._actions = QWidget()
        simulate = self.control(f"Simulate {_SIMULATED_LISTENERS} listeners", self._simulate)
        export = self.control("Export tables…", self._export)
        report = self.control("Write and open the report", self.write_report, "primary")
        self._actions.setLayout(actions := row(self.simulated, simulate, None, export, self.quick, report))
        actions.setContentsMargins(0, 0, 0, 0)
        self.setLayout(column(self._actions, self._banner, self._plots, self._busy, self.status, grow=self._plots))

    def refresh(self) -> None:
        """Read the results, and plot them when that is done."""
        if self._first_look:
            self._first_look = False
            only_simulated = not read_sessions(self.study) and self.study.results_folder(simulated=True).exists()
            self.simulated.setChecked(only_simulated)
        simulated = self.simulated.isChecked()
        self._banner.setVisible(simulated)
        self._no_plot("Reading the results…")
        self._reader.start(lambda: _posteriors(self.folder, simulated))

    def _no_plot(self, reason: str) -> None:
        self.empty.setText(reason)
        self._plots.setCurrentWidget(self.empty)

    def _plot(self, table: Any) -> None:
        from listening_app.ui.experimenter import plots

        if self.canvas is None:
            self.canvas = plots.canvas()
            self._plots.addWidget(self.canvas)
        self.canvas.figure.clear()
        analysis.plot_posteriors(table, self.canvas.figure)
        self.canvas.draw_idle()
        self._plots.setCurrentWidget(self.canvas)

    @property
    def _which(self) -> list[str]:
        return ["--simulated"] if self.simulated.isChecked() else []

    def write_report(self) -> None:
        """Write the report into the study's folder, and open it."""
        folder = self.folder / "report" / "simulated" if self.simulated.isChecked() else self.folder / "report"
        quick = ["--quick"] if self.quick.isChecked() else []
        self._start("analyse", self.folder, "-o", folder, *self._which, *quick, report=folder / "report.html")

    def _export(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "A folder for the tables"):
            self._start("export", self.folder, "-o", chosen, *self._which)

    def _simulate(self) -> None:
        self.simulated.setChecked(True)
        self._start("simulate", self.folder, "--listeners", _SIMULATED_LISTENERS)

    def _start(self, *arguments: object, report: Path | None = None) -> None:
        self._report = report
        self._actions.setEnabled(False)
        self._busy.show()
        self.status.clear()
        self.command.start(*arguments)

    def _finished(self, succeeded: bool, printed: str) -> None:
        self._actions.setEnabled(True)
        self._busy.hide()
        self.status.setText(f"Wrote {self._report}" if succeeded and self._report else printed[-800:])
        if succeeded and self._report:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._report)))
        elif succeeded:
            self.attempt(self.refresh)
