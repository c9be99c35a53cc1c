"""A leak, its repair and its return: one story on every page, and the edits that record it."""

import csv
import datetime as dt
import html
import re
import shutil

import pypdfium2
import pytest
from browsing import downloaded, expect, go, press, running_app, sees, settle, visit
from edits import now, visible
from pages import labelled, opened, text_of
from small_site import BOX, PLANE, SHAPES, SURVEY, flown, in_degrees

from dashboard.shell.navigation import script
from geoflux import open_campaign, site_timeline
from geoflux.analyses.emission_map.simulation import Leak
from geoflux.analyses.timeline.views.figures import round_card
from geoflux.campaign.creating import create_campaign
from geoflux.campaign.drawing import add_features
from geoflux.campaign.schema import Site
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.simulation.plumes import to_csv

CRACK, VENT = Leak(-25 + 12j, 60), Leak(32 - 18j, 12)
VISITS = {1: [CRACK, VENT], 12: [VENT], 23: [Leak(CRACK.place, 110), VENT]}
# One box cannot place a leak along the wind, so it takes a survey to show that the crack has gone.
FLOWN = [("flights", 1), ("flights", 12), ("surveys", 12), ("flights", 23)]
HOSTILE = "=1+1 <img src=x> **bold**"
SAVE = "Save to the campaign"


def new_site(root):
    campaign = create_campaign(root, Site(name="Tip", simulated=True, imagery="none"))
    add_features(campaign, [SiteFeature(*named) for named in in_degrees(SHAPES).items()])
    with (campaign.folder / "campaign.toml").open("a") as file:
        file.write("\n[timeline.map]\ncell_m = 10\n")
    return campaign.folder


def write_flight(folder, kind, day):
    path, (route, wind) = (
        folder / f"{kind}-{day}.csv",
        (BOX, 250) if kind == "flights" else (SURVEY, 170),
    )
    path.write_text(to_csv(flown(route, VISITS[day], wind, day).data, "Simulated"))
    return path


def present_rates(text):
    return set(re.findall(r"emits about ([\d.]+)\skg/h", html.unescape(text)))


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = new_site(tmp_path_factory.mktemp("measured"))
    for kind, day in FLOWN:
        name = write_flight(folder, kind, day).stem
        with (folder / "campaign.toml").open("a") as file:
            file.write(f'[[{kind}]]\nid = "{name}"\nfiles = [{{ path = "{name}.csv" }}]\n')
    return folder, site_timeline(folder)


@pytest.fixture
def tip(measured, tmp_path, monkeypatch, own_data_folder):
    folder = shutil.copytree(measured[0], tmp_path / "sites" / "tip")
    monkeypatch.setenv("GEOFLUX_FOLDER", str(folder.parent))
    return open_campaign(folder)


def click(app, label, number=0):
    [one for one in app.button if one.label == label][number].click().run()
    assert not app.exception
    return app


def table_with(app, column):
    return next(one.value for one in app.dataframe if column in one.value)


def test_an_earlier_round_is_told_in_the_past_below_the_current_figure(tip, measured):
    first, _, last = (round_card(measured[1], one).value for one in measured[1].rounds)
    for app in (opened("map", map="round:flights-1"), opened("emissions", flight="flights-1")):
        text = text_of(app)
        assert present_rates(text) == {last}
        assert text.index("23 May 2025") < text.index(f"emitted about {first}")
    assert labelled(opened("emissions").selectbox, "Flight").value == "flights-23"
    planned = labelled(opened("plan").number_input, "Rate (kg/h)").value
    assert planned == pytest.approx(measured[1].current.rate.value, rel=0.005)


def test_the_table_of_sites_holds_numbers_and_dates(tip, measured):
    create_campaign(tip.folder.parent, Site(name="Empty"))
    table = table_with(opened("overview"), "Open leaks").set_index("Site")
    row = table.loc["Tip (simulated)"]
    assert row["Current (kg/h)"] == float(round_card(measured[1], measured[1].current).value)
    assert (row["Measured"].date(), row["Change"][:4]) == (dt.date(2025, 5, 23), "Rose")
    assert [table[name].dtype.kind for name in ("Current (kg/h)", "Measured")] == ["f", "M"]
    assert table.loc["Empty", ["Current (kg/h)", "Measured", "Open leaks"]].isna().all()


def test_a_leak_is_named_and_marked_repaired_and_both_are_undone(tip):
    app, other = opened("timeline"), opened("timeline")
    labelled(app.text_input, "Its name").set_value(HOSTILE).run()
    labelled(app.text_input, "What was done to it").set_value("Clay").run()
    app.switch_page(str(script("add_data"))).run()
    assert "Not saved yet" in app.sidebar.caption[-1].value
    labelled(other.text_input, "Its name").set_value("Theirs").run()
    click(app.switch_page(str(script("timeline"))).run(), SAVE)
    assert table_with(app, "Leak").iloc[0][["Leak", "State"]].tolist() == [HOSTILE, "Back"]
    assert "<img" not in text_of(app)
    assert "Theirs" in click(other, SAVE).warning[0].value
    assert click(app, "Mark as repaired").error
    labelled(app.date_input, "Repaired on").set_value(dt.date(2025, 5, 5))
    assert "is back" in table_with(click(app, "Mark as repaired"), "Leak")["Repair"][0]
    stored = now(tip).config.timeline
    assert (stored.leaks[0].name, stored.interventions[0].note) == (HOSTILE, "Clay")
    assert labelled(app.date_input, "Repaired on").value is None
    click(click(app, "Undo"), "Undo")
    assert now(tip).config == tip.config


