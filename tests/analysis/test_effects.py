"""The primary analysis: what it finds, and what it refuses to claim."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway

from analysis import Results, StudyInfo, read_tables, threshold_table, write_report
from analysis.factors import as_levels
from analysis.grades.observations import rating_evidence
from analysis.grades.significance import anova, contrasts, pages_of
from analysis.grades.summary import summarise
from analysis.keywords.observations import trial_evidence
from analysis.keywords.scoring import count_keywords, score
from analysis.keywords.simulation import Population, simulate_trials
from analysis.statistics.anova import reliability, welch_test
from analysis.statistics.intervals import hochberg
from analysis.statistics.verdicts import decide, effect_table
from tests.analysis import made


def verdicts(evidence, margin=None):
    decide(evidence, margin)
    return effect_table(evidence.effects)


def keyword_trials(benefits, listeners=8, seed=0, sentences=10):
    population = Population(benefit_sd_db=0.3)
    table = simulate_trials(population, benefits, listeners=listeners, sentences_per_cell=sentences, seed=seed)
    return table.drop(columns="simulated")


def differences(**by_condition):
    """One item, on which each listener rates each condition so far above unp."""
    rows = [
        (f"L{listener}", "i", name, 50 + value)
        for name, values in {"unp": [0] * len(next(iter(by_condition.values()))), **by_condition}.items()
        for listener, value in enumerate(values)
    ]
    return pd.DataFrame(rows, columns=["listener", "item", "condition", "score"])


def rated(ratings, factors=(), margin=None):
    return verdicts(rating_evidence(ratings, list(ratings.condition.unique()), "unp", factors), margin)


def test_a_keyword_effect_is_the_paired_t_test_and_opens_the_report(report, tmp_path):
    trials = keyword_trials({"unp": 0, "nr": 3})
    said, table = report(Results(trials=trials))
    means = trials.assign(points=100 * score(trials).mean(axis=1)).pivot_table("points", "listener", "condition")
    expected, effects = stats.ttest_rel(means.nr, means.unp), table("effects")
    assert list(effects)[:10] == [
        "test",
        "factor",
        "level",
        "condition",
        "baseline",
        "difference",
        "low",
        "high",
        "unit",
        "verdict",
    ]
    assert list(effects.loc[0, ["low", "high", "p"]]) == pytest.approx(
        [*expected.confidence_interval(), expected.pvalue]
    )
    assert "nr was better than unp" in said
    assert "effects.csv" in (tmp_path / "report.html").read_text("utf-8").split("Table 1.")[1].split("<table>")[0]


def test_a_method_that_harms_one_group_is_no_gain(report):
    harmed = keyword_trials({"unp": 0, "nr": -3}, listeners=6).assign(group="NH")
    helped = keyword_trials({"unp": 0, "nr": 6}, listeners=12, seed=1).assign(group="HI")
    said, table = report(Results(trials=pd.concat([harmed.assign(listener="n" + harmed.listener), helped])))
    effects = table("effects").fillna({"level": ""}).set_index("level")
    assert effects.verdict.to_dict() == {"": "undecided", "HI": "better", "NH": "worse"}
    assert effects.low[""] > 0 and "depends on group" in said
    assert table("interactions").p[0] < 0.001


def test_no_worse_overall_is_withheld_when_one_group_is_harmed():
    ratings = differences(a=[-6, -7, -5, -6, 20, 21, 19, 22, 18, 20, 21, 19])
    table = rated(ratings.assign(group=ratings.listener.isin(["L0", "L1", "L2", "L3"])), ["group"], margin=3)
    assert table.low[0] > -3 and not table.no_worse[0]


def test_snrs_that_follow_the_listener_give_no_model(tmp_path, no_figures):
    trials = keyword_trials({"unp": 0, "nr": 3}, listeners=4, sentences=1)
    page = write_report(
        Results(trials=trials.assign(snr_db=trials.snr_db + 5 * trials.listener.str[-1].astype(int))), tmp_path
    )
    assert "differs more between listeners" in page.read_text("utf-8")


def test_tracks_are_split_by_noise_and_by_session(report):
    steady, babble = made.tracks({"unp": 0, "nr": 3}, 8), made.tracks({"unp": 0, "nr": -2}, 8, seed=1)
    srt = pd.concat([steady.assign(noise="steady"), babble.assign(noise="babble")])
    assert len(threshold_table(srt)) == 32
    effects = report(Results(srt=srt))[1]("effects").set_index("level")
    assert list(effects.difference[["steady", "babble"]]) == pytest.approx([3, -2], abs=0.8)
    assert list(effects.verdict[["steady", "babble"]]) == ["better", "worse"]

    again = made.tracks({"unp": 1.5, "nr": 4.5}, 8, seed=2)
    table = report(Results(srt=pd.concat([steady.assign(session=1), again.assign(session=2)])))[1]
    assert table("factor_levels").difference[0] == pytest.approx(1.5, abs=0.6)
    assert list(table("reliability").quantity) == ["unp", "nr", "nr against unp"]


def test_reliability_equals_shrout_and_fleiss_example():
    judges = np.array([[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], float)
    assert reliability(judges)[2:4] == pytest.approx((0.29, 0.71), abs=0.005)


def test_welch_and_hochberg_against_statsmodels():
    rng = np.random.default_rng(0)
    groups = [rng.normal(mean, sd, size) for mean, sd, size in ((0, 1, 5), (1, 3, 9), (2, 2, 6))]
    expected = anova_oneway(groups, use_var="unequal")
    assert welch_test(groups) == pytest.approx((expected.statistic, *expected.df, expected.pvalue))
    p = rng.random(9) ** 3
    assert hochberg([*p, np.nan])[:-1] == pytest.approx(multipletests(p, method="simes-hochberg")[1])


def test_many_null_methods_get_no_verdict_and_the_last_is_still_reported(report):
    benefits = {"unp": 0} | {f"m{number}": 6 * (number == 14) for number in range(1, 15)}
    said, table = report(Results(trials=keyword_trials(benefits, sentences=2)))
    assert table("effects").query("verdict != 'undecided'").condition.tolist() == ["m14"]
    assert "m13 against unp is undecided" in said and "m14 was better" in said


def test_a_lone_small_p_among_many_is_not_a_verdict():
    noise = np.array([1, -1, 2, -2, 3, -3])
    assert rated(differences(a=noise + 3)).verdict[0] == "better"
    among_many = rated(differences(a=noise + 3, b=noise, c=-noise))
    assert among_many.verdict[0] == "undecided" and "could be chance" in among_many.remark[0]


def test_a_condition_that_always_came_last_gets_no_verdict(report):
    trials = keyword_trials({"unp": 0, "nr": 3})
    last = trials.condition == "nr"
    said, table = report(Results(trials=trials.assign(trial=trials.trial + 1000 * last)))
    assert table("effects").verdict[0] == "undecided" and "confounded with order" in said
    balanced = trials.assign(trial=trials.trial + 1000 * (last == (trials.listener < "sim05")))
    assert verdicts(trial_evidence(balanced, ["unp", "nr"], "unp", [])).verdict[0] == "better"


@pytest.mark.parametrize(("benefit_db", "learning_db", "verdict"), [(4, 0, "better"), (0, 4, "undecided")])
def test_tracks_in_one_order_keep_a_verdict_only_if_learning_does_not_explain_it(
    report, benefit_db, learning_db, verdict
):
    srt = made.tracks({"unp": 0, "nr": benefit_db + learning_db}, 12, learning_db=learning_db)
    said, table = report(Results(srt=srt.assign(trial=srt.trial + 10_000 * (srt.condition == "nr"))))
    assert table("effects").verdict[0] == verdict and table("effects").low[0] > 0
    assert "confounded with order" in said


def test_conditions_with_no_snr_or_level_in_common_are_not_compared():
    trials = keyword_trials({"unp": 0, "nr": 3}, sentences=2)
    apart = verdicts(
        trial_evidence(trials[(trials.condition == "nr") == (trials.snr_db > -3)], ["unp", "nr"], "unp", [])
    )
    assert np.isnan(apart.difference[0]) and "same SNR" in apart.remark[0]
    ratings = differences(a=[20, 22, 21, 23])
    confounded = rated(ratings.assign(noise=np.where(ratings.condition == "a", "car", "cafe")), ["noise"])
    assert set(confounded.verdict) == {"undecided"} and "confounded with noise" in confounded.remark[0]


def test_ratings_that_rarely_share_a_page_all_count():
    ratings = made.ratings({"unp": 60, "a": 40}, listeners=6, items=8).query("condition != 'reference'")
    turn = (ratings.listener.str[-1].astype(int) + ratings["item"].str[-1].astype(int)) % 2
    chance_page = pd.DataFrame({"listener": ["sim01", "sim02"], "item": "x", "condition": "a", "score": 90})
    ratings = pd.concat(
        [ratings[turn == (ratings.condition == "a")], chance_page, chance_page.assign(condition="unp", score=70)]
    )
    means = ratings.pivot_table("score", "listener", "condition")
    expected = stats.ttest_rel(means.a, means.unp).statistic
    assert rated(ratings).t[0] == pytest.approx(expected) and expected < 0
    assert contrasts(pages_of(ratings), ["unp", "a"], "unp", 0).t[0] == pytest.approx(expected)


def test_a_method_rated_only_on_the_hard_items_is_compared_on_those():
    ratings = made.ratings({"unp": 60, "a": 60}, listener_sd=0, item_sd=0)
    hard = ratings["item"] < "item3"
    ratings = ratings.assign(score=ratings.score - 30 * hard)[hard | (ratings.condition != "a")]
    assert rated(ratings).set_index("condition").difference["a"] == pytest.approx(0, abs=4)


def test_different_listeners_are_compared_by_welchs_test():
    ratings = made.ratings({"unp": 40, "a": 60}, listeners=11).query("condition != 'reference'")
    ratings = ratings[(ratings.listener < "sim05") == (ratings.condition == "a")]
    means = ratings.groupby(["condition", "listener"]).score.mean()
    row = rated(ratings).iloc[0]
    assert row.p == pytest.approx(stats.ttest_ind(means["a"], means["unp"], equal_var=False).pvalue)
    assert (row.basis, row.listeners) == ("between listeners", 11)


def test_equal_differences_have_the_sign_tests_p_and_one_listener_has_none():
    ratings = differences(a=[5, 5])
    assert list(rated(ratings).loc[0, ["p", "verdict"]]) == [0.5, "undecided"]
    assert contrasts(pages_of(ratings), ["unp", "a"], "unp", 0).p[0] == 0.5
    assert "one listener" in rated(differences(a=[30])).remark[0]


def test_a_margin_gives_equivalence_and_no_worse():
    noise = np.array([1, -1, 2, -2, 0, 0])
    table = rated(differences(same=noise, open=6 * noise + 7, vague=9 * noise, bad=noise - 9), margin=3)
    assert list(table.verdict) == ["equivalent", "undecided", "undecided", "worse"]
    assert list(table.no_worse) == [True, True, False, False]


def test_exclusions_hold_for_every_test(report):
    trials, srt = keyword_trials({"unp": 0, "nr": 3}, 3, sentences=1), made.tracks({"unp": 0, "nr": 2}, 3)
    results = Results(trials=trials, srt=srt.replace({"sim1": "sim01"}), ratings=made.ratings(listeners=3, items=1))
    said, table = report(results, info=StudyInfo(overrules={"sim01": (True, "guessed")}))
    assert table("effects").groupby("test").listeners.max().to_dict() == {"intelligibility": 2, "mushra": 2, "srt": 2}
    assert said.count("guessed") == 3


def test_totals_give_an_effect_with_a_caution(report):
    trials = keyword_trials({"unp": 0, "nr": 3})
    said, table = report(Results(counts=count_keywords(trials)))
    points = pd.Series(100 * score(trials).mean(axis=1)).groupby(trials.condition).mean()
    assert table("effects").difference[0] == pytest.approx(points.nr - points.unp)
    assert "overstate certainty" in said


def test_attributes_are_never_pooled(report):
    ratings = made.ratings({"codec": 30}, items=2)
    both = pd.concat(
        [ratings.assign(attribute="quality"), ratings.assign(attribute="place", score=ratings.score.clip(80))]
    )
    table = report(Results(ratings=both))[1]
    means = table("means").query("condition == 'codec'").set_index("level")["mean"]
    assert means.to_dict() == pytest.approx(
        {"quality": ratings.query("condition == 'codec'").score.mean(), "place": 80}
    )
    assert set(table("effects").factor) == {"attribute"}
    assert list(table("mushra").attribute) == ["quality"] * 2 + ["place"] * 2


def test_the_anova_leaves_out_the_controls_and_names_who_did_not_finish(report, tmp_path):
    ratings = made.ratings({"a": 50, "b": 50, "anchor35": 10}, listeners=7, items=3, item_sd=0)
    table = report(Results(ratings=ratings[(ratings.listener != "sim07") | (ratings["item"] == "item1")]))[1]
    means = ratings[ratings.listener != "sim07"].pivot_table("score", "listener", "condition")
    assert list(table("mushra_anova").effect) == ["condition", "item", "condition × item"]
    assert table("mushra_anova").p[0] == pytest.approx(stats.ttest_rel(means.a, means.b).pvalue)
    assert "sim07, who rated 1 of 3 pages" in (tmp_path / "report.html").read_text("utf-8")


def test_without_sphericity_the_multivariate_test_is_chosen():
    rng = np.random.default_rng(0)
    a, b = rng.normal(1, 1, 10), rng.normal(0, 15, 10)
    row = anova(pages_of(differences(a=a, b=b)))[0].iloc[0]
    mean = np.array([a.mean(), b.mean()])
    hotelling = 10 * mean @ np.linalg.solve(np.cov(a, b), mean)
    assert (row.chosen, row.p_chosen) == ("multivariate", pytest.approx(stats.f.sf(hotelling * 8 / 18, 2, 8)))


def test_outliers_are_sought_within_each_item():
    easy, hard = differences(a=[30, 31, 32, 33, 34, -28]), differences(a=[-30, -29, -28, -27, -26, -25])
    outliers = summarise(pd.concat([easy, hard.assign(item="hard")]), ["unp", "a"])[1]
    assert outliers.to_numpy().tolist() == [["L5", "i", "a", 22]]


def test_a_training_page_counts_nowhere_unless_it_is_kept(report):
    ratings = made.ratings(items=3).replace({"item1": "Training"})
    ratings.loc[(ratings["item"] == "Training") & (ratings.listener < "sim03"), "score"] = 60
    said, table = report(Results(ratings=ratings))
    assert "1 training page" in said and not table("screening").excluded.any() and set(table("means").n) == {16}
    said, table = report(Results(ratings=ratings), keep_items=["train*"])
    assert "excluded 2 of 8" in said


def helped_and_harmed(harm):
    """Twelve listeners gain 15 points and five lose `harm`, in both of two sessions."""
    gains = np.r_[np.full(12, 15.0), np.full(5, -harm)]
    rng = np.random.default_rng(0)
    sessions = [differences(dnn=gains + rng.normal(0, 1, 17)).assign(session=name) for name in ("test", "retest")]
    table = pd.concat(sessions, ignore_index=True)
    return table.assign(group=np.where(table.listener.str[1:].astype(int) < 12, "NH", "HI"))


@pytest.mark.parametrize("harm", [5, 30])
def test_no_row_that_pools_a_harmed_group_is_called_better(report, harm):
    _, table = report(Results(ratings=helped_and_harmed(harm)))
    effects = table("effects").fillna({"level": "all"}).set_index("level")
    withheld = dict.fromkeys(["all", "test", "retest"], "undecided")
    assert effects.verdict.to_dict() == {"NH": "better", "HI": "worse", **withheld}
    assert "depends on group" in effects.remark["all"]
    assert table("factor_levels").set_index("factor").against["session"] == "test"


def test_an_empty_group_cell_is_filled_from_the_listeners_other_rows_and_named(report):
    ratings = helped_and_harmed(5)
    ratings.loc[0, "group"] = None
    said, table = report(Results(ratings=ratings))
    assert "The empty group cells of L0 were taken from their other rows" in said
    assert "(not given)" not in set(table("effects").level)


def test_a_margin_of_half_the_scale_makes_nothing_equivalent(report):
    ratings = differences(worse=[-2, -1, -2, -1, -2, -1, -2]).assign(score=lambda rows: rows.score - 46)
    said, table = report(Results(ratings=ratings), margin=5)
    assert (list(table("effects").verdict), "half of the scale or more" in said) == (["worse"], True)


@pytest.mark.parametrize(("summary", "codec"), [("", 50), (",mean", 40)])
def test_a_table_with_its_owners_means_keeps_the_owners_panel(report, tmp_path_factory, summary, codec):
    rows = ["item,condition,ann,ben,cem", "a,reference,100,100,60", "a,codec,45,55,20"]
    means = [summary, ",86.7", ",40"] if summary else [""] * 3
    file = tmp_path_factory.mktemp("wide") / "wide.csv"
    file.write_text("".join(f"{row}{mean}\n" for row, mean in zip(rows, means, strict=True)))
    said, table = report(read_tables([file]))
    assert table("means").set_index("condition")["mean"]["codec"] == codec
    assert ("chosen panel" in said) == bool(summary)


def test_levels_that_are_long_numbers_stay_apart():
    days = pd.Series([20260101, 20260102, 0.5, np.nan])
    assert list(as_levels(days)) == ["20260101", "20260102", "0.5", "(not given)"]
