"""The question that the experimenter must answer before sound is played at a level that nobody knows."""

from PySide6.QtWidgets import QDialog, QListWidget, QWidget

from listening_app.playback.calibrations import Calibration
from listening_app.playback.output import Output
from listening_app.ui.widgets import button, column, label, row

_RISK = "Uncalibrated sound can be far louder than the study's level, and the ceiling cannot protect the listener."


def _described(calibration: Calibration, *, certain: bool) -> str:
    text = f"{calibration.headphones}: {calibration.db_spl:g} dB SPL on {calibration.day}"
    return text if certain else f"{text}\nOnly if this is the device that was then “{calibration.device}”"


class LevelQuestion(QDialog):
    """Offers the calibrated headphones, none of them chosen. Enter and Esc cancel."""

    def __init__(self, output: Output, doubt: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("For the experimenter: the level is not known")
        certain = output.readings.certain
        self._offered = [*certain, *output.readings.doubtful]
        self.choices = QListWidget()
        self.choices.setWordWrap(True)
        self.choices.setSpacing(4)
        self.choices.setAccessibleName("Calibrated headphones")
        self.choices.addItems([_described(c, certain=c in certain) for c in self._offered])
        self.use = button("Use this calibration", self._use)
        self.use.setEnabled(False)
        self.choices.itemSelectionChanged.connect(lambda: self.use.setEnabled(bool(self.choices.selectedItems())))
        self.go_on = button("Play uncalibrated", self.accept)
        self.cancel = button("Cancel", self.reject)
        self.picked: Calibration | None = None

        now = output.stream.route.note
        invitation = label("If one of these is plugged in, choose it:")
        buttons = row(self.go_on, None, self.use, self.cancel)
        cause = label(f"{doubt}\n\nThe output now: {now}." if now else doubt)
        self.setLayout(column(cause, label(_RISK), invitation, self.choices, buttons))
        if not self._offered:
            for widget in (invitation, self.choices, self.use):
                widget.hide()
        self.cancel.setDefault(True)
        self.cancel.setFocus()
        self.setMinimumWidth(560)

    def _use(self) -> None:
        self.picked = self._offered[self.choices.currentRow()]
        self.accept()


def ask_about_level(output: Output, doubt: str, parent: QWidget | None = None) -> bool:
    """Whether sound may be played. A calibration that the experimenter picks is given to `output`."""
    question = LevelQuestion(output, doubt, parent)
    agreed = question.exec() == QDialog.DialogCode.Accepted
    if agreed and question.picked:
        output.use(question.picked)
    question.deleteLater()
    return agreed
