"""The pages of towers, forests and nights change only what was asked, and agree with each other."""

import html
import re

import nights
import numpy as np
import pandas as pd
import pytest
from edits import entry, now, undo_last
from flights import upload
from pages import dropped, labelled, opened, text_of
from turbulence import as_file, record

from geoflux import open_campaign
from geoflux.analyses.forest.simulation import CanopyAir, simulate_profile
from geoflux.campaign import editing, history
from geoflux.campaign.site import change_layers
from geoflux.core.resources import SAMPLES
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.unpack import Upload

RECORDS = "time,wind_speed_m_s,wind_from_deg,friction_velocity_m_s,obukhov_length_m\n" + "".join(
    f"2025-06-0{day} {hour}:00,3,200,0.4,-90\n" for day in (1, 2) for hour in (10, 14)
)
TOWER = """\
[[towers]]
id = "tower"
name = "Mast"
latitude = 47.0
longitude = 8.0
height_m = 5
files = [{ path = "tower.csv", timezone = "+02:00" }]
settings = { extent_m = 100, cell_m = 5 }
"""
BUDGET = """\
[[budgets]]
id = "year"
name = "Mast"
latitude = 47.0
longitude = 8.0
files = [{ path = "tower.csv", timezone = "+02:00" }]
"""


@pytest.fixture
def site(tmp_path, monkeypatch, own_data_folder):
    """Return a function that makes the campaign, with more of campaign.toml."""
    folder = tmp_path / "site"
    folder.mkdir()
    monkeypatch.setenv("GEOFLUX_FOLDER", str(folder))
    (folder / "tower.csv").write_text(RECORDS)

    def make(more=""):
        head = 'format = 1\nsite = { name = "Site", simulated = true, imagery = "none" }\n'
        (folder / "campaign.toml").write_text(head + more)
        return open_campaign(folder)

    return make


def classes(latitude):
    crs, grid = LocalPlane(latitude, 8).crs.to_wkt(), (50, 0, -500, 0, -50, 500)
    return geotiff_bytes(np.full((20, 20), 10.0), crs, grid, "")


def profile(flux, hour):
    start = pd.Timestamp(f"2025-06-01 {hour}:00", tz="UTC")
    return upload(
        simulate_profile(CanopyAir(flux, 0.5, 1e5), start, LocalPlane(47, 0), 1), f"{hour}.csv"
    )


def add_forest_flight(file, displacement):
    app = opened("add_data")
    app.pills[0].set_value("Forest flight").run()
    dropped(app, (file.name, file.content))
    if displacement:
        labelled(app.number_input, "Displacement (m)").set_value(displacement).run()
    return text_of(labelled(app.button, "Save and show").click().run())


def test_a_new_profile_leaves_the_earlier_flux_and_is_one_step_of_undo(site):
    campaign = site()
    add_forest_flight(profile(-12, 12), 13.5)
    flux = entry(campaign, "12").run(now(campaign)).estimate.flux_umol_m2_s
    add_forest_flight(profile(-12, 13), 3.0)
    assert entry(campaign, "12").run(now(campaign)).estimate.flux_umol_m2_s == flux
    assert entry(campaign, "13").run(now(campaign)).estimate.flux_umol_m2_s < 1.5 * flux < 0
    assert len(history.changes(campaign)) == 2
    undo_last(campaign)
    undo_last(campaign)
    assert now(campaign).config == campaign.config


def test_forest_and_campaign_tell_of_day_and_evening_alike(site):
    site()
    add_forest_flight(profile(-12, 12), 13.5)
    forest = html.unescape(add_forest_flight(profile(6, 19), None))
    assert re.search("down into the forest at .* around noon, and up from it at .* evening", forest)
    values = [
        re.findall(r'"gf-value">([^<]+)', page) for page in (forest, text_of(opened("campaign")))
    ]
    noon, evening = values[0]
    assert (noon[0], evening[0].isdigit()) == ("−", True)
    assert values[1] == [noon]


def test_a_box_that_is_saved_first_is_shown(site):
    site()
    path = SAMPLES / "qianyanzhou-forest" / "data" / "summer-noon-100.csv.gz"
    text = add_forest_flight(Upload(path.name, path.read_bytes()), 13.5)
    assert "still needs a profile" in text
    assert "CO₂ through the walls" in text


