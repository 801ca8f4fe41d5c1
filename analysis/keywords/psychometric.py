"""The hierarchical psychometric model of keyword scores.

For field f of sentence s, heard by listener l in condition c::

    logit = level[c, f] + slope[c, f] * (snr - centre) + listener[l] + listener_by_condition[l, c] + sentence[s]
    P(right) = guess[f] + (1 - guess[f]) * (1 - lapse[f]) * logistic(logit)

The listener effects are sampled as deviations from the mean of the panel that took part, which removes their
correlation with `level` and makes sampling several times faster. The distance from that panel's mean to the
population's is normal with a known variance, and is added to the draws afterwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import block_diag

from analysis.keywords.curves import average_probability, solve_rising
from analysis.keywords.scoring import score
from analysis.keywords.slots import POOLED, Slots, guess_rates, slots_of
from analysis.statistics import Floats
from analysis.statistics.sampling import (
    Diagnostics,
    compile_model,
    grouped_effects,
    pymc_session,
    sample,
    zero_sum_basis,
)

# Scales of the half-normal priors, in logits.
_SD_PRIORS = {"listener_sd": 1.0, "listener_by_condition_sd": 0.5, "sentence_sd": 1.0}
# Fisher information of a typical sentence's keywords about its logit.
_INFORMATION = 0.4
# A threshold is sought no further than this from the middle of the tested SNRs.
_SEARCH_DB = 60.0


@dataclass(frozen=True)
class PsychometricFit:
    """Posterior draws, along the first axis of every array.

    Attributes
    ----------
    conditions, slots, snrs_db
        What was tested.
    tested
        Whether each condition was heard at each SNR, shape (conditions, SNRs).
    level, new_level
        Logit at the mean of `snrs_db` for the population's typical listener, and for a listener drawn from the
        population; shape (draws, conditions, fields).
    slope
        Logit per dB, shape (draws, conditions, fields).
    lapse
        Shape (draws, fields).
    listener_sd, listener_by_condition_sd, sentence_sd
        Standard deviations on the logit scale.
    """

    conditions: tuple[str, ...]
    slots: Slots
    snrs_db: Floats
    tested: NDArray[np.bool_]
    level: Floats
    new_level: Floats
    slope: Floats
    lapse: Floats
    listener_sd: Floats
    listener_by_condition_sd: Floats
    sentence_sd: Floats
    diagnostics: Diagnostics

    def scores(self, snr_db: float, *, new_listener: bool = False) -> Floats:
        """Proportion right over sentences, shape (draws, conditions, fields), for the population or a new listener."""
        variance = self.sentence_sd**2
        if not new_listener:
            variance = variance + self.listener_sd**2
            variance = variance + self.listener_by_condition_sd**2 * (1 - 1 / len(self.conditions))
        logit = (self.new_level if new_listener else self.level) + self.slope * (snr_db - self.snrs_db.mean())
        return average_probability(
            logit, self.lapse[:, None], guess_rates(self.slots), np.sqrt(variance)[:, None, None]
        )

    def thresholds(self, target: float, *, new_listener: bool = False) -> Floats:
        """SNR in dB for `target` of the keywords right, shape (draws, conditions), for a typical or a new listener."""
        level = self.new_level if new_listener else self.level

        def pooled(offset_db: Floats) -> Floats:
            logit = level + self.slope * offset_db[..., None]
            return average_probability(
                logit, self.lapse[:, None], guess_rates(self.slots), self.sentence_sd[:, None, None]
            ).mean(axis=-1)

        bound = np.full(level.shape[:2], _SEARCH_DB)
        return self.snrs_db.mean() + solve_rising(pooled, target, -bound, bound)


class PsychometricModel:
    """The compiled model. It fits any study with the numbers of listeners, conditions and sentences of the first.

    Parameters
    ----------
    trials
        Answered trials of two or more listeners.
    conditions
        Every condition in `trials`, in the order wanted for the results.
    """

    def __init__(self, trials: pd.DataFrame, conditions: Sequence[str], slots: Slots | None = None) -> None:
        self._slots = slots_of(trials, slots)
        self._conditions = tuple(conditions)
        with pymc_session() as pm:
            self._compiled = compile_model(_define(pm, *_arrays(trials, conditions, self._slots)))

    def fit(self, trials: pd.DataFrame, *, seed: int = 0) -> PsychometricFit:
        """Sample the posterior for `trials`."""
        arrays, _ = _arrays(trials, self._conditions, self._slots)
        with pymc_session():
            sampled, diagnostics = sample(self._compiled.with_data(**arrays), ["curve", "sd", "lapse"], seed=seed)
        curves = (sampled["curve"] @ arrays["curve_design"].T).reshape(-1, 2, len(self._conditions), len(self._slots))
        draws = {"level": curves[:, 0], "slope": np.exp(curves[:, 1]), "lapse": sampled["lapse"]}
        draws |= dict(zip(_SD_PRIORS, sampled["sd"].T, strict=True))
        rng = np.random.default_rng(seed)

        def listener_effects() -> Floats:
            by_condition = rng.standard_normal(draws["level"].shape[:2])
            by_condition -= by_condition.mean(axis=1, keepdims=True)
            common = draws["listener_sd"] * rng.standard_normal(len(by_condition))
            return (common[:, None] + draws["listener_by_condition_sd"][:, None] * by_condition)[..., None]

        draws["level"] = draws["level"] + listener_effects() / np.sqrt(trials["listener"].nunique())
        heard = pd.crosstab(trials["condition"].to_numpy(), trials["snr_db"].to_numpy(float))
        return PsychometricFit(
            conditions=self._conditions,
            slots=self._slots,
            snrs_db=heard.columns.to_numpy(float),
            tested=heard.loc[list(self._conditions)].to_numpy() > 0,
            new_level=draws["level"] + listener_effects(),
            diagnostics=diagnostics,
            **draws,
        )


def _curve_prior(conditions: int, fields: int) -> tuple[Floats, Floats, Floats]:
    """Return the design that turns coefficients into levels and log slopes, and the coefficients' mean and SD."""
    each_condition, each_field = np.ones((conditions, 1)), np.ones((fields, 1))
    by_condition, by_field = zero_sum_basis(conditions), zero_sum_basis(fields)
    level = [
        (np.kron(each_condition, np.eye(fields)), 0.0, 2.5),
        (np.kron(by_condition, each_field), 0.0, 1.5),
        (np.kron(by_condition, by_field), 0.0, 0.5),
    ]
    log_slope = [
        (np.kron(each_condition, each_field), np.log(0.3), 0.7),
        (np.kron(each_condition, by_field), 0.0, 0.3),
        (np.kron(by_condition, each_field), 0.0, 0.3),
    ]
    design = block_diag(*(np.hstack([term[0] for term in part]) for part in (level, log_slope)))
    mean, sd = np.array([prior for columns, *prior in level + log_slope for _ in columns.T]).T
    return design, mean, sd


