"""How a noise's band levels stray from their means, and the likelihood of speech entries that follows from it.

The paper's likelihood takes the noise to be steady and its bands independent. In babble, many bands rise together
whenever one voice stands out, and that likelihood counts each of them as fresh evidence of the talker.
"""

from dataclasses import dataclass

import numpy as np

from enhancer.signals.spectra import product

_USUAL_SHARE = 0.12
"""A trained covariance is mixed with this much of the usual one, since the input's noise is never quite the same."""


@dataclass(frozen=True)
class Fluctuation:
    """The Gaussian distribution of ``log(band power / its long-term mean)`` in noise alone.

    Attributes
    ----------
    mean : ndarray, (bands,)
    covariance : ndarray, (bands, bands)
    """

    mean: np.ndarray
    covariance: np.ndarray

    def of_bands(self, chosen: np.ndarray) -> "Fluctuation":
        """The same for some of the bands."""
        return Fluctuation(self.mean[chosen], self.covariance[np.ix_(chosen, chosen)])

    def cost(self, observed: np.ndarray, speech: np.ndarray, background: np.ndarray) -> np.ndarray:
        """Minus the log-likelihood ``(frames, entries)``, but for a constant in each frame.

        The band powers are `observed` ``(frames, bands)``, `speech` ``(entries, bands)`` and `background` ``(bands,)``.
        """
        # With the background's mean and covariance taken out, the cost is half a squared distance.
        whitening = _inverse_root(self.covariance)
        heard = product((np.log(observed / background) - self.mean).astype(np.float32), whitening)
        expected = product(np.log1p(speech / background).astype(np.float32), whitening)
        return np.sum(expected**2, axis=1) / 2 - product(heard, expected.T)


def usual_fluctuation(bands: int) -> Fluctuation:
    """That of a typical babble, for a model that was given no noise or does not store its fluctuation."""
    apart = np.abs(np.arange(bands)[:, None] - np.arange(bands))
    return Fluctuation(np.full(bands, -0.58), 0.65 * 0.45**apart + 0.3 * 0.9**apart + 0.2)


def measure_fluctuation(recordings: list[np.ndarray]) -> Fluctuation:
    """Measure it in the positive band powers ``(frames, bands)`` of one channel of each recording."""
    levels = np.concatenate([np.log(power / power.mean(axis=0) + 1e-3) for power in recordings])
    usual = usual_fluctuation(levels.shape[1])
    covariance = (1 - _USUAL_SHARE) * np.cov(levels.T, bias=True) + _USUAL_SHARE * usual.covariance
    return Fluctuation(levels.mean(axis=0), covariance)


def _inverse_root(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.inv(np.linalg.cholesky(covariance)).T
