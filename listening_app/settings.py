"""What belongs to this computer and not to a study: calibrations, the chosen device, trusted code."""

import json
import os
from pathlib import Path
from typing import Any

from platformdirs import user_config_path

from listening_app.errors import ListenlabError, refuse_later_format
from listening_app.files import write_text

FORMAT = 2
"""Format 2 adds the channels, mode and sink of a calibration. Every key of format 1 keeps its meaning."""


def _path() -> Path:
    return Path(os.environ.get("LISTENLAB_HOME") or user_config_path("listenlab", appauthor=False)) / "settings.json"


def read_settings() -> dict[str, Any]:
    """The stored settings, of this format or an earlier one."""
    path = _path()
    if not path.exists():
        return {"format": FORMAT}
    try:
        settings = json.loads(path.read_bytes())
        refuse_later_format(path, settings["format"], FORMAT)
    except (ValueError, KeyError, TypeError) as error:
        raise ListenlabError(f"{path} is damaged ({error}). Restore it, or delete it and calibrate again.") from error
    return dict(settings)


def update_settings(**changes: Any) -> None:
    """Store these keys and keep the others."""
    write_text(_path(), json.dumps(read_settings() | changes | {"format": FORMAT}, indent=1))
