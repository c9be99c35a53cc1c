"""Whole maps: of files with a known answer, and of sites where the honest answer is a doubt."""

import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer
from small_site import (
    BOX,
    OUTLINE,
    PLANE,
    SHAPES,
    SURVEY,
    codes,
    flown,
    in_degrees,
    mapped,
    place_of,
)

from geoflux import InputError, read_flight
from geoflux.analyses.emission_map.mapping import emission_map
from geoflux.analyses.emission_map.method.change import compare_maps
from geoflux.analyses.emission_map.settings import MapSettings, SurveySettings
from geoflux.analyses.emission_map.simulation import Leak, box_route
from geoflux.analyses.emission_map.tracks import MapTrack
from geoflux.analyses.emission_map.views import maps, story, tables
from geoflux.analyses.emission_map.views.exports import map_files
from geoflux.core.quality import Finding, Quality
from geoflux.core.summary import QualitySummary
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.simulation.plumes import to_csv
from geoflux.viz.basemap import Basemap

LEAK, OTHER = Leak(-25 + 12j, 20), Leak(32 - 18j, 10)
ODD_NAME = "=<b>Tank</b> ${6*7}"


@pytest.fixture(scope="module")
def two_leaks():
    flights = [flown(BOX, [LEAK, OTHER], 250, 1, "one"), flown(BOX, [LEAK, OTHER], 350, 2, "two")]
    return mapped(flights, {**SHAPES, ODD_NAME: shapely.Point(-25, 12)})


def judged(summary, severity):
    quality = Quality((Finding("poor_fit", severity, "The fit is poor.", ""),))
    return summary.model_copy(update={"quality": QualitySummary.of(quality)})


@pytest.mark.parametrize("air", ["steady", "turbulent"])
def test_a_known_landfill(cli, known, air):
    folder = known / f"landfill-{air}"
    truth = json.loads((folder / "truth.json").read_text())
    found = cli.json("map", *folder.glob("*.csv.gz"), "--site", folder / "site.geojson")
    assert found["total_kg_h"] == pytest.approx(truth["total_kg_h"], rel=0.2)
    assert found["interval_95_kg_h"][0] < truth["total_kg_h"] < found["interval_95_kg_h"][1]
    assert len(found["tied_to"]) == 3
    for name, rate in truth["areas_kg_h"].items():
        share = found["areas"][name]["rate_kg_h"] / found["total_kg_h"]
        assert share == pytest.approx(rate / truth["total_kg_h"], abs=0.1)
    for true, spot in zip(truth["hot_spots"], found["hot_spots"], strict=False):
        plane = LocalPlane(true["latitude"], true["longitude"])
        assert np.hypot(*plane.to_metres(spot["latitude"], spot["longitude"])) < 20
    assert len(found["hot_spots"]) >= 3


@pytest.mark.parametrize("run", ["07", "17", "38", "58"])
def test_a_survey_alone_gives_a_metered_release(cli, shared, run):
    folder = shared / "real" / "prairie-grass"
    releases = pd.read_csv(folder / "releases.csv", index_col="file")
    metered = releases.loc[f"run-{run}.csv.gz", "metered_kg_h"]
    source = ["--source", "42.4933,-98.5717,0.46", "--roughness", 0.006]
    found = cli.json("map", folder / f"run-{run}.csv.gz", *source)
    assert 1 / 1.5 < found["total_kg_h"] / metered < 1.5
    assert found["interval_95_kg_h"][0] < metered < found["interval_95_kg_h"][1]
    assert found["areas"]["Source 1"]["rate_kg_h"] == found["total_kg_h"]


def test_a_neighbour_is_not_charged_to_the_site(known):
    flight = read_flight(known / "field" / "neighbour.csv.gz")
    found = emission_map([flight], settings=MapSettings(cell_m=15))
    assert found.total_kg_h == pytest.approx(10, rel=0.4)
    assert found.summary.off_site_kg_h > 25
    assert "stray_gas" in codes(found)


def test_air_that_is_richer_on_one_side_is_no_emission(known):
    flight = read_flight(known / "field" / "gradient_across_the_wind.csv.gz")
    found = emission_map([flight], settings=MapSettings(cell_m=20))
    assert found.total_kg_h == pytest.approx(3, rel=0.15)
    assert found.summary.flights[0].explained > 0.9


