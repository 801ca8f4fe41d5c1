"""What a prediction means for the design: floors, ceilings, useless methods, and better SNRs."""

import numpy as np

from analysis.keywords.slots import POOLED
from listening_app.prediction.curves import SCALES_DB, snr_for
from listening_app.prediction.records import Outcome, Prediction
from listening_app.study.results.wording import listed

# These are shares of the way from chance to a perfect score.
_FLOOR, _CEILING = 0.1, 0.9
_USEFUL = (0.2, 0.8)
_SUGGESTED_SNRS = 5
_BLIND_STEP_DB = 3


def _above_chance(prediction: Prediction, outcome: Outcome) -> list[float]:
    return [(score.value - prediction.chance) / (1 - prediction.chance) for score in outcome.proportions[POOLED]]


def is_extrapolated(prediction: Prediction, outcome: Outcome) -> bool:
    """Tell whether a threshold lies outside the study's SNRs."""
    threshold = outcome.threshold_db
    return threshold is not None and not prediction.snrs_db[0] <= threshold.value <= prediction.snrs_db[-1]


def direction(outcome: Outcome) -> str:
    """Say which way the interval of a method's benefit in points lies. Empty for the baseline."""
    if not (benefit := outcome.benefit_points):
        return ""
    if benefit.low > 0:
        return "predicted to help"
    return "predicted to harm" if benefit.high < 0 else "no benefit predicted"


def warnings_of(prediction: Prediction) -> list[str]:
    """Return a sentence for each thing that the experimenter should know before inviting listeners."""
    found = list(prediction.cautions)
    for outcome in prediction.outcomes:
        name = f"{outcome.condition} in {outcome.noise}" if outcome.noise else outcome.condition
        shares = dict(zip(prediction.snrs_db, _above_chance(prediction, outcome), strict=True))
        if floor := [snr_db for snr_db, share in shares.items() if share < _FLOOR]:
            found.append(f"Floor: {name} is predicted to be near chance at {listed(floor)} dB.")
        if ceiling := [snr_db for snr_db, share in shares.items() if share > _CEILING]:
            found.append(f"Ceiling: {name} is predicted to be nearly perfect at {listed(ceiling)} dB.")
        if not outcome.threshold_db:
            reason = "one SNR gives no curve" if len(shares) == 1 else "its scores do not rise through the target"
            found.append(f"No threshold is predicted for {name}: {reason}.")
        elif is_extrapolated(prediction, outcome):
            found.append(f"The predicted threshold of {name} lies outside the study's SNRs, and is extrapolated.")
        if outcome.curve and outcome.curve.scale_db < 1.01 * SCALES_DB[0]:
            found.append(
                f"The predicted curve of {name} rises too steeply for these SNRs to follow, so its threshold is less "
                "sure than its interval says."
            )
        if (benefit := outcome.benefit_points) and benefit.low <= 0:
            effect = "to make keywords harder than" if benefit.high < 0 else "to give no clear benefit over"
            found.append(f"{name} is predicted {effect} {prediction.baseline}.")
    return found


def suggested_snrs_db(prediction: Prediction, noise: str) -> list[int]:
    """Return five evenly spaced SNRs over the steep part of the curves, where a benefit shows best.

    Without any curve they are only a direction to search in: above a floor, below a ceiling, or else all around.
    """
    outcomes, chance = prediction.in_noise(noise).values(), prediction.chance
    steps = np.arange(_SUGGESTED_SNRS) - _SUGGESTED_SNRS // 2
    if curves := [outcome.curve for outcome in outcomes if outcome.curve]:
        low, high = (
            np.mean([snr_for(curve, prediction.guess_rates, chance + share * (1 - chance)) for curve in curves])
            for share in _USEFUL
        )
        return (round((low + high) / 2) + max(round((high - low) / (_SUGGESTED_SNRS - 1)), 1) * steps).tolist()
    share = np.mean([_above_chance(prediction, outcome) for outcome in outcomes])
    centre = float(np.mean(prediction.snrs_db))
    if share < _USEFUL[0]:
        centre = prediction.snrs_db[-1] + _BLIND_STEP_DB * (steps[-1] + 1)
    elif share > _USEFUL[1]:
        centre = prediction.snrs_db[0] - _BLIND_STEP_DB * (steps[-1] + 1)
    return (round(centre) + _BLIND_STEP_DB * steps).tolist()
