import numpy as np
import pandas as pd
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from geoflux import InputError, ResidenceSettings, read_enrichment, residence_times
from geoflux.analyses.residence.method.distribution import (
    InverseGamma,
    fit_alpha,
    fit_freely,
    gerken,
)
from geoflux.analyses.residence.method.periods import held_mass_g
from geoflux.analyses.residence.views.campaign import VIEWS
from geoflux.analyses.residence.views.story import residence_story
from geoflux.io import unpack
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.unpack import Upload


def record(days=3, step="1min", start="2020-08-01"):
    """On from 06 to 19, with τ = 68.37 s."""
    times = pd.date_range(
        start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step, inclusive="left"
    )
    running = (times.hour >= 6) & (times.hour < 19)
    values = {
        "co2_elevated_ppm": 400.0 + 150 * running,
        "co2_ambient_ppm": 400.0,
        "co2_flow_g_s": 100.0 * running,
    }
    return pd.DataFrame(
        values | {"temperature_c": 15.0, "pressure_hpa": 1000.0}, times.rename("time")
    )


def file(table, name="array.csv"):
    return Upload(name, table.to_csv().encode())


def times(*files, volumes=24_815, mast=None, **settings):
    return residence_times(
        read_enrichment(*files, mast=mast),
        volumes,
        ResidenceSettings(canopy_height_m=25, **settings),
    )


def test_the_known_record(cli, known):
    found = cli.json(
        "residence",
        known / "enrichment.csv",
        "--volume",
        24_815,
        "--canopy-height",
        25,
        "--wind-percentile",
        100,
    )
    assert found["median_s"] == pytest.approx(66.8, rel=0.005)
    assert found["inverse_gamma"]["alpha"] == pytest.approx(1.6, abs=0.1)
    assert found["ustar_exponent"] == pytest.approx(-1, abs=0.1)
    calm = cli.json(
        "residence", known / "enrichment.csv", "--volume", 24_815, "--canopy-height", 25
    )
    assert calm["count"] == pytest.approx(found["count"] / 2, abs=8)


def test_bannisters_check_values():
    assert held_mass_g(24_815, 150, 1000, 15) == pytest.approx(6837, abs=1)
    assert InverseGamma(1.6, 78).mean_s == pytest.approx(130)
    assert InverseGamma(1.6, 78).share_above(300) == pytest.approx(0.069, abs=5e-4)
    assert InverseGamma(1.8, 54).mean_s == pytest.approx(68, abs=0.6)


@given(st.floats(0.5, 4), st.floats(10, 300))
def test_the_distribution_against_scipy(alpha, beta):
    ours, theirs, tau = (
        InverseGamma(alpha, beta),
        stats.invgamma(alpha, scale=beta),
        np.geomspace(5, 5000, 9),
    )
    np.testing.assert_allclose(ours.density(tau), theirs.pdf(tau))
    assert ours.quantile_s(0.8) == pytest.approx(theirs.ppf(0.8))
    assert ours.escaping(600) == pytest.approx(
        np.exp(-theirs.ppf((np.arange(20_000) + 0.5) / 20_000) / 600).mean(), abs=1e-4
    )


def test_the_fits_against_scipy():
    tau = stats.invgamma(1.6, scale=78).rvs(3000, random_state=1)
    alpha, _, beta = stats.invgamma.fit(tau, floc=0)
    assert (fit_freely(tau).alpha, fit_freely(tau).beta_s) == pytest.approx((alpha, beta), rel=1e-3)
    assert fit_alpha(tau, np.full(3000, 78.0)) == pytest.approx(
        stats.invgamma.fit(tau, floc=0, fscale=78)[0], rel=1e-3
    )


@pytest.mark.parametrize("shape", [-0.5, 0, 1.5])
def test_gerkens_diffusivity_by_integrating_its_profile(shape):
    z = (np.arange(10_000) + 0.5) / 10_000
    sigma = 0.9 * (np.expm1(shape * z) / np.expm1(shape) if shape else z)
    diffusivity = (
        0.66 * (1 - np.exp(-4.86 * 0.6)) / (1 - np.exp(-4.86)) * np.mean(sigma**2) * 0.3 * 25
    )
    assert gerken(25, 0.3, 0.6, shape).beta_s == pytest.approx(10**2 / (4 * diffusivity), rel=1e-4)


def test_each_filter_counts_what_it_drops():
    table, flow = record(8), "co2_flow_g_s"
    table.loc["2020-08-02 09:00":"2020-08-02 11:29", flow] = 0
    table.loc["2020-08-03 09:00":"2020-08-03 09:29", flow] = 0  # one restart is allowed
    for hour in (9, 14):
        table.loc[f"2020-08-04 {hour}:00" : f"2020-08-04 {hour}:29", flow] = 0
    table.loc["2020-08-05 15:00":"2020-08-05 23:00", flow] = 0  # never came back
    table.loc["2020-08-06 12:00":"2020-08-06 12:04", "co2_elevated_ppm"] = 1500
    table.loc["2020-08-07 12:00":"2020-08-07 12:09", "co2_ambient_ppm"] = np.nan
    table = table.drop(
        table["2020-08-08 08:00":"2020-08-08 11:59"].index
    )  # a gap in the log is no stop
    found = times(file(table))
    assert list(found.dropped.values()) == [2, 8 * 132 + 30 + 6 + 12 + 48, 126 + 108, 144, 1, 0]
    assert found.summary["median_s"] == pytest.approx(68.37, abs=0.01)
    lenient = times(file(table), longest_stop_h=5, most_restarts=2, outlier_sigmas=100)
    assert len(lenient.records) - len(found.records) == 126 + 108 + 144 + 1


