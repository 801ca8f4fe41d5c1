"""The methods' names, what each is, and how far it looks ahead. Importing this module loads no numerical library."""

from collections.abc import Sequence

from enhancer.errors import EnhancerError

METHODS = ("bil-uv", "bil-vuv", "bin-uv", "bin-vuv", "mmse-ggp", "pmbe", "twochss", "ts-wf")
"""Every method of `enhance`."""

DESCRIPTIONS = {
    "bil-uv": ("Kalman, without pitch", "The paper's Kalman enhancer on each channel alone, with no use of the pitch."),
    "bil-vuv": (
        "Kalman, with pitch",
        "The paper's Kalman enhancer on each channel alone, following the voice's pitch.",
    ),
    "bin-uv": (
        "two-ear Kalman, without pitch",
        "The paper's Kalman enhancer on both ears together, with no use of the pitch.",
    ),
    "bin-vuv": (
        "two-ear Kalman, with pitch",
        "The paper's Kalman enhancer on both ears together, following the voice's pitch.",
    ),
    "mmse-ggp": (
        "spectral, after Erkelens",
        "A classic method that turns down noisy frequencies, by the least squared error. It needs no training.",
    ),
    "pmbe": (
        "spectral, after Loizou",
        "A classic method that turns down noisy frequencies, by a perceptual measure of error. It needs no training.",
    ),
    "twochss": (
        "two-ear spectral subtraction",
        "A classic method that subtracts the sound that the two ears do not share. It needs no training.",
    ),
    "ts-wf": (
        "two-ear Wiener filter",
        "A classic method that cancels a talker in front to find the noise, and removes that. It needs no training.",
    ),
}
"""A short title and a plain sentence for each method."""

BINAURAL_METHODS = ("bin-uv", "bin-vuv", "twochss", "ts-wf")
"""The methods that need two channels: left ear, right ear."""

MODEL_METHODS = ("bil-uv", "bil-vuv", "bin-uv", "bin-vuv")
"""The Kalman methods, which use a trained model."""

REVISION = 2
"""Raised whenever the same input gives another output, so that stored results can be told to be stale."""

FORMS = ("tempered", "printed")
"""The forms of the Kalman methods."""

ESTIMATORS = ("codebook", "learned", "causal")
"""What a model can be trained as."""


def look_ahead_s(method: str, estimator: str = "codebook", form: str = "tempered") -> float | None:
    """How far past an output sample a method may look at the input, in seconds.

    Parameters
    ----------
    method, form
        As for `enhance`.
    estimator : str
        The model's `Model.estimator`. Methods without a model ignore it.

    Returns
    -------
    float or None
        The bound holds at every sample rate. None means the whole file, or up to 30 s of a longer one.

    Examples
    --------
    >>> look_ahead_s("bin-vuv", "causal")
    0.025
    """
    check_choice("method", method, METHODS)
    check_choice("estimator", estimator, ESTIMATORS)
    check_choice("form", form, FORMS)
    if method in MODEL_METHODS:
        return 0.025 if estimator == "causal" and form == "tempered" else None
    # The other reference methods take their first estimate of the noise from the first 256 frames.
    return 0.033 if method == "twochss" else 4.2


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise EnhancerError(f"there is no {name} {value!r}; choose one of {', '.join(choices)}")
