"""Global warming potentials."""

import re
from typing import Literal

import globalwarmingpotentials

from geoflux.core.errors import InputError

DEFAULT_GWP = "AR6GWP100"
GWP_CHOICES = ("AR6GWP100", "AR6GWP20", "AR5GWP100", "AR4GWP100")
# AR6's values count the CO₂ that the methane turns into, which is new if it is fossil.
FOSSIL_METHANE_GWP = {"AR6GWP100": 29.8, "AR6GWP20": 82.5}
FossilMethane = Literal["never", "by-sector", "always"]


def gwp_label(metric: str) -> str:
    """Write a metric as it is printed: "GWP-100, AR6"."""
    return re.sub(r"(\w+?)(G[WT]P)(\d+)", r"\2-\3, \1", metric)


def fossil_share(gas: str, metric: str, rule: FossilMethane, sector_share: float) -> float:
    """Return the share of a gas that takes methane's fossil warming potential."""
    if gas != "ch4" or metric not in FOSSIL_METHANE_GWP:
        return 0.0
    return sector_share if rule == "by-sector" else float(rule == "always")


def warming_potential(
    gas: str, metric: str = DEFAULT_GWP, fossil_share: float = 0.0
) -> float | None:
    """Return the mass of CO₂ that warms as much as a unit mass of the gas, if the metric has it.

    The ``metric`` is the IPCC's assessment report and the horizon in years, such as "AR6GWP100".
    """
    if metric not in globalwarmingpotentials.data:
        raise InputError(
            f"'{metric}' is not a known GWP. Use one of {', '.join(globalwarmingpotentials.data)}."
        )
    usual: float | None = globalwarmingpotentials.data[metric].get(gas.upper())
    if gas == "ch4" and usual is not None and metric in FOSSIL_METHANE_GWP:
        return round(usual + fossil_share * (FOSSIL_METHANE_GWP[metric] - usual), 6)
    return 1.0 if gas == "co2" else usual
