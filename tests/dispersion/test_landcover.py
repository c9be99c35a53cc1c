import socket
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio.warp
import shapely
from browsing import free_port, wait_until
from pages import labelled, opened, text_of
from scipy import stats

from geoflux import InputError, LandCoverFile, open_campaign
from geoflux.analyses.footprints.method.class_fluxes import class_fluxes
from geoflux.analyses.footprints.sample import CLASS_FLUXES
from geoflux.core.quality import Notes
from geoflux.core.resources import SAMPLES
from geoflux.dispersion.landcover import read_landcover
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata import legends
from geoflux.io.geodata.worldcover import fetch_worldcover

WORLDCOVER = "ESA_WorldCover_10m_2021_v200_N00E006_Map.tif"


def cover_at(path, latitude, longitude, **more):
    return read_landcover(
        LandCoverFile(path, **more),
        GroundGrid.reaching(LocalPlane(latitude, longitude), 500, 5),
        Notes(),
    )


@pytest.mark.parametrize(
    ("name", "legend", "place"),
    [
        (WORLDCOVER, "worldcover", (0.30, 6.65)),
        ("U2018_CLC2018_V2020_20u1_FR_GLP.tif", "corine", (16.17, -61.66)),
        ("nlcd2011.tif", "nlcd", (37.32, -113.04)),
    ],
)
def test_real_maps_in_their_own_projections(shared, name, legend, place):
    path = shared / "real/rasters" / name
    cover = cover_at(path, *place)
    with rasterio.open(path) as source:
        (code,) = next(
            source.sample(
                zip(*rasterio.warp.transform(4326, source.crs, [place[1]], [place[0]]), strict=True)
            )
        )
    middle = cover.grid.size // 2
    assert (
        cover.names[cover.classes[middle, middle]]
        == legends.read_legend(shared / f"legends/{legend}.csv")[code][0]
    )


@pytest.mark.parametrize("name", legends.BUILT_IN)
def test_built_in_legends_have_the_published_codes_and_colours(shared, name):
    published = legends.read_legend(shared / f"legends/{name}.csv")
    assert {code: colour for code, (_, colour) in legends.BUILT_IN[name].items()} == {
        c: v[1] for c, v in published.items()
    }


def test_polygons_in_another_projection_and_maps_that_do_not_fit(shared, tmp_path):
    halves = [
        shapely.box(7.9, 46.9, 8, 47.1).segmentize(0.001),
        shapely.box(8, 47, 8.1, 47.1).segmentize(0.001),
    ]
    geopandas.GeoDataFrame({"Code_18": ["312", "231"]}, geometry=halves, crs=4326).to_crs(
        3035
    ).to_file(tmp_path / "clc2018.gpkg")
    cover = cover_at(tmp_path / "clc2018.gpkg", 47, 8)
    shares = dict(
        zip(cover.names, np.bincount(cover.classes.ravel()) / cover.classes.size, strict=True)
    )
    assert shares == pytest.approx(
        {"Coniferous forest": 0.5, "Pastures": 0.25, "Not mapped": 0.25}, abs=0.01
    )
    with pytest.raises(InputError, match="does not cover"):
        cover_at(tmp_path / "clc2018.gpkg", 10, 10)
    with pytest.raises(InputError, match="does not cover"):
        cover_at(shared / "real/rasters/nlcd2011.tif", 36, -113)


def test_regression_against_scipy_and_its_warning():
    rng = np.random.default_rng(0)
    wet = rng.random(200)
    flux = 2 + 6 * wet + rng.normal(0, 1, 200)
    found = class_fluxes("ch4", pd.DataFrame({"dry": 1 - wet, "wet": wet}), flux, np.zeros(200))
    line = stats.linregress(wet, flux)
    half = stats.t.ppf(0.975, 198) * line.intercept_stderr
    assert found.fluxes["dry"] == pytest.approx(
        (line.intercept, line.intercept - half, line.intercept + half)
    )
    assert not found.warnings
    twins = class_fluxes(
        "ch4",
        pd.DataFrame({"dry": 1 - wet, "reed": wet / 2, "pool": wet / 2}),
        flux,
        np.arange(200) // 10,
    )
    assert "reed and pool cannot be told apart" in twins.warnings[0]


def test_the_samples_class_fluxes_are_recovered():
    campaign = open_campaign(SAMPLES / "peat-meadow")
    fluxes = campaign.config.towers[0].run(campaign).class_fluxes.fluxes
    assert {name: values[0] for name, values in fluxes.items()} == pytest.approx(
        CLASS_FLUXES, abs=0.02
    )


@pytest.fixture
def mirror(shared, tmp_path, monkeypatch):
    port, log = free_port(), tmp_path / "sent"
    server = subprocess.Popen(
        [
            sys.executable,
            Path(__file__).parents[1] / "support" / "range_server.py",
            shared / "real/rasters",
            str(port),
            log,
        ]
    )

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    monkeypatch.setenv("GEOFLUX_WORLDCOVER_URL", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    wait_until(listening, "the mirror")
    yield log
    server.kill()
    server.wait()


def test_only_the_window_is_fetched(shared, mirror):
    path = shared / "real/rasters" / WORLDCOVER
    # It straddles the equator, south of which the mirror has no tile.
    with (
        rasterio.MemoryFile(fetch_worldcover(0.005, 6.52, 2000)) as file,
        file.open() as ours,
        rasterio.open(path) as whole,
    ):
        window = (
            rasterio.windows.from_bounds(*ours.bounds, whole.transform)
            .round_offsets()
            .round_lengths()
        )
        np.testing.assert_array_equal(ours.read(1), whole.read(1, window=window, boundless=True))
        assert {0, 10, 80} <= set(np.unique(ours.read(1)))
    assert sum(map(int, mirror.read_text().split())) < path.stat().st_size / 5


def test_a_wide_window_comes_in_coarser_pixels(shared, mirror):
    places = [(6.6, 0.25), (6.9, 0.3)]  # forest, and sea
    with (
        rasterio.MemoryFile(fetch_worldcover(0.3, 6.65, 30_000)) as file,
        file.open() as ours,
        rasterio.open(shared / "real/rasters" / WORLDCOVER) as whole,
    ):
        assert ours.res[0] == pytest.approx(2 * whole.res[0])
        np.testing.assert_array_equal(list(ours.sample(places)), list(whole.sample(places)))


def test_the_button_keeps_land_cover_in_the_campaign(mirror, tmp_path, monkeypatch):
    (tmp_path / "tower.csv").write_bytes(
        (SAMPLES / "peat-meadow/data/tower.csv").read_bytes()[:20_000]
    )
    (tmp_path / "campaign.toml").write_text(
        "format = 1\n[site]\nname = 'Island'\n"
        "[[towers]]\nid = 't'\nlatitude = 0.25\nlongitude = 6.6\nheight_m = 5\nfiles = [{ path = 'tower.csv' }]"
    )
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))
    app = opened("footprints")
    with monkeypatch.context() as offline:
        offline.setenv("GEOFLUX_WORLDCOVER_URL", f"http://127.0.0.1:{free_port()}")
        labelled(app.button, "Get land cover for this site").click().run()
    assert "could not be reached" in app.warning[0].value
    assert "of the tower" in text_of(app)
    assert "tree cover" in text_of(
        labelled(app.button, "Get land cover for this site").click().run()
    )
    assert open_campaign(tmp_path).config.site.landcover == "data/worldcover.tif"
