"""Ever fresh mixtures of the user's speech and noise, to adapt a network to them."""

from collections.abc import Sequence

import numpy as np

from enhancer.estimators.learned import examples
from enhancer.estimators.learned.features import centred_spectra
from enhancer.signals.head import directivity, find_talker
from enhancer.signals.spectra import FREQUENCIES, HOP, POWER_FLOOR, RATE, power_of, smooth_in_time

_FRAMES = 240
_KEPT_FRAMES = 128
"""Of each mixture. Pauses are needed to find the background, but teach little."""
_PHRASE_S = 2.4
_MOST_PHRASES = 600
_NOISE_PIECE_S = 30
_MOST_NOISE_PIECES = 20
_SNR_DB = (-9.0, 7.0)
_TWO_EAR_SHARE = 0.7
_NARROW_SHARE = 0.3
"""Of a wide network's examples, so that it still serves input at 8 kHz."""


class Mixer:
    """Makes examples from signals ``(samples, 1 or 2)`` of unit mean square, at 8 or 16 kHz. Threads may share it.

    Attributes
    ----------
    azimuth_deg : float
        Where the talker mostly is.
    """

    def __init__(
        self, speech: Sequence[np.ndarray], noise: Sequence[np.ndarray], rate: int, *, causal: bool, seed: int
    ) -> None:
        rng = np.random.default_rng(seed)
        self._rate, self._causal = rate, causal
        self._samples = _FRAMES * HOP * rate // RATE
        phrases = [phrase for signal in speech for phrase in examples.phrases(signal, rate, _PHRASE_S)]
        self._phrases = _some(rng, phrases, _MOST_PHRASES)
        pieces = [piece for x in noise for piece in np.array_split(x, -(-len(x) // (_NOISE_PIECE_S * rate)))]
        self._noises = _some(rng, [piece for piece in pieces if np.mean(piece**2) > 1e-3], _MOST_NOISE_PIECES)
        self._long_term = [
            smooth_in_time(power_of(centred_spectra(piece, rate)).mean(axis=(0, 1)), np.ones(3)) + POWER_FLOOR
            for piece in self._noises
        ]
        self._has_ears = any(piece.shape[1] == 2 for piece in self._noises)
        self._azimuths_deg = [self._direction(phrase) for phrase in self._phrases]
        self.azimuth_deg = float(np.median(self._azimuths_deg))

    def example(self, rng: np.random.Generator) -> examples.Example:
        """A part of one mixture of 3 s, mostly where the talker speaks."""
        ears = 2 if self._has_ears and rng.random() < _TWO_EAR_SHARE else 1
        rate = RATE if rng.random() < _NARROW_SHARE else self._rate
        bins = _FRAMES * HOP * rate // RATE // 2 + 1
        number = rng.integers(len(self._phrases))
        length = examples.source_length(self._samples, rng.uniform(0.96, 1.02))
        speech = examples.placed(rng, _with_ears(rng, self._phrases[number], ears), length)
        speech = examples.spectrum_at_speed(speech, self._samples)[:bins] * examples.colouring(rng, 0.8, bins)
        azimuth_deg = self.azimuth_deg if self._causal else self._azimuths_deg[number]
        if ears == 2:
            if not self._causal and abs(azimuth_deg) <= 5 and rng.random() < 0.12:
                azimuth_deg = rng.uniform(-90, 90)
                speech = speech * directivity(azimuth_deg, np.linspace(0, rate / 2, bins)).T.astype(np.complex64)
            speech = speech * examples.ear_mismatch(rng, rate, bins)
        noise = self._noise(rng, ears)
        if rng.random() < 0.4:
            noise = noise + rng.uniform(0.3, 1) * self._noise(rng, ears)
        noise = noise[:bins] * examples.colouring(rng, 1.2, bins)
        snr_db = rng.uniform(*_SNR_DB) if rng.random() < 0.88 else rng.uniform(_SNR_DB[1], 40)
        clean, noisy = examples.at_snr(examples.signal_of(speech), examples.signal_of(noise), snr_db)
        whole = examples.make_example(clean, noisy, rate, azimuth_deg, causal=self._causal)
        middle = np.average(np.arange(_FRAMES), weights=np.sqrt(whole.clean.sum(axis=1))) + rng.normal(0, 25)
        start = int(np.clip(middle - _KEPT_FRAMES / 2, 0, _FRAMES - _KEPT_FRAMES))
        return examples.Example(*(part[start : start + _KEPT_FRAMES] for part in whole))

    def _direction(self, phrase: np.ndarray) -> float:
        if not self._has_ears or phrase.shape[1] == 1:
            return 0.0
        return find_talker(centred_spectra(phrase, self._rate)[..., : len(FREQUENCIES)])

    def _noise(self, rng: np.random.Generator, ears: int) -> np.ndarray:
        """The spectrum of a stretch of noise, at another speed, and perhaps backwards or with the ears exchanged."""
        lengths = np.array([len(piece) if piece.shape[1] >= ears else 0 for piece in self._noises])
        number = rng.choice(len(lengths), p=lengths / lengths.sum())
        length = examples.source_length(self._samples, np.exp(rng.uniform(-0.35, 0.35)))
        stretch = _with_ears(rng, examples.stretch_of(rng, self._noises[number], length), ears)
        time_step, ear_step = rng.choice([-1, 1], 2)
        spectrum = examples.spectrum_at_speed(stretch[::time_step, ::ear_step], self._samples)
        # Another speed is to give other fluctuations, not another long-term spectrum.
        wanted = self._long_term[number]
        bins = np.arange(len(wanted))
        correction = np.sqrt(np.minimum(wanted / np.interp(bins * self._samples / length, bins, wanted), 1e3))
        spectrum *= np.interp(np.linspace(0, bins[-1], len(spectrum)), bins, correction).astype(np.float32)[:, None]
        if length < self._samples:
            # Slowing down leaves the top of the band empty.
            other = _with_ears(rng, examples.stretch_of(rng, self._noises[number], self._samples), ears)
            spectrum[length // 2 :] = examples.spectrum_at_speed(other, self._samples)[length // 2 :]
        return spectrum


def _some(rng: np.random.Generator, signals: Sequence[np.ndarray], most: int) -> list[np.ndarray]:
    return [signals[index].astype(np.float32) for index in rng.permutation(len(signals))[:most]]


def _with_ears(rng: np.random.Generator, signal: np.ndarray, ears: int) -> np.ndarray:
    """One of the channels, or two; a single channel is then a talker straight ahead."""
    if ears == 2:
        return np.broadcast_to(signal, (len(signal), 2))
    return signal[:, [rng.integers(signal.shape[1])]]
