"""Head-related impulse responses: MIT's KEMAR, or a SOFA file."""

import bz2
import functools
import importlib.util
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stimuli.errors import StimulusError
from stimuli.scenes.sofa import from_spherical, read_sofa
from stimuli.signals import Audio, resample

_LEAD_S = 0.002
_SPEECH_BAND_HZ = (100, 3500)
_LARGEST_MISS_DEG = 20.0


@dataclass(frozen=True, eq=False)
class Head:
    """Impulse responses, (directions, taps, 2), for unit vectors whose axes point ahead, left and up."""

    name: str
    directions: Audio
    responses: Audio
    rate: float

    def nearest(self, directions: Audio) -> NDArray[np.intp]:
        """Return the index of the measurement nearest to each of the unit vectors, (count, 3)."""
        from scipy.spatial import KDTree

        return np.asarray(KDTree(self.directions).query(directions)[1])

    def towards(self, azimuth_deg: float) -> Audio:
        """Return the response measured nearest to an azimuth at ear height, at the head's own rate."""
        closeness = self.directions @ heading(azimuth_deg)
        if closeness.max() < np.cos(np.radians(_LARGEST_MISS_DEG)):
            raise StimulusError(
                f"{self.name}: has no response within {_LARGEST_MISS_DEG:g}° of azimuth {azimuth_deg:g}° at ear "
                "height. Give a SOFA file that was measured all round the head."
            )
        return self.responses[closeness.argmax()]

    def at_rate(self, response: Audio, sample_rate: int) -> Audio:
        """Convert a response to another rate with its gain kept; a silent lead makes room for the ringing."""
        lead = round(_LEAD_S * self.rate)
        return resample(np.pad(response, [(lead, lead), (0, 0)]), self.rate, sample_rate) * (self.rate / sample_rate)


def heading(azimuth_deg: float) -> Audio:
    """Return the unit vector of an azimuth that is positive to the right."""
    if not np.isfinite(azimuth_deg):
        raise StimulusError(f"The azimuth must be a number of degrees, not {azimuth_deg}.")
    return np.array([np.cos(np.radians(azimuth_deg)), -np.sin(np.radians(azimuth_deg)), 0.0])


def _levelled(name: str, directions: Audio, responses: Audio, rate: float) -> Head:
    """Scale a set so that the frontal response has a mean power gain of 1 in the speech band."""
    length = max(round(rate / 10), responses.shape[1])
    frequency = np.fft.rfftfreq(length, 1 / rate)
    spectrum = np.fft.rfft(responses[directions[:, 0].argmax()], length, axis=0)
    gain = np.sqrt(
        np.mean(np.abs(spectrum[(frequency >= _SPEECH_BAND_HZ[0]) & (frequency <= _SPEECH_BAND_HZ[1])]) ** 2)
    )
    if not (np.isfinite(responses).all() and np.isfinite(directions).all() and gain > 0):
        raise StimulusError(f"{name}: its impulse responses are silent or not finite. Give another SOFA file.")
    return Head(name, directions, responses / gain, rate)


class _Attributes:
    """Holds the data of one of slab's objects."""


class _KemarReader(pickle.Unpickler):
    """Reads slab's copy of KEMAR without importing slab, which fails where PortAudio is missing."""

    def find_class(self, module: str, name: str) -> Any:
        """Allow arrays and slab's own objects, and nothing else."""
        if module.startswith("slab."):
            return _Attributes
        if module.startswith("numpy") and name in ("_reconstruct", "ndarray", "dtype"):
            return super().find_class(module.replace("numpy.core", "numpy._core"), name)
        raise pickle.UnpicklingError(f"unexpected {module}.{name}")


@functools.cache
def _kemar() -> Head:
    package = importlib.util.find_spec("slab")
    try:
        folder = Path(package.origin).parent if package and package.origin else Path("slab")
        with bz2.open(folder / "data" / "mit_kemar_normal_pinna.bz2") as file:
            kemar = _KemarReader(file).load()
    except (OSError, pickle.UnpicklingError) as error:
        raise StimulusError(f"Cannot read KEMAR from the slab package ({error}). Install slab 1.8.") from None
    responses = np.array([measurement.data for measurement in kemar.data])
    return _levelled("KEMAR", from_spherical(kemar.sources[:, 0], kemar.sources[:, 1]), responses, kemar.samplerate)


@functools.lru_cache(maxsize=2)
def _read_sofa(path: Path, _modified_ns: int) -> Head:
    return _levelled(str(path), *read_sofa(path))


def load_head(sofa: str | Path | None) -> Head:
    """Return the head in a SOFA file, or KEMAR."""
    if sofa is None:
        return _kemar()
    path = Path(sofa)
    if not path.is_file():
        raise StimulusError(f"{path}: there is no such SOFA file. Check the path.")
    return _read_sofa(path.resolve(), path.stat().st_mtime_ns)


def kemar_hrir(azimuth_deg: float, sample_rate: int) -> Audio:
    """Return the impulse response of the KEMAR manikin (Gardner and Martin 1994) for a source at ear height.

    Parameters
    ----------
    azimuth_deg
        0 is ahead and 90 is to the right. The nearest measurement is taken; they are 5° apart.
    sample_rate
        In Hz.

    Returns
    -------
    ndarray
        Shape (taps, 2): left, right. From ahead, the mean power gain between 100 and 3500 Hz is 1.
    """
    head = _kemar()
    return head.at_rate(head.towards(azimuth_deg), sample_rate)
