"""Fixed sensors in a campaign, its history and its pages."""

import datetime as dt

import pytest
from pages import dropped, labelled, opened, text_of

import geoflux
from geoflux.analyses.monitoring.sample import SOURCES
from geoflux.analyses.monitoring.simulation import Release
from geoflux.analyses.monitoring.summary import MonitoringSummary
from geoflux.analyses.timeline.method.years import year_total
from geoflux.analyses.timeline.result import Round, RoundMember
from geoflux.campaign.results import Results
from geoflux.core.quality import Quality
from geoflux.core.repeats import Repeat


def campaign_of(pad, table, more=""):
    pad.write("readings.csv", table)
    sensors = ", ".join(
        f'{{ name = "{name}", latitude = {latitude}, longitude = {longitude}, height_m = {height} }}'
        for name, latitude, longitude, height in pad.places.to_numpy()
    )
    (pad.folder / "campaign.toml").write_text(
        f'format = 1\n[site]\nname = "Pad"\n[[monitors]]\nid = "fence"\nfiles = [{{ path = "readings.csv" }}]\n'
        f"settings = {{ sensors = [{sensors}], sources = {[list(one) for one in pad.sources]} }}\n{more}"
    )
    return geoflux.open_campaign(pad.folder)


def test_a_repair_splits_the_record_into_two_rounds_and_the_year_follows(pad):
    table = pad.table(
        [Release(*SOURCES["Separator"], 0, 48, 6.0), Release(*SOURCES["Separator"], 48, 96, 0.9)],
        hours=96,
    )
    repair = '[[timeline.interventions]]\nkind = "repair"\nday = 2025-05-14\ntime = 00:00:00\n'
    timeline = geoflux.site_timeline(campaign_of(pad, table, repair))
    before, after = timeline.rounds
    assert (before.days, after.days) == (
        [dt.date(2025, 5, 12), dt.date(2025, 5, 13)],
        [dt.date(2025, 5, 14), dt.date(2025, 5, 15)],
    )
    assert (before.rate.value, after.rate.value) == pytest.approx((6, 0.9), rel=0.35)
    assert timeline.current is after
    assert after.change.verdict == "lower"
    (year,) = timeline.years
    assert year.tonnes == pytest.approx(
        (133 * before.rate.value + 232 * after.rate.value) * 0.024, rel=0.01
    )
    assert (year.days_measured, year.parts["Separator"].kind) == (4, "point")


def test_a_flight_within_a_watched_month_is_not_counted_twice():
    def one(basis, first, last, rate):
        start, end = (dt.datetime(2025, 5, day, tzinfo=dt.UTC) for day in (first, last))
        return Round(
            (RoundMember(basis, basis, start, end),),
            Repeat(rate, (rate / 2, 2 * rate)),
            Quality(()),
            basis,
        )

    assert year_total(
        2025, [one("flights", 10, 11, 50), one("sensors", 1, 30, 2)], (), 0.3
    ).tonnes == pytest.approx(2 * 8.76)


def test_the_sample_finds_its_seven_releases(data_with_sample_results):
    from dashboard.shell.workspace import Workspace

    campaigns = Workspace(data_with_sample_results, with_samples=True).campaigns()
    results = Results.brought_up_to_date(
        next(one for one in campaigns if one.folder.name == "well-pad")
    )
    ((_, summary),) = results.summaries
    assert isinstance(summary, MonitoringSummary)
    assert [event.source for event in summary.events] == [
        name for name, *_ in geoflux.analyses.monitoring.sample.EVENTS
    ]
    assert summary.total_kg == pytest.approx(138, rel=0.2)


def test_the_page_shows_a_chosen_event_against_its_readings():
    app = opened("monitoring", campaign="sample.well-pad")
    assert "7 events released" in text_of(app)
    labelled(app.selectbox, "On the map").select("2").run()
    assert "Measured against modelled" in [one.value for one in app.subheader]
    assert "m/s from the" in text_of(app)


def test_files_dropped_on_add_data_are_saved_and_shown(pad):
    rows = pad.long(pad.table(hours=10)).merge(pad.places)
    app = opened("add_data")
    app.pills[0].set_value("Fixed sensors").run()
    dropped(app, ("fence.csv", rows.to_csv(index=False).encode()))
    labelled(app.text_input, "Name of the new campaign").set_value("Pad").run()
    labelled(app.button, "Save and show").click().run()
    assert "1 event released" in text_of(app)
