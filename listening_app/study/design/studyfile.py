"""Reading study.toml as people save it, with errors that give the line."""

import difflib
import re
from pathlib import Path
from typing import Any, get_args

import tomlkit
from pydantic import BaseModel, ValidationError
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from analysis import decode_text
from listening_app.errors import ListenlabError
from listening_app.locales.texts import read_locale
from listening_app.study.design.base import DesignProblem, Keys
from listening_app.study.design.model import FORMAT, Design, design_class, make_design

_TEXT_KEYS = [key for key in read_locale("en") if key != "reference"]  # which is also a path's key
# After these keys a backslash starts an escape, as TOML says. Elsewhere it may be part of a Windows path.
_PROSE_KEYS = ["title", "text", r"instructions\w*", "consent", "closing", "label", "reason", *_TEXT_KEYS]
_TOKEN = re.compile(
    r"""  (?P<other> \#[^\n]* | \"\"\"(?s:.*?)(?<!\\)\"\"\" | '''(?s:.*?)''' | '[^'\n]*' )
        | (?P<prose> \b(?:PROSE_KEYS)[ \t]*=[ \t]*)?
          "(?P<body> [^"\n]*\\(?="[ \t]*(?:\#[^"\n]*)?\r?$) | (?:[^"\\\n]|\\.)* )"
    """.replace("PROSE_KEYS", "|".join(_PROSE_KEYS)),
    re.VERBOSE | re.MULTILINE,
)
_PATH_ESCAPES = re.compile(r'(?:[^\\]|\\[\\"]|\\u[0-9a-fA-F]{4})*')
_PROSE_ESCAPES = re.compile(r'(?:[^\\]|\\[\\"btnfr]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})*')
_FORM_PROBLEMS = {
    "float_parsing": "{given!r} is not a number.",
    "int_parsing": "{given!r} is not a whole number.",
    "int_from_float": "{given!r} is not a whole number.",
    "greater_than": "it must be more than {gt:g}.",
    "greater_than_equal": "it must be at least {ge:g}.",
    "less_than_equal": "it must be at most {le:g}.",
    "too_short": "this list needs {min_length} or more entries.",
    "too_long": "this list can have up to {max_length} entries.",
    "string_pattern_mismatch": "{given!r} will not do; use letters and digits.",
}


class InvalidDesign(ListenlabError):
    """`problems` maps the keys of each wrong setting to what is wrong with it, in the words of a form."""

    def __init__(self, message: str, problems: dict[Keys, str]) -> None:
        super().__init__(message)
        self.problems = problems


def _literal_backslashes(token: re.Match[str]) -> str:
    r"""Keep "C:\data\new" a path: TOML would refuse its \d and turn its \n into a line break."""
    body = token["body"]
    if token["other"] or (_PROSE_ESCAPES if token["prose"] else _PATH_ESCAPES).fullmatch(body):
        return token[0]
    doubled = re.sub(r'\\(?!")', r"\\\\", body)
    return f'{token["prose"] or ""}"{doubled}"'


def read_document(path: Path) -> tomlkit.TOMLDocument:
    """Parse a study.toml, keeping its comments."""
    text = re.sub(r"\r\n?", "\n", decode_text(path.read_bytes()))
    # Text pasted from a web page or a word processor brings these along.
    text = re.sub(r"(?m)^[ \t\u00a0\u200b\ufeff]+|[\u00a0 \t]*=[\u00a0 \t]*", _plain_spaces, text)
    try:
        return tomlkit.parse(_TOKEN.sub(_literal_backslashes, text))
    except TOMLKitError as error:
        lines = text.split("\n")
        line = getattr(error, "line", 0)
        if twice := re.match(r'Key "(.*)" already exists', str(error)):
            pattern = re.compile(rf"\s*\[?{re.escape(twice[1])}\s*[=\]]")
            places = ", ".join(str(n) for n, content in enumerate(lines, 1) if pattern.match(content))
            raise ListenlabError(f"{path}: {twice[1]} is set twice (see lines {places}). Remove one.") from error
        shown = f"\n    {lines[line - 1].strip()}" if 0 < line <= len(lines) else ""
        cure = 'Text goes in straight quotes ("), numbers take a point and a plain minus, and true is lower case.'
        raise ListenlabError(f"{path}, line {line}: not valid TOML ({error}).{shown}\n{cure}") from error


def _plain_spaces(match: re.Match[str]) -> str:
    return re.sub("[\u200b\ufeff]", "", match[0]).replace("\u00a0", " ")


