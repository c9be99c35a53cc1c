from dataclasses import replace

import numpy as np
import pytest
from flights import RATE, SOURCE, screen, table

import geoflux
from geoflux.analyses.massbalance.method.uncertainty import TERM_LABELS, Uncertainty
from geoflux.core.arrays import in_quadrature
from geoflux.core.repeats import mean_of_repeats
from geoflux.simulation.plumes import Weather


def first(path, **more):
    return geoflux.mass_balance(geoflux.read_flight(path, **more)).screens[0]


def half_width(found):
    result = found.gases["ch4"]
    return np.ptp(result.interval_95_kg_h) / 2 / result.rate_kg_h


@pytest.mark.parametrize(
    ("percentages", "total"), [((1, 2, 2, 8, 8, 1), 12), ((1, 2, 6, 16, 3, 1), 18)]
)
def test_hans_terms_give_hans_totals(percentages, total):
    names = ("analyser", "wind", "fill", "lid", "box_height", "deconvolution")
    terms = (
        dict.fromkeys(TERM_LABELS, 0)
        | {"sampling": 40}
        | dict(zip(names, percentages, strict=True))
    )
    assert round(Uncertainty(terms, (0, 0), {}, 0, 0).published_total) == total


def test_instrument_terms_against_closed_forms():
    found = screen(table())
    result = found.gases["ch4"]
    terms = {name: value / result.rate_kg_h for name, value in result.uncertainty.terms.items()}
    assert terms["analyser"] == pytest.approx(0.01)
    assert terms["wind_calibration"] == pytest.approx(0.03)
    assert terms["wind"] == pytest.approx(0.1 / result.plumes[0].wind_speed_m_s, rel=0.05)
    assert terms["air_density"] == pytest.approx((74 - 32) / 10_400, rel=0.25)
    assert result.uncertainty.rate_by_fill[result.fill] == result.rate_kg_h


def test_interval_holds_on_independent_turbulent_flights(known, truth, empa):
    names = [name for name in truth if name.startswith("turbulent/")]
    found = [first(known / name) for name in names]
    intervals = [one.gases["ch4"].interval_95_kg_h for one in found]
    covered = [
        low <= truth[name]["rate_kg_h"]["ch4"] <= high
        for name, (low, high) in zip(names, intervals, strict=True)
    ]
    typical = np.median([half_width(one) for one in found])
    assert len(names) == 12
    assert sum(covered) >= 10
    assert typical < 0.4
    assert half_width(first(known / "rotated_box.csv")) < typical / 2
    assert half_width(first(empa[0], wind=empa[1], wind_height_m=2)) > 2 * typical


def test_blanks_lie_below_their_detection_limit():
    blanks = [
        screen(table(sources=[replace(SOURCE, rate_kg_h=0)], seed=seed)) for seed in range(12)
    ]
    results = [blank.gases["ch4"] for blank in blanks]
    assert all(abs(result.rate_kg_h) < result.uncertainty.detection_limit for result in results)
    assert {finding.code for blank in blanks for finding in blank.quality.findings} == {
        "not_detected"
    }
    limit = np.mean([result.uncertainty.detection_limit for result in results])
    assert (
        screen(table(sources=[replace(SOURCE, rate_kg_h=10 * limit)]))
        .gases["ch4"]
        .interval_95_kg_h[0]
        > 0
    )


def test_repeats_narrow_the_interval_down_to_the_instruments():
    results = [
        screen(table(weather=Weather(turbulence=0.6), seed=seed)).gases["ch4"] for seed in range(6)
    ]
    rates = [result.summarise().as_repeat() for result in results]
    mean = mean_of_repeats(rates)
    low, high = mean.interval_95
    assert low < RATE < high
    assert high - low < 0.65 * np.mean([np.ptp(result.interval_95_kg_h) for result in results])
    many = mean_of_repeats(rates[:1] * 1000)
    assert np.ptp(many.interval_95) / 2 > 1.96 * in_quadrature(0.01, 0.03) * many.value


@pytest.mark.parametrize(
    "name", ["coking_box", "rotated_box", "clockwise_hexagon", "spiral", "oblique_curtain"]
)
def test_well_captured_flights_are_good(known, name):
    assert first(known / f"{name}.csv").quality.verdict == "good"


def test_a_plume_above_the_top_is_never_good(known):
    found = first(known / "plume_above_top.csv")
    assert found.quality.verdict == "unusable"
    assert found.quality.findings[0].code == "open_top"
    assert found.gases["ch4"].interval_95_kg_h[1] > 40
    assert found.gases["ch4"].uncertainty.above_top > 0.1 * found.gases["ch4"].rate_kg_h