def test_stacks_that_nobody_named_are_found_aloft(known):
    found = emission_map([read_flight(known / "coking_box.csv")], settings=MapSettings(cell_m=20))
    assert [spot.rate_kg_h for spot in found.hot_spots] == pytest.approx([75, 45], rel=0.25)
    assert min(spot.height_m for spot in found.hot_spots) > 150
    assert found.summary.unseen_share > 0.9


def test_the_parts_add_up_to_the_mass_balance(two_leaks):
    balances = [fit.mass_balance_kg_h for fit in two_leaks.summary.flights]
    assert min(balances) <= two_leaks.total_kg_h <= max(balances)
    areas = two_leaks.areas["West"].rate_kg_h + two_leaks.areas["East"].rate_kg_h
    assert areas == pytest.approx(two_leaks.total_kg_h, rel=1e-3)
    assert float(two_leaks.grid["rate"].sum()) == pytest.approx(two_leaks.total_kg_h, rel=1e-3)
    for spot, leak in zip(two_leaks.hot_spots, (LEAK, OTHER), strict=True):
        assert abs(place_of(spot) - leak.place) < spot.radius_95_m < 25


def test_one_box_stretches_along_its_wind_and_names_a_tank_only_as_a_maybe():
    tanks = {"Tank A": shapely.Point(-44, 12), "Tank B": shapely.Point(-20, 12)}
    found = mapped([flown(BOX, [replace(LEAK, size_m=1)], 270)], SHAPES | tanks)
    spot, tank = found.hot_spots[0], found.areas["Tank A"]
    assert spot.radius_95_m > 1.5 * spot.across_95_m
    assert spot.bearing_deg == pytest.approx(90, abs=20)
    assert sorted(spot.features) == ["Tank A", "Tank B"]
    assert (tank.confused_with, tank.interval_95_kg_h[0]) == (["Tank B"], 0)
    assert tank.joint_rate_kg_h == pytest.approx(20, rel=0.3)
    assert found.summary.next_wind_from_deg in (0, 180)
    assert {"one_wind", "confused"} <= codes(found)


def test_ground_downwind_of_every_sample_is_unseen_and_not_clean():
    west_only = SURVEY * [0.4, 1, 1] - [40, 0, 0]
    found = mapped([flown(west_only, [Leak(-45 + 0j, 10), OTHER], 270)])
    assert found.areas["East"].rate_kg_h is None
    east = found.grid.sel(easting=slice(0, None))
    assert east["unseen"].all()
    assert east["rate"].isnull().all()
    assert found.interval_95_kg_h[1] > 30
    assert story.map_sentence(found.summary).startswith("The ground that was seen")
    view = maps.flat_emission_map(found.summary, Basemap())
    assert "Not seen by any sample" in [meaning for _, meaning in view.keys]


def test_no_plume_gives_a_limit_and_no_hot_spot():
    found = mapped([flown(BOX, [], 200)])
    assert (found.total_kg_h, found.hot_spots) == (0, ())
    assert 0 < found.interval_95_kg_h[1] < 1
    assert story.map_sentence(found.summary).startswith("No plume")


def test_a_repair_shows_as_a_change_beyond_the_noise(two_leaks):
    after = mapped([flown(BOX, [OTHER], 200, 3), flown(BOX, [OTHER], 300, 4)]).summary
    change = compare_maps(two_leaks.summary, after)
    assert (change.parts["West"].verdict, change.parts["East"].verdict) == (
        "lower",
        "no clear change",
    )
    assert [fate for *_, fate in change.spots] == ["gone", "no clear change"]
    assert change.total.verdict == "lower"
    assert compare_maps(two_leaks.summary, judged(after, "unusable")).total is None
    assert compare_maps(after, after).total.verdict == "no clear change"


