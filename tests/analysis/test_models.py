"""The hierarchical models: their likelihoods against the plain formulae, and their answers against known truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from analysis import Results, StudyInfo, write_report
from analysis.keywords.density import log_density
from analysis.keywords.psychometric import fit_psychometric, gain_tables, model_data
from analysis.keywords.scoring import score
from analysis.keywords.simulation import Population, simulate_trials
from analysis.keywords.slots import GRID_SLOTS
from analysis.statistics.sampling import diagnose, pymc_session
from tests.analysis import made

POPULATION = Population(listener_sd_db=2.0, benefit_sd_db=2.0)
BENEFITS_DB = {"unp": 0, "nr100": 0, "nr85": 3}


def check_kernel(kernel, parameters, data, formula):
    value, *gradients = kernel(*parameters, *data)
    edges = np.cumsum([len(part) for part in parameters])[:-1]
    slopes = optimize.approx_fprime(np.concatenate(parameters), lambda point: formula(*np.split(point, edges)))
    assert value[0] == pytest.approx(formula(*parameters))
    assert np.concatenate(gradients) == pytest.approx(slopes, rel=1e-3, abs=1e-3)


def test_keyword_density_and_gradient():
    trials = made.trials(listeners=4, sentences_per_cell=3)
    data = model_data(trials, ["nr85", "unp"], "unp", GRID_SLOTS)
    listener, sentence = (pd.factorize(trials[name], sort=True)[0] for name in ("listener", "sentence"))
    condition, right = (trials.condition == "unp").to_numpy(int), score(trials)
    offset_db, guess = trials.snr_db.to_numpy()[:, None] + 4, np.array([1 / 4, 1 / 25, 1 / 10])
    edges = np.cumsum([len(data.curve_mean), 3, 3, len(data.effect_group)])

    def formula(point):
        curve, logit_lapse, log_sd, scaled = np.split(point, edges[:-1])
        lapse, sd = special.expit(logit_lapse), np.exp(log_sd)
        effect_sd = sd[data.effect_group]
        step = effect_sd / np.hypot(1, effect_sd / data.standard_error)
        effect = scaled * step
        level, log_slope = (data.curve_design @ curve).reshape(2, 2, 3)
        benefit, common = (data.listener_basis @ effect[:6].reshape(3, 2))[listener].T
        shift = common + benefit * (condition == 0) + effect[6:][sentence]
        heard = special.expit(level[condition] + np.exp(log_slope[condition]) * offset_db + shift[:, None])
        terms = (
            stats.bernoulli.logpmf(right, guess + (1 - guess) * (1 - lapse) * heard),
            stats.norm.logpdf(curve, data.curve_mean, data.curve_sd),
            stats.beta.logpdf(lapse, 1.5, 40) + np.log(lapse * (1 - lapse)),
            stats.halfnorm.logpdf(sd, scale=[0.7, 1, 1]) + log_sd,
            stats.norm.logpdf(effect, 0, effect_sd) + np.log(step),
        )
        return sum(term.sum() for term in terms)

    one, other = np.random.default_rng(0).normal(-0.5, 0.5, (2, edges[-1]))
    value, gradient = log_density(one, *data)
    assert value - log_density(other, *data)[0] == pytest.approx(formula(one) - formula(other))
    assert gradient == pytest.approx(optimize.approx_fprime(one, formula), rel=1e-3, abs=1e-3)


def test_a_divisive_method_does_not_widen_the_interval_of_a_steady_one():
    design = {"listeners": 8, "sentences_per_cell": 20, "snrs_db": [-6, -2]}
    steady = simulate_trials(Population(listener_sd_db=0, benefit_sd_db=0), {"unp": 0, "steady": 1.5}, **design)
    divisive = simulate_trials(Population(listener_sd_db=6), {"divisive": 2}, **design, seed=1)
    fit = fit_psychometric(pd.concat([steady, divisive]), ["unp", "steady", "divisive"], "unp")
    gains = gain_tables(fit, "unp")[1].set_index("condition")
    widths = gains.gain_high - gains.gain_low
    assert widths["divisive"] > 2 * widths["steady"]


def test_one_snr_for_each_listener_gives_points_and_no_db(tmp_path, no_figures):
    population = Population(listener_sd_db=0, benefit_sd_db=0)
    trials = simulate_trials(population, {"unp": 0, "nr": 3}, listeners=6, sentences_per_cell=30, snrs_db=[-5])
    # Each listener's SNR was set to suit their hearing.
    page = write_report(Results(trials=trials.assign(snr_db=-2 * trials.listener.str[-1].astype(int))), tmp_path)
    truth = 100 * (population.mean_score(-2) - population.mean_score(-5))
    assert pd.read_csv(tmp_path / "hierarchical.csv").gain[0] == pytest.approx(truth, abs=5)
    assert not (tmp_path / "hierarchical_thresholds.csv").exists()
    assert "no slope, threshold or benefit" in page.read_text("utf-8")


def test_difference_likelihood_and_gradient():
    with pymc_session():
        from analysis.grades.kernels import difference_likelihood
    rng = np.random.default_rng(0)
    design, pages, values = rng.normal(size=(7, 5)), rng.integers(7, size=(20, 2), dtype=np.int32), rng.normal(size=20)

    def formula(mean, effect, sd):
        expected = mean + (design @ effect)[pages].sum(axis=1)
        return stats.norm.logpdf(values, expected, np.sqrt(sd[2] ** 2 + 0.1)).sum() + 10 * np.log(2 * np.pi)

    parameters = [np.array([0.3]), rng.normal(size=5), np.array([1.0, 2.0, 1.5])]
    check_kernel(difference_likelihood, parameters, [design, pages, values, np.array([0.1])], formula)


@pytest.fixture(scope="module")
def study(tmp_path_factory, drawing_only):
    trials = simulate_trials(POPULATION, BENEFITS_DB, listeners=12, sentences_per_cell=12, seed=2)
    ratings = made.ratings({"unp": 40, "nr100": 60, "mmse-ggp": 41}, listeners=14, items=10)
    folder = tmp_path_factory.mktemp("report")
    with drawing_only("gains", "psychometric"):
        write_report(Results(trials=trials, ratings=ratings), folder, info=StudyInfo(simulated=True))
    return ratings, folder


def test_the_psychometric_model_finds_the_truth(study):
    _, folder = study
    thresholds = pd.read_csv(folder / "hierarchical_thresholds.csv", index_col="condition")
    for name, benefit_db in BENEFITS_DB.items():
        assert thresholds.threshold_db[name] == pytest.approx(POPULATION.threshold_db() - benefit_db, abs=1.6)
    assert thresholds.benefit_db["nr85"] == pytest.approx(3, abs=1.2)
    gains = pd.read_csv(folder / "hierarchical.csv", index_col="condition")
    assert gains.p_population["nr85"] > 0.99
    assert 0.75 < gains.p_new_listener["nr85"] < 0.99
    assert 0.02 < gains.p_population["nr100"] < 0.98
    spreads = pd.read_csv(folder / "hierarchical_parameters.csv").estimate[:4]
    assert list(spreads) == pytest.approx([4, 2.3, 2, 1.5], abs=1)
    assert pd.read_csv(folder / "hierarchical_diagnostics.csv").sound.all()


def test_its_interval_is_as_wide_as_the_listeners_differ(study):
    _, folder = study
    means = pd.read_csv(folder / "listeners.csv").pivot_table("proportion", "listener", "condition")
    low, high = stats.ttest_rel(100 * means.nr85, 100 * means.unp).confidence_interval(0.9)
    gain = pd.read_csv(folder / "hierarchical.csv", index_col="condition").loc["nr85"]
    assert (gain.gain_low, gain.gain_high) == pytest.approx((low, high), abs=0.25 * (high - low))


def test_the_ratings_model_agrees_with_variance_components(study):
    ratings, folder = study
    table = pd.read_csv(folder / "mushra_hierarchical.csv", index_col="condition")
    pages = ratings.pivot(index=["listener", "item"], columns="condition", values="score")
    for name in ("nr100", "mmse-ggp", "reference"):
        grid = (pages[name] - pages.unp).to_numpy().reshape(14, 10)
        residual = ((grid - grid.mean(0) - grid.mean(1)[:, None] + grid.mean()) ** 2).sum() / (13 * 9)
        error = np.sqrt(grid.mean(1).var(ddof=1) / 14 + grid.mean(0).var(ddof=1) / 10 - residual / 140)
        assert table.difference[name] == pytest.approx(grid.mean(), abs=0.6)
        assert table.high[name] - table.low[name] == pytest.approx(2 * 1.75 * error, rel=0.15)
    assert table.p_population["nr100"] > 0.99 > table.p_new_listener["nr100"]
    assert pd.read_csv(folder / "mushra_diagnostics.csv").sound.all()


def test_the_report_gives_both_answers_and_how_to_read_them(study):
    page = (study[1] / "report.html").read_text(encoding="utf-8")
    for phrase in ("How to read the two answers", "Beta: P(better)", "Model: P, new listener", "R-hat", "nutpie"):
        assert phrase in page
    assert "did not fit well" not in page


def test_chains_that_disagree_or_diverge_are_faults():
    draws = np.random.default_rng(0).normal(size=(4, 500, 2))
    assert diagnose({"x": draws}, 0).faults == []
    assert "3 of its transitions diverged" in diagnose({"x": draws}, 3).faults[0]
    draws[0, :, 1] += 2
    assert "R-hat" in diagnose({"x": draws}, 0).faults[0]
