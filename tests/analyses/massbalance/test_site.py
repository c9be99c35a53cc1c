from dataclasses import replace

import pandas as pd
import pytest
from flights import BOX, CURTAIN, RATE, SOURCE, table

import geoflux
from geoflux import InputError, MassBalanceSettings
from geoflux.analyses.massbalance import MassBalanceSummary, site_of_flights
from geoflux.analyses.massbalance.attribution import locate_sources
from geoflux.simulation.routes import rectangle
from geoflux.simulation.scenarios import as_flight

NEXT_DOOR = replace(SOURCE, rate_kg_h=12, place=400j)


def flown(*routes, emitting=(SOURCE,), **settings):
    tables = [
        table(route, emitting, start=f"2025-06-03T10:{20 * number:02}:00Z", seed=number)
        for number, route in enumerate(routes)
    ]
    flight = as_flight(pd.concat(tables, ignore_index=True))
    return geoflux.mass_balance(flight, MassBalanceSettings(cell_m=(6, 3), **settings))


def moved(route, by):
    return replace(route, corners=tuple(corner + by for corner in route.corners))


def total(site):
    return site.gases["ch4"].rate_kg_h


def test_two_distances_from_one_source_are_averaged():
    site = flown(CURTAIN, moved(CURTAIN, 40)).site
    assert (site.sources, site.unclear, site.verdict) == (["Source 1"] * 2, False, "good")
    assert total(site) == pytest.approx(RATE, rel=0.03)


def test_an_upwind_curtain_is_shown_as_such_and_subtracted():
    neighbour = replace(SOURCE, rate_kg_h=5, place=-110 + 0j)
    result = flown(moved(CURTAIN, -130), CURTAIN, emitting=(SOURCE, neighbour))
    assert [screen.role for screen in result.screens] == ["upwind", "measures"]
    assert result.best_screen is result.screens[1]
    assert result.screens[0].quality.findings[-1].code == "upwind_screen"
    assert total(result.site) == pytest.approx(RATE, rel=0.04)


def test_a_strong_neighbour_upwind_is_a_question_that_the_user_can_settle():
    wide = replace(
        CURTAIN, corners=(90 - 170j, 90 + 170j), levels_m=tuple(range(4, 130, 10)), speed_m_s=9
    )
    sources = (SOURCE, replace(SOURCE, rate_kg_h=30, place=-130 + 0j))
    result = flown(moved(wide, -130), wide, emitting=sources)
    low, high = result.site.gases["ch4"].interval_95_kg_h
    assert (result.site.unclear, result.site.verdict) == (True, "caution")
    assert low < RATE < 45 < high
    assert "which_source" in [one.code for one in result.site.quality_of("ch4").findings]
    upwind, downwind = result.summarise().screens
    stated = [upwind.model_copy(update={"stated_source": "upwind"}), downwind]
    site = result.summarise().model_copy(update={"screens": stated}).site
    assert not site.unclear
    assert total(site) == pytest.approx(RATE, rel=0.06)


@pytest.fixture(scope="module")
def boxes():
    """Round the source, round the one next door, and round both."""
    both = moved(replace(BOX, corners=rectangle(200, 640), speed_m_s=12), 200j)
    routes = (BOX, moved(BOX, 400j), both)
    return [flown(route, emitting=(SOURCE, NEXT_DOOR)).summarise() for route in routes]


def test_flights_round_different_sources_add_up(boxes):
    site = site_of_flights([boxes[0], boxes[1], boxes[0]])
    assert (site.sources, site.unclear) == (["Source 1", "Source 2", "Source 1"], False)
    assert total(site) == pytest.approx(42, rel=0.03)


def test_boxes_within_a_larger_one_are_not_counted_twice(boxes):
    site = site_of_flights(boxes)
    assert site.roles == ["part", "part", "measures"]
    assert total(site) == pytest.approx(42, rel=0.04)


def test_the_users_names_decide():
    routes = CURTAIN, moved(CURTAIN, 40)
    site = flown(*routes, sources=("Tank", "Flare")).site
    assert (site.sources, total(site)) == (["Tank", "Flare"], pytest.approx(2 * RATE, rel=0.03))
    with pytest.raises(InputError, match="`sources` has 3 names"):
        flown(*routes, sources=("a", "b", "c"))


