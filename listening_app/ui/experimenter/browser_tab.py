"""The Browser tab: starting and stopping the server, its links, and who is listening."""

import re
from datetime import UTC, datetime
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QHeaderView, QLineEdit, QSpinBox, QTableWidget, QTableWidgetItem

from listening_app.errors import ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.study.results.roster import Entry, Roster, lack_of_places
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.experimenter.tasks import Command, Reader
from listening_app.ui.widgets import column, label, row
from listening_app.web.links import Links, link

_REFRESH_MS = 3000
_LISTENING_FOR_S = 180  # after the last answer; a page of ratings can take this long
_REAL = "Whoever answers through a link is a real listener. To try one yourself, copy the study in the File menu."
_COLUMNS = ("Listener", "Test", "Answered", "Now")


class Server(Command):
    """``listenlab serve``, which can be asked to stop."""

    def stop(self) -> None:
        """Every acknowledged answer is on the disk, so a server that does not stop when asked can be killed."""
        if self.running:
            self._process.terminate()
            self._process.waitForFinished(2000)
            self.kill()


class BrowserTab(Tab):
    """A row for each remote session, the most recently active first."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self.server = Server(self)
        self.server.printed.connect(self._server_printed)
        self.server.finished.connect(self._server_ended)
        self._stopping = False
        self._address = ""
        self._roster: Roster | None = None
        self._reader = Reader(self)
        self._reader.done.connect(self._show)
        self._reader.failed.connect(self.status.setText)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._read)
        self._timer.start()

        self._whole_network = QCheckBox("Other devices on this network may connect")
        self.port = QSpinBox(minimum=0, maximum=65535, value=8000, prefix="Port ")
        self.port.setSpecialValueText("Any free port")
        self.switch = self.control("Start the server", self._start_or_stop, "primary")
        self.open_link = QLineEdit(readOnly=True, placeholderText="The link for everybody appears here")
        self.listener = QLineEdit(placeholderText="Listener's id, such as L01")
        self.table = QTableWidget(0, len(_COLUMNS))
        self.table.setHorizontalHeaderLabels(_COLUMNS)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.count = label(role="heading")
        parts = (
            row(self.switch, self.port, self._whole_network, None),
            row(self.open_link, self.control("Copy the open link", self._copy_open_link), grow=self.open_link),
            row(self.listener, self.control("Copy a personal link", self.copy_personal_link), grow=self.listener),
        )
        self.setLayout(column(*parts, label(_REAL, "hint"), self.status, self.count, self.table, grow=self.table))

    def _start_or_stop(self) -> None:
        if self.server.running:
            self.stop()
        elif self.owner.save_design():
            host = ["--host", "0.0.0.0"] if self._whole_network.isChecked() else []
            self._stopping = False
            self.server.start("serve", self.folder, "--port", self.port.value(), *host)
            self._show_running(True)
            self.switch.setText("Starting…")  # until it gives its address, it may yet refuse
            self.status.setText("The server is checking the stimuli.")

    def stop(self) -> None:
        """Stop the server, if it runs."""
        self._stopping = True
        self.server.stop()

    def _show_running(self, running: bool) -> None:
        self.switch.setText("Stop the server" if running else "Start the server")
        self.port.setEnabled(not running)
        self._whole_network.setEnabled(not running)

    def _server_printed(self, line: str) -> None:
        announced = re.fullmatch(r"(?:Listeners' address:|Serving personal links at) (\S+)", line)
        if announced:
            self._show_running(True)
            self._address, has_open_link, _ = announced[1].partition("/listen/")
            self.open_link.setText(announced[1] if has_open_link else "")
            self.status.setText("The server is running. Sessions in a browser are not calibrated.")
        elif line and not line.startswith("Ctrl+C"):
            self.status.setText(line)

    def _server_ended(self, _: bool, printed: str) -> None:
        self._show_running(False)
        self._address = ""
        self.open_link.clear()
        if self._stopping:
            printed = "The server has stopped. Listeners can resume when it runs again."
        elif self.server.crashed:
            printed = "The server ended unexpectedly. Its answers are saved, and listeners can resume."
        self.status.setText(printed)

    def _copy_open_link(self) -> None:
        if not self.open_link.text():
            raise ListenlabError("There is an open link once the server runs, if remote.open_link is ticked.")
        self._copy(self.open_link.text())

    def copy_personal_link(self) -> None:
        """Put the typed listener's link on the clipboard."""
        if not self._address:
            raise ListenlabError("Start the server first: a link holds its address.")
        self._copy(link(self._address, Links.of(self.study).personal_token(self.listener.text())))
        if warning := lack_of_places(self.study, [self.listener.text().strip()]):
            self.status.setText(f"The link is copied. {warning}")

    def _copy(self, text: str) -> None:
        QGuiApplication.clipboard().setText(text)
        self.status.setText(f"Copied {text}")

    def refresh(self) -> None:
        """Read the study and its results folder again."""
        self._roster = Roster(self.study)
        self._read()

    def _read(self) -> None:
        roster, serving = self._roster, self.server.running
        if not roster or not self.isVisible() or self._reader.busy:
            return

        def read() -> list[tuple[str, ...]]:
            roster.refresh()
            entries = sorted(roster.entries, key=lambda entry: entry.last_active, reverse=True)
            remote = [entry for entry in entries if entry.remote]
            return [(e.listener, kind_of(e.test).title, str(e.tally), _state(e, roster, serving)) for e in remote]

        self._reader.start(read)

    def _show(self, lines: list[tuple[str, ...]]) -> None:
        self.table.setRowCount(len(lines))
        for number, cells in enumerate(lines):
            for place, text in enumerate(cells):
                self.table.setItem(number, place, QTableWidgetItem(text))
        states = [cells[-1] for cells in lines]
        self.count.setText(f"{states.count('listening')} listening, {states.count('finished')} finished")


def _state(entry: Entry, roster: Roster, serving: bool) -> str:
    idle_s = (datetime.now(UTC) - entry.last_active).total_seconds()
    if entry.declined:
        return "did not consent"
    if entry.finished:
        return "finished"
    if roster.is_abandoned(entry):
        return "abandoned"
    if serving and idle_s < _LISTENING_FOR_S:
        return "listening"
    return f"last answered {idle_s / 60:.0f} min ago" if entry.tally.answered else "no answer yet"
