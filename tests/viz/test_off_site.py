import json

import pytest

from geoflux.analyses.emission_map import summary as stored
from geoflux.analyses.emission_map.result import EmissionMap
from geoflux.analyses.emission_map.views import exports, maps, tables
from geoflux.core.quality import Finding
from geoflux.viz.basemap import Basemap
from geoflux.viz.still.maps import StillMaker


def spot(longitude, rate):
    return stored.HotSpot(
        latitude=47, longitude=longitude, rate_kg_h=rate, interval_95_kg_h=(rate / 2, 2 * rate),
        radius_95_m=15, across_95_m=10, bearing_deg=0, height_m=0, areas=[], features=[],
    )  # fmt: skip


def mapped(*findings):
    figures = stored.MapFigures(
        geoflux="1", gas="ch4", latitude=47, longitude=8, total_kg_h=20, interval_95_kg_h=(10, 40),
        detected=True, hot_spots=[spot(8, 20)], surveys=[],
        off_site_spots=[spot(8.004, 50)], off_site_kg_h=50,
    )  # fmt: skip
    return EmissionMap(figures, findings=findings).summary


@pytest.mark.parametrize("draw", [maps.flat_emission_map, maps.emission_scene])
def test_a_leak_off_the_site_is_in_view_and_has_no_number(draw):
    def labels(summary):
        still = StillMaker(Basemap()).still(draw(summary, Basemap()))
        return {label.text.split(" · ")[0] for label in still.labels}

    assert {"1", "Off site A"} <= labels(mapped())
    assert "2" not in labels(mapped())
    assert "Off site A" not in labels(mapped(Finding("no_wind", "unusable", "No wind.", "")))


def test_it_is_listed_apart_from_the_sites_own():
    summary = mapped()
    assert tables.hot_spots_table(summary)["No."].tolist() == ["1", "Off site A"]
    files = dict(exports.map_files(summary))
    assert len(files["hot-spots.csv"].splitlines()) == 2
    assert b"Off site A,47.0,8.004,50" in files["off-site.csv"]
    assert b"<name>Off site A</name>" in files["emission-map.kml"]
    features = json.loads(files["emission-map.geojson"])["features"]
    rates = {one["properties"]["layer"]: one["properties"]["rate_kg_h"] for one in features}
    assert (rates["hot spot"], rates["off site"]) == (20, 50)
