"""What every screen of the listener's window can do, and the screens that only show text."""

import functools
from collections.abc import Callable, Mapping
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QPushButton, QScrollArea, QScroller, QWidget

from listening_app.playback.mixer import Frames
from listening_app.playback.output import Output
from listening_app.study.design.model import Ears
from listening_app.study.manifest import Stimulus
from listening_app.ui.widgets import Part, button, column, label, row


class Host(Protocol):
    """The window, as a page sees it."""

    output: Output

    def attempt(self, action: Callable[[], object]) -> None: ...
    def advance(self) -> None: ...
    def hint(self, text: str) -> None: ...
    def load(self, stimulus: Stimulus) -> Frames: ...


class Page(QWidget):
    """The window calls these through `Host.attempt`, which turns a refusal into a hint and a fault into a pause."""

    unsaved = False
    """Whether the listener has given something that could not be stored yet."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host = host

    def control(self, text: str, action: Callable[[], object], role: str = "", checkable: bool = False) -> QPushButton:
        return button(text, lambda: self.host.attempt(action), role, checkable=checkable)

    def enter(self) -> None:
        raise NotImplementedError

    def key(self, event: QKeyEvent) -> None:
        """A key other than Enter, Esc and F11."""

    def tick(self) -> None:
        """Called every few milliseconds while the session is not paused."""

    def suspend(self, reason: str) -> None:
        """The sound has been silenced, and the session pauses or ends. This must not raise."""

    def resume(self) -> None:
        """The pause is over. The device may have been opened anew."""


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setWidget(content)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    QScroller.grabGesture(area.viewport(), QScroller.ScrollerGestureType.TouchGesture)
    return area


def reading_column(page: QWidget, *parts: Part, grow: Part) -> None:
    """Lay a page out with lines that stay short enough to read in a wide window."""
    layout = row(None, column(*parts, grow=grow), None)
    layout.setStretch(1, 8)
    page.setLayout(layout)


class TextPage(Page):
    """`others` are further buttons, by their text."""

    def __init__(
        self,
        host: Host,
        title: str,
        text: str,
        action: Callable[[], object],
        *,
        accept: str = "Continue",
        others: Mapping[str, Callable[[], object]] | None = None,
    ) -> None:
        super().__init__(host)
        self._action = action
        self.body = label(text)
        self.body.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._area = scrolling(self.body)
        buttons = [self.control(name, other) for name, other in (others or {}).items()]
        footer = row(*buttons, None, self.control(f"{accept} (Enter)", self.enter, "primary"))
        heading = label(title, "title")
        heading.setContentsMargins(0, 24, 0, 16)
        reading_column(self, heading, self._area, footer, grow=self._area)

    def enter(self) -> None:
        self._action()

    def key(self, event: QKeyEvent) -> None:
        bar = self._area.verticalScrollBar()
        moves = {Qt.Key.Key_Down: 0.2, Qt.Key.Key_Up: -0.2, Qt.Key.Key_PageDown: 0.9, Qt.Key.Key_PageUp: -0.9}
        bar.setValue(bar.value() + round(moves.get(Qt.Key(event.key()), 0) * bar.pageStep()))


class WelcomePage(TextPage):
    """Opens every sitting with the left/right check."""

    def __init__(self, host: Host, *, resumed: bool) -> None:
        ears: list[Ears] = ["left", "right"] if host.output.ears == "both" else [host.output.ears]
        self._checks = {ear[0]: functools.partial(host.output.play_side, ear) for ear in ears}
        text = "You carry on where you stopped.\n\n" * resumed + (
            "Put on the headphones. To check that they are the right way round, use the "
            f"{'buttons' if len(ears) > 1 else 'button'} below: the noise should be in the ear that is named.\n\n"
            "Esc silences the sound and pauses the test at any time."
        )
        others = {f"{ear.capitalize()} ear ({ear[0].upper()})": self._checks[ear[0]] for ear in ears}
        super().__init__(host, "Welcome back" if resumed else "Welcome", text, host.advance, others=others)

    def key(self, event: QKeyEvent) -> None:
        super().key(event)
        if check := self._checks.get(event.text().lower()):
            check()
