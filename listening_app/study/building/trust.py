"""A study can name code to run. This computer's user must have agreed to it."""

from pathlib import Path

from listening_app.files import checksum, digest
from listening_app.settings import read_settings, update_settings
from listening_app.study.design.condition import Condition
from listening_app.study.folder import Study


def code_files(study: Study, condition: Condition) -> list[Path]:
    """The files that a condition's function or command names. What they import is not followed."""
    module = Path(*condition.function.partition(":")[0].split("."))
    names = [f"{module}.py", str(module / "__init__.py")] if condition.function else condition.command
    files = [study.locate(name) for name in names if len(name) < 250]
    return [file for file in files if file.is_file()]


def code_fingerprint(study: Study, condition: Condition) -> str:
    """Changes when one of the condition's `code_files` is edited."""
    return digest([checksum(file) for file in code_files(study, condition)])


def _code(study: Study) -> dict[str, str]:
    """A line describing each piece of code, by the key under which agreeing to it is remembered."""
    found = {}
    for name, condition in study.design.conditions_of(*study.design.tests).items():
        if what := condition.function or condition.command:
            kind = "Python function" if condition.function else "command"
            found[digest(str(study.folder), what, code_fingerprint(study, condition))] = (
                f"{name!r}: the {kind} {what!r}"
            )
    return found


def untrusted_code(study: Study) -> list[str]:
    """A line for each function or command that this computer's user has not agreed to run."""
    code = _code(study)
    trusted = read_settings().get("trusted_code", []) if code else []
    return [description for key, description in code.items() if key not in trusted]


def trust(study: Study) -> None:
    """Remember that the user agrees to run the study's code as it is now."""
    if code := _code(study):
        update_settings(trusted_code=sorted({*read_settings().get("trusted_code", []), *code}))
