"""Where deleted things wait: files in their campaign's bin, and campaigns in their parent's."""

import datetime as dt
import os
import shutil
import uuid
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from geoflux.campaign.folder import CONFIG_NAME, Campaign, open_campaign
from geoflux.campaign.locks import locked
from geoflux.campaign.names import free_name
from geoflux.core.errors import InputError

BIN_FOLDER = ".bin"
_STAMP = "%Y%m%dT%H%M%S%f"


def in_bin(relative: str) -> str:
    """Return the path that a file has inside the bin."""
    return f"{BIN_FOLDER}/{relative}"


def wherever(campaign: Campaign, relative: str) -> str:
    """Return a file's path, which is in the bin if it is not in the campaign."""
    return relative if campaign.path(relative).exists() else in_bin(relative)


def put_in_bin(campaign: Campaign, paths: Iterable[str]) -> None:
    for relative in paths:
        source, target = campaign.folder / relative, campaign.path(in_bin(relative))
        # A link stays, since another name may lead to the same file.
        if source.is_file() and source == source.resolve():
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                target.rename(target.with_name(f"{uuid.uuid4().hex[:8]}-{target.name}"))
            source.rename(target)


def take_from_bin(campaign: Campaign, paths: Iterable[str]) -> None:
    """Restore those of the files that are missing from the campaign."""
    for relative in paths:
        source = campaign.path(in_bin(relative))
        if source.is_file() and not (target := campaign.path(relative)).exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)


def bin_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in (folder / BIN_FOLDER).rglob("*") if path.is_file())


def remove_for_good(path: Path) -> None:
    """Delete a folder, renaming it first so that nothing half removed is ever offered back."""
    if path.is_dir():
        doomed = path.rename(path.with_name(f".{uuid.uuid4().hex}.part"))
        shutil.rmtree(doomed, ignore_errors=True)


@dataclass(frozen=True)
class DeletedCampaign:
    folder: Path
    name: str
    time: dt.datetime


def delete_campaign(campaign: Campaign, root: Path) -> DeletedCampaign:
    """Move a campaign, with its history, to the bin of ``root``, the folder that holds it."""
    if campaign.folder.parent != root.resolve():
        raise InputError(
            f"{campaign.folder.name} lies outside {root}. Remove its link there instead."
        )
    now = dt.datetime.now(dt.UTC)
    target = root / BIN_FOLDER / f"{now:{_STAMP}}-{campaign.folder.name}"
    # An edit under way ends first. Windows sees to that itself, and moves no folder whose lock we hold.
    with locked(root), nullcontext() if os.name == "nt" else locked(campaign.folder):
        target.parent.mkdir(exist_ok=True)
        campaign.folder.rename(target)
    return DeletedCampaign(target, campaign.config.site.name, now)


def deleted_campaigns(root: Path) -> list[DeletedCampaign]:
    """List the campaigns in the bin, the latest first."""
    found = []
    for path in sorted((root / BIN_FOLDER).glob(f"*/{CONFIG_NAME}"), reverse=True):
        stamp, _, name = path.parent.name.partition("-")
        try:
            time = dt.datetime.strptime(stamp, _STAMP).replace(tzinfo=dt.UTC)
            name = open_campaign(path.parent).config.site.name
        except InputError:
            pass
        except ValueError:
            continue
        found.append(DeletedCampaign(path.parent, name, time))
    return found


def restore_campaign(deleted: DeletedCampaign) -> Campaign:
    """Restore a campaign under its old folder's name, or the next that is free."""
    root = deleted.folder.parents[1]
    with locked(root):
        if not deleted.folder.is_dir():
            raise InputError(f"'{deleted.name}' is no longer in the bin.")
        name = free_name(deleted.folder.name.partition("-")[2], [p.name for p in root.iterdir()])
        return open_campaign(deleted.folder.rename(root / name))


def purge_campaign(deleted: DeletedCampaign) -> None:
    with locked(deleted.folder.parents[1]):
        remove_for_good(deleted.folder)
