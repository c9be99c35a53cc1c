"""Everything that a user can choose about a tower's footprint."""

import datetime as dt
from typing import Literal

from geoflux.core.gases import FORMULAS
from geoflux.core.settings import Options, setting

MODEL_NAMES = {"ffp": "FFP (Kljun et al. 2015)", "km": "Kormann and Meixner (2001)"}
_TIME, _AIR, _MODEL = "Times to use", "Air and flux", "Model and grid"


class Tower(Options):
    latitude: float = setting(..., "Latitude", flag="lat", ge=-90, le=90)
    longitude: float = setting(..., "Longitude", flag="lon", ge=-180, le=360)
    height_m: float = setting(
        ...,
        "Sensor height",
        "m",
        "Above the displacement plane.",
        blank="Above displacement",
        step=0.5,
        limits=(0.1, 500),
        gt=0,
    )


class FootprintSettings(Options):
    time_of_day: Literal["day", "night"] | None = setting(
        None, "Day or night", "", "By the sun.", blank="Any", group=_TIME
    )
    season: Literal["winter", "spring", "summer", "autumn"] | None = setting(
        None, "Season", blank="Any", group=_TIME
    )
    stability: Literal["unstable", "neutral", "stable"] | None = setting(
        None, "Stability", blank="Any", group=_TIME
    )
    start: dt.datetime | None = setting(
        None,
        "From",
        "",
        "Such as 2025-06-03 or 2025-06-03 12:30: on UTC, or in the file's stated time zone.",
        blank="The start",
        group=_TIME,
    )
    end: dt.datetime | None = setting(
        None,
        "Until",
        "",
        "A date takes in that whole day. Give the start's time for a single record.",
        blank="The end",
        group=_TIME,
    )
    sector_deg: tuple[float, float] | None = setting(
        None, "Wind sector", "°", "Clockwise, such as 180, 270.", blank="Any", group=_AIR
    )
    least_friction_m_s: float | None = setting(
        None, "Least u*", "m/s", blank="No limit", group=_AIR, step=0.05, flag="min-ustar", ge=0
    )
    least_inside: float | None = setting(
        None,
        "Least share inside the boundary",
        blank="No limit",
        group=_AIR,
        step=0.1,
        flag="min-inside",
        ge=0,
        le=1,
    )
    flux: Literal["co2", "ch4"] | None = setting(
        None,
        "Flux",
        "",
        "To weight by, and to share among the classes.",
        blank="The first in the file",
        group=_AIR,
        titles=FORMULAS,
    )
    weight_by_flux: bool = setting(
        False, "Weight by the flux", "", "Each record counts by the size of its flux.", group=_AIR
    )
    model: Literal["ffp", "km"] = setting(
        "ffp", "Model", "", "FFP or Kormann-Meixner.", group=_MODEL, titles=MODEL_NAMES
    )
    roughness_m: float | None = setting(
        None,
        "Roughness length",
        "m",
        "Selects FFP's roughness form.",
        blank="Use the mean wind",
        group=_MODEL,
        step=0.01,
        gt=0,
    )
    boundary_layer_m: float | None = setting(
        None,
        "Boundary layer",
        "m",
        "Its height, where the file has none.",
        blank="From the data",
        group=_MODEL,
        step=100,
        gt=0,
    )
    extent_m: float | None = setting(
        None,
        "Extent",
        "m",
        "From the tower to the grid's edge.",
        blank="From the data",
        group=_MODEL,
        step=100,
        gt=0,
    )
    cell_m: float | None = setting(
        None, "Cell size", "m", blank="From the data", group=_MODEL, step=1, gt=0
    )
