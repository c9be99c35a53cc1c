"""Each term of the uncertainty, against what it should come to."""

from dataclasses import replace

import numpy as np
import pytest
from flights import BOX, CURTAIN, RATE, SOURCE, screen, table

from geoflux.analyses.massbalance.method.uncertainty import TERM_LABELS
from geoflux.core import air
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.plumes import Instruments, Weather
from geoflux.simulation.routes import regular_polygon

COARSE = {"cell_m": (4, 1)}
KG_H_PER_PPM_M3_S = 1e-6 * 16.043 / 28.97 * 1.22 * 3600


def methane(data, **settings):
    return screen(data, **COARSE, **settings).gases["ch4"]


def share(result, term):
    return result.uncertainty.terms[term] / result.rate_kg_h


def analyser():
    return share(methane(table(), accuracy={"analyser_pct": 7}), "analyser"), 0.07


def wind_calibration():
    return share(methane(table(), accuracy={"wind_calibration_pct": 9}), "wind_calibration"), 0.09


def wind():
    """At 45° to the wall, a turn of δ changes the normal wind by δ."""
    data = table().assign(wind_from_deg=225.0)
    result = methane(data, accuracy={"wind_speed_m_s": 0, "wind_direction_deg": 3})
    return share(result, "wind"), np.radians(3)


def air_density():
    return share(methane(table()), "air_density"), (74 - 32) / 10_400


def wind_profile():
    """A stated wind is good to 15 %, and its profile to a factor of three in roughness."""
    result = methane(table(), wind_speed_m_s=3, wind_from_deg=270, wind_height_m=2, roughness_m=0.3)
    return share(result, "wind_profile"), np.log(32 / 0.9) / np.log(2 / 0.9) / (
        np.log(32 / 0.3) / np.log(2 / 0.3)
    ) - 1


def inlet_lag():
    """In 15 s the drone goes a twelfth of the way round, to where the wind is 30° off the normal."""
    ring = replace(BOX, corners=regular_polygon(72, 90), speed_m_s=np.pi)
    return 1.96 * share(methane(table(ring)), "inlet_lag"), 1 - np.cos(np.radians(30))


def fill():
    """Filling with background would lose all that was filled."""
    route = replace(CURTAIN, levels_m=tuple(range(4, 40, 4)))
    result = methane(table(route, [replace(SOURCE, height_m=0)]))
    return share(result, "fill"), result.filled_share


def box_height():
    """Between 34 and 40 m lies 21 % of the plume, of the 80 % below the top."""
    return share(
        methane(table(replace(CURTAIN, levels_m=tuple(range(4, 41, 6))))), "box_height"
    ), 0.27


def lid():
    """Air that converges leaves through the lid, where the gas is known to 2σ/√n."""
    data = table(BOX, instruments=Instruments(noise=5))
    easting, _ = LocalPlane(47, 8).to_metres(data["latitude"], data["longitude"])
    result = methane(data.assign(wind_speed_m_s=4 - 0.005 * easting))
    through_lid = 0.005 * 180 * 200 * 74
    return result.uncertainty.terms["lid"], KG_H_PER_PPM_M3_S * through_lid * 2 * 0.01 / np.sqrt(95)


def deconvolution():
    data = table()
    excess = data["ch4_ppm"] - 2
    return share(methane(data.assign(ch4_unrestored_ppm=2 + 0.9 * excess)), "deconvolution"), 0.1


def background():
    """A stated one may be out by 0.1 %, over the whole flown wall."""
    result = methane(table(weather=Weather(drift=0)), background_ppm={"ch4": 2.0})
    speed = 4 * air.log_wind_ratio(np.arange(4.5, 74), 10, 0.1)
    return result.uncertainty.terms["background"], KG_H_PER_PPM_M3_S * 0.002 * 170 * speed.sum()


def interpolation():
    """Levels Δz apart miss a Gaussian's area by √2 exp(−2π²σ²/Δz²), RMS over where they fall."""
    result = methane(table(replace(CURTAIN, levels_m=(6, 32, 58, 84))))
    sigma = result.plumes[0].sigma_z_m
    return share(result, "interpolation"), np.sqrt(2) * np.exp(-2 * (np.pi * sigma / 26) ** 2)


def sampling():
    """One transect scatters by 20 %."""
    route = replace(CURTAIN, levels_m=(32,), speed_m_s=2, home=90 - 85j)
    return share(methane(table(route)[:96], mixed_layer_m=60), "sampling"), 0.2


@pytest.mark.parametrize("term", TERM_LABELS)
def test_each_term_comes_to_its_closed_form(term):
    found, expected = globals()[term]()
    assert found == pytest.approx(expected, rel=0.25)


def test_sampling_follows_the_scatter_of_repeated_flights():
    weather = Weather(turbulence=0.6)
    results = [methane(table(weather=weather, seed=seed)) for seed in range(10)]
    scatter = np.std([result.rate_kg_h for result in results], ddof=1)
    typical = np.median([result.uncertainty.terms["sampling"] for result in results])
    assert 0.6 < typical / scatter < 1.7
    assert methane(table()).uncertainty.terms["sampling"] < 0.03 * RATE
