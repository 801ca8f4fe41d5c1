"""Enhancement by any method, at any sample rate and length."""

from collections.abc import Callable, Iterable, Iterator
from numbers import Real

import numpy as np
import soxr

from enhancer.checks import as_channels, check_choice, checked_rate
from enhancer.errors import EnhancerError
from enhancer.kalman import enhance_jointly
from enhancer.methods import BINAURAL_METHODS, FORMS, METHODS, MODEL_METHODS
from enhancer.model import Model, model_or_general
from enhancer.signals.segments import SEGMENT_S, in_segments
from enhancer.signals.spectra import FREQUENCIES, HOP, RATE, power_of, short_time_spectra, smooth_in_time

_TOP_BINS = (FREQUENCIES >= 2500) & (FREQUENCIES <= 3700)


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
        In Hz. The Kalman methods work at 8 kHz; what lies above 4 kHz follows their gain at 2.5 to 3.7 kHz.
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
    enhance_group = _group_enhancer(method, rate, model, form)

    def process(segment: np.ndarray) -> np.ndarray:
        groups = [segment] if method in BINAURAL_METHODS else np.hsplit(segment, segment.shape[1])
        return mix * np.hstack([enhance_group(group) for group in groups]) + (1 - mix) * segment

    return in_segments(_checked_blocks(blocks, method), rate, process)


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


def _group_enhancer(method: str, rate: int, model: Model | None, form: str) -> Callable[[np.ndarray], np.ndarray]:
    """The method as a function of the channels ``(samples, 1 or 2)`` that it treats together."""
    if method in MODEL_METHODS:
        known = model_or_general(model)

        def kalman(narrow: np.ndarray) -> np.ndarray:
            return enhance_jointly(narrow, known, voiced=method.endswith("-vuv"), form=form)

        return kalman if rate == RATE else lambda group: _at_8_khz(kalman, group, rate)

    from enhancer import reference

    function = getattr(reference, method.replace("-", "_"))
    if method in BINAURAL_METHODS:
        return lambda group: function(group, rate)
    return lambda group: function(group[:, 0], rate)[:, None]


def _at_8_khz(process: Callable[[np.ndarray], np.ndarray], audio: np.ndarray, rate: int) -> np.ndarray:
    """Process the band below 4 kHz, and give the band above it the gain that the top of the lower band got."""
    centred = audio - audio.mean(axis=0)
    peak = np.abs(centred).max()
    if peak == 0:
        return centred
    # The resampler works in single precision, and the padding outlasts its rounding of lengths.
    padded = np.pad(centred / peak, ((0, rate // 100), (0, 0)))
    narrow = soxr.resample(padded, rate, RATE)
    enhanced = process(narrow)
    before, after = (
        smooth_in_time(power_of(short_time_spectra(signal))[..., _TOP_BINS].sum(axis=(1, 2)), np.ones(3))
        for signal in (narrow, enhanced)
    )
    centres = (np.arange(len(before)) + 0.5) * HOP * rate / RATE
    gain = np.interp(np.arange(len(audio)), centres, np.sqrt(np.minimum(after / (before + 1e-20), 1)))
    upper = padded[: len(audio)] - soxr.resample(narrow, RATE, rate)[: len(audio)]
    return peak * (soxr.resample(enhanced, RATE, rate)[: len(audio)] + gain[:, None] * upper)
