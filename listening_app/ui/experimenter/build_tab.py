"""The Build tab. A build is its own process, so cancelling is a kill, which a build survives."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QPlainTextEdit, QProgressBar

from listening_app.kinds.registry import kind_of
from listening_app.study.authoring.staleness import edited_since_build
from listening_app.study.building.trust import trust, untrusted_code
from listening_app.study.manifest import Manifest
from listening_app.study.results.wording import counted
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.experimenter.tasks import Command
from listening_app.ui.widgets import ask, column, label, row

_WHAT = (
    "A build makes every sound that listeners will hear, and saves it in the study's folder. It can be cancelled and "
    "carried on later. After a change to the design, it makes only what has changed. Its notes appear here."
)


class BuildTab(Tab):
    """Start, cancel and follow a build."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self.command = Command(self)
        self.command.progressed.connect(self._progress)
        self.command.finished.connect(self._finished)
        self.state = label()
        self.bar = QProgressBar()
        self.log = QPlainTextEdit(readOnly=True, placeholderText=_WHAT)
        self.command.printed.connect(self.log.appendPlainText)
        self.build_button = self.control("Build", self.build, "primary")
        self.cancel_button = self.control("Cancel", self.command.kill)
        self._export_button = self.control("Export the mixtures…", self._export_mixtures)
        buttons = row(self.build_button, self.cancel_button, None, self._export_button)
        self.setLayout(column(self.state, buttons, self.bar, self.status, self.log, grow=self.log))

    def refresh(self) -> None:
        """Say which tests are built."""
        running = self.command.running
        self.build_button.setEnabled(not running)
        self.cancel_button.setEnabled(running)
        self.bar.setVisible(running)
        study = self.study
        self._export_button.setEnabled(not running and bool(study.design.mixture_tests))
        manifest = Manifest.read(study)
        lines = []
        for test in study.design.tests:
            state = f"ready, with {counted(len(manifest.of(test)), 'sound')}"
            if manifest.why_not_ready(study, test):
                state = "needs a build"
            elif edited := edited_since_build(study, test):
                state = f"needs a build, because {edited.name} is newer than the last one"
            lines.append(f"{kind_of(test).title}: {state}")
        self.state.setText("\n".join(lines))

    def build(self) -> None:
        """Save the design, ask about any code in it, and start the build."""
        if not self.owner.save_design():
            return
        study = self.study
        if code := untrusted_code(study):
            if not ask(self, "\n".join(["This study runs code on your computer:", "", *code]), "Run it"):
                return
            trust(study)
        self._start("build", self.folder)

    def _export_mixtures(self) -> None:
        if self.owner.save_design() and (chosen := QFileDialog.getExistingDirectory(self, "A folder for the mixtures")):
            self._start("export", self.folder, "--mixtures", "-o", chosen)

    def _start(self, *arguments: object) -> None:
        self.log.clear()
        self.command.start(*arguments)
        self._progress("Planning", 0, 0)
        self.refresh()

    def _progress(self, stage: str, done: int, total: int) -> None:
        self.bar.setRange(0, total if done else 0)
        self.bar.setValue(done)
        self.status.setText(f"{stage}…")

    def _finished(self, succeeded: bool) -> None:
        stopped = "The build has stopped. Mend any cause that is named below, and press “Build”. Finished work is kept."
        self.status.setText("Done." if succeeded else stopped)
        self.attempt(self.refresh)
