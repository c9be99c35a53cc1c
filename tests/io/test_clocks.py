"""Every way of counting time gives the same moments, or says what is odd."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from tables import CH4, ROWS, STAMPS, START, STEP, TIMES, csv, read, said

from geoflux import InputError
from geoflux.io.tables.epochs import gps_to_unix
from geoflux.io.tables.typed_times import typed_time

UNIX = START.timestamp() + STEP
OF_DAY = UNIX % 86_400
GPS = UNIX - 315_964_800 + 18
HHMMSS = TIMES.dt.strftime("%H%M%S").astype(int)
DATED = {
    "Unix µs": {"time_usec": UNIX * 1e6},
    "Unix, called GPS": {"gps_time": UNIX},
    "GPS seconds": {"GNSS time (s)": GPS},
    "GPS week": {"WN": GPS // 604_800, "TOW": GPS % 604_800},
    "GPS week in ms": {"GWk": GPS // 604_800, "GMS": GPS % 604_800 * 1e3},
    "LabVIEW": {"timestamp": UNIX + 2_082_844_800},
    "MATLAB": {"time": UNIX / 86_400 + 719_529},
    "spreadsheet": {"DateTime": UNIX / 86_400 + 25_569},
    "decimal year": {"decimal_date": 2023 + (UNIX - 1_672_531_200) / 86_400 / 365},
    "since a moment": {"time (minutes since 2023-09-21 12:00)": (OF_DAY - 43_200) / 60},
    "boot counter first": {"timestamp": 1.2e9 + 1e6 * STEP, "logged": STAMPS},
    "milliseconds first": {"time": 4e8 + 1e3 * STEP, "clock": STAMPS},
    "a clock that stands still": {"start_time": STAMPS[0], "when": STAMPS},
    "NMEA's fields": {"date": 210_923, "time": HHMMSS},
    "year first in six digits": {"DATE": 230_921, "TIME": HHMMSS},
    "unpadded": {"date": "21/9/2023", "time": [f"{t.hour}:{t.minute}:{t.second}" for t in TIMES]},
    "RTKLIB": {"GPST": (TIMES + pd.Timedelta(seconds=18)).dt.strftime("%Y/%m/%d %H:%M:%S.000")},
    "date and seconds": {"date": "2023-09-21", "time": OF_DAY},
    "fractional day": {"Year": 2023, "DOY": 264 + OF_DAY / 86_400},
    "Campbell's arrays": {"Year": 2023, "Day": 264, "Hour_Minute": HHMMSS // 100, "Seconds": HHMMSS % 100},
    "parts and a clock": {"yr": 23, "mon": 9, "day": 21, "time": TIMES.dt.strftime("%H:%M:%S")},
    "local beside UTC": {
        "local date": "2023-09-22", "UTC time": TIMES.dt.strftime("%H:%M:%S"), "UTC date": "2023-09-21",
        "local time": (TIMES + pd.Timedelta(hours=10)).dt.strftime("%H:%M:%S"),
    },
}  # fmt: skip
HELP = {"year first in six digits": {"date": "2023-09-21"}}
UNDATED = {
    "hhmmss, unnamed": {"time": HHMMSS},
    "seconds of the day": {"UTC": OF_DAY},
    "hours": {"time (h)": OF_DAY / 3600},
    "milliseconds": {"TimeMS": OF_DAY * 1e3},
    "time of the week": {"iTOW": GPS % 604_800 * 1e3},
    "day of the year": {"DOY": 264 + OF_DAY / 86_400},
    "afternoon": {"time": TIMES.dt.strftime("%I:%M:%S %p")},
}


def assert_on_time(found, expected=TIMES):
    assert len(found.data) == len(expected)
    assert (found.data["time"] - expected.reset_index(drop=True)).abs().max() < pd.Timedelta("5ms")


@pytest.mark.parametrize("kind", DATED)
def test_clocks_with_a_date(kind):
    assert_on_time(read(csv(DATED[kind] | {"ch4": CH4}, timed=False), **HELP.get(kind, {})))


@pytest.mark.parametrize("kind", UNDATED)
def test_clocks_without_one_take_the_day_from_the_name(kind):
    found = read(csv(UNDATED[kind] | {"ch4": CH4}, timed=False), "payload_2023-09-21.csv")
    assert_on_time(found)
    assert not found.date_is_sure


def test_a_count_that_could_be_gps_or_unix_time_is_settled_by_a_date_or_by_the_user():
    text = csv({"time": GPS, "ch4": CH4}, timed=False)
    assert read(text).data["time"][0].year == 2013
    assert_on_time(read(text, "20230921.csv"))
    assert_on_time(read(text, columns={"time": "time:gps"}))


@pytest.mark.parametrize(
    ("header", "counts"),
    [
        ("time", 1.3e9 + 1e6 * STEP),
        ("timestamp", 5e8 + 1e3 * STEP),
        ("millis", 7000 + 1e3 * STEP),
        ("time", 40_000.0 + STEP),
    ],
)
def test_a_counter_alone_keeps_its_pace_and_gets_no_invented_date(header, counts):
    found = read(csv({header: counts, "ch4": CH4}, timed=False))
    assert found.period == pd.Timedelta(seconds=1)
    assert "a placeholder" in said(found)


def test_fast_seconds_of_the_day_are_no_spreadsheet_dates():
    found = read(csv({"time": 43_000 + 0.02 * STEP, "ch4": CH4}, timed=False), date="2023-09-21")
    assert found.data["time"].iloc[-1] == pd.Timestamp("2023-09-21T11:56:41.78Z")


def test_a_count_in_an_unknown_unit_is_refused_with_the_way_to_name_it():
    text = csv({"time": OF_DAY / 3600, "ch4": CH4}, timed=False)
    with pytest.raises(InputError, match="time:UNIT"):
        read(text)
    assert_on_time(read(text, columns={"time": "time:h"}, date="2023-09-21"))


@pytest.mark.parametrize("rows", [2, 70])
@pytest.mark.parametrize(
    "default", ["1970-01-01T00:00:05Z", "2000-01-01T00:00:05Z", "2080-01-06T00:00:05Z", 0]
)
def test_rows_from_before_the_fix_are_left_out(default, rows):
    stamps = np.where(rows > STEP, default, STAMPS if default else UNIX)
    found = read(csv({"time": stamps, "ch4": CH4}, timed=False))
    assert_on_time(found, TIMES[rows:])
    assert found.has_note("untimed_rows")
    assert len(found.data) == len(CH4) - rows


@pytest.mark.parametrize(
    ("times", "oddity"),
    [
        (TIMES + pd.Timedelta(days=365 * 60), "future_date"),
        (START - pd.to_timedelta(STEP * 120, unit="D"), "decades_long"),
        (START + pd.to_timedelta(STEP * 10, unit="us"), "times_in_an_instant"),
        (TIMES - (START - pd.Timestamp("1980-01-06T00:00Z")), "clock_never_set"),
    ],
)
def test_an_odd_record_is_never_accepted_in_silence(times, oddity):
    found = read(csv({"time": times, "ch4": CH4}, timed=False))
    assert oddity in [one.code for one in found.quality.reasons]


def test_year_day_and_decimal_hour_run_past_the_years_end():
    found = read("Year\tDoY\tHour\tNEE\n2019\t365\t23\t1\n2019\t365\t23.5\t2\n2019\t366\t0\t3\n")
    assert found.data["time"].dt.strftime("%Y-%m-%d %H:%M").tolist() == [
        "2019-12-31 23:00", "2019-12-31 23:30", "2020-01-01 00:00",
    ]  # fmt: skip


def test_a_local_date_above_the_table_with_a_utc_clock_on_the_next_day():
    rows = "".join(f"19:30:0{i},02:30:0{i},2.0{i}\n" for i in range(5))
    found = read("Sonde log\nDate: 20 Sep 2023\nTime,UTC Time,CH4\n" + rows)
    assert found.data["time"][0] == pd.Timestamp("2023-09-21T02:30Z")


def test_a_zone_in_the_header_is_kept_whatever_is_given_for_other_files():
    text = csv({"Time (UTC)": TIMES.dt.tz_localize(None), "ch4": CH4}, timed=False)
    found = read(text, timezone="America/Santiago")
    assert_on_time(found)
    assert (found.timezone, len(found.data)) == ("America/Santiago", ROWS)


@pytest.mark.parametrize(
    ("day", "leaps"),
    [("1999-08-22", 13), ("2015-03-10", 16), ("2016-12-31", 17), ("2017-01-02", 18)],
)
def test_gps_time_is_ahead_by_the_leap_seconds_of_its_day(day, leaps):
    unix = pd.Timestamp(day).timestamp()
    assert gps_to_unix(unix - 315_964_800 + leaps) == unix


@pytest.mark.parametrize(
    ("typed", "zone", "utc"),
    [
        (dt.datetime(2023, 9, 21, 18), "Europe/Berlin", "2023-09-21T16:00Z"),
        (dt.datetime(2023, 9, 21, 18), None, "2023-09-21T18:00Z"),
        (dt.datetime(2023, 9, 21, 18, tzinfo=dt.UTC), "Europe/Berlin", "2023-09-21T18:00Z"),
        (dt.time(2, 5), "+10:00", "2023-09-21T16:05Z"),
        (dt.time(23, 55), "+08:00", "2023-09-21T15:55Z"),
    ],
)
def test_a_typed_time_is_on_the_records_stated_clock(typed, zone, utc):
    assert typed_time(typed, zone, START) == pd.Timestamp(utc)


def test_a_typed_time_that_comes_twice_is_refused():
    with pytest.raises(InputError, match="clocks change"):
        typed_time(dt.datetime(2023, 10, 29, 2, 30), "Europe/Berlin")
