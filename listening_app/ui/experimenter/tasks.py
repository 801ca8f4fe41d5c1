"""Work that must not freeze the window: commands run as processes, and short reads run in a thread."""

import re
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from PySide6.QtCore import QObject, QProcess, QProcessEnvironment, QTimer, Signal

from listening_app.errors import USER_ERRORS
from listening_app.ui.advice import in_window_words

_PROGRESS = re.compile(r"(.+): (\d+)/(\d+)")

# What ALSA, JACK and PortAudio print by themselves when devices are listed, whether or not anything is wrong.
_DRIVER_CHATTER = re.compile(
    r"ALSA lib |Expression '.*' failed in |Cannot connect to server |jack server is not running|JackShm|"
    r"connect\(2\) call to .*jack|attempt to connect to server failed|\|\|PaMacCore"
)


class Command(QObject):
    """Runs ``listenlab`` with arguments. `finished` gives whether it succeeded, and what it printed.

    `printed` gives each line as it comes. `crashed` tells a command that was killed or broke down from one that
    refused with a message.
    """

    progressed = Signal(str, int, int)
    printed = Signal(str)
    finished = Signal(bool, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._lines: list[str] = []
        self.crashed = False
        self._process = QProcess(self)
        environment = QProcessEnvironment.systemEnvironment()
        environment.insert("PYTHONIOENCODING", "utf-8")
        self._process.setProcessEnvironment(environment)
        self._process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        self._process.setStandardInputFile(QProcess.nullDevice())
        self._process.readyRead.connect(self._read)
        self._process.finished.connect(self._end)

    @property
    def running(self) -> bool:
        """Whether the command has started and not ended."""
        return self._process.state() != QProcess.ProcessState.NotRunning

    def start(self, *arguments: object) -> None:
        """Start the command, and return at once."""
        self._lines = []
        # -P: a file called analysis.py in the working folder must not be taken for ours.
        self._process.start(sys.executable, ["-P", "-m", "listening_app", *map(str, arguments)])

    def kill(self) -> None:
        """End the command without warning."""
        if self.running:
            self._process.kill()
            self._process.waitForFinished(2000)

    def _read(self) -> None:
        while self._process.canReadLine():
            line = bytes(self._process.readLine().data()).decode(errors="replace").rstrip()
            if progress := _PROGRESS.fullmatch(line):
                self.progressed.emit(progress[1], int(progress[2]), int(progress[3]))
            elif not _DRIVER_CHATTER.match(line):
                self._lines.append(in_window_words(line.removeprefix("listenlab: ")))
                self.printed.emit(self._lines[-1])

    def _end(self, code: int, status: QProcess.ExitStatus) -> None:
        self._read()
        traceback = any(line.startswith("Traceback") for line in self._lines)
        self.crashed = status != QProcess.ExitStatus.NormalExit or code not in (0, 1, 2) or traceback
        self.finished.emit(code == 0 and not self.crashed, "\n".join(self._lines))


class Reader(QObject):
    """Runs a function in a thread and reports in the window's thread. Only the latest request is reported."""

    done = Signal(object)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1)
        self._latest: Future[Any] | None = None
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._report)

    @property
    def busy(self) -> bool:
        """Whether a result is still awaited."""
        return self._timer.isActive()

    def start(self, read: Callable[[], object]) -> None:
        """Run `read`, in place of any request that has not begun."""
        if self._latest:
            self._latest.cancel()
        self._latest = self._pool.submit(read)
        self._timer.start()

    def _report(self) -> None:
        if self._latest and self._latest.done():
            self._timer.stop()
            try:
                self.done.emit(self._latest.result())
            except USER_ERRORS as error:
                self.failed.emit(in_window_words(str(error)))
