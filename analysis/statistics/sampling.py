"""Markov chain Monte Carlo with nutpie, and the checks on its result."""

import atexit
import logging
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import helmert

from analysis.errors import AnalysisError
from analysis.statistics import Floats

CHAINS = 4
MAX_R_HAT = 1.01
MIN_EFFECTIVE_DRAWS = 400
# Draws, tuning steps and acceptance rate of the first run and of the second.
_RUNS = ((1000, 400, 0.8), (2000, 800, 0.97))


@dataclass(frozen=True)
class Diagnostics:
    """The worst figures over a model's population-level parameters, and the run that gave them."""

    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    draws: int
    chains: int = CHAINS

    @classmethod
    def worst(cls, fits: Sequence["Diagnostics"]) -> "Diagnostics":
        """Combine the checks of several fits."""
        return cls(
            r_hat=float(np.max([fit.r_hat for fit in fits])),
            ess_bulk=float(np.min([fit.ess_bulk for fit in fits])),
            ess_tail=float(np.min([fit.ess_tail for fit in fits])),
            divergences=sum(fit.divergences for fit in fits),
            draws=min(fit.draws for fit in fits),
        )

    @property
    def faults(self) -> list[str]:
        """What is wrong with the fit, as phrases; empty for a sound one."""
        faults = []
        if not self.r_hat <= MAX_R_HAT:
            faults.append(f"R-hat is {self.r_hat:.3f} (it should be at most {MAX_R_HAT})")
        effective = min(self.ess_bulk, self.ess_tail)
        if not effective >= MIN_EFFECTIVE_DRAWS:
            faults.append(f"the effective sample size is {effective:.0f} (it should be {MIN_EFFECTIVE_DRAWS} or more)")
        if self.divergences:
            faults.append(f"{self.divergences} of its transitions diverged")
        return faults


@contextmanager
def _samplers_at_ease() -> Iterator[None]:
    """Let the sampling libraries work without a writable home folder, and without warnings that do not apply."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is no home)
    if not (home.is_dir() and os.access(home, os.W_OK)) and "compiledir" not in os.environ.get("PYTENSOR_FLAGS", ""):
        scratch = tempfile.mkdtemp(prefix="listenlab-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={scratch},{os.environ.get('PYTENSOR_FLAGS', '')}"
        os.environ.setdefault("XDG_CACHE_HOME", scratch)
    # PyTensor warns of slowness without a compiler, which does not hold for nutpie's numba code.
    logging.getLogger("pytensor.configdefaults").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        warnings.filterwarnings("ignore", message=".*(BLAS|object mode|Cannot cache).*")
        yield


@contextmanager
def pymc_session() -> Iterator[Any]:
    """Yield the ``pymc`` module, set to need neither a C compiler nor a writable home folder."""
    with _samplers_at_ease():
        import pymc
        import pytensor

        with pytensor.config.change_flags(cxx=""):
            yield pymc


def grouped_effects(pm: Any, sd: Any, group: NDArray[np.int64], standard_error: Any) -> Any:
    """Declare effects that are Normal(0, ``sd[group]``), in the form that is easiest to sample.

    Sampling an effect itself fails when the data say little about it, and sampling it in units of `sd` fails when
    they say much. This samples it in units of its expected posterior width, given the `standard_error` with which
    the data alone would fix it. The model is the same whatever that guess is.
    """
    effect_sd = sd[group]
    width = pm.math.sqrt(1 + (effect_sd / standard_error) ** 2)
    return pm.Normal("scaled_effect", 0, width, shape=len(group)) * effect_sd / width


def compile_model(model: Any) -> Any:
    """Compile a PyMC model for `sample`. Call it inside `pymc_session`."""
    import nutpie

    return nutpie.compile_pymc_model(model, freeze_model=False)


def density_model(log_density: Callable[[Floats], Any], start: Floats, kept: Mapping[str, slice]) -> Any:
    """Make a model for `sample` from a function that returns a log density and its gradient.

    Chains begin near `start`. `kept` names the stretches of a point whose draws are wanted.
    """
    with _samplers_at_ease():
        from nutpie.compiled_pyfunc import from_pyfunc

    def stretches(point: Floats) -> dict[str, Floats]:
        return {name: point[where].copy() for name, where in kept.items()}

    return from_pyfunc(
        len(start),
        make_logp_fn=lambda: log_density,
        make_expand_fn=lambda *seeds: stretches,
        expanded_dtypes=[np.dtype(float)] * len(kept),
        expanded_shapes=[start[where].shape for where in kept.values()],
        expanded_names=list(kept),
        make_initial_point_fn=lambda seed: start + np.random.default_rng(seed).uniform(-0.5, 0.5, len(start)),
    )


def sample(
    compiled: Any, names: Sequence[str], *, seed: int, cores: int | None = None
) -> tuple[dict[str, Floats], Diagnostics]:
    """Draw from a compiled model; a run that fails its checks is made once more, longer and with smaller steps.

    Returns
    -------
    posterior : dict
        For each name, the draws of all chains along the first axis.
    diagnostics : Diagnostics
    """
    import nutpie

    for draws, tune, target_accept in _RUNS:
        # A blocking call would answer Ctrl+C with a short trace, and the analysis would go on.
        sampler = nutpie.sample(
            compiled,
            draws=draws,
            tune=tune,
            chains=CHAINS,
            cores=cores,
            seed=seed % 2**63,
            target_accept=target_accept,
            save_warmup=False,
            progress_bar=False,
            blocking=False,
        )
        try:
            trace = sampler.wait()
        except KeyboardInterrupt:
            sampler.cancel()
            raise
        except RuntimeError as error:
            reason = str(error).partition("\n")[0]
            raise AnalysisError(f"The hierarchical model could not be sampled ({reason}). Use --quick.") from error
        chains = {name: trace.posterior[name].to_numpy() for name in names}
        diagnostics = diagnose(chains, int(trace.sample_stats["diverging"].sum()))
        if not diagnostics.faults:
            break
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in chains.items()}, diagnostics


def diagnose(chains: dict[str, Floats], divergences: int) -> Diagnostics:
    """Check draws of shape (chains, draws, ...) by rank-normalised R-hat and effective sample sizes."""
    with _samplers_at_ease():
        import arviz

    flat = np.concatenate([values.reshape(*values.shape[:2], -1) for values in chains.values()], axis=2)
    data = arviz.convert_to_dataset(flat)
    with np.errstate(all="ignore"):
        return Diagnostics(
            r_hat=float(np.max(arviz.rhat(data)["x"].to_numpy())),
            ess_bulk=float(np.min(arviz.ess(data, method="bulk")["x"].to_numpy())),
            ess_tail=float(np.min(arviz.ess(data, method="tail")["x"].to_numpy())),
            divergences=divergences,
            draws=flat.shape[1],
            chains=flat.shape[0],
        )


def zero_sum_basis(size: int) -> Floats:
    """Orthonormal columns, shape (size, size - 1), that turn standard normal values into effects that sum to zero."""
    return helmert(size).T
