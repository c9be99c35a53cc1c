import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from flights import BOX, rate, table, write
from pages import labelled, opened, script, text_of

from geoflux import open_campaign
from geoflux.analyses.planning.method.plan import lay_out_flight
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.analyses.planning.start import start_from_campaign, start_from_features
from geoflux.analyses.planning.views.words import plan_cards
from geoflux.campaign.results import Results
from geoflux.campaign.site import set_terrain
from geoflux.core.resources import SAMPLES
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.io.unpack import Upload
from geoflux.signals.lag import lag_from_flight

PLANE = LocalPlane(31.9704, 120.6443)


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """One flight of the coking plant, and no features."""
    folder = tmp_path_factory.mktemp("flown")
    shutil.copy(SAMPLES / "coking-plant/data/flight-2022-02-15.csv", folder / "flight.csv")
    (folder / "campaign.toml").write_text(
        "format = 1\n[site]\nname = 'Plant'\n[[flights]]\nid = 'a'\nfiles = [{ path = 'flight.csv' }]"
    )
    return folder


def test_a_plan_starts_from_the_campaign_s_flight(flown):
    start = start_from_campaign(Results.gathered(open_campaign(flown)))
    settings = start.settings()
    assert PLANE.shape_to_metres(start.outline).bounds == pytest.approx((-220, -70, 220, 70), abs=3)
    assert PLANE.to_metres(*settings.launch) == pytest.approx((310, -140), abs=3)
    assert settings.source_height_m == pytest.approx(195, abs=5)
    assert settings.rate_kg_h == pytest.approx(120, rel=0.2)
    assert settings.wind_from_deg == pytest.approx(150, abs=4)
    assert settings.wind_speed_m_s == pytest.approx(
        3.9 * 4.605 / 7.576, abs=0.2
    )  # ln 100 / ln 1950
    plan = lay_out_flight(start.outline, start.settings(ceiling_m=300))
    assert plan.levels_m[0] < 170 < 220 < plan.levels_m[-1]
    assert not plan.reach.is_cut_off


def test_a_plan_follows_the_site_s_terrain(flown, tmp_path):
    campaign = open_campaign(shutil.copytree(flown, tmp_path / "plant"))
    slope = np.tile(0.02 * np.arange(-995, 1000, 10), (200, 1))
    content = geotiff_bytes(slope, PLANE.crs.to_wkt(), (10, 0, -1000, 0, -10, 1000), "")
    set_terrain(campaign, Upload("dem.tif", content))
    start = start_from_campaign(Results.gathered(open_campaign(campaign.folder)))
    plan = start.plan(start.settings(pattern="survey", obstacle_height_m=0, line_spacing_m=60))
    assert plan.launch_elevation_m == pytest.approx(0.02 * 310, abs=0.1)


def test_a_planned_box_is_one_screen_that_shows_its_lag():
    outline = PLANE.shape_to_degrees(shapely.box(-60, -40, 60, 40))
    plan = lay_out_flight(outline, PlanSettings(pattern="box"))
    first, second = plan.passes[:2]
    assert second.places == first.places[::-1]
    turns = tuple((place, one.height_m) for one in plan.passes for place in one.places)
    data = table(replace(BOX, corners=first.places[:-1], turns=turns), [plan.source])
    assert rate(data) == pytest.approx(plan.source.rate_kg_h, rel=0.1)
    easting, northing = LocalPlane(47, 8).to_metres(data["latitude"], data["longitude"])
    late = data["ch4_ppm"].shift(5).bfill().to_numpy()
    track = np.arange(len(data)), easting + 1j * northing, data["height_agl_m"].to_numpy()
    assert lag_from_flight(*track, late) == pytest.approx(5, abs=0.7)


def test_the_command_says_when_the_ceiling_cannot_reach_the_plume(cli, flown):
    plan = cli.json("plan", flown, "--trials", 4, "--wind-from", 140, "--pattern", "curtain")
    assert plan["quality"]["findings"][0]["code"] == "plume_above_ceiling"
    assert "--ceiling" in plan["warnings"][0]
    assert plan["plume_share_below_ceiling"] < 0.01
    assert "The rate is that" in json.dumps(plan)
    assert "The wind is that" not in json.dumps(plan)


def test_a_plan_inherits_the_cautions_of_the_flight_that_it_starts_from(tmp_path):
    flight = table(BOX)
    write(flight.assign(time=flight["time"] + pd.DateOffset(years=30)), tmp_path / "flight.csv")
    (tmp_path / "campaign.toml").write_text(
        "format = 1\n[site]\nname = 'Site'\n[[flights]]\nid = 'a'\nfiles = [{ path = 'flight.csv' }]"
    )
    start = replace(start_from_campaign(Results.gathered(open_campaign(tmp_path))), notes=())
    safe = {"launch": (47.003, 8), "obstacle_height_m": 0, "ceiling_m": 200, "trials": 4}
    plan = start.plan(start.settings(**safe))
    (reason,) = plan.quality.reasons
    assert reason.code == "future_date"
    assert (plan_cards(plan)[0].verdict, plan_cards(plan)[0].reason) == ("caution", reason.message)
    own = start.plan(start.settings(**safe, rate_kg_h=5, source_height_m=12))
    assert own.quality.verdict == "good"


def test_features_give_the_site_the_launch_point_and_the_obstacles():
    fence, far = shapely.box(8, 47, 8.002, 47.001), shapely.Point(8.01, 47)
    start = start_from_features(
        [
            SiteFeature("Fence", fence, "boundary", 12),
            SiteFeature("Flare", shapely.Point(8.001, 47.0005), "stack", 40),
            SiteFeature("Neighbour", far, "stack"),
            SiteFeature("Gate", shapely.Point(7.999, 47), "launch"),
        ]
    )
    settings = start.settings()
    assert start.outline.equals(fence)
    assert [one.height_m for one in start.obstacles] == [12, 40, float("inf")]
    assert (settings.launch, settings.obstacle_height_m) == ((47, 7.999), 12)
    assert settings.source_height_m == 40


def test_with_no_place_nothing_is_exported(cli, tmp_path, monkeypatch):
    (tmp_path / "campaign.toml").write_text("format = 1\n[site]\nname = 'Somewhere'")
    assert "place is not known" in cli.error("plan", tmp_path, "--out", tmp_path / "plan")
    assert not (tmp_path / "plan").exists()
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))
    app = opened("plan")
    assert not app.main.get("download_button")
    labelled(app.number_input, "Latitude").set_value(0.0)
    labelled(app.number_input, "Longitude").set_value(32.5)
    labelled(app.selectbox, "Pattern").set_value("survey")
    labelled(app.number_input, "Obstacles (m)").set_value(0.0)
    assert "Fly a survey" in text_of(labelled(app.button, "Plan the flight").click().run())
    assert app.main.get("download_button")[0].label == "DJI mission (KMZ)"
    app.switch_page(str(script("add_data"))).run()
    assert "Fly a survey" in text_of(app.switch_page(str(script("plan"))).run())
