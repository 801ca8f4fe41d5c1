"""A study's sentence material: GRID, or a lab's own list, of which the build keeps a record."""

import functools
import json
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from listening_app.errors import ListenlabError, refuse_later_format
from listening_app.files import write_text
from listening_app.study.design.speech import Speech
from listening_app.study.folder import Study
from stimuli.materials import own
from stimuli.materials.grid import GRID
from stimuli.materials.material import SentenceMaterial, Slot
from stimuli.materials.words import plain

FORMAT = 1
_UNNAMED_TALKER = "talker"
_MOST_PROBLEMS = 40
_HEADINGS = {
    "file": ("file", "filename", "filepath", "path", "audio", "audiofile", "wav"),
    "text": ("text", "transcript", "transcription"),
    "talker": ("talker", "speaker"),
    "keywords": ("keywords", "keyword"),
}


@dataclass(frozen=True)
class SentenceList:
    """The rows of a list, everything that is wrong with them, and what was inferred while reading."""

    rows: list[own.ListedRecording]
    problems: list[str]
    notes: list[str]


def _column(heading: str) -> str:
    bare = re.sub(r"[(\[].*[)\]]|[\W_]", "", heading.casefold())
    return next((name for name, spellings in _HEADINGS.items() if bare in spellings), "")


def _recording(folder: Path, written: str) -> Path:
    """The file that a cell names. macOS and other systems spell accents in file names differently."""
    spellings = [folder / unicodedata.normalize(form, written.replace("\\", "/")) for form in ("NFC", "NFD")]
    return next((path for path in spellings if path.is_file()), spellings[0])


def read_sentence_list(path: Path) -> SentenceList:
    """Read a table with the columns ``file`` and ``text``, and perhaps ``talker`` and ``keywords``."""
    from analysis.reading.lists import read_listing

    listing = read_listing(path, _column, ("file", "text"))
    found = SentenceList([], list(listing.problems), listing.notes)
    if listing.unread:
        found.notes.append(f"These columns of {path.name} are not read: {', '.join(listing.unread)}.")
    texts: dict[str, str] = {}
    talkers: dict[str, str] = {}
    files: dict[Path, str] = {}
    has_talkers = any(cells.get("talker") for cells in listing.rows.values())
    for place, cells in listing.rows.items():
        text, talker = " ".join(cells["text"].split()), cells.get("talker") or _UNNAMED_TALKER
        if not cells["file"] or not plain(text):
            found.problems.append(f"{place}: the {'text' if cells['file'] else 'file'} is empty.")
            continue
        file = _recording(path.parent, cells["file"])
        if not file.is_file():
            found.problems.append(f"{place}: the file {cells['file']} is missing. Paths start from the list's folder.")
        elif files.setdefault(file, place) != place:
            found.problems.append(f"{place}: {cells['file']} is also on {files[file]}. Delete one of the two.")
        if has_talkers and not cells.get("talker"):
            found.problems.append(f"{place}: the talker is empty, and other rows have one.")
        # Spellings that differ only in case or punctuation are one sentence, which no listener may hear twice.
        text, talker = texts.setdefault(plain(text), text), talkers.setdefault(talker.casefold(), talker)
        found.rows.append(own.ListedRecording(file, talker, text, cells.get("keywords", ""), place))
    return found


def material_from(listed: SentenceList, speech: Speech) -> tuple[own.OwnSentences, list[str]]:
    """The material that a list makes under these settings, and all of its problems."""
    if speech.response == "closed":
        stated = [Slot(slot.name, tuple(slot.choices)) for slot in speech.slots]
        material, problems = own.closed_set(listed.rows, stated)
    else:
        material, problems = own.open_set(listed.rows)
    return material, listed.problems + problems


def refuse_list(path: Path, problems: list[str]) -> None:
    """Raise one error that names every problem, if there is any."""
    if problems:
        more = [f"... and {len(problems) - _MOST_PROBLEMS} more."] if len(problems) > _MOST_PROBLEMS else []
        shown = problems if not more else [*problems[: _MOST_PROBLEMS - 1], *more, problems[-1]]
        raise ListenlabError("\n  ".join([f"The sentence list {path} cannot be used:", *shown]))


def _record_path(study: Study) -> Path:
    return study.stimuli_folder / "sentences.json"


def record_material(study: Study, material: SentenceMaterial) -> None:
    """Keep a lab's own slots and keywords with the stimuli, so that sessions and analysis do not need the list."""
    if isinstance(material, own.OwnSentences):
        slots = {slot.name: slot.choices for slot in material.slots}
        content = {"format": FORMAT, "slots": slots, "keywords": material.sentences}
        write_text(_record_path(study), json.dumps(content, ensure_ascii=False))


def built_material(study: Study) -> SentenceMaterial:
    """The material that the study's stimuli were built from."""
    if not study.design.speech.sentence_list:
        return GRID
    path = _record_path(study)
    try:
        return _parse_record(path.read_bytes(), path)
    except (FileNotFoundError, ValueError, KeyError, TypeError) as error:
        raise ListenlabError(f"{path} is missing or damaged. Run `listenlab build`.") from error


def has_material(study: Study) -> bool:
    """Whether `built_material` has something to read."""
    return not study.design.speech.sentence_list or _record_path(study).is_file()


@functools.lru_cache(2)
def _parse_record(data: bytes, path: Path) -> own.OwnSentences:
    content = json.loads(data)
    refuse_later_format(path, content["format"], FORMAT)
    slots = tuple(Slot(name, tuple(choices)) for name, choices in content["slots"].items())
    return own.OwnSentences(slots, {text: tuple(map(tuple, words)) for text, words in content["keywords"].items()})
