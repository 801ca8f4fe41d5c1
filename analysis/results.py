"""What the analysis is given: the tables, and facts about the study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class StudyInfo:
    """Facts about a study that its tables do not hold.

    Attributes
    ----------
    title
        The report's heading.
    methods
        Plain sentences on stimuli, playback and seeds, for the methods paragraph.
    deviations
        Sentences on where the study departs from the standard procedure.
    synthetic_voice
        Whether the speech came from a speech synthesiser.
    simulated
        Whether the listeners are simulated. Every figure and table then says so.
    conditions
        Display order. Conditions that are not listed follow those that are.
    baseline, mushra_baseline
        The conditions that others are compared with, in the keyword tests and in MUSHRA.
    overrules
        For a listener, whether to exclude them from every test whatever screening says, and the recorded reason.
    seed
        Seed of the samplers and permutation tests.
    margin
        The largest difference that does not matter, in each test's unit, for verdicts of equivalence.
    failed_checks
        For an unsupervised listener who failed the attention checks, a clause that says how. Screening excludes them.
    """

    title: str = "Listening test"
    methods: tuple[str, ...] = ()
    deviations: tuple[str, ...] = ()
    synthetic_voice: bool = False
    simulated: bool = False
    conditions: tuple[str, ...] = ()
    baseline: str | None = None
    mushra_baseline: str | None = None
    overrules: Mapping[str, tuple[bool, str]] = field(default_factory=dict)
    seed: int = 0
    margin: float | None = None
    failed_checks: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Results:
    """The tables of one study; any may be missing.

    Attributes
    ----------
    trials
        One row per sentence heard at a fixed SNR: ``listener, trial, sentence, condition, snr_db``, and for each
        slot X the keyword ``X`` and the answer ``X_response``. Or else the counts ``keywords`` and
        ``keywords_correct``, and optionally their ``guess_rate``, which is 0 by default.
    srt
        The same for adaptive tracks, with ``target``, the proportion of keywords correct that a track seeks.
    ratings
        One row per MUSHRA grade: ``listener, item, condition, score``.
    counts
        Keyword totals: ``field, snr_db, condition, correct, trials``.
    notes
        Sentences on what had to be inferred while reading. The report repeats them.
    sources
        The files that were read. The report never overwrites one.
    slots
        The choices of each slot, which give its guess rate; none for an open slot. By default GRID's for GRID's
        columns, and otherwise the words found in the table.
    factors
        Columns by whose levels results are also given. Those named ``group``, ``noise``, ``session`` and
        ``attribute`` need not be listed.
    unused_factors
        Names of columns or questions that look like factors, and are not used. The report names them in a caution.
    grades
        One row per grade on a category scale: ``listener, test, item, condition, attribute, score, scale_min,
        scale_max``. Higher is better. An optional ``anchor`` marks conditions that are not systems under test.
    preferences
        One row per pair: ``listener, item, first, second, chosen``. ``chosen`` is empty for no preference.
    abx
        One row per ABX trial: ``listener, item, condition, correct``.
    differences
        One row per BS.1116 trial: ``listener, item, condition, reference_score, system_score``.
    audiograms
        One row per threshold: ``listener, group, ear, frequency_hz, threshold_db_hl``, and the ``gain_db`` given.
    panel_is_final
        Whether the tables' owner has already chosen whom to count. Screening then names listeners, and keeps them.
    """

    trials: pd.DataFrame | None = None
    srt: pd.DataFrame | None = None
    ratings: pd.DataFrame | None = None
    counts: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    slots: Mapping[str, Sequence[str]] | None = None
    factors: tuple[str, ...] = ()
    unused_factors: tuple[str, ...] = ()
    grades: pd.DataFrame | None = None
    preferences: pd.DataFrame | None = None
    abx: pd.DataFrame | None = None
    differences: pd.DataFrame | None = None
    audiograms: pd.DataFrame | None = None
    panel_is_final: bool = False

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables of responses that are present, by the names of their attributes."""
        import pandas as pd

        values = {attribute.name: getattr(self, attribute.name) for attribute in fields(self)}
        del values["audiograms"]
        return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}