def _arrays(
    trials: pd.DataFrame, conditions: Sequence[str], slots: Slots
) -> tuple[dict[str, NDArray[Any]], NDArray[np.int64]]:
    """Return the data of `kernels.keyword_likelihood`, and the group (an index of `_SD_PRIORS`) of each effect."""
    recording = [name for name in ("talker", "sentence") if name in trials]
    sentence = trials.groupby(recording, dropna=False).ngroup().to_numpy()
    listener = pd.factorize(trials["listener"], sort=True)[0]
    condition = pd.Index(conditions).get_indexer(pd.Index(trials["condition"]))
    snrs_db, snr = np.unique(trials["snr_db"].to_numpy(float), return_inverse=True)
    rows = np.column_stack(
        [condition * len(snrs_db) + snr, listener * len(conditions) + condition, sentence, score(trials)]
    )
    by_listener = zero_sum_basis(listener.max() + 1)
    common = np.kron(by_listener, np.ones((len(conditions), 1)))
    interaction = np.kron(by_listener, zero_sum_basis(len(conditions)))
    sizes = [common.shape[1], interaction.shape[1], sentence.max() + 1]
    trials_each = np.repeat([len(trials) / len(by_listener), len(trials) / len(common)], sizes[:2])
    arrays = {
        "curve_design": _curve_prior(len(conditions), len(slots))[0],
        "listener_design": np.hstack([common, interaction]),
        "cell_condition": np.repeat(np.arange(len(conditions)), len(snrs_db)),
        "cell_offset_db": np.tile(snrs_db - snrs_db.mean(), len(conditions)),
        "guess": guess_rates(slots),
        # Sorted, so that the draws do not depend on the order of the table.
        "trials": rows[np.lexsort(rows.T)].astype(np.uint32),
        "standard_error": (_INFORMATION * np.concatenate([trials_each, np.bincount(sentence)])) ** -0.5,
    }
    return {name: np.ascontiguousarray(array) for name, array in arrays.items()}, np.repeat(np.arange(3), sizes)


def _define(pm: Any, arrays: dict[str, NDArray[Any]], group: NDArray[np.int64]) -> Any:
    from analysis.statistics.kernels import keyword_likelihood, log_likelihood

    _, curve_mean, curve_sd = _curve_prior(int(arrays["cell_condition"].max()) + 1, len(arrays["guess"]))
    with pm.Model(check_bounds=False) as model:
        *data, standard_error = (pm.Data(name, values) for name, values in arrays.items())
        curve = pm.Normal("curve", curve_mean, curve_sd)
        lapse = pm.Beta("lapse", 1.5, 40, shape=len(arrays["guess"]))
        effect = grouped_effects(pm, pm.HalfNormal("sd", np.array(list(_SD_PRIORS.values()))), group, standard_error)
        pm.Potential("keywords", log_likelihood(keyword_likelihood, [curve, effect, lapse], data))
    return model


def _summary(name: str, draws: Floats, interval: float) -> dict[str, float]:
    low, median, high = np.quantile(draws, [(1 - interval) / 2, 0.5, (1 + interval) / 2])
    return {name: median, f"{name}_low": low, f"{name}_high": high}


