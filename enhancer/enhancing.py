"""Enhancement by any method, at any sample rate and length."""

from collections.abc import Iterable, Iterator
from numbers import Real

import numpy as np

from enhancer.causal import enhance_causally
from enhancer.checks import as_channels, checked_rate
from enhancer.errors import EnhancerError
from enhancer.kalman import enhance_jointly
from enhancer.methods import BINAURAL_METHODS, FORMS, METHODS, MODEL_METHODS, check_choice
from enhancer.model import Model, model_or_general
from enhancer.signals.segments import SEGMENT_S, in_causal_segments, in_segments


def enhance(
    noisy: np.ndarray,
    sample_rate: int,
    *,
    model: Model | None = None,
    method: str = "bil-vuv",
    mix: float = 1.0,
    form: str = "tempered",
) -> np.ndarray:
    """Reduce the noise in speech. The result is aligned with the input, repeatable, and made on one thread.

    Parameters
    ----------
    noisy : ndarray, (samples,) or (samples, channels)
        At any level. A binaural method needs two channels, left then right; the others treat each channel alone.
    sample_rate : int
        In Hz. The Kalman methods work at 8 kHz. Above 4 kHz, the general model and a learned one trained at
        16 kHz or more give each band its own gain; with other models that band follows the one below it.
    model : Model, optional
        For the methods in `MODEL_METHODS`; the others ignore it. By default, the general model.
    method : str
        One of `METHODS`.
    mix : float
        The share of the enhanced signal in the result, from 0 to 1; the rest is the input.
    form : {"tempered", "printed"}
        ``"printed"`` follows the paper's equations, and uses the codebooks even of a learned model.

    Returns
    -------
    ndarray
        Of the shape of `noisy`; float32 if that is, and otherwise float64. Peaks may exceed those of the input.

    Raises
    ------
    EnhancerError
        If a sample is not finite, an option is unknown, or the channels do not suit the method.
    """
    audio = as_channels(noisy, "the audio")
    step = SEGMENT_S * checked_rate(sample_rate)
    blocks = (audio[start : start + step] for start in range(0, max(len(audio), 1), step))
    result = np.empty(audio.shape, np.float32 if audio.dtype == np.float32 else np.float64)
    done = 0
    for block in enhance_blocks(blocks, sample_rate, model=model, method=method, mix=mix, form=form):
        result[done : done + len(block)] = block
        done += len(block)
    return result.reshape(np.shape(noisy))


def enhance_blocks(
    blocks: Iterable[np.ndarray],
    sample_rate: int,
    *,
    model: Model | None = None,
    method: str = "bil-vuv",
    mix: float = 1.0,
    form: str = "tempered",
) -> Iterator[np.ndarray]:
    """Enhance a recording that is too long for memory. Options and result are those of `enhance`.

    Parameters
    ----------
    blocks : iterable of ndarray, (samples,) or (samples, channels)
        Consecutive pieces of any length, such as those of ``soundfile.blocks``. Up to 30 s are read ahead.

    Returns
    -------
    iterator of ndarray, (samples, channels)
        Consecutive pieces, of other lengths than those that went in.
    """
    rate = checked_rate(sample_rate)
    check_choice("method", method, METHODS)
    check_choice("form", form, FORMS)
    if not isinstance(mix, Real) or not 0 <= mix <= 1:
        raise EnhancerError(f"mix is {mix!r}; give the share of the enhanced signal, from 0 to 1")
    causal = None
    if method in MODEL_METHODS:
        model = model_or_general(model)
        if model.estimator == "causal" and form == "tempered":
            causal = model.network

    def enhance_group(group: np.ndarray) -> np.ndarray:
        """Enhance the channels ``(samples, 1 or 2)`` that the method treats together."""
        if causal:
            return enhance_causally(group, rate, causal, voiced=method.endswith("-vuv"))
        if model and method in MODEL_METHODS:
            return enhance_jointly(group, rate, model, voiced=method.endswith("-vuv"), form=form)
        return _by_reference(group, rate, method)

    def process(segment: np.ndarray) -> np.ndarray:
        groups = [segment] if method in BINAURAL_METHODS else np.hsplit(segment, segment.shape[1])
        return mix * np.hstack([enhance_group(group) for group in groups]) + (1 - mix) * segment

    segmented = in_causal_segments if causal else in_segments
    return segmented(_checked_blocks(blocks, method), rate, process)


def _checked_blocks(blocks: Iterable[np.ndarray], method: str) -> Iterator[np.ndarray]:
    channels = None
    for block in blocks:
        audio = as_channels(block, "the audio")
        if method in BINAURAL_METHODS and audio.shape[1] != 2:
            raise EnhancerError(
                f"{method} needs two channels (left ear, right ear) and the audio has {audio.shape[1]}; "
                "use a method that treats each channel alone, such as bil-vuv"
            )
        if channels not in (None, audio.shape[1]):
            raise EnhancerError(f"a block has {audio.shape[1]} channels after one of {channels}; keep the number fixed")
        channels = audio.shape[1]
        yield audio


def _by_reference(group: np.ndarray, rate: int, method: str) -> np.ndarray:
    from enhancer import reference

    function = getattr(reference, method.replace("-", "_"))
    return function(group, rate) if method in BINAURAL_METHODS else function(group[:, 0], rate)[:, None]
