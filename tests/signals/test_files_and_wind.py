"""Options that belong to one file, and an anemometer that is on board without a word."""

import pandas as pd
import pytest
from anemometers import as_read_on_board
from flights import BOX, CURTAIN, table, upload, write

from geoflux import InputError, ReadOptions, read_flight
from geoflux.cli.options import Reading
from geoflux.signals.barometer import barometric_height
from geoflux.signals.files import read_tables
from geoflux.signals.settings import Corrections
from geoflux.signals.wind import find_on_board


def test_two_files_of_one_name_have_their_own_options(tmp_path):
    data = table().iloc[:20]
    files = [write(data, tmp_path / folder / "log.csv") for folder in ("gas", "track")]

    def lags(options):
        tables = read_tables(files, options)
        assert [one.name for one in tables] == list(map(str, files))
        return [(data["time"][0] - one.data["time"][0]).total_seconds() for one in tables]

    assert lags(Reading(lag_s=["7"]).for_files(files)) == [7, 0]
    assert lags(Reading(lag_s=["track/log.csv=3"]).for_files(files)) == [0, 3]
    assert lags({str(files[1]): ReadOptions(lag_s=2)}) == [0, 2]
    with pytest.raises(InputError, match="Give its folder too"):
        Reading(lag_s=["log.csv=3"]).for_files(files)


@pytest.mark.parametrize(("route", "follows"), [(BOX, True), (CURTAIN, False)])
def test_an_anemometer_on_board_is_noticed_and_the_advice_mends_it(route, follows):
    data = as_read_on_board(route, 130, follows)
    flight = read_flight(upload(data))
    assert [(one.code, one.severity) for one in flight.quality.findings] == [
        ("wind_heading", "caution")
    ]
    advised = find_on_board(flight.data).mounting_deg
    assert advised == pytest.approx(130, abs=2)
    assert f"{advised}° fits best" in flight.wind_warning
    mended = read_flight(
        upload(data), corrections=Corrections(anemometer={"mounting_deg": advised})
    )
    assert mended.data["wind_east_m_s"].median() == pytest.approx(5, abs=0.2)
    assert (
        "add the drone's heading" in read_flight(upload(data.drop(columns="yaw_deg"))).wind_warning
    )


def test_a_true_wind_raises_no_such_doubt(shared):
    real = shared / "real/new-mexico-well/processed.csv"
    for flight in (read_flight(real), read_flight(upload(table(BOX).assign(yaw_deg=20.0)))):
        assert flight.quality.verdict == "good"


def test_a_trisonica_with_a_moving_position_is_not_said_to_stand_still():
    data = table().iloc[:60].drop(columns=["wind_speed_m_s", "wind_from_deg"])
    sonic = pd.DataFrame({"S": 3.0, "D": 10.0, "U": 0.5, "V": 2.9}, index=data.index)
    notes = " ".join(read_tables([upload(data.join(sonic))])[0].assumptions)
    assert "moving position" in notes
    assert "stand still" not in notes


def test_height_from_pressure_matches_the_standard_atmosphere():
    # 1001.29 hPa and 14.35 °C at 100 m.
    assert barometric_height(1001.29, 1013.25, (15 + 14.35) / 2) == pytest.approx(100, abs=0.2)
