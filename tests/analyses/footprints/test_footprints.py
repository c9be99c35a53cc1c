import numpy as np
import pandas as pd
import pytest
import rasterio.warp
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid

from geoflux import (
    FootprintSettings,
    InputError,
    LandCoverFile,
    ReadOptions,
    Tower,
    read_table,
    tower_footprint,
)
from geoflux.analyses.footprints.simulation import simulate_tower
from geoflux.analyses.footprints.views.story import tower_story
from geoflux.core.quality import Finding
from geoflux.core.sun import season, solar_elevation_deg
from geoflux.dispersion.footprint_models import FFP, KormannMeixner
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.tables.table import Table

RECORD = {
    "time": pd.Timestamp("2025-06-23T12:00Z"), "wind_speed_m_s": 4.0, "wind_from_deg": 30.0,
    "friction_velocity_m_s": 0.4,
    "obukhov_length_m": -50.0, "sigma_v_m_s": 0.8, "boundary_layer_height_m": 1000.0,
}  # fmt: skip
TOWER = Tower(latitude=47, longitude=8, height_m=10)


def records(*changes):
    return pd.DataFrame([RECORD | change for change in changes or [{}]])


def footprint_of(data, tower=TOWER, **settings):
    extras = {name: settings.pop(name, None) for name in ("landcover", "boundary")}
    return tower_footprint(
        Table("t", "", data, {}, (), ()), tower, FootprintSettings(**settings), **extras
    )


@pytest.mark.parametrize(
    "row",
    [
        (20, 0.1, None, 2000, -100, 0.6, 0.4, 84.08, 7.450e-5, 18_754, 117_133),
        (10, 0.1, None, 1000, -1e6, 0.9, 0.5, 40.48, 3.224e-4, 4_334, 27_067),
        (10, 0.1, None, 200, 50, 0.4, 0.2, 51.89, 1.245e-4, 11_223, 70_093),
        (3, None, 3.5, 1200, -30, 0.8, 0.35, 10.47, 2.618e-3, 534, 3_333),
    ],
)
def test_ffp_reference_table(row):
    height, roughness, *inputs = row[:7]
    names = (
        "wind_speed_m_s",
        "boundary_layer_height_m",
        "obukhov_length_m",
        "sigma_v_m_s",
        "friction_velocity_m_s",
    )
    data = records(dict(zip(names, inputs, strict=True)))
    found = footprint_of(
        data,
        TOWER.changed(height_m=height),
        roughness_m=roughness,
        extent_m=14 * row[7],
        cell_m=row[7] / 30,
    )
    summary, top = found.to_dict(), float(found.footprint.to_dataset()["footprint"].max())
    areas = summary["source_area_m2"]
    assert (summary["peak_distance_m"], top, areas["50"], areas["80"]) == pytest.approx(
        row[7:], rel=0.005
    )


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ((4, 0.4, -50), (76.93, 163.82, 388.17)),
        ((5.6, 0.5, 1e6), (92.10, 265.75, 825.54)),
        ((2.75, 0.2, 50), (112.67, 447.38, 1879.92)),
    ],
)
def test_kormann_meixner_reference_table(inputs, expected):
    names = ("wind_speed_m_s", "friction_velocity_m_s", "obukhov_length_m")
    model, upwind = (
        KormannMeixner.of(records(dict(zip(names, inputs, strict=True))), 10),
        np.arange(0.1, 2500, 0.1),
    )
    held = cumulative_trapezoid(np.exp(model.log_along(upwind)[0]), upwind, initial=0)
    assert (model.peak_m[0], *np.interp([0.5, 0.8], held, upwind)) == pytest.approx(
        expected, rel=0.005
    )


def test_eddypros_peak_distance_is_reproduced(shared):
    (path,) = (shared / "real/towers").glob("eddypro*")
    found = tower_footprint(
        read_table(path),
        Tower(latitude=48.844243, longitude=1.95192, height_m=1.9531),
        FootprintSettings(model="km"),
    )
    theirs = pd.read_csv(path, skiprows=[0, 2])["x_peak"]
    assert len(found.records) == 144
    np.testing.assert_allclose(found.records["peak_distance_m"], theirs, rtol=0.005)


