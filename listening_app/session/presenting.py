"""The stimuli as one listener gets them: with their prescribed gain, and never over the ceiling."""

import math
from dataclasses import replace

import numpy as np

from listening_app.errors import ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.session.procedure import Sound
from listening_app.study.building.jobs import loudest_dbfs
from listening_app.study.design.sitting import Ears, Playback
from listening_app.study.manifest import NOMINAL_DBFS, Stimulus, StimulusSet, channel_levels_dbfs
from listening_app.study.results.profiles import SIDES, read_profile
from listening_app.study.results.records import Played
from listening_app.study.results.store import SessionFile
from stimuli.prescription import amplify

_RESAMPLING_MARGIN = 1.12  # peaks between samples


def check_ceiling(
    stimuli: list[Stimulus], playback: Playback, study_gain_db: float, trim_db: float, cause: str
) -> None:
    """Raise if a stimulus, turned up by `trim_db`, would pass the ceiling or clip. `cause` opens the message."""
    loudest = max(stimuli, key=lambda stimulus: stimulus.loudest_dbfs)
    db_spl = playback.level_db_spl + trim_db + loudest.loudest_dbfs - NOMINAL_DBFS
    if db_spl > playback.ceiling_db_spl:
        cure = "set match_loudness = true for that condition"
        if cause:  # a gain that every condition gets, which matching them would not take away
            cure = "raise playback.ceiling_db_spl as far as your ethics approval allows"
        raise ListenlabError(
            f"{cause}{loudest.file} would reach {db_spl:.0f} dB SPL, over the ceiling of {playback.ceiling_db_spl:g} "
            f"dB SPL. Lower playback.level_db_spl in study.toml, or {cure}."
        )
    peak = _RESAMPLING_MARGIN * max(stimulus.peak for stimulus in stimuli)
    excess_db = 20 * math.log10(peak) + study_gain_db + trim_db
    if excess_db > 0:
        raise ListenlabError(
            f"{cause}At {playback.level_db_spl:g} dB SPL the sound would clip. Turn the amplifier up by "
            f"{math.ceil(excess_db)} dB or more and calibrate, or lower playback.level_db_spl in study.toml."
        )


class Amplified(StimulusSet):
    """Stimuli whose audio has each ear's gain. It has two channels, and an ear without a gain is silent."""

    def __init__(self, plain: StimulusSet, gains_db: dict[str, list[float]]) -> None:
        vars(self).update(vars(plain))
        self._gains_db = gains_db
        self._measured: dict[str, Stimulus] = {}

    def audio(self, stimulus: Stimulus) -> Sound:
        """Read a stimulus, and filter it."""
        audio, rate = super().audio(stimulus)
        channels, ears = audio.reshape(len(audio), -1), np.zeros((len(audio), 2))
        for ear, (side, channel) in enumerate(zip(SIDES, (0, -1), strict=True)):
            if side in self._gains_db:
                ears[:, ear] = amplify(channels[:, channel], rate, self._gains_db[side])
        return ears, rate

    def measured(self, stimulus: Stimulus) -> Stimulus:
        """The stimulus with the levels and the peak that it has after the gain."""
        if stimulus.file not in self._measured:
            audio, rate = self.audio(stimulus)
            self._measured[stimulus.file] = replace(
                stimulus,
                loudest_dbfs=loudest_dbfs(audio, rate),
                peak=float(np.abs(audio).max()),
                levels_dbfs=channel_levels_dbfs(audio),
            )
        return self._measured[stimulus.file]

    def relative_level_db(self, stimulus: Stimulus, ears: Ears = "both") -> float:
        """The level after the gain."""
        return super().relative_level_db(self.measured(stimulus), ears)


def presented(stimuli: StimulusSet, session: SessionFile, equipment: Played) -> StimulusSet:
    """What a session plays from. Raises if the listener's gain cannot be given, or any sound would be too loud."""
    study, header = stimuli.study, session.header
    settings, prescribed = study.design.section(header.test), study.design.listeners.gain != "none"
    if header.simulated or not (prescribed or any(settings.most_gain_db(s.snr_db) for s in stimuli.all)):
        return stimuli
    cause, reachable = "With its held or roved level: ", stimuli.all
    if prescribed:
        if not equipment.calibrated:
            raise ListenlabError(
                "The study gives NAL-R gain, which is safe only at a known level. Calibrate these headphones in the "
                "Sound tab, and run the session in listenlab's own window."
            )
        stimuli = Amplified(stimuli, read_profile(study.results_folder(), header.listener).gains_db(equipment.ears))
        cause = f"With the NAL-R gain for {header.listener}: "
        reachable = [stimuli.measured(stimulus) for stimulus in _reachable(stimuli, session)]
    raised = []
    for stimulus in reachable:
        gain_db = settings.most_gain_db(stimulus.snr_db)
        peak = stimulus.peak * 10 ** (gain_db / 20)
        raised.append(replace(stimulus, loudest_dbfs=stimulus.loudest_dbfs + gain_db, peak=peak))
    check_ceiling(raised, study.design.playback, equipment.gain_db, kind_of(header.test).most_trim_db, cause)
    return stimuli


def _reachable(stimuli: StimulusSet, session: SessionFile) -> list[Stimulus]:
    """Leave out only the versions of a planned item that its step rules out. Any other may yet be played."""
    steps: dict[str, list[tuple[str, float | None]]] = {}
    for step in session.plan:
        steps.setdefault(step.item, []).append(("" if step.signals else step.condition, step.snr_db))
    if not stimuli.catalogue.lists or not stimuli.study.design.section(stimuli.test).in_each_noise:
        return stimuli.all
    return [
        stimulus
        for stimulus in stimuli.all
        if any(
            condition in ("", stimulus.condition) and snr_db in (None, stimulus.snr_db)
            for condition, snr_db in steps.get(stimulus.item, [("", None)])
        )
    ]
