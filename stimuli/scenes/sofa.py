"""Reading head-related impulse responses from a SOFA file, whatever its geometry."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stimuli.errors import StimulusError
from stimuli.signals import Audio

_FARTHER = 1.1
"""A source counts as being at another distance from this ratio up."""
_SAME_DIRECTION_DEG = 20.0
_CLEAR_SHADOW_DB = 1.0


def from_spherical(azimuth_deg: Audio, elevation_deg: Audio) -> Audio:
    """Convert SOFA's anticlockwise azimuths and its elevations to unit vectors that point ahead, left and up."""
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    return np.column_stack(
        [np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)]
    )


def read_sofa(path: Path) -> tuple[Audio, Audio, float]:
    """Return unit vectors from the head to each source, the responses (sources, taps, left and right), and the rate."""
    import sofar

    try:
        with warnings.catch_warnings(action="ignore"):
            sofa = sofar.read_sofa(str(path), verify=False, verbose=False)
        responses = np.array(sofa.Data_IR, dtype=np.float64, ndmin=3)
        rate = float(np.ravel(sofa.Data_SamplingRate)[0])
        delays = np.round(np.array(sofa.Data_Delay, ndmin=2)).astype(int)
        positions = _seen_from_the_head(sofa)
        receivers = _cartesian(sofa, "ReceiverPosition", "ReceiverPosition")
    except Exception as error:  # netCDF and sofar raise many kinds
        raise StimulusError(
            f"{path}: unreadable as impulse responses ({error}). Give a .sofa file of the kind SimpleFreeFieldHRIR."
        ) from None
    if responses.shape[:2] != (len(positions), 2) or responses.ndim != 3 or not rate > 0:
        raise StimulusError(
            f"{path}: holds responses of shape {responses.shape} for {len(positions)} source positions. "
            "Give a SimpleFreeFieldHRIR file, which has two ears for each position."
        )
    distances = np.linalg.norm(positions, axis=1)
    if not np.all(distances > 0):
        raise StimulusError(f"{path}: a source or the listener has no direction. Give another SOFA file.")
    delays = np.broadcast_to(delays - delays.min(), responses.shape[:2])
    delayed = np.zeros((len(responses), responses.shape[2] + delays.max(), 2))
    for (index, ear), delay in np.ndenumerate(delays):
        delayed[index, delay : delay + responses.shape[2], ear] = responses[index, ear]
    directions = positions / distances[:, None]
    kept = _farthest(path, directions, distances)
    directions, delayed = directions[kept], delayed[kept]
    if _right_ear_is_first(path, directions, delayed, receivers):
        delayed = delayed[:, :, ::-1]
    return directions, delayed, rate


def _cartesian(sofa: Any, name: str, described_by: str) -> Audio:
    """A variable's rows as (count, 3), in the coordinates that the variable `described_by` declares."""
    rows = np.array(getattr(sofa, name), dtype=np.float64, ndmin=2)
    if rows.ndim == 3:
        rows = rows[:, :, 0]
    if getattr(sofa, f"{described_by}_Type", "cartesian").lower() != "spherical":
        return rows
    angles = rows[:, :2]
    if getattr(sofa, f"{described_by}_Units", "").lower().startswith("rad"):
        angles = np.degrees(angles)
    # Some files leave every distance at zero.
    radii = rows[:, 2:] if rows[:, 2].any() or name == "ListenerPosition" else 1.0
    return from_spherical(angles[:, 0], angles[:, 1]) * radii


def _seen_from_the_head(sofa: Any) -> Audio:
    """The sources' positions along the listener's own axes: ahead, left and up."""
    sources = _cartesian(sofa, "SourcePosition", "SourcePosition")
    sources = sources - _cartesian(sofa, "ListenerPosition", "ListenerPosition")
    ahead = _cartesian(sofa, "ListenerView", "ListenerView")
    up = _cartesian(sofa, "ListenerUp", "ListenerView")
    # Files with a spherical view often keep the Cartesian default for up, which read as spherical is ahead.
    if np.allclose(np.array(sofa.ListenerUp, ndmin=2), [0, 0, 1]):
        up = np.array([[0.0, 0.0, 1.0]])
    left = np.cross(up, ahead)
    with np.errstate(invalid="ignore"):
        axes = [axis / np.linalg.norm(axis, axis=1, keepdims=True) for axis in (ahead, left, np.cross(ahead, left))]
    return np.column_stack([np.sum(sources * axis, axis=1) for axis in axes])


def _farthest(path: Path, directions: Audio, distances: Audio) -> NDArray[np.bool_]:
    """Which measurements have no clearly farther one in about their direction. Scenes assume distant sources."""
    kept = np.ones(len(distances), bool)
    for index in np.flatnonzero(distances * _FARTHER <= distances.max()):
        farther = directions[distances >= distances[index] * _FARTHER]
        kept[index] = np.max(farther @ directions[index]) < np.cos(np.radians(_SAME_DIRECTION_DEG))
    if not kept.all():
        ahead_m = distances[kept][directions[kept, 0].argmax()]
        warnings.warn(
            f"{path}: has sources from {distances.min():.3g} to {distances.max():.3g} m away. The farthest in each "
            f"direction is used: {ahead_m:.3g} m ahead. For another distance, give a file with that one alone.",
            stacklevel=2,
        )
    return kept


def _right_ear_is_first(path: Path, directions: Audio, responses: Audio, receivers: Audio) -> bool:
    """Judge by the head's shadow, since receiver positions are often left at a default; failing that, by those."""
    stated = bool(len(receivers) == 2 and receivers[0, 1] < receivers[1, 1])
    lateral = np.abs(directions[:, 1]) > 0.25
    if not lateral.any():
        return stated
    levels_db = 10 * np.log10(np.sum(responses[lateral] ** 2, axis=1) + 1e-30)
    first_is_left_db = np.mean((levels_db[:, 0] - levels_db[:, 1]) * np.sign(directions[lateral, 1]))
    if not abs(first_is_left_db) >= _CLEAR_SHADOW_DB:
        return stated
    heard = bool(first_is_left_db < 0)
    if heard != stated:
        warnings.warn(
            f"{path}: by its responses the {'right' if heard else 'left'} ear comes first, and by its receiver "
            "positions the other. The responses are followed.",
            stacklevel=2,
        )
    return heard
