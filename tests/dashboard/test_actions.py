"""Every control that changes data acts once, and only on what the visitor saw."""

import ast
import datetime as dt
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from unittest import mock

import numpy as np
import pytest
from edits import FENCE, STACK, entry, now, undo_last, visible
from flights import table, upload, write
from pages import dropped, labelled, opened
from small_site import BOX, flown

from dashboard.widgets import landcover_button
from geoflux import open_campaign
from geoflux.analyses.emission_map.simulation import Leak
from geoflux.campaign import editing, history
from geoflux.campaign.archive import to_zip
from geoflux.campaign.bin import delete_campaign, deleted_campaigns
from geoflux.campaign.creating import copy_campaign
from geoflux.campaign.drawing import add_features
from geoflux.campaign.folder import campaign_folders
from geoflux.campaign.results import Results
from geoflux.campaign.site import keep_worldcover, set_terrain
from geoflux.core.resources import ROOT, SAMPLES
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.geodata.site_features import site_geojson
from geoflux.io.unpack import Upload

SITE = 'format = 1\nsite = { name = "Works", simulated = true, imagery = "none" }\n'
TOWERS = """\
[[towers]]
id = "one"
latitude = 47.0
longitude = 8.0
height_m = 5
files = [{ path = "one.csv" }, { path = "more.csv" }]
settings = { extent_m = 100, cell_m = 5 }

[[towers]]
id = "two"
latitude = 47.0
longitude = 8.0
height_m = 9
files = [{ path = "one.csv" }]
settings = { extent_m = 100, cell_m = 5 }
"""
ROUNDS = """\
flights = [
    { id = "first", files = [{ path = "1.csv" }] },
    { id = "second", files = [{ path = "2.csv" }] },
    { id = "third", files = [{ path = "20.csv" }] },
]
[timeline]
map = { cell_m = 20 }
interventions = [{ id = "a", day = 2025-05-25 }, { id = "b", day = 2025-05-27 }]
"""
ARRAYS = """\
[[enrichments]]
id = "arrays"
canopy = "canopy.tif"
files = [{ path = "array.csv.gz" }, { path = "mast.csv.gz" }]
arrays = [{ name = "1", volume_m3 = 24815 }]
settings = { canopy_height_m = 25 }
"""


def records(hour):
    header = "time,wind_speed_m_s,wind_from_deg,friction_velocity_m_s,obukhov_length_m\n"
    return f"{header}2025-06-01T{hour}:00Z,3,200,0.4,-90\n2025-06-01T{hour}:30Z,4,230,0.5,-70\n"


def raster(value):
    crs, grid = LocalPlane(47, 8).crs.to_wkt(), (50, 0, -500, 0, -50, 500)
    return geotiff_bytes(np.full((20, 20), float(value)), crs, grid, "")


def write_towers(folder):
    (folder / "one.csv").write_text(records(10))
    (folder / "more.csv").write_text(records(11))
    return TOWERS


def write_rounds(folder):
    for day in (1, 2, 20):
        write(flown(BOX, [Leak(-25 + 12j, 60)], 250, day).data, folder / f"{day}.csv")
    return ROUNDS


def write_arrays(folder):
    data = SAMPLES / "bifor-canopy" / "data"
    shutil.copy(data / "array-1.csv.gz", folder / "array.csv.gz")
    shutil.copy(data / "mast.csv.gz", folder)
    (folder / "canopy.tif").write_bytes(raster(20))
    return ARRAYS


@pytest.fixture(scope="module")
def worked_out(tmp_path_factory):
    """Return a function that gives each kind of campaign's folder, made once with its results."""
    made = {}

    def folder_of(writer):
        if writer not in made:
            made[writer] = folder = tmp_path_factory.mktemp("works")
            (folder / "campaign.toml").write_text(SITE + writer(folder))
            Results.brought_up_to_date(open_campaign(folder)).implied()
        return made[writer]

    return folder_of


@pytest.fixture
def works_of(worked_out, tmp_path, monkeypatch, own_data_folder):
    """Return a function that makes a campaign, beside a twin that nothing may touch."""
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path / "root"))
    monkeypatch.setattr(landcover_button, "fetch_worldcover", lambda *_: raster(10))

    def make(writer=write_towers):
        for name in ("twin", "works"):
            shutil.copytree(worked_out(writer), tmp_path / "root" / name)
        return open_campaign(tmp_path / "root" / "works")

    return make


def filling(**values):
    """Return a step that sets controls, by their labels with _ for a space."""

    def fill(app, _):
        for label, value in values.items():
            kinds = (
                app.text_input,
                app.text_area,
                app.selectbox,
                app.date_input,
                app.file_uploader,
            )
            controls = [one for kind in kinds for one in kind]
            found = next(one for one in controls if one.label.startswith(label.replace("_", " ")))
            found.select_index(value) if isinstance(value, int) else found.set_value(value)
        app.run()

    return fill


def unfolding(label, then=None):
    def unfold(app, works):
        key = next(one.key for one in app.expander if one.label.replace("\\", "") == label)
        app.session_state[key] = True
        app.run()
        if then:
            app.session_state[key] = True
            then(app, works)

    return unfold


