"""Each mechanism that turns a posterior into hot spots, ranges and findings, against a known answer."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from exact_plumes import SQUARE, curtain, inverted, model_of, plume_at, points, reading, square
from scipy import stats

from geoflux.analyses.emission_map.method import coverage
from geoflux.analyses.emission_map.method.attribution import Attribution
from geoflux.analyses.emission_map.method.constraint import (
    MapScale,
    MassBalanceConstraint,
    scale_to_mass_balance,
)
from geoflux.analyses.emission_map.method.displacement import Displacements
from geoflux.analyses.emission_map.method.estimate import (
    MapEstimate,
    _clusters,
)
from geoflux.analyses.emission_map.method.findings import inherited_findings
from geoflux.analyses.emission_map.method.inversion import Posterior
from geoflux.core.quality import Finding
from geoflux.dispersion.hot_spots import SourceCluster, draw_shifts, find_clusters
from geoflux.dispersion.source_model import KnownPoint

CURTAIN, DRAWS = curtain(), 1000
PLACES = (np.arange(-15, 16)[:, None] * 1j + np.arange(-15, 16)).ravel()  # cells of 1 m
RAYLEIGH_95 = stats.rayleigh.ppf(0.95)


def leak(place, rate=1.0):
    """Return draws of one leak, whose place and rate may differ from draw to draw."""
    place, rate = np.broadcast_arrays(np.round(place) * np.ones(DRAWS), rate)
    return rate[:, None] * (place[:, None] == PLACES)


def clusters(compact, seepage=0.0, shift_sd=0.0):
    mean = compact.mean(axis=0) + seepage
    shifts = draw_shifts(shift_sd**2 * np.eye(2), 1.0, 200)[:, None] + 0 * PLACES
    return find_clusters(PLACES, compact, mean, compact.mean(axis=0).sum(), 1.0, shifts)


def box(rate, low, high, ground=SQUARE, closed=True, warnings=()):
    return MassBalanceConstraint("box", ground, closed, rate, (low, high), warnings)


def estimate(layout, rates, **fields):
    """Return a made-up posterior of a site that was seen whole."""
    model = model_of(layout)
    usual = MapEstimate(
        model=model,
        draws=np.ones((DRAWS, 1)) * rates(model.sources.places),
        scale=MapScale(1.0, 0.0),
        shifts=Displacements.none(),
        clusters=[],
        off_site_clusters=[],
        seen_cells=np.ones(np.sum(model.cell >= 0), bool),
        detection_limits_kg_h=np.zeros(len(model.sources)),
        detected=True,
        modelled_ppm=[],
        reduced_chi_square=0.0,
        elevated_m=None,
        off_site_share=0.0,
        next_wind_from_deg=0.0,
    )
    return replace(usual, **fields)


def test_a_radius_holds_a_leak_that_lies_farther_off_than_the_draws_say():
    # On simulated sites, the true errors were about 1.45 times the draws' scatter.
    random = np.random.default_rng(0)
    drawn, true = (sd * random.normal(size=(DRAWS, 2)) @ [1, 1j] for sd in (1.5, 1.45 * 1.5))
    (spot,) = clusters(leak(drawn))
    assert np.mean(np.abs(true - spot.place) < spot.radius_m) == pytest.approx(0.95, abs=0.04)


def test_a_radius_allows_for_a_shift_of_the_whole_map():
    assert 1.2 < clusters(leak(0j), shift_sd=4)[0].radius_m / (4 * RAYLEIGH_95) < 2


def test_a_radius_holds_a_leak_anywhere_in_its_cell():
    assert np.sqrt(0.5) < clusters(leak(0j))[0].radius_m < 1.5


def test_peaks_that_take_turns_are_one_hot_spot():
    (spot,) = clusters(leak(np.tile([-6, 6], DRAWS // 2)))
    assert (spot.rates.mean(), spot.ellipse[2]) == pytest.approx((1, 90), abs=1e-3, rel=0.05)
    assert spot.radius_m > abs(spot.place) + 6


def test_a_tiny_or_a_doubtful_peak_is_no_hot_spot():
    swing = np.random.default_rng(0).uniform(0.9, 1.1, DRAWS)
    sure, tiny = leak(0j, swing), leak(10, 0.02 * swing)
    doubtful = leak(10j, 1.0 * (np.arange(DRAWS) < 0.55 * DRAWS))
    assert [spot.place for spot in clusters(sure + tiny + doubtful)] == [0]


def test_a_peak_must_stand_out_from_the_seepage():
    assert clusters(leak(0j), seepage=0.01)
    assert not clusters(leak(0j), seepage=0.5)


def test_a_faint_tail_does_not_drag_a_hot_spot():
    tail = sum(leak(east, 0.25 - 0.02 * east) for east in range(1, 9))
    assert abs(clusters(leak(0j, 2) + tail)[0].place) < 1  # The centroid lies 1.5 cells off.


def test_a_box_sets_the_total_and_more_boxes_do_not_shrink_what_they_share():
    flight = reading(CURTAIN, 10 * plume_at(CURTAIN))
    found = inverted([flight], points(0j), [box(13, 12, 14)] * 50)
    assert found.mean.sum() == pytest.approx(13)
    assert 0.03 < found.scale.log_sd < 0.05


def test_gas_that_passes_above_every_box_stays_in_the_range():
    low_box = replace(box(10, 8, 20), shared_95_kg_h=(1, 9.8))
    scale = scale_to_mass_balance([low_box] * 50, np.zeros(1, complex), np.full(1, 10.0))
    low, high = Attribution(estimate(points(0j), lambda _: 10, scale=scale), points(0j)).total()[1]
    assert (low, high) == pytest.approx((9, 19.8), rel=0.02)


def test_a_box_near_its_detection_limit_neither_sets_nor_caps_the_map():
    for noisy in (box(14, 2, 26), box(-5, -12, 1)):
        noisy = replace(noisy, detection_limit_kg_h=15)
        assert scale_to_mass_balance([noisy], np.zeros(1, complex), np.full(1, 5.0)) is None


def test_a_screen_that_misses_much_of_the_map_does_not_set_it():
    places, rates = np.array([0j, 100]), np.array([7.0, 3.0])
    assert scale_to_mass_balance([box(14, 12, 16)], places, rates).factor == pytest.approx(2)
    assert scale_to_mass_balance([box(14, 12, 16)], places, rates[::-1]) is None
    assert scale_to_mass_balance([box(14, 12, 16, closed=False)], places, rates) is None


def test_a_box_that_may_be_empty_caps_the_map_and_allows_no_hot_spot():
    layout, flight = points(0j), reading(CURTAIN, 10 * plume_at(CURTAIN))
    found = inverted([flight], layout, [box(1, -1, 3)])
    total, (low, high) = Attribution(found, layout).total()
    assert (total, low, high) == pytest.approx((1, 0, 3), rel=0.1)
    assert not found.clusters


def test_more_flights_do_not_shrink_the_plume_models_error():
    flights = [reading(CURTAIN, 10 * plume_at(CURTAIN), seed) for seed in range(6)]
    assert inverted(flights, points(0j), []).scale.log_sd > 0.08


def test_the_scales_error_gives_a_log_normal_range():
    found = estimate(points(0j), lambda _: 10, scale=MapScale(1.0, 0.3))
    expected = stats.lognorm(0.3, scale=10).interval(0.95)
    assert Attribution(found, points(0j)).total()[1] == pytest.approx(expected, rel=0.01)


HALVES = square({"West": shapely.box(-40, -40, 0, 40), "East": shapely.box(0, -40, 40, 40)})


def test_a_leak_beside_an_edge_widens_both_areas_ranges():
    shifts = Displacements(np.zeros(1), np.resize([-10, 0, 10], (32, 1)))
    found = estimate(HALVES, lambda places: 10 * (places == 5 + 5j), shifts=shifts)
    parts = Attribution(found, HALVES).parts()[0]
    assert parts["West"].interval_95_kg_h == parts["East"].interval_95_kg_h == (0, 10)


def test_unseen_ground_may_emit_as_much_as_the_seen_and_gets_no_rate():
    seen = HALVES.grid.places.real < 0
    found = Attribution(estimate(HALVES, lambda _: 1.0 * seen, seen_cells=seen), HALVES)
    total, (_, high) = found.total()
    assert high >= 2 * total
    assert found.parts()[0]["East"].rate_kg_h is None


def test_points_whose_rates_trade_off_are_given_together():
    share, layout = np.linspace(0, 10, DRAWS), points(0j, -10)
    found = estimate(layout, lambda _: np.column_stack([share, 10 - share]))
    first = Attribution(found, layout).parts()[0]["A"]
    assert (first.confused_with, first.joint_rate_kg_h, first.interval_95_kg_h) == (
        ["B"],
        10,
        (0, 10),
    )


def test_a_point_may_emit_the_hot_spot_beside_it_or_what_would_go_unnoticed():
    layout = square(known=[KnownPoint("Near", 0j, 0.0), KnownPoint("Far", -35j, 0.0)])
    found = estimate(layout, lambda places: 10 * (places == 5 + 5j))
    spot = SourceCluster(5 + 5j, np.flatnonzero(found.mean), np.full(DRAWS, 10.0), 12, np.eye(2))
    found = replace(found, clusters=[spot], detection_limits_kg_h=found.detection_limits_kg_h + 0.5)
    parts = Attribution(found, layout).parts()[0]
    assert (parts["Near"].interval_95_kg_h, parts["Far"].interval_95_kg_h) == ((0, 10), (0, 0.5))


def test_a_source_too_faint_to_see_in_the_readings_is_found_above_its_limit_and_not_below():
    flight, layout = curtain(levels=np.tile([1, 6], 20)), points(0j)
    blank = inverted([reading(flight, 0.0)], layout, [])
    limit = Attribution(blank, layout).total()[1][1]
    faint, fainter = (reading(flight, factor * limit * plume_at(flight)) for factor in (1.7, 0.3))
    assert not faint.significant_ppm.any()
    assert [inverted([one], layout, []).detected for one in (faint, fainter)] == [True, False]


def test_a_narrow_plume_beside_the_modelled_one_is_still_detected():
    flight = curtain(200, 150)
    ppm = plume_at(flight, wind_rotation=np.radians(25), width=-1.5)
    flight = reading(flight, 0.1 * ppm / ppm.max())
    assert not coverage.detect([flight], model_of(points(0j)).sources)[0]
    assert inverted([flight], points(0j), []).detected


def test_a_known_source_is_seen_although_the_vane_is_off():
    flight = curtain(half_width=12, heading=np.exp(0.45j))
    flight = replace(flight, wind=CURTAIN.wind)
    flight = reading(flight, 10 * plume_at(flight, wind_rotation=0.45))
    assert inverted([flight], points(0j), []).mean.sum() == pytest.approx(10, rel=0.3)


def test_a_stack_with_no_height_is_lifted_to_its_plume():
    flight = curtain(levels=range(40, 85, 4))
    found = inverted([reading(flight, 10 * plume_at(flight, height=60))], points(0j), [])
    assert (found.elevated_m, found.mean.sum()) == pytest.approx((60, 10), rel=0.1)


def test_a_neighbours_gas_is_fitted_off_the_site():
    flight = curtain(80, 200)
    found = inverted([reading(flight, 100 * plume_at(flight, 130j))], square(), [])
    assert found.mean @ ~found.model.on_site == pytest.approx(100, rel=0.2)
    assert found.mean @ found.model.on_site < 5


@pytest.mark.parametrize(("neighbour", "spots"), [(0, 1), (200, 0)])
def test_beside_a_large_neighbour_a_speck_on_the_site_is_no_hot_spot(neighbour, spots):
    model = model_of(square())
    cell = np.append(-1, model.cell[1:])  # The first source is off the site.
    model = replace(model, cell=cell, is_near=cell >= 0)
    draws = np.zeros((DRAWS, len(model.cell)))
    draws[:, [0, 30]] = neighbour, 1
    posterior = Posterior(draws, draws, [], np.zeros((2, 2)))
    assert (
        len(_clusters(model, posterior, MapScale(1.0, 0.1), 10, Displacements.none())[0]) == spots
    )


def test_the_next_wind_differs_crosses_the_hot_spots_and_reveals_unseen_ground():
    cells, seen = square().grid.sources(), np.ones(64, bool)
    assert coverage.most_useful_wind([CURTAIN], [], cells, seen) in (0, 180)
    northwards = curtain(heading=1j)
    assert coverage.most_useful_wind([CURTAIN, northwards], [], cells, seen) == 45
    assert (
        coverage.most_useful_wind([curtain(heading=-1 + 0j), curtain(heading=-1j)], [], cells, seen)
        == 225
    )
    north_south = SourceCluster(0j, np.zeros(1), np.ones(1), 50, np.diag([1.0, 400]))
    assert coverage.most_useful_wind([CURTAIN], [north_south], cells, seen) in (90, 270)
    # The curtain stands to the east, so only a west wind would carry the site's gas to it.
    upwind = replace(CURTAIN, wind=curtain(heading=-1 + 0j).wind)
    assert coverage.most_useful_wind([upwind], [], cells, ~seen) == 270


@pytest.mark.parametrize(
    ("code", "severity", "tied", "log_sd", "inherited"),
    [
        ("open_top", "caution", True, 0.1, True),
        ("open_top", "caution", False, 0.1, False),
        ("open_top", "unusable", False, 0.1, True),
        ("light_wind", "caution", False, 0.1, True),
        ("wide_interval", "caution", True, 0.4, True),
        ("wide_interval", "caution", True, 0.1, False),
    ],
)
def test_a_screens_warning_counts_where_it_bears_on_the_map(
    code, severity, tied, log_sd, inherited
):
    warnings = (Finding(code, severity, "", ""),)
    scale = MapScale(1.0, log_sd, (box(1, 1, 1, warnings=warnings),) * tied)
    found = inherited_findings(estimate(points(0j), lambda _: 1, scale=scale), warnings)
    assert {(one.code, one.severity) for one in found} == (
        {(code, "caution")} if inherited else set()
    )
