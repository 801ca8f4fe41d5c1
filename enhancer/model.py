"""A trained model, and its file."""

import os
import uuid
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from enhancer.errors import EnhancerError
from enhancer.estimators.codebook.codebooks import Codebook, Codebooks
from enhancer.estimators.learned.perceptron import Network, layout
from enhancer.signals.linear_prediction import ORDER

FORMAT_VERSION = 1
GENERAL_MODEL = Path(__file__).with_name("general.npz")

_CODEBOOKS = ("speech", "chain", "noise")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What the Kalman methods know of a talker and a noise. Get one from `train` or `load_model`.

    A model never changes, so threads may share it. Only `estimator` and `save` are public.
    """

    codebooks: Codebooks
    networks: Mapping[int, Network] = field(default_factory=dict)

    @property
    def estimator(self) -> str:
        """``"codebook"`` or ``"learned"``."""
        return "learned" if self.networks else "codebook"

    def __repr__(self) -> str:
        return f"<enhancer.Model, {self.estimator} estimator>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.npz`` file of plain arrays under exactly this name. It appears whole or not at all."""
        arrays = {
            "format_version": np.array(FORMAT_VERSION),
            "transitions": self.codebooks.transitions,
            "noise_gamma_shape": np.array(self.codebooks.noise_gamma_shape),
        }
        for name in _CODEBOOKS:
            codebook = getattr(self.codebooks, name)
            arrays[f"{name}_lsf"] = codebook.line_spectral_frequencies
            arrays[f"{name}_variance"] = codebook.excitation_variance
        for ears, network in self.networks.items():
            for layer, (weights, biases) in enumerate(zip(network.weights, network.biases, strict=True)):
                arrays[f"network{ears}_weights{layer}"], arrays[f"network{ears}_biases{layer}"] = weights, biases
        path = Path(path)
        partial = path.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        except OSError as error:
            raise EnhancerError(f"{path}: cannot write the model ({error.strerror}); choose another place") from error
        finally:
            if partial.exists():
                partial.unlink()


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
        if version == FORMAT_VERSION:
            return _from_arrays(arrays)
    except OSError as error:
        raise EnhancerError(f"{path}: cannot read the model ({error.strerror}); check the path, or {cure}") from error
    except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise EnhancerError(f"{path}: this is not an enhancer model, or it is damaged; {cure}") from error
    raise EnhancerError(
        f"{path}: the model has format version {version}, and this listenlab reads version {FORMAT_VERSION}; "
        "upgrade listenlab, or train the model again"
    )


def model_or_general(model: Model | None) -> Model:
    """The caller's model, or else the one that ships with the package."""
    if model is None:
        return _general_model()
    if not isinstance(model, Model):
        raise EnhancerError(f"the model is a {type(model).__name__}; pass what `train` or `load_model` returns")
    return model


@cache
def _general_model() -> Model:
    return load_model(GENERAL_MODEL)


def _from_arrays(arrays: Mapping[str, np.ndarray]) -> Model:
    _require(all(np.isfinite(array).all() for array in arrays.values()))
    speech, chain, noise = (Codebook(arrays[f"{name}_lsf"], arrays[f"{name}_variance"]) for name in _CODEBOOKS)
    for codebook in (speech, chain, noise):
        angles, variance = codebook.line_spectral_frequencies, codebook.excitation_variance
        _require(variance.ndim == 1 and angles.shape == (len(variance), ORDER) and np.all(variance > 0))
        _require(np.all(np.diff(angles, prepend=0, append=np.pi) > 0))
    transitions, shape = arrays["transitions"], float(arrays["noise_gamma_shape"])
    _require(len(speech) and len(chain) and transitions.shape == (len(chain), len(chain)))
    _require(np.all(transitions > 0) and shape > 0)
    networks = {ears: _network(arrays, ears) for ears in (1, 2) if f"network{ears}_weights0" in arrays}
    _require(1 in networks or not networks)
    return Model(Codebooks(speech, chain, transitions, noise, shape), networks)


def _network(arrays: Mapping[str, np.ndarray], ears: int) -> Network:
    layers = range(sum(name.startswith(f"network{ears}_weights") for name in arrays))
    weights = tuple(arrays[f"network{ears}_weights{layer}"].astype(np.float32) for layer in layers)
    biases = tuple(arrays[f"network{ears}_biases{layer}"].astype(np.float32) for layer in layers)
    width, outputs = layout(ears)
    for matrix, vector in zip(weights, biases, strict=True):
        _require(vector.ndim == 1 and matrix.shape == (width, len(vector)))
        width = len(vector)
    _require(width == outputs)
    return Network(weights, biases)


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("the arrays do not fit together")
