from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

from analysis import Results
from analysis.grades.screening import screen
from analysis.grades.significance import anova, contrasts, pages_of, permutation_test
from analysis.grades.summary import summarise
from analysis.statistics.intervals import clustered_mean
from tests.analysis import made

CONDITIONS = ["reference", "unp", "nr100", "mmse-ggp", "anchor20"]


def panel(items=20):
    ratings = made.ratings({"anchor70": 50}, listeners=8, items=items)

    def rate(listeners, condition, count, score):
        rows = ratings.listener.isin(listeners) & (ratings.condition == condition)
        ratings.loc[rows & ratings["item"].isin([f"item{n + 1}" for n in range(count)]), "score"] = score

    return ratings, rate


def excluded(ratings, **options):
    table = screen(ratings, **options).table
    return list(table.listener[table.excluded])


def test_the_reference_rule_at_its_edges():
    ratings, rate = panel()
    rate(["sim01"], "reference", 3, 0)
    rate(["sim02"], "reference", 4, 89)
    rate(["sim03"], "reference", 20, 90)
    assert excluded(ratings) == ["sim02"]
    assert "4 of 20" in screen(ratings).table.reason[1]
    assert excluded(ratings, apply_rules=False) == []
    overrules = {"sim02": (False, "misread the scale"), "sim05": (True, "had a cold")}
    assert excluded(ratings, overrules=overrules) == ["sim05"]
    assert "misread the scale" in screen(ratings, overrules=overrules).table.reason[1]


def test_the_anchor_rule_waives_items_that_fool_more_than_a_quarter():
    ratings, rate = panel()
    rate(["sim01", "sim02"], "anchor70", 4, 91)
    rate(["sim04"], "anchor70", 20, 90)
    assert excluded(ratings) == ["sim01", "sim02"]
    rate(["sim03"], "anchor70", 1, 91)
    assert excluded(ratings) == []
    assert screen(ratings).waived_items == ("item1",)


