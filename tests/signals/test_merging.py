import numpy as np
import pandas as pd
import pytest
from flights import rate, table, upload, write

from geoflux import InputError, read_flight
from geoflux.signals.merge import resample

POSITION = ["time", "latitude", "longitude", "height_agl_m"]


@pytest.mark.parametrize("role", ["flight", "mast"])
def test_a_caution_in_a_file_reaches_the_flight_under_the_files_name(role):
    assert read_flight(upload(table())).quality.verdict == "good"
    future = table(start="2099-06-03T10:00:00Z")
    mast = upload(future[["time", "wind_speed_m_s", "wind_from_deg"]], "mast.csv")
    more = {"wind": mast, "wind_height_m": 10} if role == "mast" else {}
    flight = read_flight(upload(future), **more)
    assert flight.quality.verdict == "caution"
    assert ("future_date", f"{role}.csv") in [(one.code, one.subject) for one in flight.notes]


def test_three_logs_on_three_clocks(cli, tmp_path):
    data = table()
    gas = data[["time", "ch4_ppm"]].assign(time=data["time"] + pd.Timedelta(seconds=7))
    local = data[POSITION].assign(
        time=data["time"].dt.tz_convert("Europe/Zurich").dt.tz_localize(None)
    )
    local.to_csv(tmp_path / "autopilot.csv", index=False)
    files = [
        write(gas, tmp_path / "gas.csv"),
        tmp_path / "autopilot.csv",
        write(data.drop(columns=[*POSITION[1:], "ch4_ppm"]), tmp_path / "met.csv"),
    ]
    assert "--timezone" in cli.error("massbalance", *files)
    result = cli.json(
        "massbalance", *files, "--lag", "gas.csv=7", "--timezone", "autopilot.csv=Europe/Zurich"
    )
    assert result["screens"][0]["gases"]["ch4"]["rate_kg_h"] == pytest.approx(rate(data), rel=0.002)


def test_wind_is_averaged_as_vectors():
    start = pd.Timestamp("2025-06-23T10:00:00Z")
    gas = pd.DataFrame({"time": pd.date_range(start, periods=20, freq="1s"), "ch4_ppm": 2.0})
    wind = pd.DataFrame(
        {
            "time": pd.date_range(start + pd.Timedelta("50ms"), periods=200, freq="100ms"),
            "wind_speed_m_s": 5.0,
            "wind_from_deg": [350.0, 10.0] * 100,
        }
    )
    data = read_flight(upload(gas), upload(wind, "wind.csv")).data[1:]
    np.testing.assert_allclose(data["wind_east_m_s"], 0, atol=1e-9)
    np.testing.assert_allclose(data["wind_north_m_s"], -5 * np.cos(np.radians(10)))


def test_gaps_are_bridged_only_up_to_the_stated_length():
    seconds = np.array([0.0, 1, 2, 7, 8, 40, 41])
    at = np.array([-5.0, 4, 8, 20, 40.5, 60])
    np.testing.assert_array_equal(
        resample(seconds, seconds, at), [np.nan, 4, 8, np.nan, 40.5, np.nan]
    )
    np.testing.assert_array_equal(
        resample(seconds, seconds, at, max_gap_s=3), [np.nan, np.nan, 8, np.nan, 40.5, np.nan]
    )


def test_longitude_is_interpolated_across_the_date_line():
    found = resample(np.array([0.0, 4]), np.array([179.0, -179.0]), np.array([1.0, 3]), period=360)
    assert found == pytest.approx([179.5, -179.5])


def test_consecutive_files_are_joined():
    data = table()
    assert len(
        read_flight(upload(data[:100], "a.csv"), upload(data[100:], "b.csv")).data.dropna()
    ) == len(data)


def test_a_mast_needs_its_height():
    with pytest.raises(InputError, match="`wind_height_m`"):
        read_flight(upload(table()), wind=upload(table(), "mast.csv"))
