"""What a design amounts to, told before any work starts."""

from dataclasses import dataclass, field
from pathlib import Path

from listening_app.errors import USER_ERRORS
from listening_app.kinds.registry import kind_of
from listening_app.study.authoring.own_sentences import list_summary
from listening_app.study.building.noise_band import narrow_noises
from listening_app.study.building.sentences import checked_corpus
from listening_app.study.folder import Study
from listening_app.study.results.wording import counted


@dataclass(frozen=True)
class Length:
    """A test's size, such as ``"90 trials"``, and roughly how long it takes a listener."""

    size: str
    minutes: float


@dataclass
class Summary:
    """`lines` give each test's length, their total and the voice; `problems` would stop a build.

    `minutes` is how long all tests take one listener: the sum of the whole minutes that the lines give.
    """

    lines: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    minutes: int = 0


def summarise(study: Study) -> Summary:
    """Look at the design and its files. No audio is read but the start of a recorded noise."""
    design, summary = study.design, Summary()
    missing: dict[Path, None] = {}
    for kind in map(kind_of, design.tests):
        try:
            length = kind.length(study)
            minutes = round(max(length.minutes, 1))
            summary.minutes += minutes
            summary.lines.append(f"{kind.title}: {length.size}, about {counted(minutes, 'minute')}.")
            missing |= dict.fromkeys(file for file in kind.audio_files(study) if not file.is_file())
        except USER_ERRORS as error:
            summary.problems.append(str(error))
    if len(summary.lines) == len(design.tests) > 1:
        summary.lines.append(f"In all, one listener needs about {summary.minutes} minutes.")
    if missing:
        how_many = (
            "1 audio file is missing:" if len(missing) == 1 else f"{len(missing)} audio files are missing, such as"
        )
        summary.problems.append(f"{how_many} {next(iter(missing))}.")
    for check in (_check_corpus, Study.check_pictures):
        try:
            check(study)
        except USER_ERRORS as error:
            summary.problems.append(str(error))
    if design.mixture_tests:
        written = [
            file for noise in (design.noise, *design.noises.values()) for file in (noise.file, noise.training_file)
        ]
        files = [study.locate(file) for file in (*written, design.scene.sofa) if file]
        summary.problems += [f"{file} is not a file." for file in files if not file.is_file()]
        if narrow := dict.fromkeys(note for test in design.mixture_tests for note in narrow_noises(study, test)):
            summary.lines += [*narrow, "To mask all of the speech, use a wider noise or a lower speech.sample_rate."]
        if not design.speech.recorded and not all(design.section(test).own_speech for test in design.mixture_tests):
            summary.lines.append("The voice is synthetic.")
        elif design.speech.sentence_list and not summary.problems:
            summary.lines += list_summary(study)
    summary.problems = list(dict.fromkeys(summary.problems))  # tests that share a folder share its faults
    return summary


def _check_corpus(study: Study) -> None:
    design = study.design
    if design.mixture_tests and design.speech.recorded:
        checked_corpus(study)