@pytest.mark.parametrize("hours_ahead", [0, 11])
def test_planted_venting_is_found_and_near_misses_are_not(hours_ahead):
    table = record(5)
    bumps = {1: (30, 3, 15), 2: (30, 2, 60), 3: (30, 10, 14), 4: (8, 9, 40), 5: (70, 12, 35)}
    for day, (after, minutes, size) in bumps.items():
        start = pd.Timestamp(2020, 8, day, 19) + pd.Timedelta(minutes=after)
        table.loc[start : start + pd.Timedelta(minutes=minutes - 1), "co2_elevated_ppm"] += size
    table.index -= pd.Timedelta(hours=hours_ahead)
    venting = times(file(table)).venting
    assert [(event.after_min, event.duration_min, event.peak_ppm) for event in venting.events] == [
        bumps[1],
        bumps[5],
    ]
    assert (venting.evenings, venting.decay["mean"][30]) == (5, pytest.approx((15 + 60 + 14) / 5))


def test_raw_records_of_several_arrays_with_a_mast_apart(monkeypatch):
    monkeypatch.setattr(unpack, "BLOCK_BYTES", 500_000)
    raw = record(1, "2s")
    both = pd.concat(
        [raw.assign(array="north"), raw.assign(array="south", co2_flow_g_s=raw["co2_flow_g_s"] / 2)]
    ).sort_index()
    clock = pd.date_range("2020-08-01", periods=48, freq="30min", name="time")
    mast = pd.DataFrame(
        {
            "ustar": 0.3,
            "obukhov_length_m": np.where(clock.hour < 12, -5, 5),
            "wind_speed": 2.0,
            "wind_dir": 359.0,
        },
        clock,
    )
    found = times(
        file(both), volumes={"north": 24_815, "south": 24_815}, mast=file(mast, "mast.csv")
    )
    assert {name: round(group["median_s"], 1) for name, group in found.groups["array"].items()} == {
        "north": 68.4,
        "south": 136.7,
    }
    assert {name: group["count"] for name, group in found.groups["stability"].items()} == {
        "stable": 168,
        "unstable": 144,
    }
    assert found.tests[0]["p"] < 1e-6
    assert [sector["from_deg"] for sector in found.sectors["north"]] == [0]


def test_files_of_the_same_times_are_arrays_and_later_ones_continue():
    first, second = file(record(), "a.csv"), file(record(), "b.csv")
    assert list(times(first, second).groups["array"]) == ["a", "b"]
    assert list(times(first, file(record(start="2020-04-01"), "b.csv")).groups["leaf"]) == [
        "leaf-off",
        "leaf-on",
    ]
    with pytest.raises(InputError, match=r"arrays \(a, b\) needs a volume"):
        times(first, second, volumes={"a": 1})


def test_a_caution_in_a_file_stands_beside_the_median():
    assert times(file(record())).quality.verdict == "good"
    found = times(file(record(start="2090-08-01")))
    (reason,) = found.quality.reasons
    assert (reason.code, reason.subject) == ("future_date", "array.csv")
    for card in (residence_story(found, {}).cards[0], *VIEWS.cards(found.summarise())):
        assert (card.value, card.verdict, card.reason) == ("68", "caution", reason.message)


def test_missing_columns_and_an_idle_array_are_named():
    with pytest.raises(InputError, match=r"`columns.co2_flow`"):
        times(file(record().drop(columns="co2_flow_g_s")))
    with pytest.raises(InputError, match="flow under 1 g/s: 864"):
        times(file(record().assign(co2_flow_g_s=0.0)))


def test_the_map_keeps_the_rasters_grid_and_says_what_it_is(cli, tmp_path):
    heights = np.array([[25, 0], [10, 255]], np.uint8)
    (tmp_path / "canopy.tif").write_bytes(
        geotiff_bytes(heights, "EPSG:27700", (10, 0, 379_000, 0, -10, 322_000), "")
    )
    cli.text(
        "residence-map",
        tmp_path / "canopy.tif",
        "--ustar",
        0.3,
        "--quantile",
        0.9,
        "--out",
        tmp_path / "map.tif",
    )
    with rasterio.open(tmp_path / "map.tif") as image:
        expected = stats.invgamma(1.6).ppf(0.9) * np.array([[25, np.nan], [10, np.nan]]) / 0.3
        np.testing.assert_allclose(image.read(1), expected, rtol=1e-5)
        assert (image.crs.to_epsg(), image.bounds.left) == (27700, 379_000)
        assert "parameterisation" in image.tags()["TIFFTAG_IMAGEDESCRIPTION"]
