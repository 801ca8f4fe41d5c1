"""The primary analysis of a test: each condition against the baseline, overall and at each level of each factor."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analysis.conditions import default_baseline
from analysis.factors import NEVER_POOLED, Subset, joined, level_name, levels_of, parts, subsets

from .anova import Reliability, reliability, welch_test, within_test
from .comparisons import Comparison, Difference, cell_means, compare
from .order import Order

RETEST_FACTORS = ("session", "retest", "visit", "day", "repetition")


@dataclass(frozen=True)
class Measure:
    """What a test measures.

    Attributes
    ----------
    test, title
        The test's name in the tables, and on the page.
    unit, digits
        Of a difference, and the decimals with which it is shown.
    rise, fall
        How to say that the value was better or worse, with ``{}`` for the amount.
    against_chance
        Whether the test asks only if a difference is heard, so that "better" means better than guessing.
    """

    test: str
    title: str
    unit: str
    digits: int
    rise: str = "scores were {} higher"
    fall: str = "scores were {} lower"
    against_chance: bool = False


@dataclass(frozen=True)
class Observations:
    """The input of the primary analysis.

    Attributes
    ----------
    table
        ``listener``, ``condition``, ``value`` (higher is better), and the columns named below.
    required
        Columns on which compared values must agree, such as the SNR.
    optional
        Columns on which they are matched if the design allows, such as the item.
    trials
        The rows for `Order`, if the order is known.
    scale_span
        The length of the scale, for ratings.
    """

    measure: Measure
    table: pd.DataFrame
    conditions: Sequence[str]
    baseline: str
    factors: Sequence[str] = ()
    required: Sequence[str] = ()
    optional: Sequence[str] = ()
    trials: pd.DataFrame | None = None
    scale_span: float = np.inf

    @property
    def keys(self) -> list[str]:
        """The columns on which values are matched, the most important first."""
        return list(dict.fromkeys((*self.required, *self.factors, *self.optional)))


@dataclass
class Effect:
    """One row of ``effects.csv``. `verdicts.decide` fills in the last five attributes.

    Attributes
    ----------
    part
        The levels of the factors that are never pooled.
    basis
        What the comparison rests on, as a phrase.
    obstacle
        Why the design allows no verdict, if it does not.
    came_first
        The one of the two conditions that was nearly always heard before the other.
    scale_span
        The length of the scale, for ratings.
    depends_on
        A factor that this row pools, and at one of whose levels a verdict here would be wrong.
    """

    measure: Measure
    factor: str
    level: str
    condition: str
    baseline: str
    difference: Difference
    basis: str
    part: dict[str, str] = field(default_factory=dict)
    obstacle: str = ""
    came_first: str | None = None
    scale_span: float = np.inf
    depends_on: str = ""
    p_adjusted: float = np.nan
    verdict: str = "undecided"
    no_worse: bool | None = None
    remark: str = ""

    @property
    def shown_verdict(self) -> str:
        """The verdict as the page words it: a sound that is told from its reference is audible, not better."""
        if self.depends_on:
            return f"depends on {self.depends_on}"
        return "audible" if self.measure.against_chance and self.verdict == "better" else self.verdict

    def suits(self, margin: float) -> bool:
        """Whether a margin can mean anything here. Half of the scale would make almost any two conditions equal."""
        return margin < self.scale_span / 2

    @property
    def is_overall(self) -> bool:
        """Whether the row pools all that may be pooled."""
        return self.factor == joined(self.part)[0]


@dataclass
class Interaction:
    """The test of whether a condition's effect differs between the levels of a factor."""

    measure: Measure
    part: dict[str, str]
    factor: str
    condition: str
    baseline: str
    f: float
    df1: float
    df2: float
    p: float
    p_adjusted: float = np.nan


@dataclass(frozen=True)
class LevelDifference:
    """One level of a factor against its first, over the conditions that both have."""

    measure: Measure
    part: dict[str, str]
    factor: str
    level: str
    against: str
    difference: Difference


