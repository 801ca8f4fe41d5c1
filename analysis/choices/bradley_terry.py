"""The Bradley-Terry scale of paired comparisons, with Davidson's (1970) term for ties.

With d the first sound's log worth less the second's, the chances of "first", "second" and "no preference" are in the
ratio ``exp(d / 2) : exp(-d / 2) : exp(tie)``. So d is the log odds of the first, among those who have a preference.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc, softmax, xlogy

from analysis.statistics import Floats
from analysis.statistics.comparisons import Difference, from_error

# With fewer answers for each pair, the deviance does not follow the chi-squared distribution.
FEWEST_FOR_CHECK = 5
_SIDE, _TIE = -2, -1


class FitCheck(NamedTuple):
    """The deviance G² against a model that gives each pair its own chances. `p` is NaN if it cannot be tested."""

    g2: float
    df: int
    p: float


class Contrast(NamedTuple):
    """A weighted sum of log worths, and each listener's own value of it (a first-order jackknife pseudo-value)."""

    difference: Difference
    by_listener: pd.Series


def outcomes(pairs: pd.DataFrame) -> Floats:
    """Count each row's answers for the first sound, the second and neither; shape (rows, 3)."""
    first, second = (pairs["chosen"].to_numpy() == pairs[side].to_numpy() for side in ("first", "second"))
    count = pairs["count"].to_numpy(float) if "count" in pairs else np.ones(len(pairs))
    return np.column_stack([first, second, ~(first | second)]) * count[:, None]


def _positions(pairs: pd.DataFrame, conditions: Sequence[str]) -> list[NDArray[np.intp]]:
    return [pd.Index(conditions).get_indexer(pd.Index(pairs[side])) for side in ("first", "second")]


def _tallies(pairs: pd.DataFrame, conditions: Sequence[str]) -> Floats:
    """Total `outcomes` by the first and the second condition; shape (conditions, conditions, 3)."""
    tallies = np.zeros((len(conditions), len(conditions), 3))
    first, second = _positions(pairs, conditions)
    np.add.at(tallies, (first, second), outcomes(pairs))
    return tallies


def _either_order(tallies: Floats) -> Floats:
    """Give each row condition's wins, losses and ties against each column condition, whichever came first."""
    return tallies + tallies.transpose(1, 0, 2)[:, :, [1, 0, 2]]


def pair_table(pairs: pd.DataFrame, conditions: Sequence[str]) -> pd.DataFrame:
    """Return ``condition, against, wins, losses, ties`` for each pair that was heard."""
    totals = _either_order(_tallies(pairs, conditions))
    earlier, later = np.nonzero(np.triu(totals.sum(axis=2), 1))
    names = np.array(conditions, dtype=object)
    table = pd.DataFrame(totals[later, earlier], columns=["wins", "losses", "ties"]).convert_dtypes()
    return pd.concat([pd.DataFrame({"condition": names[later], "against": names[earlier]}), table], axis=1)


def linked_sets(pairs: pd.DataFrame, conditions: Sequence[str]) -> list[list[str]]:
    """Divide the conditions into sets between which no comparison was made. One set means that all connect."""
    count, labels = connected_components(_tallies(pairs, conditions).sum(axis=2) > 0, directed=False)
    return [[name for name, own in zip(conditions, labels, strict=True) if own == label] for label in range(count)]


