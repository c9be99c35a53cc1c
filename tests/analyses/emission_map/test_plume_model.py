"""The inversion's parts against closed forms."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from exact_plumes import NEUTRAL, plume_at, track
from scipy import integrate, stats
from small_site import PLANE

from geoflux.analyses.emission_map.method.change import RateChange
from geoflux.analyses.emission_map.method.observations import build_observations
from geoflux.analyses.emission_map.simulation import Leak, PuffWeather, fly
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion.plume import PlumeParameters, Sources, WindHistory, compute_coupling
from geoflux.dispersion.sampler import nearest_neighbours, run_chain
from geoflux.dispersion.surface_layer import SurfaceLayer, estimate_roughness


def wall(layer, downwind, across, up, heading):
    """Return samples on a grid across a steady wind, which read kg/m³ as ppm."""
    y, z = (grid.ravel() for grid in np.meshgrid(across, up))
    return replace(
        track((downwind + 1j * y) * heading, z, heading, layer), ppm_per_kg_m3=np.ones(len(y))
    )


def moments(axis, weights):
    mean = np.average(axis, weights=weights)
    return mean, np.sqrt(np.average((axis - mean) ** 2, weights=weights))


def samples(seconds, **columns):
    """Return a track eastwards at 5 m/s and 10 m up, in a west wind of 4 m/s and clean air."""
    usual = {
        "easting_m": 5 * seconds,
        "northing_m": 0.0,
        "height_m": 10.0,
        "air_density_kg_m3": 1.2,
    }
    usual |= {"wind_east_m_s": 4.0, "wind_north_m_s": 0.0}
    usual["ch4_ppm"] = np.random.default_rng(0).normal(2, 0.003, len(seconds))
    return pd.DataFrame({"seconds": seconds} | usual | columns)


def observed(table):
    return build_observations(table, "ch4", None, None, Notes())


ACROSS, UP, SECONDS = np.linspace(-90, 90, 181), np.linspace(0, 120, 481), np.arange(1200.0)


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
    probability, total = np.array([0.7, 0.3]), 50.0

    def moment(shape, power):
        def density(q):
            prior = (1 + q / (0.004 * total)) ** -2 * np.exp(-q / total)
            return (
                q**power
                * prior
                * np.exp(information[shape] * q - precision[shape, shape] * q**2 / 2)
            )

        return probability[shape] * integrate.quad(density, 0, 20)[0]

    start, random = (np.zeros(1, int), np.ones(1)), np.random.default_rng(1)
    neighbours = nearest_neighbours(precision)
    shapes, rates = run_chain(
        precision, information, probability, neighbours, total, *start, np.ones(60_000), random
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


def test_a_drifting_background_is_taken_off_and_its_noise_is_no_gas():
    clean = samples(SECONDS)
    plume = 0.5 * np.exp(-(((SECONDS - 600) / 20) ** 2) / 2)
    found = observed(clean.assign(ch4_ppm=clean["ch4_ppm"] + plume + 2e-4 * SECONDS))
    assert found.enhancement_ppm == pytest.approx(
        np.interp(found.seconds, SECONDS, plume), abs=0.02
    )
    assert not observed(clean).significant_ppm.any()


def test_a_faster_analyser_gives_the_same_steps_with_less_noise():
    slow, fast = observed(samples(SECONDS)), observed(samples(np.arange(0, 1200, 0.1)))
    assert len(fast.places) == pytest.approx(len(slow.places), rel=0.02)
    assert fast.noise_ppm == pytest.approx(slow.noise_ppm / np.sqrt(10), rel=0.3)


def test_a_long_hover_is_more_than_one_reading():
    found = observed(samples(SECONDS, easting_m=5 * SECONDS.clip(max=600)))
    assert np.sum(found.seconds > 600) >= 10


def test_the_wind_on_the_ground_before_take_off_is_ignored():
    aloft = SECONDS > 400
    found = observed(samples(SECONDS, height_m=10.0 * aloft, wind_east_m_s=4.0 * aloft))
    assert found.layer.wind_speed(10.0) == pytest.approx(4)


def test_a_measured_stability_and_friction_velocity_recover_the_roughness():
    speed = 0.3 / 0.4 * (np.log(10 / 0.02) + 5 * 10 / 50)
    turbulence = {"friction_velocity_m_s": 0.3, "obukhov_length_m": 50.0}
    layer = observed(samples(SECONDS, wind_east_m_s=speed, **turbulence)).layer
    assert layer.roughness_m == pytest.approx(0.02, rel=0.1)


def test_a_calm_is_refused():
    with pytest.raises(InputError, match="too calm"):
        observed(samples(SECONDS, wind_east_m_s=0.2))


def test_a_stable_plume_deepens_as_the_integral_says():
    def slope(z):
        return (1 + 5 * 1.55 * z / 30) * (np.log(0.6 * z / 0.05) + 5 * 0.6 * z / 30) / 0.4**2

    distance = integrate.quad(slope, 0.1, 6)[0]
    assert SurfaceLayer(0.05, 1 / 30, 1.0, 0.4).mean_plume_height(distance) == pytest.approx(
        6, 0.02
    )


def test_far_above_a_stable_layer_the_wind_grows_no_faster_than_the_logarithm():
    low, high = SurfaceLayer(0.05, 1 / 10, 1.0, 0.4).wind_speed(np.array([50.0, 200.0]))
    assert high - low == pytest.approx(np.log(4))


def test_a_plume_leans_with_the_gust_that_carried_it():
    flight, gust = track(100 + 1j * ACROSS, 2), 1 + 0.2j
    flight = replace(flight, wind=replace(flight.wind, run=gust * np.arange(2000.0)))
    assert 10 < moments(ACROSS, plume_at(flight))[0] < 22  # A whole gust would move it 20 m.


def test_a_lull_raises_the_concentration_but_not_without_limit():
    flight = track(100, 2)
    lull = replace(flight, wind=WindHistory(1.0, 0.01 * flight.wind.run, np.array([0.01 + 0j])))
    assert 2 < plume_at(lull)[0] / plume_at(flight)[0] < 10


def test_lag_rotation_and_offset_move_a_plume_as_geometry_says():
    flight = replace(track(100 + 1j * ACROSS, 2), velocities=np.full(len(ACROSS), 5j))
    assert moments(ACROSS, plume_at(flight, lag=2))[0] == pytest.approx(10, abs=0.3)
    assert moments(ACROSS, plume_at(flight, wind_rotation=0.1))[0] == pytest.approx(10, abs=0.5)
    assert plume_at(flight, virtual_source_offset=20) == pytest.approx(plume_at(flight, -20), 0.01)


def test_a_source_and_a_step_add_their_variances_to_the_plume():
    flight = track(200 + 1j * ACROSS, 2)
    narrow = moments(ACROSS, plume_at(flight, width=-1))[1]
    wide = moments(ACROSS, plume_at(replace(flight, step_m=30), size=10, width=-1))[1]
    assert wide**2 - narrow**2 == pytest.approx(10**2 + 30**2 / 12, rel=0.05)


def test_over_the_middle_of_a_cell_only_its_upwind_half_is_seen():
    middle, beyond = plume_at(track([0, 9.99], 0.5), size=10)
    assert middle / beyond == pytest.approx(0.5 / (0.5 + 10 / 35), rel=0.02)


def test_close_to_a_stack_its_plume_deepens_as_sigma_w_times_the_travel_time():
    height, depth = moments(UP, plume_at(track(np.full(len(UP), 60), UP), height=80))
    assert (height, depth) == pytest.approx((80, 1.25 * 0.4 * 60 / np.log(80 / 0.05)), rel=0.05)


def test_a_plume_starts_with_a_depth_of_its_own():
    up = UP / 10
    height = moments(up, plume_at(track(np.full(len(up), 1), up), initial_depth=np.log(4)))[0]
    assert height == pytest.approx(4 * 0.5, rel=0.1)
