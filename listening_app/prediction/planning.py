"""A prediction as the assumptions of `power` and of `simulate`."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from analysis.keywords.curves import keyword_probability
from analysis.keywords.simulation import Population
from analysis.keywords.slots import choices_for
from listening_app.errors import ListenlabError
from listening_app.prediction.records import Curve, Outcome, Prediction, guess_rates
from listening_app.study.design.evaluation import SimulatedNoise
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.material import built_material
from listening_app.study.results.wording import listed


@dataclass(frozen=True)
class Comparison:
    """One method against the baseline, in one noise."""

    prediction: Prediction
    baseline: Outcome
    method: Outcome | None

    def population(self, spreads: Population, scale_db: float | None = None) -> Population:
        """Return listeners who have the baseline's predicted curve, and differ from each other as `spreads` says."""
        if self.prediction.target != 0.5:
            raise ListenlabError("Guessing alone gives nearly half of these keywords, which `power` cannot simulate.")
        curve, threshold_db = _curve_and_threshold(self.baseline)
        slots = {f"word{k}": choices_for(rate) for k, rate in enumerate(self.prediction.guess_rates, 1)}
        predicted = replace(
            spreads, midpoints_db=tuple(curve.midpoints_db), scale_db=scale_db or curve.scale_db, lapse=0, slots=slots
        )
        return predicted.with_threshold(threshold_db)

    def gain_db(self) -> float:
        """Return the method's predicted benefit. Raises unless there is one to show."""
        cure = "Give the smallest gain that matters to you, with --gain or --gain-db."
        if not self.method:
            raise ListenlabError(f"The prediction has only the baseline, and so no benefit. {cure}")
        if not (benefit := self.method.benefit_db):
            raise ListenlabError(f"The prediction has no benefit in dB for {self.method.condition}. {cure}")
        if benefit.value <= 0:
            raise ListenlabError(
                f"The predicted benefit of {self.method.condition} is {benefit.value:z.1f} dB, so no number of "
                f"listeners would show a gain. {cure}"
            )
        return benefit.value

    def origin(self, *, with_gain: bool) -> str:
        """Say what was taken from the prediction."""
        where = f" in {self.baseline.noise}" if self.baseline.noise else ""
        words = f"the predicted curve of {self.baseline.condition}{where}"
        if with_gain and self.method and (benefit := self.method.benefit_db):
            words += (
                f", and the predicted benefit of {self.method.condition} ({benefit.low:z.1f} to {benefit.high:z.1f} dB"
                "), which has not been checked against listeners"
            )
        return words


def comparison(prediction: Prediction, condition: str | None = None, noise: str | None = None) -> Comparison:
    """Choose a noise and a method: by default the only noise, and the method with the greatest benefit."""
    noises = prediction.noises
    if noise is None and len(noises) == 1:
        noise = noises[0]
    if noise is None or noise not in noises:
        cure = f"Choose one of {listed(noises)} with --noise." if any(noises) else "Leave --noise out."
        raise ListenlabError(f"The prediction has {'named noises' if any(noises) else 'no named noise'}. {cure}")
    methods = prediction.in_noise(noise)
    baseline = methods.pop(prediction.baseline)
    if condition is None:
        best = max(methods.values(), key=lambda one: one.benefit_db.value if one.benefit_db else -np.inf, default=None)
        return Comparison(prediction, baseline, best)
    if condition not in methods:
        raise ListenlabError(f"The prediction has no method {condition!r}. It has {listed(methods) or 'none'}.")
    return Comparison(prediction, baseline, methods[condition])


def as_predicted(study: Study, prediction: Prediction) -> tuple[Study, str]:
    """Return the study with the prediction in place of [simulation]'s curves and benefits, and a note that says so.

    study.toml is not changed. A simulated session stores the design, so its report gives the figures that were used.
    """
    design = study.design
    for test in design.tests:
        StimulusSet.open(study, test)  # an unbuilt study has no slots to compare
    slots = {slot.name: list(slot.choices) for slot in built_material(study).slots}
    conditions = list(design.conditions_of(*design.tests))
    if slots != prediction.slots or prediction.baseline not in conditions:
        raise ListenlabError("The prediction is of other sentences or conditions than this study's. Predict it again.")
    if design.speech.scoring != prediction.scoring or sorted(design.noises or [""]) != sorted(prediction.noises):
        raise ListenlabError("The prediction is for other noises or scoring than this study's. Predict it again.")

    curve, threshold_db = _curve_and_threshold(prediction.in_noise(prediction.noises[0])[prediction.baseline])
    changes: dict[str, object] = {"scale_db": round(curve.scale_db, 2), "lapse": 0.0}
    if design.speech.sentence_list or prediction.scoring == "sentence":
        midpoints_db = [_common_midpoint_db(prediction, curve, threshold_db)] * len(slots)
    else:
        midpoints_db = curve.midpoints_db
    for slot, midpoint_db in zip(slots, midpoints_db, strict=True):
        changes["word_midpoint_db" if design.speech.sentence_list else f"{slot}_midpoint_db"] = round(midpoint_db, 2)

    noises = {noise: _simulated_noise(prediction, noise, threshold_db) for noise in prediction.noises}
    others = [name for name in conditions if name not in prediction.conditions]
    kept = {name: db for name, db in design.simulation.benefit_db.items() if name in others}
    changes["benefit_db"] = kept | (noises.pop("").benefit_db if "" in noises else {})
    changes["noises"] = noises
    note = "Their curves and benefits are a recogniser's prediction, which has not been checked against listeners."
    if others:
        note += f" The prediction leaves out {listed(others)}; there, and for ratings, [simulation] still holds."
    note = " ".join([note, *prediction.cautions])
    simulation = design.simulation.model_copy(update=changes | {"origin": note})
    return replace(study, design=design.model_copy(update={"simulation": simulation})), note


def _curve_and_threshold(outcome: Outcome) -> tuple[Curve, float]:
    if not outcome.curve or not outcome.threshold_db:
        raise ListenlabError(
            f"The prediction has no threshold for {outcome.condition}, so there is no curve to simulate. "
            "Build the study at the SNRs that prediction.txt suggests, and predict again."
        )
    return outcome.curve, outcome.threshold_db.value


def _simulated_noise(prediction: Prediction, noise: str, first_threshold_db: float) -> SimulatedNoise:
    """How far the baseline's threshold lies above that in the first noise, and each method's benefit."""
    thresholds_db = {name: _curve_and_threshold(outcome)[1] for name, outcome in prediction.in_noise(noise).items()}
    baseline_db = thresholds_db.pop(prediction.baseline)
    benefits_db = {name: round(baseline_db - own_db, 2) for name, own_db in thresholds_db.items()}
    return SimulatedNoise(threshold_db=round(baseline_db - first_threshold_db, 2), benefit_db=benefits_db)


def _common_midpoint_db(prediction: Prediction, curve: Curve, threshold_db: float) -> float:
    """The one midpoint for all words that gives simulated listeners the predicted threshold."""
    guess = np.array(guess_rates(prediction.slots, "word"))

    def excess(midpoint_db: float) -> float:
        right = keyword_probability(np.array((threshold_db - midpoint_db) / curve.scale_db), 0, guess)
        return float(right.prod() if prediction.scoring == "sentence" else right.mean()) - prediction.target

    return float(brentq(excess, threshold_db - 20 * curve.scale_db, threshold_db + 20 * curve.scale_db))