def _with_pooled(scores: Floats) -> Floats:
    return np.concatenate([scores, scores.mean(axis=-1, keepdims=True)], axis=-1)


def gain_tables(fit: PsychometricFit, baseline: str, interval: float = 0.9) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Summarise scores, and gains over the baseline in percentage points.

    Returns
    -------
    by_snr : DataFrame
        One row for each field (and the pooled one), tested SNR and condition.
    overall : DataFrame
        One row for each other condition: its pooled gain, averaged over the SNRs it shares with the baseline.
    """
    base = fit.conditions.index(baseline)
    shared = fit.tested & fit.tested[base]
    totals = np.zeros((2, *fit.level.shape[:2]))
    rows = []
    for column, snr_db in enumerate(fit.snrs_db):
        scores = np.stack([_with_pooled(fit.scores(snr_db, new_listener=new)) for new in (False, True)])
        gains = 100 * (scores - scores[:, :, [base]])
        totals += gains[..., -1] * shared[:, column]
        for index in np.flatnonzero(fit.tested[:, column]):
            for position, field in enumerate((*fit.slots, POOLED)):
                row = {"field": field, "snr_db": snr_db, "condition": fit.conditions[index]}
                row |= _summary("score", scores[0, :, index, position], interval)
                if index != base and shared[index, column]:
                    row |= _gain(gains[:, :, index, position], interval)
                rows.append(row)
    overall = [
        {"condition": name, **_gain(totals[:, :, index] / shared[index].sum(), interval)}
        for index, name in enumerate(fit.conditions)
        if index != base and shared[index].any()
    ]
    columns = list(_gain(np.zeros((2, 1)), interval))
    return (
        pd.DataFrame(rows, columns=["field", "snr_db", "condition", "score", "score_low", "score_high", *columns]),
        pd.DataFrame(overall, columns=["condition", *columns]),
    )


def _gain(draws: Floats, interval: float) -> dict[str, float]:
    population, new_listener = draws
    return _summary("gain", population, interval) | {
        "p_population": float(np.mean(population > 0)),
        "p_new_listener": float(np.mean(new_listener > 0)),
    }


def benefit_table(fit: PsychometricFit, baseline: str, interval: float = 0.9, target: float = 0.5) -> pd.DataFrame:
    """Give each condition's threshold, and its benefit in dB: the baseline's threshold minus its own.

    A condition heard at one SNR only has no threshold, and no row.
    """
    base = fit.conditions.index(baseline)
    typical, new = fit.thresholds(target), fit.thresholds(target, new_listener=True)
    measurable = fit.tested.sum(axis=1) > 1
    rows = []
    for index in np.flatnonzero(measurable):
        heard = fit.snrs_db[fit.tested[index]]
        row: dict[str, Any] = {"condition": fit.conditions[index], "target": target}
        row |= _summary("threshold_db", typical[:, index], interval)
        row["extrapolated"] = not heard.min() <= row["threshold_db"] <= heard.max()
        if index != base and measurable[base]:
            benefit = typical[:, base] - typical[:, index]
            row |= _summary("benefit_db", benefit, interval)
            row |= {"p_population": np.mean(benefit > 0), "p_new_listener": np.mean(new[:, base] > new[:, index])}
        rows.append(row)
    estimates = [name + end for name in ("threshold_db", "benefit_db") for end in ("", "_low", "_high")]
    return pd.DataFrame(
        rows, columns=["condition", "target", *estimates, "p_population", "p_new_listener", "extrapolated"]
    )


def curve_table(fit: PsychometricFit, interval: float = 0.9) -> pd.DataFrame:
    """Trace the population's pooled score over the tested range: ``condition, snr_db, score, low, high``."""
    tables = []
    for snr_db in np.linspace(fit.snrs_db[0], fit.snrs_db[-1], 17):
        scores = fit.scores(snr_db).mean(axis=-1)
        low, median, high = np.quantile(scores, [(1 - interval) / 2, 0.5, (1 + interval) / 2], axis=0)
        tables.append(
            pd.DataFrame({"condition": fit.conditions, "snr_db": snr_db, "score": median, "low": low, "high": high})
        )
    return pd.concat(tables, ignore_index=True)


def parameter_table(fit: PsychometricFit, interval: float = 0.9) -> pd.DataFrame:
    """Give the scale and the standard deviations in dB, as `simulation.Population` has them, and the lapses."""
    scale_db = np.exp(-np.log(fit.slope).mean(axis=(1, 2)))
    draws = {
        "Logistic scale (dB)": scale_db,
        "SD of listeners' thresholds (dB)": fit.listener_sd * scale_db,
        "SD of listeners' benefits (dB)": np.sqrt(2) * fit.listener_by_condition_sd * scale_db,
        "SD of sentences' thresholds (dB)": fit.sentence_sd * scale_db,
        **{f"Lapses, {field} (%)": 100 * fit.lapse[:, index] for index, field in enumerate(fit.slots)},
    }
    return pd.DataFrame([{"parameter": name, **_summary("estimate", own, interval)} for name, own in draws.items()])