@dataclass(frozen=True)
class Retest:
    """The reliability of a condition's values, or of its difference from the baseline."""

    measure: Measure
    part: dict[str, str]
    factor: str
    quantity: str
    reliability: Reliability


@dataclass
class Evidence:
    """All that the primary analyses of one or more tests found."""

    effects: list[Effect] = field(default_factory=list)
    interactions: list[Interaction] = field(default_factory=list)
    levels: list[LevelDifference] = field(default_factory=list)
    retests: list[Retest] = field(default_factory=list)

    def extend(self, other: "Evidence") -> None:
        """Add another test's evidence."""
        self.effects += other.effects
        self.interactions += other.interactions
        self.levels += other.levels
        self.retests += other.retests


def analyse(data: Observations) -> Evidence:
    """Compare each condition with the baseline, and examine each factor."""
    evidence = Evidence()
    for part, rows in parts(data.table, data.factors):
        present = set(rows["condition"].unique())
        conditions = [name for name in data.conditions if name in present]
        baseline = data.baseline if data.baseline in present else default_baseline(conditions)
        others = [name for name in conditions if name != baseline]
        order = None
        if data.trials is not None:
            trials = next(own for levels, own in parts(data.trials, data.factors) if levels == part)
            order = Order(trials, list(dict.fromkeys((*data.required, *data.factors))))
        for subset in subsets(rows, data.factors, part):
            cells = cell_means(subset.rows, data.keys)
            evidence.effects += [_effect(data, part, subset, cells, name, baseline, order) for name in others]
        for factor in data.factors:
            if rows[factor].nunique() > 1:
                evidence.interactions += _interactions(data, part, rows, factor, others, baseline)
                evidence.levels += _level_differences(data, part, rows, factor)
                if factor.casefold() in RETEST_FACTORS:
                    evidence.retests += _retests(data, part, rows, factor, conditions, baseline)
    others = [name for name in data.conditions if name != data.baseline]
    for factor in data.factors:
        if factor in NEVER_POOLED:
            evidence.interactions += _interactions(data, {}, data.table, factor, others, data.baseline)
    return evidence


def _effect(
    data: Observations,
    part: dict[str, str],
    subset: Subset,
    cells: pd.DataFrame,
    name: str,
    baseline: str,
    order: Order | None,
) -> Effect:
    found = compare(cells, name, baseline, data.required)
    found = found._replace(
        matched=tuple(key for key in found.matched if key in ("snr_db", "item") or _varies(cells, key))
    )
    effect = Effect(data.measure, subset.factor, subset.level, name, baseline, found.difference, basis(found), part)
    effect.scale_span = data.scale_span
    if absent := [condition for condition in (name, baseline) if condition not in cells]:
        effect.obstacle = f"nobody heard {absent[0]} here"
    elif found.design == "none":
        effect.obstacle = f"the two were never heard at the same {_spoken(data.required)}"
    elif confounds := [factor for factor in data.factors if not _share_a_level(cells, name, baseline, factor)]:
        effect.obstacle = f"condition is confounded with {_spoken(confounds)}: the two never share a level"
    elif found.difference.listeners == 1:
        effect.obstacle = "one listener says nothing about others"
    elif np.isnan(found.difference.p):
        effect.obstacle = "there are too few different values to estimate how listeners vary"
    elif order is not None and found.design == "within":
        effect.came_first = order.first(name, baseline)
        if effect.came_first and not order.survives(found.by_listener, name, baseline):
            effect.obstacle = f"condition is confounded with order, because {effect.came_first} came first"
    return effect


def _varies(cells: pd.DataFrame, key: str) -> bool:
    """Tell whether any listener has two values of a key. One that is fixed, such as the group, needs no mention."""
    listeners = cells.index.get_level_values("listener")
    return len(set(zip(listeners, cells.index.get_level_values(key), strict=True))) > listeners.nunique()


def _spoken(keys: Sequence[str]) -> str:
    return " and ".join("SNR" if key == "snr_db" else key for key in keys)


