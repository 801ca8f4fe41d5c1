"""Category scales and BS.1116: means, screening, the ordinal model and the reports."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from scipy.optimize import approx_fprime
from scipy.special import expit
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from analysis import AnalysisError, Results, StudyInfo, write_report
from analysis.figures.estimates import plot_shares
from analysis.grades.differences import screen_listeners
from analysis.grades.means import crossed_half_width, mean_table
from analysis.statistics.sampling import pymc_session
from tests.analysis import made as made_ratings
from tests.analysis import made_quality as made


def test_the_interval_of_a_mean_is_that_of_the_two_way_random_anova():
    grades = made.grades({"unp": 3}, listeners=12, items=8)
    anova = anova_lm(ols("score ~ listener + item", grades).fit())
    terms = anova.mean_sq * [1, 1, -1] / len(grades)
    df = terms.sum() ** 2 / (terms**2 / anova.df).sum()
    assert crossed_half_width(grades) == pytest.approx(stats.t.ppf(0.975, df) * np.sqrt(terms.sum()))


def test_intervals_of_a_sparse_design_hold_the_mean_of_all_listeners_and_items():
    rng, held = np.random.default_rng(0), []
    for _ in range(200):
        listener, item = np.nonzero(rng.random((20, 10)) < 0.4)
        score = rng.normal(0, 0.3, 20)[listener] + rng.normal(0, 0.7, 10)[item] + rng.normal(0, 0.6, len(item))
        held.append(
            abs(score.mean()) < crossed_half_width(pd.DataFrame({"listener": listener, "item": item, "score": score}))
        )
    assert 0.91 <= np.mean(held) <= 0.99


def test_tests_and_attributes_are_never_pooled(report):
    speech, background = made.grades({"unp": 4, "nr": 3}, test="p835"), made.grades({"unp": 2, "nr": 4}, test="p835")
    grades = pd.concat([background.assign(attribute="BAK"), speech.assign(attribute="SIG"), made.grades()])
    _, table = report(Results(grades=grades, ratings=made_ratings.ratings({"unp": 40}, listeners=3, items=1)))
    effects, means = table("effects").query("test != 'mushra'").fillna({"level": ""}), table("means")
    assert effects[["test", "level", "verdict"]].to_numpy().tolist() == [
        ["p835", "SIG", "worse"],
        ["p835", "BAK", "better"],
        ["acr", "", "better"],
    ]
    assert means.test.value_counts().to_dict() == {"p835": 4, "acr": 2, "mushra": 2}
    assert list(means.query("level == 'SIG'")["mean"]) == pytest.approx(
        list(speech.groupby("condition", sort=False).score.mean())
    )


@pytest.mark.parametrize("null_pairs", [{}, {"reference": 0.3}])
def test_comparison_grades_are_tested_against_zero(report, null_pairs):
    grades = made.grades({"nr": 1.2} | null_pairs, test="ccr", ends=(-3, 3))
    expected = stats.ttest_1samp(grades.query("condition == 'nr'").groupby("listener").score.mean(), 0)
    _, table = report(Results(grades=grades))
    (row,) = table("effects").itertuples()
    assert (row.baseline, row.verdict, row.t) == ("reference", "better", pytest.approx(expected.statistic))


def test_anchors_get_means_but_no_verdict_and_listeners_can_be_excluded(report):
    grades = made.grades({"mnru": 1.5, "one": 3, "two": 3})
    grades["anchor"] = grades.condition == "mnru"
    _, table = report(Results(grades=grades), info=StudyInfo(overrules={"sim1": (True, "left")}), margin=0.6)
    assert table("effects")[["condition", "baseline", "verdict", "listeners"]].to_numpy().tolist() == [
        ["two", "one", "equivalent", 9]
    ]
    assert list(table("means").condition) == ["one", "two", "mnru"]


def test_grades_on_different_scales_are_refused(report):
    with pytest.raises(AnalysisError, match="1 to 5 and 1 to 7"):
        report(Results(grades=pd.concat([made.grades(), made.grades(ends=(1, 7))])))


def test_bs1116_screens_out_a_guesser(report):
    trials = made.differences({"A": -0.5, "B": -1.2}, guessers=1)
    said, table = report(Results(differences=trials))
    scores = (trials.system_score - trials.reference_score).groupby(trials.listener)
    expected = [stats.ttest_1samp(own, 0, alternative="less").pvalue for _, own in scores]
    assert list(table("bs1116_screening").p) == pytest.approx(expected, abs=1e-6)
    assert "excluded 1 of 8 listeners: sim0" in said
    assert list(table("means")["mean"]) == pytest.approx([-0.5, -1.2], abs=0.15)
    assert list(table("effects").verdict) == ["worse", "worse"]


def test_bs1116_makes_no_impairment_out_of_lucky_listeners():
    trials = made.differences({"A": 0, "B": 0}, listeners=40)
    screening = screen_listeners(trials.assign(score=trials.system_score - trials.reference_score))
    assert 0 < (~screening.fails_rule).sum() < 8
    assert not screening.excluded.any()


def test_the_ordinal_likelihood_and_its_gradient_match_the_formula(monkeypatch):
    with pymc_session():
        from analysis.grades import kernels
    monkeypatch.setattr(kernels, "_filled", np.full)
    rng = np.random.default_rng(0)
    rows = np.column_stack([rng.integers(low, high, 40) for low, high in ((0, 4), (-1, 2), (0, 3), (3, 5))])

    def plain(point):
        cuts = np.concatenate([[-np.inf], np.cumsum([point[0], *np.exp(point[1:3])]), [np.inf]])
        place = np.append(point[3:5], 0)[rows[:, 1]] + point[5:][rows[:, 2:]].sum(axis=1)
        return np.log(expit(cuts[rows[:, 0] + 1] - place) - expit(cuts[rows[:, 0]] - place)).sum()

    point = rng.normal(0, 0.5, 10)
    total, *slopes = kernels.ordinal_likelihood.py_func(point[:3], point[3:5], point[5:], rows)
    assert total[0] == pytest.approx(plain(point))
    assert np.concatenate(slopes) == pytest.approx(approx_fprime(point, plain), abs=1e-4)


def test_the_ordinal_model_recovers_its_own_log_odds(tmp_path, no_figures):
    rng, grades = np.random.default_rng(1), made.grades({"unp": 0, "nr": 0}, listeners=12, items=8)
    place = 2.0 * (grades.condition == "nr") + rng.normal(0, 1, 12)[pd.factorize(grades.listener)[0]]
    grades["score"] = 1 + np.digitize(place + rng.logistic(size=len(grades)), [-1, 0, 2, 2.5])
    write_report(Results(grades=grades), tmp_path)
    (row,) = pd.read_csv(tmp_path / "grades_acr_ordinal.csv").itertuples()
    assert 0.8 < row.low < 2 < row.high < 3.5
    assert pd.read_csv(tmp_path / "grades_acr_ordinal_diagnostics.csv").sound[0]


def test_unanimous_grades_get_no_interval():
    scores = {"same": [2, 2, 2, 2], "mixed": [1, 2, 4, 4]}
    rows = [(name, f"L{n // 2}", f"i{n % 2}", score) for name in scores for n, score in enumerate(scores[name])]
    grades = pd.DataFrame(rows, columns=["condition", "listener", "item", "score"]).assign(scale_min=1, scale_max=5)
    assert list(mean_table(grades, list(scores), []).ci_low.isna()) == [True, False]


def test_a_grade_has_its_shade_whichever_others_were_given():
    shades = []
    for scores in ([1, 2], [2, 5]):
        plot_shares(pd.DataFrame([[3, 4]], index=["a"], columns=scores), figure := Figure(), scale=(1, 5))
        shades.append(figure.axes[0].patches[scores.index(2)].get_facecolor())
    assert shades[0] == shades[1]


def test_few_listeners_are_remarked_on_if_any_attribute_was_modelled(tmp_path, no_figures, monkeypatch):
    fitted = iter([True, False])
    monkeypatch.setattr("analysis.report.sections.categories.show_ordinal_model", lambda *_: next(fitted))
    table = pd.concat(made.grades(listeners=3).assign(attribute=name) for name in ("SIG", "BAK"))
    assert "lean on its priors" in write_report(Results(grades=table), tmp_path).read_text("utf-8")
