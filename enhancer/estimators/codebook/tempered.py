"""The codebook estimator in its tempered form: speech and noise spectra for each frame.

As in the paper, every pair of a speech and a noise entry is fitted to the frame by multiplicative updates, and the
fits are averaged by their posterior. The posterior is softened, the speech entries carry a level and follow each
other by a Markov chain, and the priors of both variances are centred on levels estimated from the input.
"""

import numpy as np

from enhancer.estimators.codebook.codebooks import Codebooks
from enhancer.estimators.codebook.likelihood import chain_posterior, fit_pairs
from enhancer.signals.spectra import (
    POWER_FLOOR,
    Bands,
    audible_frames,
    frame_levels,
    hann,
    power_of,
    product,
    quiet_frames,
    smooth_in_time,
)

_BANDS = Bands(32, 700.0, 60.0, 3800.0)

_TEMPER = 0.5
"""Log-likelihood for each unit of divergence in a band. The printed form gives 100 to the frame; this gives 16."""
_SPEECH_GAMMA_SHAPE = 4.0
_ITERATIONS = 2
_CANDIDATES = 64
"""Speech entries that are fitted in each frame: the likeliest ones at their trained level."""

_CALIBRATIONS = 5
_LEVEL_MARGIN = 1.6
"""Losing weak speech costs more than keeping some noise, so the talker is taken to be this much louder than found."""
_COLOUR_PRIOR = 100.0
_COLOUR_DOUBT = 0.12
_LIVE_SHARE = 0.6
"""How much of the noise is taken to follow the power that the two ears do not have from the talker."""
_CONTRAST = 0.85
_LEAST_RATIO = 0.005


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
    observed = _BANDS.average(power.astype(np.float32))
    # Bands that the recording lacks, as on a telephone line, would rule out every entry.
    long_term = np.median(observed[audible_frames(observed)], axis=0)
    present = long_term >= 3e-3 * np.median(long_term)
    observed = observed[:, present]
    quiet = quiet_frames(observed)
    entries = _BANDS.average(codebooks.chain.spectra.astype(np.float32))[:, present]
    start = _first_guess(frame_levels(power), quiet), 1.1 * observed[quiet].mean(axis=0)
    colour, background = _calibrate(observed[audible_frames(observed)], entries, codebooks.transitions, *start)
    speech_entries = _LEVEL_MARGIN * colour * entries
    trained_noise = _BANDS.average(codebooks.noise.spectra)[:, present]
    noise_entries = np.tile(_noise_entries(background, trained_noise), (len(observed), 1, 1))

    if away is None:
        divergence = _divergence(observed, speech_entries + background)
    else:
        away = smooth_in_time(_BANDS.average(power_of(away) + POWER_FLOOR), hann(3))
        live = away[:, present] / (away[quiet].mean(axis=0)[present] + 0.001 * background)
        noise_entries *= (_LIVE_SHARE * live + 1 - _LIVE_SHARE)[:, None]
        divergence = fit_pairs(observed, speech_entries, noise_entries[:, :1], iterations=0).divergence[:, 0]
    rough = chain_posterior(_relative_likelihood(0.7 * _TEMPER * divergence), codebooks.transitions)
    candidates = np.argsort(-rough, axis=1, kind="stable")[:, :_CANDIDATES]

    noise_shape = codebooks.noise_gamma_shape
    fit = fit_pairs(
        observed,
        speech_entries,
        noise_entries,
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

    def of_all_entries(values: np.ndarray) -> np.ndarray:
        table = np.zeros_like(rough)
        np.put_along_axis(table, candidates, values.sum(axis=1), axis=1)
        return table

    posterior = chain_posterior(of_all_entries(weights), codebooks.transitions)
    weights *= (np.take_along_axis(posterior, candidates, axis=1) / weights.sum(axis=1))[:, None]

    def in_bins(bands: np.ndarray) -> np.ndarray:
        """A band that is not present takes the value of the next one that is."""
        return _BANDS.spread(bands[..., np.minimum(np.cumsum(present) - present, present.sum() - 1)])

    speech = product(of_all_entries(weights * fit.speech_gain), codebooks.chain.spectra)
    speech = speech * in_bins(_LEVEL_MARGIN * colour)
    noise = in_bins(np.einsum("tj,tjb->tb", np.sum(weights * fit.noise_gain, axis=2), noise_entries))
    noise = noise + 1e-7 * noise.mean(axis=1, keepdims=True)
    speech = noise * (speech / noise + _LEAST_RATIO) ** _CONTRAST
    return speech, noise if away is None else noise + _BANDS.spread(away)


def _first_guess(levels: np.ndarray, quiet: np.ndarray) -> float:
    """The `speech_level` of what rises above the quiet frames."""
    background = levels[quiet].mean()
    excess = np.maximum(levels - background, 0) + 1e-3 * background
    return float(np.sum(excess**2) / np.sum(excess))


def _calibrate(
    observed: np.ndarray, entries: np.ndarray, transitions: np.ndarray, level: float, background: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Find the factor on the speech entries in each band, and the long-term noise spectrum, both ``(bands,)``.

    Each round finds the posterior of the entries, and then takes one multiplicative step on all frames together.
    """
    colour = np.ones(len(background))
    # In no band can the talker's mean come near the loudest that was heard there.
    ceiling = 0.2 * observed.max(axis=0) / entries.mean(axis=0)
    for _ in range(_CALIBRATIONS):
        modelled = np.minimum(level * colour, ceiling) * entries + background
        posterior = chain_posterior(_relative_likelihood(_TEMPER * _divergence(observed, modelled)), transitions)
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


def _divergence(observed: np.ndarray, modelled: np.ndarray) -> np.ndarray:
    """Itakura-Saito divergence ``(frames, entries)`` of fixed spectra, but for a constant in each frame."""
    return product(observed, 1 / modelled.T) + np.log(modelled).sum(axis=1, dtype=np.float32)


def _relative_likelihood(cost: np.ndarray) -> np.ndarray:
    """``exp(-cost)``, scaled so that each frame's best is 1 and its worst stays well clear of underflow."""
    least = cost.min(axis=tuple(range(1, cost.ndim)), keepdims=True)
    return np.exp(np.maximum(least - cost, -30))