class Scale:
    """The maximum-likelihood fit to comparisons that connect.

    Parameters
    ----------
    pairs
        ``first, second, chosen``, and optionally ``listener`` and ``count``. The two conditions of a row differ.
    conditions
        All the conditions of `pairs`.
    side
        Whether to fit an advantage of the first sound too.

    Attributes
    ----------
    worth
        Each condition's log worth. Without `side`, their mean is zero.
    separated
        Whether some conditions never lost to the others, which puts the maximum at infinity. Up to half a win and
        half a loss are then added to each condition.
    """

    def __init__(self, pairs: pd.DataFrame, conditions: Sequence[str], *, side: bool = False) -> None:
        self.conditions = list(conditions)
        self._tallies = tallies = _tallies(pairs, conditions)
        totals = _either_order(tallies)
        self._has_ties = bool(totals[:, :, 2].any())
        self.separated = connected_components(totals[:, :, 0] > 0, connection="strong")[0] > 1
        first, second = np.nonzero(tallies.sum(axis=2))
        counts = tallies[first, second]
        if self.separated:
            cells = np.bincount(np.concatenate([first, second]))
            counts[:, :2] += 0.5 / np.maximum(cells[first], cells[second])[:, None]
        # The parameters are the log worths, the first sound's advantage and the tie term.
        unit = np.eye(len(conditions) + 2)
        self._design = unit[first] - unit[second] + side * unit[_SIDE]
        self._parameters = np.zeros(len(unit))
        for _ in range(200):
            score, information = self._slopes(counts)
            self._covariance = np.linalg.pinv(information, 1e-11, hermitian=True)
            step = self._covariance @ score
            self._parameters += step / max(np.abs(step).max(), 1)
            if np.abs(step).max() < 1e-9:
                break
        self._information, self._counts = information, counts
        self.worth = self._parameters[:_SIDE]
        cell_of = np.zeros(tallies.shape[:2], dtype=int)
        cell_of[first, second] = np.arange(len(first))
        self._cell = cell_of[tuple(_positions(pairs, conditions))]
        self._row_terms = self._terms(outcomes(pairs), (self._design @ self._parameters)[self._cell])
        self._listeners = pd.factorize(pairs["listener"]) if "listener" in pairs else None

    def _chances(self, lead: Floats) -> Floats:
        tie = np.full_like(lead, self._parameters[_TIE] if self._has_ties else -np.inf)
        return softmax(np.stack([lead / 2, -lead / 2, tie], axis=-1), axis=-1)

    def _terms(self, counts: Floats, lead: Floats) -> tuple[Floats, ...]:
        """Give the scores for the lead d and the tie term, then their information: d with d, d with tie, tie alone."""
        first, second, tie = self._chances(lead).T
        total = counts.sum(axis=1)
        return (
            (counts[:, 0] - counts[:, 1] - total * (first - second)) / 2,
            counts[:, 2] - total * tie,
            total * (first + second - (first - second) ** 2) / 4,
            -total * tie * (first - second) / 2,
            total * tie * (1 - tie),
        )

    def _slopes(self, counts: Floats) -> tuple[Floats, Floats]:
        design = self._design
        by_lead, by_tie, lead_lead, lead_tie, tie_tie = self._terms(counts, design @ self._parameters)
        score, information = design.T @ by_lead, design.T @ (design * lead_lead[:, None])
        information[_TIE] = information[:, _TIE] = design.T @ lead_tie
        score[_TIE], information[_TIE, _TIE] = by_tie.sum(), tie_tie.sum()
        return score, information

    def between(self, name: str, against: str) -> Floats:
        """Return the weights of one log worth less another."""
        return np.array([float(own == name) - float(own == against) for own in self.conditions])

    def can_estimate(self, weights: Floats) -> bool:
        """Tell whether the pairs fix a weighted sum of log worths."""
        weights = np.append(weights, [0, 0])
        return bool(np.allclose(self._information @ self._covariance @ weights, weights, atol=1e-5))

    def lopsidedness(self, weights: Floats) -> float:
        """Give the share of any advantage of the first sound that would pass into a weighted sum; 0 if balanced."""
        _, _, lead_lead, lead_tie, _ = self._terms(self._counts, self._design @ self._parameters)
        direction = self._covariance @ np.append(weights, [0, 0])
        return float(lead_lead @ (self._design @ direction) + lead_tie.sum() * direction[_TIE])

    def contrast(self, weights: Floats, design_effect: float = 1.0) -> Contrast:
        """Estimate a weighted sum of log worths, with the listener as the independent unit.

        The variance is the cluster-robust one, and never less than that of independent answers. Without listeners
        it is the latter, times `design_effect`. A sum that rests on one listener has no interval.
        """
        direction = self._covariance @ np.append(weights, [0, 0])
        value, independent = float(weights @ self.worth), float(weights @ direction[:_SIDE])
        if self._listeners is None:
            error = np.sqrt(design_effect * independent)
            return Contrast(from_error(0, value, error, np.inf), pd.Series(dtype=float))
        listener, names = self._listeners
        by_lead, by_tie, lead_lead, lead_tie, tie_tie = self._row_terms
        lead, tie = (self._design @ direction)[self._cell], direction[_TIE]
        influence = np.bincount(listener, by_lead * lead + by_tie * tie)
        share = np.bincount(listener, lead_lead * lead**2 + 2 * lead_tie * lead * tie + tie_tie * tie**2)
        share = share / share.sum()
        counted = share > 1e-9
        influence, share = (influence - share * influence.sum())[counted], share[counted]
        by_listener = pd.Series(value + influence / share, names[counted])
        if len(share) < 2:
            return Contrast(Difference(1, value), by_listener)
        robust = float((influence**2 / (1 - share)).sum())
        df = max(1 / float((share**2).sum()) - 1, 1)
        return Contrast(from_error(len(share), value, np.sqrt(max(robust, independent)), df), by_listener)

    def table(self) -> pd.DataFrame:
        """Return ``condition, scale, low, high``: log worths with mean zero, and their 95 % intervals."""
        size = len(self.conditions)
        found = [self.contrast(weights).difference for weights in np.eye(size) - 1 / size]
        rows = [(name, own.mean, own.low, own.high) for name, own in zip(self.conditions, found, strict=True)]
        return pd.DataFrame(rows, columns=["condition", "scale", "low", "high"])

    def check(self) -> FitCheck:
        """Test whether one scale explains every pair. Circles, such as A over B over C over A, fail."""
        totals = _either_order(self._tallies)
        row, column = np.nonzero(np.triu(totals.sum(axis=2), 1))
        seen = totals[row, column]
        expected = seen.sum(axis=1, keepdims=True) * self._chances(self.worth[row] - self.worth[column])
        g2 = max(2 * float((xlogy(seen, seen) - xlogy(seen, expected)).sum()), 0.0)
        df = len(seen) - (len(self.conditions) - 1) + (len(seen) - 1) * self._has_ties
        testable = df > 0 and seen.sum() >= FEWEST_FOR_CHECK * len(seen)
        return FitCheck(g2, df, float(chdtrc(df, g2)) if testable else np.nan)
