"""Reading webMUSHRA's YAML, whose own parser lets through what the standard forbids."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from analysis import decode_text
from listening_app.errors import ListenlabError

_SETTING = re.compile(r"(?P<head>(?P<indent>\s*(?:- +)?)[\w-]+:[ \t]+)(?P<value>\S.*)")
_PROSE = re.compile(r"\s*(?:- +)?(?:content|name|label|testname|popupContent):")


class _Loader(yaml.BaseLoader):
    """Every value stays text, so that an id such as 007 or no is kept. A repeated key is refused."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [key.value for key, _ in node.value]
        for number, (key, _) in enumerate(node.value):
            if key.value in names[:number]:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is set twice", problem_mark=key.start_mark)
        mapping = super().construct_mapping(node, deep)
        merged = mapping.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            mapping = {**inherited, **mapping}
        return mapping


def _quote_awkward_values(text: str) -> str:
    """Quote prose with a colon or a # in it, and keep the backslashes of a quoted Windows path."""
    lines = text.split("\n")
    number = 0
    while number < len(lines):
        first, number = number, number + 1
        if not (setting := _SETTING.fullmatch(lines[first])):
            continue
        value = setting["value"].rstrip()
        if not _PROSE.match(lines[first]):
            if re.fullmatch(r'"[^"]*\\[^"]*"', value):
                lines[first] = setting["head"] + re.sub(r"\\+", "/", value)
            continue
        depth = len(setting["indent"])
        while number < len(lines) and (not lines[number].strip() or lines[number][: depth + 1].isspace()):
            number += 1
        whole = " ".join([value, *(line.strip() for line in lines[first + 1 : number] if line.strip()[:1] != "#")])
        if value[0] not in "\"'|>&*#" and re.search(r":(\s|$)|<[^>]* #", whole):
            lines[first] = setting["head"] + json.dumps(whole.strip(), ensure_ascii=False)
            for joined in range(first + 1, number):
                lines[joined] = ""  # kept, so that later lines keep their numbers
    return "\n".join(lines)


def read_config(path: Path) -> dict[str, Any]:
    """The content of a configuration, with every value as text."""
    text = re.sub(r"\r\n?", "\n", decode_text(path.read_bytes()))
    text = re.sub(
        r"(?m)^[ \u00a0]+|[ \t\u00a0]+$|(?<=[:-])\u00a0+|\u00a0+(?=:)", lambda blank: " " * len(blank[0]), text
    )
    try:
        config = yaml.load(_quote_awkward_values(text), _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        cause = getattr(error, "problem", None) or error
        raise ListenlabError(f"{place}: not valid YAML ({cause}). Indent with spaces, and check the quotes.") from error
    if not isinstance(config, dict) or not isinstance(config.get("pages"), list):
        raise ListenlabError(f"{path} is not a webMUSHRA configuration: it has no list called pages.")
    return config
