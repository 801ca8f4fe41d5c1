"""The tabs of one study."""

from pathlib import Path

from PySide6.QtWidgets import QTabWidget

from listening_app.ui.experimenter.audition_tab import AuditionTab
from listening_app.ui.experimenter.browser_tab import BrowserTab
from listening_app.ui.experimenter.build_tab import BuildTab
from listening_app.ui.experimenter.design.tab import DesignTab
from listening_app.ui.experimenter.listeners_tab import ListenersTab
from listening_app.ui.experimenter.preview_tab import PreviewTab
from listening_app.ui.experimenter.results_tab import ResultsTab
from listening_app.ui.experimenter.sound_tab import SoundTab
from listening_app.ui.experimenter.tab import Owner
from listening_app.ui.widgets import ask, choose

_TITLES = ("&Design", "&Build", "&Sound", "&Audition", "&Preview", "&Listeners", "Br&owser", "&Results")


class StudyTabs(QTabWidget):
    """They stand in the order of the work."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__()
        self.folder, self._owner = folder, owner
        self.design = DesignTab(owner, folder)
        self.build = BuildTab(owner, folder)
        self.sound = SoundTab(owner, folder)
        self.audition = AuditionTab(owner, folder)
        self.preview = PreviewTab(owner, folder)
        self.listeners = ListenersTab(owner, folder)
        self.browser = BrowserTab(owner, folder)
        self.results = ResultsTab(owner, folder)
        for title in _TITLES:
            self.addTab(getattr(self, title.replace("&", "").lower()), title)

    @property
    def title(self) -> str:
        """The title of the tab that is shown."""
        return self.tabText(self.currentIndex()).replace("&", "")

    def go_to(self, title: str) -> None:
        """Show the tab with this title."""
        self.setCurrentWidget(getattr(self, title.lower()))

    def _settle_edits(self) -> bool:
        answer = choose(self, "The design has edits that are not saved.", ["Save them", "Discard them"])
        return self._owner.save_design() if answer == "Save them" else answer == "Discard them"

    def leave(self) -> bool:
        """Stop all work on the study, after asking about any that would be lost. False if it must go on."""
        if self.listeners.command.running:
            ask(self, "A listener is in a session. Close that window first.")
            return False
        if self.design.changes and not self._settle_edits():
            return False
        questions = (
            (self.build.command.running, "A build is running. It can be resumed later.", "Stop it"),
            (self.browser.server.running, "The server is running. Listeners may be using it.", "Stop it"),
        )
        if not all(ask(self, text, yes) for under_way, text, yes in questions if under_way):
            return False
        self.browser.stop()
        self.build.command.kill()
        self.preview.command.kill()
        self.results.stop()
        return True
