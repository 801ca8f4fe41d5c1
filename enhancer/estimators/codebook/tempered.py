"""The codebook estimator in its tempered form: speech and noise spectra for each frame.

The speech entries carry a level and follow each other by a Markov chain, whose softened posterior weighs them. As in
the paper, the likely ones are paired with every noise entry and fitted to the frame by multiplicative updates. The
priors of both variances are centred on levels estimated from the input.
"""

import numpy as np

from enhancer.estimators.codebook.codebooks import BANDS, Codebooks
from enhancer.estimators.codebook.fluctuation import Fluctuation
from enhancer.estimators.codebook.likelihood import fit_pairs
from enhancer.estimators.codebook.markov import MarkovChain
from enhancer.signals.spectra import (
    POWER_FLOOR,
    audible_frames,
    frame_levels,
    hann,
    power_of,
    product,
    quiet_frames,
    smooth_in_time,
)

_TEMPER = 0.5
"""The weight of a frame's log-likelihood, and of each band's divergence: frames overlap, and the model is rough."""
_SPEECH_GAMMA_SHAPE = 4.0
_ITERATIONS = 1
_CANDIDATES = 24
"""Speech entries that are fitted in each frame: the likeliest ones. The others count at their trained level."""

_CALIBRATIONS = 2
_CALIBRATION_TEMPER = 0.4
_LEVEL_MARGIN = 1.6
"""Losing weak speech costs more than keeping some noise, so the talker is taken to be this much louder than found."""
_COLOUR_PRIOR = 100.0
_COLOUR_DOUBT = 0.12
_LIVE_SHARE = 0.6
"""How much of the noise is taken to follow the power that the two ears do not have from the talker."""
_TWO_EAR_WEIGHTS = (0.2, 0.3)
"""Of the likelihood against the long-term noise, and of the divergence against the live one."""
_CONTRAST = 0.7
_LEAST_RATIO = (0.05, 0.3)
"""The floor of the ratio of speech to noise when the talker is clear, and when lost in the noise."""
_DOUBT_DB = 1.5
"""The floor goes most of the way down once the talker raises the bands by this much on average."""


def estimate_spectra(heard: np.ndarray, away: np.ndarray | None, codebooks: Codebooks) -> tuple[np.ndarray, np.ndarray]:
    """Estimate the speech and the noise spectra, each ``(frames, bins)``.

    Parameters
    ----------
    heard : ndarray, (frames, bins)
        Short-time spectra of the one channel, or of the two ears steered towards the talker.
    away : ndarray, (frames, bins), or None
        Of the two ears with the talker cancelled.
    codebooks : Codebooks
    """
    power = power_of(heard) + POWER_FLOOR
    observed = BANDS.average(power.astype(np.float32))
    # Bands that the recording lacks, as on a telephone line, would rule out every entry.
    long_term = np.median(observed[audible_frames(observed)], axis=0)
    present = long_term >= 3e-3 * np.median(long_term)
    observed = observed[:, present]
    quiet = quiet_frames(observed)
    entries = BANDS.average(codebooks.chain.spectra.astype(np.float32))[:, present]
    fluctuation = codebooks.fluctuation.of_bands(present)
    start = _first_guess(frame_levels(power), quiet), 1.1 * observed[quiet].mean(axis=0)
    audible = observed[audible_frames(observed)]
    colour, background = _calibrate(audible, entries, codebooks.markov_chain, fluctuation, *start)
    speech_entries = _LEVEL_MARGIN * colour * entries
    trained_noise = BANDS.average(codebooks.noise.spectra)[:, present]
    noise_entries = np.tile(_noise_entries(background, trained_noise), (len(observed), 1, 1))

    cost = fluctuation.cost(observed, speech_entries, background)
    if away is None:
        cost *= _TEMPER
    else:
        away = smooth_in_time(BANDS.average(power_of(away) + POWER_FLOOR), hann(3))
        live = away[:, present] / (away[quiet].mean(axis=0)[present] + 0.001 * background)
        noise_entries *= (_LIVE_SHARE * live + 1 - _LIVE_SHARE)[:, None]
        divergence = fit_pairs(observed, speech_entries, noise_entries[:, :1], iterations=0).divergence[:, 0]
        cost = _TWO_EAR_WEIGHTS[0] * cost + _TWO_EAR_WEIGHTS[1] * divergence
    posterior = codebooks.markov_chain.posterior(_relative_likelihood(cost))
    speech_weights, noise = _fit_likeliest(
        observed, speech_entries, noise_entries, posterior, codebooks.noise_gamma_shape
    )

    def in_bins(bands: np.ndarray) -> np.ndarray:
        """A band that is not present takes the value of the next one that is."""
        return BANDS.spread(bands[..., np.minimum(np.cumsum(present) - present, present.sum() - 1)])

    speech = product(speech_weights, codebooks.chain.spectra) * in_bins(_LEVEL_MARGIN * colour)
    noise = in_bins(noise)
    noise += 1e-7 * noise.mean(axis=1, keepdims=True)
    # The less the talker stands out, the more often the posterior is wrong, and the less is removed.
    rise_db = np.mean(10 * np.log10(1 + colour * entries.mean(axis=0) / background))
    least = _LEAST_RATIO[0] + (_LEAST_RATIO[1] - _LEAST_RATIO[0]) * np.exp(-rise_db / _DOUBT_DB)
    speech = noise * np.hypot((speech / noise) ** _CONTRAST, least)
    if away is not None:
        noise += BANDS.spread(away)
    # An all-pole fit neglects the valleys of a spectrum. Flattening both alike keeps their ratio truer.
    flattening = (speech + noise) ** -0.75
    return speech * flattening, noise * flattening


