"""What the dialogs for a new study share: its name and place, and choosing files."""

import itertools
import re
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QFormLayout, QLineEdit, QWidget

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.study.folder import Study
from listening_app.ui.advice import in_window_words
from listening_app.ui.experimenter.appearance import fit_to_screen
from listening_app.ui.experimenter.start.recent import recent_studies
from listening_app.ui.widgets import button, column, label, row, scrolled

AUDIO_FILES = "Audio (*.wav *.flac *.ogg *.mp3 *.aif *.aiff);;All files (*)"
_HIGHEST_PROBLEM = 110
# What Windows refuses as a folder's name. A study may move there.
_NO_NAME = re.compile(r'.*[<>:"/\\|?*\x00-\x1f].*|.*\.|(con|prn|aux|nul|com\d|lpt\d)(\..*)?', re.IGNORECASE)


class PathChooser(QWidget):
    """A line for a path, and a button to browse. With `files`, a file dialog's filter, it is a file, else a folder."""

    def __init__(self, placeholder: str = "", *, files: str = "") -> None:
        super().__init__()
        self.line = QLineEdit(placeholderText=placeholder)
        self._files = files
        browse = button("Browse…", self._browse)
        browse.setAutoDefault(False)
        self.setLayout(layout := row(self.line, browse))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setFocusProxy(self.line)

    @property
    def path(self) -> Path | None:
        """What was typed or chosen. Windows puts quotation marks around a path that is copied."""
        text = self.line.text().strip().strip('"')
        try:
            return Path(text).expanduser() if text else None
        except RuntimeError:  # ~ and the name of no user
            return Path(text)

    def needed(self, what: str) -> Path:
        """The path, or an error that asks for `what`."""
        if not self.path:
            raise ListenlabError(f"Choose {what} first.")
        return self.path

    def _browse(self) -> None:
        start = str(self.path or "")
        if self._files:
            chosen, _ = QFileDialog.getOpenFileName(self, "Choose a file", start, self._files)
        else:
            chosen = QFileDialog.getExistingDirectory(self, "Choose a folder", start)
        if chosen:
            self.line.setText(str(Path(chosen)))


def _usual_place() -> Path:
    """Beside the last study, or else among the user's documents."""
    documents = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
    places = [*(folder.parent for folder in recent_studies()), documents]
    return next((place for place in places if place.is_dir()), Path.home())


def _free_name(place: Path) -> str:
    return next(name for number in itertools.count(1) if not (place / (name := f"study-{number}")).exists())


class NewStudyDialog(QDialog):
    """Asks for the little that a study cannot start without. It stays open, as it was filled in, if that is wrong.

    Attributes
    ----------
    study
        The study, once it has been made.
    notes
        What the experimenter should be told about it.
    """

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.study: Study | None = None
        self.notes: list[str] = []
        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        content = QWidget()
        content.setLayout(layout := column(self.form, None))
        layout.setContentsMargins(0, 0, 0, 0)
        place = _usual_place()
        self.name, self.place = QLineEdit(_free_name(place)), PathChooser()
        self.name.setMaximumWidth(180)
        self.place.line.setText(str(place))
        self.problem = label(role="problem")
        self.problem.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._problem_area = scrolled(self.problem)  # a sentence list's faults come as one long list
        self._problem_area.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.make_button = buttons.addButton("Make the study", QDialogButtonBox.ButtonRole.AcceptRole)
        self.make_button.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        where = row(label("Name", wrap=False), self.name, label("Save in", wrap=False), self.place, grow=self.place)
        area = scrolled(content)
        self.setLayout(column(area, where, self._problem_area, buttons, grow=area))
        fit_to_screen(self, 780, 430)

    def explain(self, text: str) -> None:
        """Add a line of help under the last row of the form."""
        self.form.addRow("", label(text, "hint"))

    def make(self, folder: Path) -> Study:
        """Write the study into `folder`, from what was filled in."""
        raise NotImplementedError

    def _folder(self) -> Path:
        name, place = self.name.text().strip(), self.place.needed("a folder to save the study in")
        if not name or _NO_NAME.fullmatch(name):
            raise ListenlabError('Give the study a name that a folder can have: no < > : " / \\ | ? * or final dot.')
        if not place.is_dir():
            raise ListenlabError(f"{place} is not a folder. Choose where to save the study.")
        if (place / name).is_file() or any((place / name).glob("*")):
            raise ListenlabError(f"{place / name} is in use. Give the study another name.")
        return place / name

    def accept(self) -> None:
        """Make the study, or say why it cannot be made."""
        QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            self.study = self.make(self._folder())
        except USER_ERRORS as error:
            self.problem.setText(f"⚠ {in_window_words(str(error))}")
            needed = self.problem.heightForWidth(self.width() - 50)
            self._problem_area.setFixedHeight(min(needed + 4, _HIGHEST_PROBLEM))
            self._problem_area.show()
        else:
            super().accept()
        finally:
            QGuiApplication.restoreOverrideCursor()
