"""The errors that a user can mend."""

from pathlib import Path

from analysis import AnalysisError
from enhancer import EnhancerError
from stimuli import StimulusError


class ListenlabError(Exception):
    """A mistake or fault whose message names the file, the place and the cure."""


USER_ERRORS = (ListenlabError, AnalysisError, EnhancerError, StimulusError, OSError)


def refuse_later_format(path: Path, stored: int, known: int) -> None:
    """Raise if the format that a file states is later than the last that this release can read."""
    if stored > known:
        raise ListenlabError(f"{path} was written by a later listenlab. Update the program.")
