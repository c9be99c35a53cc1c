"""The headline figure of eddy covariance, and its table."""

import pandas as pd

from geoflux.analyses.eddy.result import EddyFluxes
from geoflux.viz import words
from geoflux.viz.cards import Card, present

_TITLES = {
    "co2_flux_umol_m2_s": f"CO₂ flux, {words.FLUX_UNIT}",
    "random_error_co2_flux_umol_m2_s": "Its random error (1 σ)",
    "ch4_flux_umol_m2_s": f"CH₄ flux, {words.FLUX_UNIT}",
    "sensible_heat_w_m2": "Sensible heat (W/m²)",
    "latent_heat_w_m2": "Latent heat (W/m²)",
    "wind_speed_m_s": "Wind (m/s)",
    "wind_from_deg": "Wind from (°)",
    "friction_velocity_m_s": "u* (m/s)",
    "obukhov_length_m": "Obukhov length (m)",
    "quality_flag": "Quality (0 is best)",
}


def mean_flux_card(result: EddyFluxes) -> Card:
    """Present the mean CO₂ flux of all periods, or the mean u* of a record without one."""
    means, times = result.periods.mean(numeric_only=True).dropna(), list(result.periods["time"])
    if (flux := means.get("co2_flux_umol_m2_s")) is None:
        figure = words.Figure(words.number(means["friction_velocity_m_s"], 2), "m/s")
        return present("Mean friction velocity", figure, result.quality, times)
    figure = words.Figure(words.number(flux, 2), words.FLUX_UNIT)
    yearly = f"{words.per_hectare(flux)}, if it held all year"
    return present("Mean CO₂ flux", figure, result.quality, times, lines=(yearly,))


def periods_table(result: EddyFluxes) -> pd.DataFrame:
    """Tabulate each period's main figures under titles for people."""
    known = result.periods.filter(list(_TITLES)).dropna(axis=1, how="all")
    table = known.map(lambda value: words.significant(value, 4)).rename(columns=_TITLES)
    table.insert(0, "Start (UTC)", result.periods["time"].dt.strftime("%Y-%m-%d %H:%M"))
    return table
