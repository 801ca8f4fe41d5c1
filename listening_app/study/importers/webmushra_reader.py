"""Reading the pages of a webMUSHRA configuration, and noting what cannot be carried over."""

import re
from pathlib import Path
from typing import Any

from listening_app.errors import ListenlabError
from listening_app.files import slug
from listening_app.kinds.kind import Kind
from listening_app.kinds.registry import all_kinds
from listening_app.locales.markup import PICTURE_SUFFIXES
from listening_app.locales.texts import find_language
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.page_order import is_shuffled, members_of
from listening_app.study.folder import written_path
from listening_app.study.importers.html_text import markdown_text, plain_text

_CARRIED = {
    *("type", "id", "name", "content", "reference", "stimuli", "createAnchor35", "createAnchor70", "enableLooping"),
    *("questionnaire", "testname", "testId", "pages", "mustConsent", "language", "popupContent", "stimulus"),
    *("includeReference", "excludeReferenceFromConditions", "response", "maxStimuli", "unforced", "mustRate"),
    "mustPlayback",
}
# These steer the browser or the server, and have no bearing on a test.
_IRRELEVANT = {"bufferSize", "stopOnErrors", "remoteService", "writeResults", "showErrors", "strict"}
_TRAINING = re.compile(
    r"(?<![a-z])(?<!post.)(?<!after.)(training|practi[cs]e|warm.?up|übung|uebung|træning|entra[iî]nement|entrenamiento"
    r"|treino|練習|练习|训练)",
    re.IGNORECASE,
)
_NO_VALUE = ("", "~", "null")  # every value of the YAML is read as text, and these stand for none
_MOST_NAMED = 5
# For each option, the value that means what listenlab always does, and what that is.
_FIXED = {
    "randomize": (True, "signals always stand in random order"),
    "showConditionNames": (False, "condition names are never shown"),
    "showWaveform": (True, "the reference's waveform is always shown"),
    "switchBack": (False, "a switch always keeps the position"),
    "showButtonPreviousPage": (False, "a finished page cannot be reopened"),
    "showResults": (False, "listeners are not shown their results"),
}