def test_an_unusable_screen_is_left_out_of_the_mean():
    site = flown(replace(CURTAIN, levels_m=(4, 12, 20, 28)), moved(CURTAIN, 40)).site
    assert (site.verdict, site.gases["ch4"].screens) == ("good", 1)
    assert total(site) == pytest.approx(RATE, rel=0.03)


def test_the_sites_quality_gives_the_reasons_of_the_screens_that_count():
    low, cut_off = (replace(CURTAIN, levels_m=tuple(range(7, top, 8))) for top in (48, 36))
    flights = [flown(route).summarise() for route in (CURTAIN, low, cut_off)]
    for some, verdict in ([0, 2], "good"), ([0, 1, 2], "caution"), ([2], "unusable"):
        site = site_of_flights(flights[number] for number in some)
        quality = site.quality_of("ch4")
        assert quality.verdict == site.gases["ch4"].verdict == site.quality.verdict == verdict
        assert ("open_top" in [one.code for one in quality.findings]) == (verdict != "good")
    assert flights[0].site.quality_of("co2").verdict == "unusable"


def test_a_stored_summary_gives_the_same_site(boxes):
    stored = boxes[0].to_dict()
    assert MassBalanceSummary.model_validate(stored).site.to_dict() == stored["site"]


def test_what_every_box_misses_above_its_top_stays_in_the_range(known):
    files = [known / f"landfill-field/low-box-{number}.csv.gz" for number in (1, 2, 3)]
    flights = [geoflux.mass_balance(geoflux.read_flight(file)).summarise() for file in files]
    for some in flights, flights * 5:
        site = site_of_flights(some).gases["ch4"]
        assert site.interval_95_kg_h[0] < site.rate_kg_h < 115.88 < site.interval_95_kg_h[1]
        below, above = site.shared_95_kg_h
        assert above > max(2 * below, 115.88 - site.rate_kg_h)


def spoiled(flight, **changes):
    """Return a flight's summary with its one screen made unusable."""
    (screen,) = flight.screens
    gas = screen.gases["ch4"].model_copy(update={"verdict": "unusable"})
    screen = screen.model_copy(update={"gases": {"ch4": gas}, **changes})
    return flight.model_copy(update={"screens": [screen]})


def test_an_unusable_curtain_makes_no_other_upwind_and_is_never_subtracted():
    near = flown(CURTAIN).summarise()
    far = flown(moved(CURTAIN, 40), emitting=[replace(SOURCE, rate_kg_h=5 * RATE)]).summarise()
    assert site_of_flights([near, far]).roles == ["upwind", "measures"]
    site = site_of_flights([near, spoiled(far)])
    assert (site.roles, site.unclear) == (["measures"] * 2, False)
    assert site.gases == near.site.gases
    site = site_of_flights([spoiled(near, stated_source="upwind"), far])
    assert total(site) == total(far.site)
    assert [one.code for one in site.quality.findings] == ["inflow_unknown"]


def test_an_unusable_box_neither_swallows_others_nor_adds_to_them(boxes):
    site = site_of_flights([*boxes[:2], spoiled(boxes[2])])
    assert (site.roles, site.unclear) == (["measures"] * 3, False)
    assert site.gases == site_of_flights(boxes[:2]).gases
    site = site_of_flights([boxes[0], spoiled(boxes[1])])
    assert total(site) == total(boxes[0].site)
    assert "part_of_site" in [one.code for one in site.quality.findings]


def test_clean_air_beside_an_unusable_plume_is_no_all_clear():
    result = flown(moved(CURTAIN, -130), replace(CURTAIN, levels_m=(4, 12, 20, 28)))
    assert [screen.quality.verdict for screen in result.screens] == ["good", "unusable"]
    assert result.site.verdict == "unusable"
    assert result.screens[1].gases["ch4"].plumes
    assert locate_sources(result.screens, "ch4", {}) == ()


@pytest.mark.parametrize(("repeats", "verdict"), [(1, "caution"), (6, "good")])
def test_a_wide_range_stops_counting_once_repeats_have_narrowed_it(repeats, verdict):
    stored = flown(CURTAIN).to_dict()
    screen = stored["screens"][0]
    screen["gases"]["ch4"] |= {"interval_95_kg_h": [0.3 * RATE, 1.9 * RATE], "verdict": "caution"}
    wide = {"code": "wide_interval", "severity": "caution", "message": "", "advice": ""}
    screen["quality"] = {"verdict": "caution", "findings": [wide]}
    assert site_of_flights([MassBalanceSummary(**stored)] * repeats).verdict == verdict
