"""A trained model, and its file."""

import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from enhancer.errors import EnhancerError
from enhancer.estimators.codebook.codebooks import BANDS, Codebook, Codebooks
from enhancer.estimators.codebook.fluctuation import Fluctuation, usual_fluctuation
from enhancer.estimators.learned.network import Network, layer_shapes
from enhancer.estimators.learned.perceptron import Perceptron, layout
from enhancer.files import replacing
from enhancer.signals.linear_prediction import ORDER

FORMAT_VERSION = 2
GENERAL_MODEL = Path(__file__).with_name("general.npz")
CAUSAL_MODEL = Path(__file__).with_name("causal.npz")
"""Where the training of a causal model starts."""

_CODEBOOKS = ("speech", "chain", "noise")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What the Kalman methods know of a talker and a noise. Get one from `train` or `load_model`.

    A model never changes, so threads may share it. Only `estimator` and `save` are public.
    """

    codebooks: Codebooks
    network: Network | None = None
    perceptrons: Mapping[int, Perceptron] = field(default_factory=dict)
    """What a learned model of format version 1 has instead of a network, by the number of ears."""

    @property
    def estimator(self) -> str:
        """``"codebook"``, ``"learned"`` or ``"causal"``."""
        if self.network:
            return "causal" if self.network.causal else "learned"
        return "learned" if self.perceptrons else "codebook"

    def __repr__(self) -> str:
        return f"<enhancer.Model, {self.estimator} estimator>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.npz`` file of plain arrays under exactly this name. It appears whole or not at all."""
        arrays = {
            "format_version": np.array(FORMAT_VERSION),
            "transitions": self.codebooks.transitions,
            "noise_gamma_shape": np.array(self.codebooks.noise_gamma_shape),
            "fluctuation_mean": self.codebooks.fluctuation.mean,
            "fluctuation_covariance": self.codebooks.fluctuation.covariance,
        }
        for name in _CODEBOOKS:
            codebook = getattr(self.codebooks, name)
            arrays[f"{name}_lsf"] = codebook.line_spectral_frequencies
            arrays[f"{name}_variance"] = codebook.excitation_variance
        for ears, perceptron in self.perceptrons.items():
            arrays |= _layer_arrays(f"network{ears}", perceptron)
        if self.network:
            arrays |= _layer_arrays("network", self.network)
            arrays["network_causal"], arrays["network_wide"] = np.array([self.network.causal, self.network.wide])
            arrays["network_azimuth_deg"] = np.array(self.network.azimuth_deg)
        try:
            with replacing(Path(path)) as scratch, scratch.open("wb") as file:
                np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
        except OSError as error:
            raise EnhancerError(f"{path}: cannot write the model ({error.strerror}); choose another place") from error


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model that `Model.save` wrote. Nothing in the file is executed.

    Raises
    ------
    EnhancerError
        If the file is missing, damaged, not a model, or from a later version of the format.
    """
    cure = "make one with `listenlab train`"
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        version = int(arrays["format_version"])
        if 1 <= version <= FORMAT_VERSION:
            return _from_arrays(arrays, version)
    except OSError as error:
        raise EnhancerError(f"{path}: cannot read the model ({error.strerror}); check the path, or {cure}") from error
    except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise EnhancerError(f"{path}: this is not an enhancer model, or it is damaged; {cure}") from error
    raise EnhancerError(
        f"{path}: the model has format version {version}, and this listenlab reads up to {FORMAT_VERSION}; "
        "upgrade listenlab, or train the model again"
    )


def model_or_general(model: Model | None) -> Model:
    """The caller's model, or else the one that ships with the package."""
    if model is None:
        return built_in_model(GENERAL_MODEL)
    if not isinstance(model, Model):
        raise EnhancerError(f"the model is a {type(model).__name__}; pass what `train` or `load_model` returns")
    return model


@cache
def built_in_model(path: Path) -> Model:
    """`GENERAL_MODEL` or `CAUSAL_MODEL`, read once."""
    return load_model(path)


def _layer_arrays(prefix: str, network: Network | Perceptron) -> dict[str, np.ndarray]:
    arrays = {}
    for layer, (weights, biases) in enumerate(zip(network.weights, network.biases, strict=True)):
        halved = weights.astype(np.float16)
        arrays[f"{prefix}_weights{layer}"] = halved if np.array_equal(halved, weights) else weights
        arrays[f"{prefix}_biases{layer}"] = biases
    return arrays


def _from_arrays(arrays: Mapping[str, np.ndarray], version: int) -> Model:
    _require(all(np.isfinite(array).all() for array in arrays.values()))
    speech, chain, noise = (Codebook(arrays[f"{name}_lsf"], arrays[f"{name}_variance"]) for name in _CODEBOOKS)
    for codebook in (speech, chain, noise):
        angles, variance = codebook.line_spectral_frequencies, codebook.excitation_variance
        _require(variance.ndim == 1 and angles.shape == (len(variance), ORDER) and np.all(variance > 0))
        _require(np.all(np.diff(angles, prepend=0, append=np.pi) > 0))
    transitions, shape = arrays["transitions"], float(arrays["noise_gamma_shape"])
    _require(len(speech) and len(chain) and transitions.shape == (len(chain), len(chain)))
    _require(np.all(transitions > 0) and shape > 0)
    fluctuation = usual_fluctuation(len(BANDS.centres)) if version == 1 else _fluctuation(arrays)
    perceptrons = {ears: _perceptron(arrays, ears) for ears in (1, 2) if f"network{ears}_weights0" in arrays}
    _require(1 in perceptrons or not perceptrons)
    network = _network(arrays) if "network_weights0" in arrays else None
    return Model(Codebooks(speech, chain, transitions, noise, shape, fluctuation), network, perceptrons)


def _fluctuation(arrays: Mapping[str, np.ndarray]) -> Fluctuation:
    mean, covariance = arrays["fluctuation_mean"], arrays["fluctuation_covariance"]
    _require(mean.shape == BANDS.centres.shape and covariance.shape == (len(mean), len(mean)))
    _require(np.linalg.eigvalsh(covariance).min() > 1e-6)
    return Fluctuation(mean, covariance)


def _layers(arrays: Mapping[str, np.ndarray], prefix: str) -> tuple[tuple[np.ndarray, ...], tuple[np.ndarray, ...]]:
    layers = range(sum(name.startswith(f"{prefix}_weights") for name in arrays))
    weights = tuple(arrays[f"{prefix}_weights{layer}"].astype(np.float32) for layer in layers)
    return weights, tuple(arrays[f"{prefix}_biases{layer}"].astype(np.float32) for layer in layers)


def _network(arrays: Mapping[str, np.ndarray]) -> Network:
    weights, biases = _layers(arrays, "network")
    _require(len(biases) > 1)
    shapes = layer_shapes(len(biases[0]), len(biases[1]))
    _require([matrix.shape for matrix in weights] == shapes)
    _require([vector.shape for vector in biases] == [shape[1:] for shape in shapes])
    causal, wide = bool(arrays["network_causal"]), bool(arrays["network_wide"])
    return Network(weights, biases, causal, wide, float(arrays["network_azimuth_deg"]))


def _perceptron(arrays: Mapping[str, np.ndarray], ears: int) -> Perceptron:
    weights, biases = _layers(arrays, f"network{ears}")
    width, outputs = layout(ears)
    for matrix, vector in zip(weights, biases, strict=True):
        _require(vector.ndim == 1 and matrix.shape == (width, len(vector)))
        width = len(vector)
    _require(width == outputs)
    return Perceptron(weights, biases)


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("the arrays do not fit together")
