"""Adaptive thresholds, confusions, drift and power, on simulated listeners."""

import numpy as np
import pytest
from scipy import stats

from analysis import threshold_table
from analysis.keywords.listeners import confusion_table, drift, listener_table
from analysis.keywords.power import gain_in_db, gain_in_points, power_table, sentence_error_db
from analysis.keywords.simulation import Population, simulate_trials
from analysis.keywords.thresholds import threshold_differences, threshold_summary
from tests.analysis import made


@pytest.mark.parametrize(("target", "most_sd_db"), [(0.5, 1.0), (0.75, 1.0)])
def test_thresholds_are_unbiased_and_precise(target, most_sd_db):
    table = threshold_table(made.tracks({"unp": 0, "nr85": 3.3}, 300, target=target))
    errors = table.threshold_db - made.STEEP.threshold_db(target) + 3.3 * (table.condition == "nr85")
    assert set(table.sentences) == {30}
    assert abs(errors.mean()) < 0.3
    assert errors.std() < most_sd_db
    assert table.se_db.mean() == pytest.approx(errors.std(), rel=0.25)
    assert table.at_edge.mean() < 0.02
    if target == 0.5:
        assert sentence_error_db(made.STEEP) / 30**0.5 == pytest.approx(errors.std(), rel=0.1)


def test_tracks_at_either_edge_are_flagged_and_stay_finite():
    table = threshold_table(made.tracks({"easy": 19, "perfect": 60, "hard": -20, "guessing": -60}, 10))
    assert table.at_edge.all()
    assert table.threshold_db.between(-26, 16).all()
    assert np.isfinite(table.se_db).all()


def test_differences_are_paired_and_leave_out_short_tracks():
    srt = made.tracks({"unp": 0, "nr85": 2}, 8)
    table = threshold_table(srt[(srt.listener != "sim0") | (srt.trial < 40)])
    wide = table[table.listener != "sim0"].pivot(index="listener", columns="condition", values="threshold_db")
    expected = stats.ttest_rel(wide.unp, wide.nr85)
    row = threshold_differences(table, ["nr85", "unp"], "unp").iloc[0]
    assert (row.condition, row.against, row.listeners) == ("nr85", "unp", 7)
    assert (row.ci_low, row.ci_high, row.p) == pytest.approx((*expected.confidence_interval(), expected.pvalue))
    assert list(threshold_summary(table, ["nr85", "unp"]).threshold_db) == pytest.approx(list(wide.mean()))


def test_no_tracks_and_one_sentence():
    srt = made.tracks({"unp": 0}, 1)
    assert threshold_table(srt.iloc[:0]).empty
    assert np.isfinite(threshold_table(srt.iloc[:1]).threshold_db).all()


def test_confusions_count_what_was_answered():
    trials = made.trials().assign(letter="b", letter_response="d")
    letters = confusion_table(trials).query("field == 'letter'")
    assert letters.to_numpy().tolist() == [["letter", name, "b", "d", 30] for name in ("nr85", "unp")]


def test_drift_finds_tiring_listeners_and_only_them():
    trials = made.trials(listeners=12, sentences_per_cell=20).assign(digit_response=lambda table: table.digit)
    steady = drift(trials)[1]
    assert steady.ci_low < 0 < steady.ci_high
    # Losing the digit with a chance that grows from 0 to 0.6 costs 20 points.
    tired = np.random.default_rng(0).random(len(trials)) < 0.6 * trials.trial / 200
    parts, change = drift(trials.assign(digit_response=trials.digit.mask(tired, "")))
    assert change.ci_low < -20 < change.ci_high < -10
    assert parts.departure.iloc[0] > 0 > parts.departure.iloc[-1]


def test_simulated_trials_score_as_their_population_says():
    population = Population(slope_sd=0.2).with_threshold(-3)
    trials = simulate_trials(population, {"m": 2}, listeners=600, sentences_per_cell=150, snrs_db=[-6])
    assert population.threshold_db() == pytest.approx(-3, abs=1e-3)
    assert listener_table(trials).proportion.mean() == pytest.approx(population.mean_score(-4), abs=0.02)


def test_power_equals_that_of_whole_simulated_studies():
    population, snrs = Population(benefit_sd_db=1.5), [-6, -2]
    gain_db = gain_in_db(population, 6, snrs)
    assert gain_in_points(population, gain_db, snrs) == pytest.approx(6, abs=1e-3)
    trials = simulate_trials(population, {"a": 0, "b": gain_db}, listeners=6 * 400, sentences_per_cell=16, snrs_db=snrs)
    means = listener_table(trials).pivot_table("proportion", "listener", "condition")
    gains = np.random.default_rng(0).permutation((means.b - means.a).to_numpy()).reshape(-1, 6)
    expected = np.mean(stats.ttest_1samp(gains, 0, axis=1, alternative="greater").pvalue < 0.05)
    table = power_table(population, gain_db, snrs_db=snrs, listeners=[6, 30], sentences=[16])
    assert table.power[0] == pytest.approx(expected, abs=0.07)
    assert table.power[1] > 0.9
    null = power_table(population, 0, snrs_db=snrs, listeners=[6], sentences=[16], studies=4000)
    assert null.power[0] == pytest.approx(0.05, abs=0.012)