def _share_a_level(cells: pd.DataFrame, name: str, baseline: str, factor: str) -> bool:
    levels = cells.index.get_level_values(factor)
    return bool(set(levels[cells[name].notna()]) & set(levels[cells[baseline].notna()]))


def basis(comparison: Comparison) -> str:
    """Say what a comparison rests on."""
    if comparison.design == "none":
        return ""
    matched = f", at the same {_spoken(comparison.matched)}" if comparison.matched else ""
    if comparison.design == "between":
        return f"between listeners{matched}"
    return f"within listeners{matched or ', on their means'}"


def _differences_by_level(
    data: Observations, rows: pd.DataFrame, factor: str, others: Sequence[str], baseline: str
) -> dict[str, pd.DataFrame]:
    """For each condition, its differences from the baseline: a row for each listener, a column for each level."""
    cells = {level: cell_means(own, data.keys) for level, own in rows.groupby(factor)}
    return {
        name: pd.DataFrame(
            {level: compare(own, name, baseline, data.required).by_listener for level, own in cells.items()}
        ).dropna(axis=1, how="all")
        for name in others
    }


def _interactions(
    data: Observations, part: dict[str, str], rows: pd.DataFrame, factor: str, others: Sequence[str], baseline: str
) -> list[Interaction]:
    found = []
    for name, differences in _differences_by_level(data, rows, factor, others, baseline).items():
        if test := _interaction_test(differences):
            found.append(Interaction(data.measure, part, factor, name, baseline, *test))
    return found


def _interaction_test(differences: pd.DataFrame) -> tuple[float, float, float, float] | None:
    """Give F, its degrees of freedom and p, within listeners or between them; None if the design allows neither."""
    complete = differences.dropna().to_numpy()
    single = differences[differences.count(axis=1) == 1]
    groups = [single[level].dropna().to_numpy() for level in single if single[level].count() > 1]
    if differences.shape[1] > 1 and len(complete) >= max(len(single), 2):
        within = within_test(complete - complete.mean(axis=1, keepdims=True), complete.shape[1] - 1)
        return within.f, within.epsilon * within.df1, within.epsilon * within.df2, within.p
    return welch_test(groups) if len(groups) > 1 else None


def examine_factor(
    measure: Measure, part: dict[str, str], factor: str, name: str, baseline: str, differences: pd.DataFrame
) -> Evidence:
    """Give the interaction and the reliability of `differences`: a row for each listener, a column for each level."""
    evidence = Evidence()
    if test := _interaction_test(differences):
        evidence.interactions.append(Interaction(measure, part, factor, name, baseline, *test))
    complete = differences.dropna().to_numpy()
    if factor.casefold() in RETEST_FACTORS and complete.shape[1] > 1 and len(complete) > 2:
        evidence.retests.append(Retest(measure, part, factor, f"{name} against {baseline}", reliability(complete)))
    return evidence


def _level_differences(
    data: Observations, part: dict[str, str], rows: pd.DataFrame, factor: str
) -> list[LevelDifference]:
    required = ["condition", *(key for key in data.required if key != factor)]
    keys = [*required, *(key for key in data.keys if key not in (*required, factor))]
    cells = cell_means(rows, keys, across=factor)
    first, *later = levels_of(rows[factor])
    return [
        LevelDifference(
            data.measure,
            part,
            factor,
            level_name(level),
            level_name(first),
            compare(cells, level, first, required).difference,
        )
        for level in later
    ]


def _retests(
    data: Observations, part: dict[str, str], rows: pd.DataFrame, factor: str, conditions: Sequence[str], baseline: str
) -> list[Retest]:
    means = rows.groupby(["condition", "listener", factor])["value"].mean()
    quantities = {name: means[name].unstack(factor) for name in conditions}
    others = [name for name in conditions if name != baseline]
    for name, differences in _differences_by_level(data, rows, factor, others, baseline).items():
        quantities[f"{name} against {baseline}"] = differences
    return [
        Retest(data.measure, part, factor, quantity, reliability(values.dropna().to_numpy()))
        for quantity, values in quantities.items()
        if values.shape[1] > 1 and len(values.dropna()) > 2
    ]
