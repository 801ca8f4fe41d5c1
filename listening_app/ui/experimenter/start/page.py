"""The start page: what the experimenter wants to find out, and the studies that they had open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QCommandLinkButton, QListWidget, QListWidgetItem, QWidget

from listening_app.ui.experimenter.start.recent import recent_studies
from listening_app.ui.widgets import button, column, label, row


@dataclass(frozen=True)
class Way:
    """One way to start."""

    title: str
    description: str
    begin: Callable[[], object]


class StartPage(QWidget):
    """`open_study` is called with the folder of a recent study, and `browse` asks for another."""

    def __init__(self, ways: Sequence[Way], open_study: Callable[[Path], None], browse: Callable[[], None]) -> None:
        super().__init__()
        self.ways: dict[str, QCommandLinkButton] = {}
        arrow = QIcon(str(Path(__file__).with_name("arrow.svg")))  # the style's own is black, on any ground
        for way in ways:
            self.ways[way.title] = QCommandLinkButton(way.title, way.description)
            self.ways[way.title].setIcon(arrow)
            self.ways[way.title].clicked.connect(lambda _=False, way=way: way.begin())
        self.recent = QListWidget()
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setSpacing(3)
        self.recent.setAccessibleName("Recent studies")
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for folder in recent_studies():
            item = QListWidgetItem(f"{folder.name}\n{folder.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(folder))
        self.recent.itemActivated.connect(lambda item: open_study(Path(item.data(Qt.ItemDataRole.UserRole))))
        self.recent.setVisible(self.recent.count() > 0)
        hint = label("Double-click a study to open it." if self.recent.count() else "There are none yet.", "hint")

        questions = column(label("What would you like to do?", "title"), *self.ways.values(), None)
        studies = column(label("Recent studies", "heading"), self.recent, hint, button("Open a study…", browse), None)
        self.setLayout(layout := row())
        layout.addLayout(questions, 2)
        layout.addLayout(studies, 1)
        layout.setContentsMargins(24, 12, 24, 12)
        layout.setSpacing(24)
        questions.setSpacing(4)
        studies.setSpacing(6)