@pytest.mark.parametrize("model", ["ffp", "km"])
def test_the_polar_sum_matches_the_formula_on_the_grid(model):
    data = simulate_tower(
        TOWER, pd.Series(pd.date_range("2025-06-01", periods=130, freq="3h", tz="UTC")), 0
    )
    found = footprint_of(data, model=model, extent_m=500, cell_m=5)
    grid, used = found.footprint.grid, found.records
    formula, direct = (FFP if model == "ffp" else KormannMeixner).of(used, 10), 0
    for row, angle in enumerate(np.radians(used["wind_from_deg"])):
        east, north = (axis.ravel() for axis in np.meshgrid(grid.easting, grid.northing))
        x, y = (
            np.maximum(east * np.sin(angle) + north * np.cos(angle), 1e-6),
            east * np.cos(angle) - north * np.sin(angle),
        )
        one = formula.rows(slice(row, row + 1))
        direct += np.exp(one.log_along(x) - y**2 / 2 / one.sigma_y(x) ** 2) / (
            np.sqrt(2 * np.pi) * one.sigma_y(x)
        )
    assert np.abs(found.footprint.shares.ravel() / 25 - direct[0] / len(used)).sum() * 25 < 0.005


@given(st.floats(0, 360), st.sampled_from([2, 10, 50]), st.sampled_from([-20, -500, 30]))
def test_a_coarse_grid_holds_as_much_as_the_record_says(direction, cell, length):
    found = footprint_of(
        records({"wind_from_deg": direction, "obukhov_length_m": length}), extent_m=300, cell_m=cell
    )
    assert found.footprint.captured == pytest.approx(
        found.records["captured_fraction"][0], abs=0.015
    )
    assert 0.5 < found.footprint.captured < 1


@pytest.mark.parametrize("place", [(52.0, 5.0), (-34.0, -58.0)])
@pytest.mark.parametrize("direction", [45, 135, 225, 315])
def test_the_footprint_lies_upwind_on_the_map_and_in_the_export(cli, tmp_path, place, direction):
    latitude, longitude = place
    east, north = np.sign([np.sin(np.radians(direction)), np.cos(np.radians(direction))])
    axis = np.arange(200) - 99.5
    classes = np.where((axis * east > 0) & (-axis[:, None] * north > 0), 1, 2).astype(np.uint8)
    (tmp_path / "map.tif").write_bytes(
        geotiff_bytes(
            classes, "EPSG:4326", (2e-4, 0, longitude - 0.02, 0, -2e-4, latitude + 0.02), ""
        )
    )
    records({"wind_from_deg": direction}).to_csv(tmp_path / "tower.csv", index=False)
    where = ("--lat", latitude, "--lon", longitude, "--height", 10, "--extent", 600, "--cell", 6)
    result = cli.json(
        "footprint",
        tmp_path / "tower.csv",
        *where,
        "--landcover",
        tmp_path / "map.tif",
        "--out",
        tmp_path,
    )
    assert result["landcover"]["1"] > 0.9
    with (
        rasterio.open(tmp_path / "footprint.tif") as image,
        xr.open_dataset(tmp_path / "footprint.nc") as dataset,
    ):
        values = image.read(1)
        x, y = image.xy(*np.unravel_index(values.argmax(), values.shape))
        (peak_longitude,), (peak_latitude,) = rasterio.warp.transform(image.crs, 4326, [x], [y])
        np.testing.assert_array_equal(dataset["footprint"], values)
    assert np.sign([peak_longitude - longitude, peak_latitude - latitude]).tolist() == [east, north]
    assert values.sum() * 36 == pytest.approx(result["captured_fraction"], rel=1e-4)


def test_alaska_shares_match_the_authors(shared):
    folder = shared / "real/alaska-tower"
    table = read_table(
        folder / "eddy_cov_C_fluxes_nofilter_YKD.csv", ReadOptions(timezone="-09:00")
    )
    found = tower_footprint(
        table,
        Tower(latitude=61.2548, longitude=-163.258972, height_m=2.5),
        FootprintSettings(model="km", extent_m=400, cell_m=2, least_friction_m_s=0.2),
        landcover=LandCoverFile(folder / "landcover_footprint_extent.tif", folder / "legend.csv"),
    )
    ours = found.record_shares.set_axis(found.records["time"])[
        found.records["obukhov_length_m"].abs().to_numpy() > 30
    ]
    theirs = pd.read_csv(
        folder / "eddy_cov_C_fluxes_YKD_simplemap_footprints.csv", index_col=0, parse_dates=True
    )
    both = ours.join(theirs, how="inner").dropna(subset="tundra_ZM")
    assert len(both) > 5000
    for name, column in {
        "tundra": "tundra_ZM",
        "fen": "fen1_ZM",
        "degraded": "degraded_ZM",
        "water": "water_ZM",
    }.items():
        print(name, both[name].corr(both[column]), (both[name] - both[column]).abs().mean())
        assert both[name].corr(both[column]) >= 0.95
        assert (both[name] - both[column]).abs().mean() <= 0.02


