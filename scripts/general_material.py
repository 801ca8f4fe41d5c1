"""Ever fresh mixtures of many talkers and noises, for `make_general_model.py`."""

from pathlib import Path

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft
from scipy.signal import fftconvolve

import stimuli
from enhancer.estimators.learned import examples
from enhancer.estimators.learned.features import WIDE_RATE
from enhancer.signals.head import directivity
from enhancer.signals.spectra import HOP, RATE

FRAMES = 256
HELD_OUT_TALKERS = ("32", "1737", "7312", "8629")
"""Two women and two men who are left out, so that a model can be judged on talkers that it has not heard."""

BABBLES = 150
BABBLE_S = 12
TWO_EAR_SHARE = 0.15
NOISE_SHARES = {"babble": 0.58, "babble_mixed": 0.08, "cafe": 0.14, "environment": 0.16, "steady": 0.04}


def read(path: Path, rate: int) -> np.ndarray:
    """A recording as ``(samples, 1)`` at unit power."""
    audio = stimuli.read_audio(path, sample_rate=rate)[0].astype(np.float32)
    return ((audio - audio.mean()) / audio.std())[:, None]


def read_talkers(folder: Path, rate: int) -> list[np.ndarray]:
    """One recording of each talker who is not held out."""
    return [read(path, rate) for path in stimuli.find_audio(folder / "speech") if path.stem not in HELD_OUT_TALKERS]


