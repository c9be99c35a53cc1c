"""Everything that a user can choose about the analysis of fixed sensors."""

import datetime as dt
from typing import Self

from pydantic import field_validator, model_validator

from geoflux.analyses.emission_map import KnownSource
from geoflux.core.gases import EMITTED_GASES
from geoflux.core.settings import Options, setting

_AIR, _RECORD = "Wind and air", "The record"


class SensorPlace(Options):
    """Where a fixed sensor stands. An open path also has a reflector."""

    name: str = setting(..., "Sensor", "", "As the readings name it.", min_length=1)
    latitude: float = setting(..., "Latitude", "°", ge=-90, le=90)
    longitude: float = setting(..., "Longitude", "°", ge=-180, le=360)
    height_m: float | None = setting(
        None, "Height", "m", "Of its inlet or beam, above the ground.", ge=0, le=500
    )
    reflector_latitude: float | None = setting(None, "Reflector's latitude", "°", ge=-90, le=90)
    reflector_longitude: float | None = setting(None, "Reflector's longitude", "°", ge=-180, le=360)

    @model_validator(mode="after")
    def _whole_reflector(self) -> Self:
        if (self.reflector_latitude is None) != (self.reflector_longitude is None):
            raise ValueError("a path needs both `reflector_latitude` and `reflector_longitude`.")
        return self


class MonitorSettings(Options):
    """What the readings of fixed sensors may not say, and which of them to use."""

    gas: str | None = setting(None, "Gas", blank="Methane, or else the first", on_page=False)
    start: dt.datetime | None = setting(
        None,
        "From",
        "",
        "In the files' time zone, or with an offset.",
        blank="The start",
        group=_RECORD,
    )
    end: dt.datetime | None = setting(
        None,
        "Until",
        "",
        "In the files' time zone, or with an offset.",
        blank="The end",
        group=_RECORD,
    )
    sources: tuple[KnownSource, ...] = setting(
        (), "Known sources", "", "Beside the points drawn on the site.", flag=None, on_page=False
    )
    sensors: tuple[SensorPlace, ...] = setting(
        (), "Sensors", "", "Their places, which replace any in the files.", flag=None, on_page=False
    )
    inlet_height_m: float | None = setting(
        None,
        "Inlet height",
        "m",
        "Of the sensors whose height is given nowhere else.",
        blank="2",
        group=_RECORD,
        step=0.5,
        ge=0,
        le=500,
    )
    cell_m: float | None = setting(
        None,
        "Cell size",
        "m",
        "Of the heat map that is made where no source is known.",
        blank="By the site's size",
        group=_RECORD,
        step=1,
        ge=0.5,
    )
    wind_height_m: float | None = setting(
        None,
        "Height of the wind",
        "m",
        "Of the anemometer.",
        blank="That of the sensors",
        group=_AIR,
        step=1,
        gt=0,
        le=500,
    )
    wind_speed_m_s: float | None = setting(
        None,
        "Wind speed",
        "m/s",
        "A steady wind, for a short record with none.",
        blank="From the data",
        group=_AIR,
        step=0.5,
        gt=0,
        le=100,
    )
    wind_from_deg: float | None = setting(
        None, "Wind from", "°", blank="From the data", group=_AIR, step=5, ge=-360, le=360
    )
    declination_deg: float | None = setting(
        None,
        "Magnetic declination",
        "°",
        "If the wind is from magnetic north: how far east of true north that lies.",
        blank="The wind is from true north",
        group=_AIR,
        step=1,
        ge=-180,
        le=180,
    )
    calm_m_s: float = setting(
        1.0,
        "Calm below",
        "m/s",
        "Lighter winds count as unseen, since gas then pools.",
        group=_AIR,
        step=0.25,
        ge=0.5,
        le=5,
    )
    roughness_m: float | None = setting(
        None,
        "Roughness length",
        "m",
        "0.03 for grass or gravel, 0.1 for crops or a landfill, 1 for a town.",
        blank="From u*, or else 0.03",
        group=_AIR,
        step=0.05,
        gt=0,
        le=5,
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
        "Above sea level. It gives the pressure where none was measured.",
        blank="Sea level",
        group=_AIR,
        step=10,
        ge=-500,
        le=6000,
    )

    @field_validator("gas")
    @classmethod
    def _known_gas(cls, gas: str | None) -> str | None:
        if gas is not None and gas.lower() not in EMITTED_GASES:
            raise ValueError(f"'{gas}' is not one of {', '.join(EMITTED_GASES)}.")
        return gas and gas.lower()

    @model_validator(mode="after")
    def _whole_wind(self) -> Self:
        if (self.wind_speed_m_s is None) != (self.wind_from_deg is None):
            raise ValueError("a stated wind needs both `wind_speed_m_s` and `wind_from_deg`.")
        return self
