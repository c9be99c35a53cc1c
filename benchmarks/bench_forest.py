"""A forest's boxes under a gradient across the wind, and how often a profile's range holds the truth.

All flights are simulated.
"""

import numpy as np
import pandas as pd
from timing import finish, report

from geoflux import GradientSettings, InputError, gradient_flux, read_flight
from geoflux.analyses.forest.method.box import box_flux
from geoflux.analyses.forest.result import ForestBudget
from geoflux.analyses.forest.simulation import CanopyAir, simulate_box, simulate_profile
from geoflux.core.arrays import in_quadrature
from geoflux.geometry.projection import LocalPlane
from geoflux.io.unpack import Upload
from geoflux.signals.corrections import with_stated_lag
from geoflux.simulation.routes import Route, rectangle

START, PLANE = pd.Timestamp("2024-08-08", tz="UTC"), LocalPlane(27, 115)
LEVELS_M = (35, 40, 45, 50, 60, 80, 100)
FLUX, SIDEWAYS = -12.0, -3.0


def flown(table):
    return read_flight(Upload("flight.csv", table.to_csv(index=False).encode()))


def box(seed, gusts, gradient):
    """The error of the walls' flux as a share of the truth, and whether its range holds."""
    rng = np.random.default_rng(seed)
    corners = rectangle(*[rng.choice([50, 100, 150])] * 2)[:: rng.choice([1, -1])]
    layer = CanopyAir(
        FLUX,
        advection_umol_m2_s=SIDEWAYS,
        wind_from_deg=15 * rng.integers(24),
        gustiness=gusts,
        crosswind_ppm_m=gradient * rng.choice([1, -1]),
    )
    route = Route("box", corners, LEVELS_M, speed_m_s=5, wander_m=0.4 * gusts)
    flight = flown(simulate_box(layer, route, START, PLANE, seed))
    found = box_flux(with_stated_lag(flight, 0)).summarise()
    truth = ForestBudget(found.area_m2, 0, SIDEWAYS).vertical_kg_h
    error = found.horizontal_kg_h - truth
    return error / truth, abs(error) <= 1.96 * in_quadrature(*found.terms_kg_h.values())


def profile(seed, length):
    table = simulate_profile(CanopyAir(FLUX, obukhov_m=length), START, PLANE, seed)
    table = table[table["height_agl_m"] < 50]
    try:
        return gradient_flux(flown(table), GradientSettings(displacement_m=13.5, height_m=31))
    except InputError:
        return None


steady = [box(seed, 0, gradient)[0] for seed in range(8) for gradient in (0.002, 0.02)]
report("Steady boxes, up to 0.02 ppm/m across: worst", 100 * np.abs(steady).max(), "%", at_most=10)

(plain, _), (errors, held) = (
    np.transpose([box(seed, 1, gradient) for seed in range(30)]) for gradient in (0, 0.002)
)
of_net = SIDEWAYS / (FLUX + SIDEWAYS)
report("Gusty boxes, no gradient: RMS error of the walls", 100 * np.sqrt(np.mean(plain**2)), "%")
report("  0.002 ppm/m across: RMS error of the walls", 100 * np.sqrt(np.mean(errors**2)), "%")
report("  mean error of the walls", 100 * abs(errors.mean()), "%", at_most=10)
report("  RMS error, of the net", 100 * of_net * np.sqrt(np.mean(errors**2)), "%", at_most=10)
report("  range holds", 100 * held.mean(), "%", at_least=90)

for length in (-30, -100, 1e6, 200, 80):
    found = [one for seed in range(40) if (one := profile(seed, length))]
    fluxes = pd.DataFrame(one.by_stability_umol_m2_s for one in found).median()
    low, high = np.transpose([one.estimate.interval_95_umol_m2_s for one in found])
    report(f"L = {length:g} m: median of {len(found)}, for {FLUX:g}", fluxes["businger-dyer"], "")
    report("  with Sun's factor", fluxes["sun"], "")
    report("  median half-width", 50 * np.median(high - low) / -FLUX, "%")
    report("  range holds", 100 * np.mean((low < FLUX) & (high > FLUX)), "%", at_least=90)
finish()
