"""A campaign's towers."""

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
    summary_class = FootprintSummary
    site_keys = ("features", "boundary", *LANDCOVER_KEYS)

    def run(self, campaign: Campaign) -> "TowerFootprint":
        from geoflux.analyses.footprints.method.tower import tower_footprint
        from geoflux.campaign.site import site_boundary, site_landcover

        return tower_footprint(
            tower_table(campaign, self),
            Tower(latitude=self.latitude, longitude=self.longitude, height_m=self.height_m),
            self.settings,
            landcover=site_landcover(campaign),
            boundary=site_boundary(campaign),
        )


TABLES = [TomlTable("towers", TowerEntry)]


def tower_table(campaign: Campaign, entry: TowerEntry) -> Table:
    """Return a tower's half-hourly table, whether its files are finished or raw."""
    paths = tuple((campaign.path(file.path), campaign.file_hash(file.path)) for file in entry.files)
    return _table(paths, entry.model_dump_json(exclude={"settings"}))


@lru_cache(maxsize=8)
def _table(paths: tuple[tuple[Path, str], ...], stated: str) -> Table:
    """Read the files, and keep the table, which a page needs again at every change of a filter."""
    from geoflux.analyses.eddy import eddy_fluxes
    from geoflux.analyses.footprints.method.records import TOWER_QUANTITIES

    entry = TowerEntry.model_validate_json(stated)
    options = {path: file.read_options for (path, _), file in zip(paths, entry.files, strict=True)}
    if entry.eddy:
        by_name = {str(path): own for path, own in options.items()}
        return eddy_fluxes(list(options), entry.height_m, entry.eddy, by_name).to_table()
    return join_tables(
        [read_table(path, restrict_to(own, TOWER_QUANTITIES)) for path, own in options.items()]
    )
