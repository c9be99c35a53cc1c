"""Make a campaign's folder, new or as a copy. It appears whole or not at all."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tomlkit

from geoflux.campaign.document import rewritten, stated_values, update_table
from geoflux.campaign.folder import (
    CONFIG_NAME,
    RESULTS_FOLDER,
    Campaign,
    config_text,
    open_campaign,
    parse_config,
    slug,
)
from geoflux.campaign.locks import locked, unchanging
from geoflux.campaign.names import free_name
from geoflux.campaign.schema import FORMAT, Site
from geoflux.core.errors import InputError
from geoflux.io.atomic import write_file

_TEMPLATE = f"""\
# A geoflux campaign. Paths are relative to this folder, and docs/settings.md lists every key.
# The {RESULTS_FOLDER}/ folder can be deleted: `geoflux run` rebuilds it.
format = {FORMAT}

[site]
# features = "site.geojson"   # named stacks, buildings and the boundary
# imagery = "ortho.tif"       # or an XYZ address, or "none"; satellite imagery by default
"""


@contextmanager
def new_folder(root: Path, name: str) -> Iterator[tuple[Path, list[Path]]]:
    """Give a hidden folder to fill. On success it appears whole, and the list then holds its path."""
    scratch = root / f".{uuid.uuid4().hex}.part"
    placed: list[Path] = []
    try:
        scratch.mkdir(parents=True)
        yield scratch, placed
        with locked(root):
            taken = [path.name for path in root.iterdir()]
            placed.append(scratch.rename(root / free_name(slug(name, "campaign"), taken)))
    except OSError as error:
        raise InputError(
            f"{root} cannot be written: {error.strerror}. Choose another folder."
        ) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def create_campaign(root: Path, site: Site) -> Campaign:
    document = tomlkit.parse(_TEMPLATE)
    update_table(document["site"], stated_values(site), {})
    with new_folder(root, site.name) as (scratch, placed):
        write_file(scratch / CONFIG_NAME, tomlkit.dumps(document))
    return open_campaign(placed[0])


def copy_campaign(campaign: Campaign, root: Path, name: str | None = None) -> Campaign:
    """Copy a campaign without its history and its bin, under another name if one is given."""
    with new_folder(root, name or campaign.folder.name) as (scratch, placed):
        with unchanging(campaign.folder):
            for path in own_files(campaign):
                write_file(scratch / path.relative_to(campaign.folder), path.read_bytes())
        if name:
            text = config_text(scratch)
            write_file(
                scratch / CONFIG_NAME, rewritten(text, parse_config(text).with_site(name=name))
            )
    return open_campaign(placed[0])


def own_files(campaign: Campaign) -> list[Path]:
    """List everything in the folder but hidden files and links that lead out of it."""
    return sorted(
        path
        for path in campaign.folder.rglob("*")
        if path.is_file()
        and path.resolve().is_relative_to(campaign.folder)
        and not any(part.startswith(".") for part in path.relative_to(campaign.folder).parts)
    )
