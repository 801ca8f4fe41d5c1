"""The Results tab: the verdicts and plots so far, the prediction, the report and the tables."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QWidget

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.study.authoring import editing
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.results.overview import PREDICTION, VERDICTS, Names, Overview, Piece, pieces
from listening_app.study.results.sessions import survey
from listening_app.ui.experimenter.results.browser import PageBrowser
from listening_app.ui.experimenter.results.options import OPTIONS, OptionsForm, choice_box
from listening_app.ui.experimenter.results.page import scrolling, simulated_banner
from listening_app.ui.experimenter.results.prediction import PredictionPage, prediction_folder, why_not_predictable
from listening_app.ui.experimenter.results.work import Analyser, TaskBar
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.widgets import column, label, row

_SIMULATED_LISTENERS = 9
_PEEKING = (
    "Fix the number of listeners beforehand. Looking at the verdicts while you collect, and stopping when one "
    "appears, makes false claims more likely than the 5\xa0% that they allow for."
)
_NOBODY = (
    "No listener has answered yet, so there are no verdicts or plots. Start one in the Listeners tab. Until then, "
    "“Simulate listeners” shows what the results will look like, and “Predict” estimates keyword scores."
)
_NOBODY_SIMULATED = (
    f"There are no simulated listeners yet. “Simulate listeners” takes {_SIMULATED_LISTENERS} through the built study."
)


def _has_answers(study: Study, *, simulated: bool) -> bool:
    """A damaged session counts, so that the analysis names it."""
    found = survey(study, simulated=simulated)
    return bool(found.unreadable) or any(session.tally.answered for session in found.sessions)


def _stamp(study: Study, *, simulated: bool) -> list[object]:
    """Differs whenever the design or the results do."""
    stamp: list[object] = [study.design]
    for file in sorted(study.results_folder(simulated=simulated).rglob("*")):
        try:
            if file.suffix in (".sqlite", ".json", ".sqlite-wal"):
                stamp.append((file, file.stat().st_mtime_ns, file.stat().st_size))
        except FileNotFoundError:
            continue
    return stamp


def _names(design: Design) -> set[str]:
    return set(design.conditions_of(*design.tests))


def _stored_choices(study: Study) -> str:
    stored = study.design.analysis
    choices = [f"the baseline {stored.baseline}"] if stored.baseline else []
    choices += [f"the margin {stored.margin:g}"] if stored.margin else []
    choices += [f"the factor {name}" for name in stored.factors]
    choices += [f"{name} is {'excluded' if rule.excluded else 'kept'}" for name, rule in stored.overrule.items()]
    said = f" The study holds these, which the Design tab changes: {'; '.join(choices)}." if choices else ""
    return (
        "These options last until the study is closed. “Save in the study” keeps the baseline, the margin, the factors "
        f"and the decisions on real listeners.{said}"
    )


class ResultsTab(Tab):
    """Pages of the report's own analysis, and buttons that run the commands on results."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self.task = TaskBar(self.status)
        self.analyser = Analyser(self)
        self.analyser.done.connect(self._show)
        self.analyser.failed.connect(self._show_problem)
        self.overview: Overview | None = None
        self._analysed: tuple[list[object], list[object]] | None = None
        self._first_look = True
        self._design: Design | None = None

        self.options, self._stored = OptionsForm(), label(role="hint")
        self.quick = self.options.quick
        self.prediction = PredictionPage()
        apply = self.control("Show the verdicts", lambda: self.browser.go_to(VERDICTS))
        options = column(row(apply, self.control("Save in the study", self.save_options), None), self._stored)
        self.browser = PageBrowser(
            {}, {PREDICTION: self.prediction, OPTIONS: scrolling(column(options, self.options, None))}
        )
        self._say("")
        self.browser.turned.connect(self._turned)

        self.simulated = QCheckBox("Simulated listeners")
        self.simulated.clicked.connect(lambda: self.attempt(self._switch_listeners))
        self.banner = simulated_banner()
        self.predicted_test = choice_box()
        self.predicted_test.setAccessibleName("The test to predict")
        self._actions = QWidget()
        buttons = row(
            self.simulated,
            self.control("Simulate listeners", self.simulate),
            self.control("Predict", self.predict),
            self.predicted_test,
            None,
            self.control("Export tables…", self._export),
            self.control("Write and open the report", self.write_report, "primary"),
        )
        buttons.setContentsMargins(0, 0, 0, 0)
        self._actions.setLayout(buttons)
        self.task.busy.connect(self._actions.setDisabled)
        foot = row(self.status, self.task, grow=self.status)
        self.setLayout(column(self._actions, self.banner, self.browser, foot, grow=self.browser))

    def stop(self) -> None:
        """End whatever the tab runs."""
        self._analysed = None
        self.analyser.stop()
        self.task.cancel()

    def refresh(self) -> None:
        """Show the prediction, and analyse the results if they have changed."""
        study = self.study
        if not self.task.command.running:
            self.status.clear()
        if self._first_look:
            self._first_look = False
            self.simulated.setChecked(not _has_answers(study, simulated=False) and _has_answers(study, simulated=True))
        self._follow_design(study.design)
        self._stored.setText(_stored_choices(study))
        self._analyse()
        self._show_prediction()

    def _follow_design(self, design: Design) -> None:
        """An option must not overrule a later choice in the design, or name a condition that is gone."""
        before, self._design = self._design, design
        if before and (before.analysis, _names(before)) != (design.analysis, _names(design)):
            chosen = self.options.has_choices
            self.options.forget_names()
            self._analysed = None
            if chosen:
                self.status.setText("The design has changed, so the choices under “Options” are cleared.")

    def _turned(self, title: str) -> None:
        self._mark_simulated()
        # The options take effect on turning to the analysis. New answers alone must not blank a page that is read.
        if title not in (OPTIONS, PREDICTION):
            self._analyse(for_new_answers=False)

    def _mark_simulated(self) -> None:
        self.banner.setVisible(self.simulated.isChecked() and self.browser.title not in (OPTIONS, PREDICTION))

    def _switch_listeners(self) -> None:
        """Real and simulated listeners have different names, so decisions on the ones say nothing of the others."""
        if cleared := self.options.forget_decisions():
            self.status.setText(cleared)
        self.options.offer(Names())
        self._analyse()

    @property
    def _arguments(self) -> list[object]:
        return [self.folder, *self._which, *self.options.arguments()]

    @property
    def _which(self) -> list[str]:
        return ["--simulated"] if self.simulated.isChecked() else []

    def _analyse(self, *, for_new_answers: bool = True) -> None:
        self._mark_simulated()
        simulated = self.simulated.isChecked()
        try:
            study = self.study
            wanted = (self._arguments, _stamp(study, simulated=simulated))
            if self._analysed and wanted[0] == self._analysed[0] and (wanted == self._analysed or not for_new_answers):
                return
            self.analyser.stop()
            self._analysed = wanted
            if _has_answers(study, simulated=simulated):
                self._say("Analysing the results…")
                self.analyser.start(self._arguments)
            else:
                self._say(_NOBODY_SIMULATED if simulated else _NOBODY)
        except USER_ERRORS as error:
            self.analyser.stop()
            self._show_problem(str(error))

    def _say(self, text: str) -> None:
        self.overview = None
        self.browser.set_message(Piece(kind="paragraph", text=text))

    def _show_problem(self, problem: str) -> None:
        self.overview = self._analysed = None
        self.browser.set_message(Piece(kind="problem", text=problem))

    def _show(self, overview: Overview) -> None:
        self.overview = overview
        self.attempt(lambda: self._offer(overview.names))
        peeking = [] if overview.simulated else pieces("hint", [_PEEKING])
        self.browser.set_pages(overview.pages | {VERDICTS: peeking + overview.pages[VERDICTS]})

    def _offer(self, names: Names) -> None:
        questions = [question.name for question in self.study.design.session.questions]
        self.options.offer(names, questions)

    def save_options(self) -> None:
        """Add the baseline, the margin, the factors and the decisions on real listeners to the study's design."""
        options = self.options
        decisions = {} if self.simulated.isChecked() else options.decisions
        if not self.owner.save_design():
            return
        stored = self.study.design.analysis
        chosen: dict[tuple[str | int, ...], object] = {
            ("baseline",): options.baseline.currentData(),
            ("margin",): options.chosen_margin,
            ("factors",): options.factors.ticked and list(dict.fromkeys((*stored.factors, *options.factors.ticked))),
        }
        for listener, (excluded, reason) in decisions.items():
            chosen["overrule", listener] = {"excluded": excluded, "reason": reason}
        changes = {("analysis", *keys): value for keys, value in chosen.items() if value}
        if not changes:
            raise ListenlabError("Nothing was saved: choose a baseline, a margin, a factor or a real listener first.")
        self._design = editing.save(self.study, changes).design
        self._stored.setText(_stored_choices(self.study))
        self.status.setText("Saved in the study.")

    def write_report(self) -> None:
        """Write the report into the study's folder, and open it."""
        folder = self.folder / "report" / "simulated" if self.simulated.isChecked() else self.folder / "report"
        self.task.write_report(self._arguments, folder, quick=self.quick.isChecked())

    def _export(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "A folder for the tables"):

            def say_where(printed: str) -> None:
                remarks = [line for line in printed.splitlines() if not line.startswith("Wrote ")]
                whose = "the simulated listeners' tables" if self.simulated.isChecked() else "the tables"
                self.status.setText(" ".join([f"Wrote {whose} in {chosen}.", *remarks]))

            self.task.start("Exporting", ["export", self.folder, "-o", chosen, *self._which], say_where)

    def simulate(self) -> None:
        """Take simulated listeners through the study, and show their results."""

        def show(_: str) -> None:
            self.status.setText(f"{_SIMULATED_LISTENERS} simulated listeners took the study.")
            self.simulated.setChecked(True)
            self.attempt(self._switch_listeners)
            self.browser.go_to(VERDICTS)

        if self.owner.save_design():
            self.task.start("Simulating", ["simulate", self.folder, "--listeners", _SIMULATED_LISTENERS], show)

    def predict(self) -> None:
        """Predict the keyword scores, or say why that cannot be done."""
        if not self.owner.save_design():
            return
        self.browser.go_to(PREDICTION)
        self._show_prediction()
        if not why_not_predictable(self.study):
            folder, test = prediction_folder(self.folder), self.predicted_test.currentData()

            def show(_: str) -> None:
                self.status.setText(f"Wrote the prediction's tables and figure in {folder}")
                self.attempt(self._show_prediction)

            arguments = ["predict", self.folder, "-o", folder, *(["--test", test] if test else [])]
            self.task.start("Predicting", arguments, show, lambda why: self.attempt(lambda: self._show_prediction(why)))

    def _show_prediction(self, refusal: str = "") -> None:
        self.prediction.refresh(self.study, refusal)
        chosen = self.predicted_test.currentData()
        self.predicted_test.clear()
        for test in self.prediction.tests:
            self.predicted_test.addItem(kind_of(test).title, test)
        self.predicted_test.setCurrentIndex(max(self.predicted_test.findData(chosen), 0))
        self.predicted_test.setVisible(len(self.prediction.tests) > 1)
