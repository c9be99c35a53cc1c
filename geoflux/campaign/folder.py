"""A campaign on disk: campaign.toml, the user's files, and results that can be rebuilt."""

import hashlib
import re
import tomllib
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Protocol

from geoflux.campaign.names import is_device_name
from geoflux.campaign.schema import (
    FORMAT,
    CampaignFile,
    Entry,
    TomlTable,
    all_tables,
    checked_config,
)
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.geodata.features import Features
from geoflux.io.geodata.site_features import SiteFeature, read_site_features
from geoflux.io.geodata.vector_copies import companions
from geoflux.io.unpack import to_utf8

CONFIG_NAME = "campaign.toml"
RESULTS_FOLDER = "results"


@dataclass(frozen=True)
class Campaign:
    """An opened campaign. ``config`` has the analyses that count, and ``left_out`` the others, with why."""

    folder: Path
    config: CampaignFile
    results_folder: Path | None = None  # where that is not its own, as for a sample
    left_out: tuple[tuple[Entry, str], ...] = ()

    def path(self, relative: str) -> Path:
        """Resolve a path in the folder, refusing a link that leads out of it."""
        path = (self.folder / relative).resolve()
        if not path.is_relative_to(self.folder):
            raise InputError(
                f"{relative} leads outside the campaign's folder. Copy the file into it."
            )
        return path

    @property
    def terrain(self) -> Path | None:
        """The site's raster of elevations, if it has one."""
        relative = self.config.site.terrain
        return None if relative is None else self.path(relative)

    def terrain_for(self, own: Path | None) -> Path | None:
        """Return an analysis's own raster, resolved in the folder, or else the site's."""
        return self.terrain if own is None else self.path(own.as_posix())

    def parts_of(self, relative: str) -> list[str]:
        """List a file and those that are read with it, such as the parts of a shapefile."""
        folder, path = PurePosixPath(relative).parent, self.path(relative)
        try:
            return [relative, *(str(folder / part.name) for part in companions(path))]
        except OSError as error:
            raise _unreadable(path, error) from None

    def file_hash(self, relative: str) -> str:
        path = self.path(relative)
        if not path.is_file():
            raise InputError(
                f"{relative} is named in {CONFIG_NAME}, but is not there. Put it back, or mend the name."
            )
        return file_sha256(path)

    def features(self) -> Features:
        """Return the site's shapes by name."""
        return {feature.name: feature.shape for feature in self.site_features()}

    def site_features(self) -> tuple[SiteFeature, ...]:
        """Return the site's features with their kinds and heights. The one that [site] names is the boundary."""
        site = self.config.site
        if site.features is None:
            return ()
        paths = [self.path(part) for part in self.parts_of(site.features)]
        stamps = tuple(_stamp(path) for path in paths if path.exists())
        return tuple(_bounded_by(site.boundary, one) for one in _features(paths[0], stamps))

    @property
    def all_entries(self) -> tuple[Entry, ...]:
        """The entries that count, and then those that are left out."""
        return (*self.config.analyses, *(entry for entry, _ in self.left_out))


class Runs[Full](Protocol):
    """An entry, by the type of its full result."""

    def run(self, campaign: Campaign) -> Full: ...


def _bounded_by(boundary: str | None, feature: SiteFeature) -> SiteFeature:
    if feature.name == boundary:
        return replace(feature, kind="boundary")
    return replace(feature, kind="other") if boundary and feature.kind == "boundary" else feature


def _stamp(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def file_sha256(path: Path) -> str:
    try:
        return _sha256(path.absolute(), _stamp(path))
    except OSError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be read: {error.strerror}. Check its permissions, and close any program "
        "that holds it."
    )


@lru_cache(maxsize=4096)
def _sha256(path: Path, _stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=32)
def _features(path: Path, _stamps: tuple[tuple[int, ...], ...]) -> tuple[SiteFeature, ...]:
    # A file that is stored already must still open if one of its features has no shape.
    return read_site_features(path, Notes())


def open_campaign(folder: Path | str) -> Campaign:
    """Read and check a campaign's folder."""
    folder = Path(folder).resolve()
    folder = folder.parent if folder.name == CONFIG_NAME else folder
    path = folder / CONFIG_NAME
    if not path.is_file():
        raise InputError(
            f"{folder} has no {CONFIG_NAME}. Give a campaign's folder, or make one in the app."
        )
    try:
        config = parse_config(config_text(folder))
    except InputError as error:
        raise error.in_file(str(path)) from None
    if left_out := _left_out(config):
        gone = {entry.id for entry, _ in left_out}
        config = config.with_entries([one for one in config.analyses if one.id not in gone])
    return Campaign(folder, config, left_out=left_out)


def _left_out(config: CampaignFile) -> tuple[tuple[Entry, str], ...]:
    chosen = {entry.id: entry for entry in config.analyses if entry.left_out}
    found = []
    for entry in config.analyses:
        lacking = [chosen[other].title for other in entry.relies_on() if other in chosen]
        if entry.left_out or lacking:
            found.append((entry, entry.left_out or f"It needs '{lacking[0]}', which is left out."))
    return tuple(found)


def config_text(folder: Path) -> str:
    try:
        return to_utf8((folder / CONFIG_NAME).read_bytes()).decode()
    except OSError as error:
        raise _unreadable(folder / CONFIG_NAME, error) from None


def parse_config(text: str) -> CampaignFile:
    try:
        return _parsed(text, all_tables())
    except RecursionError:
        raise InputError(
            "its lists or tables are nested too deeply to read. Remove the surplus brackets."
        ) from None


@lru_cache(maxsize=64)
def _parsed(text: str, _tables: tuple[TomlTable, ...]) -> CampaignFile:
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}. Mend that line.") from None
    if isinstance(values.get("format"), int) and values["format"] > FORMAT:
        raise InputError(
            f"it has format {values['format']}, from a newer geoflux. Upgrade geoflux to open it."
        )
    return checked_config(values)


def campaign_folders(root: Path) -> list[Path]:
    """Return the folder itself if it is a campaign, and otherwise the campaigns directly inside it."""
    if (root / CONFIG_NAME).is_file():
        return [root]
    return sorted(
        p.parent for p in root.glob(f"*/{CONFIG_NAME}") if not p.parent.name.startswith(".")
    )


def slug(name: str, fallback: str) -> str:
    """Make a name safe for an id or a folder."""
    plain = re.sub(r"[\W_]+", "-", name.lower()).strip("-")[:60] or fallback
    return f"{plain}-{fallback}" if is_device_name(plain) else plain