def dropping_a_flight(app, _):
    dropped(app, ("new.csv", upload(table(origin=LocalPlane(47, 8))).content))


def dropping_its_zip(app, works):
    app.pills[0].set_value("A whole campaign").run()
    app.file_uploader[0].set_value(("works.zip", to_zip(works), "application/zip")).run()


def in_conflict(app, works):
    filling(Description="Mine")(app, works)
    editing.change_table(works, "site", lambda site: site.changed(description="Theirs"))
    app.run()


def delete_both(works):
    for name in ("two", "one"):
        editing.delete_entry(works, entry(works, name))


def rename_twice(works):
    for name in ("A", "B"):
        editing.save_entry(works, entry(works, "one"), entry(works, "one").changed(name=name))


def undo_twice(works):
    rename_twice(works)
    undo_last(works)
    undo_last(works)


def bin_two_copies(works):
    for name in ("A", "B"):
        delete_campaign(copy_campaign(works, works.folder.parent, name), works.folder.parent)


def leave_both_out(works):
    for name in ("one", "two"):
        editing.leave_out(works, entry(works, name), "Rain")


def with_landcover(works):
    keep_worldcover(works, raster(30))


def with_terrain(works):
    set_terrain(works, Upload("old.tif", raster(400)))


def without_canopy(works):
    editing.set_file(works, entry(works, "arrays"), "canopy", None)


@dataclass
class Control:
    """A button, with the words of the change that it makes, or what it does to the campaigns."""

    label: str
    makes: str | tuple[int, int]  # a pair counts the campaigns gained, and those gained by the bin
    page: str = "campaign"
    tab: str = "Measurements"
    fill: Callable | None = None
    before: Callable | None = None
    campaign: Callable = write_towers
    adds: bool = False  # so that another tab may rightly do it again


TIFF, CSV = ("new.tif", raster(25), "image/tiff"), ("new.csv", records(12).encode(), "text/csv")
SHAPES = ("site.geojson", site_geojson([STACK]), "application/json")
DAY, BIN = dt.date(2025, 5, 29), "History and bin"
OVER_TIME = {"page": "timeline", "campaign": write_rounds}
RESIDENCE = {"page": "residence", "campaign": write_arrays, "fill": filling(A_raster=TIFF)}
CONTROLS = [
    Control("Delete", "Deleted the tower 'one'"),
    Control("Leave out", "Left out the tower 'one'", fill=filling(Reason="Rain")),
    Control("Include again", "Included the tower 'one'", before=leave_both_out),
    Control("It belongs here", "Accepted the warnings about the tower 'two'"),
    Control("Save to the campaign", "Renamed the tower 'one'", fill=filling(Name="Mast")),
    Control("Save mine over theirs", "“Description”", tab="Manage", fill=in_conflict),
    Control("Remove this file", "Removed one.csv", fill=unfolding("one.csv")),
    Control("Replace", "Replaced one.csv", fill=unfolding("one.csv", filling(Put=CSV))),
    Control("Add it", "Added new.csv", fill=unfolding("Add a file", filling(Another=CSV))),
    Control("Make it a survey", "Made the flight 'first' a survey", campaign=write_rounds),
    Control("Undo", "Undid: Renamed the tower 'A'", before=rename_twice),
    Control("Redo", "Redid: Renamed the tower 'one'", before=undo_twice),
    Control("Restore", "Undid: Deleted the tower 'one'", tab=BIN, before=delete_both),
    Control("Restore", (1, -1), tab=BIN, before=bin_two_copies),
    Control("Erase it for good", (0, -1), tab=BIN, before=bin_two_copies),
    Control("Empty it for good", (0, 0), tab=BIN, before=delete_both),
    Control("Duplicate", (1, 0), tab="Manage", adds=True),
    Control("Move it to the bin", (-1, 1), tab="Manage"),
    Control("Open it", (1, 0), "add_data", fill=dropping_its_zip, adds=True),
    Control("Save and show", "Added the flight 'new'", "add_data", fill=dropping_a_flight),
    Control(
        "Delete it", "Deleted 'Fence'", tab="Site", fill=filling(Feature=0),
        before=lambda works: add_features(works, [FENCE, STACK]),
    ),
    Control("Add to the site", "Added 'Possible", tab="Site", fill=filling(Coordinates="47, 8")),
    Control("Add these features", "Added 'Stack'", tab="Site", fill=filling(Named=SHAPES)),
    Control("Add this terrain", "Added the site's", tab="Site", fill=filling(An_elevation=TIFF)),
    Control(
        "Replace the terrain", "Replaced the site's", tab="Site", before=with_terrain,
        fill=filling(Another_elevation=TIFF),
    ),
    Control("Remove it", "Removed the site's terrain", tab="Site", before=with_terrain),
    Control("Save to the campaign", "“Land cover”", tab="Site", fill=filling(Land_cover=TIFF)),
    Control("Remove the land cover", "Removed the site's land", tab="Site", before=with_landcover),
    Control("Get land cover for this site", "of the site", "footprints"),
    Control("Replace it with ESA WorldCover", "“Land cover”", "footprints", before=with_landcover),
    Control("Add this raster", "“Canopy”", before=without_canopy, **RESIDENCE),
    Control("Replace the raster", "“Canopy”", **RESIDENCE),
    Control("Remove the raster", "“Canopy”", **RESIDENCE),
    Control("Record it", "repair", fill=filling(Day=DAY), adds=True, **OVER_TIME),
    Control("Remove it", "repair", **OVER_TIME),
    Control("Mark as repaired", "repair", fill=filling(Repaired=DAY), adds=True, **OVER_TIME),
    Control("Split", "round", fill=filling(Start_a_new=0), **OVER_TIME),
    Control("Join", "round", fill=filling(Make_one=0), **OVER_TIME),
]  # fmt: skip


