"""Everything that a user can choose about a night's budget."""

import datetime as dt
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat

from geoflux.core.gases import FORMULAS
from geoflux.core.settings import Options, setting

_WHEN, _COLUMN, _PLACE, _BESIDE = "Night", "Column", "Place", "Other records"
_PARTICLES, _AIR, _GRID = "Footprint: particles", "Footprint: air", "Footprint: grid"
_CLOCK = "In the time zone stated for the first file, or else UTC."


class NightSettings(Options):
    t0: dt.datetime | None = setting(
        None,
        "Night begins",
        "",
        f"When net radiation turned negative, such as 2025-07-06 18:00. {_CLOCK}",
        blank="From net radiation, or the sun",
        group=_WHEN,
    )
    end: dt.datetime | None = setting(
        None,
        "Until",
        "",
        f"Such as 2025-07-07 04:00. {_CLOCK}",
        blank="The last flight, or sunrise",
        group=_WHEN,
    )
    gas: Literal["co2", "ch4", "n2o"] | None = setting(
        None, "Gas", blank="CO₂ if there is any", group=_WHEN, titles=FORMULAS
    )
    top_m: float | None = setting(
        None,
        "Top",
        "m",
        "Of the budget; by default no higher than the profiles reach.",
        blank="125",
        group=_COLUMN,
        step=5,
        gt=0,
        le=5000,
    )
    vertical_wind_m_s: float | None = setting(
        None,
        "Vertical wind",
        "m/s",
        "At the top. Negative when the air subsides.",
        blank="From the weather file, or none",
        group=_COLUMN,
        step=0.0001,
        flag="w",
        ge=-1,
        le=1,
    )
    inlets_m: tuple[PositiveFloat, ...] | None = setting(
        None,
        "Inlets",
        "m",
        "The heights of a mast's or tower's gas columns or files, in order, such as 1, 3, 9.",
        blank="From the columns' names",
        group=_COLUMN,
    )
    offset_ppm: float | None = setting(
        None,
        "Offset",
        "ppm",
        "For the sensitivity check.",
        blank="3 for CO₂",
        group=_COLUMN,
        on_page=False,
        gt=0,
    )
    latitude: float | None = setting(
        None, "Latitude", blank="From the data", group=_PLACE, step=0.01, flag="lat", ge=-90, le=90
    )
    longitude: float | None = setting(
        None,
        "Longitude",
        blank="From the data",
        group=_PLACE,
        step=0.01,
        flag="lon",
        ge=-180,
        le=180,
    )
    ground_elevation_m: float | None = setting(
        None,
        "Ground elevation",
        "m",
        "Above the sea. It gives the pressure, where no file has one.",
        blank="From the data",
        group=_PLACE,
        step=10,
        ge=-500,
        le=9000,
    )


class ColumnSettings(Options):
    """The settings of the footprint of a night's profiles."""

    particles: int = setting(
        1000,
        "Particles for each height",
        "",
        "Kunz et al. used 10,000.",
        group=_PARTICLES,
        step=500,
        ge=10,
        le=100_000,
    )
    release_heights: int = setting(
        12,
        "Release heights",
        "",
        "Layers between the ground and the top.",
        group=_PARTICLES,
        on_page=False,
        ge=1,
        le=100,
    )
    members: int = setting(
        1,
        "Perturbed winds",
        "",
        "1 uses the wind as it was measured.",
        group=_PARTICLES,
        step=5,
        ge=1,
        le=1000,
    )
    speed_spread: float = setting(
        0.2,
        "Spread in speed",
        "",
        "Between the perturbed winds, as a share.",
        group=_PARTICLES,
        on_page=False,
        ge=0,
        le=1,
    )
    direction_spread_deg: float = setting(
        15.0,
        "Spread in direction",
        "°",
        "Between the perturbed winds.",
        group=_PARTICLES,
        on_page=False,
        ge=0,
        le=180,
    )
    seed: int = setting(
        0, "Seed", "", "Of the particles' random steps.", group=_PARTICLES, on_page=False, ge=0
    )
    mixing_height_m: float | None = setting(
        None,
        "Mixing height",
        "m",
        "The stable layer's depth.",
        blank="The inversion's",
        group=_AIR,
        step=10,
        ge=10,
        le=5000,
    )
    wind_height_m: float = setting(
        10.0, "Wind height", "m", "Of a surface record's wind.", group=_AIR, step=1, gt=0
    )
    roughness_m: float = setting(
        0.1,
        "Roughness length",
        "m",
        "For a surface record's wind.",
        group=_AIR,
        on_page=False,
        gt=0,
        le=3,
    )
    lid_m: float | None = setting(
        None,
        "Lid",
        "m",
        "A height that no particle passes.",
        group=_AIR,
        on_page=False,
        ge=10,
        le=10_000,
    )
    cell_m: float = setting(2000.0, "Cell size", "m", group=_GRID, step=500, gt=0)
    extent_m: float | None = setting(
        None,
        "Extent",
        "m",
        "From the site to the grid's edge.",
        blank="As far as the wind reaches",
        group=_GRID,
        step=5000,
        gt=0,
    )


class NightFiles(Options):
    """The records beside the profiles. A campaign gives these as its files' roles."""

    mast: Path | None = setting(
        None, "Mast record", "", "Low inlets, which replace each profile's foot.", group=_BESIDE
    )
    surface: Path | None = setting(
        None,
        "Surface record",
        "",
        "Net radiation, pressure, temperature, wind, turbulence and a tower's flux.",
        group=_BESIDE,
    )
    chambers: Path | None = setting(
        None, "Chamber record", "", "Fluxes from chambers.", group=_BESIDE
    )
    weather: Path | None = setting(
        None, "Weather file", "", "ERA5 or IFS on pressure levels, zipped or not.", group=_BESIDE
    )
    stilt: tuple[str, ...] = setting(
        (),
        "STILT runs",
        "",
        "STILT's output in place of our particles, as FILE[=HEIGHT[,FLIGHT]]; may be repeated.",
        group=_BESIDE,
    )
