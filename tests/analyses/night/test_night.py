import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from nights import T0, budget, file, flights

from geoflux import ColumnSettings, InputError, night_footprints
from geoflux.analyses.night.method import terms
from geoflux.analyses.night.result import Night
from geoflux.analyses.night.views.story import night_story
from geoflux.core.repeats import mean_of_repeats
from geoflux.io.geodata.weather import read_weather


def test_the_known_night(cli, known):
    found = cli.json("night", known / "night_profiles.csv", "--t0", "2025-07-06T18:00:00Z")
    assert [flight["flux_umol_m2_s"] for flight in found["flights"][1:]] == pytest.approx(
        [12] * 3, rel=0.01
    )
    assert "legs_disagree" in [finding["code"] for finding in found["quality"]["findings"]]


def test_three_ppm_raise_kunzs_mean_by_1_3():
    night = budget(flights())
    assert night.flux_umol_m2_s == pytest.approx(11.8, abs=0.1)
    assert night.sensitivity["gas_up"] - night.flux_umol_m2_s == pytest.approx(1.3, abs=0.05)
    assert night.quality.verdict == "good"


@pytest.mark.parametrize(
    ("t0", "storage"), [("2003-09-24T18:00Z", 4.6), ("2003-09-25T18:00Z", 3.4)]
)
def test_the_cabauw_tower(cli, shared, t0, storage):
    files = sorted((shared / "real" / "cabauw").iterdir())
    end = (pd.Timestamp(t0) + pd.Timedelta(hours=11)).isoformat()
    found = cli.json(
        "night", *files, "--t0", t0, "--end", end, "--top", 207, "--inlets", "27,67,127,207"
    )
    assert found["flights"][-1]["storage_umol_m2_s"] == pytest.approx(storage, rel=0.1)


@given(st.floats(0.001, 0.2), st.floats(8, 20))
def test_methane_of_any_strength_and_depth(flux, depth):
    night = budget(flights(flux, depth, (0, 200, 400), "ch4_ppm", 2.0))
    assert (night.gas, night.flux_umol_m2_s) == ("ch4", pytest.approx(flux, rel=0.015))


def test_more_nights_do_not_shrink_the_sensors_error():
    night = budget(flights()).summarise()
    mean = mean_of_repeats([night.as_repeat()] * 9)
    assert mean.interval_95 == pytest.approx(night.interval_95_umol_m2_s, abs=0.02)
    assert mean.interval_95[1] - mean.value > 1.3


def test_air_that_only_cools_is_no_source():
    table = flights(0)
    table["temperature_c"] -= (table["time"] - T0).dt.total_seconds() / 3600
    assert budget(table).flux_umol_m2_s == pytest.approx(0, abs=1e-6)


def test_subsidence_by_its_closed_form():
    """With w = −D z, the term is D times the column's excess, which is half its final size on average."""
    z = np.arange(0, 300, 0.5)
    found = terms.subsidence(
        z, 100 * np.exp(-z / 20), np.full(len(z), 40.0), 3600, lambda _, heights: -1e-5 * heights
    )
    assert found == pytest.approx(1e-5 * 40 * 100 * 20 / 2, rel=1e-3)


def test_a_weather_file_gives_the_same_subsidence_as_a_stated_wind(tmp_path):
    levels, times = (
        np.array([1000.0, 925.0, 900.0]),
        pd.date_range("2016-07-06 12:00", periods=24, freq="h"),
    )
    heights = 8400 * np.log(945 / levels)
    omega = 0.002 * heights / 125 * 1.146 * np.exp(-heights / 10_400) * 9.80665
    values = np.broadcast_to(omega[:, None, None], (24, 3, 2, 2))
    places = {
        "valid_time": times,
        "pressure_level": levels,
        "latitude": [48, 47.75],
        "longitude": [11, 11.25],
    }
    xr.Dataset({"w": (list(places), values)}, places).to_netcdf(tmp_path / "era5.nc")
    modelled, stated = (
        budget(flights(), {"weather": tmp_path / "era5.nc"}),
        budget(flights(), vertical_wind_m_s=-0.002),
    )
    assert (
        0
        < modelled.flights[-1].subsidence_umol_m2_s
        == pytest.approx(stated.flights[-1].subsidence_umol_m2_s, rel=0.02)
    )


def test_the_real_era5_extract_is_read_and_refused_for_another_site(shared):
    path = shared / "real" / "stilt" / "Met_tac_agage_201608.nc"
    column = read_weather(path, 52.5, 1.1)
    with xr.open_dataset(path) as dataset:
        assert column.fields["u"][0, 0] in dataset["u"].to_numpy()
    with pytest.raises(InputError, match="does not cover the site"):
        read_weather(path, 47.8, 11.1)


def test_a_mast_replaces_the_foot_of_each_profile():
    times = pd.date_range(T0, periods=50, freq="10min")
    mast = pd.DataFrame({"time": times, "co2_1m": 400.0, "co2_3m": 400.0, "co2_9m": 400.0})
    night = budget(flights(), {"mast": file(mast, "mast.csv")})
    assert night.flux_umol_m2_s == pytest.approx(11.8 * np.exp(-9.25 / 20), rel=0.02)
    assert night.sensitivity["no_mast"] == pytest.approx(11.8, rel=0.01)


def test_the_start_comes_from_radiation_or_else_the_sun():
    times = pd.date_range(T0 - pd.Timedelta(hours=2), periods=20, freq="30min")
    surface = pd.DataFrame(
        {"time": times, "net_radiation_w_m2": np.maximum(140 - 40 * np.arange(20), -50)}
    )
    assert budget(flights(), {"surface": file(surface, "rn.csv")}, t0=None).t0 == T0 - pd.Timedelta(
        minutes=15
    )
    assert abs(budget(flights(), t0=None).t0 - T0) < pd.Timedelta(minutes=20)


def test_the_inversion_is_found_and_one_above_the_top_is_a_warning():
    assert budget(flights()).flights[-1].sounding.inversion_m == pytest.approx(60, abs=3)
    assert [finding.code for finding in budget(flights(warm_to=500)).quality.findings] == [
        "inversion_above_top"
    ]


def test_a_caution_in_the_profiles_reaches_the_flux_its_card_and_its_footprint():
    later, table = pd.Timedelta(days=27_028), flights(minutes=(0, 40))
    table = table.assign(time=table["time"] + later, wind_speed_m_s=1.0, wind_from_deg=90.0)
    night = budget(table, t0=T0 + later)
    (reason,) = night.records.profiles.quality.reasons
    footprints = night_footprints(night, ColumnSettings(particles=10))
    assert night.quality.reasons == footprints.quality.reasons == (reason,)
    story = night_story(result := Night(night, footprints))
    assert (story.cards[0].verdict, story.cards[0].reason) == ("caution", reason.message)
    assert (story.findings, result.summarise().quality.findings) == ((reason,), [reason])


def test_a_caution_in_a_record_beside_the_profiles_is_inherited_too():
    times = pd.date_range("2090-07-06", periods=20, freq="30min", tz="UTC")
    surface = pd.DataFrame({"time": times, "temperature_c": 14.0})
    night = budget(flights(), {"surface": file(surface, "surface.csv")})
    assert [one.subject for one in night.quality.reasons] == ["surface.csv"]


def test_a_wrong_start_is_named(cli, known):
    assert "Check --t0" in cli.error(
        "night", known / "night_profiles.csv", "--t0", "2025-08-06T18:00:00Z"
    )
