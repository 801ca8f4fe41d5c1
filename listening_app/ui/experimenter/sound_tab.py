"""The Sound tab: the device, the headphones, the left/right check and calibration."""

import sys
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGroupBox, QInputDialog, QLineEdit, QWidget

from listening_app.errors import ListenlabError
from listening_app.playback import device
from listening_app.playback.calibrations import Calibration, add_pair, listed_name, pairs, save_calibration
from listening_app.playback.route import FIRST_PAIR, Choice, Route, remember, route_for, usable_channels
from listening_app.settings import read_settings, update_settings
from listening_app.ui.experimenter.tab import Owner, SoundingTab
from listening_app.ui.widgets import column, label, row, scrolled

_HOW = (
    "Take the headphones off, and put the left one on the meter's coupler. Play the noise, and enter the reading "
    "(unweighted, slow). From then on, leave the computer's and the amplifier's volume as they are."
)


class SoundTab(SoundingTab):
    """Every choice is stored at once, and holds for all sessions on this computer."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self._listed: list[device.Device] = []
        self._noise_route: Route | None = None
        self.devices, self.left, self.right = QComboBox(), QComboBox(), QComboBox()
        self.headphones = QComboBox(placeholderText="Choose or add a pair")
        self.exclusive = QCheckBox("Exclusive mode")
        self.asio = QCheckBox("List ASIO drivers")
        self.reading = QLineEdit(placeholderText="The reading")
        self.reading.setMaximumWidth(120)
        self.calibration, self.warnings = label(), label(role="problem")
        self.devices.activated.connect(lambda: self.attempt(self._choose_device))
        for changed in (self.left.activated, self.right.activated, self.exclusive.clicked):
            changed.connect(lambda: self.attempt(self._choose_route))
        self.asio.clicked.connect(lambda: self.attempt(self._choose_asio))
        self.headphones.activated.connect(lambda: self.attempt(self._choose_headphones))
        boxes = QWidget()
        boxes.setLayout(layout := column(self._output_box(), self._calibration_box(), None))
        layout.setContentsMargins(0, 0, 0, 0)
        area = scrolled(boxes)
        self.setLayout(column(area, self.status, grow=area))
        self.asio.setVisible(sys.platform == "win32")

    def _output_box(self) -> QGroupBox:
        box = QGroupBox("Output for sessions on this computer")
        form = QFormLayout(box)
        form.addRow("Device", row(self.devices, self.control("Rescan", self.refresh), grow=self.devices))
        ears = (label("Left", wrap=False), self.left, label("Right", wrap=False), self.right)
        form.addRow("Channels", row(*ears, self.exclusive, self.asio, None))
        add = self.control("Add a pair…", self.add_headphones)
        form.addRow("Headphones", row(self.headphones, add, grow=self.headphones))
        left = self.control("Left ear", lambda: self.output_for_ears().play_side("left"))
        right = self.control("Right ear", lambda: self.output_for_ears().play_side("right"))
        form.addRow("Check", row(left, right, None))
        return box

    def _calibration_box(self) -> QGroupBox:
        noise, stop = self.control("Play the noise", self.play_noise), self.control("Stop (Esc)", self.silence)
        steps = row(noise, stop, self.reading, label("dB SPL", wrap=False), self.control("Save", self.save), None)
        box = QGroupBox("Calibration")
        box.setLayout(column(label(_HOW), steps, self.calibration, self.warnings))
        return box

    def refresh(self) -> None:
        """Look for devices again, and show what is chosen."""
        self.release()
        for widget in (self.status, self.calibration, self.warnings, self.devices, self.left, self.right):
            widget.clear()
        self.exclusive.hide()
        settings = read_settings()
        self.asio.setChecked(settings.get("asio", False))
        self.headphones.clear()
        self.headphones.addItems(pairs())
        self.headphones.setCurrentIndex(self.headphones.findText(listed_name(settings.get("headphones", ""))))
        self._show_route(self._list_devices(settings.get("device")))
        self._show_calibration()

    def _list_devices(self, wanted: str | None) -> device.Device:
        """Fill the list and return the chosen device. If that is not there, the others can still be chosen."""
        found = device.rescan()
        self._listed = list(device.offered(found))
        self.devices.addItems([listed.name for listed in self._listed])
        self.devices.setCurrentIndex(-1)
        chosen = device.find(found, wanted)
        if chosen not in self._listed:
            self._listed.append(chosen)
            self.devices.addItem(chosen.name)
        self.devices.setCurrentIndex(self._listed.index(chosen))
        return chosen

    def _show_route(self, chosen: device.Device) -> None:
        for box, channel in zip((self.left, self.right), FIRST_PAIR, strict=True):
            box.addItems([str(number + 1) for number in range(usable_channels(chosen))])
            box.setCurrentIndex(channel - 1)
        self.exclusive.setVisible(chosen.host == device.WASAPI)
        route = route_for(chosen, Choice())
        self.left.setCurrentIndex(route.channels[0] - 1)
        self.right.setCurrentIndex(route.channels[1] - 1)
        self.exclusive.setChecked(route.exclusive)

    def _show_calibration(self) -> None:
        output = self.output  # Only an open stream tells where an alias leads.
        self.release()
        route = output.stream.route
        text = output.level_doubt() or "Not calibrated. Sessions can run, and are marked as uncalibrated."
        if known := output.calibration:
            level = self.study.design.playback.level_db_spl
            text = f"On {known.day} the noise measured {known.db_spl:g} dB SPL. This study plays at {level:g} dB SPL."
        self.calibration.setText(f"{text}\nThe sound goes to {route.sink}." if route.sink else text)
        self.warnings.setText("\n".join(f"⚠ {warning}" for warning in route.warnings))

    def _choose_device(self) -> None:
        update_settings(device=self.devices.currentText())
        self.refresh()

    def _choose_route(self) -> None:
        chosen = self._listed[self.devices.currentIndex()]
        left, right = self.left.currentIndex() + 1, self.right.currentIndex() + 1
        if left == right:  # One ear was given the other's channel, so they change places.
            right, left = route_for(chosen, Choice()).channels
        remember(route_for(chosen, Choice(channels=(left, right), exclusive=self.exclusive.isChecked())))
        self.refresh()

    def _choose_asio(self) -> None:
        update_settings(asio=self.asio.isChecked())
        self.status.setText("Close listenlab and open it again to renew the list of devices.")

    def _choose_headphones(self) -> None:
        add_pair(self.headphones.currentText())
        self.refresh()

    def add_headphones(self) -> None:
        """Ask for the name of a new pair, and choose it."""
        name, agreed = QInputDialog.getText(self, "Add headphones", "A name that tells this pair from all others:")
        if agreed:
            add_pair(name)
            self.refresh()

    def play_noise(self) -> None:
        """Play the calibration noise to the left ear."""
        output = self.output
        output.play_calibration_noise("left")
        self._noise_route = output.stream.route

    def _typed_reading(self) -> float:
        try:
            return float(self.reading.text().replace(",", "."))
        except ValueError:
            raise ListenlabError("Type the meter's reading as a number, such as 74.5.") from None

    def save(self) -> None:
        """Store the reading for the chosen headphones, on the route that played the noise."""
        route = self.output.stream.route
        measured = self._noise_route or route
        if (measured.device.name, measured.note) != (route.device.name, route.note):
            raise ListenlabError("The output has changed since the noise was played. Play it and measure again.")
        save_calibration(Calibration(route.device.name, self.headphones.currentText(), self._typed_reading()).on(route))
        remember(route)
        self.refresh()