def test_a_five_point_scale_is_not_screened_even_with_a_reference():
    ratings = made.ratings()
    assert excluded(ratings.assign(score=1 + ratings.score // 25)) == []


@given(st.lists(st.integers(0, 100), min_size=1, max_size=30))
def test_quartiles_are_the_medians_of_the_halves(scores):
    ratings = pd.DataFrame({"listener": range(len(scores)), "item": "i", "condition": "c", "score": scores})
    summary, outliers = summarise(ratings, ["c"])
    half, ordered = (len(scores) + 1) // 2, sorted(scores)
    q1, q3 = np.median(ordered[:half]), np.median(ordered[-half:])
    assert list(summary.loc[0, ["q1", "median", "q3"]]) == [q1, np.median(scores), q3]
    assert list(outliers.score) == [s for s in scores if not q1 - 1.5 * (q3 - q1) <= s <= q3 + 1.5 * (q3 - q1)]


def test_summaries_against_scipy():
    ratings = made.ratings()
    row = summarise(ratings, CONDITIONS)[0].iloc[2]
    own = ratings[ratings.condition == "nr100"]
    assert (row.ci_low, row.ci_high) == pytest.approx(
        stats.ttest_1samp(own.groupby("listener").score.mean(), 0).confidence_interval()
    )
    skew, kurtosis, n = stats.skew(own.score, bias=False), stats.kurtosis(own.score, bias=False), row.n
    assert row.bimodality == pytest.approx((skew**2 + 1) / (kurtosis + 3 * (n - 1) ** 2 / ((n - 2) * (n - 3))))
    assert not row.bimodal
    assert summarise(own.assign(score=np.resize([10, 90], n)), CONDITIONS)[0].bimodal[0]
    item = summarise(ratings, CONDITIONS, by_item=True)[0].set_index(["item", "condition"]).loc["item3", "nr100"]
    assert (item.ci_low, item.ci_high) == pytest.approx(
        stats.ttest_1samp(own.score[own["item"] == "item3"], 0).confidence_interval()
    )


def test_unequal_listeners_against_the_matrix_form_of_the_estimator():
    listener = np.repeat(range(4), [1, 3, 4, 9])
    values = np.random.default_rng(0).normal(size=len(listener)) + listener
    n, residual_maker = len(values), np.eye(len(values)) - 1 / len(values)
    columns = []
    for own in (listener == index for index in range(4)):
        scales, axes = np.linalg.eigh(residual_maker[np.ix_(own, own)])
        columns.append(residual_maker[:, own] @ (axes / np.sqrt(scales)) @ axes.T @ np.full(own.sum(), 1 / n))
    g = np.array(columns)
    spectrum = np.linalg.eigvalsh(g @ g.T)
    estimate = clustered_mean(values, listener)
    assert estimate.t == pytest.approx(values.mean() / np.linalg.norm(g @ values))
    assert estimate.df == pytest.approx(spectrum.sum() ** 2 / (spectrum**2).sum())


def test_anova_against_statsmodels():
    ratings = made.ratings(listeners=12, item_sd=1)
    table, limit = anova(pages_of(ratings))
    expected = AnovaRM(ratings, "score", "listener", ["condition", "item"]).fit().anova_table
    assert limit is None
    np.testing.assert_allclose(table[["f", "df1", "df2", "p_uncorrected"]], expected, rtol=1e-8)

    # Box's epsilon from the eigenvalues of the doubly centred covariance, then Huynh and Feldt's formula.
    centre = np.eye(5) - 1 / 5
    spectrum = np.linalg.eigvalsh(
        centre @ ratings.pivot_table("score", "listener", "condition").cov().to_numpy() @ centre
    )
    box = spectrum.sum() ** 2 / (4 * (spectrum**2).sum())
    epsilon = (12 * 4 * box - 2) / (4 * (11 - 4 * box))
    assert table.epsilon[0] == pytest.approx(epsilon)
    assert epsilon < 1
    assert table.p[0] == pytest.approx(stats.f.sf(table.f[0], 4 * epsilon, 44 * epsilon), rel=1e-6, abs=0)


def test_unbalanced_designs_say_what_they_rule_out():
    ratings = made.ratings()
    subsets = ratings[(ratings.listener < "sim05") == (ratings["item"] < "item3")]
    table, limit = anova(pages_of(subsets))
    expected = AnovaRM(subsets, "score", "listener", ["condition"], aggregate_func="mean").fit().anova_table
    assert list(table.f) == pytest.approx(list(expected["F Value"]))
    assert "two-way" in limit
    table, limit = anova(pages_of(ratings[(ratings.listener < "sim05") == (ratings.condition == "unp")]))
    assert table.empty
    assert "ruled out" in limit


def test_contrasts_against_paired_t_tests():
    ratings = made.ratings()
    table = contrasts(pages_of(ratings), CONDITIONS, "unp", seed=0)
    means = ratings.pivot_table("score", "listener", "condition")
    expected = [stats.ttest_rel(means[row.condition], means[row.against]) for row in table.itertuples()]
    assert list(table.against[:4]) == ["unp"] * 4
    assert list(table.t) == pytest.approx([test.statistic for test in expected])
    assert list(table.p_holm) == pytest.approx(multipletests([test.pvalue for test in expected], method="holm")[1])


@pytest.mark.parametrize(("listeners", "items", "tolerance"), [(5, 3, 1e-12), (6, 4, 1e-12), (14, 2, 0.015)])
def test_permutation_test_against_trying_every_exchange(listeners, items, tolerance):
    rng = np.random.default_rng(listeners)
    first, second = rng.integers(20, 60, (2, listeners * items)) + np.array([[6.0], [0.0]])
    listener = np.repeat(range(listeners), items)
    swaps = np.array(list(product([False, True], repeat=listeners)))[:, listener]
    gaps = np.abs(np.median(np.where(swaps, second, first), axis=1) - np.median(np.where(swaps, first, second), axis=1))
    assert permutation_test(first, second, listener, rng) == pytest.approx(np.mean(gaps >= gaps[0]), abs=tolerance)


@pytest.mark.parametrize(
    ("listeners", "remark"),
    [(5, "no permutation p can fall below 0.05"), (6, "below 0.05 only if several pairs differ"), (7, None)],
)
def test_the_remark_on_few_listeners_agrees_with_the_permutation_tests(tmp_path, report, listeners, remark):
    rows = product(range(listeners), (0, 10), [("unp", 20), ("nr85", 50), ("nr100", 80)])
    ratings = pd.DataFrame(
        [(f"L{k}", f"item{item}", name, score + item + k) for k, item, (name, score) in rows],
        columns=["listener", "item", "condition", "score"],
    )
    pairs = contrasts(pages_of(ratings), ["unp", "nr85", "nr100"], "unp", seed=0)
    assert list(pairs.p_permutation_hochberg) == [2 / 2**listeners] * 3
    report(Results(ratings=ratings))
    page = (tmp_path / "report.html").read_text("utf-8")
    assert remark in page if remark else "permutation p can" not in page