def ready(control, works):
    """Open a tab, and return a function that sends the press that this tab would send now."""
    app = opened(control.page, campaign="works", tab=control.tab)
    if control.fill:
        control.fill(app, works)
    assert not app.exception
    # AppTest does not send back which folds are open, as a browser does.
    folds = [one.key for one in app.expander if one.key and one.proto.expanded]

    def press():
        for key in folds:
            app.session_state[key] = True
        with mock.patch.object(button.root, "get_widget_states", return_value=message):
            assert not button.run().exception
        return app

    button = labelled(app.button, control.label)
    assert not button.disabled
    message = button.click().root.get_widget_states()
    return press


def state(root):
    """Return each campaign's settings and changes, and the bin of campaigns."""
    campaigns = map(open_campaign, campaign_folders(root))
    found = {one.folder.name: (one.config, history.changes(one)) for one in campaigns}
    return found, deleted_campaigns(root)


@pytest.mark.parametrize("control", CONTROLS, ids=lambda one: one.label)
def test_a_double_click_and_a_stale_tab_change_only_what_was_chosen(control, works_of):
    works = works_of(control.campaign)
    root = works.folder.parent
    if control.before:
        control.before(works)
    stale_tab = None if control.fill is in_conflict else ready(control, works)
    press = ready(control, works)
    campaigns, binned = state(root)

    press()
    after = state(root)
    assert after != (campaigns, binned)
    assert after[0]["twin"] == campaigns["twin"]
    if isinstance(control.makes, str):
        (change,) = after[0]["works"][1][len(campaigns["works"][1]) :]
        assert control.makes in change.label
    else:
        assert (len(after[0]) - len(campaigns), len(after[1]) - len(binned)) == control.makes

    assert not [one.value for one in press().toast if "did nothing" in one.value]
    assert state(root) == after

    if stale_tab:
        stale_tab()
        assert state(root)[0]["twin"] == campaigns["twin"]
        assert control.adds or state(root) == after


def calls(node, *names):
    found = (one for one in ast.walk(node) if isinstance(one, ast.Call))
    return [one for one in found if ast.unparse(one.func).rpartition(".")[2] in names]


def test_the_list_of_controls_is_whole():
    """No plain button leads to an edit, and every other is listed. Create is pressed in Chromium."""
    labels = set()
    for path in (ROOT / "dashboard").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        for branch in (one for one in ast.walk(tree) if isinstance(one, ast.If)):
            is_plain = calls(branch.test, "button", "form_submit_button")
            assert not (is_plain and calls(branch, "apply_edit", "once")), path
        first = (call.args[0] for call in calls(tree, "action_button"))
        labels |= {one.value for one in first if isinstance(one, ast.Constant)}
    assert labels - {one.label for one in CONTROLS} == {"Create"}


def test_a_press_for_what_is_gone_says_so_and_chooses_no_other(works_of):
    works = works_of()
    press = ready(CONTROLS[0], works)
    editing.delete_entry(works, entry(works, "one"))
    app = press()
    assert "did nothing" in app.toast[0].value
    assert labelled(app.selectbox, "Change").value is None
    assert [one.id for one in now(works).all_entries] == ["two"]


def test_a_tab_whose_campaign_is_gone_changes_no_other(works_of):
    works = works_of()
    twin = open_campaign(works.folder.with_name("twin"))
    press, drawing = ready(CONTROLS[0], works), opened("campaign", campaign="works", tab="Site")
    before = visible(twin)
    delete_campaign(works, works.folder.parent)
    assert "no longer there" in press().toast[0].value
    drawn = {"sender": "a", "number": 1, "action": "draw", "tool": "point", "corners": [[47, 8]]}
    drawing.session_state["site-editor"] = {"edits": [drawn]}
    assert "no longer there" in drawing.run().error[0].value
    assert visible(twin) == before


def test_a_second_click_waits_for_the_edit_under_way(works_of):
    works = works_of()
    app = opened("campaign", campaign="works")
    visit = app.session_state["visit"]
    visit.lock.acquire()

    def finish():
        editing.delete_entry(works, entry(works, "one"))
        visit.lock.release()

    threading.Timer(0.5, finish).start()
    assert app.run().dataframe[0].value["Name"].unique().tolist() == ["two"]
