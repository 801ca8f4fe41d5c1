"""The layouts of tables, and the ways people spell their columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from analysis.conditions import has_role
from analysis.keywords.slots import GRID_SLOTS, in_spoken_order, is_counted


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
_COUNTED = ("keywords", "keywords_correct", "scoring", "guess_rate")
_SESSION = ("session_test_id", "session_uuid", "simulated")
_REPEATS = ("repetition", "trial", *_PLAYBACK)
ABX, WINS = "ABX trials", "wins"
LAYOUTS = (
    Layout(
        "trials",
        ("listener", "condition", "snr_db"),
        ("trial", "sentence", "talker", "status", "target", *_COUNTED, *_PLAYBACK),
    ),
    Layout("difference grades", ("listener", "item", "condition", "reference_score", "system_score"), _REPEATS),
    Layout("grades", ("listener", "item", "condition", "score", "scale_min", "scale_max"), ("anchor", *_REPEATS)),
    Layout("ratings", ("listener", "item", "condition", "score"), _REPEATS),
    Layout(
        "webMUSHRA results",
        ("trial_id", "rating_stimulus", "rating_score"),
        ("session_test_id", "session_uuid", "rating_time", "rating_comment", "simulated"),
    ),
    Layout("counts", ("field", "snr_db", "condition", "correct", "trials"), ("listener", "simulated")),
    Layout("preferences", ("listener", "first", "second", "chosen"), ("item", *_REPEATS)),
    Layout(ABX, ("listener", "item", "condition", "correct"), _REPEATS),
    Layout("webMUSHRA Likert results", ("trial_id", "stimuli", "stimuli_rating"), ("rating_time", *_SESSION)),
    Layout(
        "webMUSHRA paired comparisons",
        ("trial_id", "choice_non_reference", "choice_answer"),
        ("choice_reference", "choice_time", "choice_comment", *_SESSION),
    ),
    Layout(
        "webMUSHRA BS.1116 results",
        ("trial_id", "rating_non_reference", "rating_reference_score", "rating_non_reference_score"),
        ("rating_reference", "rating_time", "choice_comment", *_SESSION),
    ),
)
KNOWN_COLUMNS = tuple(name for layout in LAYOUTS for name in layout.columns)
# The wide layouts of ratings, named by what each column of scores stands for.
BY_LISTENER, BY_CONDITION, BY_STIMULUS = "ratings by listener", "ratings by condition", "ratings by stimulus"
WIDE = (BY_LISTENER, BY_CONDITION, BY_STIMULUS)
SUMMARY = re.compile(
    r"(mean|average|avg|median|mos|std|stdev|stddev|sd|sem?|var|variance|min|max|sum|total|count|n)(score|rating)?|ci(95|90|99|low|high)?|confidence\w*|\d+ci"
)
_NO_WINS = re.compile(r"[0０]([.,]0*)?(e\+?0+)?|[-–—x]?|n/?a|nan", re.IGNORECASE)
AUDIO_SUFFIX = re.compile(r"\.(wav|flac|mp3|ogg|opus|m4a|aiff?)\b", re.IGNORECASE)
_SPELLINGS = {name.replace("_", ""): name for name in KNOWN_COLUMNS} | {
    "snr": "snr_db",
    "stimulirating1": "stimuli_rating",
}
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


def names_of(header: Sequence[str], renames: Mapping[str, str] | None = None) -> list[str]:
    """Apply `column_name` to a header row. `renames` maps our name for a column to the file's."""
    names = [column_name(cell) for cell in header]
    ours = {column_name(theirs): column_name(name) for name, theirs in (renames or {}).items()}
    replaced = {ours[name] for name in names if name in ours}
    names = [ours.get(name, f"other{name}" if name in replaced else name) for name in names]
    for position, name in enumerate(names):
        slot = name.removesuffix("response")
        # The slots of digit triplets may be called as the two sounds of a pair are.
        is_free = slot not in _SPELLINGS or slot in ("first", "second")
        if slot not in ("", name) and (slot in names or slot in GRID_SLOTS) and is_free:
            names[position] = slot + RESPONSE
    if not {"rating_score", "stimuli_rating", "choice_answer", "rating_reference_score"} & set(names):
        for name, synonyms in _SYNONYMS.items():
            used = [synonym for synonym in synonyms if synonym in names]
            if name not in names and len(used) == 1:
                names[names.index(used[0])] = name
    return names


def slots_in(names: Sequence[str]) -> list[str]:
    """Return the slots of a header. One that names GRID's slots, or no slot, must have all of GRID's columns."""
    if is_counted(names):
        return []
    slots = [name for name in names if name + RESPONSE in names]
    begun = [name for name in GRID_SLOTS if name in names or name + RESPONSE in names]
    if not slots or (len(begun) == len(GRID_SLOTS) and set(slots) <= set(begun)):
        return list(GRID_SLOTS)
    return in_spoken_order(slots)


def _layouts_for(names: Sequence[str]) -> list[Layout]:
    """Return the layouts, with the header's own slots among the columns that trials require."""
    slots = slots_in(names)
    trials, *others = LAYOUTS
    scored = (*slots, *(slot + RESPONSE for slot in slots)) or _COUNTED[:2]
    return [trials._replace(required=(*trials.required, *scored)), *others]


