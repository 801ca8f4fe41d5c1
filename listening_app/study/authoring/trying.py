"""Trying a user's function, command or folder on one file.

The window runs this module as a program, so that it can end the attempt at any moment. The request comes as JSON on
standard input. The outcome is printed, and the exit status says whether it worked.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

import stimuli
from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.kinds.registry import all_kinds
from listening_app.study.building.mixtures import MixtureJob
from listening_app.study.building.recipes import list_recipes
from listening_app.study.building.sources import Audio
from listening_app.study.building.trust import untrusted_code
from listening_app.study.design.condition import Condition
from listening_app.study.design.model import make_design
from listening_app.study.folder import Study
from listening_app.study.manifest import Manifest
from listening_app.study.results.sessions import tests_with_results
from listening_app.study.results.wording import counted

_SENTENCE = "bbaf2n"
_SNR_DB = 10
_WRITE_THEM = "Press “Export the mixtures…” in the Build tab, process those files, and keep their names."


def alone(folder: Path, name: str, condition: Condition) -> Study:
    """A study in this folder that uses this condition only, so that trust is asked and given for no other."""
    test = next(kind.name for kind in all_kinds() if kind.settings().mixed_conditions)
    return Study(folder, make_design({"conditions": {name: condition}, test: {"conditions": [name]}}))


def request(study: Study, name: str, condition: Condition) -> bytes:
    """What the program reads. The design need not be saved."""
    content = {"design": study.design.model_dump(exclude_unset=True), "condition": condition.model_dump()}
    return json.dumps(content | {"folder": str(study.folder), "name": name}).encode()


def try_condition(study: Study, name: str, condition: Condition) -> str:
    """Say how the condition fared on one file, or raise with the cause of its failure. Nothing is stored."""
    if condition.folder:
        return _try_folder(study, condition)
    if untrusted_code(alone(study.folder, name, condition)):
        raise ListenlabError("You have not agreed to run this code as it is now. Press “Try it” again.")
    rate, noisy = study.design.speech.sample_rate, _example(study)
    started = time.monotonic()
    if condition.function:
        with stimuli.FunctionRunner(condition.function, search_path=study.folder, timeout_s=condition.timeout_s) as run:
            processed = run(noisy, rate)
            seconds = time.monotonic() - started
    else:
        processed = stimuli.run_command(condition.command, noisy, rate, timeout_s=condition.timeout_s, cwd=study.folder)
        seconds = time.monotonic() - started
    took = f"It took {seconds:.1f} s to start and to process {len(noisy) / rate:.1f} s of synthetic speech in noise"
    return f"{took} at {rate} Hz. {_fit(condition, processed, noisy, rate)}"


def _example(study: Study) -> Audio:
    """One sentence in white noise, with the rate and the channels of the study's mixtures."""
    rate = study.design.speech.sample_rate
    speech = stimuli.synthesise(_SENTENCE, sample_rate=rate)
    if study.design.scene.kind != "none":
        speech = np.column_stack([speech, speech])
    noise = np.random.default_rng(0).standard_normal((len(speech) + 2 * rate, *speech.shape[1:]))
    return stimuli.mix(speech, noise, rate, snr_db=_SNR_DB, noise_start=0).noisy


def _fit(condition: Condition, processed: Audio, noisy: Audio, rate: int) -> str:
    aligned = stimuli.align(processed, noisy, rate)
    if np.abs(aligned.audio).max() >= 1 and not condition.match_loudness:
        raise ListenlabError("Its output would clip. Check that full scale is at 1, or tick “Match the loudness”.")
    if not aligned.delay_samples:
        return "It adds no delay."
    return f"Its delay is {1000 * aligned.delay_samples / rate:.1f} ms, which the build removes."


def _try_folder(study: Study, condition: Condition) -> str:
    folder = study.locate(condition.folder)
    if not folder.is_dir() or not any(folder.iterdir()):
        raise ListenlabError(f"{folder} is not a folder with audio in it. {_WRITE_THEM}")
    files = {file.stem.casefold(): file for file in stimuli.find_audio(folder)}
    recipes = list_recipes(study, Manifest.read(study), tests_with_results(study))
    jobs = {Path(job.name).stem.casefold(): job for job in recipes.jobs if isinstance(job, MixtureJob)}
    there = [stem for stem in jobs if stem in files]
    if not there:
        raise ListenlabError(f"No file in {folder} has the name of one of this design's mixtures. {_WRITE_THEM}")
    job, file = jobs[there[0]].limited_to([]), files[there[0]]
    if problems := stimuli.audio_problems([file]):
        raise ListenlabError(problems[0])
    found = f"The folder has {len(there)} of the study's {counted(len(jobs), 'mixture')}. {file.name} was read."
    if not all(path.exists() for path in job.source_paths()):
        return f"{found} The build will measure its delay."
    processed, noisy = stimuli.read_audio(file, sample_rate=job.rate)[0], job.mixture().noisy
    if processed.shape[1:] != noisy.shape[1:]:
        raise ListenlabError(f"{file} does not have the mixture's number of channels.")
    return f"{found} {_fit(condition, processed, noisy, job.rate)}"


def main() -> int:
    """Answer one request."""
    asked = json.load(sys.stdin.buffer)
    study = Study(Path(asked["folder"]), make_design(asked["design"]))
    try:
        outcome, status = try_condition(study, asked["name"], Condition.model_validate(asked["condition"])), 0
    except USER_ERRORS as error:
        outcome, status = str(error), 1
    sys.stdout.buffer.write(outcome.encode(errors="replace"))
    return status


if __name__ == "__main__":
    sys.exit(main())
