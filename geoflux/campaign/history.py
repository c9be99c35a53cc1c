"""The record of a campaign's changes: one file for each, in its hidden history folder.

A change is recorded as pending before campaign.toml is replaced, and confirmed afterwards. So if a
process dies between the two, campaign.toml itself tells whether the change happened.
"""

import datetime as dt
from functools import lru_cache
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from geoflux.campaign.folder import Campaign, config_text
from geoflux.io.atomic import write_file

HISTORY_FOLDER = ".history"
_PENDING = "pending.json"


class Change(BaseModel):
    """campaign.toml before and after one edit."""

    model_config = ConfigDict(frozen=True)

    number: int
    time: dt.datetime
    label: str
    before: str
    after: str
    deleted: str = ""  # what it put in the bin, in words
    binned: dict[str, str] = {}  # the SHA-256 of each file that it put there
    undoes: int | None = None


def changes(campaign: Campaign) -> list[Change]:
    """List a campaign's changes, oldest first."""
    found = [_read(path) for path in _records(campaign)]
    if (last := pending(campaign)) and happened(campaign, last):
        found.append(last)
    return list({change.number: change for change in found if change}.values())


def undone(history: list[Change]) -> set[int]:
    """Return the numbers of the changes that are undone now. An undo that was undone does not count."""
    numbers: set[int] = set()
    for change in reversed(history):
        if change.undoes is not None and change.number not in numbers:
            numbers.add(change.undoes)
    return numbers


def next_to_undo(history: list[Change]) -> Change | None:
    """Return the latest change that stands, so that undoing again and again walks back to the start."""
    gone = undone(history)
    standing = (one for one in reversed(history) if one.undoes is None and one.number not in gone)
    return next(standing, None)


def next_to_redo(history: list[Change]) -> Change | None:
    """Return the latest undo that stands, unless something new was done after it."""
    gone, edits = undone(history), {one.number for one in history if one.undoes is None}
    for change in reversed(history):
        if change.undoes is None:
            break
        if change.undoes in edits and change.number not in gone:
            return change
    return None


def next_number(campaign: Campaign) -> int:
    return max((int(path.stem) for path in _records(campaign)), default=0) + 1


def begin(campaign: Campaign, change: Change) -> None:
    write_file(_folder(campaign) / _PENDING, change.model_dump_json())


def pending(campaign: Campaign) -> Change | None:
    return _read(_folder(campaign) / _PENDING)


def happened(campaign: Campaign, change: Change) -> bool:
    return config_text(campaign.folder) == change.after


def confirm(campaign: Campaign, change: Change) -> None:
    (_folder(campaign) / _PENDING).replace(_folder(campaign) / f"{change.number:06}.json")


def abandon(campaign: Campaign) -> None:
    (_folder(campaign) / _PENDING).unlink()


def _folder(campaign: Campaign) -> Path:
    return campaign.path(HISTORY_FOLDER)


def _records(campaign: Campaign) -> list[Path]:
    return sorted(path for path in _folder(campaign).glob("*.json") if path.stem.isdecimal())


def _read(path: Path) -> Change | None:
    """Read one change, or return None, so that a damaged record costs only its own undo."""
    try:
        status = path.stat()
        return _parsed(path, status.st_ino, status.st_mtime_ns, status.st_size)
    except OSError, ValidationError:
        return None


@lru_cache(maxsize=1024)
def _parsed(path: Path, *_stamp: int) -> Change:
    return Change.model_validate_json(path.read_bytes())
