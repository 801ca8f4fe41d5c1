"""Locks that the system releases when their process dies."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from listening_app.errors import ListenlabError
from listening_app.files import digest
from listening_app.study.folder import Study


@contextmanager
def hold(study: Study, name: str, busy: str, *, wait_s: float = 0) -> Iterator[None]:
    """Hold the study's lock called `name`, or raise with the message `busy`."""
    folder = study.folder / ".locks"
    lock = FileLock(folder / digest(name), thread_local=False)
    try:
        folder.mkdir(exist_ok=True)
        lock.acquire(timeout=wait_s)
    except Timeout as error:
        raise ListenlabError(busy) from error
    except OSError as error:
        raise ListenlabError(f"Cannot write in {study.folder}: {error.strerror}. Make it writable.") from error
    try:
        yield
    finally:
        lock.release()


def is_held(study: Study, name: str) -> bool:
    """Whether a running program holds the study's lock called `name`."""
    path = study.folder / ".locks" / digest(name)
    if not path.exists():
        return False
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # no session can run in a folder that cannot be written
        return False
