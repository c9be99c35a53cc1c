"""One writer at a time in a folder. The system frees the lock of a process that dies."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from geoflux.core.errors import InputError

LOCK_NAME = ".lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    if not folder.is_dir():
        raise InputError(f"{folder.name} is no longer there. If it was deleted, it is in the bin.")
    if (folder / LOCK_NAME).is_symlink():
        raise InputError(f"{LOCK_NAME} leads outside the campaign's folder. Remove it.")
    try:
        with FileLock(folder / LOCK_NAME):
            yield
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Work on a copy.") from None


@contextmanager
def unchanging(folder: Path) -> Iterator[None]:
    """Hold off edits while many files are read. A folder that was never edited is given no lock."""
    with ExitStack() as stack:
        if (folder / LOCK_NAME).is_file():
            with suppress(InputError):  # no one edits a folder that cannot be written
                stack.enter_context(locked(folder))
        yield
