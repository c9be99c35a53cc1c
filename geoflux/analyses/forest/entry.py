"""A campaign's boxes and profiles over a forest."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from pydantic import model_validator

from geoflux.analyses.forest.settings import ForestSettings, GradientSettings
from geoflux.analyses.forest.summary import BoxSummary, GradientSummary
from geoflux.analyses.inventory import Activity, find_factor, inventory_of, library
from geoflux.analyses.massbalance import MassBalanceSettings
from geoflux.campaign.flown import FlownEntry, cells_in, load_flight
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import CampaignFile, TomlTable
from geoflux.core.errors import InputError
from geoflux.core.settings import Options, setting, settings_of

if TYPE_CHECKING:
    from geoflux.analyses.forest.result import BoxFlux, GradientFlux

HECTARE = "1 ha"


def _own(key: str, **bounds: Any) -> Any:
    """Declare a profile's own value of one of the forest's settings."""
    one = settings_of(GradientSettings)[key].declared
    return setting(
        None,
        one.label,
        one.unit,
        one.help,
        blank="The forest's",
        step=one.step,
        limits=one.limits,
        **bounds,
    )


class ProfileEntry(FlownEntry):
    """An ascent over a forest. Its settings are those of [forest], unless it has its own heights."""

    displacement_m: float | None = _own("displacement_m", ge=0)
    height_m: float | None = _own("height_m", gt=0)

    noun = "profile"
    summary_class = GradientSummary

    def context(self, config: CampaignFile) -> Sequence[Options]:
        return [self.settings_within(forest_settings(config))]

    def settings_within(self, forest: ForestSettings) -> GradientSettings:
        own = self.model_dump(include={"displacement_m", "height_m"}, exclude_none=True)
        return forest.gradient.changed(**own)

    def run(self, campaign: Campaign) -> "GradientFlux":
        from geoflux.analyses.forest.method.gradient import gradient_flux

        settings = self.settings_within(forest_settings(campaign.config))
        return gradient_flux(load_flight(self, cells_in(campaign)), settings)


class BoxEntry(FlownEntry):
    """A box flown over a forest."""

    profile: str | None = setting(None, "Its profile", "", "By id.", blank="The nearest in time")
    settings: MassBalanceSettings = setting(MassBalanceSettings(), "Settings", on_page=False)

    noun = "box"
    summary_class = BoxSummary

    @model_validator(mode="after")
    def _no_terrain(self) -> Self:
        if self.settings.dem is not None:
            raise ValueError(
                "a forest's box takes no terrain, since nothing is filled in below it. Remove 'dem'."
            )
        return self

    def relies_on(self) -> Sequence[str]:
        return [self.profile] if self.profile else []

    def run(self, campaign: Campaign) -> "BoxFlux":
        from geoflux.analyses.forest.method.box import BOX_SETTINGS, box_flux

        settings = BOX_SETTINGS.changed(**self.settings.model_dump(exclude_defaults=True))
        return box_flux(load_flight(self, cells_in(campaign)), settings)


def forest_settings(config: CampaignFile) -> ForestSettings:
    if (settings := config.table(ForestSettings)) is None:
        raise InputError("profiles and boxes need a [forest] table with its displacement_m.")
    return settings


def _check(config: CampaignFile) -> None:
    profiles, boxes = config.entries(ProfileEntry), config.entries(BoxEntry)
    settings = forest_settings(config) if profiles or boxes else config.table(ForestSettings)
    for box in boxes:
        if box.profile not in (None, *(entry.id for entry in profiles)):
            raise InputError(
                f"the box '{box.id}' names the profile '{box.profile}', and none has that id."
            )
    if settings and settings.factor:
        factor = find_factor(settings.factor, library(inventory_of(config).factors))
        Activity.parse(HECTARE).per_hour(factor.per, factor.id)


TABLES = [
    TomlTable("forest", ForestSettings, check=_check),
    TomlTable("profiles", ProfileEntry),
    TomlTable("boxes", BoxEntry),
]