def layout_of(names: Sequence[str]) -> Layout | None:
    """Return the layout whose required columns are all there."""
    layout = next((layout for layout in _layouts_for(names) if set(layout.required) <= set(names)), None)
    # Right and wrong answers at an SNR are keywords, whose chance is not one half, unless listenlab exported them.
    if layout and layout.name == ABX and "snr_db" in names and "simulated" not in names:
        return None
    return layout


def is_matrix_of_wins(header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Tell whether a header and the rows below it are a square of numbers with nothing on its diagonal.

    The rows are named in a first column, or else stand in the order of the columns.
    """
    rows = [[cell.strip() for cell in row] for row in below if "".join(row).strip()]
    names = [column_name(cell) for cell in header]
    filled = [position for position, name in enumerate(names) if name]
    if len(filled) < 2 or len(rows) < 2 or set(names) & {"listener", "item", "score"}:
        return False
    # The first column has the rows' names, under an empty or any heading.
    start = min(filled[0], *(next(place for place, cell in enumerate(row) if cell) for row in rows))
    labels = [column_name(row[start]) if len(row) > start else "" for row in rows]
    columns = [name for name in names[start + 1 :] if name]
    if len(columns) > 1 and set(columns) == set(labels[: len(columns)]):
        return True
    numeric = [[bool(re.search(r"\d", cell)) for cell in (*row, *[""] * len(names))] for row in rows]
    places = [place for place in filled if any(marks[place] for marks in numeric)]
    square = [
        row + [""] * len(names) for row, marks in zip(rows, numeric, strict=True) if sum(marks) >= len(places) / 2
    ]
    return len(square) == len(places) > 1 and all(
        _NO_WINS.fullmatch(row[place]) for place, row in zip(places, square, strict=True)
    )


def missing_columns(names: Sequence[str]) -> tuple[int, str, list[str]]:
    """For the nearest layout: how many of its columns are there, its name, and those that are not."""
    layout = max(
        _layouts_for(names), key=lambda layout: sum(name in names for name in layout.required) / len(layout.required)
    )
    missing = [name for name in layout.required if name not in names]
    return len(layout.required) - len(missing), layout.name, missing


def wide_layout_of(header: Sequence[str], names: Sequence[str]) -> Layout | None:
    """Return the wide layout that a header may be. Only its rows can tell which columns hold scores."""
    if {"score", "snr_db", "rating_score", "correct"} & set(names) or sum(map(bool, names)) < 2:
        return None
    if "condition" in names:
        keys = tuple(name for name in ("item", "condition") if name in names)
        # Without items, a condition has one row, which `read_tables` checks by refusing duplicates.
        return None if "listener" in names or len(names) < 3 else Layout(BY_LISTENER, keys, ())
    if "item" in names:
        return Layout(BY_CONDITION, ("listener", "item"), ()) if "listener" in names else _numbered_listeners(names)
    stimuli = stimuli_in(header)
    scored = [name for name, cell in zip(names, header, strict=True) if cell.strip() in stimuli or has_role(name)]
    if scored:
        return Layout(BY_STIMULUS, tuple(dict.fromkeys(scored)), ())
    return Layout(BY_CONDITION, ("listener",), ()) if "listener" in names else _numbered_listeners(names)


def _numbered_listeners(names: Sequence[str]) -> Layout | None:
    """Take a run of headings such as s1, s2 and s3 for listeners; the rows must then show which is the condition."""
    stems = Counter(match[1] for name in names if (match := re.fullmatch(r"(\D+)\d+", name)))
    stem, count = max(stems.items(), key=lambda entry: entry[1], default=("", 0))
    numbered = tuple(dict.fromkeys(name for name in names if re.fullmatch(rf"{re.escape(stem)}\d+", name)))
    return Layout(BY_LISTENER, numbered, ()) if count >= 3 else None


def stimuli_in(header: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Split headings such as ``drums-codec.wav`` or ``Drums [codec]`` into item and condition.

    The split that gives the fullest grid wins. The condition is the last part, unless only the first parts include
    a name such as ``reference``. Headings that do not fit the grid are left out.
    """
    patterns = [
        r"(.+?)\s*\[(.+)\]",
        *(rf"(.+{lazy}){mark}(.+)" for mark in ("/", ":", "-", "_", " ") for lazy in ("", "?")),
    ]
    best: dict[str, tuple[str, str]] = {}
    best_merit = (0, 0)
    for pattern in patterns:
        matches = {cell.strip(): re.fullmatch(pattern, AUDIO_SUFFIX.sub("", cell.strip()[:300])) for cell in header}
        split = {cell: (match[1].strip(" _-"), match[2].strip(" _-")) for cell, match in matches.items() if match}
        firsts, lasts = (Counter(pair[side] for pair in split.values()) for side in (0, 1))
        split = {cell: pair for cell, pair in split.items() if firsts[pair[0]] > 1 or lasts[pair[1]] > 1}
        items, conditions = ({pair[side] for pair in split.values()} for side in (0, 1))
        if any(map(has_role, items)) and not any(map(has_role, conditions)):
            split = {cell: (last, first) for cell, (first, last) in split.items()}
            items, conditions = conditions, items
        is_grid = min(len(items), len(conditions)) > 1 and len(split) >= 4
        is_marked = any(AUDIO_SUFFIX.search(cell) or "[" in cell for cell in split) or any(map(has_role, conditions))
        merit = (len(split), -len(items) - len(conditions))
        if len(conditions) > 1 and (is_grid or is_marked) and merit > best_merit:
            best, best_merit = split, merit
    return best