def parse_design(document: tomlkit.TOMLDocument, path: Path) -> Design:
    """Check a parsed study.toml. Raises `InvalidDesign`, with the line of each mistake."""
    content = document.unwrap()
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise ListenlabError(f"{path} has format {content['format']}, from a later listenlab. Update the program.")
    try:
        return make_design(content)
    except ValidationError as invalid:
        problems = dict(_explain(error) for error in invalid.errors())
        in_form = form_problems(invalid)
    text = document.as_string()
    lines = [f"{path}{_place(text, keys)}: {problem}" for keys, problem in problems.items()]
    raise InvalidDesign("\n".join(lines), in_form)


def form_problems(invalid: ValidationError) -> dict[Keys, str]:
    """What is wrong with each setting, for someone who sees a form and not the file."""
    problems = {}
    for error in invalid.errors():
        keys, problem = _explain(error)
        context = error.get("ctx", {})
        if isinstance(context.get("error"), DesignProblem):
            problem = f"{context['error'].in_form}."
        elif error["type"] == "missing" or error["input"] == "":
            problem = "fill this in."
        elif error["type"] in _FORM_PROBLEMS:
            problem = _FORM_PROBLEMS[error["type"]].format(given=error["input"], **context)
        problems[keys] = problem
    return problems


def _explain(error: Any) -> tuple[Keys, str]:
    keys = tuple(error["loc"])
    if error["type"] == "extra_forbidden":
        return keys, f"unknown key. {_suggestion(keys)}"
    if error["type"] == "value_error":
        cause = error["ctx"]["error"]
        return (*keys, *getattr(cause, "keys", ())), f"{cause}."
    if error["type"] == "missing":
        return keys, "this key is required."
    if error["type"] == "too_short":
        return keys, "list at least one."
    return keys, f"{error['msg'].replace('Input should', 'it should')}, not {error['input']!r}."


def _section_of(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_of, get_args(annotation))), None)


def _suggestion(keys: Keys) -> str:
    section: type[BaseModel] = design_class()
    for key in keys[:-1]:
        if key in section.model_fields:
            section = _section_of(section.model_fields[str(key)].annotation) or section
    word = str(keys[-1]).lower()
    homes = [
        name
        for name, field in design_class().model_fields.items()
        if (home := _section_of(field.annotation)) and word in home.model_fields and home is not section
    ]
    if close := difflib.get_close_matches(word, section.model_fields, 1, 0.75 if homes else 0.5):
        return f"Did you mean {close[0]}?"
    if homes:
        return f"It belongs under [{homes[0]}]."
    return f"The keys here are {', '.join(section.model_fields)}."


def _place(text: str, keys: Keys) -> str:
    """The line that comes closest to setting `keys`, and their dotted name."""
    best, depth = 0, 0
    table: Keys = ()
    counts: dict[Keys, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)([^\]]+)\]", line):
            table = ()
            parts = _split(header[2])
            for k, part in enumerate(parts):
                table += (part,)
                if header[1] == "[[" and k == len(parts) - 1:
                    counts[table] = counts.get(table, -1) + 1
                if table in counts:
                    table += (counts[table],)
            here = table
        elif setting := re.match(r"\s*([^#=]+)=", line):
            here = table + _split(setting[1])
        else:
            continue
        shared = min(len(here), len(keys))
        if here[:shared] == keys[:shared] and shared > depth:
            best, depth = number, shared
    name = ".".join(key for key in keys if isinstance(key, str))
    return (f", line {best}" if best else "") + (f", {name}" if name else "")


def _split(dotted: str) -> Keys:
    return tuple(part.strip("\"'") for part in re.findall(r"\"[^\"]*\"|'[^']*'|[^.\s]+", dotted))


def assign(document: tomlkit.TOMLDocument, keys: Keys, value: Any) -> None:
    """Set one value, keeping the comments around it. None removes it."""
    table: Any = document
    for depth, key in enumerate(keys[:-1]):
        if isinstance(key, str) and key not in table:
            table[key] = tomlkit.table(is_super_table=depth < len(keys) - 2)
        table = table[key]
    if value is None:
        table.pop(keys[-1], None)
    else:
        table[keys[-1]] = as_toml(value)


def as_toml(value: Any) -> Any:
    """The form in which a person would write `value`."""
    if isinstance(value, InlineTable):
        return value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, str) and "\n" in value:
        return tomlkit.string(value, multiline=True)
    if isinstance(value, list):
        return [as_toml(member) for member in value]
    if isinstance(value, dict):
        return {key: as_toml(member) for key, member in value.items()}
    return value
