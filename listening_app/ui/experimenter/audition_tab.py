"""The Audition tab: hear and see any stimulus, and switch between its conditions."""

import functools
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QListWidget, QPushButton, QStackedWidget, QWidget

from listening_app.playback.mixer import Cue, Frames
from listening_app.study.manifest import Stimulus, StimulusSet
from listening_app.study.material import built_material
from listening_app.ui.experimenter.tab import Owner, SoundingTab
from listening_app.ui.widgets import column, row, scrolled


class AuditionTab(SoundingTab):
    """A list of items, and a button and a plot for each condition."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self._stimuli: StimulusSet | None = None
        self._versions: dict[str, Stimulus] = {}
        self._frames: dict[str, Frames] = {}
        self._canvases: dict[str, Any] = {}
        self.buttons: dict[str, QPushButton] = {}
        self.test, self.snr, self.items = QComboBox(), QComboBox(), QListWidget()
        self.items.setFixedWidth(270)
        self.test.activated.connect(lambda: self.attempt(self._choose_test))
        self.items.currentRowChanged.connect(lambda: self.attempt(self._choose_item))
        self.snr.activated.connect(lambda: self.attempt(self._choose_snr))
        self._loop = QCheckBox("Loop")
        self._loop.setChecked(True)
        self._switches = row(None)
        self._switches.setContentsMargins(0, 0, 0, 0)
        holder = QWidget()
        holder.setLayout(self._switches)
        switches = scrolled(holder)  # a study can have twenty conditions
        switches.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        switches.setFixedHeight(self.snr.sizeHint().height() + switches.horizontalScrollBar().sizeHint().height() + 6)
        self.plots = QStackedWidget()
        transport = row(switches, self._loop, self.control("Stop (Esc)", self.silence), grow=switches)
        view = column(transport, self.plots, self.status, grow=self.plots)
        self.setLayout(row(column(row(self.test, self.snr, grow=self.test), self.items), view, grow=view))

    def refresh(self) -> None:
        """List the chosen test's items."""
        self.offer_tests(self.test)
        self._choose_test()

    def _choose_test(self) -> None:
        self._stimuli = None
        self.items.clear()
        self._clear()
        self._stimuli = stimuli = StimulusSet.open(self.study, self.test.currentData())
        material, sentences = built_material(stimuli.study), stimuli.catalogue.talkers
        self.items.addItems([material.text(item) if item in sentences else item for item in stimuli.items])
        self.items.setCurrentRow(0)

    def _choose_item(self) -> None:
        if stimuli := self._stimuli:
            item, chosen = stimuli.items[self.items.currentRow()], self.snr.currentData()
            self.snr.clear()
            for snr_db in stimuli.snrs_db(item):
                self.snr.addItem(f"{snr_db:g} dB".replace("-", "−"), snr_db)
            self.snr.setVisible(self.snr.count() > 0)
            self.snr.setCurrentIndex(max(self.snr.findData(chosen), 0))
            self._choose_snr()

    def _clear(self) -> None:
        self.silence()
        for widget in (*self.buttons.values(), *self._canvases.values()):
            widget.setParent(None)
            widget.deleteLater()
        self.buttons, self._canvases, self._frames = {}, {}, {}

    def _choose_snr(self) -> None:
        if stimuli := self._stimuli:
            self._clear()
            self._versions = stimuli.versions(stimuli.items[self.items.currentRow()], self.snr.currentData())
            for condition in self._versions:
                self.buttons[condition] = self.control(f"▶ {condition}", functools.partial(self.play, condition))
                self.buttons[condition].setCheckable(True)
                self._switches.insertWidget(len(self.buttons) - 1, self.buttons[condition])
            self._show(next(iter(self._versions)))

    def _show(self, condition: str) -> None:
        from listening_app.ui.experimenter import plots

        assert self._stimuli
        stimulus = self._versions[condition]
        if condition not in self._canvases:
            canvas = self._canvases[condition] = plots.canvas()
            peak = max(version.peak for version in self._versions.values())
            plots.draw_signal(canvas.figure, *self._stimuli.audio(stimulus), peak=peak)
            self.plots.addWidget(canvas)
        self.plots.setCurrentWidget(self._canvases[condition])
        for name, switch in self.buttons.items():
            switch.setChecked(name == condition)
        snr = "" if stimulus.achieved_snr_db is None else f", mixed at {stimulus.achieved_snr_db:.2f} dB SNR"
        self.status.setText(f"{stimulus.file}: {stimulus.seconds:.2f} s{snr}")

    def play(self, condition: str) -> None:
        """Switch to a condition, at the same position."""
        assert self._stimuli
        self._show(condition)
        output = self.output_for_ears()
        if not self._frames:
            output.check(list(self._versions.values()))
            self._frames = {name: output.frames(*self._stimuli.audio(s)) for name, s in self._versions.items()}
        frames = self._frames[condition]
        output.play(Cue(frames, (0, len(frames)), self._loop.isChecked()))

    def release(self) -> None:
        """Prepared sounds belong to the device."""
        super().release()
        self._frames = {}
