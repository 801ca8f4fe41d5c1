"""The NAL-R prescription of hearing-aid gain (Byrne and Dillon, 1986), and a filter that gives it."""

from collections.abc import Mapping, Sequence

import numpy as np

from stimuli.errors import StimulusError
from stimuli.signals import Audio, fft_length

FREQUENCIES_HZ = (250, 500, 1000, 2000, 4000, 6000)
MOST_MEAN_LOSS_DB = 60.0
_CORRECTIONS_DB = (-17, -8, 1, -1, -2, -2)
_RINGING_S = 0.1


def nal_r_gains_db(thresholds_db_hl: Mapping[int, float]) -> list[float]:
    """Return one ear's gain at each of `FREQUENCIES_HZ`, from its thresholds by frequency in Hz.

    A threshold at 6 kHz that was not measured is interpolated between its neighbours, on a logarithmic axis.

    Raises
    ------
    StimulusError
        If a threshold is missing, or the loss is beyond the formula's range.
    """
    measured = sorted(thresholds_db_hl)
    missing = [hz for hz in FREQUENCIES_HZ if hz not in measured and not (hz == 6000 and 8000 in measured)]
    if missing:
        raise StimulusError(f"NAL-R needs the threshold at {', '.join(map(str, missing))} Hz.")
    losses = np.interp(np.log(FREQUENCIES_HZ), np.log(measured), [thresholds_db_hl[hz] for hz in measured])
    if (mean := losses[1:4].mean()) > MOST_MEAN_LOSS_DB:
        raise StimulusError(
            f"The mean loss at 500, 1000 and 2000 Hz is {mean:.1f} dB HL. NAL-R holds up to {MOST_MEAN_LOSS_DB:g} "
            "dB HL, and would give a severe loss too little gain."
        )
    gains = 0.05 * losses[1:4].sum() + 0.31 * losses + _CORRECTIONS_DB
    return [round(float(gain), 2) for gain in np.maximum(gains, 0)]


def amplify(audio: Audio, rate: int, gains_db: Sequence[float]) -> Audio:
    """Filter audio of shape (samples,), without delay, to have these gains at `FREQUENCIES_HZ`.

    Between them the gain in dB is linear in the logarithm of frequency, and beyond them it is constant.
    """
    length = fft_length(len(audio) + round(_RINGING_S * rate))
    hz = np.maximum(np.fft.rfftfreq(length, 1 / rate), 1)
    gain = 10 ** (np.interp(np.log(hz), np.log(FREQUENCIES_HZ), gains_db) / 20)
    return np.fft.irfft(np.fft.rfft(audio, length) * gain, length)[: len(audio)]
