"""Each mechanism of a screen's background, on air whose background is written out here."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from flights import screen as analysed

from geoflux import MassBalanceSettings
from geoflux.analyses.massbalance import prepare
from geoflux.analyses.massbalance.balance import build_walls, screens_of
from geoflux.analyses.massbalance.method.clean_air import (
    SLOPING_END,
    clean_air_nearby,
    end_slope,
    wall_background,
)
from geoflux.core.quality import Notes
from geoflux.geometry.path import GroundPath
from geoflux.geometry.projection import LocalPlane
from geoflux.geometry.screen import Screen
from geoflux.signals.background import constant_background
from geoflux.simulation.scenarios import as_flight

LINE = GroundPath(np.array([-50j, 50j]), closed=False)
RING = GroundPath.ring(np.array([-50 - 50j, 50 - 50j, 50 + 50j, -50 + 50j]))
NOISE = 0.002


def air_at(points, heights, ppm, noise=NOISE, step_s=1.0):
    """Sample ``ppm``, a function of a table with x, y, z and t, in a west wind."""
    at = pd.DataFrame({"x": points.real, "y": points.imag, "z": heights})
    at["t"] = step_s * at.index
    values = np.random.default_rng(0).normal(0, noise, len(at)) + ppm(at)
    samples = at.set_axis(["easting_m", "northing_m", "height_m", "seconds"], axis=1)
    return samples.assign(wind_east_m_s=4.0, wind_north_m_s=0.0, ch4_ppm=values, co2_ppm=values)


def in_legs(path, ppm, count=60, **more):
    """Fly six passes, from 10 to 60 m."""
    leg = (np.arange(count) + 0.5) / count * path.length
    along = np.concatenate([leg[:: 1 if path.closed else (-1) ** i] for i in range(6)])
    passes = np.repeat(np.arange(6), count)
    screen = Screen("box" if path.closed else "curtain", path, np.arange(len(along)), along, passes)
    return screen, air_at(path.point_at(along), 10.0 + 10 * passes, ppm, **more)


def in_columns(path, ppm, count):
    columns = np.repeat(np.arange(count), 20)
    passes = np.concatenate([np.arange(20)[:: (-1) ** i] for i in range(count)])
    along = (columns + 0.5) / count * path.length
    pattern = "box" if path.closed else "curtain"
    screen = Screen(pattern, path, np.arange(len(along)), along, passes, columns)
    return screen, air_at(path.point_at(along), 3.0 + 3 * passes, ppm)


def bell(offset, sigma):
    return np.exp(-0.5 * (offset / sigma) ** 2)


def dome(offset):
    """Return a plume so broad that its values are skewed as a depletion's are."""
    return np.maximum(1 - (offset / 36) ** 2, 0)


def error(flown, truth, gas="ch4", kind="auto"):
    """Return the RMS error of the fitted background."""
    screen, samples = flown
    at = samples.iloc[:, :4].set_axis(list("xyzt"), axis=1)
    return np.sqrt(
        np.mean((wall_background(screen, samples, gas, 210, kind).values - truth(at)) ** 2)
    )


def slope(flown, gas="ch4"):
    return end_slope(flown[0], flown[1]["ch4_ppm"].to_numpy(), gas)


def test_a_box_takes_its_background_upwind_even_if_the_air_leaves_cleaner():
    flown = in_legs(RING, lambda at: 2 - 0.001 * (at.x + 50))
    assert error(flown, lambda at: 2, kind="smooth") < NOISE


def test_a_ring_of_columns_follows_a_drift_on_its_downwind_side_too():
    def drift(at):
        return 2 + 0.02 * np.sin(at.t / 200)

    assert error(in_columns(RING, drift, 40), drift) < NOISE


def test_columns_take_no_drift_for_a_gradient_or_a_layer():
    def drift(at):
        return 2 + 0.05 * np.cos(at.t / 400 * 2 * np.pi - 0.8)

    flown = in_columns(RING, drift, 20)
    assert wall_background(*flown, "ch4", 210).crosswind_ppm_m == 0
    assert error(flown, drift, kind="levels") == error(flown, drift, kind="smooth")


def test_a_spiral_has_no_levels_to_take_one_by_one():
    screen, samples = in_legs(RING, lambda at: 2)
    flown = replace(screen, pattern="spiral"), samples
    assert error(flown, lambda at: 2, kind="levels") == error(flown, lambda at: 2, kind="smooth")


def test_air_that_is_richer_on_one_side_is_background():
    def tilted(at):
        return 2 + 4e-4 * at.y

    assert error(in_legs(LINE, lambda at: tilted(at) + bell(at.y, 6)), tilted) < NOISE


def test_layered_air_is_taken_level_by_level_unless_told_otherwise():
    def layered(at):
        return 2 + 0.05 * (at.z % 20 == 0)

    flown = in_legs(RING, layered)
    assert error(flown, layered) < NOISE < 0.01 < error(flown, layered, kind="smooth")


def test_even_air_gets_the_quieter_smooth_background_unless_told_otherwise():
    flown = in_legs(RING, lambda at: 2)
    assert error(flown, lambda at: 2) < 0.7 * error(flown, lambda at: 2, kind="levels")


