"""A night's public functions, which open the weather and land-cover files for the methods."""

from collections.abc import Sequence
from dataclasses import replace

from geoflux.analyses.night.method.budget import column_budget, site_place
from geoflux.analyses.night.method.footprint import StiltRun, column_footprints
from geoflux.analyses.night.method.records import NightRecords
from geoflux.analyses.night.result import NightBudget, NightFootprints
from geoflux.analyses.night.settings import ColumnSettings, NightSettings
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion.landcover import LandCoverFile, read_landcover
from geoflux.io.geodata.weather import read_weather


def night_budget(records: NightRecords, settings: NightSettings | None = None) -> NightBudget:
    """Compute the mean flux from the ground since t₀ that each profile shows, and the night's mean.

        F = [∫ n (χ − χ₀) dz + ∬ w n ∂χ/∂z dz dt′] / (t − t₀)

    The first term is storage and the second subsidence. The range joins the scatter between
    profiles with the change under each sensitivity run.

    Parameters
    ----------
    records
        From `read_night`.

    References
    ----------
    Kunz et al., amt-2019-221, sections 3.3 and 4.6.
    """
    settings, weather = settings or NightSettings(), None
    if records.weather is not None:
        if (place := site_place(records, settings)) is None:
            raise InputError(
                "a weather file needs the site's place. Give `latitude` and `longitude`."
            )
        weather = read_weather(records.weather, *place)
    return column_budget(records, settings, weather)


def night_footprints(
    night: NightBudget,
    settings: ColumnSettings | None = None,
    *,
    stilt: Sequence[StiltRun] = (),
    landcover: LandCoverFile | None = None,
) -> NightFootprints:
    """Compute each ground cell's share in each profile's flux: f_F = ∫ n(z) f(z) dz / (t − t₀).

    f is the mole-fraction footprint of a release at height z, counted from t₀ on. The shares sum to
    1 if no air crosses the top.

    Parameters
    ----------
    stilt
        STILT's runs, which give f. Without them it comes from geoflux's own particles.

    References
    ----------
    Kunz et al., amt-2019-221, section 3.4, equation 14.
    """
    found = column_footprints(night, settings or ColumnSettings(), stilt)
    if landcover is None:
        return found
    notes = Notes(found.notes)
    cover = read_landcover(landcover, found.mean.footprint.grid, notes)
    return replace(found, cover=cover, notes=tuple(notes))
