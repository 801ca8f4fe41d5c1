"""Measuring and removing the delay that a method adds."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stimuli.errors import StimulusError
from stimuli.signals import Audio, as_audio, columns, fft_length, resample, to_mono

# A delay shows in any excerpt, and this bounds time and memory.
_LONGEST_EXCERPT_S = 30
_WHITENING = 0.7
_SURE_COHERENCE = 0.3
_SURE_PROMINENCE = 12.0
_TIE = 0.97
_ENVELOPE_RATE = 8000
_ENVELOPE_HOP = 16
_ENVELOPE_WINDOW = 256
_SURE_ENVELOPE_CORRELATION = 0.25
_ENVELOPE_UNCERTAINTY_S = 0.005


@dataclass(frozen=True, eq=False)
class Aligned:
    """Processed audio in step with its reference.

    Attributes
    ----------
    audio
        As long as the reference; samples that the method did not give are zero.
    delay_samples
        The delay that was removed. Negative if the audio was early.
    length_difference
        Samples that the processed audio had more than the reference. Negative if it was shorter.
    """

    audio: Audio
    delay_samples: int
    length_difference: int


def _waveform_delay(processed: Audio, reference: Audio, rate: int, reach: int) -> int | None:
    """Find the delay to the sample by partly whitened cross-correlation, or None if no peak stands out."""
    length = fft_length(len(processed) + len(reference))
    spectra = [np.fft.rfft(columns(audio - audio.mean(axis=0)), length, axis=0) for audio in (processed, reference)]
    cross = spectra[0] * spectra[1].conj()
    # Whitening narrows the peak, and weakens those a pitch period away.
    cross /= (np.abs(cross) + 1e-6 * np.abs(cross).mean() + 1e-300) ** _WHITENING
    lags = np.arange(1 - len(reference), len(processed))
    match = np.abs(np.fft.irfft(cross, length, axis=0)).sum(axis=1)[lags]
    best = int(match.argmax())
    nearby = match[max(0, best - rate // 20) : best + rate // 20 + 1]
    perfect = 2 * np.abs(cross).sum() / length
    if match[best] <= min(_SURE_COHERENCE * perfect, _SURE_PROMINENCE * np.median(nearby)):
        return None
    within = np.where(np.abs(lags) <= reach, match, 0)
    if within.max() < 0.5 * match[best]:
        return int(lags[best])
    # Periodic audio matches about as well at many lags. The smallest is the likeliest.
    peaks = (within >= _TIE * within.max()) & (match >= np.roll(match, 1)) & (match >= np.roll(match, -1))
    return int(min(lags[peaks], key=abs, default=lags[within.argmax()]))


def _envelopes(audio: Audio, rate: int) -> Audio:
    """Return the compressed amplitude in each frequency bin every 2 ms, less its mean."""
    padded = np.pad(resample(to_mono(audio), rate, _ENVELOPE_RATE), _ENVELOPE_WINDOW // 2)
    frames = sliding_window_view(padded, _ENVELOPE_WINDOW)[::_ENVELOPE_HOP]
    envelopes = np.sqrt(np.abs(np.fft.rfft(frames * np.hanning(_ENVELOPE_WINDOW))))
    return envelopes - envelopes.mean(axis=0)


def _envelope_delay(processed: Audio, reference: Audio, rate: int, reach: int) -> int:
    """Find the delay of a method that does not keep the waveform, such as a vocoder, to a few milliseconds."""
    late, early = _envelopes(processed, rate), _envelopes(reference, rate)
    length = fft_length(len(late) + len(early))
    cross = np.fft.rfft(late, length, axis=0) * np.fft.rfft(early, length, axis=0).conj()
    step = _ENVELOPE_HOP * rate / _ENVELOPE_RATE
    lags = np.arange(1 - len(early), len(late))
    lags = lags[np.abs(lags) * step <= reach]
    match = np.fft.irfft(cross.sum(axis=1), length)[lags]
    delay = round(lags[match.argmax()] * step)
    sure = match.max() > _SURE_ENVELOPE_CORRELATION * np.linalg.norm(late) * np.linalg.norm(early)
    return delay if sure and abs(delay) > _ENVELOPE_UNCERTAINTY_S * rate else 0


def align(processed: Audio, reference: Audio, rate: int, *, max_delay_s: float = 1.0) -> Aligned:
    """Shift processed audio into step with the audio it was made from, and give it the same length.

    The delay is found to the sample if the method keeps any of the waveform, and otherwise from the
    spectrogram, to a few milliseconds. Audio that matches in neither way is not shifted. All channels move
    together. Level and polarity are left alone.

    Parameters
    ----------
    processed, reference
        Shape (samples,) or (samples, channels), with the same channels.
    rate
        Sample rate of both, in Hz.
    max_delay_s
        The largest delay or advance to accept, in seconds.

    Raises
    ------
    StimulusError
        If the channels differ, or the delay is clearly larger than `max_delay_s`.
    """
    processed, reference = as_audio(processed, "processed audio"), as_audio(reference, "reference")
    channels = columns(processed).shape[1], columns(reference).shape[1]
    if channels[0] != channels[1]:
        raise StimulusError(
            f"The processed audio has {channels[0]} channel(s) and its reference {channels[1]}. Make them equal."
        )
    reach, longest = round(max_delay_s * rate), round((_LONGEST_EXCERPT_S + 2 * max_delay_s) * rate)
    loudest = int(np.abs(columns(reference)).max(axis=1).argmax())
    first = max(0, min(loudest - longest // 2, min(len(processed), len(reference)) - longest))
    excerpts = processed[first : first + longest], reference[first : first + longest]
    delay = _waveform_delay(*excerpts, rate, reach)
    if delay is None:
        delay = _envelope_delay(*excerpts, rate, reach)
    if abs(delay) > reach:
        raise StimulusError(
            f"The processed audio is {abs(delay) / rate:.3f} s {'late' if delay > 0 else 'early'}, more than the "
            f"{max_delay_s:g} s that is corrected. Remove the padding or the cut that the method makes."
        )
    audio = np.zeros(reference.shape)
    start = max(-delay, 0)
    kept = columns(processed)[max(delay, 0) :][: len(reference) - start]
    columns(audio)[start : start + len(kept)] = kept
    return Aligned(audio, delay, len(processed) - len(reference))
