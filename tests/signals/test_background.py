"""The background against known truths. Each mechanism has a test that fails without it."""

import tracemalloc

import numpy as np
import pytest
from scipy.signal import lfilter

from geoflux.signals.background import (
    autocorrelation_factor,
    constant_background,
    fit_background,
    fit_by_level,
    refit_background,
)

SECONDS = np.arange(1200.0)
PASSES = (SECONDS // 100).astype(int)
HEIGHTS = 10.0 * np.random.default_rng(0).permutation(12)[PASSES]
SIGMA = 0.002
NOISE = np.random.default_rng(1).normal(0, SIGMA, 1200)
DRIFT = 2 + 1e-4 * SECONDS + 0.02 * np.sin(SECONDS / 250)
# A curtain is flown to and fro across the wind, and a ring starts at its upwind point.
ACROSS = (SECONDS % 100 - 49.5) * (-1) ** PASSES
CURTAIN = 1j * ACROSS
RING = -100 * np.exp(2j * np.pi * (SECONDS + 0.5) / 100)
UPWIND = RING.real < 0


def plume(width_s=9.0, at_s=50):
    return np.exp(-0.5 * ((SECONDS % 100 - at_s) / width_s) ** 2)


def red_noise(memory, seed=2):
    white = np.random.default_rng(seed).normal(0, SIGMA, 1200)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


def smooth(values, upwind=None, window_s=210, **more):
    return fit_background(SECONDS, HEIGHTS, values, PASSES, window_s, upwind, **more)


def by_level(values, heights=HEIGHTS, upwind=UPWIND):
    return fit_by_level(SECONDS, heights, values, PASSES, upwind, RING)


def error(found, truth):
    """Return the mean error, in standard deviations of the noise."""
    return np.abs(found.values - truth).mean() / SIGMA


@pytest.mark.parametrize("strength", [0.05, 3, -0.5])
def test_drift_is_followed_under_a_plume_or_a_depletion(strength):
    found = smooth(DRIFT + strength * plume() + NOISE)
    assert error(found, DRIFT) < 0.5
    assert found.noise == pytest.approx(SIGMA, rel=0.25)


def test_a_gradient_with_height_is_not_taken_for_a_plume():
    profile = 2.1 - 5e-4 * HEIGHTS
    assert error(smooth(profile + plume() + NOISE), profile) < 0.5


def test_noise_alone_leaves_no_enhancement_and_shows_no_gradient():
    found = smooth(2 + NOISE, places=CURTAIN)
    assert abs(np.mean(2 + NOISE - found.values)) < 1e-4
    assert found.clean.mean() > 0.95
    assert not found.trends


def test_a_box_takes_its_background_from_upwind():
    assert error(smooth(DRIFT + 1.5 * SIGMA * ~UPWIND + NOISE, UPWIND), DRIFT) < 0.3


def test_a_box_with_hardly_any_upwind_samples_uses_all():
    assert error(smooth(DRIFT + plume() + NOISE, SECONDS < 30), DRIFT) < 0.5


def curtain_error(peak, centre, width, length=np.inf, drift=0, wave=0, gradient=None, **more):
    """Return the mean error under a Gaussian plume, over three draws of the noise."""
    truth = 2 + drift * SECONDS + wave * np.sin(SECONDS / 250) + (gradient or 0) * ACROSS
    shape = ((ACROSS - centre) / width) ** 2 + ((SECONDS - 600) / length) ** 2
    values = truth + peak * np.exp(-shape / 2)
    places = None if gradient is None else CURTAIN
    fits = (smooth(values + red_noise(0, seed), places=places, **more) for seed in (1, 2, 3))
    return np.mean([error(found, truth) for found in fits])


def test_a_stated_side_holds_where_drift_hides_the_skew():
    assert curtain_error(0.02, 50, 15, 100, wave=0.05, side=1) < 0.45


def test_a_broad_plume_does_not_bend_the_curve_that_tells_its_side():
    assert curtain_error(0.2, 0, 30, 100, drift=1e-4, wave=0.05, window_s=100) < 2


def test_the_fit_starts_from_the_quiet_side_of_each_pass():
    assert curtain_error(0.05, 50, 20, drift=5e-4, wave=0.05, window_s=60) < 1


def test_the_quiet_side_is_chosen_again_once_the_drift_is_known():
    assert curtain_error(0.2, 35, 20, drift=5e-4, wave=0.02, gradient=0, side=1) < 0.8


def test_a_short_window_does_not_let_the_first_curve_climb_into_the_plume():
    assert curtain_error(1, 0, 12, drift=5e-4, gradient=3e-4, window_s=100) < 1.2


def test_a_plume_that_fills_some_passes_is_masked_in_rounds():
    assert curtain_error(0.2, 0, 30, 100, drift=5e-4, wave=0.02, side=1) < 1.2


def test_a_gradient_is_found_under_a_weak_plume():
    assert curtain_error(0.02, 35, 12, 300, wave=0.02, gradient=1e-4) < 1


def test_a_plume_to_one_side_is_no_gradient():
    assert curtain_error(0.01, 20, 20, drift=1e-4, gradient=0) < 2


def test_a_gradient_that_adds_scatter_is_refused():
    assert curtain_error(0.01, 50, 15, drift=5e-4, wave=0.02, gradient=0) < 0.4


def test_the_threshold_is_never_below_the_white_noise():
    assert curtain_error(0.02, 35, 9, drift=1e-4, wave=0.05) < 0.2


@pytest.mark.parametrize("passes", [[0, 0, 0], [0, 0, 1, 1, 2, 2]])
def test_a_few_samples_have_a_background(passes):
    seconds = 10.0 * np.arange(len(passes))
    values = 2 + NOISE[: len(passes)] + (seconds == 10)
    assert error(fit_background(seconds, 0 * seconds, values, np.array(passes), 210), 2) < 2


def test_a_window_far_shorter_than_the_record_needs_little_memory():
    tracemalloc.start()
    found = smooth(2 + NOISE, window_s=6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error(found, 2) < 1
    assert peak < 20e6


def test_a_plume_fainter_than_single_readings_show_is_left_out():
    seconds = np.arange(0, 1200, 0.1)
    faint = 1.5 * SIGMA * (np.abs(seconds % 100 - 50) < 15)
    values = 2 + faint + np.random.default_rng(3).normal(0, SIGMA, len(seconds))
    found = fit_background(seconds, 0 * seconds, values, seconds // 100, 210, side=1)
    assert error(found, 2) < 0.1


def test_the_flanks_of_a_plume_are_left_out():
    added = 0.02 * plume(10)
    found = smooth(2 + added + NOISE)
    assert not found.clean[added > 0.5 * SIGMA].any()


def test_dropouts_of_the_analyser_do_not_pull_the_background_down():
    dropouts = -0.1 * (SECONDS % 100 == 10)
    assert error(smooth(2 + plume() + dropouts + NOISE, side=1), 2) < 0.3


def test_slow_noise_is_not_taken_for_a_plume():
    found = smooth(2 + red_noise(0.8), side=1)
    assert found.clean.mean() > 0.9
    assert found.noise == pytest.approx(SIGMA, rel=0.2)


def test_a_gradient_across_the_wind_is_background():
    truth = DRIFT + 1e-3 * ACROSS
    found = smooth(truth + 0.05 * plume(12) + NOISE, places=CURTAIN, side=1)
    assert error(found, truth) < 0.5
    assert found.crosswind_ppm_m == pytest.approx(1e-3, rel=0.02)
    assert refit_background(found, SECONDS, truth + NOISE, 420) == pytest.approx(truth, abs=0.005)


def turned_gradient(degrees):
    return 2 + 3e-4 * (RING * np.exp(1j * np.radians(degrees))).imag


def test_a_gradient_a_little_off_the_wind_is_no_emission():
    truth, low_plume = turned_gradient(6), plume(5) * (HEIGHTS < 75)
    found = smooth(truth + low_plume + NOISE, UPWIND, places=RING, side=1)
    assert error(found, truth) < 0.5
    other = refit_background(found, SECONDS, truth + low_plume + NOISE, 420)
    # The other background makes half of the turn, over the 400/π m between the ring's halves.
    half_turn = 3e-4 * np.sin(np.radians(6)) * 200 / np.pi
    assert np.mean((found.values - other)[~UPWIND]) == pytest.approx(half_turn, rel=0.3)


def test_a_rise_along_the_wind_that_no_turn_explains_is_emission():
    emitted = 0.1 * (RING.real > 20)
    values = turned_gradient(0) + emitted + NOISE
    found = smooth(values, UPWIND, places=RING, side=1)
    assert found.crosswind_ppm_m == pytest.approx(3e-4, rel=0.02)
    assert np.mean((values - found.values)[emitted > 0]) > 0.085


def test_a_plume_through_the_side_walls_does_not_turn_the_gradient():
    box = 100 * RING / np.maximum(np.abs(RING.real), np.abs(RING.imag))
    truth, upwind = 2 + 3e-4 * box.imag, box.real < -99
    emitted = 0.05 * ((np.abs(box.real + 40) < 45) | ((box.real > 99) & (np.abs(box.imag) < 40)))
    assert error(smooth(truth + emitted + NOISE, upwind, places=box, side=1), truth) < 0.5


def test_a_gradient_is_not_turned_without_upper_air_downwind():
    kept = UPWIND | (HEIGHTS < 35)
    truth = turned_gradient(0)
    parts = (SECONDS, HEIGHTS, truth + plume(5) + NOISE, PASSES)
    found = fit_background(*(part[kept] for part in parts), 210, UPWIND[kept], places=RING[kept])
    assert error(found, truth[kept]) < 0.5


def test_the_window_sets_which_waves_are_followed():
    wave = SIGMA * np.sin(2 * np.pi * SECONDS / (1.66 * 210))
    found, middle = smooth(2 + wave + NOISE), slice(250, 950)

    def followed(values):
        return np.polyfit(wave[middle], values[middle], 1)[0]

    assert followed(found.values) == pytest.approx(0.5, abs=0.12)
    assert followed(refit_background(found, SECONDS, 2 + wave + NOISE, 70)) > 0.85


def test_a_flight_at_one_height_has_a_background():
    found = fit_background(SECONDS, 0 * HEIGHTS, DRIFT + plume() + NOISE, PASSES, 210)
    assert error(found, DRIFT) < 0.5


def test_a_record_without_noise_has_a_noise_to_divide_by():
    flat = np.full(1200, 2.0)
    for found in (smooth(flat), by_level(flat), constant_background(flat, 2, 0)):
        assert error(found, 2) < 1e-6
        assert found.noise > 0


def test_a_stated_background_carries_its_error_and_the_analysers_noise():
    values = 2 + 0.02 * plume() + NOISE
    found = constant_background(values, 2, 0.01)
    assert found.noise == pytest.approx(SIGMA, rel=0.1)
    assert refit_background(found, SECONDS, values, 210) == pytest.approx(2.01)


LEVELS = 420 + np.random.default_rng(4).normal(0, 1, 12)[PASSES]
BOBBING = np.random.default_rng(5).normal(0, 0.5, 1200)


@pytest.mark.parametrize(
    ("background", "added"),
    [
        pytest.param(0, 0, id="levels"),
        pytest.param(1e-3 * RING.imag, 0, id="crosswind"),
        pytest.param(0.05 * BOBBING, 0, id="bobbing"),
        pytest.param(1e-3 * SECONDS, 0, id="drift"),
        pytest.param(1e-3 * SECONDS, 0.5 * plume(2, 40), id="plume"),
        pytest.param(0, 0.5 * (SECONDS % 100 == 10), id="upwind spike"),
    ],
)
def test_each_level_of_a_box_has_its_own_background(background, added):
    found = by_level(LEVELS + background + added + NOISE, HEIGHTS + BOBBING)
    assert error(found, LEVELS + background) < 0.5
    assert found.noise == pytest.approx(SIGMA, rel=0.2)


@pytest.mark.parametrize("shape", [1, 1 + RING.imag / 100], ids=["even", "one-sided"])
def test_uptake_along_the_wind_is_neither_background_nor_noise(shape):
    values = LEVELS - 1e-3 * RING.real * shape + NOISE
    found = by_level(values)
    excess = values - found.values
    assert excess[~UPWIND].mean() - excess[UPWIND].mean() == pytest.approx(-0.4 / np.pi, rel=0.02)
    assert abs(np.median(excess[UPWIND])) < SIGMA
    assert found.noise == pytest.approx(SIGMA, rel=0.1)


def drift_in(values):
    """Return the mean slope in time within the laps, without a gradient across the wind."""
    terms = np.column_stack([SECONDS[:100], np.ones(100), RING.imag[:100]])
    return np.linalg.lstsq(terms, values.reshape(12, 100).T)[0][0].mean()


def test_a_drift_that_slow_noise_could_make_only_widens_the_range():
    drifts = []
    for seed in range(20):
        found = by_level(LEVELS + red_noise(0.9, seed))
        assert abs(drift_in(found.values)) < 1e-12
        drifts.append(drift_in(found.alternative))
    assert np.std(drifts) > 1e-6


def test_a_clear_drift_comes_with_its_standard_error():
    fits = [by_level(LEVELS + 1e-3 * SECONDS + red_noise(0, seed)) for seed in range(20)]
    stated = np.mean([drift_in(found.alternative - found.values) for found in fits])
    assert stated == pytest.approx(np.std([drift_in(found.values) for found in fits]), rel=0.4)


def test_a_level_without_upwind_air_cannot_be_fitted():
    assert by_level(LEVELS + NOISE, upwind=UPWIND & (PASSES != 3)) is None


def test_the_error_of_a_sum_grows_with_autocorrelation_and_stays_finite():
    assert autocorrelation_factor(red_noise(0.6)) == pytest.approx(2, rel=0.1)
    assert autocorrelation_factor(np.ones(1000)) < 7
