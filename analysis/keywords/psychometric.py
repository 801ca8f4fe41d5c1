"""The hierarchical psychometric model of keyword scores.

For field f of sentence s, heard by listener l in condition c::

    logit = level[c, f] + slope[c, f] * (snr - centre) + listener[l] + benefit[l, c] + sentence[s]
    P(right) = guess[f] + (1 - guess[f]) * (1 - lapse[f]) * logistic(logit)

A listener's benefit is zero in the baseline, and has its own standard deviation in each other condition: one method
may help everyone alike while another divides them.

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
from scipy.special import expit

from analysis.keywords.curves import average_probability, solve_rising
from analysis.keywords.density import ModelData, log_density
from analysis.keywords.scoring import keyword_counts
from analysis.keywords.slots import POOLED, Slots, guess_rates, slots_of
from analysis.statistics import Floats
from analysis.statistics.sampling import Diagnostics, density_model, sample, zero_sum_basis

# Scales of the half-normal priors, in logits.
_LISTENER_PRIOR, _BENEFIT_PRIOR, _SENTENCE_PRIOR = 1.0, 0.7, 1.0
# Fisher information of a typical sentence's keywords about its logit.
_INFORMATION = 0.4
# A threshold is sought no further than this from the middle of the tested SNRs.
_SEARCH_DB = 60.0
# A threshold whose interval is wider than this is the prior's, not the data's.
_WIDEST_DB = 30.0


@dataclass(frozen=True)
class PsychometricFit:
    """Posterior draws, along the first axis of every array.

    Attributes
    ----------
    conditions, slots, snrs_db
        What was tested.
    tested
        Whether each condition was heard at each SNR, shape (conditions, SNRs).
    has_slope
        Whether listeners heard each condition at several SNRs, without which it has no slope and no threshold.
    level, new_level
        Logit at the mean of `snrs_db` for the population's typical listener, and for a listener drawn from the
        population; shape (draws, conditions, fields).
    slope
        Logit per dB, shape (draws, conditions, fields).
    lapse
        Shape (draws, fields).
    listener_sd, benefit_sd, sentence_sd
        Standard deviations on the logit scale. That of benefits has the shape (draws, conditions).
    """

    conditions: tuple[str, ...]
    slots: Slots
    snrs_db: Floats
    tested: NDArray[np.bool_]
    has_slope: NDArray[np.bool_]
    level: Floats
    new_level: Floats
    slope: Floats
    lapse: Floats
    listener_sd: Floats
    benefit_sd: Floats
    sentence_sd: Floats
    diagnostics: Diagnostics

    def scores(self, snr_db: float, *, new_listener: bool = False) -> Floats:
        """Proportion right over sentences, shape (draws, conditions, fields), for the population or a new listener."""
        variance = self.sentence_sd[:, None] ** 2
        if not new_listener:
            variance = variance + self.listener_sd[:, None] ** 2 + self.benefit_sd**2
        logit = (self.new_level if new_listener else self.level) + self.slope * (snr_db - self.snrs_db.mean())
        return average_probability(logit, self.lapse[:, None], guess_rates(self.slots), np.sqrt(variance)[..., None])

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


def has_slope(trials: pd.DataFrame, conditions: Sequence[str]) -> NDArray[np.bool_]:
    """Tell for each condition whether two or more listeners each heard it at several SNRs.

    An SNR that differs only between listeners is often set by their hearing, and then says nothing about the slope.
    """
    several = trials.groupby(["condition", "listener"])["snr_db"].nunique() > 1
    return (several.groupby(level="condition").sum() > 1).reindex(list(conditions), fill_value=False).to_numpy()


def fit_psychometric(
    trials: pd.DataFrame, conditions: Sequence[str], baseline: str, slots: Slots | None = None, *, seed: int = 0
) -> PsychometricFit:
    """Sample the posterior.

    Parameters
    ----------
    trials
        Answered trials of two or more listeners.
    conditions
        Every condition in `trials`, in the order wanted for the results.
    """
    slots = slots_of(trials, slots)
    data = model_data(trials, conditions, baseline, slots)
    starts = [data.curve_mean, np.full(len(slots), -3.5), np.log(data.sd_scale / 2), np.zeros(len(data.effect_group))]
    curve_end, lapse_end, sd_end, _ = np.cumsum([len(start) for start in starts])
    kept = {"curve": slice(curve_end), "logit_lapse": slice(curve_end, lapse_end), "log_sd": slice(lapse_end, sd_end)}
    model = density_model(lambda point: log_density(point, *data), np.concatenate(starts), kept)
    # Compiled here, where Ctrl+C reaches it. The chains call Python, so more cores would only wait for one another.
    log_density(np.concatenate(starts), *data)
    draws, diagnostics = sample(model, list(kept), seed=seed, cores=1)

    curves = (draws["curve"] @ data.curve_design.T).reshape(-1, 2, len(conditions), len(slots))
    sd, rng = np.exp(draws["log_sd"]), np.random.default_rng(seed)
    listener_sd, benefit_sd = sd[:, data.baseline], sd[:, :-1] * (np.arange(len(conditions)) != data.baseline)

    def listener_effects() -> Floats:
        return (rng.normal(0, listener_sd)[:, None] + rng.normal(0, benefit_sd))[..., None]

    level = curves[:, 0] + listener_effects() / np.sqrt(trials["listener"].nunique())
    heard = pd.crosstab(trials["condition"].to_numpy(), trials["snr_db"].to_numpy(float))
    return PsychometricFit(
        conditions=tuple(conditions),
        slots=slots,
        snrs_db=heard.columns.to_numpy(float),
        tested=heard.loc[list(conditions)].to_numpy() > 0,
        has_slope=has_slope(trials, conditions),
        level=level,
        new_level=level + listener_effects(),
        slope=np.exp(curves[:, 1]),
        lapse=expit(draws["logit_lapse"]),
        listener_sd=listener_sd,
        benefit_sd=benefit_sd,
        sentence_sd=sd[:, -1],
        diagnostics=diagnostics,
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


def model_data(trials: pd.DataFrame, conditions: Sequence[str], baseline: str, slots: Slots) -> ModelData:
    """Arrange the trials and the priors for `density.log_density`."""
    recording = [name for name in ("talker", "sentence") if name in trials]
    sentence = trials.groupby(recording, dropna=False).ngroup().to_numpy()
    listener = pd.factorize(trials["listener"], sort=True)[0]
    condition = pd.Index(conditions).get_indexer(pd.Index(trials["condition"]))
    snrs_db, snr = np.unique(trials["snr_db"].to_numpy(float), return_inverse=True)
    rows = np.column_stack(
        [condition * len(snrs_db) + snr, listener * len(conditions) + condition, sentence, *keyword_counts(trials)]
    )
    basis, sentences = zero_sum_basis(listener.max() + 1), np.bincount(sentence)
    is_base = np.arange(len(conditions)) == list(conditions).index(baseline)
    trials_each = np.where(is_base, len(trials), np.bincount(condition) / 2) / len(basis)
    design, mean, sd = _curve_prior(len(conditions), len(slots))
    return ModelData(
        curve_design=np.ascontiguousarray(design),
        curve_mean=mean.copy(),
        curve_sd=sd.copy(),
        sd_scale=np.append(np.where(is_base, _LISTENER_PRIOR, _BENEFIT_PRIOR), _SENTENCE_PRIOR),
        effect_group=np.append(np.tile(np.arange(len(conditions)), len(basis) - 1), [len(conditions)] * len(sentences)),
        standard_error=1 / np.sqrt(_INFORMATION * np.append(np.tile(trials_each, len(basis) - 1), sentences)),
        listener_basis=np.ascontiguousarray(basis),
        baseline=int(is_base.argmax()),
        cell_condition=np.repeat(np.arange(len(conditions)), len(snrs_db)),
        cell_offset_db=np.tile(snrs_db - snrs_db.mean(), len(conditions)),
        guess=guess_rates(slots),
        # Sorted, so that the draws do not depend on the order of the table.
        trials=np.ascontiguousarray(rows[np.lexsort(rows.T)], dtype=np.uint32),
    )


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

    A condition whose threshold the data do not fix has no row.
    """
    base = fit.conditions.index(baseline)
    typical, new = fit.thresholds(target), fit.thresholds(target, new_listener=True)
    measurable = fit.has_slope & (np.diff(np.quantile(typical, [0.05, 0.95], axis=0), axis=0)[0] < _WIDEST_DB)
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
    varying = np.flatnonzero(fit.benefit_sd.any(axis=0))
    benefit_sd = np.sqrt((fit.benefit_sd**2).sum(axis=1) / max(len(varying), 1))
    draws = {
        "Logistic scale (dB)": scale_db,
        "SD of listeners' thresholds (dB)": fit.listener_sd * scale_db,
        "SD of listeners' benefits (dB)": benefit_sd * scale_db,
        "SD of sentences' thresholds (dB)": fit.sentence_sd * scale_db,
        **{f"Lapses, {field} (%)": 100 * fit.lapse[:, index] for index, field in enumerate(fit.slots)},
        **{f"SD of benefits, {fit.conditions[index]} (dB)": fit.benefit_sd[:, index] * scale_db for index in varying},
    }
    return pd.DataFrame([{"parameter": name, **_summary("estimate", own, interval)} for name, own in draws.items()])
