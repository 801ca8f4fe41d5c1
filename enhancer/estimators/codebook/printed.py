"""The codebook estimator as the paper prints it: each 25 ms frame judged alone, by its full likelihood."""

import numpy as np

from enhancer.estimators.codebook.codebooks import Codebooks
from enhancer.estimators.codebook.likelihood import fit_pairs
from enhancer.signals.linear_prediction import (
    envelopes,
    fit_spectra,
    from_line_spectral_frequencies,
    to_line_spectral_frequencies,
)
from enhancer.signals.spectra import POWER_FLOOR, power_of, quiet_frames, short_time_spectra, smooth_in_time
from enhancer.smoother import Parameters

FRAME = 200
_ITERATIONS = 10
_PAST_FRAMES = np.append(0.8 ** np.arange(15, -1, -1), np.zeros(15))


def estimate_parameters(noisy: np.ndarray, codebooks: Codebooks) -> Parameters:
    """The posterior mean of the speech and noise models for ``(samples, 1 or 2)`` at 8 kHz and unit mean square."""
    spectra = short_time_spectra(noisy, window=np.ones(FRAME), hop=FRAME)
    frames, ears = spectra.shape[:2]
    # The ears' joint likelihood depends on their periodograms only through the mean.
    power = power_of(spectra).mean(axis=1) + POWER_FLOOR
    quiet = quiet_frames(power)

    noise_angles = np.tile(codebooks.noise.line_spectral_frequencies, (frames, 1, 1))
    if ears == 2 or not len(codebooks.noise):
        estimate = uncorrelated_power(spectra) if ears == 2 else np.tile(power[quiet].mean(axis=0), (frames, 1))
        adaptive_filter, adaptive_variance = fit_spectra(estimate)
        noise_angles = np.hstack([noise_angles, to_line_spectral_frequencies(adaptive_filter)[:, None]])
    noise = envelopes(from_line_spectral_frequencies(noise_angles.reshape(-1, noise_angles.shape[2])))

    # The updates start from half of the frame's own excitation variance for speech, and half for noise.
    frame_variance = fit_spectra(power)[1]
    start = frame_variance[:, None] / 2
    noise = noise.reshape(frames, -1, power.shape[1])
    fit = fit_pairs(power / start, codebooks.speech.envelopes, noise, iterations=_ITERATIONS)
    speech_variance, noise_variance = start[..., None] * fit.speech_gain, start[..., None] * fit.noise_gain

    shape = codebooks.noise_gamma_shape
    log_prior = (shape - 1) * np.log(noise_variance) - noise_variance * shape / frame_variance[quiet].mean()
    log_weights = -FRAME / 2 * ears * fit.divergence / power.shape[1] + (log_prior if len(codebooks.noise) else 0)
    weights = np.exp(log_weights - log_weights.max(axis=(1, 2), keepdims=True), dtype=np.float64)
    weights /= weights.sum(axis=(1, 2), keepdims=True)

    mean_noise_variance = np.sum(weights * noise_variance, axis=(1, 2))
    return Parameters(
        FRAME,
        from_line_spectral_frequencies(np.einsum("tji,ik->tk", weights, codebooks.speech.line_spectral_frequencies)),
        np.sum(weights * speech_variance, axis=(1, 2)),
        from_line_spectral_frequencies(np.einsum("tj,tjk->tk", weights.sum(axis=2), noise_angles)),
        (mean_noise_variance + adaptive_variance) / 2 if ears == 2 else mean_noise_variance,
    )


def uncorrelated_power(spectra: np.ndarray) -> np.ndarray:
    """The two-channel noise estimate ``(frames, bins)``: the power that the ears ``(frames, 2, bins)`` do not share."""
    left, right = spectra[:, 0], spectra[:, 1]
    left_power, right_power, cross = (
        smooth_in_time(values, _PAST_FRAMES) for values in (power_of(left), power_of(right), left * right.conj())
    )
    both = np.sqrt(left_power * right_power)
    return np.maximum(both - np.abs(cross), 1e-4 * both) + POWER_FLOOR
