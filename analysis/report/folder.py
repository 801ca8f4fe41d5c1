"""The report's folder: checked before the work starts, and written when it is done."""

import re
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from analysis.errors import AnalysisError
from analysis.writing import write_bytes

REPORT = "report.html"
_MANIFEST = re.compile(rb'<meta name="listenlab-files" content="([^"]*)">')
_OWN_NAME = re.compile(r"(latex/)?\w+\.(csv|tex|svg|pdf)")


def prepare(folder: Path) -> None:
    """Make the folder, and fail now if nothing can be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise AnalysisError(f"{folder}: cannot write the report here ({reason}). Choose another folder.") from None


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(65536)


def save(folder: Path, files: Mapping[str, bytes], sources: Iterable[Path]) -> None:
    """Write the files, and remove those of an earlier report in this folder that this one does not replace."""
    sources = [source for source in sources if source.exists()]

    def is_data(path: Path) -> bool:
        # webMUSHRA's raw results have the same name as our summary.
        return path.exists() and (any(map(path.samefile, sources)) or b"rating_stimulus" in _head(path))

    for name in files:
        if name.endswith(".csv") and is_data(folder / name):
            raise AnalysisError(f"{folder / name}: the report would overwrite this data. Choose another output folder.")
    earlier = _MANIFEST.search(_head(folder / REPORT))
    for name, data in files.items():
        try:
            write_bytes(data, folder / name)
        except OSError as error:
            raise AnalysisError(
                f"{folder / name}: cannot be written ({error.strerror}). Close it, or choose another folder."
            ) from None
    for name in earlier[1].decode(errors="replace").split() if earlier else ():
        if name not in files and _OWN_NAME.fullmatch(name) and not is_data(folder / name):
            (folder / name).unlink(missing_ok=True)
