"""Entering one listener's group and audiograms."""

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QGridLayout, QLineEdit, QWidget

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.study.folder import Study
from listening_app.study.results import profile_entry, profile_sheet
from listening_app.study.results.profiles import AUDIOMETRIC_HZ, SIDES, Profile, read_profile
from listening_app.ui.widgets import column, label, row


class ProfileDialog(QDialog):
    """`thresholds` has a field for each side and frequency. The dialog closes only when they are saved."""

    def __init__(self, parent: QWidget, study: Study, listener: str) -> None:
        super().__init__(parent)
        self._study = study
        self._profile = profile = read_profile(study.results_folder(), listener)
        self.setWindowTitle("Group and audiogram")
        self.group = QComboBox()
        self.group.addItems(["", *study.design.listeners.groups])
        self.group.setCurrentText(profile.group)
        self.group.setEnabled(self.group.count() > 1)
        self.thresholds: dict[tuple[str, int], QLineEdit] = {}
        grid = QGridLayout()
        for place, hz in enumerate(AUDIOMETRIC_HZ, 1):
            grid.addWidget(label(f"{hz} Hz", wrap=False, centred=True), 0, place)
        for line, side in enumerate(SIDES, 1):
            grid.addWidget(label(f"{side.capitalize()} ear", wrap=False), line, 0)
            for place, hz in enumerate(AUDIOMETRIC_HZ, 1):
                known = getattr(profile, side).get(hz)
                field = self.thresholds[side, hz] = QLineEdit("" if known is None else f"{known:g}")
                field.setAccessibleName(f"{side} ear, {hz} Hz")
                field.setMaximumWidth(64)
                grid.addWidget(field, line, place)
        note = "Thresholds in dB HL. Leave empty what was not measured."
        if study.design.listeners.gain != "none":
            note += " NAL-R needs 250, 500, 1000, 2000, 4000, and 6000 or 8000 Hz."
        self.problem = label(role="problem")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        top = row(label(f"Listener {profile.listener}", wrap=False), None, label("Group", wrap=False), self.group)
        self.setLayout(column(top, grid, label(note), self.problem, buttons))

    def _entered(self) -> Profile:
        ears: dict[str, dict[int, float]] = {side: {} for side in SIDES}
        for (side, hz), field in self.thresholds.items():
            try:
                if (value := profile_sheet.threshold_db_hl(field.text())) is not None:
                    ears[side][hz] = value
            except ValueError as error:
                raise ListenlabError(f"{side.capitalize()} ear, {hz} Hz: {error}.") from None
        return self._profile.model_copy(update={"group": self.group.currentText(), **ears})

    def accept(self) -> None:
        """Save and close, or say what is wrong."""
        try:
            profile_entry.enter(self._study, [self._entered()])
        except USER_ERRORS as error:
            self.problem.setText(str(error))
        else:
            super().accept()
