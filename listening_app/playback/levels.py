"""The gain and the ceiling that follow from a calibration."""

from listening_app.playback.calibrations import Calibration
from listening_app.session.presenting import check_ceiling
from listening_app.study.design.sitting import Playback
from listening_app.study.manifest import Stimulus


def study_gain_db(playback: Playback, calibration: Calibration | None) -> float:
    """Without a calibration the files are played as they are."""
    return playback.level_db_spl - calibration.db_spl if calibration else 0.0


def check_level(stimuli: list[Stimulus], playback: Playback, calibration: Calibration | None, trim_db: float) -> None:
    """Raise if a stimulus, turned up by `trim_db`, would pass the ceiling or clip.

    Without a calibration, the volume is taken to be set to the study's level.
    """
    check_ceiling(stimuli, playback, study_gain_db(playback, calibration), trim_db, "")
