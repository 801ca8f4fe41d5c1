"""The layouts of tables, and the ways people spell their columns."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from analysis.keywords.slots import GRID_SLOTS, in_spoken_order


class Layout(NamedTuple):
    """A kind of table, and the columns by which it is known."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        """All the columns that are read."""
        return self.required + self.optional


RESPONSE = "_response"
_PLAYBACK = ("underruns", "level_db_spl", "device", "simulated")
_LAYOUTS = (
    Layout(
        "trials",
        ("listener", "condition", "snr_db"),
        ("trial", "sentence", "talker", "status", "target", *_PLAYBACK),
    ),
    Layout("ratings", ("listener", "item", "condition", "score"), ("repetition", *_PLAYBACK)),
    Layout(
        "webMUSHRA results",
        ("trial_id", "rating_stimulus", "rating_score"),
        ("session_test_id", "session_uuid", "rating_time", "rating_comment", "simulated"),
    ),
    Layout("counts", ("field", "snr_db", "condition", "correct", "trials"), ("listener", "simulated")),
)
_SPELLINGS = {name.replace("_", ""): name for layout in _LAYOUTS for name in layout.columns} | {"snr": "snr_db"}
# Tried only where the proper name is absent.
_SYNONYMS = {
    "listener": ("listenerid", "subject", "subjectid", "participant", "participantid"),
    "score": ("rating",),
    "correct": ("ncorrect",),
    "trials": ("ntrials",),
}


def column_name(text: str) -> str:
    """Return the proper name of a column, whatever its case, spacing and bracketed unit; others are only tidied."""
    text = unicodedata.normalize("NFKC", text[:200]).casefold().replace("color", "colour")
    whole, bare = (re.sub(r"[\W_]", "", form) for form in (text, re.sub(r"[(\[][^(\[]*[)\]]", "", text)))
    return _SPELLINGS.get(whole) or _SPELLINGS.get(bare) or whole


def names_of(header: Sequence[str]) -> list[str]:
    """Apply `column_name` to a header row."""
    names = [column_name(cell) for cell in header]
    for position, name in enumerate(names):
        slot = name.removesuffix("response")
        if slot not in ("", name) and (slot in names or slot in GRID_SLOTS) and slot not in _SPELLINGS:
            names[position] = slot + RESPONSE
    if "rating_score" not in names:
        for name, synonyms in _SYNONYMS.items():
            used = [synonym for synonym in synonyms if synonym in names]
            if name not in names and len(used) == 1:
                names[names.index(used[0])] = name
    return names


def proper_name(text: str) -> str:
    """Name one cell of a header row taken by itself."""
    return names_of([text])[0]


def slots_in(names: Sequence[str]) -> list[str]:
    """Return the slots of a header. One that names GRID's slots, or no slot, must have all of GRID's columns."""
    slots = [name for name in names if name + RESPONSE in names]
    begun = [name for name in GRID_SLOTS if name in names or name + RESPONSE in names]
    if not slots or (len(begun) == len(GRID_SLOTS) and set(slots) <= set(begun)):
        return list(GRID_SLOTS)
    return in_spoken_order(slots)


def _layouts_for(names: Sequence[str]) -> list[Layout]:
    """Return the layouts, with the header's own slots among the columns that trials require."""
    slots = slots_in(names)
    trials, *others = _LAYOUTS
    return [trials._replace(required=(*trials.required, *slots, *(slot + RESPONSE for slot in slots))), *others]


def layout_of(names: Sequence[str]) -> Layout | None:
    """Return the layout whose required columns are all there."""
    return next((layout for layout in _layouts_for(names) if set(layout.required) <= set(names)), None)


def missing_columns(names: Sequence[str]) -> tuple[int, str, list[str]]:
    """For the nearest layout: how many of its columns are there, its name, and those that are not."""
    layout = max(
        _layouts_for(names), key=lambda layout: sum(name in names for name in layout.required) / len(layout.required)
    )
    missing = [name for name in layout.required if name not in names]
    return len(layout.required) - len(missing), layout.name, missing