def test_an_intervention_is_recorded_changed_and_removed(tip):
    app = opened("timeline")
    labelled(app.selectbox, "What was done").set_value("shutdown")
    labelled(app.date_input, "Day").set_value(dt.date(2025, 6, 2))
    labelled(app.text_input, "Note").set_value("Flare")
    labelled(app.number_input, "Latitude (°)").set_value(PLANE.latitude)
    assert "both" in click(app, "Record it").error[0].value
    labelled(app.number_input, "Longitude (°)").set_value(PLANE.longitude)
    assert "since the shutdown of 2 June 2025" in text_of(click(app, "Record it"))
    blank, saved = (one for one in app.text_input if one.label == "Note")
    assert (blank.value, saved.value) == ("", "Flare")
    saved.set_value("Flare and pumps").run()
    click(app, SAVE, 1)
    (stored,) = now(tip).config.timeline.interventions
    assert (stored.kind, stored.note, stored.latitude) == ("shutdown", "Flare and pumps", -33.5)
    click(app, "Remove it")
    assert now(tip).config.timeline.interventions == ()


def test_rounds_are_joined_and_split(tip):
    app = opened("timeline")
    labelled(app.selectbox, "Make one round of").select_index(0).run()
    assert table_with(click(app, "Join"), "Round")["Measurements"].tolist() == [3, 1]
    labelled(app.selectbox, "Start a new round with").set_value("surveys-12").run()
    assert table_with(click(app, "Split"), "Round")["Measurements"].tolist() == [1, 2, 1]


def test_the_maps_settings_are_tried_on_one_round_and_saved_for_all(tip):
    app = opened("map")
    assert labelled(app.button, SAVE).disabled
    labelled(app.number_input, "Cell size (m)").set_value(30).run()
    assert "emitted about" in text_of(app)
    assert "emitted about" not in text_of(click(app, SAVE))
    assert (now(tip).config.timeline.map.cell_m, now(tip).config.maps) == (30, ())


def test_a_read_only_visitor_is_offered_no_edit(tip, monkeypatch):
    monkeypatch.setenv("GEOFLUX_READ_ONLY", "1")
    before, app = visible(tip), opened("timeline")
    assert "Back" in table_with(app, "Leak")["State"].tolist()
    assert not [*app.button, *app.text_input, *app.number_input, *app.date_input]
    assert visible(tip) == before


@pytest.mark.browser
def test_three_uploaded_rounds_give_one_figure_everywhere(browser, tmp_path):
    folder = new_site(tmp_path / "sites")
    with running_app(folder.parent) as address, visit(browser, address, height=1500) as page:
        for kind, day in FLOWN:
            go(page, "Add data")
            sees(page, "What do you have?")
            if kind == "surveys":
                page.get_by_text("Survey, walk or drive").click()
                settle(page)
            page.locator("input[type=file]").first.set_input_files(
                write_flight(tmp_path, kind, day)
            )
            sees(page, "Save and show")
            settle(page)
            press(page, "Save and show")
            expect(page.locator(".gf-answer")).to_contain_text("The site emits about")
            settle(page)
        timeline = site_timeline(folder)
        low, high = timeline.current.rate.interval_95
        assert low < sum(leak.rate_kg_h for leak in VISITS[23]) < high
        *earlier, value = (round_card(timeline, one).value for one in timeline.rounds)
        assert (len(earlier), value in earlier) == (2, False)

        marks = {
            "Overview": "Table of all sites",
            "Campaign": "3 flights count",
            "Emission map": "Send the crew to",
            "Emissions": "The wall, unwrapped",
            "Measured vs IPCC": "What the site does",
            "Plan a flight": "Use the campaign's site",
            "Over time": "Two rounds, side by side",
        }
        for title, mark in marks.items():
            go(page, title)
            sees(page, mark)
            settle(page)
            lead = page.locator(".gf-current, .gf-campaign, .gf-card").first.inner_text()
            assert re.search(r"([\d.]+)\skg/h", lead)[1] == value, title
            assert "23 May 2025" in lead, title
            assert present_rates(page.get_by_test_id("stMain").inner_text()) <= {value}, title

        leaks = csv.DictReader(downloaded(page, "Leaks (CSV)").read_text("utf-8-sig").splitlines())
        (back,) = (row for row in leaks if row["state"] == "back")
        place = complex(*PLANE.to_metres(float(back["latitude"]), float(back["longitude"])))
        assert abs(place - CRACK.place) < float(back["radius_95_m"])
        sees(page, "one leak is back")

        go(page, "Guided tour")
        assert present_rates(downloaded(page, "This tour as one file").read_text("utf-8")) == {
            value
        }
        page.get_by_role("button", name="Report").click()
        first = pypdfium2.PdfDocument(downloaded(page, "PDF").read_bytes())[0]
        assert present_rates(" ".join(first.get_textpage().get_text_range().split())) == {value}
    assert open_campaign(folder).config.maps == ()
