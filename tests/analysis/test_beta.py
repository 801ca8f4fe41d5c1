from fractions import Fraction
from math import comb

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from analysis import AnalysisError, posterior_table, read_tables
from analysis.keywords.beta import difference_cdf, pair_table
from analysis.statistics.sampling import pymc_session
from tests.analysis import made


def compare(method, base, **options):
    counts = pd.DataFrame([base, method], columns=["correct", "trials"])
    table = posterior_table(counts.assign(field="digit", snr_db=0, condition=["unp", "m"]), **options)
    return table.iloc[1]


def exactly_better(k, n, base_k, base_n):
    """With uniform priors each proportion is an order statistic of uniform values, so this is a matter of counting."""
    ways = sum(comb(base_k + i, i) * comb(base_n - base_k + n + 1 - i, n + 1 - i) for i in range(k + 1))
    return Fraction(ways, comb(n + base_n + 2, n + 1))


cells = st.integers(0, 400).flatmap(lambda n: st.tuples(st.sampled_from([0, n]) | st.integers(0, n), st.just(n)))


@given(cells, cells)
def test_probability_equals_exact_rational_arithmetic(method, base):
    shapes = [value + 1 for k, n in (method, base) for value in (k, n - k)]
    assert 1 - difference_cdf(0, *shapes) == pytest.approx(float(exactly_better(*method, *base)), abs=1e-8)


def test_the_papers_probabilities_come_out(data):
    table = posterior_table(read_tables(data / "paper/counts.csv").counts)
    published = pd.read_csv(data / "paper/published_probabilities.csv")
    both = published.merge(table, on=["field", "snr_db", "condition"])
    assert len(both) == 40
    assert (both.p_better_x - both.p_better_y).abs().max() < 0.016
    assert table.p_better.isna().equals(table.condition == "unp")


N = 10_000_000


@pytest.mark.parametrize(
    ("method", "base", "expected"),
    [
        ((0, 0), (0, 0), 0.5),
        ((N, N), (N, N), 0.5),
        ((0, N), (0, N), 0.5),
        ((N, N), (0, N), 1.0),
        ((N, N), (N - 1, N), 0.75),
        ((0, 0), (3_000_000, N), 0.7),
        ((N, N), (0, 0), (N + 1) / (N + 2)),
        ((N, N), (N // 2, N // 2), 2 / 3),
        ((5_002_000, N), (5_000_000, N), stats.norm.cdf(2000 / np.sqrt(N / 2))),
    ],
)
def test_extreme_cells(method, base, expected):
    row = compare(method, base)
    assert row.p_better == pytest.approx(expected, abs=1e-6)
    assert row.gain_low < row.gain < row.gain_high
    assert 0 <= row.low < row["mean"] < row.high <= 1


@pytest.mark.parametrize("prior", [(1, 1), (0.5, 0.5), (3, 7)])
@pytest.mark.parametrize(("method", "base"), [((30, 44), (21, 44)), ((5, 5), (0, 3)), ((0, 0), (900, 1000))])
def test_intervals_against_scipy(method, base, prior):
    row = compare(method, base, prior=prior, interval=0.8)
    x, y = (stats.beta(k + prior[0], n - k + prior[1]) for k, n in (method, base))
    assert (row.low, row.high) == pytest.approx(x.interval(0.8))
    u = np.linspace(0, 1, 20_001)
    for points, level in ((row.gain_low, 0.1), (row.gain_high, 0.9), (0, 1 - row.p_better)):
        assert integrate.trapezoid(x.cdf(y.ppf(u) + points / 100), u) == pytest.approx(level, abs=1e-4)


def test_two_flat_posteriors_differ_by_a_triangle():
    assert difference_cdf([-1, -0.5, 0.2, 1], 1, 1, 1, 1) == pytest.approx([0, 0.125, 0.68, 1], abs=1e-9)


def test_against_a_pymc_beta_binomial_fit():
    with pymc_session() as pm, pm.Model():
        proportion = pm.Beta("proportion", 1, 1, shape=2)
        pm.Binomial("correct", n=[44, 60], p=proportion, observed=[30, 35])
        trace = pm.sample(800, tune=150, chains=1, random_seed=1, progressbar=False, compute_convergence_checks=False)
    method, base = trace.posterior["proportion"].to_numpy()[0].T
    row = compare((30, 44), (35, 60))
    assert row.p_better == pytest.approx(np.mean(method > base), abs=0.04)
    assert (row.low, row.high) == pytest.approx(np.quantile(method, [0.05, 0.95]), abs=0.02)
    assert (row.gain_low, row.gain_high) == pytest.approx(100 * np.quantile(method - base, [0.05, 0.95]), abs=2.5)


def test_trials_are_counted_and_interrupted_ones_are_not():
    trials = pd.DataFrame(
        {
            "condition": "unp",
            "snr_db": -4,
            "status": ["answered", "answered", "interrupted"],
            "colour": "red",
            "colour_response": ["red", "red", None],
            "letter": "b",
            "letter_response": ["b", "d", None],
            "digit": [0, 7, 1],
            "digit_response": [0.0, 7.0, np.nan],
        }
    )
    table = posterior_table(trials)
    assert table[["field", "correct", "trials"]].to_numpy().tolist() == [
        ["colour", 2, 2],
        ["letter", 1, 2],
        ["digit", 2, 2],
        ["mean", 5, 6],
    ]
    assert posterior_table(trials.iloc[:0]).empty
    assert posterior_table(trials, baseline="not yet heard").p_better.isna().all()


def test_any_pair_agrees_with_choosing_that_baseline():
    trials = made.trials()
    pairs = pair_table(posterior_table(trials), (1, 1), 0.9)
    reverse = posterior_table(trials, baseline="nr85").dropna()
    assert pairs.p_better.to_numpy() == pytest.approx(1 - reverse.p_better.to_numpy())
    assert pairs.gain_low.to_numpy() == pytest.approx(-reverse.gain_high.to_numpy(), abs=1e-4)


@pytest.mark.parametrize("options", [{"prior": (0, 1)}, {"prior": (1, np.nan)}, {"interval": 90}])
def test_bad_options_are_refused(options):
    with pytest.raises(AnalysisError):
        compare((1, 2), (1, 2), **options)
