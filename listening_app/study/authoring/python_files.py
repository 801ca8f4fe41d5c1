"""Finding a user's enhancer in a Python file, without running the file."""

import ast
import re
import shutil
from pathlib import Path

from listening_app.errors import ListenlabError


def _takes_two(arguments: ast.arguments) -> bool:
    positional = len(arguments.posonlyargs) + len(arguments.args)
    enough = positional >= 2 or arguments.vararg is not None
    return enough and positional - len(arguments.defaults) <= 2 and None not in arguments.kw_defaults


def functions_in(file: Path) -> list[str]:
    """The file's functions that can be called with audio and a sample rate."""
    try:
        module = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError) as error:
        raise ListenlabError(f"{file.name} is not valid Python: {error}.") from error
    names = [node.name for node in module.body if isinstance(node, ast.FunctionDef) and _takes_two(node.args)]
    if not names:
        raise ListenlabError(f"{file.name} has no function like denoise(audio, sample_rate).")
    return sorted(dict.fromkeys(names), key=lambda name: name.startswith("_"))


def module_name(file: Path, study_folder: Path) -> str:
    """The name under which the study imports a file, or empty if it cannot."""
    file, folder = file.resolve(), study_folder.resolve()
    if not file.is_relative_to(folder) or file.suffix != ".py":
        return ""
    parts = file.relative_to(folder).with_suffix("").parts
    return ".".join(parts) if all(part.isidentifier() for part in parts) else ""


def place_for_copy(file: Path, study_folder: Path) -> Path:
    """Where the study can import a copy of a file. Another file of that name is kept, and the copy is numbered."""
    stem = re.sub(r"\W", "_", file.stem)
    stem = stem if stem.isidentifier() else f"method_{stem}"
    target, number = study_folder / f"{stem}.py", 1
    while target.exists() and target.read_bytes() != file.read_bytes():
        number += 1
        target = study_folder / f"{stem}_{number}.py"
    return target


def copy_into_study(file: Path, study_folder: Path) -> Path:
    """Copy a file to its `place_for_copy`."""
    if not (target := place_for_copy(file, study_folder)).exists():
        shutil.copyfile(file, target)
    return target
