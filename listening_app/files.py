"""Writing, naming and fingerprinting files."""

import hashlib
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

from enhancer.files import replacing as replacing


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, all at once."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def slug(text: str) -> str:
    """A short form of a user's text that is safe inside a file name on every system. It is not unique."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9-]+", "-", plain).strip("-")[:32] or "x"


def checksum(path: Path) -> str:
    """A file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*parts: Any) -> str:
    """A stable 16-digit name for JSON-like values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def seed_from(*parts: Any) -> int:
    """A seed that depends on `parts` alone, so that a change elsewhere in a study leaves this draw as it was."""
    return int(digest(*parts), 16)
