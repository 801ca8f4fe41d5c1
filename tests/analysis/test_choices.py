"""Preferences and ABX, against statsmodels and scipy, and what their reports refuse to claim."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from analysis import Results, StudyInfo
from analysis.choices.abx import d_prime, exact_tests
from analysis.choices.bradley_terry import Scale, pair_table
from tests.analysis import made_quality as made

NAMES = ["unp", "A", "B"]


def repeated(wins, listeners=6):
    """Each listener chooses the first name of each key over the second so many times in each order."""
    rows = [
        (f"sim{listener}", *order, winner)
        for listener in range(listeners)
        for (winner, loser), count in wins.items()
        for order in [(winner, loser), (loser, winner)] * count
    ]
    return pd.DataFrame(rows, columns=["listener", "first", "second", "chosen"])


def abx(correct, trials=10, condition="codec"):
    rows = [(f"sim{n}", f"i{k}", condition, k < right) for n, right in enumerate(correct) for k in range(trials)]
    return pd.DataFrame(rows, columns=["listener", "item", "condition", "correct"])


def test_the_scale_and_its_errors_are_those_of_a_clustered_logistic_regression():
    pairs = made.pairs(listener_sd=1.5, repeats=6)
    design = np.column_stack([(pairs["first"] == name) * 1.0 - (pairs["second"] == name) for name in NAMES[1:]])
    model = sm.GLM((pairs.chosen == pairs["first"]).to_numpy(float), design, sm.families.Binomial())
    robust = model.fit(cov_type="cluster", cov_kwds={"groups": pd.factorize(pairs.listener)[0]})
    scale, totals = Scale(pairs, NAMES), Scale(pairs.drop(columns="listener"), NAMES)
    found, independent = (own.contrast(own.between("A", "unp")).difference for own in (scale, totals))
    assert scale.worth.sum() == pytest.approx(0, abs=1e-9)
    assert scale.worth[1:] - scale.worth[0] == pytest.approx(robust.params, abs=1e-6)
    assert (found.mean / found.t, found.df) == pytest.approx((robust.bse[0], 7), rel=0.005)
    assert independent.mean / independent.t == pytest.approx(model.fit().bse[0], rel=1e-4)


def test_ties_and_the_deviance_are_those_of_a_log_linear_model():
    pairs = made.pairs(ties=0.7)
    counts, design = [], []
    for index, row in enumerate(pair_table(pairs, NAMES).itertuples()):
        lead = np.array([(row.condition == name) - (row.against == name) for name in NAMES[1:]]) / 2
        counts += [row.wins, row.losses, row.ties]
        design += [[*sign * lead, sign == 0, *np.eye(3)[index]] for sign in (1, -1, 0)]
    fit = sm.GLM(np.array(counts, float), np.array(design, float), sm.families.Poisson()).fit()
    scale = Scale(pairs, NAMES)
    found = Scale(pairs.drop(columns="listener"), NAMES).contrast(scale.between("A", "unp")).difference
    assert scale.worth[1:] - scale.worth[0] == pytest.approx(fit.params[:2], abs=1e-6)
    assert found.mean / found.t == pytest.approx(fit.bse[0], rel=1e-4)
    assert scale.check()[:2] == pytest.approx((fit.deviance, fit.df_resid), abs=1e-6)


def test_a_preference_report_gives_the_scale_and_verdicts(report):
    pairs = made.pairs(ties=0.3, repeats=6)
    _, table = report(Results(preferences=pairs), info=StudyInfo(overrules={"sim0": (True, "left")}), margin=0.9)
    assert list(table("preferences")) == ["condition", "scale", "low", "high"]
    assert table("effects").set_index("condition").verdict.to_dict() == {"A": "better", "B": "equivalent"}
    assert set(table("effects").listeners) == {7}


def test_comparisons_that_do_not_connect_get_no_scale(report):
    said, table = report(Results(preferences=repeated({("A", "unp"): 4, ("unp", "A"): 1, ("C", "D"): 2})))
    assert "do not connect" in said and "(unp and A) and (C and D)" in said
    assert table("preferences").scale.isna().all()
    assert table("effects").difference.tolist() == pytest.approx([np.log(4), np.nan, np.nan], nan_ok=True)


def test_a_circle_of_preferences_is_judged_by_its_own_pairs(report):
    circle = {("A", "unp"): 5, ("unp", "B"): 5, ("B", "A"): 5, ("unp", "A"): 1, ("B", "unp"): 1, ("A", "B"): 1}
    said, table = report(Results(preferences=repeated(circle)))
    assert "does not fit" in said
    assert table("effects").difference.tolist() == pytest.approx([np.log(5), -np.log(5)])


def test_a_condition_that_never_lost_has_a_finite_lead(report):
    _, table = report(Results(preferences=repeated({("A", "unp"): 5}, listeners=8)))
    assert table("effects").verdict[0] == "better"
    assert 4 < table("effects").difference[0] < 6


def test_a_condition_that_always_came_first_gets_no_verdict(report):
    said, table = report(Results(preferences=made.pairs({"unp": 0, "A": 2}, repeats=9).query("first == 'A'")))
    assert table("effects").verdict[0] == "undecided"
    assert "confounded with order, because A came first" in said


def test_groups_with_opposite_preferences_have_their_own_verdicts(report):
    one, other = (made.pairs({"unp": 0, "A": lead}, repeats=10) for lead in (2, -2))
    pairs = pd.concat([one.assign(group="HI"), other.assign(group="NH", listener=other.listener + "n")])
    _, table = report(Results(preferences=pairs))
    assert list(table("effects").verdict) == ["undecided", "better", "worse"]
    assert table("interactions").p[0] < 0.001


@pytest.mark.parametrize("right", [0, 7, 14, 15])
def test_abx_tests_are_exact(right):
    found = exact_tests(abx([right], 15), ["condition"]).iloc[0]
    assert found.p == pytest.approx(stats.binomtest(right, 15, alternative="greater").pvalue)
    assert (found.low, found.high) == pytest.approx(tuple(stats.binomtest(right, 15).proportion_ci()))


def test_d_prime_is_that_of_a_simulated_observer():
    a, b, x = np.random.default_rng(0).normal([[0.75], [-0.75], [0.75]], 1, (3, 200_000))
    assert d_prime(np.mean((a - b) * x > 0)) == pytest.approx(1.5, abs=0.02)
    assert d_prime(0.4) == 0


def test_an_abx_report_tells_audible_from_equivalent_and_mislabelled(report):
    parts = [abx([45] * 6, 50, "low"), abx([25] * 6, 50, "high"), abx([5] * 6, 50, "swapped")]
    said, table = report(Results(abx=pd.concat(parts)), margin=10)
    verdicts = table("effects").set_index("condition").verdict.to_dict()
    assert verdicts == {"low": "better", "high": "equivalent", "swapped": "undecided"}
    assert "audible" in said and "no worse" not in said
    assert list(table("abx"))[:5] == ["item", "condition", "correct", "trials", "p"]
    assert len(table("abx_listeners")) == 18
