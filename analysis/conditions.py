"""The order of conditions, and those with a special role."""

import re
from collections.abc import Iterable, Sequence

_UNPROCESSED = ("unp", "unprocessed", "noisy", "baseline")
_REFERENCE = ("reference", "hiddenreference", "hiddenref", "ref")
# What opinion tests call the recording itself. It is a baseline, but no hidden reference to screen with.
_ORIGINAL = ("original", "natural", "groundtruth", "gt", "clean", "source")


def _plain(name: str) -> str:
    return re.sub(r"[\s_\-]", "", name.casefold())


def find(names: Iterable[str], *wanted: str) -> str | None:
    """Return the first wanted name that is present: as spelt, or else ignoring case, spaces and hyphens."""
    names = list(names)
    for name in wanted:
        if match := name if name in names else next((n for n in names if _plain(n) == _plain(name)), None):
            return match
    return None


def hidden_reference(names: Iterable[str]) -> str | None:
    """Return the name of MUSHRA's hidden reference, if there is one."""
    return find(names, *_REFERENCE)


def is_anchor(name: str) -> bool:
    """Tell whether a condition is a MUSHRA anchor."""
    return "anchor" in name.casefold()


def has_role(name: str) -> bool:
    """Tell whether a name is that of a baseline, a reference or an anchor."""
    return is_anchor(name) or _plain(name) in (*_UNPROCESSED, *_REFERENCE, *_ORIGINAL)


def natural_key(name: object) -> list[tuple[int, str]]:
    """Sort key under which C2 comes before C10."""
    parts = re.split(r"([0-9]+)", str(name).casefold())
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)] + [(-1, str(name))]


def in_order(names: Iterable[str], preferred: Sequence[str] = ()) -> list[str]:
    """Order conditions: the reference, those in `preferred`, the unprocessed one, the others by name, anchors."""
    present = set(names)
    reference, unprocessed = hidden_reference(sorted(present)), find(sorted(present), *_UNPROCESSED)

    def key(name: str) -> tuple:
        listed = preferred.index(name) if name in preferred else len(preferred)
        return name != reference, listed, name != unprocessed, is_anchor(name), natural_key(name)

    return sorted(present, key=key)


def baseline_by_name(names: Iterable[str]) -> str | None:
    """Return the unprocessed condition, or else the hidden reference or the original, if there is one."""
    return find(names, *_UNPROCESSED, *_REFERENCE, *_ORIGINAL)


def default_baseline(ordered: Sequence[str]) -> str:
    """Choose the `baseline_by_name`, or else the first condition."""
    return baseline_by_name(ordered) or ordered[0]
