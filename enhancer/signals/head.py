"""Brown and Duda's spherical head, and the talker's direction as judged with it."""

import numpy as np

from enhancer.compiling import kernel
from enhancer.signals.spectra import FREQUENCIES, POWER_FLOOR, power_of, quiet_frames, smooth_in_time

_RADIUS_M = 0.0875
_SOUND_M_S = 343.0
_USEFUL = slice(6, 118)
_FRONTAL_PRIOR = 0.16
"""Listeners tend to face the talker: each degree costs this much evidence, times the root of the frame count."""
_AZIMUTHS_DEG = np.arange(-90.0, 90.1, 2.5)


def directivity(azimuth_deg: float, frequencies: np.ndarray) -> np.ndarray:
    """Responses ``(2, frequencies)`` of the left and right ear: head shadow and delay, of unit mean power.

    Azimuth is 0 in front and positive to the right; `frequencies` are in Hz.
    """
    incidence = np.radians(np.abs(azimuth_deg - np.array([[-90.0], [90.0]])))
    zero = 1.05 + 0.95 * np.cos(incidence * 180 / 150)
    angular = 2 * np.pi * frequencies * _RADIUS_M / _SOUND_M_S
    shadow = (1 + 0.5j * zero * angular) / (1 + 0.5j * angular)
    delay = np.where(incidence < np.pi / 2, -np.cos(incidence), incidence - np.pi / 2)
    ears = shadow * np.exp(-1j * angular * delay)
    return ears / np.sqrt(power_of(ears).mean(axis=0))


_STEERING = np.array([directivity(azimuth, FREQUENCIES) for azimuth in _AZIMUTHS_DEG])


def find_talker(spectra: np.ndarray) -> float:
    """The azimuth in degrees from which sound most stands out of the background in ``(frames, 2, bins)``."""
    spectra = spectra[..., _USEFUL].astype(np.complex64)
    left, right = spectra[:, 0], spectra[:, 1]
    left_power, right_power, cross = power_of(left), power_of(right), left * right.conj()
    quiet = quiet_frames(left_power + right_power + POWER_FLOOR)
    # The background's covariance, loaded so that a small error of the head model does not cancel the talker.
    left_noise, right_noise, cross_noise = (
        smooth_in_time(values[quiet].mean(axis=0), np.ones(5)) for values in (left_power, right_power, cross)
    )
    loading = 0.02 * (left_noise + right_noise) + 0.001 * (left_power + right_power).mean(axis=0) + POWER_FLOOR
    to_left, to_right = _STEERING[:, 0, _USEFUL], _STEERING[:, 1, _USEFUL]
    left_weight = (right_noise + loading) * to_left - cross_noise * to_right
    right_weight = (left_noise + loading) * to_right - cross_noise.conj() * to_left
    determinant = (left_noise + loading) * (right_noise + loading) - power_of(cross_noise)
    norm = determinant * (to_left.conj() * left_weight + to_right.conj() * right_weight).real
    cross_weight = 2 * left_weight.conj() * right_weight
    weights = np.array([power_of(left_weight), power_of(right_weight), cross_weight.real, -cross_weight.imag]) / norm
    observed = np.array([left_power, right_power, cross.real, cross.imag])
    evidence = _evidence(observed, weights.transpose(1, 0, 2).astype(np.float32, order="C"))
    return float(_AZIMUTHS_DEG[np.argmax(evidence - _FRONTAL_PRIOR * np.sqrt(len(spectra)) * np.abs(_AZIMUTHS_DEG))])


@kernel
def _evidence(observed: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each beamformer, by how much its output exceeds what the background would give, over all frames and bins."""
    evidence = np.zeros(len(weights))
    for direction in range(len(weights)):
        for t in range(observed.shape[1]):
            total = np.float32(0)
            for k in range(observed.shape[2]):
                ratio = np.float32(0)
                for part in range(4):
                    ratio += weights[direction, part, k] * observed[part, t, k]
                total += np.sqrt(max(ratio, np.float32(4))) - np.float32(2)
            evidence[direction] += total
    return evidence


def towards_and_away(spectra: np.ndarray, azimuth_deg: float) -> tuple[np.ndarray, np.ndarray]:
    """Split ``(frames, 2, bins)`` into the sound that could come from the talker, and the sound that could not.

    Each is a complex ``(frames, bins)``, and their powers add up to the mean power of the ears. For a frontal talker
    they are half the sum and half the difference.
    """
    left, right = (directivity(azimuth_deg, FREQUENCIES) / 2).astype(spectra.dtype)
    return left.conj() * spectra[:, 0] + right.conj() * spectra[:, 1], right * spectra[:, 0] - left * spectra[:, 1]
