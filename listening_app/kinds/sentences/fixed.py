"""The test at fixed SNRs, as in the paper, or at fixed distances from each listener's own threshold."""

from dataclasses import replace
from typing import Self

from pydantic import model_validator

from listening_app.errors import ListenlabError
from listening_app.kinds.sentences.adaptive import Adaptive
from listening_app.kinds.sentences.family import SentenceKind
from listening_app.kinds.sentences.planning import LIST_TRIAL
from listening_app.kinds.sentences.settings import SentenceSettings, sentence_and_noise
from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import DesignProblem, Snr
from listening_app.study.design.declaring import setting
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.results.plan import Step
from listening_app.study.results.rows import Table
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import counted, listed

_ADAPTIVE = Adaptive()


class FixedSettings(SentenceSettings):
    """The section [intelligibility]."""

    snrs_db: list[Snr] = setting(
        [-8, -6, -4, -2, 0],
        "SNRs (dB)",
        "The levels of the speech above that of the noise, such as -8, -4, 0.",
        shown="first",
        min_length=1,
    )
    sentences_per_cell: int = setting(
        6, "Sentences", "A listener hears this many in each condition at each SNR.", shown="first", ge=1, le=1000
    )
    relative_to: str = setting(
        "",
        "SNRs count from",
        "Name a condition of the adaptive test to count from each listener's threshold in it. Leave it empty to "
        "count from 0 dB.",
        shown="if set",
        refers_to="condition",
    )
    lowest_threshold_db: int = setting(
        -14,
        "Lowest threshold (dB)",
        "A listener with a lower threshold cannot take the test.",
        shown="first",
        ge=-30,
        le=30,
    )
    highest_threshold_db: int = setting(
        4,
        "Highest threshold (dB)",
        "A listener with a higher threshold cannot take the test.",
        shown="first",
        ge=-30,
        le=30,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.highest_threshold_db < self.lowest_threshold_db:
            raise DesignProblem(
                "it must not lie below lowest_threshold_db",
                "highest_threshold_db",
                in_form="it must not lie below the lowest threshold",
            )
        return self

    @property
    def trials(self) -> int:
        """The number of scored trials in one noise, of one talker, on one day."""
        return len(self.conditions) * len(self.snrs_db) * self.sentences_per_cell

    @property
    def rendered_snrs_db(self) -> list[float]:
        """The SNRs as they are listed, or else counted from every whole threshold that a listener may have."""
        if not self.relative_to:
            return self.snrs_db
        thresholds_db = range(self.lowest_threshold_db, self.highest_threshold_db + 1)
        return sorted({round(threshold + offset, 6) for threshold in thresholds_db for offset in self.snrs_db})

    @property
    def earlier_tests(self) -> list[str]:
        """The adaptive test, if it measures the thresholds."""
        return [_ADAPTIVE.name] if self.relative_to else []

    def check_in(self, design: Design) -> None:
        """A threshold must be measured before SNRs can count from it."""
        adaptive = _ADAPTIVE.settings_in(design)
        if self.relative_to and not (adaptive.enabled and self.relative_to in adaptive.conditions):
            problem = f"enable [{_ADAPTIVE.name}] with the condition {self.relative_to!r}, to measure the threshold"
            in_form = f"run “{_ADAPTIVE.title}” with the condition {self.relative_to!r}, to measure the threshold"
            raise DesignProblem(problem, FixedSnr.name, "relative_to", in_form=in_form)

    def unused(self) -> dict[str, str]:
        """The range of thresholds, unless SNRs count from one."""
        keys = () if self.relative_to else ("lowest_threshold_db", "highest_threshold_db")
        return dict.fromkeys(keys, "the SNRs count from 0 dB")


class FixedSnr(SentenceKind[FixedSettings]):
    """Each condition at each SNR."""

    name = "intelligibility"
    title = "Intelligibility"
    about = "Listeners report the words of sentences in noise, at fixed SNRs."
    settings = FixedSettings
    table = "trials"
    always_exported = True

    def sentence_needs(self, settings: FixedSettings) -> SentenceNeeds:
        """A list for each cell."""
        cells = len(settings.conditions) * len(settings.snrs_db)
        return settings.needs(cells, settings.sentences_per_cell, first_choice=True)

    def planned_snrs_db(self, settings: FixedSettings) -> list[float | None]:
        """Every SNR of the settings."""
        return list(settings.snrs_db)

    def fit_plan(self, plan: list[Step], study: Study, earlier: list[SessionFile]) -> list[Step]:
        """Add the listener's threshold in each noise to the SNRs, if they are relative. The plan then holds it."""
        settings = self.settings_in(study.design)
        if not settings.relative_to:
            return plan
        thresholds_db = _ADAPTIVE.thresholds_db(study, earlier, settings.relative_to)
        for measured in thresholds_db.values():
            if not settings.lowest_threshold_db <= round(measured) <= settings.highest_threshold_db:
                raise ListenlabError(
                    f"This listener's threshold is {measured:.1f} dB, and stimuli were built for thresholds from "
                    f"{settings.lowest_threshold_db} to {settings.highest_threshold_db} dB. Widen lowest_threshold_db "
                    "or highest_threshold_db in study.toml, and build again."
                )
        fitted = []
        for step in plan:
            if step.snr_db is not None and (step.scored or step.kind == LIST_TRIAL):
                threshold_db = round(thresholds_db[sentence_and_noise(step.item, study.design)[1]])
                step = replace(step, snr_db=round(threshold_db + step.snr_db, 6))
            fitted.append(step)
        return fitted

    def all_trials(self, study: Study, sessions: list[SessionFile]) -> Table:
        """With relative SNRs, each row also has the threshold that they counted from."""
        table, settings = super().all_trials(study, sessions), self.settings_in(study.design)
        if not settings.relative_to:
            return table
        lowest_db: dict[tuple[str, str], float] = {}
        for session in sessions:
            for step in session.plan:
                if step.scored and step.snr_db is not None:
                    key = session.header.listener, sentence_and_noise(step.item, study.design)[1]
                    lowest_db[key] = min(step.snr_db, lowest_db.get(key, step.snr_db))
        for row in table.rows:
            row["threshold_db"] = round(lowest_db[row["listener"], row.get("noise", "")] - min(settings.snrs_db))
            row["relative_snr_db"] = round(row["snr_db"] - row["threshold_db"], 6)
        return replace(table, columns=[*table.columns, "threshold_db", "relative_snr_db"])

    def analysed(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """Relative SNRs are analysed as such, since it is those that listeners share."""
        table = self.all_trials(study, sessions)
        return [
            replace(table, rows=[row | {"snr_db": row.get("relative_snr_db", row["snr_db"])} for row in table.rows])
        ]

    def methods(self, design: Design) -> str:
        """Cells, practice and rotation."""
        settings, relative = self.settings_in(design), ""
        if settings.relative_to:
            relative = (
                f" These SNRs, and all that the report gives for this test, count from each listener's own threshold "
                f"for {settings.relative_to} in that noise, from the adaptive test and rounded to 1 dB."
            )
        sentences = counted(settings.sentences_per_cell, "sentence")
        practice = counted(settings.practice_sentences, "practice trial")
        return (
            f"The intelligibility test had {sentences} for each condition at each of {listed(settings.snrs_db)} "
            f"dB SNR, after {practice} with feedback. "
            "Each sentence was heard once, in random order, and sentences rotated through the cells across listeners."
            f"{self.shared_methods(design)}{relative}"
        )