def test_invalid_records_are_counted_and_missing_inputs_estimated():
    data = records(
        {},
        {"friction_velocity_m_s": 0.05},
        {"wind_from_deg": np.nan},
        {"obukhov_length_m": -0.1},
        {"sigma_v_m_s": np.nan},
    )
    found = footprint_of(data.drop(columns="boundary_layer_height_m"))
    assert (len(found.records), sorted(found.rejected.values())) == (2, [1, 1, 1])
    assert np.isfinite(found.footprint.shares).all()
    assert [note.subject for note in found.notes if note.code == "estimated_input"] == [
        "boundary_layer_height_m",
        "sigma_v_m_s",
    ]
    assert found.quality.verdict == "good"
    with pytest.raises(InputError, match=r"u\* of 0.1 m/s or less: 1"):
        footprint_of(records({"friction_velocity_m_s": 0.05}))


def test_ameriflux_and_fluxnet_files(cli, shared, tmp_path):
    where = ("--lat", 41.628495, "--lon", -83.347086, "--height", 1.99, "--model", "km")
    result = cli.json("footprint", shared / "real/towers/AMF_US-CRT_BASE_HH_2-5.csv", *where)
    assert (result["records_used"], result["records_rejected"]) == (53, 43)
    (tmp_path / "flx.csv").write_text(
        "TIMESTAMP_START,TIMESTAMP_END,TA_F,TA_F_QC,PA_F,P_F,WS_F,WD,USTAR,H_F_MDS,NEE_VUT_REF\n"
        "202506231200,202506231230,15,0,101.325,0,3,200,0.4,100,-12\n"
    )
    cli.json("footprint", tmp_path / "flx.csv", *where, "--out", tmp_path)
    record = pd.read_csv(tmp_path / "records.csv").iloc[0]
    assert record["obukhov_length_m"] == pytest.approx(
        -288.15 * 0.064 * 1.225 * 1005 / (0.4 * 9.81 * 100), rel=2e-3
    )
    assert record["co2_flux_umol_m2_s"] == -12


@pytest.mark.parametrize(
    "filters",
    [
        {"time_of_day": "night"},
        {"season": "winter"},
        {"stability": "stable"},
        {"sector_deg": (340, 10)},
        {"start": "2025-07-01"},
    ],
)
def test_each_filter_keeps_only_its_records(filters):
    other = {
        "time": pd.Timestamp("2025-12-23T23:00Z"),
        "obukhov_length_m": 40.0,
        "wind_from_deg": 355.0,
    }
    assert footprint_of(records({}, other), **filters).records["wind_from_deg"].tolist() == [355]


def test_boundary_filter_and_weighting_by_flux():
    north = LocalPlane(47, 8).shape_to_degrees(shapely.box(-5000, 0, 5000, 5000))
    data = records(
        {"wind_from_deg": 0.0, "co2_flux_umol_m2_s": -9},
        {"wind_from_deg": 180.0, "co2_flux_umol_m2_s": 3},
    )
    even, weighted, filtered = (
        footprint_of(data, boundary=north, **more)
        for more in ({}, {"weight_by_flux": True}, {"least_inside": 0.7})
    )
    shares = [
        found.inside_boundary / found.footprint.captured for found in (even, weighted, filtered)
    ]
    assert shares == pytest.approx([0.5, 0.75, 1], abs=0.005)
    assert filtered.filtered == {"too little inside the boundary": 1}


def test_a_caution_in_the_file_stands_beside_the_source_area(cli, tmp_path):
    records({"time": pd.Timestamp("2090-06-23T12:00Z")}).to_csv(
        path := tmp_path / "t.csv", index=False
    )
    found = tower_footprint(read_table(path), TOWER)
    (reason,) = found.summarise().quality.restored().reasons
    card = tower_story(found).cards[0]
    assert (reason.code, card.verdict, card.reason) == ("future_date", "caution", reason.message)
    printed = cli.text("footprint", path, "--lat", 47, "--lon", 8, "--height", 10)
    assert str(card) in printed.splitlines()[1]


def test_an_unusable_record_gets_no_number():
    table = Table("t", "", records(), {}, (), (Finding("broken", "unusable", "Broken.", ""),))
    story = tower_story(tower_footprint(table, TOWER))
    assert [card.value for card in story.cards] == ["No figure"]
    assert not any(map(str.isdigit, story.answer))


def test_sun_and_seasons():
    # At Greenwich on the June solstice the noon sun stands at 90° − 51.48° + 23.44°.
    noon = pd.Timestamp("2025-06-21T12:02Z").timestamp()
    assert solar_elevation_deg(np.array(noon), 51.48, 0) == pytest.approx(61.96, abs=0.03)
    assert season([12, 4, 7], -30).tolist() == ["summer", "autumn", "winter"]
