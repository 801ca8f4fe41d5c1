"""The gain and the ceiling that follow from a calibration."""

import math

from listening_app.errors import ListenlabError
from listening_app.playback.calibrations import Calibration
from listening_app.study.design.sections import Playback
from listening_app.study.manifest import NOMINAL_DBFS, Stimulus

_RESAMPLING_MARGIN = 1.12  # peaks between samples


def study_gain_db(playback: Playback, calibration: Calibration | None) -> float:
    """Without a calibration the files are played as they are."""
    return playback.level_db_spl - calibration.db_spl if calibration else 0.0


def check_level(stimuli: list[Stimulus], playback: Playback, calibration: Calibration | None, trim_db: float) -> None:
    """Raise if a stimulus, turned up by `trim_db`, would pass the ceiling or clip.

    Without a calibration, the volume is taken to be set to the study's level.
    """
    loudest = max(stimuli, key=lambda stimulus: stimulus.loudest_dbfs)
    db_spl = playback.level_db_spl + trim_db + loudest.loudest_dbfs - NOMINAL_DBFS
    if db_spl > playback.ceiling_db_spl:
        raise ListenlabError(
            f"{loudest.file} would reach {db_spl:.0f} dB SPL, over the ceiling of {playback.ceiling_db_spl:g} dB SPL. "
            "Lower playback.level_db_spl in study.toml, or set match_loudness = true for that condition."
        )
    peak = _RESAMPLING_MARGIN * max(stimulus.peak for stimulus in stimuli)
    excess_db = 20 * math.log10(peak) + study_gain_db(playback, calibration) + trim_db
    if excess_db > 0:
        raise ListenlabError(
            f"At {playback.level_db_spl:g} dB SPL the sound would clip. Turn the amplifier up by "
            f"{math.ceil(excess_db)} dB or more and calibrate, or lower playback.level_db_spl in study.toml."
        )
