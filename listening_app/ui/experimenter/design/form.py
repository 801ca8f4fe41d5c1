"""A form of settings: a few in view, and the rest under "More settings"."""

import functools
import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QScrollArea, QToolButton, QWidget

from listening_app.study.design.base import Keys
from listening_app.study.design.schema import Setting, labels_inside, setting_at
from listening_app.ui.experimenter.design.fields import Field, Switch
from listening_app.ui.widgets import column, label, scrolled

_LABEL_WIDTH = 135


def wrapping(role: str = "", text: str = "") -> QLabel:
    """A label that never widens its form, even for a long path."""
    widget = label(text, role)
    widget.setMinimumWidth(1)
    return widget


def say(widget: QLabel, text: str) -> None:
    """Show a text, or hide the label if there is none."""
    widget.setText(text)
    widget.setVisible(bool(text))


def scrolling(content: QWidget) -> QScrollArea:
    """An area that scrolls up and down only."""
    area = scrolled(content)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


class Row(QWidget):
    """A setting's label, field, problem and help."""

    def __init__(self, setting: Setting, field: Field) -> None:
        super().__init__()
        self.field, self.problem, self.help = field, wrapping("problem"), wrapping("hint", setting.help)
        self.label = label(setting.label)
        (field.focusProxy() or field).setAccessibleName(setting.label)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        if isinstance(field, Switch):
            grid.setColumnMinimumWidth(0, 16)
            grid.addWidget(field, 0, 0, 1, 2)
        elif field.is_wide:
            grid.addWidget(self.label, 0, 1)
            grid.addWidget(field, 3, 1)
            grid.setHorizontalSpacing(0)
        else:
            self.label.setFixedWidth(_LABEL_WIDTH)
            self.label.setContentsMargins(0, 3, 0, 0)
            self.label.setAlignment(Qt.AlignmentFlag.AlignTop)
            grid.addWidget(self.label, 0, 0, 3, 1)
            grid.addWidget(field, 0, 1)
        grid.addWidget(self.problem, 1, 1)
        grid.addWidget(self.help, 2, 1)
        grid.setColumnStretch(1, 1)
        self.problem.hide()


class Form(QWidget):
    """A row is made when it is first shown. `edited` carries a setting and its new value."""

    edited = Signal(object, object)

    def __init__(self, settings: Sequence[Setting], make_field: Callable[[Setting], Field]) -> None:
        super().__init__()
        self.settings, self._make_field = settings, make_field
        self.rows: dict[Keys, Row] = {}
        self.more = QToolButton(autoRaise=True)
        self.more.setText("More settings")
        self.more.setCheckable(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.toggled.connect(self._arrange)
        self._note = wrapping()
        self._column = column(self._note, self.more)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(10)
        self.setLayout(self._column)
        self._values: dict[Keys, Any] = {}
        self._unused: Mapping[Keys, str] = {}
        self._left_out: Collection[Keys] = ()
        self._promoted: set[Keys] | None = None
        self._problems: dict[Keys, str] = {}
        self._arranged: list[QWidget] = []

    def show_values(
        self, value: Callable[[Setting], Any], unused: Callable[[Setting], str], left_out: Collection[Keys] = ()
    ) -> None:
        """Show each setting's `value`. One that is `unused` is folded away, and says why."""
        self._values = {setting.keys: value(setting) for setting in self.settings}
        self._unused = {setting.keys: unused(setting) for setting in self.settings}
        self._left_out = left_out
        reasons = list(self._unused.values())
        say(self._note, f"These settings are not used, because {reasons[0]}." if all(reasons) else "")
        # Decided once, and while folded, so that no row moves while it is typed in.
        if self._promoted is None or not self.more.isChecked():
            are_set = {s.keys for s in self.settings if s.shown == "if set" and self._values[s.keys] != s.default}
            self._promoted = (self._promoted or set()) | are_set
        self._arrange()

    def show_problems(self, problems: Mapping[Keys, str]) -> dict[Keys, str]:
        """Put each problem beside its field, unfolding it if need be. Returns those that are not this form's."""
        before, self._problems, others = self._problems, {}, {}
        for keys, text in problems.items():
            if setting := setting_at(keys, self.settings):
                where = " › ".join([setting.label, *labels_inside(setting, keys)])
                self._problems.setdefault(setting.keys, f"⚠ {where}: {text}")
            else:
                others[keys] = text
        if any(s.keys in self._problems and s.keys not in before and not self._is_first(s) for s in self.settings):
            self.more.setChecked(True)
        for keys, row in self.rows.items():
            say(row.problem, self._problems.get(keys, ""))
        return others

    def _is_first(self, setting: Setting) -> bool:
        wanted = setting.shown == "first" or setting.keys in (self._promoted or ())
        return wanted and not self._unused[setting.keys]

    def _row(self, setting: Setting) -> Row:
        if setting.keys not in self.rows:
            self.rows[setting.keys] = Row(setting, field := self._make_field(setting))
            field.edited.connect(functools.partial(self._edit, setting))
        row, unused = self.rows[setting.keys], self._unused[setting.keys]
        row.field.show_value(self._values[setting.keys])
        told = [f"Not used, because {unused}." if unused else "", setting.help, row.field.about]
        say(row.help, " ".join(filter(None, told)))
        return row

    def _edit(self, setting: Setting, value: Any) -> None:
        self._values[setting.keys] = value
        self.edited.emit(setting, value)

    def _arrange(self) -> None:
        settings = [setting for setting in self.settings if setting.keys not in self._left_out]
        rest = [setting for setting in settings if not self._is_first(setting)]
        rest.sort(key=lambda setting: bool(self._unused[setting.keys]))
        widgets: list[QWidget] = [self._row(setting) for setting in settings if self._is_first(setting)]
        widgets += [self.more] if rest else []
        widgets += [self._row(setting) for setting in rest] if self.more.isChecked() else []
        self.more.setArrowType(Qt.ArrowType.DownArrow if self.more.isChecked() else Qt.ArrowType.RightArrow)
        if widgets == self._arranged:
            return
        self._arranged = widgets
        for widget in (self.more, *self.rows.values()):
            self._column.removeWidget(widget)
            if widget not in widgets:
                widget.hide()
        for widget in widgets:
            self._column.addWidget(widget)
            widget.show()
        _chain_tab_order(widgets)


def _chain_tab_order(widgets: Sequence[QWidget]) -> None:
    """Make the Tab key go through these widgets and their children in turn, whenever they were made."""
    stops = [
        stop
        for widget in widgets
        for stop in (widget, *widget.findChildren(QWidget))
        if stop.focusPolicy() & Qt.FocusPolicy.TabFocus and not stop.focusProxy() and stop.window() is widget.window()
    ]
    for one, following in itertools.pairwise(stops):
        QWidget.setTabOrder(one, following)
