"""A day's files fall into flights and surveys."""

import pandas as pd
import pytest
from flights import BOX, table, upload
from hypothesis import given
from hypothesis import strategies as st

from geoflux.campaign.sorting import flies_a_wall, likely_role, name_after, rivals, sort_files
from geoflux.core.resources import SAMPLES
from geoflux.io.tables.table import read_table

FLIGHT = table(BOX)
TRACK, WIND = ["latitude", "longitude", "height_agl_m"], ["wind_speed_m_s", "wind_from_deg"]


def log(name, columns, *hours, north_deg=0.0):
    """Some columns of the flight, flown at each of the hours."""
    parts = [FLIGHT.assign(time=FLIGHT["time"] + pd.Timedelta(hours=hour)) for hour in hours]
    data = pd.concat(parts).assign(latitude=lambda rows: rows["latitude"] + north_deg)
    return read_table(upload(data[["time", *columns]], f"{name}.csv"))


def sorted_names(tables):
    roles = [likely_role(one, tables) for one in tables]
    return [{name_after(tables[n].name) for n in group} for group in sort_files(tables, roles)]


DAY = [
    *(log(f"gps-{hour}", TRACK, hour) for hour in (0, 1, 2)),
    *(log(f"gas-{hour}", ["ch4_ppm"], hour) for hour in (0, 1, 2)),
    log("mast", WIND, 0, 1, 2),
    log("yesterday", WIND, -24),
]


@given(st.permutations(DAY))
def test_instruments_join_their_flight_and_share_the_mast_in_any_order(tables):
    assert sorted_names(tables) == [{f"gps-{n}", f"gas-{n}", "mast"} for n in (0, 1, 2)]


def test_boxes_at_the_same_time_are_separate_flights():
    boxes = [log(name, [*TRACK, *WIND, "ch4_ppm"], 0) for name in "abc"]
    assert sorted_names(boxes) == [{"a"}, {"b"}, {"c"}]
    assert [one.name for one in rivals(boxes)] == ["a.csv", "b.csv"]
    parts = [
        log(f"{kind}-{n}", columns, 0)
        for kind, columns in (("gps", TRACK), ("gas", ["ch4_ppm"]))
        for n in "xy"
    ]
    assert sorted_names(parts) == [{"gps-x", "gas-x"}, {"gps-y", "gas-y"}]


def test_two_receivers_are_one_flight_only_if_their_tracks_agree():
    analyser = log("analyser", [*TRACK, "ch4_ppm"], 0)
    assert len(sorted_names([analyser, log("pilot", TRACK, 0, north_deg=2e-5)])) == 1
    assert len(sorted_names([analyser, log("other", TRACK, 0, north_deg=0.01)])) == 2


def test_an_analyser_that_ran_all_day_serves_each_flight():
    tables = [log("one", TRACK, 0), log("two", TRACK, 1), log("gas", ["ch4_ppm"], 0, 1)]
    assert sorted_names(tables) == [{"one", "gas"}, {"two", "gas"}]


def test_a_mast_that_logs_its_place_is_no_flight():
    standing = FLIGHT[["time", *WIND]].assign(latitude=47.0, longitude=8.0)
    tables = [log("box", [*TRACK, "ch4_ppm"], 0), read_table(upload(standing, "station.csv"))]
    assert [likely_role(one, tables) for one in tables] == ["flight", "mast"]


def test_walls_are_told_from_surveys():
    for path in (SAMPLES / "landfill" / "data").glob("*-04-10*"):
        assert flies_a_wall([read_table(path)]) == path.name.startswith("box")
    assert flies_a_wall([read_table(upload(table()))])


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("box 1.csv.gz", "box 1"),
        ("2025.06.03.TXT", "2025.06.03"),
        ("log.2", "log.2"),
        (".csv", ".csv"),
    ],
)
def test_a_name_loses_only_the_files_endings(file, name):
    assert name_after(file) == name
