"""Reviewing typed answers, without their listeners or conditions."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTableWidget, QTableWidgetItem, QWidget

from listening_app.errors import USER_ERRORS
from listening_app.study.results.review import Scorer
from listening_app.ui.widgets import column, label

_FIRST_KEYWORD = 2


class ReviewDialog(QDialog):
    """A row for each different answer, with a tick for each keyword. Each tick is saved at once."""

    def __init__(self, parent: QWidget, scorer: Scorer) -> None:
        super().__init__(parent)
        self._scorer, self.cases = scorer, scorer.cases()
        self.setWindowTitle("Review typed answers")
        most = max((len(case.keywords) for case in self.cases), default=0)
        self.table = QTableWidget(len(self.cases), _FIRST_KEYWORD + most)
        self.table.setHorizontalHeaderLabels(["Sentence", "Typed", *(f"Keyword {k + 1}" for k in range(most))])
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        for line, case in enumerate(self.cases):
            for place, text in enumerate([case.sentence, case.typed, *case.keywords]):
                cell = QTableWidgetItem(text)
                if place >= _FIRST_KEYWORD:
                    right = case.right[place - _FIRST_KEYWORD]
                    cell.setCheckState(Qt.CheckState.Checked if right else Qt.CheckState.Unchecked)
                self.table.setItem(line, place, cell)
        self.table.resizeColumnsToContents()
        self.table.itemChanged.connect(self._save)
        self.status = label(role="problem")
        about = label(
            f"Answers that are neither empty nor wholly right: {len(self.cases)}. Tick the keywords that should "
            "count. A tick is saved at once, and holds for everyone who gave that answer, in any condition."
        )
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(about, self.table, self.status, buttons, grow=self.table))
        self.resize(1100, 600)

    def _save(self, changed: QTableWidgetItem) -> None:
        case = self.cases[changed.row()]
        cells = (self.table.item(changed.row(), _FIRST_KEYWORD + k) for k in range(len(case.keywords)))
        try:
            self._scorer.decide({case: [bool(cell and cell.checkState() == Qt.CheckState.Checked) for cell in cells]})
            self.status.clear()
        except USER_ERRORS as error:
            self.status.setText(f"That tick was not saved: {error}")
