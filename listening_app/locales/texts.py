"""Looking a text up by its key, in a study's language and with the study's own wording."""

import difflib
import functools
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

_FOLDER = Path(__file__).parent
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


@functools.cache
def read_locale(language: str) -> dict[str, str]:
    """The texts of one language, by key."""
    texts: dict[str, str] = {}
    for file in sorted((_FOLDER / language).glob("*.toml")):
        added = tomllib.loads(file.read_text(encoding="utf-8"))
        if twice := texts.keys() & added.keys():
            raise ValueError(f"{file} repeats the keys {sorted(twice)}")
        texts |= added
    return texts


@functools.cache
def languages() -> dict[str, str]:
    """The name of each language, in itself and in English, by its code."""
    codes = sorted(file.parent.name for file in _FOLDER.glob("*/common.toml"))
    return {code: read_locale(code)["language_name"] for code in codes}


def find_language(written: str) -> str:
    """The code of a language that is given as ``de``, ``de-AT``, ``German`` or ``Deutsch``. Raises ValueError."""
    word = re.split(r"[-_]", written.strip().casefold())[0] or "en"
    for code, names in languages().items():
        if word == code or word in re.findall(r"\w+", names.casefold()):
            return code
    raise ValueError(
        f"there is no language {written!r}; use one of {', '.join(languages())}, "
        "and put your own wording under [session.texts]"
    )


def placeholders(text: str) -> set[str]:
    """The names in braces, which are filled in when the text is shown."""
    return set(_PLACEHOLDER.findall(text))


class Texts:
    """A study's texts. `overrides` are the study's own; `added` are those that no language file has."""

    def __init__(self, language: str, overrides: Mapping[str, str], added: Mapping[str, str]) -> None:
        self.language = language
        self.standard = {**read_locale("en"), **read_locale(language)}
        self.standard |= {key: text for key, text in added.items() if key not in self.standard}
        del self.standard["language_name"]
        self._overrides = overrides

    def __call__(self, key: str, /, **values: object) -> str:
        """The text with this key, with `values` in place of its placeholders."""
        text = self._overrides.get(key, self.standard[key])
        return _PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), text)

    def or_else(self, key: str, fallback: str) -> str:
        """The text with this key if there is one, and otherwise `fallback`."""
        return self(key) if key in self.standard else fallback

    def with_key(self, key: str, keyboard_key: str) -> str:
        """A button's label, followed by the key that presses it."""
        return self("with_key", label=self(key), key=keyboard_key)

    def with_enter(self, key: str) -> str:
        """The label of a button that Enter presses."""
        return self.with_key(key, self("key_enter"))

    def override_problem(self, key: str) -> str:
        """What is wrong with the study's own text for this key, or empty."""
        if key not in self.standard:
            close = difflib.get_close_matches(key, self.standard, 1)
            cure = f"did you mean {close[0]}? " if close else ""
            return f"no text has this key; {cure}`listenlab texts` lists the keys"
        allowed = placeholders(self.standard[key])
        if unknown := sorted(placeholders(self._overrides[key]) - allowed):
            offered = ", ".join(f"{{{name}}}" for name in sorted(allowed)) or "nothing in braces"
            return f"{{{unknown[0]}}} cannot be filled in; this text may use {offered}"
        return ""
