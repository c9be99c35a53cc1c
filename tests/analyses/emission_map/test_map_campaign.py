"""A campaign's maps: stored, stale, in the report and the tour, and on the page."""

import csv
import datetime as dt
import json
import re
import shutil
from pathlib import Path

import pytest
import tomlkit
from browsing import expect, plume_pixels, running_app, settle, visit, wait_until
from pages import labelled, opened, text_of
from small_site import PLANE, SHAPES, SURVEY, flown, in_degrees

from geoflux import open_campaign
from geoflux.analyses.emission_map.entry import MapEntry
from geoflux.analyses.emission_map.simulation import Leak
from geoflux.analyses.emission_map.views.campaign import ACROSS_A_CHANGE
from geoflux.analyses.emission_map.views.story import map_sentence
from geoflux.campaign.store import stored_result
from geoflux.io.geodata.site_features import SiteFeature, site_geojson
from geoflux.simulation.plumes import to_csv

CRACK, VENT = Leak(-25 + 12j, 40), Leak(32 - 18j, 8)
CONFIG = """format = 1
[site]
name = "Tip"
features = "site.geojson"
[[maps]]
id = "before"
settings = { last_day = 2025-05-01, cell_m = 10 }
[[maps]]
id = "after"
settings = { first_day = 2025-05-09, cell_m = 10 }
[[surveys]]
id = "first"
files = [{ path = "first.csv" }]
settings = { thresholds_ppm = [20] }
[[surveys]]
id = "second"
files = [{ path = "second.csv" }]
"""


def write_site(folder):
    for name, leaks, day in (("first", [CRACK, VENT], 1), ("second", [VENT], 9)):
        table = flown(SURVEY, leaks, 170, day).data
        (folder / f"{name}.csv").write_text(to_csv(table, "Simulated"))
    features = [SiteFeature(*named) for named in in_degrees(SHAPES).items()]
    (folder / "site.geojson").write_bytes(site_geojson(features))


@pytest.fixture(scope="module")
def tip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tip")
    write_site(folder)
    (folder / "campaign.toml").write_text(CONFIG)
    return folder


def first_map(folder):
    campaign = open_campaign(folder)
    return stored_result(campaign, campaign.config.entries(MapEntry)[0])


def is_stored(folder):
    return first_map(folder) is not None


def first_sentence(folder):
    assert first_map(folder).total_kg_h == pytest.approx(48, rel=0.2)
    return map_sentence(first_map(folder))


def test_a_map_is_stored_and_goes_stale_with_what_it_draws_on(cli, tip):
    cli.text("run", tip)
    stored = json.loads((tip / "results" / "before.json").read_text())["result"]
    alone = cli.json("map", tip / "first.csv", "--site", tip / "site.geojson", "--cell", 10)
    assert (
        stored["hot_spots"]
        == alone["hot_spots"]
        == cli.json("map", tip, "--map", "before")["hot_spots"]
    )
    assert stored["surveys"][0]["exceedances"][0]["threshold"] == 20
    for name, old, new in [
        ("first.csv", "# Simulated", "# Simulated again"),
        ("site.geojson", "West", "Left"),
        ("campaign.toml", "thresholds_ppm = [20]", "inlet_height_m = 2"),
    ]:
        text = (tip / name).read_text()
        (tip / name).write_text(text.replace(old, new))
        assert not is_stored(tip)
        (tip / name).write_text(text)
        assert is_stored(tip)
    assert "before, after" in cli.error("map", tip, "--map", "other")


def test_the_report_and_the_tour_tell_of_the_repair(cli, tip, tmp_path):
    cli.text("run", tip)
    cli.text("report", tip, "--out", tmp_path / "report")
    cli.text("tour", tip, "--out", tmp_path / "tour.html")
    for path in (next((tmp_path / "report").glob("*.html")), tmp_path / "tour.html"):
        text = path.read_text("utf-8")
        assert "fell from" in text
        assert map_sentence(first_map(tip), dated=True) in text
        assert first_sentence(tip) not in text


def test_the_page_opens_on_the_latest_round_and_dates_a_saved_map(tip, monkeypatch):
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tip))
    app = opened("map")
    assert re.search(r"emits about [\d.]+ kg/h of methane \(9 May 2025\)", text_of(app))
    text = text_of(labelled(app.selectbox, "Round").set_value("before").run())
    assert map_sentence(first_map(tip), dated=True) in text
    assert first_sentence(tip) not in text


def test_chosen_days_are_kept_as_a_map_and_give_no_figure_across_a_change(
    tip, tmp_path, monkeypatch
):
    folder = shutil.copytree(tip, tmp_path / "unsaved")
    values = tomlkit.parse((folder / "campaign.toml").read_text())
    del values["maps"]
    values["timeline"] = {"map": {"cell_m": 10}}
    (folder / "campaign.toml").write_text(tomlkit.dumps(values))
    monkeypatch.setenv("GEOFLUX_FOLDER", str(folder))
    app = opened("map", map="days:")
    next(
        one for one in app.button if one.label.startswith("Save") and not one.disabled
    ).click().run()
    (saved,) = open_campaign(folder).config.maps
    assert saved.settings.first_day == saved.settings.last_day == dt.date(2025, 5, 9)
    app.select_slider[0].set_range(dt.date(2025, 5, 1), dt.date(2025, 5, 9)).run()
    assert ACROSS_A_CHANGE in text_of(app)
    assert "emitted about" not in text_of(app)


def test_a_file_of_readings_along_a_beam_is_shown_as_that(cli, tmp_path):
    table = flown(SURVEY, [CRACK], 170).data.rename(columns={"ch4_ppm": "CH4 (ppm*m)"})
    (tmp_path / "beam.csv").write_text(to_csv(table, "Simulated"))
    found = cli.json("map", tmp_path / "beam.csv", "--path-thresholds", "20")
    assert (found["total_kg_h"], found["surveys"][0]["unit"]) == (None, "ppm·m")
    assert found["surveys"][0]["exceedances"]


@pytest.mark.browser
def test_from_an_upload_to_the_list_of_hot_spots(browser, tmp_path):
    write_site(tmp_path)
    (tmp_path / "campaigns").mkdir()
    with (
        running_app(tmp_path / "campaigns") as address,
        visit(browser, f"{address}/add_data", height=2000) as page,
    ):
        page.get_by_text("Survey, walk or drive").click()
        settle(page)
        page.locator("input[type=file]").set_input_files(tmp_path / "first.csv")
        page.get_by_label("Name of the new campaign").fill("Tip")
        page.keyboard.press("Enter")
        settle(page)
        page.get_by_role("button", name="Save and show").click()
        expect(page.get_by_text("of it from 2 hot spots")).to_be_visible()
        settle(page)
        wait_until(lambda: plume_pixels(page.locator("iframe").first) > 500, "the heat map")
        with page.expect_download() as download:
            page.get_by_role("button", name="Hot spots (CSV)").click()
        rows = list(csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines()))
    for row, leak in zip(rows, (CRACK, VENT), strict=True):
        place = complex(*PLANE.to_metres(float(row["latitude"]), float(row["longitude"])))
        assert abs(place - leak.place) < 10
        assert float(row["low_95_kg_h"]) < leak.rate_kg_h < float(row["high_95_kg_h"])
