"""The processes behind the pages: the analysis that they show, and a longer task that the user starts."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, QTemporaryDir, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QLabel, QProgressBar, QWidget

from enhancer.first_run import COMPILING
from listening_app.study.results.overview import FILE_NAME, Overview
from listening_app.ui.experimenter.tasks import Command
from listening_app.ui.widgets import button, row

_LONGEST_MESSAGE = 1200


def _refusal(command: Command, printed: str) -> str:
    """Why a command failed, without what it noted on the way."""
    lines = [line for line in printed.splitlines() if not line.startswith(("Note: ", "Fitting "))]
    if command.crashed:
        return f"listenlab stopped unexpectedly. No result is lost. {''.join(lines[-1:])[-_LONGEST_MESSAGE:]}"
    told = "\n".join(line for line in lines if line != COMPILING)
    return told if len(told) <= _LONGEST_MESSAGE else f"{told[:_LONGEST_MESSAGE]}…"


class Analyser(QObject):
    """Runs ``analyse`` for an overview. Only the latest request is reported."""

    done = Signal(Overview)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.command = Command(self)
        self.command.finished.connect(self._finished)
        self._scratch: QTemporaryDir | None = None

    def start(self, arguments: Sequence[object]) -> None:
        """Analyse without the hierarchical models, on which no verdict depends."""
        self.stop()
        self._scratch = QTemporaryDir()
        if self._scratch.isValid():
            self.command.start("analyse", *arguments, "--quick", "--overview", "-o", self._scratch.path())
        else:
            self.failed.emit(f"No temporary folder could be made for the plots: {self._scratch.errorString()}")

    def stop(self) -> None:
        """End the analysis, and report nothing of it."""
        scratch, self._scratch = self._scratch, None
        self.command.kill()
        if scratch:
            scratch.remove()

    def _finished(self, succeeded: bool, printed: str) -> None:
        if self._scratch is None:
            return
        overview = Overview.read(Path(self._scratch.path())) if succeeded else None
        self.stop()
        if overview:
            self.done.emit(overview)
        else:
            self.failed.emit(_refusal(self.command, printed) or f"The analysis wrote no {FILE_NAME}.")


class TaskBar(QWidget):
    """Runs one command at a time, with its progress and a Cancel button. It is hidden while none runs."""

    busy = Signal(bool)

    def __init__(self, status: QLabel) -> None:
        super().__init__()
        self.command = Command(self)
        self.command.progressed.connect(self._progress)
        self.command.printed.connect(self._printed)
        self.command.finished.connect(self._finished)
        self._status, self._cancelled = status, False
        self._succeeded: Callable[[str], object] = status.setText
        self._failed: Callable[[str], object] = status.setText
        self.bar = QProgressBar()
        self.bar.setFixedWidth(160)
        self.cancel_button = button("Cancel", self.cancel)
        self.setLayout(layout := row(self.bar, self.cancel_button))
        layout.setContentsMargins(0, 0, 0, 0)
        self.hide()

    def start(
        self,
        doing: str,
        arguments: Sequence[object],
        succeeded: Callable[[str], object],
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Say what is being done, and start it. Either function is given what the command printed."""
        self._succeeded, self._failed, self._cancelled = succeeded, failed or self._status.setText, False
        self._progress(doing, 0, 0)
        self.show()
        self.busy.emit(True)
        self.command.start(*arguments)

    def write_report(self, arguments: Sequence[object], folder: Path, *, quick: bool) -> None:
        """Write the report of ``analyse`` with these arguments, and open it."""

        def open_it(_: str) -> None:
            report = folder / "report.html"
            opened = QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))
            self._status.setText(f"Wrote {report}" + (". Open it in a web browser." if opened is False else ""))

        doing = "Writing the report" + ("" if quick else ", with half a minute for each hierarchical model")
        self.start(doing, ["analyse", *arguments, *(["--quick"] if quick else []), "-o", folder], open_it)

    def cancel(self) -> None:
        """End the command."""
        self._cancelled = True
        self.command.kill()

    def _printed(self, line: str) -> None:
        if line == COMPILING:
            self._status.setText(line)

    def _progress(self, stage: str, done: int, total: int) -> None:
        self.bar.setRange(0, total)
        self.bar.setValue(done)
        self._status.setText(f"{stage}…")

    def _finished(self, succeeded: bool, printed: str) -> None:
        self.hide()
        self.busy.emit(False)
        self._status.clear()
        if succeeded:
            self._succeeded(printed)
        elif self._cancelled:
            self._status.setText("Cancelled.")
        else:
            self._failed(_refusal(self.command, printed))
