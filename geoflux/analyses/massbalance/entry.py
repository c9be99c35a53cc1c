"""A flight's entry in a campaign, and how it is run."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.analyses.massbalance.summary import MassBalanceSummary
from geoflux.campaign.flown import FlownEntry, cells_in, load_flight
from geoflux.campaign.folder import Campaign
from geoflux.campaign.names import inside_folder
from geoflux.campaign.schema import CampaignFile, TomlTable
from geoflux.core.settings import setting

if TYPE_CHECKING:
    from geoflux.analyses.massbalance.result import MassBalance


class FlightEntry(FlownEntry):
    settings: MassBalanceSettings = setting(MassBalanceSettings(), "Settings")

    noun = "flight"
    summary_class = MassBalanceSummary
    site_keys = ("terrain",)
    file_keys = ("path", "dem")
    follows_visitor = True

    @model_validator(mode="after")
    def _terrain_inside(self) -> Self:
        if self.settings.dem is not None:
            inside_folder(str(self.settings.dem))
        return self

    def inputs(self, config: CampaignFile) -> Iterator[str]:
        yield from super().inputs(config)
        if self.settings.dem is not None:
            yield self.settings.dem.as_posix()

    def run(self, campaign: Campaign) -> "MassBalance":
        from geoflux.analyses.massbalance.balance import mass_balance

        settings = self.settings.changed(dem=campaign.terrain_for(self.settings.dem))
        return mass_balance(load_flight(self, cells_in(campaign)), settings)


TABLES = [TomlTable("flights", FlightEntry)]