def _fit_likeliest(
    observed: np.ndarray, speech: np.ndarray, noise: np.ndarray, posterior: np.ndarray, noise_shape: float
) -> tuple[np.ndarray, np.ndarray]:
    """Fit the likeliest speech entries to each frame, with each noise entry. Arguments are as for `fit_pairs`.

    Returns each speech entry's posterior times its fitted gain ``(frames, entries)``, and the posterior mean of the
    noise ``(frames, bands)``.
    """
    count = min(_CANDIDATES, len(speech))
    candidates = np.argpartition(-posterior, count - 1, axis=1)[:, :count]
    fit = fit_pairs(
        observed,
        speech,
        noise,
        iterations=_ITERATIONS,
        candidates=candidates,
        speech_prior=_SPEECH_GAMMA_SHAPE / _TEMPER,
        noise_prior=noise_shape / _TEMPER,
    )
    weights = _relative_likelihood(
        _TEMPER * fit.divergence
        + _SPEECH_GAMMA_SHAPE * (fit.speech_gain - np.log(fit.speech_gain))
        + noise_shape * (fit.noise_gain - np.log(fit.noise_gain))
    )
    chances = np.take_along_axis(posterior, candidates, axis=1)
    weights *= (chances / weights.sum(axis=1))[:, None]
    speech_weights = posterior.copy()
    np.put_along_axis(speech_weights, candidates, np.sum(weights * fit.speech_gain, axis=1), axis=1)
    noise_weights = np.sum(weights * fit.noise_gain, axis=2) / chances.sum(axis=1, keepdims=True)
    return speech_weights, np.einsum("tj,tjb->tb", noise_weights, noise).astype(np.float64)


def _first_guess(levels: np.ndarray, quiet: np.ndarray) -> float:
    """The `speech_level` of what rises above the quiet frames."""
    background = levels[quiet].mean()
    excess = np.maximum(levels - background, 0) + 1e-3 * background
    return float(np.sum(excess**2) / np.sum(excess))


def _calibrate(
    observed: np.ndarray,
    entries: np.ndarray,
    chain: MarkovChain,
    fluctuation: Fluctuation,
    level: float,
    background: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Find the factor on the speech entries in each band, and the long-term noise spectrum, both ``(bands,)``.

    Each round finds the posterior of the entries, and then takes one multiplicative step on all frames together.
    """
    colour = np.ones(len(background))
    # In no band can the talker's mean come near the loudest that was heard there.
    ceiling = 0.2 * observed.max(axis=0) / entries.mean(axis=0)
    for _ in range(_CALIBRATIONS):
        speech = np.minimum(level * colour, ceiling) * entries
        modelled = speech + background
        cost = _CALIBRATION_TEMPER * fluctuation.cost(observed, speech, background)
        posterior = chain.posterior(_relative_likelihood(cost))
        # For each entry and band: its frames, and the same weighted by how far they exceed the model.
        frames = posterior.sum(axis=0)[:, None]
        exceeding = product(observed.T, posterior).T / modelled
        noise_share = background / modelled
        background = background * np.sum(noise_share**2 * exceeding, axis=0) / np.sum(noise_share**2 * frames, axis=0)
        up, down = (
            smooth_in_time(np.sum((1 - noise_share) * values, axis=0), hann(11)) + 1e-6
            for values in (exceeding, frames)
        )
        louder = up.sum() / down.sum()
        level *= louder
        # The talker is believed to be coloured as in training, the less firmly the more the input says otherwise.
        wanted = colour * up / down / louder
        prior = _COLOUR_PRIOR / (1 + np.mean(np.log(wanted) ** 2) / _COLOUR_DOUBT**2)
        colour = (wanted * down + prior) / (down + prior)
    return np.minimum(level * colour, ceiling), background


def _noise_entries(background: np.ndarray, trained: np.ndarray) -> np.ndarray:
    """The adaptive entry, then the trained ones at its level and half-way to its shape: ``(entries, bands)``."""
    if not len(trained):
        return background[None]
    correction = np.log(background / trained.mean(axis=0))
    return np.vstack([background, trained * np.exp((correction + correction.mean()) / 2)])


def _relative_likelihood(cost: np.ndarray) -> np.ndarray:
    """``exp(-cost)``, scaled so that each frame's best is 1 and its worst stays well clear of underflow."""
    least = cost.min(axis=tuple(range(1, cost.ndim)), keepdims=True)
    return np.exp(np.maximum(least - cost, -30))
