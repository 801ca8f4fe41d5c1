"""Reading listeners' groups and audiograms from a table."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from listening_app.errors import ListenlabError
from listening_app.study.folder import Study
from listening_app.study.results.profile_entry import changes_group, enter, has_results, why_no_gain
from listening_app.study.results.profiles import (
    AUDIOMETRIC_HZ,
    HIGHEST_DB_HL,
    LOWEST_DB_HL,
    SIDES,
    read_profile,
)
from listening_app.study.results.store import listener_id
from listening_app.study.results.withdrawn_listeners import has_withdrawn
from listening_app.study.results.wording import counted

_SIDE_WORDS = {
    "left": ("l", "left", "le", "as", "links", "gauche"),
    "right": ("r", "right", "re", "ad", "rechts", "droite"),
}
_HEADINGS = {
    "listener": ("listener", "listenerid", "id", "subject", "subjectid", "participant", "participantid"),
    "group": ("group",),
    "ear": ("ear", "side"),
    "frequency": ("frequency", "frequencyhz", "freq", "freqhz", "hz"),
    "threshold": ("threshold", "thresholddbhl", "thresholddb", "dbhl", "hl", "level"),
}
_NOT_MEASURED = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")


def threshold_db_hl(written: str) -> float | None:
    """A threshold as people write it, or None if it was not measured. Raises ValueError with the cause."""
    from analysis.reading.cells import decimal, plain

    text = re.sub(r"\s*db\s*(hl)?$", "", plain(written.strip()))
    if text in _NOT_MEASURED:
        return None
    value = decimal(text)
    if value is None or not LOWEST_DB_HL <= value <= HIGHEST_DB_HL:
        raise ValueError(f"{written!r} is not a threshold from {LOWEST_DB_HL} to {HIGHEST_DB_HL} dB HL")
    return value


def _side(word: str) -> str:
    word = re.sub(r"\bear\b|[\W_]", "", unicodedata.normalize("NFKC", word).casefold())
    return next((side for side, words in _SIDE_WORDS.items() if word in words), "")


def _hertz(written: str) -> int | None:
    """An audiometric frequency in Hz or kHz, such as ``1000``, ``1,000 Hz``, ``1k`` or ``0.5``."""
    if not (found := re.search(r"\d[\d.,' ]*|[.,]\d+", written)):
        return None
    digits = re.sub("[' ]", "", found[0]).replace(",", ".")
    if not re.fullmatch(r"\d*\.?\d*", digits):
        digits = digits.replace(".", "", 1)  # 1,000.00
    if not re.fullmatch(r"\d+\.?\d*|\.\d+", digits):
        return None
    return next((hz for hz in AUDIOMETRIC_HZ if float(digits) in (hz, hz / 1000)), None)


def _column(heading: str) -> str:
    """A column of thresholds is named by its side, if it has one, and its frequency: ``left 500`` or `` 500``."""
    heading = unicodedata.normalize("NFKC", heading).casefold()
    if re.fullmatch(r"\d(\.\d+)?e\+?\d\d?", heading):  # a spreadsheet's scientific format
        heading = f"{float(heading):g}"
    words = [word for word in re.findall(r"[^\W\d_]+", heading) if word not in ("k", "hz", "khz", "db", "hl", "dbhl")]
    sides = [side for side in map(_side, words) if side]
    others = [word for word in words if not _side(word) and word not in ("ear", "ac", "f", "x", "h", "threshold")]
    if (hz := _hertz(heading)) and not others:
        return f"{sides[0] if sides else ''} {hz}"
    bare = re.sub(r"[(\[].*[)\]]|[\W_]", "", heading)
    return next((name for name, spellings in _HEADINGS.items() if bare in spellings), "")


def _thresholds(cells: dict[str, str]) -> Iterator[tuple[str, int, float]]:
    """The side, frequency and value of each threshold in a row. Raises ValueError."""
    written = [(*name.split(" "), cell) for name, cell in cells.items() if " " in name]
    if cells.get("threshold"):
        written.append(("", cells.get("frequency", ""), cells["threshold"]))
    for side, frequency, cell in written:
        if (value := threshold_db_hl(cell)) is None:
            continue
        if not (hz := _hertz(frequency)):
            raise ValueError(f"{frequency!r} is not an audiometric frequency, such as 500 or 1000 Hz")
        ear = cells.get("ear", "")
        if not (side or _side(ear) or ear.casefold() == "both"):
            raise ValueError(f"the ear is {ear or 'not given'}, and must be left, right or both in a column “ear”")
        for own in [side or _side(ear)] if side or _side(ear) else SIDES:
            yield own, hz, value


def load_table(study: Study, path: Path, *, include_withdrawn: bool = False) -> list[str]:
    """Enter every listener of a table of groups and audiograms, or none. Returns lines to show the experimenter.

    Listeners who have withdrawn are named and left out, unless `include_withdrawn`.
    """
    from analysis.reading.lists import read_listing

    listing = read_listing(path, _column, ("listener",))
    problems = [f"{path.name}, {problem}" for problem in listing.problems]
    names: dict[str, str] = {}
    groups: dict[str, str] = {}
    ears: dict[str, dict[str, dict[int, float]]] = {}
    for place, cells in listing.rows.items():
        try:
            name = names.setdefault(cells["listener"].casefold(), listener_id(cells["listener"]))
            if (group := cells.get("group")) and groups.setdefault(name, group).casefold() != group.casefold():
                raise ValueError(f"{name} is in the group {groups[name]!r} further up")
            for side, hz, value in _thresholds(cells):
                if ears.setdefault(name, {}).setdefault(side, {}).setdefault(hz, value) != value:
                    raise ValueError(f"{name} has another threshold at {hz} Hz in the {side} ear further up")
        except (ValueError, ListenlabError) as error:
            problems.append(f"{path.name}, {place}: {str(error).rstrip('.')}.")
    if not (problems or groups or ears):
        problems.append(
            f"{path.name} has no group and no threshold. Head its columns listener, ear, 250, 500 and so on."
        )
    profiles, notes = [], []
    for name in names.values():
        if not include_withdrawn and has_withdrawn(study.results_folder(), name):
            notes.append(
                f"{name} has withdrawn, and was left out. Delete their rows from the table or, if they are to be "
                "stored, load it with `listenlab listeners STUDY --load TABLE --include-withdrawn`."
            )
            continue
        changes = {**ears.get(name, {}), **({"group": groups[name]} if name in groups else {})}
        before = read_profile(study.results_folder(), name)
        profiles.append(profile := before.model_copy(update=changes))
        if changes_group(before, profile.group):
            moved = ", with the results that they have" if has_results(study, name) else ""
            notes.append(f"{name} was moved from the group {before.group!r} to {profile.group!r}{moved}.")
        if cause := why_no_gain(study, profile):
            notes.append(f"{name} was saved, but cannot start a session. {cause}")
    enter(study, profiles, problems, need_gain=False)
    measured = sum(bool(profile.audiograms) for profile in profiles)
    unread = [f"These columns were not read: {', '.join(listing.unread)}."] if listing.unread else []
    loaded = f"Loaded {counted(len(profiles), 'listener')}, {measured} of them with audiograms."
    return [loaded, *notes, *listing.notes, *unread]
