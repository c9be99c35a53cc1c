"""The Campaign page, and saving from two tabs."""

import numpy as np
import pytest
from edits import FENCE, STACK, entry, now, visible
from flights import table, upload, write
from pages import dropped, labelled, opened, text_of

from dashboard.shell.navigation import script
from dashboard.shell.results import result_quietly
from geoflux import open_campaign
from geoflux.campaign.drawing import add_features
from geoflux.campaign.editing import leave_out
from geoflux.campaign.folder import campaign_folders
from geoflux.campaign.report import build_report
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import geotiff_bytes

CONFIG = """\
format = 1
site = { name = "Works", simulated = true, imagery = "none" }
flights = [
    { id = "one", files = [{ path = "one.csv" }] },
    { id = "two", files = [{ path = "two.csv" }] },
]
"""


@pytest.fixture(scope="module")
def tables():
    return {"one": table(), "two": table(start="2025-06-04T10:00:00Z", seed=1)}


@pytest.fixture
def works(tmp_path, monkeypatch, own_data_folder, tables):
    folder = tmp_path / "root" / "works"
    for name, data in tables.items():
        write(data, folder / f"{name}.csv")
    (folder / "campaign.toml").write_text(CONFIG)
    monkeypatch.setenv("GEOFLUX_FOLDER", str(folder.parent))
    return open_campaign(folder)


def press(app, label):
    labelled(app.button, label).click().run()
    assert not app.exception
    return app


def test_leaving_out_needs_a_reason_and_can_be_undone(works):
    app = opened("campaign")
    assert "2 flights count" in text_of(app)
    assert "Give a reason" in press(app, "Leave out").error[0].value
    labelled(app.text_input, "Reason to leave it out").set_value("<b>Rain</b>")
    text = text_of(press(app, "Leave out"))
    assert "1 flight counts in this campaign. 1 is left out." in text
    assert "mean of" not in text
    listed = app.dataframe[0].value
    assert listed[["Counts", "Note"]].to_numpy().tolist() == [
        ["No", "Left out: <b>Rain</b>"],
        ["Yes", ""],
    ]
    assert "one: &lt;b&gt;Rain&lt;/b&gt;" in build_report(now(works), result_quietly).html()
    assert "2 flights count" in text_of(press(app, "Undo"))


def test_duplicate_delete_and_restore(works):
    root = works.folder.parent
    app = press(opened("campaign", tab="Manage"), "Duplicate")
    assert "Works, copy" in text_of(app)
    press(opened("campaign", tab="Manage", campaign="works-copy"), "Move it to the bin")
    assert campaign_folders(root) == [works.folder]
    press(opened("campaign", tab="History and bin"), "Restore")
    assert len(campaign_folders(root)) == 2


@pytest.mark.parametrize("tab", ["Measurements", "Site", "Manage", "History and bin"])
def test_a_read_only_visitor_is_offered_no_change(works, monkeypatch, tab):
    add_features(works, [FENCE, STACK])
    leave_out(works, entry(works, "one"), "Rain")
    before = visible(works)
    monkeypatch.setenv("GEOFLUX_READ_ONLY", "1")
    app = opened("campaign", tab=tab)
    assert "1 is left out" in text_of(app)
    assert not [*app.button, *app.text_input, *app.number_input, *app.file_uploader]
    assert visible(works) == before


def test_terrain_is_checked_added_and_removed_on_the_site_tab(works):
    def offer(app, latitude):
        crs, grid = LocalPlane(latitude, 8).crs.to_wkt(), (50, 0, -500, 0, -50, 500)
        content = geotiff_bytes(np.full((20, 20), 512.0), crs, grid, "")
        labelled(app.file_uploader, "An elevation raster").set_value(
            ("a.tif", content, "image/tiff")
        )
        return app.run()

    app = offer(opened("campaign", tab="Site"), 48)
    assert "does not cover" in app.error[0].value
    assert labelled(app.button, "Add this terrain").disabled
    app = offer(opened("campaign", tab="Site"), 47)
    assert any("512 m" in one.value for one in app.markdown)
    press(app, "Add this terrain")
    assert now(works).terrain.name == "a.tif"
    press(opened("campaign", tab="Site"), "Remove it")
    assert now(works).terrain is None


def test_an_edit_begun_before_the_app_became_read_only_is_refused(works, monkeypatch):
    add_features(works, [STACK])
    app = opened("campaign")
    before = visible(works)
    labelled(app.button, "Undo").click()
    app.session_state["typed-edits"] = [(works.folder, STACK, "height_m", 1.0)]
    monkeypatch.setenv("GEOFLUX_READ_ONLY", "1")
    assert "read" in app.run().error[0].value
    assert visible(works) == before


def test_a_flight_from_afar_or_there_already_is_questioned(works, tables):
    afar = table(origin=LocalPlane(35.1, -106.6), start="2025-06-05T10:00:00Z")
    for data, words in (
        (tables["two"].iloc[1:], "same time and place"),
        (afar, "km from the site"),
    ):
        app = dropped(opened("add_data"), ("new.csv", upload(data).content))
        assert words in app.warning[-1].value
        assert labelled(app.button, "Save and show").disabled
    labelled(app.checkbox, "Save it here all the same").check().run()
    press(app, "Save and show")
    assert len(now(works).config.flights) == 3
    assert not opened("campaign").warning


def test_a_warning_on_the_campaign_page_stays_dismissed(works):
    write(table(origin=LocalPlane(35.1, -106.6)), works.folder / "two.csv")
    app = opened("campaign")
    assert "km from the site" in app.warning[0].value
    press(app, "It belongs here")
    assert not opened("campaign").warning


def typed(app, label, value):
    labelled([*app.number_input, *app.text_input], label).set_value(value).run()
    return app


def test_two_tabs_keep_both_changes_and_show_a_true_conflict(works):
    first, second = opened("campaign", tab="Manage"), opened("campaign", tab="Manage")
    press(typed(first, "Description", "By the river"), "Save to the campaign")
    press(typed(second, "Name of the site", "Plant"), "Save to the campaign")
    site = now(works).config.site
    assert (site.name, site.description) == ("Plant", "By the river")
    press(typed(first, "Name of the site", "Mill"), "Save to the campaign")
    assert "Plant" in first.warning[0].value
    assert now(works).config.site.name == "Plant"
    press(first, "Save mine over theirs")
    assert now(works).config.site == site.changed(name="Mill")


def test_what_was_typed_outlives_a_change_of_page(works):
    app = typed(opened("campaign"), "Name", "Morning")
    app.switch_page(str(script("add_data"))).run()
    assert "Not saved yet" in app.sidebar.caption[-1].value
    app.switch_page(str(script("campaign"))).run()
    press(app, "Save to the campaign")
    assert entry(works, "one").name == "Morning"


def test_two_tabs_on_a_flights_settings(works):
    first, second = (opened("emissions", flight="one") for _ in range(2))
    press(typed(first, "Roughness length (m)", 0.3), "Save to the campaign")
    press(typed(second, "Temperature (°C)", 11.0), "Save to the campaign")
    settings = entry(works, "one").settings
    assert (settings.roughness_m, settings.temperature_c) == (0.3, 11)


def test_a_setting_with_no_effect_says_so(works):
    def notes(app):
        return [one.value for one in app.info if "no effect" in one.value]

    app = typed(opened("emissions"), "Ground elevation (m)", 0.0)
    assert "Ground elevation" in notes(app)[0]
    assert not notes(typed(app, "Neighbours", 12.0))
