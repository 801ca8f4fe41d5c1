"""Trying a user's method in a process of its own."""

import sys

from PySide6.QtCore import QObject, QProcess, QTimer, Signal

from listening_app.study.authoring import trying
from listening_app.study.design.condition import Condition
from listening_app.study.folder import Study

_START_S = 60  # allowed on top of the condition's own time limit
_LONGEST_S = 86_400


class Tryout(QObject):
    """`finished` gives whether the method worked, and what was found or what went wrong."""

    finished = Signal(bool, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._process = QProcess(self)
        self._process.finished.connect(self._end)
        self._limit = QTimer(self, singleShot=True)
        self._limit.timeout.connect(self._give_up)

    def start(self, study: Study, name: str, condition: Condition) -> None:
        """Start in place of any attempt that is under way, and return at once."""
        self.stop()
        self._process.start(sys.executable, ["-P", "-m", trying.__name__])
        self._process.write(trying.request(study, name, condition))
        self._process.closeWriteChannel()
        self._limit.start(round(1000 * min(condition.timeout_s + _START_S, _LONGEST_S)))

    def stop(self) -> None:
        """End the attempt without a word. The user's program ends with it."""
        self._limit.stop()
        if self._process.state() != QProcess.ProcessState.NotRunning:
            self._process.kill()
            self._process.waitForFinished(2000)

    def _give_up(self) -> None:
        self.stop()
        self.finished.emit(False, "It did not end within its time limit.")

    def _end(self, code: int, status: QProcess.ExitStatus) -> None:
        told = bytes(self._process.readAllStandardOutput().data()).decode(errors="replace")
        log = bytes(self._process.readAllStandardError().data()).decode(errors="replace").splitlines()
        if self._limit.isActive():
            self._limit.stop()
            worked = code == 0 and status == QProcess.ExitStatus.NormalExit
            self.finished.emit(worked, told or " ".join(["The attempt broke down.", *log[-1:]]))