def test_a_walk_with_no_height_and_a_stated_wind_is_mapped_and_its_peaks_listed():
    walk = flown(SURVEY * [1, 1, 1 / 3], [replace(LEAK, rate_kg_h=60)], 160)
    walk = replace(walk, data=walk.data[["time", "latitude", "longitude", "ch4_ppm"]])
    wind = SurveySettings(wind_speed_m_s=4, wind_from_deg=160, wind_height_m=10)
    found = mapped([walk], {}, wind)
    assert abs(place_of(found.hot_spots[0]) - LEAK.place) < 15
    assert found.interval_95_kg_h[0] < 60 < found.interval_95_kg_h[1]
    assert found.has_note("no_outline")
    peak = found.summary.surveys[0].exceedances[0]
    assert peak.value == walk.data["ch4_ppm"].max() > peak.threshold >= 200

    windless = mapped([walk])
    assert windless.total_kg_h is None
    assert codes(windless) == {"left_out"}
    assert "no wind" in windless.quality.findings[0].message


def test_a_drive_round_the_fence_in_two_winds_finds_the_leak():
    fence = np.tile(BOX[2:7] * [1, 1, 0] + [0, 0, 2], (3, 1))
    found = mapped([flown(fence, [LEAK], 250, 1), flown(fence, [LEAK], 350, 2)])
    assert abs(place_of(found.hot_spots[0]) - LEAK.place) < found.hot_spots[0].radius_95_m < 30
    assert found.interval_95_kg_h[0] < 20 < found.interval_95_kg_h[1]


def test_a_reading_along_a_beam_is_never_a_mole_fraction():
    flight = flown(SURVEY, [replace(LEAK, rate_kg_h=300)], 160)
    beam = replace(flight, data=flight.data.rename(columns={"ch4_ppm": "ch4_ppm_m"}))
    found = mapped([beam])
    survey = found.summary.surveys[0]
    assert (found.total_kg_h, survey.unit, survey.exceedances) == (None, "ppm·m", [])
    assert survey.highest > 200
    assert maps.flat_emission_map(found.summary, Basemap()).scale.unit == "ppm·m"


def test_what_cannot_be_mapped_is_refused_with_the_cause():
    survey, line = flown(SURVEY, [LEAK], 160), np.array([(90, -150, 3), (90, 150, 3)])
    far = {"Site": shapely.box(50_000, 0, 50_100, 100)}
    for message, flights, shapes, settings in [
        ("the limit is 2,500", [survey], SHAPES, {"cell_m": 1}),
        ("encloses no ground", [flown(line, [LEAK], 270)], {}, {}),
        ("no sample was taken downwind", [flown(line, [LEAK], 90)], SHAPES, {}),
        ("50 km from the site", [survey], far, {}),
        ("nothing was flown", [survey], SHAPES, {"first_day": "2030-01-01"}),
        ("no co2 column", [survey], SHAPES, {"gas": "co2"}),
    ]:
        with pytest.raises(InputError, match=message):
            mapped(flights, shapes, **settings)


def test_the_exports_put_the_largest_leak_in_the_same_place(two_leaks):
    features = [SiteFeature(*named) for named in in_degrees(SHAPES).items()]
    files, first = dict(map_files(two_leaks.summary, features)), two_leaks.hot_spots[0]
    where = pytest.approx([first.longitude, first.latitude], abs=1e-6)

    row = next(csv.DictReader(io.StringIO(files["hot-spots.csv"].decode("utf-8-sig"))))
    assert [float(row["longitude"]), float(row["latitude"])] == where
    assert f"'{ODD_NAME}" in files["areas.csv"].decode()

    layers = json.loads(files["emission-map.geojson"])["features"]
    spot = next(one for one in layers if one["properties"]["layer"] == "hot spot")
    assert spot["geometry"]["coordinates"] == where

    mark = ElementTree.fromstring(files["emission-map.kml"]).find(".//{*}Placemark")
    assert [float(x) for x in mark.findtext("{*}Point/{*}coordinates").split(",")] == where
    assert ODD_NAME in mark.findtext("{*}name")

    with rasterio.open(io.BytesIO(files["emission-map.tif"])) as image:
        rates = image.read(1)
        peak = image.xy(*np.unravel_index(np.nanargmax(rates), rates.shape))
        longitude, latitude = Transformer.from_crs(image.crs, 4326, always_xy=True).transform(*peak)
    assert np.nansum(rates) == pytest.approx(two_leaks.total_kg_h, rel=1e-3)
    assert abs(complex(*PLANE.to_metres(latitude, longitude)) - LEAK.place) < 10