def test_methane_is_never_taken_for_a_depletion():
    flown = in_legs(LINE, lambda at: 2 + dome(at.y))
    assert error(flown, lambda at: 2) < 0.01


@pytest.mark.parametrize("sign", [1, -1])
def test_a_broad_plume_of_co2_is_told_from_a_depletion_by_the_middle(sign):
    flown = in_legs(LINE, lambda at: 420 + sign * dome(at.y))
    assert error(flown, lambda at: 420, "co2") < 0.01


def test_a_narrow_plume_of_co2_near_an_end_is_told_by_its_skew():
    flown = in_legs(LINE, lambda at: 420 + bell(at.y - 35, 10))
    assert error(flown, lambda at: 420, "co2") < NOISE


def test_a_box_tells_the_sign_of_co2_by_its_upwind_side_alone():
    flown = in_legs(RING, lambda at: 420 + (at.x > 49) + (at.x < -49) * bell(at.y, 12))
    assert error(flown, lambda at: 420, "co2", "smooth") < 0.01


def test_ends_within_a_plume_rise_and_those_in_clean_air_do_not():
    assert slope(in_legs(LINE, lambda at: bell(at.y, 40))) > SLOPING_END
    assert slope(in_legs(LINE, lambda at: bell(at.y, 10))) < 0.01


def test_ends_within_a_depletion_of_co2_fall():
    assert slope(in_legs(LINE, lambda at: -bell(at.y, 40)), "co2") < -SLOPING_END


def test_a_level_end_that_is_richer_than_the_other_is_not_clean():
    assert slope(in_legs(LINE, lambda at: np.minimum(at.y + 50, 60) / 60)) > SLOPING_END


def test_puffs_at_the_ends_of_two_passes_leave_the_ends_clean():
    flown = in_legs(LINE, lambda at: np.where(at.z < 25, 2 * bell(at.y, 40), bell(at.y, 8)))
    assert slope(flown) == 0


def test_passes_outside_the_plume_do_not_vouch_for_the_ends():
    assert slope(in_legs(LINE, lambda at: (at.z < 35) * bell(at.y, 40))) > SLOPING_END


def test_cleaner_passes_that_stop_short_hide_no_rise():
    screen, samples = in_legs(LINE, lambda at: bell(at.y, 40) - 0.5 * (at.z > 35))
    kept = ((samples["height_m"] < 35) | (samples["northing_m"].abs() < 41)).to_numpy()
    assert slope((screen.only(kept), samples[kept])) > SLOPING_END


def test_the_ends_are_where_the_samples_stop():
    screen, samples = in_legs(LINE, lambda at: bell(at.y, 30))
    kept = (samples["northing_m"].abs() < 34).to_numpy()
    assert slope((screen.only(kept), samples[kept])) > SLOPING_END


def test_only_the_rise_that_noise_cannot_explain_counts():
    quiet, noisy = (
        slope(in_legs(LINE, lambda at: bell(at.y, 40), noise=sd)) for sd in (0.002, 0.06)
    )
    assert 0 < noisy < 0.8 * quiet


def test_the_ends_of_a_plume_within_the_noise_are_not_judged():
    assert slope(in_legs(LINE, lambda at: bell(at.y, 40), count=1000, noise=0.2)) == 0


def test_the_ends_of_a_few_columns_are_judged_too():
    assert slope(in_columns(LINE, lambda at: bell(at.y, 40), 6)) > SLOPING_END


def test_ends_that_are_one_place_each_cannot_be_judged():
    screen, samples = in_legs(LINE, lambda at: bell(at.y, 40), count=4)
    with np.errstate(all="raise"):
        assert slope((screen, samples)) == 0


def nearby(ppm=lambda at: 2, x=-60, width=80, height=30, count=60, later_s=0, wall=None):
    """Return the clean air that a leg at x offers a curtain within a plume."""
    screen, samples = in_legs(LINE, wall or (lambda at: 2 + bell(at.y, 40)))
    leg = air_at(x + 1j * np.linspace(-width / 2, width / 2, count), height, ppm)
    track = pd.concat([samples, leg.assign(seconds=leg["seconds"] + later_s)], ignore_index=True)
    values = samples["ch4_ppm"].to_numpy()
    return clean_air_nearby(
        track, screen, samples, "ch4", constant_background(values, values.min(), 0)
    )


def test_a_leg_upwind_gives_the_background_even_if_it_begins_in_the_plume():
    assert nearby().ppm == pytest.approx(2, abs=NOISE)
    assert nearby(lambda at: 2 + 0.5 * (at.y < -25)).ppm == pytest.approx(2, abs=NOISE)


def test_a_clean_pass_gives_the_background():
    found = nearby(x=60, wall=lambda at: 2 + (at.z < 55) * bell(at.y, 40))
    assert found.ppm == pytest.approx(2, abs=NOISE)


