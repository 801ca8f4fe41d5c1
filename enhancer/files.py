"""Writing a file whole or not at all, for all four packages.

It imports only the standard library, because `stimuli.files` loads it apart from its package.
"""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def _scratch_stem(path: Path) -> str:
    """Hidden, and short even if the file's own name is as long as can be."""
    return f".{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:12]}"


def left_behind(path: Path) -> list[Path]:
    """The scratch files of writes to `path` that were killed."""
    return list(path.parent.glob(f"{_scratch_stem(path)}.*.part"))


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once written, so that a kill leaves the old file or the new.

    The folder is made if need be. The caller creates the scratch file, and so chooses its permissions.

    Parameters
    ----------
    durable
        Wait until the content is on the disk, so that the promise also holds if the power fails.

    Raises
    ------
    OSError
        If the file cannot be written. It names `path`, not the scratch file.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f"{_scratch_stem(path)}.{uuid.uuid4().hex[:12]}.part")  # each writer has its own
    try:
        yield scratch
        if durable:
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        if error.errno is None or error.filename not in (None, scratch, str(scratch)):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):  # it is gone if all went well, and otherwise the first error is the one to tell
            scratch.unlink()
