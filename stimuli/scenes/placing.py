"""The paper's two set-ups: a talker and noise at a listener's ears, in free field or in a room."""

from pathlib import Path
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy.signal import oaconvolve

from stimuli.errors import StimulusError
from stimuli.scenes.heads import load_head
from stimuli.scenes.room import INTERFERERS, TALKER_DISTANCE_M, room_response
from stimuli.signals import Audio, as_audio, columns, excerpt, to_mono

SceneKind: TypeAlias = Literal["anechoic", "room"]

_RING_DEG = range(15, 360, 30)


def _check(kind: str) -> None:
    if kind not in get_args(SceneKind):
        raise StimulusError(f"There is no scene {kind!r}. Choose 'anechoic' or 'room'.")


def scene_response(kind: SceneKind, sample_rate: int, *, azimuth_deg: float = 0.0, sofa: Path | None = None) -> Audio:
    """Return the impulse response from the talker to the listener's ears.

    Parameters
    ----------
    kind
        ``"anechoic"`` is the paper's set-up 1. ``"room"`` is its set-up 2: 10 × 6 × 4 m with a
        reverberation time of 0.4 s, and the talker 1 m away.
    sample_rate
        In Hz.
    azimuth_deg
        Of the talker: 0 is ahead and 90 is to the right. The nearest measured direction is taken.
    sofa
        A SimpleFreeFieldHRIR file of the listener's head. By default KEMAR.

    Returns
    -------
    ndarray
        Shape (taps, 2): left, right.
    """
    _check(kind)
    head = load_head(sofa)
    direct = head.towards(azimuth_deg)
    return head.at_rate(room_response(head, azimuth_deg, TALKER_DISTANCE_M) if kind == "room" else direct, sample_rate)


def scene_noise(kind: SceneKind, noise: Audio, sample_rate: int, *, seed: int, sofa: Path | None = None) -> Audio:
    """Return the noise of a scene at the listener's ears.

    In ``"anechoic"``, two-channel noise is taken to be a binaural recording and is kept as it is. Other
    noise comes from twelve directions round the head. In ``"room"``, nine interferers play it.

    Every source plays the whole recording from a different starting point. Split noise into a training
    and a test part before this function, not after.

    Parameters
    ----------
    kind
        See `scene_response`.
    noise
        Babble or running speech, shape (samples,) or (samples, channels).
    sample_rate
        Of the noise, in Hz.
    seed
        Chooses the starting points.
    sofa
        See `scene_response`.

    Returns
    -------
    ndarray
        Shape (samples, 2), as long and as strong as the noise given.
    """
    _check(kind)
    noise = as_audio(noise, "noise")
    if kind == "anechoic" and columns(noise).shape[1] == 2:
        return noise
    source = to_mono(noise)
    if not np.ptp(source):
        raise StimulusError("The noise is silent, or its channels cancel. Give a mono recording of noise.")
    head = load_head(sofa)
    if kind == "room":
        responses = [room_response(head, azimuth, distance) for azimuth, distance in INTERFERERS]
    else:
        responses = [head.towards(azimuth) for azimuth in _RING_DEG]
    rng = np.random.default_rng(seed)
    count = len(responses)
    starts = (rng.permutation(count) + rng.uniform(0, 0.5, count)) * len(source) / count
    at_ears = np.zeros((len(source), 2))
    for response, start in zip(responses, starts, strict=True):
        taps = head.at_rate(response, sample_rate)
        played = excerpt(source, int(start), len(source) + len(taps) - 1, sample_rate)
        at_ears += oaconvolve(played[:, None], taps, axes=0)[len(taps) - 1 : len(played)]
    return at_ears * np.sqrt(np.mean(source**2) / np.mean(at_ears**2))


def spatialise(audio: Audio, response: Audio) -> Audio:
    """Play a source through a two-ear impulse response.

    Parameters
    ----------
    audio
        Shape (samples,). Several channels are averaged first.
    response
        Shape (taps, 2), at the same rate.

    Returns
    -------
    ndarray
        Shape (samples + taps − 1, 2): the reverberation is not cut off.
    """
    response = as_audio(response, "response")
    if response.shape[1:] != (2,):
        raise StimulusError(f"The response has shape {response.shape}; give (taps, 2), for the left and right ear.")
    return np.asarray(oaconvolve(to_mono(as_audio(audio, "audio"))[:, None], response, axes=0))
