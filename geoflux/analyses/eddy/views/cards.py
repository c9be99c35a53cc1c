"""The headline figure of eddy covariance."""

from geoflux.analyses.eddy.result import EddyFluxes
from geoflux.viz import words
from geoflux.viz.cards import Card, present


def mean_flux_card(result: EddyFluxes) -> Card:
    """Present the mean CO₂ flux of all periods, or the mean u* of a record without one."""
    means, times = result.periods.mean(numeric_only=True).dropna(), list(result.periods["time"])
    if (flux := means.get("co2_flux_umol_m2_s")) is None:
        figure = words.Figure(words.number(means["friction_velocity_m_s"], 2), "m/s")
        return present("Mean friction velocity", figure, result.quality, times)
    figure = words.Figure(words.number(flux, 2), words.FLUX_UNIT)
    yearly = f"{words.per_hectare(flux)}, if it held all year"
    return present("Mean CO₂ flux", figure, result.quality, times, lines=(yearly,))
