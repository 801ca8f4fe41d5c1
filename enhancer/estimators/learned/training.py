"""Training the learned estimator on ever fresh mixtures of the user's speech and noise."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import soxr

from enhancer.estimators.learned.perceptron import BANDS, TARGET_OFFSETS, Network, features, neighbours
from enhancer.signals.head import directivity, find_talker, towards_and_away
from enhancer.signals.spectra import (
    FREQUENCIES,
    HOP,
    POWER_FLOOR,
    RATE,
    frame_levels,
    power_of,
    short_time_spectra,
    smooth_in_time,
)

# Rounds at an effort of 1, by the ears of the material and then of the network. Both take about as long.
_ROUNDS = {1: {1: 120}, 2: {1: 30, 2: 80}}
_FRAMES_A_ROUND = 16_384
_HIDDEN = (320, 320, 320)
_SPEECH_SPEEDS = (0.98, 1.0, 1.02)
_NOISE_SPEEDS = (0.7, 0.77, 0.84, 0.92, 1.0, 1.09, 1.19, 1.3)
_SNR_DB = (-9.0, 8.0)
_MOST_SPEECH_S = 900
_MOST_NOISE_S = 300
_PIECE_S = 4
_RIPPLES = np.cos(np.outer(np.arange(1, 6), np.pi * np.sqrt(FREQUENCIES / FREQUENCIES[-1])))
_LEARNING_RATE = 2e-3
_SPEECH_RIPPLE_DB = 0.5


class Mixer:
    """Makes training examples from signals ``(samples, 1 or 2)`` at 8 kHz. Mixing is done on short-time spectra."""

    def __init__(self, speech: Sequence[np.ndarray], noise: Sequence[np.ndarray], ears: int, seed: int) -> None:
        self._rng = np.random.default_rng([seed, ears])
        self._ears = ears
        self._speech = []
        for piece in self._pieces(speech, _PIECE_S, _MOST_SPEECH_S):
            heard = np.broadcast_to(piece, (len(piece), 2)) if ears == 2 else self._one_ear(piece)
            versions = [_spoken(_at_speed(heard, speed)) for speed in _SPEECH_SPEEDS]
            azimuth = find_talker(versions[0]) if ears == 2 else 0.0
            self._speech += [(version, azimuth) for version in versions]
        pieces = list(self._pieces([signal for signal in noise if signal.shape[1] >= ears], 30, _MOST_NOISE_S))
        self._noise = [
            np.concatenate([_at_speed(piece if ears == 2 else self._one_ear(piece), speed) for piece in pieces])
            for speed in _NOISE_SPEEDS
        ]
        # Another speed is to give other fluctuations, not another long-term spectrum.
        long_term = [smooth_in_time(power_of(version).mean(axis=(0, 1)), np.ones(3)) for version in self._noise]
        for version, spectrum in zip(self._noise, long_term, strict=True):
            version *= np.sqrt(np.minimum(long_term[_NOISE_SPEEDS.index(1.0)] / (spectrum + POWER_FLOOR), 1e3))

    def examples(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Inputs and target masks of `count` frames."""
        inputs, targets, made = [], [], 0
        while made < count:
            some_inputs, some_targets = self._mixture()
            inputs.append(some_inputs)
            targets.append(some_targets)
            made += len(some_inputs)
        return np.concatenate(inputs)[:count], np.concatenate(targets)[:count]

    def _pieces(self, signals: Sequence[np.ndarray], length_s: int, most_s: int) -> Iterator[np.ndarray]:
        """A random choice of pieces that are not silent, up to `most_s` in all."""
        pieces = [piece for x in signals for piece in np.array_split(x, -(-len(x) // (length_s * RATE)))]
        left = most_s * RATE
        for index in self._rng.permutation(len(pieces)):
            if left > 0 and np.mean(pieces[index] ** 2) > 1e-3:
                left -= len(pieces[index])
                yield pieces[index]

    def _one_ear(self, signal: np.ndarray) -> np.ndarray:
        return signal[:, [self._rng.integers(signal.shape[1])]]

    def _colouring(self, spread_db: float) -> np.ndarray:
        ripple_db = spread_db * self._rng.standard_normal(len(_RIPPLES)) @ _RIPPLES
        return (10 ** (ripple_db / 20)).astype(np.float32)

    def _noise_stretch(self, frames: int) -> np.ndarray:
        rng = self._rng
        noise = self._noise[rng.integers(len(self._noise))]
        stretch = noise[(rng.integers(len(noise)) + rng.choice([-1, 1]) * np.arange(frames)) % len(noise)]
        return stretch[:, :: rng.choice([-1, 1])]

    def _mixture(self) -> tuple[np.ndarray, np.ndarray]:
        rng = self._rng
        words, azimuth = self._speech[rng.integers(len(self._speech))]
        words = words * self._colouring(_SPEECH_RIPPLE_DB)
        if self._ears == 2:
            words, azimuth = self._misplaced(words, azimuth)
        lead, trail = rng.integers(4, 72, 2)
        spoken = slice(lead, lead + len(words))
        noise = self._noise_stretch(lead + len(words) + trail)
        if rng.random() < 0.5:
            noise = noise + np.float32(rng.uniform(0.3, 1)) * self._noise_stretch(len(noise))
        snr_db = rng.uniform(*_SNR_DB) if rng.random() < 0.85 else rng.uniform(_SNR_DB[1], 35)
        noise = noise * self._colouring(1.0)
        noise *= np.sqrt(
            power_of(words[::2]).mean() / (power_of(noise[::4]).mean() + POWER_FLOOR) / 10 ** (snr_db / 10)
        )

        speech_power = np.zeros((len(noise), len(BANDS.centres)), np.float32)
        speech_power[spoken] = _mean_of_ears(words)
        noise[spoken] += words
        mask = np.sqrt(np.minimum(speech_power / (_mean_of_ears(noise) + POWER_FLOOR), 1))
        heard, away = towards_and_away(noise, azimuth) if self._ears == 2 else (noise[:, 0], None)
        # Pauses are easy, so few of their frames are worth the time.
        chance = np.full(len(noise), 0.2)
        chance[spoken] = 1
        frames = np.flatnonzero(rng.random(len(noise)) < chance)
        return features(heard, away, frames), neighbours(mask, TARGET_OFFSETS, frames)

    def _misplaced(self, words: np.ndarray, azimuth: float) -> tuple[np.ndarray, float]:
        """Move a frontal talker at times, and spoil the match of the ears as a real head and a wrong guess do."""
        rng = self._rng
        error = rng.uniform(0, 1) ** 2
        if abs(azimuth) <= 5 and rng.random() < 0.12:
            azimuth, error = rng.uniform(-90, 90), rng.uniform(0.5, 1.5)
            words = words * directivity(azimuth, FREQUENCIES).astype(np.complex64)
        delay_s, level = 30e-6 * error * rng.standard_normal(), 10 ** (0.5 * error * rng.standard_normal() / 20)
        mismatch = level * self._colouring(0.4 * error) * np.exp(2j * np.pi * FREQUENCIES * delay_s)
        return words * np.array([mismatch, 1 / mismatch], np.complex64), azimuth


class _Learner:
    """One network in training, by Adam on the cross-entropy of the masks."""

    def __init__(self, mixer: Mixer, seed: int) -> None:
        from sklearn.neural_network import MLPRegressor

        self.mixer = mixer
        state = np.random.RandomState(seed % 2**32)
        self._perceptron = MLPRegressor(
            hidden_layer_sizes=_HIDDEN, learning_rate_init=_LEARNING_RATE, random_state=state
        )
        self._perceptron.partial_fit(*mixer.examples(200))
        # Back-propagation starts from output minus target. After a logistic output that is the cross-entropy's slope.
        self._perceptron.out_activation_ = "logistic"
        self._average: list[np.ndarray] = []
        self._averaged = 0

    def learn(self, examples: tuple[np.ndarray, np.ndarray], progress: float) -> None:
        """Pass once over the examples; `progress` is the share of the training that is done after it."""
        # Larger batches late on, and the average of the last weights, do the work of a falling learning rate.
        self._perceptron.set_params(batch_size=256 if progress <= 0.3 else 512 if progress <= 0.7 else 1024)
        self._perceptron.partial_fit(*examples)
        if progress > 0.8:
            self._averaged += 1
            latest = [*self._perceptron.coefs_, *self._perceptron.intercepts_]
            pairs = zip(self._average or latest, latest, strict=True)
            self._average = [old + (new - old) / self._averaged for old, new in pairs]

    def network(self) -> Network:
        """The mean of the last weights."""
        layers = len(self._average) // 2
        return Network(tuple(self._average[:layers]), tuple(self._average[layers:]))


def train_networks(
    speech: Sequence[np.ndarray],
    noise: Sequence[np.ndarray],
    effort: float,
    seed: int,
    report: Callable[[int, int], None],
) -> dict[int, Network]:
    """Train a network for one channel and, given noise at two ears, one for two. Signals are as for `Mixer`."""
    from threadpoolctl import threadpool_limits

    plan = _ROUNDS[max(signal.shape[1] for signal in noise)]
    rounds = {ears: math.ceil(effort * count) for ears, count in plan.items()}
    # The networks take their rounds in turn, and finish together.
    steps = sorted((done / count, ears) for ears, count in rounds.items() for done in range(1, count + 1))
    report(0, len(steps))
    learners = {ears: _Learner(Mixer(speech, noise, ears, seed), seed) for ears in rounds}
    # Two threads, each with a serial BLAS: the next examples are mixed while the last ones are learnt.
    with threadpool_limits(1), ThreadPoolExecutor(1) as mixing:
        examples = mixing.submit(learners[steps[0][1]].mixer.examples, _FRAMES_A_ROUND)
        for done, (progress, ears) in enumerate(steps, 1):
            ready = examples.result()
            if done < len(steps):
                examples = mixing.submit(learners[steps[done][1]].mixer.examples, _FRAMES_A_ROUND)
            learners[ears].learn(ready, progress)
            report(done, len(steps))
    return {ears: learner.network() for ears, learner in learners.items()}


def _mean_of_ears(spectra: np.ndarray) -> np.ndarray:
    """Band powers ``(frames, bands)`` of ``(frames, 1 or 2, bins)``."""
    power = power_of(spectra)
    return BANDS.average((power[:, 0] + power[:, -1]) / 2)


def _at_speed(signal: np.ndarray, speed: float) -> np.ndarray:
    """Short-time spectra ``(frames, channels, bins)`` of the signal played faster or slower."""
    return short_time_spectra(soxr.resample(np.ascontiguousarray(signal, np.float32), RATE * speed, RATE))


def _spoken(spectra: np.ndarray) -> np.ndarray:
    """Cut the silence before and after the words down to 0.1 s."""
    levels = frame_levels(power_of(spectra).mean(axis=1))
    loud = np.flatnonzero(levels >= 0.01 * levels.max())
    margin = RATE // 10 // HOP
    return spectra[max(loud[0] - margin, 0) : loud[-1] + margin].copy()
