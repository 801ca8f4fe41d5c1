"""The options of ``analyse`` as fields, which are filled from the results."""

import glob
import math
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QGridLayout, QLineEdit, QSpinBox, QWidget

from listening_app.errors import ListenlabError
from listening_app.study.results.overview import Names
from listening_app.ui.experimenter.results.ticks import Decisions, Ticks
from listening_app.ui.widgets import label, narrow, row

OPTIONS = "Options"
"""The title of the page."""


class Form(QGridLayout):
    """Rows of a label and a field, with help below it. Qt's own form leaves gaps under text that wraps."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setVerticalSpacing(3)
        self.setColumnStretch(1, 1)

    def add(self, title: str, field: QWidget, explanation: str = "") -> None:
        """Add a row. A tick box needs no title."""
        line, name, hint = self.rowCount(), label(title, wrap=False), label(explanation, "hint")
        name.setBuddy(field)
        name.setContentsMargins(0, 4, 0, 0)
        hint.setContentsMargins(0, 0, 0, 5)
        self.addWidget(name, line, 0, Qt.AlignmentFlag.AlignTop)
        self.addWidget(field, line, 1)
        self.addWidget(hint, line + 1, 1)


def choice_box() -> QComboBox:
    """A box that a long name does not widen."""
    return narrow(QComboBox(), 12)


def offer(box: QComboBox, default: str, names: Sequence[str]) -> None:
    """List a default, whose data is None, and the names. The choice stays, even if it is no longer among them."""
    chosen = box.currentData()
    box.clear()
    box.addItem(default, None)
    for name in dict.fromkeys((*names, *([chosen] if chosen else []))):
        box.addItem(name, name)
    box.setCurrentIndex(max(box.findData(chosen), 0))


def _number(low: float, high: float, value: float, decimals: int, suffix: str = "") -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=decimals, suffix=suffix)
    box.setRange(low, high)
    box.setValue(value)
    return box


class OptionsForm(QWidget):
    """Every field starts at the default of its flag."""

    def __init__(self) -> None:
        super().__init__()
        self.baseline, self.margin = choice_box(), QLineEdit(placeholderText="None")
        self.factors, self.skip_items, self.keep_items = Ticks(), Ticks(), Ticks()
        self.exclude, self.keep = Decisions(), Decisions()
        self._lists = (self.factors, self.skip_items, self.keep_items, self.exclude.ticks, self.keep.ticks)
        self.screening = QCheckBox("Screen listeners by the standard's rules")
        self.screening.setChecked(True)
        self.quick = QCheckBox("Quick")
        self.title = QLineEdit(placeholderText="Automatic")
        self.seed = QSpinBox(minimum=-1, maximum=2**31 - 1, value=-1)
        self.seed.setSpecialValueText("Automatic")
        self.interval, self.target = _number(50, 99.99, 90, 2, " %"), _number(20, 90, 50, 1, " %")
        self.prior = (_number(0.25, 1e7, 1, 2), _number(0.25, 1e7, 1, 2))
        prior = QWidget()
        prior.setLayout(both := row(*self.prior))
        both.setContentsMargins(0, 0, 0, 0)

        self.form = form = Form(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.add("Baseline", self.baseline, "The condition that the others are compared with.")
        form.add(
            "Margin",
            self.margin,
            "The largest difference that does not matter, in the test's unit. With one, a verdict can be “equivalent”.",
        )
        form.add(
            "Factors",
            self.factors,
            "Give results for each level. Columns called group, noise, session or attribute are factors already.",
        )
        form.add("Exclude", self.exclude, "Listeners to leave out of every test.")
        form.add("Keep", self.keep, "Listeners to count although they fail screening.")
        form.add("", self.screening)
        form.add("Items to skip", self.skip_items, "Items to leave out of the tests of quality.")
        form.add("Items to keep", self.keep_items, "Items to count although they are named like training pages.")
        form.add("", self.quick, "Leave the slow hierarchical models out of the report. No verdict depends on them.")
        form.add("Title", self.title, "The report's heading.")
        form.add("Seed", self.seed, "For the samplers and the permutation tests.")
        form.add("Interval", self.interval, "The probability inside Bayesian intervals. The verdicts use 95 %.")
        form.add("Beta prior", prior, "The two shape parameters of the prior on a keyword score.")
        form.add("Target", self.target, "The keyword score that defines the hierarchical model's thresholds.")
        self.offer(Names())

    def offer(self, names: Names, more_factors: Sequence[str] = ()) -> None:
        """Fill the fields that choose among the results' names."""
        offer(self.baseline, "Automatic", names.conditions)
        self.factors.offer([*names.factors, *more_factors])
        for ticks in (self.skip_items, self.keep_items):
            ticks.offer(names.items)
        for decisions in (self.exclude, self.keep):
            decisions.ticks.offer(names.listeners)

    def forget_decisions(self) -> str:
        """Clear the ticks on listeners, whose names may now mean others. Returns a sentence, if there were any."""
        had_any = bool(self.exclude.given or self.keep.given)
        for decisions in (self.exclude, self.keep):
            decisions.ticks.tick([])
        return "The listeners may have changed, so the ticks under “Exclude” and “Keep” are cleared." if had_any else ""

    @property
    def has_choices(self) -> bool:
        """Whether `forget_names` would undo anything."""
        return bool(self.baseline.currentData() or self.margin.text() or any(ticks.ticked for ticks in self._lists))

    def forget_names(self) -> None:
        """Undo every choice of a name, and the margin, for results that have other names and units."""
        self.margin.clear()
        self.baseline.setCurrentIndex(0)
        for ticks in self._lists:
            ticks.tick([])
        self.offer(Names())

    @property
    def chosen_margin(self) -> float | None:
        """The margin, with a decimal point or comma, if one is given."""
        if not (text := self.margin.text().strip()):
            return None
        try:
            margin = float(text.replace(",", "."))
        except ValueError:
            margin = math.nan
        if not 1e-6 <= margin <= 100:
            raise ListenlabError(f"“Margin” in {OPTIONS} is “{text}”. Give a number above 0 and up to 100, or nothing.")
        return margin

    @property
    def decisions(self) -> dict[str, tuple[bool, str]]:
        """For each ticked listener, whether they are excluded, and why."""
        found: dict[str, tuple[bool, str]] = {}
        for title, field in (("Exclude", self.exclude), ("Keep", self.keep)):
            for listener, reason in field.given.items():
                if not reason:
                    raise ListenlabError(f"Give a reason for {listener} under “{title}” in {OPTIONS}.")
                if listener in found:
                    raise ListenlabError(f"{listener} is ticked under both “Exclude” and “Keep”. Choose one.")
                found[listener] = (field is self.exclude, reason)
        return found

    def arguments(self) -> list[str]:
        """The flags that the fields stand for, except that of `quick`. Raises if a field cannot be used."""
        values: list[tuple[str, object]] = [
            ("baseline", self.baseline.currentData()),
            ("margin", self.chosen_margin),
            ("title", self.title.text().strip() or None),
            ("seed", self.seed.value() if self.seed.value() >= 0 else None),
            ("interval", round(self.interval.value() / 100, 4)),
            ("target", round(self.target.value() / 100, 3)),
            *(("factor", name) for name in self.factors.ticked),
            *(("skip-item", glob.escape(name)) for name in self.skip_items.ticked),
            *(("keep-item", glob.escape(name)) for name in self.keep_items.ticked),
            *(("exclude" if out else "keep", f"{name}={reason}") for name, (out, reason) in self.decisions.items()),
        ]
        # Joined by =, a name that begins with a dash is not taken for a flag.
        arguments = [f"--{flag}={value}" for flag, value in values if value is not None]
        arguments += ["--prior", *(str(box.value()) for box in self.prior)]
        return arguments if self.screening.isChecked() else [*arguments, "--no-screening"]
