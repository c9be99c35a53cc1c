import datetime as dt
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoflux.analyses.inventory.accounts import accounts
from geoflux.analyses.inventory.measurements import (
    CampaignMeasurements,
    MappedRates,
    Measurement,
    MeasurementSeries,
)
from geoflux.analyses.inventory.method.reconcile import flights_to_settle
from geoflux.analyses.inventory.method.verdict import judge
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.settings import Inventory
from geoflux.analyses.inventory.views import comparison, sources
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import Repeat, mean_of_repeats


def series(value, half, gas="ch4", basis="flights", count=1, verdict="good", year=2024):
    rate = Repeat(value, (value - half, value + half))
    quality = Quality(() if verdict == "good" else (Finding("calm", verdict, "It was calm.", ""),))
    one = Measurement("One", dt.datetime(year, 6, 1, tzinfo=dt.UTC), rate, quality)
    return MeasurementSeries(gas, basis, (one,), rate, count, quality)


def account(measured, maps=(), **stated):
    return accounts(CampaignMeasurements((measured,), maps), Inventory.checked(**stated))[0]


def source(name, rate, half, feature=""):
    return {"name": name, "rate_kg_h": rate, "plus_minus_kg_h": half, "feature": feature}


@pytest.mark.parametrize(
    ("measured", "interval", "inventory", "ends", "verdict", "doubt"),
    [
        (151, (121, 181), 100, (60, 140), "higher", None),  # 30 and 40 allow 50
        (149, (119, 179), 100, (60, 140), "consistent", None),
        (49, (19, 79), 100, (60, 140), "lower", None),
        (110, (20, 200), 100, (90, 110), "uncertain", "wide-measurement"),
        (300, (280, 320), 100, (0, 500), "uncertain", "wide-inventory"),
        (300, None, 100, (90, 110), "uncertain", "no-range"),
        (-20, (-22, -18), -10, None, "higher", None),
        (5, (4, 6), -10, None, "lower", None),
    ],
)
def test_the_verdicts(measured, interval, inventory, ends, verdict, doubt):
    judged = judge(measured, interval, inventory, ends)
    assert (judged.verdict, judged.doubt) == (verdict, doubt)


@pytest.mark.parametrize(
    ("basis", "verdict", "expected"),
    [
        ("years", "good", "higher"),
        ("years", "unusable", "uncertain"),
        ("nights", "good", "uncertain"),
        ("tower", "good", "uncertain"),
        ("boxes", "good", "uncertain"),
    ],
)
def test_only_a_whole_year_tests_a_factor_for_land(basis, verdict, expected):
    activities = [{"amount": "40 ha", "factors": ["drained-grassland-deep-co2-2013"]}]
    found = account(series(5.1, 0.1, "co2", basis, verdict=verdict), activities=activities)
    # 6.1 t of carbon a year is 2.55 kg of CO₂ an hour.
    assert found.latest.ratio == pytest.approx(2, rel=0.01)
    assert found.latest.judgement.verdict == expected
    assert comparison.account_cards([found])[0].unit == ("t/ha a year" if verdict == "good" else "")


def test_a_flux_is_not_set_against_a_herd():
    activities = [{"amount": "400 head", "factors": ["dairy-cattle-asia-ch4-2019"]}]
    found = account(series(0.01, 0.001, basis="years"), activities=activities)
    assert not found.editions
    assert "an area" in comparison.no_comparison(found)


def test_the_fossil_potential_follows_each_sectors_share():
    wells = {"amount": "10 wells", "factors": ["gas-well-high-ch4-2019"]}  # 70.7 t a year
    pigs = {"amount": "70700 head", "factors": ["pigs-low-productivity-ch4-2019"]}

    def potential(*activities, **more):
        stated = {"fossil_methane": "by-sector", "activities": activities} | more
        return account(series(10, 1), **stated).warming_potential

    assert [potential(wells), potential(pigs), potential(wells, pigs)] == [29.8, 27.9, 28.85]
    assert potential(wells, gwp="AR6GWP20") == 82.5
    assert potential(wells, gwp="AR5GWP100") == 28


def test_a_landfill_is_compared_in_the_year_of_its_flights():
    history = [{"year": year, "waste_t": 50_000} for year in range(2000, 2025)]
    history[20]["recovered_t"] = 876
    landfill = {"climate": "temperate-wet", "doc": 0.2, "cover": "oxidising", "history": history}
    found = account(series(90, 45, year=2020), landfill=landfill)
    generated = 50_000 * 0.1 * 2 / 3 * (1 - math.exp(-20 * 0.09))
    assert found.latest.inventory_kg_h == pytest.approx((generated - 876) * 0.9 / 8.76)
    # 100 kg/h are recovered, and 100 (50 to 150) reach the cover.
    assert found.implied_collection == pytest.approx((0.5, 0.4, 2 / 3))


def test_reconciling_finds_the_source_that_the_list_lacks():
    areas = {
        "Cell": Ranged(52, 46, 58),
        "Well": Ranged(11, 8, 14),
        "Crack": Ranged(48, 38, 58),
        "Yard": Ranged(0.1, 0, 2),
    }
    mapped = MappedRates("one", "One", series(110, 12, basis="map"), areas, {"Cell": ("Well",)})
    listed = [source("Cover", 40, 3, "Cell"), source("Well", 10, 4, "Well"), source("Van", 10, 0)]
    found = account(series(70, 5), (mapped,), sources=listed, map="one")
    summary = found.reconciliation.summarise()
    assert (summary.unexplained_kg_h, summary.allowed_kg_h) == pytest.approx((50, 13))
    assert (summary.verdict, summary.more_flights) == ("higher", 0)
    assert {part.name: (part.bottom_up_kg_h, part.verdict) for part in summary.parts} == {
        "Cell": (50, "consistent"),
        "Well": (10, "consistent"),
        "": (10, None),
        "Crack": (0, "higher"),
    }
    assert "comes from: Crack" in sources.reconciliation_card(found).note
    assert "no statement of compliance" in sources.reconciliation_caption(found)


def test_sources_that_share_a_factor_err_together():
    barn = {"amount": "876 head", "factor": "dairy-cattle-asia-ch4-2019"}
    found = account(series(20, 2), sources=[barn | {"name": "East"}, barn | {"name": "West"}])
    assert found.reconciliation.whole.listed_kg_h == pytest.approx((15.6, 9.36, 21.84))


@given(st.floats(12, 28), st.floats(0, 4))
def test_the_flights_that_are_asked_for_do_settle_it(gap, systematic):
    flight = Repeat(100 + gap, (70 + gap, 130 + gap), systematic)

    def judged(count):
        mean = mean_of_repeats([flight] * count)
        return judge(mean.value, mean.interval_95, 100, (95, 105))

    more = flights_to_settle(judged(1), 1, systematic)
    assert judged(1 + more).verdict == "higher"
    assert judged(more).verdict != "higher"


def test_no_flights_settle_a_gap_within_the_lists_own_range():
    assert flights_to_settle(judge(110, (80, 140), 100, (80, 120)), 1, 0) is None