def test_a_land_cover_from_elsewhere_is_refused_and_costs_no_footprint(site):
    campaign = site(TOWER)
    app = opened("campaign", tab="Site")
    labelled(app.file_uploader, "Land cover").set_value(
        ("far.tif", classes(48), "image/tiff")
    ).run()
    assert "does not cover" in app.error[0].value
    assert labelled(app.button, "Save to the campaign").disabled

    change_layers(campaign, {}, {"landcover": Upload("far.tif", classes(48))})
    found = entry(campaign, "tower").run(now(campaign))
    assert found.footprint.captured > 0.5
    assert [one.code for one in found.quality.reasons] == ["landcover_left_out"]
    offered = [one.label for one in opened("footprints").button]
    assert "Get land cover for this site" not in offered


def test_a_tower_and_its_budget_keep_the_same_files(site):
    campaign = site(TOWER + BUDGET)
    tower = entry(campaign, "tower")
    editing.replace_file(campaign, tower, tower.files[0], Upload("tower.csv", b"newer"))
    budget = entry(campaign, "year")
    editing.add_file(campaign, budget, budget.files[0], Upload("more.csv", b"more"))
    editing.save_entry(campaign, tower, tower.changed(name="Tall mast", latitude=47.1))
    tower, budget = entry(campaign, "tower"), entry(campaign, "year")
    assert [file.path for file in budget.files] == ["data/tower.csv", "data/more.csv"]
    assert (tower.files, budget.name, budget.latitude) == (budget.files, "Tall mast", 47.1)
    assert len(history.changes(campaign)) == 3


def test_until_takes_in_its_day_and_times_name_their_zone(site):
    site(TOWER)
    app = opened("footprints")
    labelled(app.text_input, "Until (+02:00)").set_value("2025-06-01").run()
    assert "The mean of 2 records" in text_of(app)
    labelled(app.text_input, "From (+02:00)").set_value("2025-06-01 14:00").run()
    assert "The record of 1 June 2025, 12:00 UTC" in text_of(app)
    assert "From 1 record;" in text_of(app)


def test_an_invalid_form_has_no_result_and_keeps_what_was_typed(site):
    campaign = site(TOWER)
    app = opened("footprints")
    labelled(app.number_input, "Sensor height (m)").set_value(6.0)
    labelled(app.number_input, "Cell size (m)").set_value(-1.0).run()
    assert "of the tower" not in text_of(app)
    assert labelled(app.button, "Save to the campaign").disabled
    app.switch_page("routes/campaign/page.py").run().switch_page("routes/footprints/page.py").run()
    assert labelled(app.number_input, "Cell size (m)").value == -1
    labelled(app.number_input, "Cell size (m)").set_value(4.0).run()
    labelled(app.button, "Save to the campaign").click().run()
    assert (entry(campaign, "tower").height_m, entry(campaign, "tower").settings.cell_m) == (6, 4)


def test_raw_fluxes_are_shown_in_words_after_saving(site):
    campaign = site(TOWER + "eddy = {}\n")
    (campaign.folder / "tower.csv").write_bytes(as_file(record()).content)
    app = opened("footprints")
    assert "Mean CO₂ flux" in text_of(app)
    titles = list(app.dataframe[-1].value)
    assert "CO₂ flux, µmol/(m² s)" in titles
    assert not any("_" in title for title in titles)
    assert labelled(app.download_button, "Fluxes, with every column (CSV)")


def test_a_night_with_no_wind_is_told_that_it_gets_no_map(site):
    site()
    app = opened("add_data")
    app.pills[0].set_value("Night of profiles").run()
    dropped(app, ("night.csv", nights.file(nights.flights()).content))
    assert "no wind" in app.info[0].value


def test_the_tour_follows_changes_that_are_not_saved(site):
    site(TOWER)
    app = opened("footprints")
    labelled(app.number_input, "Sensor height (m)").set_value(6.5).run()
    app.switch_page("routes/tour/page.py").run()
    assert "a sensor 6.5 m above" in app.get("iframe")[0].proto.srcdoc


def test_an_empty_campaign_says_why_it_has_no_report(site):
    site()
    app = opened("campaign")
    app.session_state["report"] = True
    assert "nothing to report" in app.run().sidebar.info[0].value
    assert not app.sidebar.download_button


@pytest.mark.parametrize("page", ["campaign", "emissions", "ipcc", "plan"])
def test_a_read_only_visitor_is_asked_neither_to_upload_nor_to_draw(site, monkeypatch, page):
    site(TOWER * (page == "ipcc"))
    monkeypatch.setenv("GEOFLUX_READ_ONLY", "1")
    app = opened(page, tab="Site")
    assert not app.file_uploader
    assert not [one for one in app.info if "draw " in one.value.lower() or "Add " in one.value]
