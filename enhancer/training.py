"""Training a model on clean speech and on noise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral, Real

import numpy as np
import soxr

from enhancer.checks import as_channels, checked_rate
from enhancer.errors import EnhancerError
from enhancer.estimators.codebook.codebooks import train_codebooks
from enhancer.estimators.learned.features import WIDE_RATE
from enhancer.estimators.learned.mixing import Mixer
from enhancer.estimators.learned.training import adapt
from enhancer.methods import ESTIMATORS, check_choice
from enhancer.model import CAUSAL_MODEL, GENERAL_MODEL, Model, built_in_model
from enhancer.signals.spectra import RATE

_LEAST_SPEECH_S = 1.0
_LEAST_NOISE_S = 0.5


def train(
    speech: Sequence[np.ndarray],
    noise: Sequence[np.ndarray],
    sample_rate: int,
    *,
    estimator: str = "codebook",
    seed: int = 0,
    general: bool = False,
    effort: float = 1.0,
    progress: Callable[[str, int, int], None] | None = None,
) -> Model:
    """Train a model for the Kalman methods. On one machine, the same material and seed give the same model.

    Parameters
    ----------
    speech : sequence of ndarray, each (samples,) or (samples, channels)
        Clean sentences at any level, with or without the silence around them. Two channels are taken as two ears.
    noise : sequence of ndarray, likewise
        Noise alone. For the codebook estimator it may be empty: the noise is then estimated from each input.
    sample_rate : int
        Of all the arrays, in Hz.
    estimator : {"codebook", "learned", "causal"}
        ``"learned"`` adapts the general model's network to the material: for two ears too if some noise has two
        channels, and up to 8 kHz if the sample rate is 16 kHz or more. ``"causal"`` does so with a network that lets
        the Kalman methods look at most 25 ms ahead.
    seed : int
        0 or more.
    general : bool
        The speech comes from many talkers: the printed form gets 256 speech entries instead of 64.
    effort : float
        How long the network is trained, relative to the default of about a minute.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` on the calling thread.

    Raises
    ------
    EnhancerError
        If an option is out of range, or the material is too short, silent or not finite.
    """
    rate = checked_rate(sample_rate)
    check_choice("estimator", estimator, ESTIMATORS)
    if not isinstance(seed, Integral) or seed < 0:
        raise EnhancerError(f"the seed is {seed!r}; give a whole number of 0 or more")
    if not isinstance(effort, Real) or not 0 < effort < math.inf:
        raise EnhancerError(f"the effort is {effort!r}; give a number above 0, where 1 is the default")
    sentences, noises = _prepared(speech, "speech", rate), _prepared(noise, "noise", rate)
    _check_amount(sentences, "speech", _LEAST_SPEECH_S)
    if noises:
        _check_amount(noises, "noise", _LEAST_NOISE_S)
    elif estimator != "codebook":
        raise EnhancerError(f"the {estimator} estimator needs noise to train on; give some, or use codebooks")
    report = progress or (lambda stage, done, total: None)

    report("Codebooks", 0, 1)
    codebooks = train_codebooks(sentences, noises, general=general, seed=seed)
    report("Codebooks", 1, 1)
    if estimator == "codebook":
        return Model(codebooks)
    causal, wide = estimator == "causal", estimator == "learned" and rate >= WIDE_RATE
    if wide:
        sentences, noises = _prepared(speech, "speech", rate, WIDE_RATE), _prepared(noise, "noise", rate, WIDE_RATE)
    mixer = Mixer(sentences, noises, WIDE_RATE if wide else RATE, causal=causal, seed=seed)
    start = built_in_model(CAUSAL_MODEL if causal else GENERAL_MODEL).network
    assert start is not None
    network = adapt(replace(start, wide=wide), mixer, effort, seed, lambda done, total: report("Network", done, total))
    return Model(codebooks, network)


def _prepared(recordings: Sequence[np.ndarray], name: str, rate: int, new_rate: int = RATE) -> list[np.ndarray]:
    """Each recording as ``(samples, 1 or 2)`` at the new rate, with zero mean and unit mean square."""
    if isinstance(recordings, np.ndarray):
        raise EnhancerError(f"the {name} is one array; pass a list of recordings, such as [{name}]")
    prepared = []
    for number, recording in enumerate(recordings, 1):
        place = f"{name} recording {number} of {len(recordings)}"
        audio = as_channels(recording, place).astype(np.float64)
        if len(audio) < rate / 20:
            raise EnhancerError(f"{place} is shorter than 50 ms; leave it out")
        if not np.ptp(audio, axis=0).any():
            raise EnhancerError(f"{place} is silent; leave it out")
        audio -= audio.mean(axis=0)
        levels = audio.std(axis=0)
        # A dead channel is no ear, and nor is a copy of the other one. Of a larger array the loudest channel serves.
        ears = len(levels) == 2 and min(*levels, np.std(audio[:, 0] - audio[:, 1])) > 0.01 * levels.max()
        audio = soxr.resample((audio if ears else audio[:, [levels.argmax()]]) / levels.max(), rate, new_rate)
        prepared.append(audio / audio.std())
    return prepared


def _check_amount(recordings: Sequence[np.ndarray], name: str, least_s: float) -> None:
    seconds = sum(map(len, recordings)) / RATE
    if seconds < least_s:
        raise EnhancerError(f"there is {seconds:.2f} s of {name} to train on; give at least {least_s:g} s, better 30 s")
