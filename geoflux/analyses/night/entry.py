"""A campaign's nights."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import model_validator

from geoflux.analyses.night.settings import ColumnSettings, NightSettings
from geoflux.analyses.night.summary import NightSummary
from geoflux.campaign.flown import check_roles
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import LANDCOVER_KEYS, DataFile, Entry, TomlTable
from geoflux.core.errors import InputError
from geoflux.core.settings import setting
from geoflux.io.unpack import Source, Upload
from geoflux.signals.settings import Corrections

if TYPE_CHECKING:
    from geoflux.analyses.night.result import Night, NightBudget


class NightFile(DataFile):
    role: Literal["flight", "mast", "surface", "chambers", "weather", "stilt", "pulse", "step"] = (
        setting("flight", "Role")
    )
    height_m: float | None = setting(
        None,
        "Release height",
        "m",
        "Of a STILT run.",
        blank="From the file",
        limits=(0.5, 5000),
        gt=0,
    )
    flight: int | None = setting(
        None,
        "Profile",
        "",
        "From 1, that a STILT run belongs to.",
        blank="The nearest in time",
        ge=1,
    )


class NightEntry(Entry):
    files: tuple[NightFile, ...] = setting(..., "Files", min_length=1)
    corrections: Corrections = setting(Corrections(), "Corrections")
    settings: NightSettings = setting(NightSettings(), "Settings")
    footprint: ColumnSettings = setting(ColumnSettings(), "Footprint")

    noun = "night"
    summary_class = NightSummary
    site_keys = ("latitude", "longitude", *LANDCOVER_KEYS)

    @model_validator(mode="after")
    def _one_of_each_role(self) -> Self:
        check_roles([file.role for file in self.files if file.role != "stilt"])
        return self

    def run(self, campaign: Campaign) -> "Night":
        from geoflux.analyses.night.analysis import night_footprints
        from geoflux.analyses.night.method.footprint import StiltRun
        from geoflux.analyses.night.result import Night
        from geoflux.campaign.site import over_landcover
        from geoflux.io.geodata.stilt import read_stilt

        site, settings = campaign.config.site, self.settings
        if settings.latitude is None:
            settings = settings.changed(latitude=site.latitude, longitude=site.longitude)
        budget = budget_of(self.changed(settings=settings), campaign.path)
        try:
            runs = [
                StiltRun(read_stilt(campaign.path(file.path)), file.height_m, file.flight)
                for file in self.files
                if file.role == "stilt"
            ]
            footprints, cautions = over_landcover(
                campaign,
                lambda cover: night_footprints(budget, self.footprint, stilt=runs, landcover=cover),
            )
        except InputError as error:
            return Night(budget, None, str(error))
        return Night(budget, replace(footprints, notes=(*footprints.notes, *cautions)))


TABLES = [TomlTable("nights", NightEntry)]


def _key(source: Source) -> str:
    return source.name if isinstance(source, Upload) else str(source)


def budget_of(entry: NightEntry, source_of: Callable[[str], Source]) -> "NightBudget":
    """Compute an entry's budget from the files that ``source_of`` gives for its paths."""
    from geoflux.analyses.night.analysis import night_budget
    from geoflux.analyses.night.reading import read_night

    files = [(file, source_of(file.path)) for file in entry.files]
    others: Mapping[str, Any] = {
        file.role: source for file, source in files if file.role not in ("flight", "stilt")
    }
    records = read_night(
        *(source for file, source in files if file.role == "flight"),
        **others,
        inlets_m=entry.settings.inlets_m,
        options={_key(source): file.read_options for file, source in files},
        corrections=entry.corrections,
    )
    return night_budget(records, entry.settings)
