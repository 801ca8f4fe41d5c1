"""The settings that sections declare, read back for forms."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from listening_app.study.design.base import Keys, KindSettings, Section
from listening_app.study.design.declaring import Look, Named, Shown, Wording
from listening_app.study.design.model import design_class

NAME: Keys = ("(name)",)
VALUE: Keys = ("(value)",)
"""The keys of the two parts of a table's entry, in the form of that entry."""

STUDY_PAGE = "Study"
_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".wav", ".flac", ".py")  # conditions.csv is no setting


def _bare(annotation: Any) -> Any:
    """A type without its constraints, and without the None that it may allow."""
    origin, members = get_origin(annotation), [member for member in get_args(annotation) if member is not NoneType]
    if origin is Annotated or (origin in (Union, UnionType) and len(members) == 1):
        return _bare(members[0])
    if origin in (list, Sequence):
        return list[_bare(members[0])]  # type: ignore[misc]
    if origin is dict:
        return dict[str, _bare(members[1])]  # type: ignore[misc]
    return annotation


def _is_section(annotation: Any) -> bool:
    return get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, Section)


@dataclass(frozen=True)
class Setting:
    """One setting. `declaring.setting` explains the attributes; `owner` is the section that declares it."""

    keys: Keys
    label: str
    help: str
    type: Any
    default: Any = None
    required: bool = False
    optional: bool = False
    owner: "type[Section] | None" = None
    shown: Shown = "first"
    look: Look = ""
    refers_to: Named = ""
    defines: Named = ""
    choices: Mapping[Any, Wording] = field(default_factory=dict)
    name: Wording | None = None
    value: Wording | None = None

    @property
    def is_table(self) -> bool:
        """Whether its entries are known by their names."""
        return get_origin(self.type) is dict

    @property
    def entry(self) -> "type[Section] | None":
        """The section that each entry of its list or table is, if they are sections."""
        members = get_args(self.type)
        return members[-1] if members and _is_section(members[-1]) else None

    @property
    def parts(self) -> list["Setting"]:
        """The settings of one entry, with keys that start from the entry. The first is what it is known by."""
        parts = list(settings_of(self.entry)) if self.entry else []
        if not self.is_table:
            return parts
        name = Setting(NAME, *(self.name or ("Name", self.help)), str, required=True, refers_to=self.refers_to)
        wording, held = self.value or ("Value", self.help), get_args(self.type)[1]
        return [name, *(parts or [Setting(VALUE, *wording, held, required=True, look=self.look)])]


def _read(owner: type[Section], keys: Keys, declared: FieldInfo) -> Setting:
    extra: Any = declared.json_schema_extra
    form = dict(extra.get("form", {})) if isinstance(extra, dict) else {}
    held = _bare(declared.annotation)
    if get_origin(held) is Literal and not form.get("choices"):
        form["choices"] = {choice: (str(choice), "") for choice in get_args(held)}
    if not form.get("look") and keys[-1] in ("file", "folder"):
        form["look"] = keys[-1]
    required = declared.is_required()
    default = None if required else declared.get_default(call_default_factory=True)
    label, optional = declared.title or str(keys[-1]), NoneType in get_args(declared.annotation)
    return Setting(keys, label, declared.description or "", held, default, required, optional, owner, **form)


@functools.cache
def settings_of(section: type[Section], keys: Keys = ()) -> tuple[Setting, ...]:
    """A section's settings, and those of the sections inside it. A test's instructions follow its own settings."""
    names = list(section.model_fields)
    if issubclass(section, KindSettings):
        names.sort(key=lambda name: name == "instructions")
    found: list[Setting] = []
    for name in names:
        declared = section.model_fields[name]
        if _is_section(held := _bare(declared.annotation)):
            found += settings_of(held, (*keys, name))
        else:
            found.append(_read(section, (*keys, name), declared))
    return tuple(found)


def all_settings() -> tuple[Setting, ...]:
    """Every setting of a study."""
    return settings_of(design_class())


def is_switch(setting: Setting) -> bool:
    """Whether it is the setting that says if a test is run."""
    return setting.keys[1:] == ("enabled",) and issubclass(setting.owner or Section, KindSettings)


def page_of(setting: Setting) -> Wording:
    """The title and the introduction of the page that shows a setting. Tests are switched on in the first."""
    declared = design_class().model_fields[str(setting.keys[0])]
    if is_switch(setting) or not (_is_section(declared.annotation) or setting.is_table):
        return STUDY_PAGE, ""
    if setting.defines == "noise":
        declared = design_class().model_fields["noise"]
    return declared.title or "", declared.description or ""


def setting_at(keys: Keys, among: Sequence[Setting]) -> Setting | None:
    """The setting that these keys lead to, or into."""
    return next((setting for setting in among if keys[: len(setting.keys)] == setting.keys), None)


def labels_inside(setting: Setting, keys: Keys) -> list[str]:
    """The way from a setting to the part of it that `keys` lead to, such as ``["no. 3", "Title"]``."""
    inner = keys[len(setting.keys) :]
    if not inner or not setting.parts:
        return []
    entry = f"no. {inner[0] + 1}" if isinstance(inner[0], int) else inner[0]
    part = setting_at(inner[1:], setting.parts)
    return [entry, part.label, *labels_inside(part, inner[1:])] if part else [entry]


def full_label(keys: Keys) -> str:
    """How the window names a setting, such as ``MUSHRA › Items``. It is empty if the keys lead to none."""
    setting = setting_at(keys, all_settings())
    if not setting:
        return ""
    return " › ".join(dict.fromkeys([page_of(setting)[0], setting.label, *labels_inside(setting, keys)]))


def with_labels(message: str) -> str:
    """A message that was written for study.toml, with labels in place of dotted keys."""

    def labelled(dotted: re.Match[str]) -> str:
        label = full_label(tuple(dotted[1].split(".")))
        return f"“{label}”" if label and not dotted[1].endswith(_FILE_ENDINGS) else dotted[0]

    return re.sub(r"(?<![^\s])([a-z]\w*(?:\.[\w-]+)+)(?![\w/\\])(?: in study\.toml)?", labelled, message)
