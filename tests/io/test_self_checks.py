"""A reading held against itself, the questions that stay open, and what is listed as dropped."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from tables import (
    CH4,
    HEIGHT,
    LATITUDE,
    LONGITUDE,
    PRESSURE,
    START,
    STEP,
    TIMES,
    WIND,
    csv,
    read,
    read_columns,
)  # fmt: skip

from geoflux import InputError, ReadOptions, read_flight, read_table
from geoflux.core.quality import Notes
from geoflux.io.geodata.features import check_outline, read_features
from geoflux.io.geodata.site_features import read_site_features
from geoflux.io.tables.positions import position_question
from geoflux.io.unpack import Upload

TRACK = {"lat": LATITUDE, "lon": LONGITUDE, "CH4_ppm": CH4}
POLAR = {"WS (m/s)": WIND, "WD": 200.0}
LOCAL = (TIMES + pd.Timedelta(hours=2)).dt.strftime("%Y-%m-%d %H:%M:%S")
UNIX = START.timestamp() + STEP
FALLING = 950 * np.exp(-HEIGHT / 8600)


def cautions(found):
    return [one.code for one in found.quality.reasons]


def upload(columns, name="log.csv", timed=True):
    return Upload(name, csv(columns, timed).encode())


@pytest.mark.parametrize(("symbol", "hpa"), [("inHg", 33.8639), ("psi", 68.9476), ("kPa", 10)])
def test_an_unstated_pressure_is_one_of_the_ground(symbol, hpa):
    table = read_columns({"Barometer": PRESSURE / hpa})
    assert table.origins["pressure_hpa"].unit == symbol
    np.testing.assert_allclose(table.data["pressure_hpa"], PRESSURE, rtol=1e-5)


@pytest.mark.parametrize(
    ("value", "altitude", "symbol"),
    [(29.6, 9200, "kPa"), (29.6, 90, "inHg"), (750, 90, "Torr"), (750, 2500, "hPa")],
)
def test_the_altitude_settles_a_pressures_unit(value, altitude, symbol):
    table = read_columns({"pressure": value, "altitude_msl_m": altitude})
    assert (table.origins["pressure_hpa"].unit, table.questions) == (symbol, ())


def test_with_no_altitude_each_answer_says_what_it_gives_and_gives_it():
    (question,) = read_columns({"Baro": 750}).questions
    assert [one.label for one in question.answers] == ["hPa", "Torr"]
    assert question.answers[1].effect.startswith("typically 1,000 hPa, and a rate about 1.33 times")
    table = read_columns({"Baro": 750}, **question.answers[1].options)
    assert (round(table.data["pressure_hpa"][0]), table.questions) == (1000, ())


def test_a_pressure_reduced_to_sea_level_is_noticed_in_one_file_and_across_two():
    high, barometer = {"altitude_msl_m": 1600 + HEIGHT}, {"pressure_hpa": 1015.0}
    assert cautions(read_columns(high | barometer)) == ["pressure_against_altitude"]
    flight = read_flight(upload(TRACK | high), upload(barometer, "met.csv"))
    assert cautions(flight) == ["pressure_against_altitude"]
    mast = upload(POLAR | barometer, "mast.csv")
    flight = read_flight(upload(TRACK | {"pressure_hpa": 830.0}), wind=mast, wind_height_m=3)
    assert cautions(flight) == ["pressures_disagree"]


@pytest.mark.parametrize("metres", [1, 0.3048])
def test_the_pressures_fall_shows_a_heights_unit(metres):
    table = read_columns({"Height AGL": HEIGHT / metres, "pressure_hpa": FALLING})
    np.testing.assert_allclose(table.data["height_agl_m"], HEIGHT)
    assert not table.questions


def test_a_height_that_belies_its_label_is_a_caution():
    table = read_columns({"Height AGL (m)": HEIGHT / 0.3048, "pressure_hpa": FALLING})
    assert cautions(table) == ["unit_open"]


def test_a_local_clock_loses_to_unix_time_and_a_coarse_one_still_shows_the_zone():
    table = read(csv({"DateTime": LOCAL, "timestamp": UNIX, "ch4_ppm": CH4}, timed=False))
    assert table.origins["time"].header == "timestamp"
    gappy = np.where(STEP % 3, UNIX, np.nan)
    for one in (table, read(csv({"DateTime": LOCAL, "timestamp": gappy, "ch4_ppm": CH4}, False))):
        assert (one.data["time"] == TIMES).all()
        assert one.zone_is_sure


def test_two_clocks_on_utc_that_differ_are_a_caution():
    table = read_columns({"unix_time": UNIX + 600, "ch4_ppm": CH4})
    assert cautions(table) == ["clocks_disagree"]
    assert not read_columns({"unix_time": UNIX + 1, "ch4_ppm": CH4}).questions


def test_a_masts_unstated_zone_is_a_caution_only_if_another_would_fit_too():
    def mast(hours):
        times = pd.date_range(START - pd.Timedelta(hours=hours), periods=60 * hours * 2, freq="min")
        columns = {"Clock time": times.tz_localize(None), "WS (m/s)": 3.0, "WD": 200}
        return upload(columns, "mast.csv", timed=False)

    long = read_flight(upload(TRACK), wind=mast(6), wind_height_m=3)
    assert cautions(long) == ["zone_assumed"]
    assert "'Clock time'" in long.quality.reasons[0].message
    brief = upload({"Clock time": TIMES.dt.tz_localize(None), **POLAR}, "mast.csv", timed=False)
    assert cautions(read_flight(upload(TRACK), wind=brief, wind_height_m=3)) == []


def test_a_winds_open_unit_is_a_caution_only_where_the_flight_rests_on_it():
    own = upload(TRACK | {"Wind Speed": WIND, "WD": 200})
    assert cautions(read_table(own)) == []
    assert cautions(read_flight(own)) == ["unit_open"]
    assert cautions(read_flight(own, wind=upload(POLAR, "mast.csv"), wind_height_m=3)) == []
    stated = ReadOptions(columns={"wind_speed": "Wind Speed:m/s"})
    assert cautions(read_flight(own, options=stated)) == []


def test_a_doubt_about_a_column_that_a_flight_does_not_need_stops_nothing():
    mast = upload(POLAR | {"CO2": 17.2}, "mast.csv")
    with pytest.raises(InputError, match="CO2"):
        read_table(mast)
    flight = read_flight(upload(TRACK | {"ustar (furlongs)": 0.3}), wind=mast, wind_height_m=3)
    assert {one.subject for one in flight.notes if one.code == "quantity_left_out"} == {
        "log.csv: friction_velocity",
        "mast.csv: co2",
    }


def test_components_that_disagree_with_the_direction_are_asked_about():
    table = read_columns(POLAR | {"u_wind (m/s)": WIND, "v_wind (m/s)": 0.01})
    assert cautions(table) == ["wind_disagrees"]
    effects = [one.effect for one in table.questions[0].answers]
    assert effects == ["a wind from 270°", "a wind from 200°"]


def test_a_short_word_does_not_outweigh_the_rest_of_a_name_or_the_values():
    noise = np.random.default_rng(0).normal(0, 2, len(STEP))
    station = {"WS Temperature": 17.0, "WS Supply": 12.1, "Probe LAT": noise, "relh": 55.0}
    assert set(read_columns(station).data) == {"time", "temperature_c", "relative_humidity_pct"}


@pytest.mark.parametrize(
    "written", [(LONGITUDE, LATITUDE), (LATITUDE, -LONGITUDE), (-LATITUDE, -LONGITUDE)]
)
def test_a_position_that_falls_on_the_site_when_swapped_or_signed_is_asked_about(written):
    columns, site = dict(zip(("lat", "lon"), written, strict=True)), [(-33.9, -70.6)]
    question = position_question(read_columns(columns), site)
    table = read_columns(columns, **question.answers[1].options)
    np.testing.assert_allclose(table.data[["latitude", "longitude"]].T, [LATITUDE, LONGITUDE])
    assert position_question(table, site) is None


def test_files_from_two_places_and_two_whole_flights_at_once_are_cautions():
    elsewhere = upload({"lat": LATITUDE, "lon": -LONGITUDE}, "gps.csv")
    assert cautions(read_flight(upload(TRACK), elsewhere)) == ["positions_disagree"]
    assert cautions(read_flight(upload(TRACK), upload(TRACK, "b.csv"))) == ["rival_tracks"]


def test_every_unread_column_of_numbers_is_listed():
    others = {"Battery": 12.1, "CH4_sd": 0.01, "Count": "1,5", "Remark": "fine", "Blank": np.nan}
    table = read_columns(TRACK | others)
    assert table.unread == ("Battery", "CH4_sd", "Count")
    assert all(f"'{header}'" in " ".join(table.assumptions) for header in table.unread)


@pytest.mark.parametrize("lead", ["\t\t", " " * 16])
def test_a_header_that_is_split_over_two_rows(lead):
    rows = "".join(f"14/05/24\t6:{i}0\t11.0\t11.6\t9.6\tSSW\t17.6\t29.8\n" for i in range(6))
    table = read(
        f"{lead}Temp\tHi\tWind\tWind\tHi\t\nDate\tTime\tOut\tTemp\tSpeed\tDir\tSpeed\tBar  \n{rows}"
    )
    assert table.format == "Davis WeatherLink"
    assert table.data["wind_speed_m_s"][0] == pytest.approx(9.6 * 0.44704)
    assert cautions(table) == ["unit_open"]


def test_a_survey_cars_components_point_upwind():
    car = {"GPS_ABS_LAT": LATITUDE, "GPS_ABS_LONG": LONGITUDE, "WIND_N": 3.0, "WIND_E": 3.0}
    assert read_columns(car).data["wind_from_deg"][0] == pytest.approx(45)


def test_the_pressure_of_eddypros_fluxnet_output():
    table = read("TIMESTAMP_START,USTAR,PA_EP\n202405140000,0.3,90.7\n202405140030,0.4,90.7\n")
    assert table.data["pressure_hpa"].tolist() == pytest.approx([907, 907])


def test_a_feature_with_no_shape_is_listed_and_a_closed_path_is_an_area(tmp_path):
    ring = {"type": "LineString", "coordinates": [[8, 47], [8.01, 47], [8, 47.01], [8, 47]]}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape}
        for name, shape in (("Fence", ring), ("East cell", None))
    ]
    path, notes = tmp_path / "site.geojson", Notes()
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(InputError, match="East cell"):
        read_site_features(path)
    (fence,) = read_features(path, notes).values()
    assert (fence.area, "'East cell'" in notes[0].message) == (pytest.approx(5e-5), True)
    check_outline(fence, 47.002, 8.002, notes)
    check_outline(fence, 8.002, 47.002, notes)
    assert [one.code for one in notes] == ["features_dropped", "outline_far_from_tower"]
    with pytest.raises(InputError, match="no area"):
        check_outline(shapely.LineString([(8, 47), (8.01, 47)]), 47, 8, notes)
