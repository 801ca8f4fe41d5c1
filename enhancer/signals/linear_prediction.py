"""Autoregressive models: from spectra, to spectra, and as line spectral frequencies.

A filter is always the prediction-error filter ``[1, a_1, ..., a_order]``.
"""

import numpy as np

from enhancer.compiling import kernel
from enhancer.signals.spectra import FFT_SIZE, power_of

ORDER = 14


def fit_spectra(power: np.ndarray, order: int = ORDER) -> tuple[np.ndarray, np.ndarray]:
    """Fit stable all-pole models to power spectra by the Levinson-Durbin recursion.

    Parameters
    ----------
    power : ndarray, (frames, bins)
        Positive, from 0 Hz to half the sample rate.
    order : int

    Returns
    -------
    filters : ndarray, (frames, order + 1)
    excitation_variance : ndarray, (frames,)
    """
    autocorrelation = np.fft.irfft(power.astype(np.float64))[:, : order + 1].copy()
    autocorrelation[:, 0] *= 1 + 1e-8
    return _levinson(autocorrelation)


def envelopes(filters: np.ndarray) -> np.ndarray:
    """Power spectra ``(..., bins)`` of all-pole models with unit excitation variance."""
    return 1 / power_of(np.fft.rfft(filters, FFT_SIZE))


def to_line_spectral_frequencies(filters: np.ndarray) -> np.ndarray:
    """Convert stable filters ``(frames, order + 1)`` of even order to rising angles ``(frames, order)`` in radians."""
    half = (filters.shape[1] - 1) // 2
    padded = np.pad(filters, ((0, 0), (0, 1)))
    signs = (-1.0) ** np.arange(padded.shape[1])
    # The symmetric and antisymmetric polynomials, less their fixed roots at -1 and +1.
    symmetric = signs * np.cumsum(signs * (padded + padded[:, ::-1]), axis=1)
    antisymmetric = np.cumsum(padded - padded[:, ::-1], axis=1)
    angles = []
    for polynomial in (symmetric, antisymmetric):
        # On the unit circle each is a Chebyshev series in cos(angle): its roots are a colleague matrix's eigenvalues.
        series = polynomial[:, half:0:-1].copy()
        series[:, 0] /= 2
        colleague = np.tile((np.eye(half, k=1) + np.eye(half, k=-1)) / 2, (len(filters), 1, 1))
        colleague[:, 0, 1] = 1
        colleague[:, -1] -= series / 2
        angles.append(np.arccos(np.clip(np.linalg.eigvals(colleague).real, -1, 1)))
    return np.sort(np.hstack(angles), axis=1)


def from_line_spectral_frequencies(angles: np.ndarray) -> np.ndarray:
    """Convert rising angles ``(frames, order)`` in radians to filters ``(frames, order + 1)``."""
    order = angles.shape[1]
    filters = np.zeros((len(angles), order + 2))
    for parity, fixed_root in ((0, -1.0), (1, 1.0)):
        polynomial = np.zeros_like(filters)
        polynomial[:, :2] = 1, -fixed_root
        for cosine in np.cos(angles[:, parity::2]).T:
            before = polynomial.copy()
            polynomial[:, 1:] -= 2 * cosine[:, None] * before[:, :-1]
            polynomial[:, 2:] += before[:, :-2]
        filters += polynomial / 2
    return filters[:, :-1]


@kernel
def _levinson(autocorrelation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    frames, length = autocorrelation.shape
    filters = np.zeros((frames, length))
    variances = np.zeros(frames)
    for t in range(frames):
        filters[t, 0] = 1.0
        error = autocorrelation[t, 0]
        for order in range(1, length):
            reflection = 0.0
            for i in range(order):
                reflection -= filters[t, i] * autocorrelation[t, order - i]
            reflection /= error
            for i in range(order // 2 + 1):
                low, high = filters[t, i], filters[t, order - i]
                filters[t, i] = low + reflection * high
                filters[t, order - i] = high + reflection * low
            error *= 1.0 - reflection * reflection
        variances[t] = error
    return filters, variances
