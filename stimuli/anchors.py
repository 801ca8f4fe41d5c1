"""The low-pass anchors of a MUSHRA test."""

from scipy.signal import firwin, kaiserord, oaconvolve

from stimuli.errors import StimulusError
from stimuli.signals import Audio, as_audio, columns

_STOP_RATIO = 4000 / 3500
_ATTENUATION_DB = 60.0


def lowpass_anchor(audio: Audio, rate: int, cutoff_hz: float) -> Audio:
    """Low-pass audio without shifting it in time.

    The response is flat within 0.1 dB up to the cut-off, and more than 50 dB down from 8/7 of it
    (4 kHz for the 3.5 kHz anchor), or at half the sample rate if that comes first.

    Parameters
    ----------
    audio
        Shape (samples,) or (samples, channels).
    rate
        Sample rate in Hz.
    cutoff_hz
        Upper edge of the pass band, below half the sample rate.

    Returns
    -------
    ndarray
        Audio of the same shape.
    """
    audio = as_audio(audio, "audio")
    nyquist_hz = rate / 2
    if not 0 < cutoff_hz < nyquist_hz:
        raise StimulusError(
            f"Audio at {rate} Hz ends at {nyquist_hz:g} Hz, so it cannot carry a {cutoff_hz:g} Hz anchor. "
            "Choose a cut-off between 0 and that, or leave the anchor out."
        )
    stop_hz = min(cutoff_hz * _STOP_RATIO, nyquist_hz)
    length, beta = kaiserord(_ATTENUATION_DB, (stop_hz - cutoff_hz) / nyquist_hz)
    # An odd length puts the centre on a sample.
    taps = firwin(length | 1, (cutoff_hz + stop_hz) / 2, window=("kaiser", beta), fs=rate)
    return oaconvolve(columns(audio), taps[:, None], mode="same", axes=0).reshape(audio.shape)
