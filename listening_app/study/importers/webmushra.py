"""Turning a webMUSHRA configuration into a study."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from listening_app.errors import ListenlabError
from listening_app.kinds.registry import all_kinds
from listening_app.study.authoring.presets import template, write_new
from listening_app.study.authoring.quality import assume_quality
from listening_app.study.design.base import Keys
from listening_app.study.design.page_order import is_shuffled, members_of
from listening_app.study.design.studyfile import assign
from listening_app.study.folder import Study
from listening_app.study.importers.webmushra_reader import ConfigReader as ConfigReader
from listening_app.study.importers.webmushra_yaml import read_config


@dataclass(frozen=True)
class Imported:
    """The new study, what could not be carried over as it was, and the audio files that are not there yet."""

    study: Study
    left_out: tuple[str, ...]
    missing: tuple[Path, ...]
    items: int = 0


def import_webmushra(config: str | Path, folder: str | Path, *, root: str | Path | None = None) -> Imported:
    """Write a study with the configuration's pages, order, anchors, texts, consent and questionnaire.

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
    reader.language_code = reader.language(content)
    order = reader.group(content["pages"])
    if not reader.kinds:
        raise ListenlabError("\n  ".join([f"{config} has no page with sounds to judge.", *reader.notes()]))

    document = template("audio")
    for kind in all_kinds():
        document.pop(kind.name, None)
    settings: dict[Keys, Any] = {
        ("title",): reader.text(content, "testname") or reader.text(content, "testId") or config.stem,
        ("session", "language"): reader.language_code,
        ("session", "consent"): "\n\n".join(reader.consent),
        ("session", "closing"): reader.closing or None,
        ("session", "questions"): reader.questions or None,
    }
    for test, section in _sections(reader, order).items():
        settings |= {(test, key): value for key, value in section.items()}
    if len(reader.kinds) > 1:
        settings["session", "test_order"] = [kind.name for kind in reader.kinds]
    for keys, value in settings.items():
        assign(document, keys, value)
    assume_quality(document, [name for page in reader.pages for name in page.get("stimuli", {})])
    study = write_new(folder, document)
    for written, source in reader.pictures.items():
        (folder / written).parent.mkdir(exist_ok=True)
        shutil.copyfile(source, folder / written)
    files = dict.fromkeys(file.resolve() for kind in reader.kinds for file in kind.audio_files(study))
    missing = tuple(file for file in files if not file.is_file())
    items = sum("stimuli" in page and not page.get("practice") for page in reader.pages)
    return Imported(study, reader.notes(), missing, items)


def _only(group: list[Any], ids: set[str]) -> list[Any]:
    """An order of pages without those that are not in `ids`."""
    members = [_only(member, ids) if isinstance(member, list) else member for member in members_of(group)]
    kept = [member for member in members if (member if isinstance(member, list) else member in ids)]
    return ["random", *kept] if kept and is_shuffled(group) else kept


def _sections(reader: ConfigReader, order: list[Any]) -> dict[str, dict[str, Any]]:
    """A test for each kind of page. A page without stimuli goes with the next that has some, or else with the last."""
    pages: dict[str, list[dict[str, Any]]] = {kind.name: [] for kind in reader.kinds}
    kind = list(reader.kind_by_id.values())[-1]
    for page in reversed(reader.pages):
        kind = reader.kind_by_id.get(page["id"], kind)
        pages[kind.name].insert(0, page)
    if len(pages) > 1:
        reader.left_out.append(
            f"Pages of different types become separate tests, which a listener takes in this order: {', '.join(pages)}."
        )
    sections = {}
    for kind in reader.kinds:
        own = pages[kind.name]
        judged = [page for page in own if "stimuli" in page]
        if all(page.get("practice") for page in judged):
            for page in judged:
                del page["practice"]
        practice = [page for page in judged if page.get("practice")]
        for page in practice:
            reader.note_page(page, "Taken for practice by its name, and not analysed")
        reader.has_practice = bool(practice)
        section = kind.import_settings(len(judged) - len(practice), reader)
        sections[kind.name] = section | {"order": _only(order, {page["id"] for page in own}), "pages": own}
    return sections


def _web_root(config: Path, pages: Any) -> Path:
    """The nearest folder above the configuration from which its audio is found, or else the usual one."""
    parents = config.resolve().parents[:4]
    written = re.findall(r"(?i)': '([^']+\.(?:wav|flac|mp3|ogg))'", repr(pages))
    found = (parent for parent in parents for path in written if (parent / re.sub(r"\\+", "/", path)).is_file())
    usual = next((parent.parent for parent in parents if parent.name == "configs"), parents[0].parent)
    return next(found, usual)
