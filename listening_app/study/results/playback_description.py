"""The report's account of how loud the sounds were, through what, and with which faults."""

import statistics

from listening_app.errors import ListenlabError
from listening_app.study.design.model import Design
from listening_app.study.manifest import Stimulus, StimulusSet
from listening_app.study.results.records import Measured
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import counted, listed, number

_MOST_FILES_READ = 40  # for each condition, where the manifest has no levels


def equipment(design: Design, sessions: list[SessionFile]) -> str:
    """Ears, nominal level, headphones and devices."""
    played = [record for session in sessions for record in session.played]
    devices = set()
    for record in played:
        device = f"{record.device}, {record.device_note}" if record.device_note else record.device
        devices.add(f"{record.headphones} through {device}" if record.headphones else device)
    ears = ["both ears" if ear == "both" else f"the {ear} ear" for ear in sorted({record.ears for record in played})]
    if any(record.calibrated for record in played):
        level = f"a calibrated, nominal {design.playback.level_db_spl:g} dB SPL"
    else:
        level = "an uncalibrated level"
    return f"Sound was played to {' or '.join(ears)} at {level} ({'; '.join(sorted(devices))})."


def _presented(stimuli: StimulusSet, sessions: list[SessionFile]) -> dict[str, list[Stimulus]]:
    """By condition, the stimuli of the scored steps that were reached, as often as they were presented."""
    by_checksum = {stimulus.sha256: stimulus for stimulus in stimuli.all}
    found: dict[str, list[Stimulus]] = {stimulus.condition: [] for stimulus in stimuli.all}
    for session in sessions:
        for hearing in session.hearings.values():
            if session.plan[hearing.step].scored and hearing.sha256 in by_checksum:
                found[hearing.condition].append(by_checksum[hearing.sha256])
        for step in session.plan[: len(session.responses)]:
            for condition in step.signals if step.scored else []:
                found[condition].append(stimuli.versions(step.item)[condition])
    return {condition: presented for condition, presented in found.items() if presented}


def condition_levels(title: str, stimuli: StimulusSet, design: Design, sessions: list[SessionFile]) -> str:
    """The level that each condition of one test really had."""
    played = [record for session in sessions for record in session.played]
    calibrated = any(record.calibrated for record in played)
    offset_db = design.playback.level_db_spl if calibrated else 0
    ears = statistics.mode(record.ears for record in played) if played else "both"
    parts = []
    for condition, presented in _presented(stimuli, sessions).items():
        if not presented[0].levels_dbfs:
            presented = presented[:: -(-len(presented) // _MOST_FILES_READ)]
        try:
            levels = [offset_db + stimuli.relative_level_db(stimulus, ears) for stimulus in presented]
        except ListenlabError:
            parts.append(f"{condition} unknown (its files are gone)")
            continue
        low, mean, high = (number(level, ".1f") for level in (min(levels), statistics.fmean(levels), max(levels)))
        parts.append(f"{condition} {mean}" if low == high else f"{condition} {mean} ({low} to {high})")
    if not parts:
        return ""
    unit = "dB SPL" if calibrated else "dB from the nominal level"
    trim = ""
    if any(design.section(stimuli.test).most_gain_db(stimulus.snr_db) for stimulus in stimuli.all):
        trim = " The gains that held and roved the level come on top."
    elif any(map(_trimmed, sessions)):
        trim = " Listeners' own changes of volume come on top."
    if design.listeners.gain != "none":
        trim += " These levels are before each listener's NAL-R gain."
    return f"{title}: over a whole stimulus, the mean levels (and ranges) in {unit} were {listed(parts)}.{trim}"


def _trimmed(session: SessionFile) -> bool:
    """Whether the listener changed the volume. The answers of the tests that allow that have a `trim_db`."""
    return any(getattr(record, "trim_db", 0) for record in session.played)


def faults(sessions: list[SessionFile]) -> list[str]:
    """Deviations in real listeners' playback: no calibration, and gaps in the sound."""
    found = []
    if uncalibrated := {s.header.listener for s in sessions if not all(record.calibrated for record in s.played)}:
        found.append(f"The level was not calibrated for {listed(sorted(uncalibrated))}.")
    dropouts = [
        response.dropout
        for session in sessions
        for index, response in session.responses.items()
        if isinstance(response, Measured) and session.plan[index].scored
    ]
    if replaced := sum(hearing.reason == "dropout" for session in sessions for hearing in session.cut_short):
        found.append(f"The sound had a gap in {counted(replaced, 'trial')}, which did not count.")
    if gaps := dropouts.count("yes"):
        found.append(f"The sound had a gap in {gaps} of the scored trials or pages.")
    if unknown := dropouts.count("unknown"):
        found.append(f"For {unknown} of the scored trials or pages it is unknown whether the sound had a gap.")
    return found
