"""Signals to switch between, with a slider for each that is rated."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QSizePolicy

from listening_app.session.actions import Action, Confirm, Nudge, Play, Press, Rate, SetLoop
from listening_app.session.screens import Signal, Sliders
from listening_app.ui.listener.page import ArrowKeys, Host, Page, PageText
from listening_app.ui.listener.rating_slider import RatingSlider, Scale
from listening_app.ui.listener.waveform import Waveform
from listening_app.ui.widgets import column, label, literal, row

Key = Qt.Key

_NUDGES = {Key.Key_Up: 1, Key.Key_Down: -1, Key.Key_PageUp: 10, Key.Key_PageDown: -10}
_NUDGES |= {Key.Key_Home: 100, Key.Key_End: -100}


class SlidersPage(Page[Sliders]):
    """`buttons` and `sliders` are keyed by position."""

    answered_by_keys = True

    def __init__(self, host: Host, content: Sliders) -> None:
        super().__init__(host, content)
        self._first = self._last_played = 0 if content.open_reference else 1
        self.body = PageText(content.html, host.picture, self)

        self.waveform = Waveform(host.player.frames[0], content.waveform_name)
        self.waveform.selected.connect(self._select)
        self.loop = self.named(content.loop, "small", checkable=True)
        self._trims = [self.named(content.quieter, "small"), self.named(content.louder, "small")]
        self._volume = label(role="small", wrap=False)
        transport = row(self.waveform, self.loop, self.named(content.stop, "small"), grow=self.waveform)

        self.buttons: dict[int, QPushButton] = {}
        self.sliders: dict[int, RatingSlider] = {}
        self._scores: dict[int, QLabel] = {}
        grid = QGridLayout()
        grid.setSpacing(4)
        for position, signal in enumerate(content.signals):
            self._add_column(grid, position, signal)
        if content.bands:
            grid.addWidget(Scale(content.bands, content.scores, at_marks=content.bands_at_marks), 1, 0)
        grid.setRowStretch(1, 1)

        self.confirm = self.control(content.confirm, Confirm(), "primary")
        keys = label(content.keys, "small", centred=True)
        footer = row(*self._trims, self._volume, keys, self.confirm, grow=keys)
        self.setLayout(layout := column(label(content.title, "heading"), self.body, transport, grid, footer, grow=grid))
        layout.setSpacing(4)
        if not content.open_reference:
            self.buttons[0].hide()
        ArrowKeys(self)

    def _add_column(self, grid: QGridLayout, position: int, signal: Signal) -> None:
        rated = bool(self.content.bands)
        play = self.buttons[position] = self.control("", Play(position), "signal", checkable=True)
        play.setProperty("tall", not rated)
        play.setAccessibleName(signal.spoken_name)
        if position:
            play.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        grid.addWidget(play, 2 if rated else 0, position)
        grid.setColumnStretch(position, 8 if position else max(10, round(1.4 * len(self.content.signals))))
        if signal.slider_name:
            score = self._scores[position] = label(role="heading", wrap=False, centred=True)
            score.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            slider = self.sliders[position] = RatingSlider(self.content.scores)
            slider.setAccessibleName(signal.slider_name)
            slider.sliderMoved.connect(lambda value: score.setText(self.content.scores.written(value)))
            slider.rated.connect(lambda value: self.host.send(Rate(position, value)))
            grid.addWidget(score, 0, position)
            grid.addWidget(slider, 1, position)

    def _select(self, start: float, end: float) -> None:
        self.host.send(SetLoop(start * self.content.seconds, end * self.content.seconds))

    def show_content(self, content: Sliders) -> None:
        """What is playing, heard and rated, and the loop and the volume."""
        super().show_content(content)
        if content.current is not None:
            self._last_played = content.current
        for position, signal in enumerate(content.signals):
            self.buttons[position].setChecked(position == content.current)
            self.buttons[position].setText(literal(f"{signal.label} ✓" if signal.heard else signal.label))
        for position, slider in self.sliders.items():
            score = content.signals[position].score
            slider.setEnabled(position == content.current)
            if not slider.isSliderDown():
                slider.show_score(score)
                self._scores[position].setText("–" if score is None else content.scores.written(score))
        self.loop.setChecked(content.loop.checked)
        for widget, described in zip(self._trims, (content.quieter, content.louder), strict=True):
            widget.setEnabled(described.enabled)
        self._volume.setText(content.volume)
        self.waveform.show_region(*(moment / content.seconds for moment in content.loop_s))

    def animate(self) -> None:
        """Move the waveform's cursor, and give the text the height that it needs at the window's size."""
        at_s = self.host.player.position_s
        self.waveform.show_position(None if at_s is None else at_s / self.content.seconds)
        self.body.fit()

    def key(self, event: QKeyEvent, character: str) -> None:
        """Play, loop, rate or set the volume."""
        if action := self._action_for(Key(event.key()), character):
            self.host.send(action)

    def _action_for(self, key: Key, character: str) -> Action | None:
        content, at_s = self.content, self.host.player.position_s
        first, (start_s, end_s) = self._first, content.loop_s
        count = len(content.signals) - first
        if character.isdecimal():
            return Play(int(character))
        if key in _NUDGES:
            return Nudge(_NUDGES[key])
        by_key: dict[Key, Action] = {
            Key.Key_Left: Play(first + (self._last_played - first - 1) % count),
            Key.Key_Right: Play(first + (self._last_played - first + 1) % count),
            Key.Key_Space: Play(self._last_played if at_s is None else None),
            Key.Key_Backspace: SetLoop(0, content.seconds),
        }
        by_character: dict[str, Action] = {"r": Play(0)}
        if content.signals[1].label == "B":
            by_character |= {letter: Play(position) for position, letter in enumerate("abc")}
        if at_s is not None:
            by_character |= {"[": SetLoop(at_s, end_s), "]": SetLoop(start_s, at_s)}
        by_character |= {button.key: Press(button.name) for button in (content.loop, content.quieter, content.louder)}
        return by_key.get(key) or by_character.get(character)


PAGE = SlidersPage
