"""webMUSHRA's Likert pages, as settings."""

import math
from typing import TYPE_CHECKING, Any

from listening_app.errors import ListenlabError
from listening_app.locales.texts import read_locale
from listening_app.study.design.items import MOST_CATEGORIES

if TYPE_CHECKING:
    from listening_app.study.importers.webmushra import ConfigReader

_MOST_TOGETHER = 12
_CHARACTERS_ACROSS = 80  # what a small window holds side by side


def _value(option: dict[str, Any]) -> float:
    try:
        return float(option.get("value", ""))
    except (TypeError, ValueError):
        return math.nan


def _categories(options: Any, page: dict[str, Any], reader: "ConfigReader") -> dict[str, Any]:
    """A scale's labels and values, from the lowest value up."""
    is_list = isinstance(options, list) and all(isinstance(option, dict) for option in options)
    if not is_list or not 2 <= len(options) <= MOST_CATEGORIES:
        wanted = f"a response with 2 to {MOST_CATEGORIES} choices, each with a value and a label"
        raise ListenlabError(f"{reader.config}: page {page.get('id', '')!r} needs {wanted}.")
    if any("img" in option for option in options):
        reader.left_out.append("Pictures on a scale: its labels are shown instead.")
    values = sorted(map(_value, options))
    if all(map(math.isfinite, values)) and len(set(values)) == len(values):
        options = sorted(options, key=_value)
    else:
        values = [float(rank) for rank in range(1, len(options) + 1)]
        reader.left_out.append("A scale whose values are not numbers is scored 1, 2, 3…, with its first as the worst.")
    return {"labels": [reader.text(o, "label") or str(o.get("value", "")) for o in options], "values": values}


def _attribute(categories: dict[str, Any], taken: list[str], reader: "ConfigReader") -> str:
    """The name of the scale with these categories, which is added if it is new."""
    for scale in reader.scales:
        if scale["name"] not in taken and categories.items() <= scale.items():
            reader.left_out.append(
                "Likert pages with the same choices are analysed as one attribute. If they ask different things, give "
                "each a scale of its own in study.toml."
            )
            return scale["name"]
    name = f"rating-{len(reader.scales) + 1}" if reader.scales else "rating"
    text = read_locale(reader.language_code)["ask_rating"] + (f" ({len(taken) + 1})" if taken else "")
    reader.scales.append({"name": name, "text": text, **categories})
    return name


def likert_page(page: dict[str, Any], reader: "ConfigReader") -> dict[str, Any]:
    """The page's audio and attributes. Its scales are added to the reader's."""
    entry, response = reader.audio(page, needs_reference=False), page.get("response")
    several = isinstance(response, list) and response and all(isinstance(inner, list) for inner in response)
    names: list[str] = []
    widest = 0
    for options in response if several and response else [response]:
        categories = _categories(options, page, reader)
        names.append(_attribute(categories, names, reader))
        widest = max(widest, *map(len, categories["labels"]))
    if len(names) > 1:
        reader.left_out.append("Several scales on a page are asked one after another. Word each under [[acr.scales]].")
    if "reference" in entry:
        reader.left_out.append("The reference of a Likert page is rated like its other stimuli.")
    if page.get("maxStimuli"):
        reader.left_out.append("maxStimuli: every stimulus of a page is rated.")
    if "multi" in str(page["type"]).lower():
        count = len(entry["stimuli"]) + ("reference" in entry)
        if count <= _MOST_TOGETHER and count * (widest + 5) <= _CHARACTERS_ACROSS:
            entry["together"] = True
        else:
            reader.left_out.append("Stimuli whose scales do not fit side by side are rated one after another.")
    return entry | {"attributes": names}
