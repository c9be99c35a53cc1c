"""A campaign's enrichment records."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import PositiveFloat

from geoflux.analyses.residence.settings import ResidenceSettings
from geoflux.analyses.residence.summary import ResidenceSummary
from geoflux.campaign.folder import Campaign
from geoflux.campaign.names import LocalPath
from geoflux.campaign.schema import DataFile, Entry, TomlTable
from geoflux.core.settings import Options, setting
from geoflux.io.tables.options import ReadOptions

if TYPE_CHECKING:
    from geoflux.analyses.residence.method.records import MinuteMeans
    from geoflux.analyses.residence.result import ResidenceTimes


@lru_cache(maxsize=16)
def _minutes(path: Path, options: str, _hash: str) -> "list[MinuteMeans]":
    """Read a file and keep its means, so that a change of filter does not read it again."""
    from geoflux.analyses.residence.reading import read_minutes

    return read_minutes(path, ReadOptions.model_validate_json(options))


class ArrayFile(DataFile):
    array: str | None = setting(None, "Array", "", "Where the file has no column for it.")


class EnrichedArray(Options):
    name: str = setting(..., "Name", "", "As in its files.")
    volume_m3: float = setting(
        ..., "Volume", "m³", "Of its air.", blank="Of its air", step=100, gt=0
    )
    latitude: float | None = setting(None, "Latitude", "", "For the map.", ge=-90, le=90)
    longitude: float | None = setting(None, "Longitude", ge=-180, le=180)
    radius_m: float = setting(17.0, "Radius", "m", gt=0, le=1000)


class EnrichmentEntry(Entry):
    files: tuple[ArrayFile, ...] = setting(..., "Files", min_length=1)
    arrays: tuple[EnrichedArray, ...] = setting(..., "Arrays", min_length=1)
    settings: ResidenceSettings = setting(..., "Settings")
    canopy: LocalPath | None = setting(None, "Canopy", "", "A raster of its height, in metres.")
    published_median_s: dict[str, PositiveFloat] = setting(
        {},
        "Published medians",
        "s",
        "By leaf state. They are shown beside the result.",
        on_page=False,
    )
    published_credit: str = setting("", "Their credit", on_page=False)

    noun = "enrichment"
    summary_class = ResidenceSummary
    file_keys = ("path", "canopy")

    def shown_files(self) -> Iterator[str]:
        if self.canopy:
            yield self.canopy

    def run(self, campaign: Campaign) -> "ResidenceTimes":
        from geoflux.analyses.residence.method.records import gather_arrays
        from geoflux.analyses.residence.method.times import residence_times

        only = self.arrays[0].name if len(self.arrays) == 1 else None
        parts = [
            replace(part, array=file.array or part.array or only)
            for file in self.files
            for part in _minutes(
                campaign.path(file.path),
                file.read_options.model_dump_json(),
                campaign.file_hash(file.path),
            )
        ]
        volumes = {array.name: array.volume_m3 for array in self.arrays}
        return residence_times(gather_arrays(parts), volumes, self.settings)


TABLES = [TomlTable("enrichments", EnrichmentEntry)]
