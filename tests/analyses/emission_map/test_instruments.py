"""Maps from instruments with a late inlet, a wrong compass or a wandering sensor."""

import re
from dataclasses import replace

import numpy as np
import pytest
from exact_plumes import curtain, plume_at, track
from scipy.signal import lfilter
from small_site import BOX, SURVEY, codes, flown, mapped, place_of

from geoflux.analyses.emission_map.method.alignment import Alignment
from geoflux.analyses.emission_map.method.displacement import (
    find_displacements,
    survey_shift_covariance,
)
from geoflux.analyses.emission_map.simulation import Leak
from geoflux.dispersion.plume import PlumeParameters, Sources

LEAK = Leak(-20 + 10j, 10.0)


def late(flight, seconds):
    gas = flight.data["ch4_ppm"].shift(seconds).bfill()
    return replace(flight, data=flight.data.assign(ch4_ppm=gas))


def veered(flight, degrees):
    """Return a flight whose wind's direction reads so many degrees too high."""
    wind = flight.data["wind_east_m_s"] + 1j * flight.data["wind_north_m_s"]
    wind = wind.to_numpy() * np.exp(-1j * np.radians(degrees))
    return replace(
        flight, data=flight.data.assign(wind_east_m_s=wind.real, wind_north_m_s=wind.imag)
    )


def miss_m(found):
    return abs(place_of(found.hot_spots[0]) - LEAK.place)


@pytest.fixture(scope="module")
def boxes():
    return [flown(BOX, [LEAK], wind, day, f"box {day}") for day, wind in ((1, 270), (2, 180))]


def test_a_survey_flown_both_ways_shows_the_lag_of_the_boxes_too(boxes):
    found = mapped(
        [late(one, 6) for one in (*boxes, flown(SURVEY, [LEAK], 200, 3))], inlet_lag_s=None
    )
    assert "lag_found" in codes(found)
    # Uncorrected, the lag would move each plume by 42 m.
    assert miss_m(found) < found.hot_spots[0].radius_95_m < 21


def test_a_lag_that_nothing_shows_widens_the_radius_until_it_is_stated(boxes):
    flights = [late(boxes[0], 4)]
    unknown, stated = mapped(flights, inlet_lag_s=None), mapped(flights, inlet_lag_s=4)
    assert "lag_unknown" in codes(unknown) - codes(stated)
    assert stated.hot_spots[0].across_95_m < 0.7 * unknown.hot_spots[0].across_95_m
    assert miss_m(unknown) < unknown.hot_spots[0].radius_95_m


def test_a_stated_lag_of_zero_counts(boxes):
    assert not codes(mapped(boxes[:1], inlet_lag_s=0)) & {"lag_unknown", "lag_found"}


def test_a_wrong_compass_is_found_or_stated_as_a_declination(boxes):
    flights = [veered(one, -18) for one in (*boxes, flown(SURVEY, [LEAK], 45, 3))]
    found, stated = (mapped(flights, compass_sd_deg=8, declination_deg=east) for east in (None, 18))
    assert "compass_error" in codes(found) - codes(stated)
    assert max(miss_m(found), miss_m(stated)) < 8


def test_a_wind_given_as_towards_is_reversed(boxes):
    found = mapped([veered(one, 180) for one in boxes], inlet_lag_s=0)
    assert "wind_reversed" in codes(found)
    assert found.total_kg_h == pytest.approx(10, rel=0.25)


def test_a_leak_just_outside_the_fence_is_not_charged_to_the_site():
    outside = Leak(10 - 60j, 10.0)
    flights = [
        flown(BOX, [LEAK, outside], wind, day) for day, wind in enumerate((270, 180, 100), 1)
    ]
    found = mapped(flights, inlet_lag_s=0)
    (spot,) = found.summary.off_site_spots
    assert abs(place_of(spot) - outside.place) < spot.radius_95_m
    assert found.total_kg_h == pytest.approx(10, rel=0.3)


@pytest.mark.parametrize("seed", [1, 4, 8])
def test_a_wandering_sensor_is_no_source(seed):
    flights = [flown(route, [], 270, day) for day, route in enumerate((BOX, SURVEY), 1)]
    random, kept = np.random.default_rng(seed), np.exp(-1 / 300)
    for flight in flights:
        shocks = random.standard_normal((2, len(flight.data)))
        wander = lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks[0])
        flight.data["ch4_ppm"] += 0.3 * wander + 0.1 * shocks[1]
    found = mapped(flights, inlet_lag_s=None)
    assert (found.summary.detected, found.interval_95_kg_h[0]) == (False, 0)


def test_an_error_moves_a_source_as_geometry_says():
    # A lag of 1 s at 5 m/s shows the plume 5 m on, and a turn of 0.05 rad moves it 4 m at 80 m.
    flight = curtain()
    flight = replace(flight, velocities=flight.velocities + 5j)
    errors = replace(
        Alignment.none(), lag_errors_s=np.eye(32)[0], rotation_errors=0.05 * np.eye(32)[1]
    )
    source = Sources(np.zeros(1, complex), np.zeros(1), np.ones(1))
    found = find_displacements([flight], [PlumeParameters()], [plume_at(flight)], [errors], source)
    assert found.moves[:2, 0] == pytest.approx([-5j, -4j], abs=0.3)


def test_a_survey_leaves_the_map_free_along_its_wind_until_another_crosses_it():
    eastwards, northwards = (track(np.arange(50), 6, heading) for heading in (1 + 0j, 1j))
    alone = survey_shift_covariance([eastwards]).diagonal() ** 0.5
    crossed = survey_shift_covariance([eastwards, northwards]).diagonal() ** 0.5
    assert alone[0] > 6 > 2 > max(alone[1], *crossed)


def test_an_unusable_flight_is_left_out_unless_there_is_no_other(boxes):
    sunk = replace(boxes[1], data=boxes[1].data.eval("height_agl_m = height_agl_m - 12"))
    assert mapped([sunk]).quality.verdict == "unusable"
    found = mapped([boxes[0], sunk])
    assert (found.quality.verdict, found.summary.tied_to) == ("caution", ["box 1"])
    assert "left_out" in codes(found)


@pytest.mark.parametrize("lag_s", [3, 7])
def test_a_lag_is_found_where_plumes_are_only_a_sample_or_two_wide(lag_s):
    route = np.vstack([SURVEY, SURVEY[-1] + (0, 80, 0)])  # The log runs on after the last line.
    found = mapped([late(flown(route, [LEAK, Leak(32 - 18j, 3)], 170), lag_s)], inlet_lag_s=None)
    said = next(one.message for one in found.findings if one.code == "lag_found")
    assert float(re.search(r"[\d.]+", said)[0]) == pytest.approx(lag_s, abs=0.4)
    # One survey places a leak across its wind. Along it, the radius must allow for the doubt.
    across_m = ((place_of(found.hot_spots[0]) - LEAK.place) * np.exp(1j * np.radians(170))).real
    assert abs(across_m) < 5
    assert miss_m(found) < found.hot_spots[0].radius_95_m
