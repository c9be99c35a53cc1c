"""A campaign's periods of monitoring by fixed sensors."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Literal

from geoflux.analyses.monitoring.settings import MonitorSettings
from geoflux.analyses.monitoring.summary import MonitoringSummary
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import DataFile, Entry, TomlTable
from geoflux.core.settings import setting
from geoflux.io.tables.raw import RawTable

if TYPE_CHECKING:
    from geoflux.analyses.monitoring.reading import SensorFile
    from geoflux.analyses.monitoring.result import Monitoring


class MonitorFile(DataFile):
    role: Literal["readings", "wind"] = setting("readings", "Role")
    sensor: str | None = setting(
        None, "Sensor", "", "That all its rows are from.", blank="From its columns or its name"
    )


class MonitorEntry(Entry):
    """The readings of some fixed sensors over any period."""

    files: tuple[MonitorFile, ...] = setting(..., "Files", min_length=1)
    settings: MonitorSettings = setting(MonitorSettings(), "Settings")

    noun = "monitor"
    summary_class = MonitoringSummary
    site_keys = ("features", "boundary")

    def opened(self, cells_of: Callable[[str], RawTable]) -> "Iterator[SensorFile]":
        from geoflux.analyses.monitoring.reading import SensorFile

        for file in self.files:
            name, cells = file.path.rpartition("/")[2], cells_of(file.path)
            yield SensorFile(name, cells, file.read_options, file.sensor, file.role == "wind")

    def run(self, campaign: Campaign) -> "Monitoring":
        from geoflux.analyses.monitoring.analysis import monitor_files
        from geoflux.campaign.flown import cells_in

        files = list(self.opened(cells_in(campaign)))
        return monitor_files(files, campaign.site_features(), self.settings)


TABLES = [TomlTable("monitors", MonitorEntry)]
