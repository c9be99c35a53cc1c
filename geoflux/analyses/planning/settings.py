"""Everything that a user can choose about a planned flight."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from geoflux.core.gases import GASES
from geoflux.core.settings import Options, setting

PLUME, SAFETY, MORE = "The plume", "Launch and limits", "More"
MOST_BATTERIES = 6  # unless more are given

Place = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-360, le=360)]]
Drone = Literal["m350", "m300", "m30", "m30t", "m3e", "m3t", "m3m"]
_DRONES = {
    "m350": "Matrice 350 RTK",
    "m300": "Matrice 300 RTK",
    "m30": "Matrice 30",
    "m30t": "Matrice 30T",
    "m3e": "Mavic 3E",
    "m3t": "Mavic 3T",
    "m3m": "Mavic 3M",
}

# The return heights that an aircraft accepts, where they are known.
RETURN_RANGES_M: dict[Drone, tuple[float, float]] = {"m30": (20, 500), "m30t": (20, 500)}
Autopilot = Literal["px4", "ardupilot"]


class PlanSettings(Options):
    pattern: Literal["auto", "box", "curtain", "survey"] = setting(
        "auto",
        "Pattern",
        help="A box or curtain gives the rate. A low survey finds where the gas comes from.",
        titles={"auto": "Box or curtain, whichever fits", "survey": "Low survey"},
    )
    wind_speed_m_s: float = setting(
        4.0, "Wind speed", "m/s", "At 10 m.", group=PLUME, step=0.5, ge=0.5, le=25
    )
    wind_from_deg: float = setting(270.0, "Wind from", "°", group=PLUME, step=5, ge=0, le=360)
    source_height_m: float = setting(
        10.0,
        "Plume at",
        "m",
        "The source's height, with any plume rise.",
        group=PLUME,
        step=5,
        ge=0,
    )
    rate_kg_h: float = setting(
        20.0,
        "Rate",
        "kg/h",
        "That the source is expected to have.",
        group=PLUME,
        step=5,
        flag="rate-kg-h",
        gt=0,
    )
    source: Place | None = setting(
        None,
        "Source",
        help="Its latitude and longitude.",
        blank="Every likely source, or else the middle of the site",
        group=PLUME,
        on_page=False,
    )
    launch: Place | None = setting(
        None,
        "Launch point",
        help="The latitude and longitude of take-off and landing.",
        blank="Under the pattern's first corner",
        group=SAFETY,
    )
    obstacle_height_m: float | None = setting(
        None,
        "Obstacles",
        "m",
        "The height of the tallest thing on the site, apart from features that have their own.",
        blank="Unknown",
        group=SAFETY,
        step=5,
        ge=0,
    )
    ceiling_m: float = setting(
        120.0, "Ceiling", "m", "The highest allowed, above the ground.", group=SAFETY, step=10, gt=0
    )
    battery_min: float = setting(
        25.0, "Battery", "min", "Flying time of one, after the reserve.", group=SAFETY, step=1, gt=0
    )
    batteries: int | None = setting(
        None,
        "Batteries",
        help="The most that the plan may use.",
        blank=f"Up to {MOST_BATTERIES}",
        group=SAFETY,
        step=1,
        ge=1,
        le=50,
    )
    reserve_pct: float = setting(
        20.0,
        "Reserve",
        "%",
        "The charge left when the battery's flying time is up. It sets the charge stated for each landing.",
        group=MORE,
        step=5,
        ge=0,
        le=90,
    )
    gas: Literal["ch4", "co2", "n2o", "c2h6", "co"] = setting(
        "ch4", "Gas", group=MORE, titles={key: gas.name.capitalize() for key, gas in GASES.items()}
    )
    speed_m_s: float = setting(8.0, "Flying speed", "m/s", group=MORE, step=1, ge=1, le=100)
    clearance_m: float = setting(30.0, "Clearance from the site", "m", group=MORE, step=10, ge=0)
    lowest_m: float = setting(
        5.0, "Lowest safe height", "m", "A survey is flown at it.", group=MORE, step=1, gt=0
    )
    line_spacing_m: float = setting(
        20.0, "Line spacing", "m", "Of a low survey.", group=MORE, step=5, ge=1
    )
    headroom_m: float = setting(
        10.0, "Headroom", "m", "That a survey keeps above obstacles.", group=MORE, step=1, ge=3
    )
    drone: Drone = setting(
        "m350", "DJI model", help="That the DJI mission names.", group=MORE, titles=_DRONES
    )
    autopilot: Autopilot = setting(
        "px4",
        "Autopilot",
        help="That the QGroundControl plan names.",
        group=MORE,
        titles={"px4": "PX4", "ardupilot": "ArduPilot"},
    )
    dem: Path | None = setting(
        None,
        "Terrain",
        help="A raster of ground elevations, in any projection, for the route to follow.",
        blank="Flat ground",
        group=MORE,
        on_page=False,
    )
    turbulence: float = setting(
        0.6,
        "Turbulence",
        "",
        "0 is a steady plume, 1 a torn one.",
        group=MORE,
        step=0.1,
        ge=0,
        le=1.2,
    )
    trials: int = setting(20, "Simulated flights", group=MORE, on_page=False, ge=4, le=500)