def test_names_stay_text_and_features_with_a_height_stand_up(two_leaks):
    tank = SiteFeature(ODD_NAME, PLANE.shape_to_degrees(shapely.Point(-25, 12)), height_m=9)
    html = maps.flat_emission_map(two_leaks.summary, Basemap(), [tank]).html
    assert "<b>Tank" not in html
    assert "${6*7}" not in html
    assert tables.spot_place(two_leaks.hot_spots[0]) == f"At or near {ODD_NAME} (West)"
    layers = maps.emission_scene(two_leaks.summary, Basemap(), [tank]).deck.layers
    solids = next(layer for layer in layers if layer.id.startswith("solids"))
    assert {corner[2] for face in solids.data for corner in face["rings"][0]} == {0, 9}


def test_a_map_tied_to_boxes_that_are_open_at_the_top_says_so():
    low = box_route(OUTLINE, 25, np.array([2, 3.5, 5, 7, 9]))
    found = mapped([flown(low, [LEAK], 250, 1, "one"), flown(low, [LEAK], 350, 2, "two")])
    assert found.summary.tied_to == ["one", "two"]
    assert {f.subject for f in found.quality.reasons if f.code == "open_top"} == {"one", "two"}
    assert story.map_story(found.summary).cards[0].verdict == "caution"


def test_a_files_caution_reaches_the_survey_the_map_and_the_change(cli, tmp_path, two_leaks):
    table, path = flown(SURVEY, [], 160).data, tmp_path / "future.csv"
    path.write_text(to_csv(table.assign(time=table["time"] + pd.DateOffset(years=60)), "Simulated"))
    flight = read_flight(path)
    (warning,) = flight.quality.reasons
    assert warning.code == "future_date"

    survey = MapTrack(flight.name, flight).read_survey().summarise()
    source = f"{PLANE.latitude},{PLANE.longitude},0"
    found = emission_map([flight], settings=MapSettings(sources=[source]))
    assert found.quality.reasons == survey.quality.restored().reasons == (warning,)
    cards = [story.survey_story(survey).cards[0], story.map_story(found.summary).cards[0]]
    assert cards[1].value.startswith("<")
    compared = compare_maps(judged(two_leaks.summary, "note"), found.summary)
    assert warning.code in [one.code for one in compared.quality.reasons]
    for card in cards:
        assert (card.verdict, warning.message in card.reason) == ("caution", True)
    assert warning.message in cli.text("map", path, f"--source={source}").splitlines()[1]


def test_an_unusable_map_shows_no_rate_anywhere(two_leaks):
    summary = judged(two_leaks.summary, "unusable")
    told = story.map_story(summary)
    assert [(card.value, card.verdict) for card in told.cards] == [("No figure", "unusable")]
    assert not any(character.isdigit() for character in told.answer)
    features = [SiteFeature(*named) for named in in_degrees(SHAPES).items()]
    files = dict(map_files(summary, features))
    shown = [
        files["emission-map.kml"].decode(),
        maps.flat_emission_map(summary, Basemap(), features).html,
    ]
    shown += [
        maps.emission_scene(summary, Basemap()).deck.to_json(),
        *(p.title for r in told.rows for p in r),
    ]
    assert not [text for text in shown if "kg/h" in text or text == "Hot spots"]
    assert b"unusable" in files["hot-spots.csv"]
    assert json.loads(files["result.json"])["total_kg_h"] == two_leaks.total_kg_h


def test_a_hot_spot_that_was_not_seen_again_is_not_called_gone(two_leaks):
    before = two_leaks.summary
    east = [(row, column) for row in range(9) for column in range(6, 12)]
    cells = before.cells.model_copy(update={"unseen": east})
    after = before.model_copy(update={"hot_spots": [], "cells": cells})
    # The first is no longer listed, but its ground still emits as much.
    assert [status for *_, status in compare_maps(before, after).spots] == ["unseen", "unseen"]
    quiet = [[rate and 0.01 for rate in row] for row in cells.rate_kg_h]
    after = after.model_copy(update={"cells": cells.model_copy(update={"rate_kg_h": quiet})})
    assert [status for *_, status in compare_maps(before, after).spots] == ["gone", "unseen"]
