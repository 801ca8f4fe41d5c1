"""Turning a webMUSHRA configuration into a study."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from listening_app.errors import ListenlabError
from listening_app.study.authoring.presets import template, write_new
from listening_app.study.building.items import item_files
from listening_app.study.design.model import HIDDEN_REFERENCE, MOST_SIGNALS, is_shuffled
from listening_app.study.design.studyfile import assign
from listening_app.study.folder import Study, written_path
from listening_app.study.importers.webmushra_yaml import plain_text, read_config

_CARRIED = {
    *("type", "id", "name", "content", "reference", "stimuli", "createAnchor35", "createAnchor70", "enableLooping"),
    *("questionnaire", "testname", "testId", "pages", "mustConsent"),
}
# These steer the browser or the server, and have no bearing on a test.
_IRRELEVANT = {"bufferSize", "stopOnErrors", "remoteService", "writeResults", "showErrors", "strict", "popupContent"}
# For each option, the value that means what listenlab always does, and what that is.
_FIXED = {
    "randomize": (True, "signals always stand in random order"),
    "showConditionNames": (False, "condition names are never shown"),
    "showWaveform": (True, "the reference's waveform is always shown"),
    "switchBack": (False, "a switch always keeps the position"),
    "showButtonPreviousPage": (False, "a finished page cannot be reopened"),
    "showResults": (False, "listeners are not shown their results"),
}
_MOST_TRAINING_ITEMS = 12


@dataclass(frozen=True)
class Imported:
    """The new study, what could not be carried over as it was, and the audio files that are not there yet."""

    study: Study
    left_out: tuple[str, ...]
    missing: tuple[Path, ...]


def import_webmushra(config: str | Path, folder: str | Path, *, root: str | Path | None = None) -> Imported:
    """Write a study with the configuration's MUSHRA pages, order, anchors, texts, consent and questionnaire.

    Audio stays where it is. `root` is the folder that the configuration's paths start from; by default, the parent
    of the configuration's folder.
    """
    config, folder = Path(config), Path(folder)
    if not config.is_file():
        raise ListenlabError(f"{config} is not a file. Check the path.")
    if root and not Path(root).is_dir():
        raise ListenlabError(f"{root} is not a folder. Give the folder that holds webMUSHRA's configs/.")
    content = read_config(config)
    reader = _Reader(config, folder, Path(root) if root else _web_root(config, content["pages"]))
    reader.note_options(content)
    order = reader.group(content["pages"])
    rated = sum("reference" in page for page in reader.pages)
    if not rated:
        raise ListenlabError("\n  ".join([f"{config} has no MUSHRA page to import.", *reader.left_out]))
    if rated > _MOST_TRAINING_ITEMS:
        reader.left_out.append(
            f"Training is added, on 3 of the {rated} items; items_per_listener can shorten the test."
        )

    document = template("audio")
    settings = {
        ("title",): reader.text(content, "testname") or reader.text(content, "testId") or config.stem,
        ("session", "consent"): "\n\n".join(reader.consent),
        ("session", "closing"): reader.closing or None,
        ("session", "questions"): reader.questions or None,
        ("mushra", "folder"): None,
        ("mushra", "anchors_hz"): [],
        ("mushra", "training_items"): 3 if rated > _MOST_TRAINING_ITEMS else 0,
        ("mushra", "order"): order,
        ("mushra", "pages"): reader.pages,
    }
    for keys, value in settings.items():
        assign(document, keys, value)
    study = write_new(folder, document)
    files = dict.fromkeys(file.resolve() for item in item_files(study).values() for file in item.values())
    return Imported(study, tuple(dict.fromkeys(reader.left_out)), tuple(f for f in files if not f.is_file()))


def _web_root(config: Path, pages: Any) -> Path:
    """The nearest folder above the configuration from which its audio is found, or else the usual one."""
    parents = config.resolve().parents[:4]
    written = re.findall(r"'reference': '([^']+)'", repr(pages))
    found = (parent for parent in parents for path in written if (parent / re.sub(r"\\+", "/", path)).is_file())
    usual = next((parent.parent for parent in parents if parent.name == "configs"), parents[0].parent)
    return next(found, usual)


class _Reader:
    def __init__(self, config: Path, folder: Path, root: Path) -> None:
        self._config, self._folder, self._root = config, folder, root
        self.pages: list[dict[str, Any]] = []
        self.questions: list[dict[str, Any]] = []
        self.consent: list[str] = []
        self.closing = ""
        self.left_out: list[str] = []

    def _flag(self, page: dict[str, Any], key: str, default: bool) -> bool:
        word = str(page.get(key, "")).strip().lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0", "", "~", "null"):
            raise ListenlabError(f"{self._config}: {key} is {page[key]!r}. Write true or false.")
        return default if word in ("", "~", "null") else word in ("true", "yes", "on", "1")

    def text(self, page: dict[str, Any], key: str) -> str:
        html = page.get(key, "")
        if not isinstance(html, str):
            raise ListenlabError(f"{self._config}: {key} should be text, not {html!r}. Put it in quotes.")
        if re.search(r"<(img|video|audio|iframe|script|input)\b", html, re.IGNORECASE):
            self.left_out.append(f"Pictures, media and scripts in {page.get('id', key)!r}: only its text is kept.")
        elif re.search(r"</?\w", html):
            self.left_out.append("HTML formatting: texts keep their words and paragraphs.")
        return "" if html in ("~", "null") else plain_text(html)

    def note_options(self, page: dict[str, Any]) -> None:
        for key in page:
            if key in _FIXED:
                same, behaviour = _FIXED[key]
                if self._flag(page, key, same) != same:
                    self.left_out.append(f"{key}: {behaviour}.")
            elif key not in _CARRIED | _IRRELEVANT:
                self.left_out.append(f"The option {key} is unknown here.")

    def group(self, members: list[Any]) -> list[Any]:
        """The ids of a list of pages, nested and marked as in the configuration."""
        order: list[Any] = []
        for member in members[is_shuffled(members) :]:
            if isinstance(member, list | dict):
                order += filter(None, [self.group(member) if isinstance(member, list) else self._page(member)])
            elif member:
                self.left_out.append(f"{member!r} stands in the list of pages, and is not a page.")
        return ["random", *order] if order and is_shuffled(members) else order

    def _page(self, page: dict[str, Any]) -> str | None:
        kind = str(page.get("type", "")).strip().lower()
        if kind not in ("mushra", "generic", "consent", "finish"):
            why = "levels are set by calibration" if kind == "volume" else "only MUSHRA and text pages are imported"
            self.left_out.append(f"The page {page.get('id', '')!r} of type {kind!r}: {why}.")
            return None
        self.note_options(page)
        title, text = self.text(page, "name"), self.text(page, "content")
        for question in page.get("questionnaire") or []:
            self._question(question)
        if kind == "consent":
            self.consent += filter(None, [title, text])
        elif kind == "finish":
            self.closing = "\n\n".join(filter(None, [title, text]))
        else:
            entry = {"id": self._free_id(page, kind), "title": title, "text": text}
            self.pages.append({k: v for k, v in entry.items() if v} | (self._signals(page) if kind == "mushra" else {}))
            return entry["id"]
        return None

    def _free_id(self, page: dict[str, Any], kind: str) -> str:
        taken = {"random", *(other["id"] for other in self.pages)}
        name = wanted = str(page.get("id") or f"page{len(self.pages) + 1}")
        number = 1
        while name in taken:
            number += 1
            name = f"{wanted}-{number}"
        if name != wanted and kind == "mushra":
            self.left_out.append(f"The id {wanted!r} is used twice; one item is now {name!r}.")
        return name

    def _signals(self, page: dict[str, Any]) -> dict[str, Any]:
        name, reference, given = page.get("id", ""), page.get("reference"), page.get("stimuli")
        files = [reference, *given.values()] if isinstance(given, dict) else [None]
        if not all(file and isinstance(file, str) for file in files):
            raise ListenlabError(f"{self._config}: page {name!r} needs a reference, and stimuli as `name: file` lines.")
        signals = dict(page["stimuli"])
        if (own := signals.pop(HIDDEN_REFERENCE, reference)) != reference:
            signals["own reference"] = own
            self.left_out.append("The condition called reference is now 'own reference': the name is reserved.")
        anchors = [hz for hz in (3500, 7000) if self._flag(page, f"createAnchor{hz // 100}", False)]
        if len(signals) + len(anchors) + 1 > MOST_SIGNALS:
            self.left_out.append(f"Page {name!r} has more than {MOST_SIGNALS} signals. Remove some before the build.")
        return {
            "reference": self._path(page["reference"]),
            "anchors_hz": anchors,
            "looping": self._flag(page, "enableLooping", False),
            "stimuli": {condition: self._path(file) for condition, file in signals.items()},
        }

    def _path(self, written: str) -> str:
        if re.match(r"\w+://", written):
            self.left_out.append(
                "Audio given by web address is not fetched. Save it under the names listed as missing."
            )
            return f"audio/{written.partition('://')[2]}"
        path = Path(written.strip().replace("\\", "/"))
        # To a web server, a leading slash means its root.
        return written_path(
            path if path.is_absolute() and path.exists() else self._root / str(path).lstrip("/\\"), self._folder
        )

    def _question(self, question: Any) -> None:
        if not isinstance(question, dict) or not (question.get("name") or question.get("label")):
            self.left_out.append(f"The question {question!r} has no name.")
            return
        name = str(question.get("name") or question["label"])
        if any(other["name"] == name for other in self.questions):
            name = f"{name}-{len(self.questions) + 1}"
        options = [option for option in question.get("response") or [] if isinstance(option, dict)]
        choices = [self.text(option, "label") or str(option.get("value", "")) for option in options]
        if any(choice != option.get("value") for choice, option in zip(choices, options, strict=True)):
            self.left_out.append(f"The values of question {name!r}: answers are stored as their labels.")
        if question.get("type") == "number":
            self.left_out.append(f"The range of question {name!r}: its answer is free text.")
        entry = {"name": name, "label": self.text(question, "label"), "choices": list(dict.fromkeys(choices))}
        entry["optional"] = self._flag(question, "optional", False)  # type: ignore[assignment]
        self.questions.append({key: value for key, value in entry.items() if value})
