from geoflux.campaign.schema import DataFile, Entry, TomlTable
from geoflux.core.settings import setting
from toy.method import PeakSummary, find_peak
from toy.settings import PeakSettings


class GaugeEntry(Entry):
    files: tuple[DataFile, ...] = setting(..., "Files")
    settings: PeakSettings = setting(PeakSettings(), "Settings")

    noun, summary_class = "gauge", PeakSummary

    def run(self, campaign):
        return find_peak(campaign.path(self.files[0].path), self.settings)


TABLES = [TomlTable("gauges", GaugeEntry)]
