"""Rounds, changes and yearly totals, from rates that are given."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoflux.analyses.timeline.method import years
from geoflux.analyses.timeline.method.change import judge_change
from geoflux.analyses.timeline.method.grouping import group_into_rounds
from geoflux.analyses.timeline.method.rates import in_sequence
from geoflux.analyses.timeline.method.variation import daily_variation
from geoflux.analyses.timeline.result import Round, RoundMember, Timeline
from geoflux.analyses.timeline.settings import Intervention, TimelineSettings
from geoflux.analyses.timeline.views.figures import round_figure
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import Repeat

NEW_YEAR = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)


def at(day):
    return NEW_YEAR + dt.timedelta(day)


def member(day):
    return RoundMember(f"d{day}", "", at(day), at(day))


def visit(day, rate, half=0.0, shared=0.0, severity=None, **more):
    quality = Quality((Finding("calm", severity, "It was calm.", ""),) if severity else ())
    repeat = Repeat(rate, (rate - half, rate + half), shared / 1.96)
    return Round((member(day),), repeat, quality, "map", **more)


def done(day, kind="repair"):
    return Intervention(day=at(day).date(), time=at(day).time(), kind=kind)


def codes(year):
    return {one.code for one in year.quality.findings}


@pytest.mark.parametrize(
    ("stated", "sizes"),
    [
        ({}, [3, 1]),
        ({"interventions": [done(0.5)]}, [1, 2, 1]),
        ({"splits": [at(3)]}, [2, 1, 1]),
        ({"joins": [at(12)]}, [4]),
        ({"joins": [at(12)], "interventions": [done(10)]}, [3, 1]),
    ],
)
def test_a_week_or_an_intervention_starts_a_round(stated, sizes):
    found = group_into_rounds(map(member, [15.01, 0, 1, 8]), TimelineSettings(**stated))
    assert list(map(len, found)) == sizes


def test_a_shared_error_cancels_in_a_change():
    alone = judge_change(visit(0, 100, 25), visit(50, 75, 18.75), 0)
    shared = judge_change(visit(0, 100, 25, 24), visit(50, 75, 18.75, 18), 0)
    assert alone.interval_95_kg_h == pytest.approx((-56.25, 6.25))
    assert (alone.verdict, shared.verdict) == ("no clear change", "lower")
    assert not shared.within_variation


@pytest.mark.parametrize(("after", "could"), [(60, True), (30, False)])
def test_the_weather_could_explain_a_modest_change_but_not_a_large_one(after, could):
    change = judge_change(visit(0, 100, 5), visit(50, after, 5), 0.3)
    assert (change.verdict, change.within_variation) == ("lower", could)


def test_the_daily_variation_is_a_default_until_there_are_enough_days():
    random = np.random.default_rng(1)

    def week(first):
        rates = 50 * np.exp(0.6 * random.standard_normal(3))
        daily = {at(first + 6 * n).date(): Repeat(q, (q, q)) for n, q in enumerate(rates)}
        return visit(first, 50, daily=daily)

    rounds = [week(30 * number) for number in range(100)]
    assert daily_variation(rounds[:2]) == (0.3, "default")
    assert daily_variation(rounds) == (pytest.approx(0.6, rel=0.12), "estimated")
    assert daily_variation(rounds, 10) == (0.1, "stated")


@pytest.mark.parametrize(("interventions", "step"), [((), 150), ((done(110),), 110)])
def test_a_round_stands_until_an_intervention_or_else_halfway(interventions, step):
    year = years.year_total(2025, [visit(100, 100), visit(200, 40)], interventions, 0.3)
    assert year.tonnes == pytest.approx(0.024 * (100 * step + 40 * (365 - step)))
    assert (year.days_measured, year.measured_share) == (2, 2 / 365)


def test_each_part_of_a_years_range_has_its_closed_form(monkeypatch):
    monkeypatch.setattr(years, "_YEARLY_DRIFT", 0)

    def half_width(rounds, interventions=(), variation=0):
        return np.ptp(years.year_total(2025, rounds, interventions, variation).interval_95_t) / 2

    quarters, step = (45.625, 136.875, 228.125, 319.375), [visit(100, 100), visit(200, 40)]
    assert half_width(step) == pytest.approx(0.024 * 60 * 47.5, rel=0.03)
    assert half_width(step, [done(110)]) == pytest.approx(0, abs=1e-6)
    assert half_width([visit(d, 100, 20) for d in quarters]) == pytest.approx(87.6, rel=0.07)
    assert half_width([visit(d, 100, 20, 20) for d in quarters]) == pytest.approx(175, rel=0.07)
    lognormal = 876 * np.exp(0.045) * np.sinh(1.96 * 0.3)
    assert half_width([visit(180, 100)], (), 0.3) == pytest.approx(lognormal, rel=0.07)


def test_more_visits_halve_the_range_unless_the_error_is_shared(monkeypatch):
    monkeypatch.setattr(years, "_YEARLY_DRIFT", 0)
    assert years.year_total(2025, [visit(100, 100, 20)], (), 0).visits_to_halve in (4, 5)
    assert years.year_total(2025, [visit(100, 100, 20, 18)], (), 0).visits_to_halve is None


def test_time_after_an_unmeasured_shutdown_widens_the_range_and_is_a_caution():
    rounds = [visit(20, 100, 5), visit(50, 100, 5)]
    year = years.year_total(2025, rounds, [done(60, "shutdown")], 0.1)
    assert codes(year) == {"unmeasured_period"}
    assert year.interval_95_t[0] < 0.25 * year.tonnes


def test_a_year_takes_in_its_neighbours_but_no_unusable_round():
    rounds = [
        visit(-20, 100, severity="caution"),
        visit(60, 40),
        visit(90, 900, severity="unusable"),
    ]
    year = years.year_total(2025, rounds, (), 0.3)
    assert (year.tonnes, year.rounds) == (pytest.approx(0.024 * (100 * 20 + 40 * 345)), 1)
    assert year.quality.verdict == "caution"


@given(
    st.dictionaries(st.integers(0, 364), st.floats(1, 500), min_size=1, max_size=4),
    st.integers(0, 364),
)
def test_a_years_mean_lies_among_its_rounds_and_its_parts_add_up(rates, repaired):
    rounds = [
        visit(day, rate, 0.2 * rate, parts={"A": Repeat(rate / 4, (0, rate))} if not number else {})
        for number, (day, rate) in enumerate(sorted(rates.items()))
    ]
    year = years.year_total(2025, rounds, [done(repaired + 0.5)], 0.3)
    assert 0.999 * min(rates.values()) <= year.tonnes / 8.76 <= 1.001 * max(rates.values())
    assert 0 <= year.interval_95_t[0] < year.tonnes < year.interval_95_t[1]
    assert year.parts["A"].tonnes == pytest.approx(year.tonnes / 4)


def test_the_current_figure_is_the_latest_usable_and_says_what_came_after():
    given = [visit(0, 100, 5), visit(50, 30, 5), visit(90, 777, 5, severity="unusable")]
    rounds = tuple(in_sequence(given, TimelineSettings()))
    timeline = Timeline("ch4", rounds, (done(70),), (), (), 0.3)
    earlier, current = (round_figure(timeline, one) for one in rounds[:2])
    assert timeline.current is rounds[1]
    assert (current.card.value, current.card.date, len(current.card.lines)) == (
        "30",
        "20 February 2025",
        2,
    )
    assert "emitted" in earlier.sentence
    assert timeline.to_dict()["rounds"][2]["rate_kg_h"] is None
    assert current.spans_a_change([at(0), at(0), at(50), at(50)])
    assert not current.spans_a_change([at(49), at(49), at(50), at(50)])
