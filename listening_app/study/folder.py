"""A study's folder and the places in it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from listening_app.errors import ListenlabError
from listening_app.locales import markup
from listening_app.study.design import comparability
from listening_app.study.design.model import Design
from listening_app.study.design.studyfile import parse_design, read_document

STUDY_FILE = "study.toml"
STIMULI_FOLDER = "stimuli"


@dataclass(frozen=True)
class Study:
    """A study's folder, and its design as it was when opened."""

    folder: Path
    design: Design

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """Open a study from its folder or its study.toml."""
        path = Path(path)
        folder = path.parent if path.name == STUDY_FILE else path
        file = folder / STUDY_FILE
        if not file.is_file():
            raise ListenlabError(f"{folder} is not a study: it has no {STUDY_FILE}. Make one with `listenlab new`.")
        return cls(folder.resolve(), parse_design(read_document(file), file))

    @property
    def file(self) -> Path:
        """The path of study.toml."""
        return self.folder / STUDY_FILE

    @property
    def title(self) -> str:
        """The design's title, or else the folder's name."""
        return self.design.title or self.folder.name

    @property
    def stimuli_folder(self) -> Path:
        """Where the build puts the stimuli and their manifest."""
        return self.folder / STIMULI_FOLDER

    def results_folder(self, *, simulated: bool = False) -> Path:
        """Where sessions are stored. Simulated listeners have a folder of their own."""
        return self.folder / "results" / "simulated" if simulated else self.folder / "results"

    def locate(self, written: str) -> Path:
        """The file that a path in study.toml means, whichever system wrote it."""
        return self.folder / Path(written.replace("\\", "/")).expanduser()

    def check_pictures(self) -> None:
        """Raise if a text names a picture that cannot be shown."""
        for text in comparability.all_strings(self.design):
            for picture in markup.pictures(text):
                markup.find_picture(picture, self.folder)


def written_path(path: Path, folder: Path) -> str:
    """How the study.toml in `folder` names `path`."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()
