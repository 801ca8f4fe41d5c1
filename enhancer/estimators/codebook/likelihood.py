"""The likelihood of each pair of a speech and a noise entry, with its excitation variances fitted to the frame."""

from dataclasses import dataclass

import numpy as np

from enhancer.compiling import kernel


@dataclass(frozen=True)
class PairFit:
    """The fit of every pair to every frame. All arrays are ``(frames, noise entries, speech entries)``.

    Attributes
    ----------
    speech_gain, noise_gain : ndarray
        The factors by which the entries' spectra are multiplied.
    divergence : ndarray
        Itakura-Saito divergence of the model from the frame, summed over the bands.
    """

    speech_gain: np.ndarray
    noise_gain: np.ndarray
    divergence: np.ndarray


def fit_pairs(
    observed: np.ndarray,
    speech: np.ndarray,
    noise: np.ndarray,
    *,
    iterations: int,
    candidates: np.ndarray | None = None,
    speech_prior: float = 0.0,
    noise_prior: float = 0.0,
) -> PairFit:
    """Fit ``speech_gain * speech + noise_gain * noise`` to each frame by multiplicative updates from gains of 1.

    Parameters
    ----------
    observed : ndarray, (frames, bands)
    speech : ndarray, (speech entries, bands)
    noise : ndarray, (frames, noise entries, bands)
        Power spectra; positive.
    iterations : int
    candidates : ndarray of int, (frames, candidates), optional
        The speech entries to try in each frame; by default all.
    speech_prior, noise_prior : float
        The updates minimise the divergence plus this multiple of ``gain - log(gain)``, which is a Gamma prior with
        its mode at 1. Zero gives maximum likelihood.
    """
    if candidates is None:
        candidates = np.tile(np.arange(len(speech)), (len(observed), 1))
    observed, speech, noise = (np.ascontiguousarray(array, dtype=np.float32) for array in (observed, speech.T, noise))
    priors = np.float32(speech_prior), np.float32(noise_prior)
    return PairFit(*_fit_pairs(observed, speech, noise, np.ascontiguousarray(candidates), iterations, *priors))


@kernel
def _fit_pairs(
    observed: np.ndarray,
    codebook: np.ndarray,
    noise: np.ndarray,
    candidates: np.ndarray,
    iterations: int,
    speech_prior: np.float32,
    noise_prior: np.float32,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    frames, noise_entries, bands = noise.shape
    entries = candidates.shape[1]
    speech = np.zeros((bands, entries), np.float32)
    speech_gains = np.ones((frames, noise_entries, entries), np.float32)
    noise_gains = np.ones((frames, noise_entries, entries), np.float32)
    divergence = np.zeros((frames, noise_entries, entries), np.float32)
    sums = np.zeros((4, entries), np.float32)
    speech_up, speech_down, noise_up, noise_down = sums[0], sums[1], sums[2], sums[3]
    ratios = np.ones(entries)
    one, least = np.float32(1), np.float32(1e-12)
    # Speech entries run in the innermost loops, where they vectorise.
    for t in range(frames):
        for band in range(bands):
            for i in range(entries):
                speech[band, i] = codebook[band, np.uint64(candidates[t, i])]
        for j in range(noise_entries):
            speech_gain, noise_gain, total = speech_gains[t, j], noise_gains[t, j], divergence[t, j]
            for _ in range(iterations):
                for i in range(entries):
                    speech_up[i] = speech_down[i] = noise_up[i] = noise_down[i] = 0
                for band in range(bands):
                    heard, noise_power, speech_power = observed[t, band], noise[t, j, band], speech[band]
                    for i in range(entries):
                        inverse = one / (speech_gain[i] * speech_power[i] + noise_gain[i] * noise_power)
                        of_speech, of_noise = speech_power[i] * inverse, noise_power * inverse
                        speech_up[i] += of_speech * (heard * inverse)
                        speech_down[i] += of_speech
                        noise_up[i] += of_noise * (heard * inverse)
                        noise_down[i] += of_noise
                for i in range(entries):
                    gain = (speech_gain[i] * speech_up[i] + speech_prior) / (speech_down[i] + speech_prior)
                    speech_gain[i] = max(gain, least)
                    gain = (noise_gain[i] * noise_up[i] + noise_prior) / (noise_down[i] + noise_prior)
                    noise_gain[i] = max(gain, least)
            # One logarithm of a product serves sixteen bands.
            for band in range(bands):
                heard, noise_power, speech_power = observed[t, band], noise[t, j, band], speech[band]
                for i in range(entries):
                    ratio = heard / (speech_gain[i] * speech_power[i] + noise_gain[i] * noise_power)
                    total[i] += ratio - one
                    ratios[i] *= ratio
                if band % 16 == 15 or band == bands - 1:
                    for i in range(entries):
                        total[i] -= np.log(ratios[i])
                        ratios[i] = 1.0
    return speech_gains, noise_gains, divergence
