"""Pitch and degree of voicing from the harmonic model, for one ear or two."""

from dataclasses import replace

import numpy as np

from enhancer.compiling import kernel
from enhancer.signals.head import directivity
from enhancer.signals.linear_prediction import envelopes
from enhancer.signals.spectra import FREQUENCIES, RATE, causal_frames, frames_of, power_of
from enhancer.smoother import Parameters

CANDIDATES_HZ = np.arange(80.0, 400.1, 0.5)

_FFT_SIZE = 2048
_TEMPERED_FRAME = 320
_TEMPERED_TOP_HZ = 1250
_LEAST_VOICED_GAIN = 0.12
"""A frame that the smoother turns down further holds no talker, and any pitch in it is the noise's."""
_VOICING_BOOST = 1.2
"""Noise lowers the harmonics' share of the energy, so the talker is taken to be this much more voiced, up to 0.85."""
_GLIDE_COST = 80.0
"""Log-likelihood that a change of pitch by a factor of e costs, when the frames are joined into a track."""


def track_pitch(
    noisy: np.ndarray, parameters: Parameters, *, azimuth_deg: float, tempered: bool, causal: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Estimate the pitch in Hz and the degree of voicing, each ``(frames,)``. The voicing of an unvoiced frame is 0.

    Parameters
    ----------
    noisy : ndarray, (samples, 1 or 2)
        At 8 kHz.
    parameters : Parameters
        Gives the frames, and the noise filters that whiten them.
    azimuth_deg : float
        Of the talker; matters for two ears only.
    tempered : bool
        Use longer frames and the lower harmonics, and choose the best track instead of each frame's best pitch.
    causal : bool
        Use `causal_frames`, and take each frame's pitch from the best track up to it.
    """
    length, top_hz = (_TEMPERED_FRAME, _TEMPERED_TOP_HZ) if tempered else (parameters.hop, RATE // 2)
    frequencies = np.arange(_FFT_SIZE * top_hz // RATE) * RATE / _FFT_SIZE
    frames = _whitened_frames(noisy, parameters.noise_filter, length, parameters.hop, causal=causal)
    # The positive frequencies are the analytic signal, which has this many independent samples.
    spectra = np.fft.rfft(frames, _FFT_SIZE)[..., : len(frequencies)]
    samples = length * top_hz / RATE

    # The harmonics are taken as orthogonal, so each one's least-squares amplitude is a value of the spectrum.
    explained = power = power_of(spectra)
    if noisy.shape[1] == 2:
        ears = directivity(azimuth_deg, frequencies).astype(np.complex64)
        amplitudes = np.sum(ears.conj() * spectra, axis=1, keepdims=True) / 2
        explained = power - power_of(spectra - ears * amplitudes)
    explained = explained * (_FFT_SIZE / length / (power.sum(axis=2, keepdims=True) + 1e-20))

    # The MAP rule charges log(samples) for each harmonic, and 1.5 times that for having a pitch at all.
    harmonics = np.rint(np.outer(np.arange(1, top_hz // 80), CANDIDATES_HZ) * _FFT_SIZE / RATE).astype(np.uint32)
    below_top = np.sum(harmonics < len(frequencies), axis=1)
    residual, harmonic_share = _fit_harmonics(explained, harmonics, below_top, samples ** (1 / samples))
    cost = samples / 2 * np.log(residual) + 1.5 * np.log(samples)
    best = _cheapest_path(cost, _GLIDE_COST * np.log(CANDIDATES_HZ), causal) if tempered else cost.argmin(axis=1)
    chosen = np.arange(len(best)), best
    analysed_share = 2 * power.sum(axis=(1, 2)) / (_FFT_SIZE * np.sum(frames**2, axis=(1, 2)) + 1e-20)
    voicing = np.clip(harmonic_share[chosen] * analysed_share, 0, 0.99)
    return CANDIDATES_HZ[best], np.where(cost[chosen] < 0, voicing, 0).astype(np.float64)


def with_voicing(parameters: Parameters, pitch_hz: np.ndarray, voicing: np.ndarray, *, tempered: bool) -> Parameters:
    """The V-UV model with these parameters and this pitch."""
    variance = parameters.speech_variance
    if tempered:
        low = (FREQUENCIES >= 100) & (FREQUENCIES <= _TEMPERED_TOP_HZ)
        speech = envelopes(parameters.speech_filter)[:, low] * variance[:, None]
        noise = envelopes(parameters.noise_filter)[:, low] * parameters.noise_variance[:, None]
        gain = np.mean(speech / (speech + noise), axis=1)
        boosted = np.maximum(voicing, np.minimum(_VOICING_BOOST * voicing, 0.85))
        voicing = np.where(gain >= _LEAST_VOICED_GAIN, boosted, 0)
        # The estimated variance is that of the whole excitation, of which the pitch predicts a part.
        variance = variance * (1 - voicing**2)
    return replace(parameters, speech_variance=variance, period=np.rint(RATE / pitch_hz), voicing=voicing)


def _whitened_frames(noisy: np.ndarray, noise_filter: np.ndarray, length: int, hop: int, *, causal: bool) -> np.ndarray:
    order = noise_filter.shape[1] - 1
    signal = noisy.astype(np.float32)
    frames = causal_frames(signal, length + order) if causal else frames_of(signal, length + order, hop)
    whitened = np.zeros((*frames.shape[:2], length), np.float32)
    for lag, taps in enumerate(noise_filter.T.astype(np.float32)):
        whitened += taps[:, None, None] * frames[:, :, order - lag : order - lag + length]
    return whitened


@kernel
def _fit_harmonics(
    explained: np.ndarray, harmonics: np.ndarray, below_top: np.ndarray, penalty: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each frame and candidate at its best order: the penalised product of the ears' residuals, and the share of
    the energy in the harmonics. One channel stands for both ears."""
    frames, ears, _ = explained.shape
    candidates = harmonics.shape[1]
    residual = np.full((frames, candidates), np.inf, np.float32)
    rest = np.ones((frames, candidates), np.float32)
    left, right = np.ones(candidates, np.float32), np.ones(candidates, np.float32)
    least = np.float32(0.01)
    for t in range(frames):
        left[:] = right[:] = 1
        for order in range(len(harmonics)):
            for c in range(below_top[order]):
                left[c] -= explained[t, 0, harmonics[order, c]]
                right[c] -= explained[t, ears - 1, harmonics[order, c]]
            factor = np.float32(penalty ** (2 * order + 2))
            for c in range(below_top[order]):
                cost, best = max(left[c], least) * max(right[c], least) * factor, residual[t, c]
                rest[t, c] = left[c] + right[c] if cost < best else rest[t, c]
                residual[t, c] = min(cost, best)
    return residual, np.float32(1) - rest / np.float32(2)


@kernel
def _cheapest_path(cost: np.ndarray, position: np.ndarray, causal: bool) -> np.ndarray:
    """Viterbi search in which a move costs the distance between positions: two sweeps find every best origin."""
    frames, states = cost.shape
    origins = np.zeros((frames, states), np.int16)
    total = np.zeros(states)
    path = np.zeros(frames, np.int64)
    for t in range(frames):
        origin = origins[t]
        for c in range(states):
            origin[c] = c
        for c in range(1, states):
            moved = total[c - 1] + position[c] - position[c - 1]
            if moved < total[c]:
                total[c], origin[c] = moved, origin[c - 1]
        for c in range(states - 2, -1, -1):
            moved = total[c + 1] + position[c + 1] - position[c]
            if moved < total[c]:
                total[c], origin[c] = moved, origin[c + 1]
        for c in range(states):
            total[c] += cost[t, c]
        if causal:
            path[t] = np.argmin(total)
    if causal:
        return path
    state = np.argmin(total)
    for t in range(frames - 1, -1, -1):
        path[t] = state
        state = origins[t, state]
    return path
