"""A campaign's yearly budgets."""

from typing import TYPE_CHECKING

from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.analyses.annual.summary import AnnualSummary
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import DataFile, Entry, TomlTable
from geoflux.core.settings import setting

if TYPE_CHECKING:
    from geoflux.analyses.annual.result import AnnualBudget


class BudgetEntry(Entry, TowerSite):
    files: tuple[DataFile, ...] = setting(
        ..., "Files", "", "Half-hourly fluxes, their weather, and any CO₂ profile.", min_length=1
    )
    settings: AnnualSettings = setting(AnnualSettings(), "Settings")

    noun = "budget"
    shared_keys = ("name", "latitude", "longitude")
    summary_class = AnnualSummary

    def run(self, campaign: Campaign) -> "AnnualBudget":
        from geoflux.analyses.annual.reading import annual_budget

        options = {str(campaign.path(file.path)): file.read_options for file in self.files}
        site = TowerSite(latitude=self.latitude, longitude=self.longitude)
        return annual_budget(list(options), site, self.settings, options)


TABLES = [TomlTable("budgets", BudgetEntry)]
