"""What a design amounts to, told before any work starts."""

from dataclasses import dataclass, field

from listening_app.errors import USER_ERRORS
from listening_app.study.building.items import item_files
from listening_app.study.building.sentences import available_recordings, check_enough
from listening_app.study.folder import Study
from listening_app.study.results.plan import minutes

TEST_NAMES = {"intelligibility": "Intelligibility", "mushra": "MUSHRA", "srt": "Adaptive (SRT)"}


@dataclass
class Summary:
    """`lines` give each test's length and the voice; `problems` would stop a build."""

    lines: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def summarise(study: Study) -> Summary:
    design, summary = study.design, Summary()
    items = {}
    try:
        if "mushra" in design.tests and not design.mushra.from_grid:
            items = item_files(study)
            if missing := [file for files in items.values() for file in files.values() if not file.is_file()]:
                summary.problems.append(f"{len(missing)} audio files are missing, such as {missing[0]}.")
        if design.grid_tests and design.speech.corpus:
            corpus = study.locate(design.speech.corpus)
            check_enough(design, len(available_recordings(corpus, design)), corpus)
    except USER_ERRORS as error:
        summary.problems.append(str(error))
    for file in filter(None, (design.noise.file, design.noise.training_file, design.scene.sofa)):
        if design.grid_tests and not study.locate(file).is_file():
            summary.problems.append(f"{study.locate(file)} is not a file.")
    for test in design.tests:
        if test == "mushra":
            size = f"{len(items) or design.mushra.items} items"
        else:
            size = f"{design.grid_section(test).trials} trials"
        length = minutes(design, test, items=len(items), signals=2 + max(map(len, items.values()), default=0))
        summary.lines.append(f"{TEST_NAMES[test]}: {size}, about {max(length, 1):.0f} minutes.")
    if design.grid_tests and not design.speech.corpus:
        summary.lines.append("The voice is synthetic.")
    return summary
