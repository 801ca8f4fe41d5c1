"""Checking that this computer can run sessions."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.playback import device
from listening_app.playback.output import Output
from listening_app.study.design.sitting import Playback
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet, is_intact
from listening_app.study.results.sessions import check_writable, refuse_clashes, survey
from listening_app.study.results.wording import counted
from listening_app.ui.startup import window_problem


@dataclass(frozen=True)
class Finding:
    """When not `ok`, `text` says how to mend it."""

    subject: str
    ok: bool
    text: str


def _finding(subject: str, check: Callable[[], str]) -> Finding:
    try:
        return Finding(subject, True, check())
    except USER_ERRORS as error:
        return Finding(subject, False, str(error))


def _chosen_output() -> str:
    with closing(Output(Playback())) as output:
        stream, calibration = output.stream, output.calibration
        time.sleep(0.2)
        if not stream.alive:
            raise ListenlabError(f"{stream.name} opens but does not play. Plug it in again, or choose another.")
    level = "Not calibrated: do that in the window's Sound tab."
    if calibration:
        level = f"Calibrated with {calibration.headphones} on {calibration.day}."
    elif doubt := output.level_doubt():
        level = f"{doubt} A session will ask before it plays."
    name = f"{stream.name} ({stream.route.note})" if stream.route.note else stream.name
    plays = f"{name} plays at {stream.rate} Hz with {1000 * stream.latency_s:.0f} ms latency."
    return " ".join([plays, level, *stream.route.warnings])


def _described(found: device.Device) -> str:
    rates = ", ".join(map(str, device.supported_rates(found)))
    return f"{found.name} ({f'{rates} Hz' if rates else 'busy'})"


def sound_findings() -> list[Finding]:
    """Whether the chosen output plays, and which others there are."""
    chosen = _finding("Sound", _chosen_output)
    try:
        devices = device.offered(device.rescan())
    except ListenlabError:
        devices = []
    return [chosen, *(Finding("Device", True, _described(found)) for found in devices)]


def _stimuli(study: Study, test: str) -> str:
    stimuli = StimulusSet.open(study, test).all
    if damaged := sum(not is_intact(study, stimulus) for stimulus in stimuli):
        what = "1 file is missing or has changed" if damaged == 1 else f"{damaged} files are missing or have changed"
        raise ListenlabError(f"{what}. Run `listenlab build`.")
    return "1 file matches its checksum." if len(stimuli) == 1 else f"{len(stimuli)} files match their checksums."


def _results(study: Study) -> str:
    check_writable(study.results_folder())
    found = survey(study)
    refuse_clashes(study, found.sessions)
    if found.unreadable:
        raise ListenlabError("\n  ".join(found.unreadable.values()))
    return f"{study.results_folder()} can be written to, and its {counted(len(found.sessions), 'session')} can be read."


def _working_folder() -> str:
    check_writable(Path.cwd())
    return f"{Path.cwd()} can be written to. Name a study to check its own results folder."


def examine(folder: Path | None) -> list[Finding]:
    """Check Qt, the sound, and a study's results folder and stimuli."""
    study = Study.open(folder) if folder else None
    problem = window_problem()
    findings = [Finding("Qt", not problem, problem or "A window can open."), *sound_findings()]
    if study is None:
        return [*findings, _finding("Results folder", _working_folder)]
    findings.append(_finding("Results folder", lambda: _results(study)))
    return findings + [_finding(f"Stimuli ({test})", partial(_stimuli, study, test)) for test in study.design.tests]
