"""A campaign's towers."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from geoflux.analyses.eddy import EddySettings
from geoflux.analyses.footprints.settings import FootprintSettings, Tower
from geoflux.analyses.footprints.summary import FootprintSummary
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import LANDCOVER_KEYS, DataFile, Entry, TomlTable
from geoflux.core.settings import setting
from geoflux.io.tables.options import restrict_to
from geoflux.io.tables.table import Table, join_tables, read_table

if TYPE_CHECKING:
    from geoflux.analyses.eddy import EddyFluxes
    from geoflux.analyses.footprints.result import TowerFootprint


class TowerEntry(Entry, Tower):
    files: tuple[DataFile, ...] = setting(..., "Files", min_length=1)
    settings: FootprintSettings = setting(FootprintSettings(), "Settings")
    eddy: EddySettings | None = setting(
        None,
        "Eddy covariance",
        "",
        "Even an empty table marks the files as raw 10 or 20 Hz records.",
    )

    noun = "tower"
    shared_keys = ("name", "latitude", "longitude")
    summary_class = FootprintSummary
    site_keys = ("features", "boundary", *LANDCOVER_KEYS)

    def run(self, campaign: Campaign) -> "TowerFootprint":
        from geoflux.analyses.footprints.method.tower import tower_footprint
        from geoflux.campaign.site import over_landcover, site_boundary

        table, boundary = tower_table(campaign, self), site_boundary(campaign)
        tower = Tower(latitude=self.latitude, longitude=self.longitude, height_m=self.height_m)
        found, cautions = over_landcover(
            campaign,
            lambda cover: tower_footprint(
                table, tower, self.settings, landcover=cover, boundary=boundary
            ),
        )
        return replace(found, notes=(*found.notes, *cautions))


TABLES = [TomlTable("towers", TowerEntry)]


def tower_table(campaign: Campaign, entry: TowerEntry) -> Table:
    """Return a tower's half-hourly table, whether its files are finished or raw."""
    source = _read(campaign, entry)
    return source if isinstance(source, Table) else source.to_table()


def raw_fluxes(campaign: Campaign, entry: TowerEntry) -> "EddyFluxes | None":
    """Return the fluxes that were worked out from a tower's files, if those are raw."""
    source = _read(campaign, entry)
    return None if isinstance(source, Table) else source


def _read(campaign: Campaign, entry: TowerEntry) -> "Table | EddyFluxes":
    paths = tuple((campaign.path(file.path), campaign.file_hash(file.path)) for file in entry.files)
    return _records(paths, entry.model_dump_json(exclude={"settings", "name", "accepted"}))


@lru_cache(maxsize=8)
def _records(paths: tuple[tuple[Path, str], ...], stated: str) -> "Table | EddyFluxes":
    """Read the files, and keep the table, which a page needs again at every change of a filter."""
    from geoflux.analyses.eddy import eddy_fluxes
    from geoflux.analyses.footprints.method.records import TOWER_QUANTITIES

    entry = TowerEntry.model_validate_json(stated)
    options = {path: file.read_options for (path, _), file in zip(paths, entry.files, strict=True)}
    if entry.eddy:
        by_name = {str(path): own for path, own in options.items()}
        return eddy_fluxes(list(options), entry.height_m, entry.eddy, by_name)
    return join_tables(
        [read_table(path, restrict_to(own, TOWER_QUANTITIES)) for path, own in options.items()]
    )
