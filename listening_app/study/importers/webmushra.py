"""Turning a webMUSHRA configuration into a study."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from listening_app.errors import ListenlabError
from listening_app.files import slug
from listening_app.kinds.kind import Kind
from listening_app.kinds.registry import all_kinds
from listening_app.locales.markup import PICTURE_SUFFIXES
from listening_app.locales.texts import find_language
from listening_app.study.authoring.presets import template, write_new
from listening_app.study.design.base import Keys
from listening_app.study.design.page_order import is_shuffled, members_of
from listening_app.study.design.studyfile import assign
from listening_app.study.folder import Study, written_path
from listening_app.study.importers.html_text import markdown_text, plain_text
from listening_app.study.importers.webmushra_yaml import read_config

_CARRIED = {
    *("type", "id", "name", "content", "reference", "stimuli", "createAnchor35", "createAnchor70", "enableLooping"),
    *("questionnaire", "testname", "testId", "pages", "mustConsent", "language"),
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


@dataclass(frozen=True)
class Imported:
    """The new study, what could not be carried over as it was, and the audio files that are not there yet."""

    study: Study
    left_out: tuple[str, ...]
    missing: tuple[Path, ...]
    items: int = 0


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
    reader = ConfigReader(config, folder, Path(root) if root else _web_root(config, content["pages"]))
    reader.note_options(content)
    order = reader.group(content["pages"])
    if not reader.kind:
        raise ListenlabError("\n  ".join([f"{config} has no MUSHRA page to import.", *reader.left_out]))

    document = template("audio")
    settings: dict[Keys, Any] = {
        ("title",): reader.text(content, "testname") or reader.text(content, "testId") or config.stem,
        ("session", "language"): reader.language(content),
        ("session", "consent"): "\n\n".join(reader.consent),
        ("session", "closing"): reader.closing or None,
        ("session", "questions"): reader.questions or None,
    }
    section = reader.kind.import_settings(reader.items, reader) | {"order": order, "pages": reader.pages}
    settings |= {(reader.kind.name, key): value for key, value in section.items()}
    for keys, value in settings.items():
        assign(document, keys, value)
    study = write_new(folder, document)
    for written, source in reader.pictures.items():
        (folder / written).parent.mkdir(exist_ok=True)
        shutil.copyfile(source, folder / written)
    files = dict.fromkeys(file.resolve() for file in reader.kind.audio_files(study))
    missing = tuple(file for file in files if not file.is_file())
    return Imported(study, tuple(dict.fromkeys(reader.left_out)), missing, reader.items)


def _web_root(config: Path, pages: Any) -> Path:
    """The nearest folder above the configuration from which its audio is found, or else the usual one."""
    parents = config.resolve().parents[:4]
    written = re.findall(r"'reference': '([^']+)'", repr(pages))
    found = (parent for parent in parents for path in written if (parent / re.sub(r"\\+", "/", path)).is_file())
    usual = next((parent.parent for parent in parents if parent.name == "configs"), parents[0].parent)
    return next(found, usual)


class ConfigReader:
    """Gathers a configuration's pages. `left_out` has a sentence for whatever is not carried over as it was."""

    def __init__(self, config: Path, folder: Path, root: Path) -> None:
        self.config, self._folder, self._root = config, folder, root
        self.kind: Kind[Any] | None = None
        self.items = 0
        self.pictures: dict[str, Path] = {}
        self.pages: list[dict[str, Any]] = []
        self.questions: list[dict[str, Any]] = []
        self.consent: list[str] = []
        self.closing = ""
        self.left_out: list[str] = []

    def flag(self, page: dict[str, Any], key: str, default: bool) -> bool:
        """A true or false option of a page."""
        word = str(page.get(key, "")).strip().lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0", "", "~", "null"):
            raise ListenlabError(f"{self.config}: {key} is {page[key]!r}. Write true or false.")
        return default if word in ("", "~", "null") else word in ("true", "yes", "on", "1")

    def language(self, content: dict[str, Any]) -> str:
        """The code of the configuration's language, or English."""
        try:
            return find_language(self.text(content, "language"))
        except ValueError:
            cure = "Screens are in English until you put your own wording under [session.texts]."
            self.left_out.append(f"The language {content['language']!r} is not built in. {cure}")
            return "en"

    def _html(self, page: dict[str, Any], key: str) -> str:
        html = page.get(key, "")
        if not isinstance(html, str):
            raise ListenlabError(f"{self.config}: {key} should be text, not {html!r}. Put it in quotes.")
        return "" if html in ("~", "null") else html

    def text(self, page: dict[str, Any], key: str) -> str:
        """A title or label, as plain text."""
        return plain_text(self._html(page, key))

    def _markdown(self, page: dict[str, Any], key: str) -> str:
        html = self._html(page, key)
        if re.search(r"<(video|audio|iframe|script|input)\b", html, re.IGNORECASE):
            self.left_out.append(f"Media, forms and scripts in {page.get('id', key)!r}: only its text is kept.")
        if re.search(r"<(font|u|center|style)\b|\bstyle\s*=", html, re.IGNORECASE):
            self.left_out.append("Colours, fonts, underlining and alignment in texts.")
        return markdown_text(html, self._picture)

    def _picture(self, written: str) -> str | None:
        """Where in the study a picture will lie, or None if it cannot be copied there."""
        source = self._locate(written) if written.strip().lower().endswith(PICTURE_SUFFIXES) else None
        if source is None or not source.is_file():
            self.left_out.append(f"The picture {written[:80]}: it is not a PNG, JPEG or GIF file on this computer.")
            return None
        known = {file: name for name, file in self.pictures.items()}
        name = known.get(source, f"pictures/{len(known) + 1}-{slug(source.stem)}{source.suffix.lower()}")
        self.pictures[name] = source
        return name

    def note_options(self, page: dict[str, Any]) -> None:
        """Note the options that have no effect here."""
        for key in page:
            if key in _FIXED:
                same, behaviour = _FIXED[key]
                if self.flag(page, key, same) != same:
                    self.left_out.append(f"{key}: {behaviour}.")
            elif key not in _CARRIED | _IRRELEVANT:
                self.left_out.append(f"The option {key} is unknown here.")

    def group(self, members: list[Any]) -> list[Any]:
        """The ids of a list of pages, nested and marked as in the configuration."""
        order: list[Any] = []
        for member in members_of(members):
            if isinstance(member, list | dict):
                order += filter(None, [self.group(member) if isinstance(member, list) else self._page(member)])
            elif member:
                self.left_out.append(f"{member!r} stands in the list of pages, and is not a page.")
        return ["random", *order] if order and is_shuffled(members) else order

    def _page(self, page: dict[str, Any]) -> str | None:
        page_type = str(page.get("type", "")).strip().lower()
        kind = next((kind for kind in all_kinds() if page_type and kind.webmushra_type == page_type), None)
        if not kind and page_type not in ("generic", "consent", "finish"):
            why = "levels are set by calibration" if page_type == "volume" else "pages of this type are not imported"
            self.left_out.append(f"The page {page.get('id', '')!r} of type {page_type!r}: {why}.")
            return None
        self.note_options(page)
        text = self._markdown(page, "content")
        for question in page.get("questionnaire") or []:
            self._question(question)
        if page_type == "consent":
            self.consent += filter(None, [self._markdown(page, "name"), text])
            return None
        if page_type == "finish":
            self.closing = "\n\n".join(filter(None, [self._markdown(page, "name"), text]))
            return None
        name = self._free_id(page, is_item=kind is not None)
        entry = {
            key: value for key, value in (("id", name), ("title", self.text(page, "name")), ("text", text)) if value
        }
        if kind:
            self.kind = kind
            self.items += 1
            entry |= kind.import_page(page, self)
        self.pages.append(entry)
        return name

    def _free_id(self, page: dict[str, Any], *, is_item: bool) -> str:
        taken = {"random", *(other["id"] for other in self.pages)}
        name = wanted = str(page.get("id") or f"page{len(self.pages) + 1}")
        number = 1
        while name in taken:
            number += 1
            name = f"{wanted}-{number}"
        if name != wanted and is_item:
            self.left_out.append(f"The id {wanted!r} is used twice; one item is now {name!r}.")
        return name

    def _locate(self, written: str) -> Path:
        path = Path(written.strip().replace("\\", "/"))
        # To a web server, a leading slash means its root.
        return path if path.is_absolute() and path.exists() else self._root / str(path).lstrip("/\\")

    def audio_path(self, written: str) -> str:
        """How the new study.toml names an audio file of the configuration."""
        if re.match(r"\w+://", written):
            self.left_out.append(
                "Audio given by web address is not fetched. Save it under the names listed as missing."
            )
            return f"audio/{written.partition('://')[2]}"
        return written_path(self._locate(written), self._folder)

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
        entry["optional"] = self.flag(question, "optional", False)  # type: ignore[assignment]
        self.questions.append({key: value for key, value in entry.items() if value})
