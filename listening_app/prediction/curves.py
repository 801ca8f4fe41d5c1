"""From the recogniser's answers to curves, thresholds and benefits, with intervals from resampling the sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize
from scipy.special import expit

from analysis.keywords.curves import keyword_probability, solve_rising
from analysis.keywords.slots import POOLED
from analysis.statistics import Floats
from listening_app.prediction.records import Curve, Estimate, Outcome, guess_rates

RESAMPLES = 400
SCALES_DB = (0.5, 20.0)
"""The steepest and the flattest curve that is fitted."""

_FARTHEST_MIDPOINT_DB = 40.0
_FARTHEST_THRESHOLD_DB = 6.0
_NEARLY_CHANCE, _NEARLY_PERFECT = 0.05, 0.97


@dataclass(frozen=True)
class Scores:
    """One condition in one noise.

    Attributes
    ----------
    right
        Whether each keyword was recognised, shape (sentences, SNRs, slots).
    stoi
        Shape (some of the sentences, SNRs). NaN where a sentence is too short for it.
    """

    right: NDArray[np.bool_]
    stoi: Floats


def target_for(chance: float) -> float:
    """Return the score that defines a threshold: a half or, if guessing comes near that, halfway from chance to 1."""
    return 0.5 if chance < 0.4 else (1 + chance) / 2


def mean_score(curve: Curve, guess: ArrayLike, snr_db: ArrayLike) -> Floats:
    """Return the score that a curve gives at each SNR."""
    logit = (np.asarray(snr_db)[..., None] - np.array(curve.midpoints_db)) / curve.scale_db
    return keyword_probability(logit, 0, np.asarray(guess)).mean(axis=-1)


def snr_for(curve: Curve, guess: ArrayLike, score: float) -> float:
    """Invert `mean_score`."""
    return float(solve_rising(lambda snr_db: mean_score(curve, guess, snr_db), score, np.array(-99.0), np.array(99.0)))


def _misfit(logit: Floats, proportions: Floats, guess: Floats) -> Floats:
    """The negative log likelihood of each proportion, but for a constant."""
    return (1 - proportions) * np.logaddexp(0, logit) - proportions * np.log(guess + (1 - guess) * expit(logit))


def fit_curve(snrs_db: Floats, proportions: Floats, guess: Floats) -> Curve:
    """Fit proportions right, shape (SNRs, slots), by maximum likelihood."""

    def cost(parameters: Floats) -> tuple[float, Floats]:
        scale = np.exp(parameters[-1])
        logit = (snrs_db[:, None] - parameters[:-1]) / scale
        heard = expit(logit)
        by_logit = heard * (1 - proportions / (guess + (1 - guess) * heard))
        gradient = np.append(-by_logit.sum(axis=0) / scale, -np.sum(by_logit * logit))
        return float(_misfit(logit, proportions, guess).sum()), gradient

    # The likelihood is flat far from a steep curve, where a descent would stick. So it starts from a grid's best.
    reach = (snrs_db.min() - _FARTHEST_MIDPOINT_DB, snrs_db.max() + _FARTHEST_MIDPOINT_DB)
    scales, midpoints = np.geomspace(*SCALES_DB, 8), np.arange(*reach, 1.0)
    logits = (snrs_db - midpoints[:, None]) / scales[:, None, None]
    grid = _misfit(logits[..., None], proportions, guess).sum(axis=2)  # shape (scales, midpoints, slots)
    row = grid.min(axis=1).sum(axis=1).argmin()
    start = np.append(midpoints[grid[row].argmin(axis=0)], np.log(scales[row]))
    bounds = [*[reach] * len(guess), tuple(np.log(SCALES_DB))]
    best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds).x
    return Curve(midpoints_db=best[:-1].tolist(), scale_db=float(np.exp(best[-1])))


def _resampled(values: NDArray[np.bool_] | Floats, seed: int) -> Floats:
    """Means over sentences: first of all of them, and then of each resample. One seed draws the same sentences."""
    count = len(values)
    draws = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    return np.tensordot(np.vstack([np.ones(count), draws]), values, axes=1) / count


def _estimate(resampled: Floats) -> Estimate:
    low, high = np.quantile(resampled[1:], [0.025, 0.975])
    return Estimate(value=round(resampled[0], 4), low=round(low, 4), high=round(high, 4))


def _thresholds(snrs_db: Floats, proportions: Floats, guess: Floats) -> tuple[Curve, Floats] | None:
    """The curve, and the threshold of each resample. None if the scores do not show where it lies."""
    chance, pooled = guess.mean(), proportions[0].mean(axis=-1)
    if len(snrs_db) < 2 or pooled.max() < chance + _NEARLY_CHANCE or pooled.min() > _NEARLY_PERFECT:
        return None
    curve, target = fit_curve(snrs_db, proportions[0], guess), target_for(chance)
    threshold_db = snr_for(curve, guess, target)
    is_flat = curve.scale_db > 0.99 * SCALES_DB[1]
    if is_flat or abs(threshold_db - np.clip(threshold_db, snrs_db[0], snrs_db[-1])) > _FARTHEST_THRESHOLD_DB:
        return None
    others = [snr_for(fit_curve(snrs_db, one, guess), guess, target) for one in proportions[1:]]
    return curve, np.array([threshold_db, *others])


def summarise(
    scores: Mapping[str, Scores],
    slots: Mapping[str, Sequence[str]],
    snrs_db: Sequence[float],
    *,
    baseline: str,
    scoring: str = "word",
    noise: str = "",
    seed: int = 0,
) -> list[Outcome]:
    """Return the outcome of each condition in one noise. Every resample takes the same sentences in all cells."""
    guess = np.array(guess_rates(slots, scoring))
    right = keywords = {name: _resampled(own.right, seed) for name, own in scores.items()}
    if scoring == "sentence":
        right = {name: _resampled(own.right.min(axis=-1, keepdims=True), seed) for name, own in scores.items()}
    fits = {name: _thresholds(np.array(snrs_db), own, guess) for name, own in right.items()}
    has_stoi = np.isfinite([own.stoi for own in scores.values()]).all(axis=(0, 2))
    stoi = {name: _resampled(own.stoi[has_stoi], seed) for name, own in scores.items()} if has_stoi.any() else {}

    outcomes = []
    for name, own in right.items():
        fields = {slot: keywords[name][..., index] for index, slot in enumerate(slots)}
        fields[POOLED] = own.mean(axis=-1)
        fit, baseline_fit, is_method = fits[name], fits[baseline], name != baseline
        outcomes.append(
            Outcome(
                noise=noise,
                condition=name,
                proportions={field: [_estimate(cell) for cell in values.T] for field, values in fields.items()},
                stoi=[_estimate(stoi[name][:, index]) if stoi else None for index in range(len(snrs_db))],
                curve=fit[0] if fit else None,
                threshold_db=_estimate(fit[1]) if fit else None,
                benefit_db=_estimate(baseline_fit[1] - fit[1]) if is_method and fit and baseline_fit else None,
                benefit_points=_estimate(100 * (own - right[baseline]).mean(axis=(1, 2))) if is_method else None,
                stoi_gain=_estimate((stoi[name] - stoi[baseline]).mean(axis=1)) if is_method and stoi else None,
            )
        )
    return outcomes
