"""How a section declares a setting, so that the Design tab can make its form."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field
from pydantic_core import PydanticUndefined

Wording = tuple[str, str]
"""A label, and a sentence of help."""

Shown = Literal["first", "if set", "more"]
Look = Literal["", "file", "folder", "paragraphs", "command", "function", "order", "fixed"]
Named = Literal["", "condition", "test", "noise", "group", "page", "scale", "text"]

REQUIRED: Any = PydanticUndefined


def setting(
    default: Any,
    title: str,
    description: str,
    *,
    shown: Shown = "more",
    look: Look = "",
    choices: Mapping[str, Wording] | None = None,
    refers_to: Named = "",
    defines: Named = "",
    name: Wording | None = None,
    value: Wording | None = None,
    **limits: Any,
) -> Any:
    """A pydantic field with what a form needs. A plain ``Field`` with a title and a description is shown first.

    Parameters
    ----------
    default
        It can never change. `REQUIRED` stands for none.
    title, description
        The label, with any unit in brackets, and the help in whole sentences. Sections with one title share a page.
    shown
        Whether it is in the first view, there only once it has a value, or under "More settings".
    look
        The kind of editor, where the type does not tell.
    choices
        The wording of each value that it can take.
    refers_to
        What its names stand for. They are offered, and follow a renaming or removal.
    defines
        What the entries of its list or table are, if other settings refer to them.
    name, value
        The wording of the two parts of a table's entry.
    limits
        Pydantic's constraints, such as ``ge``.
    """
    form: dict[str, Any] = {"shown": shown, "look": look, "refers_to": refers_to, "defines": defines}
    form |= {"choices": dict(choices or {}), "name": name, "value": value}
    return Field(default=default, title=title, description=description, json_schema_extra={"form": form}, **limits)
