"""F tests, within and between listeners, and the agreement of repeated measurements."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from analysis.statistics import Floats

MIN_EPSILON = 0.85


class WithinTest(NamedTuple):
    """A repeated-measures test of one effect.

    ``p`` has the Huynh-Feldt correction ``epsilon``. As ITU-R BS.1534-3 asks, ``p_chosen`` is that p if epsilon is
    above 0.85, and otherwise that of the multivariate test (Hotelling's T²), if there are listeners enough for it.
    """

    listeners: int
    f: float
    df1: int
    df2: int
    epsilon: float = np.nan
    p_uncorrected: float = np.nan
    p: float = np.nan
    partial_eta_squared: float = np.nan
    multivariate_f: float = np.nan
    multivariate_df2: float = np.nan
    p_multivariate: float = np.nan
    chosen: str = ""
    p_chosen: float = np.nan


def within_test(effects: Floats, df1: int) -> WithinTest:
    """Test one effect from each listener's centred values, shape (listeners, cells)."""
    listeners, means = len(effects), effects.mean(axis=0)
    residuals = effects - means
    between, error = listeners * np.sum(means**2), np.sum(residuals**2)
    df2 = df1 * (listeners - 1)
    if error <= 1e-12 * max(between, 1):
        return WithinTest(listeners, np.nan, df1, df2)
    _, singular, axes = np.linalg.svd(residuals, full_matrices=False)
    greenhouse_geisser = error**2 / (df1 * np.sum(singular**4))
    room = listeners - 1 - df1 * greenhouse_geisser
    huynh_feldt = (listeners * df1 * greenhouse_geisser - 2) / (df1 * room) if room > 1e-9 else 1.0
    # Two listeners say nothing about sphericity, so they get the lower bound.
    epsilon = min(huynh_feldt, 1.0) if listeners > 2 else 1 / df1
    f = (between / df1) / (error / df2)
    p = fdtrc(epsilon * df1, epsilon * df2, f)
    test = WithinTest(listeners, f, df1, df2, epsilon, fdtrc(df1, df2, f), p, between / (between + error))
    if listeners > df1 and singular[df1 - 1] > 1e-8 * singular[0]:
        distance = listeners * np.sum((axes[:df1] @ means / singular[:df1]) ** 2)
        rest = listeners - df1
        f = distance * rest / df1
        test = test._replace(multivariate_f=f, multivariate_df2=rest, p_multivariate=fdtrc(df1, rest, f))
        if epsilon <= MIN_EPSILON:
            return test._replace(chosen="multivariate", p_chosen=test.p_multivariate)
    return test._replace(chosen="Huynh-Feldt", p_chosen=p)


def welch_test(groups: Sequence[Floats]) -> tuple[float, float, float, float]:
    """Test whether groups of listeners differ, without assuming equal variances. Return F, its two df, and p."""
    count, sizes = len(groups), np.array([len(group) for group in groups])
    means, variances = np.array([(group.mean(), group.var(ddof=1)) for group in groups]).T
    if variances.min() < 1e-18:
        return np.nan, np.nan, np.nan, np.nan
    weights = sizes / variances
    spread = np.sum((1 - weights / weights.sum()) ** 2 / (sizes - 1)) / (count**2 - 1)
    between = np.sum(weights * (means - np.average(means, weights=weights)) ** 2) / (count - 1)
    f, df2 = between / (1 + 2 * (count - 2) * spread), 1 / (3 * spread)
    return f, count - 1, df2, fdtrc(count - 1, df2, f)


class Reliability(NamedTuple):
    """How well one session's values repeat another's.

    ``icc`` is ICC(2,1) of Shrout and Fleiss, which counts a shift between sessions as disagreement, and
    ``icc_consistency`` is ICC(3,1), which does not. ``within_sd`` is the SD of one measurement without that shift.
    """

    listeners: int
    sessions: int
    icc: float
    icc_consistency: float
    within_sd: float


def reliability(values: Floats) -> Reliability:
    """Measure test-retest reliability from values of shape (listeners, sessions)."""
    listeners, sessions = values.shape
    by_listener, by_session = values.mean(axis=1), values.mean(axis=0)
    error = np.sum((values - by_listener[:, None] - by_session + values.mean()) ** 2) / (listeners - 1) / (sessions - 1)
    between, shift = sessions * by_listener.var(ddof=1), listeners * by_session.var(ddof=1)
    total = between + (sessions - 1) * error
    if total < 1e-18:
        return Reliability(listeners, sessions, np.nan, np.nan, 0.0)
    agreement = (between - error) / (total + sessions * (shift - error) / listeners)
    return Reliability(listeners, sessions, agreement, (between - error) / total, np.sqrt(error))