class ConfigReader:
    """Gathers a configuration's pages. `left_out` has a sentence for whatever is not carried over as it was."""

    def __init__(self, config: Path, folder: Path, root: Path) -> None:
        self.config, self._folder, self._root = config, folder, root
        self.kind_by_id: dict[str, Kind[Any]] = {}
        self.has_practice = False
        self.language_code = "en"
        self.scales: list[dict[str, Any]] = []
        self._written: dict[str, dict[str, Any]] = {}
        self._question_names: set[str] = set()
        self._lists: dict[str, list[str]] = {}
        self.pictures: dict[str, Path] = {}
        self.pages: list[dict[str, Any]] = []
        self.questions: list[dict[str, Any]] = []
        self.consent: list[str] = []
        self.closing = ""
        self.left_out: list[str] = []

    def flag(self, page: dict[str, Any], key: str, default: bool) -> bool:
        """A true or false option of a page."""
        word = str(page.get(key, "")).strip().lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0", *_NO_VALUE):
            raise ListenlabError(f"{self.config}: {key} is {page[key]!r}. Write true or false.")
        return default if word in _NO_VALUE else word in ("true", "yes", "on", "1")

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
        return "" if html in _NO_VALUE else html

    def text(self, page: dict[str, Any], key: str) -> str:
        """A title or label, as plain text."""
        return plain_text(self._html(page, key))

    def _markdown(self, page: dict[str, Any], key: str) -> str:
        html = self._html(page, key)
        if re.search(r"<(video|audio|iframe|script|input)\b", html, re.IGNORECASE):
            self.note_page(page, "Only the text is kept of pages with media, forms or scripts")
        if re.search(r"<(font|u|center|style)\b|\bstyle\s*=", html, re.IGNORECASE):
            self.left_out.append("Colours, fonts, underlining and alignment in texts.")
        return markdown_text(html, self._picture)

    def _picture(self, written: str) -> str | None:
        """Where in the study a picture will lie, or None if it cannot be copied there."""
        source = self._locate(written) if written.strip().lower().endswith(PICTURE_SUFFIXES) else None
        if source is None or not source.is_file():
            self._lists.setdefault("Not a PNG, JPEG or GIF file on this computer", []).append(f"picture {written[:80]}")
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
            elif key == "defaultVolume":
                self.left_out.append("defaultVolume: a volume page starts at the study's level, and allows ±4 dB.")
            elif key not in _CARRIED | _IRRELEVANT:
                self._lists.setdefault("Options that are unknown here", []).append(key)

    def note_page(self, page: dict[str, Any], what: str) -> None:
        """Note something about a page. All pages of which the same is said share one line."""
        self._lists.setdefault(what, []).append(repr(page.get("id", "")))

    def notes(self) -> tuple[str, ...]:
        """Whatever is not carried over as it was, each thing once."""
        lines = []
        for what, listed in self._lists.items():
            names = list(dict.fromkeys(listed))
            more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED + 1 else ""
            lines.append(f"{what}: {', '.join(names[:_MOST_NAMED] if more else names)}{more}.")
        return tuple(dict.fromkeys([*self.left_out, *lines]))

    @property
    def kinds(self) -> list[Kind[Any]]:
        """The kinds of the pages so far, in the order of their first pages."""
        return list(dict.fromkeys(self.kind_by_id.values()))

    def pages_of(self, kind: Kind[Any]) -> list[dict[str, Any]]:
        """The configuration's pages, as written, that became pages of this kind."""
        return [self._written[name] for name, own in self.kind_by_id.items() if own is kind]

    def audio(self, page: dict[str, Any], *, needs_reference: bool) -> dict[str, Any]:
        """A page's `stimuli`, and its `reference` if it has one."""
        reference, given = page.get("reference"), page.get("stimuli")
        reference = None if reference in _NO_VALUE else reference
        files = list(given.values()) if isinstance(given, dict) and given else [None]
        if reference or needs_reference:
            files.append(reference)
        if not all(file and isinstance(file, str) for file in files):
            needs = "a reference, and stimuli" if needs_reference else "stimuli"
            raise ListenlabError(f"{self.config}: page {page.get('id', '')!r} needs {needs} as `name: file` lines.")
        signals = dict(page["stimuli"])
        if reference and (own := signals.pop(HIDDEN_REFERENCE, reference)) != reference:
            signals["own reference"] = own
            self.left_out.append("The condition called reference is now 'own reference': the name is reserved.")
        entry = {"reference": self.audio_path(reference)} if reference else {}
        return entry | {"stimuli": {condition: self.audio_path(file) for condition, file in signals.items()}}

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
        kind = next((kind for kind in all_kinds() if kind.imports(page_type, page)), None)
        if not kind and page_type not in ("generic", "consent", "finish", "volume"):
            self.note_page(page, f"Pages of type {page_type!r} are not imported")
            return None
        if page_type == "volume" and not (page.get("stimulus") and isinstance(page["stimulus"], str)):
            self.note_page(page, "A volume page without a stimulus is left out")
            return None
        self.note_options(page)
        text = self._markdown(page, "content")
        asked = page.get("questionnaire", "")
        questions = [] if asked in _NO_VALUE else list(filter(None, map(self._question, asked)))
        if page_type != "generic":
            self.questions += questions
        if page_type == "consent":
            self.consent += filter(None, [self._markdown(page, "name"), text])
            return None
        if page_type == "finish":
            parts = [self._markdown(page, "name"), text, self._markdown(page, "popupContent")]
            self.closing = "\n\n".join(filter(None, parts))
            return None
        name, title = self._free_id(page, is_item=kind is not None), self.text(page, "name")
        entry: dict[str, Any] = {key: value for key, value in (("id", name), ("title", title), ("text", text)) if value}
        if kind:
            self.kind_by_id[name], self._written[name] = kind, page
            if _TRAINING.search(name) or _TRAINING.match(title):
                entry["practice"] = True
            entry |= kind.import_page(page, self)
        elif page_type == "volume":
            entry |= {"volume": True, "reference": self.audio_path(page["stimulus"])}
        elif questions:
            entry["questions"] = questions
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
            self.note_page({"id": name}, "Items whose id was taken have a number added")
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

    def _question(self, question: Any) -> dict[str, Any] | None:
        if not isinstance(question, dict) or not (question.get("name") or question.get("label")):
            self.left_out.append(f"The question {question!r} has no name.")
            return None
        name = str(question.get("name") or question["label"])
        if name in self._question_names:
            name = f"{name}-{len(self._question_names) + 1}"
        self._question_names.add(name)
        options = [option for option in question.get("response") or [] if isinstance(option, dict)]
        choices = [self.text(option, "label") or str(option.get("value", "")) for option in options]
        if any(choice != option.get("value") for choice, option in zip(choices, options, strict=True)):
            self._lists.setdefault("Answers are stored as their labels, not their values, for", []).append(repr(name))
        entry = {"name": name, "label": self.text(question, "label"), "choices": list(dict.fromkeys(choices))}
        entry["optional"] = self.flag(question, "optional", False)  # type: ignore[assignment]
        kept: dict[str, Any] = {key: value for key, value in entry.items() if value}
        if question.get("type") == "number" and not choices:
            kept["number"] = True
            for theirs, ours in (("min", "lowest"), ("max", "highest")):
                if written := self._html(question, theirs):
                    kept[ours] = self._number(written, theirs)
        return kept

    def _number(self, written: str, key: str) -> float:
        try:
            return float(written)
        except ValueError:
            raise ListenlabError(f"{self.config}: {key} is {written!r}. Write a number.") from None
