"""Trials that give their own score: open sets, and scoring by sentence."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom

import analysis
from analysis.keywords.density import log_density
from analysis.keywords.power import sentence_error_db
from analysis.keywords.psychometric import model_data
from analysis.keywords.simulation import Population
from analysis.keywords.slots import guess_rates, slots_of


def open_trials(count=600):
    rng = np.random.default_rng(0)
    snr_db, keywords = rng.choice([-8.0, -5, -2, 1], count), rng.integers(2, 9, count)
    table = {"listener": rng.choice(["A", "B"], count), "trial": range(count), "sentence": rng.integers(9, size=count)}
    table |= {"condition": "unp", "snr_db": snr_db, "keywords": keywords}
    return pd.DataFrame(table | {"keywords_correct": rng.binomial(keywords, 0.98 * expit((snr_db + 4) / 2))})


def test_every_keyword_counts_once_and_none_can_be_guessed():
    trials = open_trials()
    beta = analysis.posterior_table(trials).query("field == 'mean'").set_index("snr_db")
    totals = trials.groupby("snr_db")[["keywords_correct", "keywords"]].sum()
    assert beta[["correct", "trials"]].to_numpy().tolist() == totals.to_numpy().tolist()
    assert list(guess_rates(slots_of(trials))) == [0]
    assert list(guess_rates(slots_of(trials.assign(guess_rate=1e-5)))) == [1e-5]
    assert list(analysis.threshold_table(trials).threshold_db) == pytest.approx([-3.92, -3.92], abs=0.3)


def test_the_model_s_likelihood_is_binomial():
    trials = open_trials(40)
    data = model_data(trials, ["unp"], "unp", slots_of(trials))

    def at(level):
        point = np.concatenate([[level, np.log(0.5), -3, 0, 0], np.zeros(len(data.effect_group))])
        chance = expit(3) * expit(level + 0.5 * (trials.snr_db - trials.snr_db.unique().mean()))
        plain = binom.logpmf(trials.keywords_correct, trials.keywords, chance).sum() - (level / 2.5) ** 2 / 2
        return *log_density(point, *data), plain

    (low, _, plain_low), (high, _, plain_high) = at(-1), at(0.7)
    assert high - low == pytest.approx(plain_high - plain_low)
    assert at(0.2)[1][0] == pytest.approx((at(0.2001)[2] - at(0.1999)[2]) / 0.0002, rel=1e-4)


def test_a_table_of_counts_is_read_and_an_impossible_count_is_refused(tmp_path):
    trials = open_trials(20)
    trials.to_csv(tmp_path / "t.csv", index=False)
    assert list(analysis.read_tables(tmp_path / "t.csv").trials.keywords_correct) == list(trials.keywords_correct)
    trials.loc[3, "keywords_correct"] = 10
    trials.to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(analysis.AnalysisError, match="line 5"):
        analysis.read_tables(tmp_path / "t.csv")


def test_power_follows_the_material():
    """At 50 %, n open keywords have a standard deviation of 0.5 / √n and a slope of 1 / (4 scale)."""
    alike = Population(scale_db=2, lapse=0, sentence_sd_db=0)
    assert sentence_error_db(alike.with_material([0] * 4)) == pytest.approx(1.05 * 2, rel=0.01)
    assert list(alike.with_material([10] * 3, by_sentence=True).guess) == [0.001]
    assert alike.with_material([10] * 5).threshold_db() == pytest.approx(alike.threshold_db(), abs=0.01)