UNFIT_LEGS = {
    "downwind": {"x": 60},
    "far above": {"height": 200},
    "hours later": {"later_s": 10_000},
    "narrow": {"width": 20},
    "brief": {"count": 12},
    "sloping": {"ppm": lambda at: 2 + 0.002 * at.y},
    "richer": {"ppm": lambda at: 2.8},
}


@pytest.mark.parametrize("fault", UNFIT_LEGS)
def test_an_unfit_leg_gives_no_background(fault):
    assert nearby(**UNFIT_LEGS[fault]) is None


def flight_table(ppm, step_s=1.0):
    _, samples = in_legs(LINE, ppm, step_s=step_s)
    latitude, longitude = LocalPlane(47, 8).to_degrees(samples["easting_m"], samples["northing_m"])
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2025-06-03T10:00Z") + pd.to_timedelta(samples["seconds"], "s"),
            "latitude": latitude,
            "longitude": longitude,
            "height_agl_m": samples["height_m"],
            "wind_speed_m_s": 4.0,
            "wind_from_deg": 270.0,
            "ch4_ppm": samples["ch4_ppm"],
        }
    )


def methane(ppm, step_s=1.0, **settings):
    return analysed(flight_table(ppm, step_s), cell_m=(4, 5), **settings).gases["ch4"]


def test_a_stated_background_is_used_and_may_be_out_by_a_thousandth():
    exact, shifted = (
        methane(lambda at: 2 + bell(at.y, 8), background_ppm={"ch4": ppm}) for ppm in (2, 2.002)
    )
    assert exact.background_ppm == 2
    assert exact.uncertainty.terms["background"] == pytest.approx(
        exact.rate_kg_h - shifted.rate_kg_h, rel=0.1
    )


def test_a_curtain_within_the_plume_is_counted_from_its_clean_pass():
    found = methane(lambda at: 2 + (at.z < 55) * bell(at.y, 40))
    assert found.background_ppm == pytest.approx(2, abs=NOISE)
    assert found.uncertainty.unseen < 0.5 * found.rate_kg_h


def test_without_clean_air_the_cleanest_is_taken_and_the_range_reaches_the_truth():
    def plume(at):
        return 2 + bell(at.y, 40) * bell(at.z - 30, 25)

    found, truth = methane(plume), methane(plume, background_ppm={"ch4": 2})
    assert found.background_ppm == pytest.approx(2.26, abs=0.04)
    assert found.rate_kg_h < truth.rate_kg_h < found.interval_95_kg_h[1]


@pytest.mark.parametrize(("sigma_y", "sigma_z"), [(45, 15), (24, 100)])
def test_a_fit_that_has_climbed_into_the_plume_gives_way_to_the_cleanest_air(sigma_y, sigma_z):
    assert (
        methane(lambda at: 2 + bell(at.y, sigma_y) * bell(at.z - 30, sigma_z)).background_ppm < 2.15
    )


def test_a_fit_that_follows_the_plume_does_not_flatten_the_ends():
    def plume(at):
        return 2 + bell(at.y, 80) * bell(at.z - 30, 18)

    settings = MassBalanceSettings(cell_m=(4, 5))
    airborne = prepare(as_flight(flight_table(plume)), settings, Notes())
    (walls,) = build_walls(airborne, screens_of(airborne, settings), settings, Notes())
    wall = walls.of_gas["ch4"]
    assert wall.gases["ch4"].end_slope >= slope((wall.screen, wall.samples)) > SLOPING_END


def test_the_window_is_at_least_as_long_as_a_slow_pass():
    def air(at):
        return 2 + 0.02 * np.sin(at.t / 200) + bell(at.y, 8)

    usual, one_pass, short = (
        methane(air, 10.0, background_window_s=s).rate_kg_h for s in (None, 590, 210)
    )
    assert abs(usual - one_pass) < 0.3 * abs(usual - short)


def background_term(ppm, step_s=1.0, **settings):
    return methane(ppm, step_s, **settings).uncertainty.terms["background"]


def test_white_noise_adds_up_as_the_root_of_the_samples():
    kg_h_per_ppm = 1e-6 * 16.043 / 28.97 * 1.22 * 3600 * 4 * (100 / 60) * 10
    expected = NOISE * kg_h_per_ppm * np.sqrt(360)
    assert background_term(lambda at: 2, background_ppm={"ch4": 0}) == pytest.approx(
        expected, rel=0.15
    )


def test_noise_that_the_background_shares_cancels():
    stated = background_term(lambda at: 2, background_ppm={"ch4": 0})
    assert background_term(lambda at: 2) < 0.3 * stated


def test_a_background_that_wanders_within_the_window_widens_the_range():
    steady = background_term(lambda at: 2 + bell(at.y, 4))
    assert background_term(lambda at: 2 + 0.02 * np.sin(at.t / 40) + bell(at.y, 4)) > 5 * steady


def test_a_background_that_depends_on_the_window_widens_the_range():
    steady = background_term(lambda at: 2 + bell(at.y, 4), 2.0)
    assert (
        background_term(lambda at: 2 + 0.02 * np.sin(at.t / 100) + bell(at.y, 4), 2.0) > 10 * steady
    )
