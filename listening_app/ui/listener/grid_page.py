"""One GRID trial: the sentence, then its colour, letter and digit."""

import functools
import time
from dataclasses import replace
from typing import Literal

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QKeyEvent, QPainter, QPixmap
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy

import stimuli
from listening_app.playback.mixer import Cue
from listening_app.procedures.base import NotAllowed
from listening_app.procedures.grid import FIELDS, Answer, GridProcedure
from listening_app.ui.listener.page import Host, Page
from listening_app.ui.listener.style import INK
from listening_app.ui.widgets import column, label, row

GAP_S = 0.7
"""From the page's start to the sound. Loading happens inside it, so its length tells nothing."""

_COLUMNS = {"colour": 1, "letter": 5, "digit": 2}
_WIDTHS = {"colour": 3, "letter": 7, "digit": 3}
_SWATCHES = {"blue": "#3d8bff", "green": "#2fa84f", "red": "#e03c31", "white": "#ffffff"}


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(96, 96)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(INK))
        painter.setBrush(QColor(_SWATCHES[colour]))
        painter.drawEllipse(4, 12, 72, 72)
    return QIcon(pixmap)


class GridPage(Page):
    """The answer can be given and confirmed while the sound plays. It is taken when the sound has ended."""

    def __init__(self, host: Host, procedure: GridProcedure) -> None:
        super().__init__(host)
        self._due = time.monotonic() + GAP_S
        self._procedure = procedure
        self._practice = procedure.step.practice
        self._sentence = stimuli.parse_sentence(procedure.stimulus.item)
        self._cue = Cue(host.load(procedure.stimulus))
        self.state: Literal["waiting", "playing", "answering", "feedback"] = "waiting"
        self._answer = Answer()
        self._underruns = 0
        self._ends_at: float | None = None
        self._confirmed_at: float | None = None

        self.buttons: dict[tuple[str, str], QPushButton] = {}
        panels = row()
        panels.setSpacing(36)
        for field, choices in FIELDS.items():
            grid = QGridLayout()
            grid.setSpacing(8)
            for number, choice in enumerate(choices):
                grid.addWidget(self._choice(field, choice), *divmod(number, _COLUMNS[field]))
            panel = column(label(field.capitalize(), "heading", centred=True), grid, grow=grid)
            panel.setSpacing(8)
            panels.addLayout(panel, _WIDTHS[field])
        self.prompt = label("Listen…", "title", centred=True)
        self._chosen = label(role="heading", wrap=False)
        self.confirm = self.control("Confirm (Enter)", self.enter, "primary")
        keys = label("Or type: B F 2. Backspace undoes.", "small", wrap=False)
        footer = row(keys, None, self._chosen, None, self.confirm)
        self.setLayout(layout := column(self.prompt, panels, footer, grow=panels))
        layout.setSpacing(14)
        self._set(self._answer)

    def _choice(self, field: str, choice: str) -> QPushButton:
        widget = self.control(choice.capitalize(), functools.partial(self._choose, field, choice), "choice", True)
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        if field == "colour":
            widget.setIcon(_swatch(choice))
            widget.setIconSize(QSize(40, 40))
        self.buttons[field, choice] = widget
        return widget

    def _choose(self, field: str, choice: str) -> None:
        self._set(replace(self._answer, **{field: choice}))

    def key(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Backspace:
            self._set(self._answer.backspaced())
        elif event.text() and not event.isAutoRepeat():
            self._set(self._answer.typed(event.text()))

    def _set(self, answer: Answer) -> None:
        if self.state != "feedback" and answer != self._answer:
            self._answer, self._confirmed_at = answer, None
            self.host.hint("")
        for (field, choice), widget in self.buttons.items():
            widget.setChecked(getattr(self._answer, field) == choice)
        self._chosen.setText("   ".join(getattr(self._answer, field).capitalize() or "_" for field in FIELDS))

    def enter(self) -> None:
        if self.state == "feedback":
            self.host.advance()
        elif self._answer.missing:
            raise NotAllowed(f"Please choose a {self._answer.missing[0]}. Guess if you are not sure.")
        else:
            self._confirmed_at = self._confirmed_at or time.monotonic()
            self.tick()

    def tick(self) -> None:
        output, now = self.host.output, time.monotonic()
        if self.state == "waiting" and now >= self._due:
            self._procedure.begin(output.record())
            self.state, self._underruns = "playing", -(output.dropouts or 0)
            output.play(self._cue)
        elif self.state == "playing" and output.stream.mixer.ended is self._cue:
            # The last sample has left the mixer, and reaches the ear one latency later.
            self._ends_at = self._ends_at or now + output.stream.latency_s
            if now >= self._ends_at:
                self._procedure.sound_ended()
                self._underruns += output.dropouts or 0
                self.state = "answering"
                self.prompt.setText("What did you hear?")
        if self.state == "answering" and self._confirmed_at and self._ends_at:
            self._submit(self._confirmed_at - self._ends_at)

    def _submit(self, response_time_s: float) -> None:
        self.unsaved = True
        measured = {"response_time_s": round(response_time_s, 3), "underruns": self._underruns}
        self._procedure.answer(self._answer, measured)
        self.unsaved = False
        if not self._practice:
            self.host.advance()
            return
        self.state = "feedback"
        marks = [
            f"{getattr(self._sentence, field).capitalize()} "
            f"{'✓' if getattr(self._sentence, field) == getattr(self._answer, field) else '✗'}"
            for field in FIELDS
        ]
        self.prompt.setText(f"It was:   {'     '.join(marks)}")
        self.confirm.setText("Continue (Enter)")

    def suspend(self, reason: str) -> None:
        if self.state == "playing":
            self._procedure.cut_short(reason)
            self.state = "waiting"

    def resume(self) -> None:
        if self.state == "waiting":
            self.host.advance()
