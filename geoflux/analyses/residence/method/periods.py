"""An array's means over each period, and the filters on them."""

import numpy as np
import pandas as pd

from geoflux.analyses.residence.method import days
from geoflux.analyses.residence.method.records import Enrichment, usual_step
from geoflux.analyses.residence.settings import ResidenceSettings
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes

_WIND = ("wind_speed_m_s", "wind_east_m_s", "wind_north_m_s")
_TURBULENCE = ("friction_velocity_m_s", "inverse_length")
_ROUNDING_G = 1e-6  # by which even a perfectly steady record differs from its mean


def held_mass_g(
    volume_m3: float, excess_ppm: Array, pressure_hpa: Array, temperature_c: Array
) -> Array:
    """Return the extra CO₂ that an array holds: M = V · M(CO₂) · Δχ · p / (R T).

    Parameters
    ----------
    excess_ppm
        Δχ, the array's mole fraction less the ambient one.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, section 2.3.
    """
    moles = air.molar_density(pressure_hpa, temperature_c)
    return np.asarray(volume_m3 * 1e3 * GASES["co2"].molar_mass * air.PPM * excess_ppm * moles)


def period_means(
    data: pd.DataFrame, volume_m3: float, settings: ResidenceSettings, notes: Notes
) -> pd.DataFrame:
    """Return an array's held mass, flow, wind, stability class and leaf state in each period.

    Parameters
    ----------
    data
        One-minute means, indexed by minutes since 1970.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, sections 2.3 and 2.4.
    """
    if (step := usual_step(data.index)) > settings.period_min:
        notes.add("coarse_records", f"The records are {step} min apart, and are used as they are.")
    means = data.groupby(data.index // settings.period_min * settings.period_min).mean()
    usual = {
        "temperature_c": (air.STANDARD_TEMPERATURE_C, "°C"),
        "pressure_hpa": (air.STANDARD_PRESSURE_HPA, "hPa"),
    }
    means = means.reindex(columns=means.columns.union([*_WIND, *_TURBULENCE, *usual]))
    for name, (value, unit) in usual.items():
        if not means[name].count():
            message = f"With no {name.split('_')[0]}, {value:.0f} {unit} is assumed."
            notes.add("standard_air", message, subject=name)
        means[name] = means[name].interpolate("index", limit_direction="both").fillna(value)
    time = pd.to_datetime(means.index, unit="m", utc=True)
    ratio = settings.canopy_height_m * means["inverse_length"]
    classes = {
        "unstable": settings.unstable,
        "near-neutral": settings.near_neutral,
        "stable": settings.stable,
    }
    stability = pd.Series(None, means.index, "str")
    for name, ends in classes.items():
        stability[ratio.between(*sorted(ends))] = name
    excess = means["co2_elevated_ppm"] - means["co2_ambient_ppm"]
    leaves = [time.month.isin(settings.leaf_on_months), time.month.isin(settings.leaf_off_months)]
    return means[["co2_flow_g_s", "wind_speed_m_s", "friction_velocity_m_s"]].assign(
        time=time,
        minute=means.index,
        mass_g=held_mass_g(volume_m3, excess, means["pressure_hpa"], means["temperature_c"]),
        wind_from_deg=air.wind_direction(means["wind_east_m_s"], means["wind_north_m_s"]),
        h_over_l=ratio,
        stability=stability,
        leaf=np.select(leaves, ["leaf-on", "leaf-off"], "other months"),
    )


def filtered(
    rows: pd.DataFrame,
    record: Enrichment,
    start: int,
    settings: ResidenceSettings,
    notes: Notes,
) -> tuple[pd.DataFrame, dict[str, int]]:
    """Apply the filters in turn, and return the periods that pass and how many each one drops.

    Parameters
    ----------
    start
        The start of the working day, from `days.day_start`.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, section 2.4.
    """
    dropped = {}

    def without(reason: str, unwanted: Array) -> pd.DataFrame:
        dropped[reason] = int(unwanted.sum())
        return rows[~unwanted]

    stopped, restarted = days.interrupted_days(record.arrays, start, settings)
    rows = without("a value is missing", rows[["mass_g", "co2_flow_g_s"]].isna().any(axis=1))
    least = settings.least_flow_g_s
    rows = without(f"flow under {least:g} g/s", rows["co2_flow_g_s"] < least)
    for reason, found in (
        (f"a day with a stop of over {settings.longest_stop_h:g} h", stopped),
        (f"a day with more than {settings.most_restarts} restart(s)", restarted),
    ):
        rows = without(reason, np.isin(days.day_of(rows["minute"], start), list(found)))
    mass = rows.groupby("array")["mass_g"]
    reach = settings.outlier_sigmas * mass.transform("std") + _ROUNDING_G
    far = (rows["mass_g"] - mass.transform("mean")).abs() > reach
    rows = without(f"mass beyond {settings.outlier_sigmas:g} σ", far)
    rows = without("no CO₂ above ambient", rows["mass_g"] <= 0)
    wind, percent = rows["wind_speed_m_s"], settings.wind_percentile
    if percent < 100 and wind.count():
        limit = wind.groupby(rows["leaf"]).transform("quantile", percent / 100)
        rows = without(f"wind not in the calmest {percent:g} %", ~(wind <= limit))
    elif percent < 100:
        notes.add("no_wind_speed", "With no wind speed, records in all winds are kept.")
    return rows, dropped
