"""The inversion's parts against closed forms."""

from datetime import UTC, datetime

import numpy as np
import pytest
from scipy import integrate, stats
from small_site import PLANE

from geoflux.analyses.emission_map.method.change import RateChange
from geoflux.analyses.emission_map.method.observations import Observations, WindHistory
from geoflux.analyses.emission_map.method.plume import PlumeParameters, Sources, compute_coupling
from geoflux.analyses.emission_map.method.sampler import nearest_neighbours, run_chain
from geoflux.analyses.emission_map.method.surface_layer import SurfaceLayer, estimate_roughness
from geoflux.analyses.emission_map.simulation import Leak, PuffWeather, fly

NEUTRAL = SurfaceLayer(0.05, None, 1.0, 0.4)


def wall(layer, downwind, across, up, heading):
    """Samples on a grid across a steady wind, reading kg/m³ as ppm."""
    y, z = (grid.ravel() for grid in np.meshgrid(across, up))
    count = len(y)
    wind = WindHistory(1.0, heading * np.arange(2000.0), np.full(count, heading))
    return Observations(
        np.full(count, 1500.0), (downwind + 1j * y) * heading, np.zeros(count, complex), z,
        np.zeros(count), np.ones(count), 0.01, 2.0, 0.0, layer, wind, True,
    )  # fmt: skip


@pytest.mark.parametrize("height", [0.0, 2.0, 30.0])
@pytest.mark.parametrize("inverse_obukhov", [-1 / 20, 0.0, 1 / 30])
@pytest.mark.parametrize("heading", [1 + 0j, -1j])
def test_a_plume_carries_its_whole_rate(height, inverse_obukhov, heading):
    layer = SurfaceLayer(0.05, inverse_obukhov, 1.0, 0.4)
    across, up = np.linspace(-90, 90, 46), np.geomspace(0.02, 400, 120)
    source = Sources(np.array([0j]), np.array([height]), np.array([0.5]))
    kernel = compute_coupling(wall(layer, 120, across, up, heading), source, PlumeParameters())
    flux = kernel.reshape(len(up), -1) * layer.wind_speed(up)[:, None] * 3600
    assert np.trapezoid(np.trapezoid(flux, across), up) == pytest.approx(1, abs=0.03)


def test_nothing_is_seen_upwind():
    source = Sources(np.array([0j]), np.zeros(1), np.ones(1))
    assert not compute_coupling(
        wall(NEUTRAL, -20, [0.0], [1.0], 1j), source, PlumeParameters()
    ).any()


def test_a_neutral_plume_deepens_as_the_closed_form_says():
    # κ² x = z̄ [ln(0.6 z̄/z₀) − 1]
    heights = np.array([3.0, 10.0, 40.0])
    distances = heights * (np.log(0.6 * heights / 0.05) - 1) / 0.4**2
    assert NEUTRAL.mean_plume_height(distances) == pytest.approx(heights, rel=0.02)


def test_the_roughness_comes_from_several_heights_and_not_from_one():
    heights = np.repeat([4.0, 10, 25, 60], 10)
    assert estimate_roughness(heights, np.log(heights / 0.03), 0, None) == pytest.approx(0.03, 0.1)
    assert estimate_roughness(np.full(9, 5.0), np.full(9, 3.0), 0, None) is None


def test_the_chain_draws_the_posterior_that_quadrature_gives():
    precision, information = np.array([[4.0, 3.5], [3.5, 5.0]]), np.array([5.0, 6.0])
    prior_of, total = np.array([0.7, 0.3]), 50.0

    def moment(shape, power):
        def density(q):
            prior = (1 + q / (0.004 * total)) ** -2 * np.exp(-q / total)
            return (
                q**power
                * prior
                * np.exp(information[shape] * q - precision[shape, shape] * q**2 / 2)
            )

        return prior_of[shape] * integrate.quad(density, 0, 20)[0]

    start, random = (np.zeros(1, int), np.ones(1)), np.random.default_rng(1)
    neighbours = nearest_neighbours(precision)
    shapes, rates = run_chain(
        precision, information, prior_of, neighbours, total, *start, np.ones(60_000), random
    )
    whole = moment(0, 0) + moment(1, 0)
    assert shapes.mean() == pytest.approx(moment(1, 0) / whole, abs=0.015)
    assert rates.mean() == pytest.approx((moment(0, 1) + moment(1, 1)) / whole, rel=0.03)


def test_the_simulated_puffs_carry_their_whole_rate():
    weather, levels = PuffWeather(5, 270, "C", 0, 0), np.arange(1, 45, 2)
    start, sums = datetime(2025, 1, 1, tzinfo=UTC), []
    for level in levels:
        route = np.array([(120, -70, level), (120, 70, level)])
        table = fly(route, 4, [Leak(0j, 500)], weather, PLANE, start, np.random.default_rng(0))
        excess = table["ch4_ppm"] - table["ch4_ppm"].iloc[0]
        sums.append(4 * excess.sum() * 5 * (level / 10) ** 0.13)
    moles_m3 = 100_500 / (8.314 * 287.15)
    assert 2 * sum(sums) * 1e-6 * moles_m3 * 0.016043 * 3600 == pytest.approx(500, rel=0.06)


def test_a_change_between_even_ranges_is_the_normal_test():
    half = stats.norm.ppf(0.975)
    before = (100.0, (100 - 8 * half, 100 + 8 * half))
    fell, unclear = (RateChange(before, (x, (x - 6 * half, x + 6 * half))) for x in (80.0, 81.0))
    assert fell.interval_95_kg_h == pytest.approx((-20 - 10 * half, -20 + 10 * half))
    assert (fell.verdict, unclear.verdict) == ("lower", "no clear change")
    assert RateChange(fell.after, fell.before).verdict == "higher"
