"""Everything that a user can choose about an emission map and a survey."""

import datetime as dt
from pathlib import Path
from typing import Self

from pydantic import PositiveFloat, field_validator, model_validator

from geoflux.core.gases import EMITTED_GASES
from geoflux.core.settings import Options, setting

LANDFILL_THRESHOLDS_PPM = (200.0, 500.0)  # usual action levels in a landfill's surface monitoring
_AIR = "Wind and air"


class KnownSource(Options):
    """A place that is known to emit, such as a stack or a release point."""

    latitude: float = setting(..., "Latitude", "°", ge=-90, le=90)
    longitude: float = setting(..., "Longitude", "°", ge=-180, le=360)
    height_m: float = setting(0.0, "Height", "m", "Above the ground.", ge=0, le=2000)
    name: str = setting("", "Name", blank="Numbered")

    @model_validator(mode="before")
    @classmethod
    def _from_values(cls, value: object) -> object:
        if not isinstance(value, str | tuple | list):
            return value
        parts = value.split(",", 3) if isinstance(value, str) else value
        if not 2 <= len(parts) <= 4:
            raise ValueError(f"it takes a latitude, a longitude and a height, not '{value}'.")
        parts = [part.strip() if isinstance(part, str) else part for part in parts]
        return dict(zip(cls.model_fields, parts, strict=False))


class MapSettings(Options):
    gas: str | None = setting(None, "Gas", blank="Methane, or else the first", on_page=False)
    first_day: dt.date | None = setting(
        None, "First day", "", "Of the flights to use, on UTC.", blank="The first", on_page=False
    )
    last_day: dt.date | None = setting(None, "Last day", blank="The last", on_page=False)
    sources: tuple[KnownSource, ...] = setting(
        (), "Known sources", "", "Stacks or release points.", flag=None, on_page=False
    )
    cell_m: float | None = setting(
        None,
        "Cell size",
        "m",
        "The side of a square of ground.",
        blank="By the site's size",
        step=1,
        ge=0.5,
    )
    roughness_m: float | None = setting(
        None,
        "Roughness length",
        "m",
        "0.01 for short grass, 0.1 for crops or a landfill, 1 for a town.",
        blank="From the wind, or else 0.1",
        step=0.05,
        gt=0,
        le=5,
    )

    inlet_lag_s: float | None = setting(
        None,
        "Inlet lag",
        "s",
        "For the flights that state none of their own. 0 says that there is none.",
        blank="Found from the flights",
        step=0.5,
        ge=-60,
        le=600,
    )

    declination_deg: float | None = setting(
        None,
        "Magnetic declination",
        "°",
        "For flights whose wind is from magnetic north: how far east of true north that lies.",
        blank="The wind is from true north",
        step=1,
        ge=-180,
        le=180,
    )
    compass_sd_deg: float = setting(
        8.0,
        "Doubt in the compass",
        "°",
        "The standard deviation of an error in the wind's direction that all flights share. "
        "Lower it if the compass was checked.",
        flag="compass-sd",
        step=1,
        ge=0.5,
        le=20,
    )
    dem: Path | None = setting(
        None, "Terrain", "", "A raster of the ground's elevation, in any projection.", on_page=False
    )

    def has_day(self, day: dt.date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)

    @field_validator("gas")
    @classmethod
    def _known_gas(cls, gas: str | None) -> str | None:
        if gas is not None and gas.lower() not in EMITTED_GASES:
            raise ValueError(f"'{gas}' is not one of {', '.join(EMITTED_GASES)}.")
        return gas and gas.lower()

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError("`first_day` comes after `last_day`.")
        return self


class SurveySettings(Options):
    """What a track's own file may not say."""

    inlet_height_m: float | None = setting(
        None,
        "Inlet height",
        "m",
        "Above the ground, on a walk or a drive. It replaces the file's heights.",
        blank="From the data, or else 1",
        group="Survey",
        step=0.5,
        ge=0,
        le=500,
    )
    thresholds_ppm: tuple[PositiveFloat, ...] | None = setting(
        None,
        "Thresholds",
        "ppm",
        "Readings above these are listed, such as 200, 500.",
        blank="200 and 500 for methane",
        group="Survey",
    )
    thresholds_ppm_m: tuple[PositiveFloat, ...] | None = setting(
        None,
        "Thresholds along a path",
        "ppm·m",
        "Likewise for a sensor that integrates along its beam.",
        blank="None",
        group="Survey",
        flag="path-thresholds",
    )
    wind_speed_m_s: float | None = setting(
        None, "Wind speed", "m/s", blank="From the data", group=_AIR, step=0.5, gt=0, le=100
    )
    wind_from_deg: float | None = setting(
        None, "Wind from", "°", blank="From the data", group=_AIR, step=5, ge=-360, le=360
    )
    wind_height_m: float | None = setting(
        None,
        "Height of that wind",
        "m",
        "Of a stated wind; on the command line, of a mast's too.",
        blank="That of the track, and 2 or more",
        group=_AIR,
        step=1,
        gt=0,
    )
    temperature_c: float | None = setting(
        None, "Temperature", "°C", blank="From the data", group=_AIR, step=1, ge=-90, le=65
    )
    pressure_hpa: float | None = setting(
        None, "Pressure", "hPa", blank="From the data", group=_AIR, step=1, ge=300, le=1100
    )
    ground_elevation_m: float | None = setting(
        None,
        "Ground elevation",
        "m",
        "Above sea level, at take-off.",
        blank="From the data",
        group="Survey",
        step=1,
    )

    @model_validator(mode="after")
    def _whole_wind(self) -> Self:
        if (self.wind_speed_m_s is None) != (self.wind_from_deg is None):
            raise ValueError("a stated wind needs both `wind_speed_m_s` and `wind_from_deg`.")
        return self
