"""Binaural responses of the paper's room: 10 × 6 × 4 m, with a reverberation time of 0.4 s."""

import functools

import numpy as np
from numpy.typing import NDArray

from stimuli.scenes.heads import Head, heading
from stimuli.signals import Audio

TALKER_DISTANCE_M = 1.0
# Azimuth in degrees and distance in metres.
INTERFERERS = (
    (35, 3.0),
    (70, 2.2),
    (105, 1.8),
    (140, 2.8),
    (180, 2.0),
    (-145, 3.0),
    (-110, 2.3),
    (-70, 1.8),
    (-30, 2.6),
)

_SIZE_M = (10.0, 6.0, 4.0)
# Facing along the room, and off its axes, so that the two ears get different reflections.
_LISTENER_M = np.array([4.6, 2.8, 1.6])
_RT60_S = 0.4
_LENGTH_S = 0.45
_SOUND_SPEED = 343.0
_MAX_ORDER = 52  # reaches every image within the length of the response
_EARLY_ORDER = 2
_BLOCK_SAMPLES = 2048


def _images(azimuth_deg: float, distance_m: float) -> tuple[Audio, Audio, NDArray[np.intp]]:
    """Return the direction, distance and number of reflections of every path from a source to the listener."""
    import pyroomacoustics

    room = pyroomacoustics.ShoeBox(_SIZE_M, max_order=_MAX_ORDER)
    room.add_source(_LISTENER_M + distance_m * heading(azimuth_deg))
    room.add_microphone(_LISTENER_M)
    room.image_source_model()
    offsets = room.sources[0].images.T - _LISTENER_M
    distances = np.linalg.norm(offsets, axis=1)
    heard = distances < _LENGTH_S * _SOUND_SPEED
    return offsets[heard] / distances[heard, None], distances[heard], room.sources[0].orders[heard]


@functools.cache
def _reflection_factor() -> float:
    """Find the walls' reflection factor at which the talker's energy decays by 60 dB in 0.4 s, from −5 to −35 dB.

    Sabine's formula assumes a diffuse field, and gives a long, flat room too slow a decay.
    """
    from scipy.optimize import brentq

    _, distances, orders = _images(0.0, TALKER_DISTANCE_M)
    milliseconds = (1000 * distances / _SOUND_SPEED).astype(int)

    def excess_s(factor: float) -> float:
        remaining = np.cumsum(np.bincount(milliseconds, (factor**orders / distances) ** 2)[::-1])[::-1]
        decay_db = 10 * np.log10(remaining / remaining[0])
        fitted = np.flatnonzero((decay_db < -5) & (decay_db > -35))
        return float(-60 / np.polyfit(fitted / 1000, decay_db[fitted], 1)[0] - _RT60_S)

    return round(brentq(excess_s, 0.6, 0.9), 4)


@functools.lru_cache(maxsize=32)
def room_response(head: Head, azimuth_deg: float, distance_m: float) -> Audio:
    """Add up the head's response to every image source. Returns (taps, 2), at the head's own rate."""
    from scipy.sparse import csr_array

    directions, distances, orders = _images(azimuth_deg, distance_m)
    # Late reflections of one sign would pile up at low frequencies, as they do in no real room.
    signs = np.where(orders > _EARLY_ORDER, np.random.default_rng(0).choice([-1, 1], len(orders)), 1)
    delays = np.round((distances - distances.min()) / _SOUND_SPEED * head.rate).astype(int)
    count, taps, _ = head.responses.shape
    arrivals = csr_array(
        (signs * _reflection_factor() ** orders / distances, (delays, head.nearest(directions))),
        shape=(delays.max() + 1, count),
    )
    response = np.zeros((arrivals.shape[0] + taps, 2))
    for start in range(0, arrivals.shape[0], _BLOCK_SAMPLES):
        block = arrivals[start : start + _BLOCK_SAMPLES] @ head.responses.reshape(count, -1)
        for delay, arrival in enumerate(block.reshape(-1, taps, 2), start):
            response[delay : delay + taps] += arrival
    return response
