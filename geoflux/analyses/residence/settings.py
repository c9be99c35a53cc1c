"""Everything that a user can choose about residence times."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from geoflux.core.settings import Options, setting

_FILTERS, _GROUPS, _CANOPY = "Filters", "Groups", "Canopy and venting"

Month = Annotated[int, Field(ge=1, le=12)]
Span = tuple[float, float]
_SPAN = "The least and greatest canopy height over Obukhov length."


class ResidenceSettings(Options):
    wind_percentile: float = setting(
        50.0, "Calmest winds to keep", "%", group=_FILTERS, step=10, gt=0, le=100
    )
    least_flow_g_s: float = setting(
        1.0,
        "Least flow",
        "g/s",
        "Below this, the array is off.",
        group=_FILTERS,
        step=1,
        flag="min-flow",
        gt=0,
    )
    outlier_sigmas: float = setting(
        4.0,
        "Drop a mass beyond",
        "σ",
        "Of the CO₂ in an array.",
        group=_FILTERS,
        step=1,
        flag="sigmas",
        gt=0,
    )
    longest_stop_h: float = setting(
        2.0,
        "Longest stop in a day",
        "h",
        "A day with a longer one is dropped.",
        group=_FILTERS,
        step=0.5,
        flag="max-stop",
        ge=0,
    )
    most_restarts: int = setting(
        1,
        "Most restarts in a day",
        "",
        "A day with more is dropped.",
        group=_FILTERS,
        step=1,
        flag="max-restarts",
        ge=0,
    )
    shortest_stop_min: float = setting(
        10.0,
        "Shortest stop",
        "min",
        "A shorter lull is no stop.",
        group=_FILTERS,
        on_page=False,
        gt=0,
    )
    period_min: int = setting(
        5, "Period", "min", "Of the means.", group=_FILTERS, on_page=False, ge=1, le=60
    )
    leaf_on_months: tuple[Month, ...] = setting(
        (5, 6, 7, 8, 9, 10), "Months in leaf", blank="None", group=_GROUPS, flag="leaf-on"
    )
    leaf_off_months: tuple[Month, ...] = setting(
        (4,), "Months without leaves", blank="None", group=_GROUPS, flag="leaf-off"
    )
    unstable: Span = setting((-20, -1), "Unstable h/L", "", _SPAN, group=_GROUPS)
    near_neutral: Span = setting((-0.005, 0.003), "Near-neutral h/L", "", _SPAN, group=_GROUPS)
    stable: Span = setting((3, 20), "Stable h/L", "", _SPAN, group=_GROUPS)
    canopy_height_m: float = setting(
        ..., "Canopy height", "m", group=_CANOPY, step=1, limits=(0.5, 150), gt=0, le=150
    )
    lifetime_s: float = setting(
        1000.0,
        "Lifetime of the reactive gas",
        "s",
        "Isoprene has 300 to 5,000.",
        group=_CANOPY,
        step=100,
        gt=0,
    )
    release_share: float = setting(
        0.6,
        "Release height over the canopy's",
        "",
        "For Gerken's model.",
        group=_CANOPY,
        on_page=False,
        gt=0,
        lt=1,
    )
    profile_shape: float = setting(
        0.5, "Shape of the profile", "", "Gerken's c₂.", group=_CANOPY, on_page=False, ge=-5, le=5
    )
    venting_after_min: float = setting(
        15.0, "Venting: after shutdown", "min", group=_CANOPY, step=5, ge=0
    )
    venting_until_min: int = setting(
        180, "Venting: until", "min", "After shutdown.", group=_CANOPY, on_page=False, ge=1, le=720
    )
    venting_ppm: float = setting(
        15.0, "Venting: above ambient", "ppm", group=_CANOPY, step=5, flag="venting-size", gt=0
    )
    venting_min: float = setting(
        3.0,
        "Venting: lasting",
        "min",
        "At least.",
        group=_CANOPY,
        step=1,
        flag="venting-length",
        gt=0,
    )


class TurbulenceFile(Options):
    mast: Path | None = setting(None, "Mast record", "", "Wind and turbulence, if they are apart.")
