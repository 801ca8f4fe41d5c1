"""Thresholds, benefits and advice, from answers whose true curves are known."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import expit

from analysis.keywords.simulation import Population
from listening_app.errors import ListenlabError
from listening_app.prediction.advice import suggested_snrs_db, warnings_of
from listening_app.prediction.curves import Scores, fit_curve, summarise, target_for
from listening_app.prediction.planning import comparison
from listening_app.prediction.records import Prediction, guess_rates, read_prediction

SLOTS = {"colour": list("abcd"), "digit": list("0123456789")}
GUESS, MIDPOINTS_DB, SCALE_DB = np.array([0.25, 0.1]), np.array([-6.0, -2.0]), 2.0
FORMAT1 = Path(__file__).parent / "fixtures" / "format1"


def truth(snr_db):
    return GUESS + (1 - GUESS) * expit((np.asarray(snr_db)[..., None] - MIDPOINTS_DB) / SCALE_DB)


def predicted(benefits_db, snrs_db=(-8, -5, -2, 1), scoring="word", sentences=600):
    luck = np.random.default_rng(0).random((sentences, len(snrs_db), 2))
    scores = {
        name: Scores(luck < truth(np.add(snrs_db, db)), np.full((5, len(snrs_db)), 0.5 + db / 100))
        for name, db in {"unp": 0, **benefits_db}.items()
    }
    outcomes = summarise(scores, SLOTS, snrs_db, baseline="unp", scoring=scoring)
    facts = {"title": "", "test": "", "baseline": "unp", "target": 0.5, "folds": 5, "cautions": []}
    return Prediction(slots=SLOTS, scoring=scoring, snrs_db=snrs_db, sentences=sentences, outcomes=outcomes, **facts)


def test_exact_proportions_give_back_their_curve():
    snrs_db = np.array([-8.0, -4, 0])
    curve = fit_curve(snrs_db, truth(snrs_db), GUESS)
    assert [*curve.midpoints_db, curve.scale_db] == pytest.approx([*MIDPOINTS_DB, SCALE_DB], abs=0.01)


def test_a_steep_curve_is_found_near_the_last_snr():
    proportions = np.array([[0.2, 0.08], [0.22, 0.1], [0.7, 0.55]])
    curve = fit_curve(np.array([-27.0, -21, -15]), proportions, GUESS)
    assert curve.midpoints_db == pytest.approx([-15.2, -15], abs=0.2)


def test_thresholds_benefits_and_their_intervals():
    prediction = predicted({"good": 2, "same": 0, "bad": -1})
    unp, good, same, bad = prediction.outcomes
    assert unp.threshold_db.value == pytest.approx(brentq(lambda snr: truth(snr).mean() - 0.5, -20, 20), abs=0.35)
    assert [good.benefit_db.value, bad.benefit_db.value] == pytest.approx([2, -1], abs=0.3)
    assert good.stoi_gain.value == pytest.approx(0.02)
    assert (same.benefit_db.low, same.benefit_db.high) == (0, 0)  # the same sentences are drawn for both
    digit = unp.proportions["digit"][2]
    assert digit.high - digit.low == pytest.approx(2 * 1.96 * np.sqrt(0.55 * 0.45 / 600), rel=0.3)
    assert warnings_of(prediction) == [
        "Ceiling: good is predicted to be nearly perfect at 1 dB.",
        "same is predicted to give no clear benefit over unp.",
        "Floor: bad is predicted to be near chance at −8 dB.",
        "bad is predicted to make keywords harder than unp.",
    ]
    low, *_, high = suggested_snrs_db(prediction, "")
    assert (truth([low, high]).mean(axis=1) - 0.175) / 0.825 == pytest.approx([0.2, 0.8], abs=0.08)

    best = comparison(prediction)
    assert best.gain_db() == good.benefit_db.value
    assert best.population(Population()).threshold_db() == pytest.approx(unp.threshold_db.value, abs=0.01)
    with pytest.raises(ListenlabError, match="no number of listeners"):
        comparison(prediction, "bad").gain_db()
    with pytest.raises(ListenlabError, match="It has good, same and bad"):
        comparison(prediction, "other")


def test_whole_sentences_have_their_own_threshold():
    (unp,) = predicted({}, scoring="sentence").outcomes
    assert unp.threshold_db.value == pytest.approx(brentq(lambda snr: truth(snr).prod() - 0.5, -20, 20), abs=0.35)
    assert guess_rates(SLOTS, "sentence") == [0.025]


@pytest.mark.parametrize(
    ("snrs_db", "warning", "suggested"),
    [
        ((-30, -24), "Floor: unp is predicted to be near chance at −30 and −24 dB", [-21, -18, -15, -12, -9]),
        ((14, 20), "Ceiling: unp is predicted to be nearly perfect at 14 and 20 dB", [-1, 2, 5, 8, 11]),
        ((-4,), "one SNR gives no curve", [-10, -7, -4, -1, 2]),
    ],
)
def test_no_threshold_is_made_up(snrs_db, warning, suggested):
    prediction = predicted({}, snrs_db)
    assert prediction.outcomes[0].threshold_db is None
    assert warning in " ".join(warnings_of(prediction))
    assert suggested_snrs_db(prediction, "") == suggested
    with pytest.raises(ListenlabError, match="no threshold for unp"):
        comparison(prediction).population(Population())


def test_a_threshold_beyond_the_snrs_is_called_extrapolated():
    assert "extrapolated" in " ".join(warnings_of(predicted({}, (-3, -1, 1))))


def test_two_choices_have_a_threshold_above_chance():
    assert (target_for(0.13), target_for(0.5)) == (0.5, 0.75)


def test_a_stored_prediction_opens_and_a_faulty_one_is_refused(tmp_path):
    stored = read_prediction(FORMAT1)
    assert (stored.conditions, stored.outcomes[0].threshold_db.value) == (["unp", "pmbe"], pytest.approx(-5.3, abs=0.1))
    with pytest.raises(ListenlabError, match="holds no prediction"):
        read_prediction(tmp_path)
    text = (FORMAT1 / "prediction.json").read_text()
    faults = {
        text[:99]: "damaged",
        "[]": "damaged",
        text.replace('"baseline":"unp"', '"baseline":"x"'): "damaged",
        text.replace('"format":1', '"format":2'): "later listenlab",
    }
    for content, message in faults.items():
        (tmp_path / "prediction.json").write_text(content)
        with pytest.raises(ListenlabError, match=message):
            read_prediction(tmp_path)
