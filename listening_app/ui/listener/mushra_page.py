"""One MUSHRA page: for training only the sounds, for rating also their sliders."""

import functools
import time
from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QSizePolicy

from listening_app.playback.mixer import Cue
from listening_app.procedures.base import NotAllowed
from listening_app.procedures.mushra import OPEN_REFERENCE, SHORTEST_LOOP_S, MushraProcedure
from listening_app.study.results.store import WriteFailed
from listening_app.ui.listener.page import Host, Page, scrolling
from listening_app.ui.listener.rating_slider import RatingSlider, Scale
from listening_app.ui.listener.waveform import Waveform
from listening_app.ui.widgets import column, label, row

HEARD_S = 0.3
_KEYS = "R, 1–9, ← → play · Space stops · [ ] set a loop"
_RATING_KEYS = " · ↑ ↓ PgUp PgDn Home End rate"


class MushraPage(Page):
    def __init__(self, host: Host, procedure: MushraProcedure) -> None:
        super().__init__(host)
        self._procedure = procedure
        step = procedure.step
        self._rating = step.kind == "rating"
        self._pending: tuple[int, int] | None = None
        self._cue: Cue | None = None
        self._last_played = OPEN_REFERENCE
        self._load()

        self.waveform = Waveform(self._frames[OPEN_REFERENCE])
        self.waveform.selected.connect(lambda start, end: host.attempt(lambda: self._set_loop(start, end)))
        self.loop = self.control("Loop (L)", self._replay, "small", True)
        self.loop.setChecked(procedure.looping)
        transport = row(self.waveform, self.loop, self.control("Stop", self._stop, "small"), grow=self.waveform)

        self.buttons: dict[int, QPushButton] = {}
        self.sliders: dict[int, RatingSlider] = {}
        self._scores: dict[int, QLabel] = {}
        grid = QGridLayout()
        grid.setHorizontalSpacing(6)
        for place in (OPEN_REFERENCE, *procedure.places):
            self._add_column(grid, place)
        if self._rating:
            grid.addWidget(Scale(), 1, 0)
        grid.setRowStretch(1, 1)

        self._volume = label(role="small", wrap=False)
        self._trims = [
            self.control(name, functools.partial(self._trim, db), "small") for name, db in (("−", -1), ("+", 1))
        ]
        for widget, name in zip(self._trims, ("Quieter", "Louder"), strict=True):
            widget.setAccessibleName(name)
        keys = label(_KEYS + _RATING_KEYS * self._rating, "small", centred=True)
        self.next = self.control("Continue (Enter)", self.enter, "primary")
        footer = row(*self._trims, self._volume, keys, self.next, grow=keys)
        task = "Rate the quality of each sound against the reference." if self._rating else "Listen to every sound."
        layout = column(label(step.title if step.title and self._rating else task, "heading"))
        if step.text and self._rating:
            self._text = scrolling(label(step.text, "small"))
            self._text.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
            layout.addWidget(self._text, 1 + (len(step.text) > 130))
        for part, stretch in ((transport, 0), (grid, 14), (footer, 0)):
            layout.addLayout(part, stretch)
        self.setLayout(layout)
        for widget in self.findChildren(QPushButton):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # each has a key, and a focused button would take the arrows
        self._refresh()

    def _add_column(self, grid: QGridLayout, place: int) -> None:
        play = self.buttons[place] = self.control("", functools.partial(self.play, place), "signal", True)
        play.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        play.setProperty("tall", not self._rating)
        play.setAccessibleName(f"Play sound {place}" if place else "Play the reference")
        grid.addWidget(play, 2 if self._rating else 0, place)
        grid.setColumnStretch(place, 8 if place else max(10, round(1.4 * len(self._procedure.places))))
        if self._rating and place != OPEN_REFERENCE:
            score = self._scores[place] = label(role="heading", wrap=False, centred=True)
            score.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            slider = self.sliders[place] = RatingSlider()
            slider.setAccessibleName(f"Rating of sound {place}")
            slider.sliderMoved.connect(score.setNum)
            slider.rated.connect(lambda value: self.host.attempt(lambda: self._rate(place, value)))
            grid.addWidget(score, 0, place)
            grid.addWidget(slider, 1, place)

    def _load(self) -> None:
        """Every signal is loaded before any can be played."""
        self._frames = [self.host.load(stimulus) for stimulus in self._procedure.stimuli]
        self._length = len(self._frames[OPEN_REFERENCE])
        self._region = (0, self._length)
        self._since, self._underruns = time.monotonic(), self.host.output.dropouts or 0

    def _refresh(self) -> None:
        procedure = self._procedure
        for place, play in self.buttons.items():
            play.setChecked(place == procedure.playing)
            play.setText(f"{place or 'Reference'}{' ✓' * (place in procedure.heard)}")
        for place, slider in self.sliders.items():
            score = procedure.score(place)
            slider.setEnabled(place == procedure.playing)
            slider.show_score(score)
            self._scores[place].setText("–" if score is None else str(score))
        for widget in self._trims:
            widget.setEnabled(procedure.may_trim)
        self._volume.setText(f"Volume {procedure.trim_db:+d} dB".replace("-", "−").replace("+0", "0"))
        self.waveform.show_region(*(sample / self._length for sample in self._region))

    def play(self, place: int) -> None:
        output = self.host.output
        # A second press on the signal that is sounding would otherwise put a gap into it.
        if place != self._procedure.playing or output.stream.mixer.cue is None:
            self._sound(place)
        self._refresh()

    def _sound(self, place: int) -> None:
        gain = 10 ** (self._procedure.trim_db / 20)
        self._cue = Cue(self._frames[place], self._region, self.loop.isChecked(), gain)
        self.host.output.play(self._cue)
        self._procedure.play(place)
        self._last_played = place
        self.host.hint("")

    def _replay(self) -> None:
        """Let a change of loop or volume take effect."""
        if self._procedure.playing is not None and self.host.output.stream.mixer.cue is not None:
            self._sound(self._procedure.playing)
        self._refresh()

    def _stop(self) -> None:
        self.host.output.play(None)
        self._procedure.play(None)
        self._refresh()

    def _set_loop(self, start: float, end: float) -> None:
        shortest = min(round(SHORTEST_LOOP_S * self.host.output.stream.rate), self._length)
        first = min(round(start * self._length), self._length - shortest)
        self._region = (first, max(round(end * self._length), first + shortest))
        self._replay()

    def _trim(self, change_db: int) -> None:
        self._procedure.set_trim(self._procedure.trim_db + change_db)
        self._replay()

    def _rate(self, place: int, score: int) -> None:
        try:
            self._procedure.rate(place, score)
            self.host.hint("")
        except WriteFailed:
            self._pending, self.unsaved = (place, score), True
            raise
        finally:
            self._refresh()

    def _nudge(self, change: int) -> None:
        if not (place := self._procedure.playing) or not self._rating:
            raise NotAllowed("Play a numbered sound to rate it." if self._rating else "There is nothing to rate yet.")
        score = self._procedure.score(place)
        self._rate(place, min(max((50 if score is None else score) + change, 0), 100))

    def key(self, event: QKeyEvent) -> None:
        key, count = Qt.Key(event.key()), len(self.buttons)
        at = self.host.output.stream.mixer.position / self._length
        start, end = (sample / self._length for sample in self._region)
        nudges = {Qt.Key.Key_Up: 1, Qt.Key.Key_PageUp: 10, Qt.Key.Key_Home: 100}
        nudges |= {Qt.Key.Key_Down: -1, Qt.Key.Key_PageDown: -10, Qt.Key.Key_End: -100}
        actions: dict[Qt.Key, Callable[[], None]] = {
            Qt.Key.Key_R: lambda: self.play(OPEN_REFERENCE),
            Qt.Key.Key_Left: lambda: self.play((self._last_played - 1) % count),
            Qt.Key.Key_Right: lambda: self.play((self._last_played + 1) % count),
            Qt.Key.Key_Space: lambda: self._stop() if self._sounding else self.play(self._last_played),
            Qt.Key.Key_L: self.loop.click,
            Qt.Key.Key_BracketLeft: lambda: self._set_loop(at, end),
            Qt.Key.Key_BracketRight: lambda: self._set_loop(start, at),
            Qt.Key.Key_Backspace: lambda: self._set_loop(0, 1),
            Qt.Key.Key_Plus: lambda: self._trim(1),
            Qt.Key.Key_Minus: lambda: self._trim(-1),
        }
        if key in nudges:
            self._nudge(nudges[key])
        elif key in actions:
            actions[key]()
        elif event.text().isdecimal() and int(event.text()) < count:
            self.play(int(event.text()))

    @property
    def _sounding(self) -> bool:
        return self._procedure.playing is not None and self.host.output.stream.mixer.ended is not self._cue

    def tick(self) -> None:
        stream, procedure = self.host.output.stream, self._procedure
        mixer = stream.mixer
        self.waveform.show_position(mixer.position / self._length if mixer.cue else None)
        if procedure.playing is not None and procedure.playing not in procedure.heard:
            enough = min(HEARD_S * stream.rate, self._length)
            if self._cue in (mixer.cue, mixer.ended) and mixer.played >= enough:
                procedure.mark_heard()
                self._refresh()

    def _store_measured(self) -> None:
        now, underruns = time.monotonic(), self.host.output.dropouts or 0
        self._procedure.add_measured(now - self._since, underruns - self._underruns)
        self._since, self._underruns = now, underruns

    def enter(self) -> None:
        """Finish the page, or else play the next sound that still needs the listener."""
        procedure = self._procedure
        self._store_measured()
        if outstanding := procedure.outstanding:
            self.play(outstanding[0])
        procedure.submit(self.host.output.record(trim_db=procedure.trim_db))
        self.host.advance()

    def suspend(self, reason: str) -> None:
        self._procedure.play(None)
        with suppress(WriteFailed):
            self._store_measured()

    def resume(self) -> None:
        if self._pending:
            self._procedure.play(self._pending[0])
            self._rate(*self._pending)
            self._pending, self.unsaved = None, False
        self._load()
        self._stop()
