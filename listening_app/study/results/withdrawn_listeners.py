"""Recognising the id of a listener who has withdrawn, without keeping it in clear."""

import secrets
from pathlib import Path

from listening_app.files import digest, write_text

_FILE = "withdrawn_listeners.txt"


def _entries(results: Path) -> list[str]:
    """Each is a random salt, a colon, and the digest of that salt and an id."""
    return (results / _FILE).read_text(encoding="utf-8").split() if (results / _FILE).exists() else []


def _entry(salt: str, listener: str) -> str:
    return f"{salt}:{digest(salt, listener.casefold())}"


def has_withdrawn(results: Path, listener: str) -> bool:
    """Whether a listener with this id, in any letter case, was withdrawn from a results folder."""
    return any(entry == _entry(entry.partition(":")[0], listener) for entry in _entries(results))


def note_withdrawal(results: Path, listener: str) -> None:
    """Remember that this listener has withdrawn."""
    if not has_withdrawn(results, listener):
        entries = [*_entries(results), _entry(secrets.token_hex(8), listener)]
        write_text(results / _FILE, "\n".join(sorted(entries)) + "\n")