def with_other_formants(rng: np.random.Generator, speech: np.ndarray, rate: int) -> np.ndarray:
    """Another voice at the same pitch: each frame's spectral envelope is warped, and made more or less marked."""
    hop = rate * 16 // 1000
    window = np.sin(np.pi * (np.arange(2 * hop, dtype=np.float32) + 0.5) / (2 * hop))
    spectra = rfft(sliding_window_view(np.pad(speech[:, 0], (hop, 2 * hop)), 2 * hop)[::hop] * window)
    bins, orders = np.linspace(0, 1, hop + 1), np.arange(1, rate // 500)
    warped = np.minimum(bins * np.exp(np.interp(bins**0.5, [0.2, 0.5, 1], rng.normal(0, 0.07, 3))), 1)
    cosines, new_cosines = (np.cos(np.pi * np.outer(orders, axis)).astype(np.float32) for axis in (bins, warped))
    cepstra = np.log(np.abs(spectra) + np.float32(1e-3)) @ cosines.T * (2 / hop)
    spectra *= np.exp(cepstra @ (rng.uniform(0.85, 1.15) * new_cosines - cosines))
    frames = irfft(spectra) * window
    return (frames[1:, :hop] + frames[:-1, hop:]).reshape(-1, 1)[: len(speech)]


class GeneralMixer:
    """Makes examples at 16 kHz, or at 8 kHz for the causal network."""

    def __init__(self, folder: Path, *, causal: bool, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.causal = causal
        self.rate = RATE if causal else WIDE_RATE
        self.talkers = read_talkers(folder, self.rate)
        self.phrases = [examples.phrases(talker, self.rate, 3.0) for talker in self.talkers]
        # A talker with minutes of speech is drawn more often than one with a sentence, but not in proportion.
        weights = np.array([len(phrases) for phrases in self.phrases]) ** 0.7
        self.chances = weights / weights.sum()
        self.noises = {
            kind: [read(path, self.rate) for path in stimuli.find_audio(folder / "noise" / kind)]
            for kind in ("babble_mixed", "cafe", "environment")
        }
        self.noises["babble"] = [self._babble() for _ in range(BABBLES)]
        self.noises["steady"] = [self.rng.standard_normal((60 * self.rate, 1), np.float32)]
        self.ears = {
            rate: [
                directivity(azimuth, np.fft.rfftfreq(FRAMES * HOP * rate // RATE, 1 / rate)).T.astype(np.complex64)
                for azimuth in range(-90, 91, 5)
            ]
            for rate in (RATE, WIDE_RATE)
        }

    def example(self) -> examples.Example:
        """One mixture of 3.2 s."""
        rng = self.rng
        two_ears = rng.random() < TWO_EAR_SHARE
        rate = RATE if rng.random() < (0.7 if two_ears else 0.25) else self.rate
        samples = FRAMES * HOP * self.rate // RATE
        bins = FRAMES * HOP * rate // RATE // 2 + 1
        speech = self._speech(samples)[:bins] * examples.colouring(rng, 4.0, bins)
        kind = str(rng.choice(list(NOISE_SHARES), p=list(NOISE_SHARES.values())))
        azimuth_deg = 0.0
        if two_ears:
            speech, azimuth_deg = self._at_the_ears(speech, rate)
            sources = rng.choice([1, 2, 4, 5, 6])
            noise = sum(self._noise(kind, samples)[:bins] * self._somewhere(rate) for _ in range(sources))
        else:
            noise = self._noise(kind, samples)[:bins]
            if rng.random() < 0.3:
                other = str(rng.choice(["babble", "cafe", "environment", "environment"]))
                noise = noise + rng.uniform(0.2, 1) * self._noise(other, samples)[:bins]
        noise = noise * examples.colouring(rng, 10.0 if kind == "steady" else 4.0, bins)
        frequencies = np.linspace(0, rate / 2, bins, dtype=np.float32)[:, None]
        if rate == WIDE_RATE and rng.random() < 0.2:
            noise = noise * (frequencies < rng.uniform(3500, 7000))
        if rng.random() < 0.06:
            line = (frequencies > rng.uniform(0, 350)) & (frequencies < rng.uniform(3300, rate / 2))
            speech, noise = speech * line, noise * line
        snr_db = rng.uniform(-8, 9) if rng.random() < 0.86 else rng.uniform(9, 60)
        clean, noisy = examples.at_snr(examples.signal_of(speech), examples.signal_of(noise), snr_db)
        return examples.make_example(clean, noisy, rate, azimuth_deg, causal=self.causal)

    def _speech(self, samples: int) -> np.ndarray:
        """The spectrum of a phrase between pauses, or of running speech."""
        rng = self.rng
        talker = rng.choice(len(self.talkers), p=self.chances)
        length = examples.source_length(samples, np.exp(rng.uniform(-0.2, 0.2)))
        if rng.random() < 0.8:
            speech = examples.placed(rng, self.phrases[talker][rng.integers(len(self.phrases[talker]))], length)
        else:
            speech = examples.stretch_of(rng, self.talkers[talker], length)
        if rng.random() < 0.7:
            speech = with_other_formants(rng, speech, self.rate)
        if rng.random() < 0.15:
            speech = fftconvolve(speech, self._room(rng.uniform(0.1, 0.4), rng.uniform(3, 15)))[:length]
        return examples.spectrum_at_speed(speech, samples)

    def _noise(self, kind: str, samples: int) -> np.ndarray:
        """The spectrum of a stretch of noise at unit power."""
        rng = self.rng
        recording = self.noises[kind][rng.integers(len(self.noises[kind]))]
        noise = examples.stretch_of(rng, recording, examples.source_length(samples, np.exp(rng.uniform(-0.2, 0.2))))
        return examples.spectrum_at_speed(noise / (noise.std() + np.float32(1e-4)), samples)

    def _room(self, decay_s: float, direct_db: float) -> np.ndarray:
        """An impulse response ``(taps, 1)`` whose tail lies `direct_db` below its direct sound."""
        time_s = np.arange(round(decay_s * self.rate)) / self.rate
        tail = self.rng.standard_normal(len(time_s)) * 1e-3 ** (time_s / decay_s) * (time_s > 0.003)
        response = tail * 10 ** (-direct_db / 20) / np.linalg.norm(tail)
        response[0] = 1
        return response.astype(np.float32)[:, None]

    def _babble(self) -> np.ndarray:
        """5 to 60 talkers at different distances, mostly in a room."""
        rng, samples = self.rng, BABBLE_S * self.rate
        babble = np.zeros((samples, 1), np.float32)
        for talker in rng.choice(len(self.talkers), round(np.exp(rng.uniform(np.log(5), np.log(60)))), p=self.chances):
            voice = examples.stretch_of(rng, self.talkers[talker], round(1.3 * samples))
            voice = soxr.resample(voice, self.rate * rng.uniform(0.88, 1.25), self.rate, "QQ")[:samples]
            babble += voice * np.float32(10 ** (rng.normal(0, 3) / 20))
        if rng.random() < 0.7:
            babble = fftconvolve(babble, self._room(rng.uniform(0.3, 1.2), rng.uniform(-10, 5)))[:samples]
        return babble

    def _somewhere(self, rate: int) -> np.ndarray:
        return self.ears[rate][self.rng.integers(len(self.ears[rate]))]

    def _at_the_ears(self, speech: np.ndarray, rate: int) -> tuple[np.ndarray, float]:
        """The talker at two ears that do not quite match the head model, and the azimuth in degrees."""
        rng = self.rng
        place = rng.integers(len(self.ears[rate])) if rng.random() < 0.3 else len(self.ears[rate]) // 2
        return speech * self.ears[rate][place] * examples.ear_mismatch(rng, rate, len(speech)), -90.0 + 5 * place
