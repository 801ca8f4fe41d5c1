"""The studies that were opened last on this computer."""

from contextlib import suppress
from pathlib import Path

from listening_app.errors import USER_ERRORS
from listening_app.settings import read_settings, update_settings
from listening_app.study.folder import STUDY_FILE

_MOST = 8


def _stored() -> list[str]:
    """Damaged settings keep no study from opening. The Sound tab says what is wrong with them."""
    with suppress(*USER_ERRORS):
        return list(read_settings().get("recent", []))
    return []


def recent_studies() -> list[Path]:
    """Their folders, the latest first. One that is away, such as on a memory stick, returns when it is back."""
    found = []
    for folder in map(Path, _stored()):
        with suppress(OSError):
            if (folder / STUDY_FILE).is_file():
                found.append(folder)
    return found


def remember_study(folder: Path) -> None:
    """Put a study first."""
    with suppress(*USER_ERRORS):
        update_settings(recent=list(dict.fromkeys([str(folder), *_stored()]))[:_MOST])
