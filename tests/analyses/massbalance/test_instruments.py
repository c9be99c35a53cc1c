"""A sensor that wanders, an inlet that is late, and a wind that is given the wrong way round."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from flights import BOX, CURTAIN, LEVELS, RATE, SOURCE, screen, table

import geoflux
from geoflux.analyses.massbalance import balance
from geoflux.analyses.massbalance.attribution import locate_sources
from geoflux.core.quality import Finding
from geoflux.simulation.plumes import Weather
from geoflux.simulation.routes import rectangle, red_noise
from geoflux.simulation.scenarios import as_flight

COARSE = {"cell_m": (5, 2)}
RING = (*BOX.corners, BOX.corners[0])
BOTH_WAYS = replace(
    BOX, turns=tuple((at, z) for i, z in enumerate(LEVELS) for at in RING[:: (-1) ** i])
)


def codes(found):
    return [one.code for one in found.quality.findings]


def landfill(known, name):
    return geoflux.mass_balance(geoflux.read_flight(known / f"landfill-field/{name}.csv.gz"))


def wandering(route, rate, seed):
    data, rng = table(route, [replace(SOURCE, rate_kg_h=rate)]), np.random.default_rng(seed)
    data["ch4_ppm"] += 0.3 * red_noise(rng, len(data), 200) + rng.normal(0, 0.05, len(data))
    return screen(data, **COARSE).gases["ch4"]


def late(data, lag_s):
    return data.assign(ch4_ppm=data["ch4_ppm"].shift(lag_s).bfill())


@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize(("name", "truth"), [("blank", 0), ("faint", 5.79)])
def test_wander_is_no_plume_hole_or_open_top(known, name, truth, number):
    (found,) = landfill(known, f"{name}-box-{number}").screens
    low, high = found.gases["ch4"].interval_95_kg_h
    assert low < truth < high
    assert codes(found) == ["not_detected"]
    assert not found.gases["ch4"].plumes


@pytest.mark.parametrize("route", [BOX, CURTAIN], ids=["box", "curtain"])
def test_blanks_detect_nothing_and_a_source_at_their_limit_is_found(route):
    blanks = [wandering(route, 0, seed) for seed in range(6)]
    assert not any(blank.detected for blank in blanks)
    limit = np.median([blank.uncertainty.detection_limit for blank in blanks])
    assert sum(wandering(route, limit, seed).detected for seed in range(6, 12)) >= 5
    assert not all(wandering(route, limit / 10, seed).detected for seed in range(2))


def test_a_curtain_that_takes_a_faint_plume_for_background_allows_for_it():
    faint = wandering(CURTAIN, 2, 0)
    assert not faint.detected
    assert faint.interval_95_kg_h[1] > 2


@pytest.mark.parametrize("route", [CURTAIN, BOTH_WAYS], ids=["curtain", "box"])
@pytest.mark.parametrize("lag_s", [3, 10])
def test_legs_flown_both_ways_show_the_lag_which_is_corrected(route, lag_s):
    data = table(route)
    prompt, found = screen(data, **COARSE), screen(late(data, lag_s), **COARSE)
    assert (codes(prompt), codes(found), found.quality.verdict) == ([], ["lag_found"], "good")
    assert found.gases["ch4"].rate_kg_h == pytest.approx(prompt.gases["ch4"].rate_kg_h, rel=0.02)
    widths = [one.gases["ch4"].plumes[0].sigma_y_m for one in (prompt, found)]
    assert widths[1] == pytest.approx(widths[0], rel=0.05)


def test_a_meandering_plume_is_not_taken_for_a_lag():
    flights = [table(weather=Weather(turbulence=1.0), seed=seed) for seed in range(8)]
    assert not any("lag_found" in codes(screen(data, **COARSE)) for data in flights)


@pytest.mark.parametrize("lag_s", [6, 15])
def test_a_box_flown_one_way_allows_for_a_lag_that_it_cannot_show(lag_s):
    route = replace(BOX, corners=rectangle(180, 200, 20))
    data = late(table(route, weather=Weather(wind_from_deg=265)), lag_s)
    found, stated = screen(data, **COARSE), screen(data, lag_s=lag_s, **COARSE)
    unsure, sure = found.gases["ch4"], stated.gases["ch4"]
    assert ("lag_unknown" in codes(found), codes(stated)) == (True, [])
    assert sure.rate_kg_h == pytest.approx(RATE, rel=0.05)
    assert unsure.interval_95_kg_h[0] < RATE < unsure.interval_95_kg_h[1]
    assert sure.uncertainty.terms["inlet_lag"] == 0
    assert unsure.shared_95_kg_h[1] >= RATE - unsure.rate_kg_h
    assert (unsure.rate_kg_h < 0.8 * RATE) == (lag_s == 15)


def test_a_sources_outline_allows_for_an_unknown_lag():
    data, source = late(table(BOX), 8), shapely.Point(8, 47)
    outlines = [
        locate_sources([screen(data, lag_s=lag_s, **COARSE)], "ch4", {})[0].area.outline
        for lag_s in (None, 0)
    ]
    assert [outline.contains(source) for outline in outlines] == [True, False]


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_wind_given_as_towards_is_unusable(known, number):
    quality = landfill(known, f"towards-box-{number}").quality
    assert (quality.verdict, quality.findings[0].code) == ("unusable", "wind_reversed")
    assert "`columns.wind_towards`" in quality.findings[0].advice


def test_neither_a_neighbour_nor_a_sink_is_a_reversed_wind():
    neighbour = table(BOX, [replace(SOURCE, place=-150 + 0j)], Weather(turbulence=0.5))
    sink = table(BOX, [replace(SOURCE, gas="co2", rate_kg_h=-3000)])
    for data in neighbour, sink:
        assert screen(data, **COARSE).quality.verdict != "unusable"


@pytest.mark.parametrize("severity", ["caution", "unusable"])
def test_a_doubt_about_the_ground_leads_each_screens_findings(monkeypatch, severity):
    prepare = balance.prepare

    def doubting(flight, settings, notes):
        notes.append(Finding("uneven_ground", severity, "The ground is not level.", ""))
        return prepare(flight, settings, notes)

    monkeypatch.setattr(balance, "prepare", doubting)
    result = geoflux.mass_balance(
        as_flight(table(replace(CURTAIN, levels_m=(7, 15, 23, 31, 39, 47))))
    )
    assert codes(result.screens[0])[:2] == ["uneven_ground", "open_top"]
    assert result.site.verdict == severity
