"""Speech-like and noise signals whose parameters are known, so that most tests need no recordings."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

import enhancer

RATE = 8000
VOWELS = ((700, 1200, 2600), (300, 2200, 3000), (400, 800, 2500), (550, 1800, 2500))


def resonator(frequencies, radius=0.96):
    poles = radius * np.exp(2j * np.pi * np.array(frequencies) / RATE)
    return np.poly([*poles, *poles.conj()]).real


def sentence(seed, *, syllables=5, pitch_hz=None):
    """Vowels of 0.2 s between two pauses of 0.3 s, at unit power while they last."""
    rng = np.random.default_rng(seed)
    parts = []
    for _ in range(syllables):
        pulses = np.zeros(RATE // 5)
        pulses[:: round(RATE / (pitch_hz or rng.uniform(100, 160)))] = 1
        vowel = lfilter([1], resonator(VOWELS[rng.integers(len(VOWELS))]), pulses - pulses.mean())
        parts.append(vowel / vowel.std() * np.sqrt(2) * np.sin(np.linspace(0, np.pi, len(vowel))))
    speech = np.pad(np.concatenate(parts), 3 * RATE // 10)
    return speech + 1e-3 * rng.standard_normal(len(speech))


def noise(seed, samples, channels=None):
    shape = (samples,) if channels is None else (samples, channels)
    coloured = lfilter([1], [1, -0.7], np.random.default_rng(seed).standard_normal(shape), axis=0)
    return coloured / coloured.std()


def mixture(channels=None, *, snr_db=0, **options):
    """Clean and noisy signals that no model was trained on; with channels, a frontal talker in independent noise."""
    clean = sentence(100, **options)
    clean = clean if channels is None else np.tile(clean[:, None], channels)
    return clean, clean + noise(100, len(clean), channels) * 10 ** (-snr_db / 20)


def snr_db(clean, heard):
    return 10 * np.log10(np.sum(clean**2) / np.sum((heard - clean) ** 2))


def speech_to_train_on():
    return [sentence(seed) for seed in range(8)]


@cache
def trained(estimator="codebook", channels=2):
    recordings = [noise(0, 5 * RATE, channels)] if channels else []
    effort = 0.025 if estimator == "causal" else 0.01
    return enhancer.train(speech_to_train_on(), recordings, RATE, estimator=estimator, effort=effort)
