"""Which column is taken for a quantity, in which unit, and what is said of the others."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import (
    CH4,
    HEIGHT,
    LATITUDE,
    LONGITUDE,
    PRESSURE,
    ROWS,
    STAMPS,
    STEP,
    TEMPERATURE,
    WIND,
    csv,
    read,
    read_columns,
    said,
)  # fmt: skip

from geoflux import InputError
from geoflux.core.errors import AmbiguousInputError

NOISE = np.random.default_rng(1).normal(size=ROWS)
ZEROS = np.zeros(ROWS)
# The standard column, the wrong header with its values, and the right one with its own.
RIVALS = [
    ("ch4_ppm", "CH4d_ppm", ZEROS, "CH4_ppm", CH4),
    ("ch4_ppm", "Methane StdDev (ppm)", 0.002 + 1e-4 * NOISE, "Methane TDL (ppm)", CH4),
    ("ch4_ppm", "CH4_a_ppm", 0.002 + 1e-4 * NOISE, "CH4_b_ppm", CH4),
    ("ch4_ppm", "CH4raw", 0.9 * CH4, "CH4cal", CH4),
    ("ch4_ppm", "uncorrected methane (ppm)", 0.9 * CH4, "methane (ppm)", CH4),
    ("ch4_ppm", "CH4_WRF_ppm", CH4 - 0.1, "CH4_Aerodyne_ppm", CH4),
    ("ch4_ppm", "CH4_enhancement_ppm", CH4 - 1.9, "mira_CH4_ppm", CH4),
    ("ch4_ppm", "CH4_dry", np.where(STEP % 30, np.nan, 2 + STEP / 1e3), "CH4_laser", CH4),
    ("ch4_ppm", "CH4 dry (ppm)", ZEROS + 2, "CH4 (ppm)", CH4),
    ("temperature_c", "CavityTemp", 45 + 0.01 * NOISE, "hygro_temp", TEMPERATURE),
    ("temperature_c", "Temperature", 33 + 0.1 * NOISE, "Outside Temperature", TEMPERATURE),
    ("temperature_c", "BattTemp (C)", 30 + 0.1 * STEP, "sonde T (degC)", TEMPERATURE),
    ("pressure_hpa", "Sea level pressure", PRESSURE + 60, "bme280_pressure", PRESSURE),
    ("pressure_hpa", "Barometric Pressure", PRESSURE + 60, "Station Pressure", PRESSURE),
    ("wind_speed_m_s", "Wind speed max", WIND + 2, "Gill wind speed", WIND),
    ("wind_speed_m_s", "Apparent wind speed", WIND + 2, "True wind speed", WIND),
    ("height_agl_m", "target_height_agl", 30 + 0 * STEP, "lidar_height_agl", HEIGHT),
]


@pytest.mark.parametrize("wrong_first", [True, False])
@pytest.mark.parametrize(
    ("column", "wrong", "decoy", "right", "values"), RIVALS, ids=[r[1] for r in RIVALS]
)
def test_the_right_rival_is_taken_and_the_other_is_named(
    column, wrong, decoy, right, values, wrong_first
):
    found = read_columns(
        {wrong: decoy, right: values} if wrong_first else {right: values, wrong: decoy}
    )
    np.testing.assert_allclose(found.data[column], values)
    assert wrong in found.summary()["columns"][column]["passed_over"]
    assert f"'{right}' is taken. Passed over: '{wrong}'" in said(found)


@pytest.mark.parametrize(("north", "east"), [(1, 1), (0, 1)])
def test_the_position_that_moves_is_the_track_even_due_east(north, east):
    latitude, longitude = -33.9 + 3e-5 * STEP * north, -70.6 + 3e-5 * STEP * east
    still = {"lat": -33.91 + 1e-5 * NOISE, "lon": -70.61 + 1e-5 * NOISE[::-1]}
    found = read_columns(still | {"m300_lat": latitude, "m300_lon": longitude})
    np.testing.assert_allclose(found.data[["latitude", "longitude"]].T, [latitude, longitude])
    assert "'lat' (it stands still)" in said(found)


def test_a_toss_up_is_asked_unless_the_columns_agree_or_are_a_masts_levels():
    columns = {"CH4_left_ppm": CH4, "CH4_right_ppm": CH4[::-1] + 0.2}
    with pytest.raises(AmbiguousInputError, match="'CH4_left_ppm' or 'CH4_right_ppm'") as doubt:
        read_columns(columns)
    answered = read_columns(columns, **doubt.value.choices["CH4_right_ppm"])
    np.testing.assert_allclose(answered.data["ch4_ppm"], CH4[::-1] + 0.2)
    assert read_columns(columns | {"CH4_right_ppm": CH4 + 0.002}).has_note("column_choice")
    assert "'CH4_9m'" in said(read_columns({"CH4_2m": CH4, "CH4_9m": CH4[::-1] + 0.2}))


@pytest.mark.parametrize(
    ("header", "values", "column"),
    [
        ("CH4_model_ppm", CH4, "ch4_ppm"),
        ("CH4_dry", ZEROS, "ch4_ppm"),
        ("Laser temp (C)", TEMPERATURE, "temperature_c"),
        ("Temp (C)", 47 + 0.02 * NOISE, "temperature_c"),
        ("Pressure (Torr)", 140 + 0.1 * NOISE, "pressure_hpa"),
        ("Home Latitude", LATITUDE, "latitude"),
    ],
)
def test_a_wrong_column_is_left_out_by_name_though_it_is_the_only_one(header, values, column):
    columns = {"co2_ppm": 420 + NOISE, header: values}
    found = read_columns(columns)
    assert column not in found.data
    assert f"'{header}'" in said(found)
    assert column in read_columns(columns, columns={column: header}).data


@pytest.mark.parametrize(
    "header",
    [
        "SO2F2_ppt",
        "dCH4",
        "CH4_flux_sd",
        "dew point temp",
        "long wave in",
        "canopy height",
        "yaw rate",
        "CO2/CH4",
    ],
)
def test_other_quantities_that_hold_a_known_name_are_not_read(header):
    assert list(read_columns({header: 2 + 0.01 * STEP}).data) == ["time"]


CLEAN = {
    "latitude": ("Latitude", LATITUDE), "longitude": ("Longitude", LONGITUDE),
    "height_agl_m": ("Height AGL (m)", HEIGHT), "ch4_ppm": ("CH4 (ppm)", CH4),
    "temperature_c": ("Temperature (C)", TEMPERATURE), "pressure_hpa": ("Pressure (hPa)", PRESSURE),
    "wind_speed_m_s": ("Wind speed (m/s)", WIND), "wind_from_deg": ("Wind direction", 200 + 9 * NOISE),
}  # fmt: skip
# Those that a careful person would see through, and then those that could fool anyone.
PLAIN_DECOYS = {
    "CH4_dry": ZEROS, "CH4 precision (ppm)": 0.003 + 1e-4 * NOISE, "CH4_raw_ppm": 0.8 * CH4,
    "CH4 modelled (ppb)": 1900 + STEP, "CH4_flag": STEP % 2, "Cell temperature (C)": 45 + 0.01 * NOISE,
    "Cavity pressure (hPa)": 187 + 0.01 * NOISE, "Home lat": ZEROS - 33.8, "Home lon": ZEROS - 70.5,
    "Gust wind speed (m/s)": WIND + 3, "Battery temp": 30 + 0.1 * STEP, "uptime_ms": 9e8 + 1e3 * STEP,
    "Dew point (C)": TEMPERATURE - 9, "lat": ZEROS, "lon": ZEROS, "Wind direction SD": 9 + NOISE,
}  # fmt: skip
HARD_DECOYS = {
    "other CH4 (ppm)": CH4[::-1] + 0.3, "Temp": 30 + 0.1 * NOISE, "WS": WIND * 2,
    "truck_lat": LATITUDE + 0.01, "truck_lon": LONGITUDE + 0.01, "Press": PRESSURE - 90,
}  # fmt: skip


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from(["{}", "{}", "imet_{}", "Unit 7 {}", "PAYLOAD.{}", "{} Act"]),
        min_size=7,
        max_size=7,
    ),
    st.sets(st.sampled_from(list(PLAIN_DECOYS))),
    st.sets(st.sampled_from(list(HARD_DECOYS)), max_size=2),
    st.randoms(use_true_random=False),
)
def test_decoys_prefixes_and_order_change_nothing_or_the_doubt_is_stated(
    wraps, plain, hard, random
):
    headers = {
        name: wrap.format(CLEAN[name][0])
        for name, wrap in zip(CLEAN, [wraps[0], *wraps], strict=True)
    }
    columns = {"time": STAMPS} | {headers[name]: values for name, (_, values) in CLEAN.items()}
    columns |= {name: (PLAIN_DECOYS | HARD_DECOYS)[name] for name in sorted(plain | hard)}
    text = csv(
        {name: columns[name] for name in random.sample(list(columns), len(columns))}, timed=False
    )
    try:
        found, question = read(text), None
    except AmbiguousInputError as doubt:
        found, question = None, doubt
    if question:
        assert hard & set(question.choices)
        assert set(headers.values()) & set(question.choices)
        return
    assert found.data["time"].tolist() == pd.to_datetime(STAMPS).tolist()
    for name, (_, values) in CLEAN.items():
        if not np.allclose(found.data[name], values):
            taken = found.origins[name].header
            assert taken in hard
            assert any(
                f"'{taken}' is taken" in n and f"'{headers[name]}'" in n for n in found.assumptions
            )


def body(separator, *columns):
    return "".join(
        separator.join(map(str, row)) + "\n" for row in zip(STAMPS, *columns, strict=True)
    )


@pytest.mark.parametrize(
    "text",
    [
        "stamp;WS;alt_agl;a;b;c\n;mph;ft\n" + body(";", *[ZEROS + 10] * 5),
        "stamp,WS,alt_agl\nmph,ft\n" + body(",", *[ZEROS + 10] * 2),
        "stamp,WS,alt_agl\n[UTC],[miles/hour],[ft AGL]\n" + body(",", *[ZEROS + 10] * 2),
        "stamp                 n     WS    mode  alt_agl\n                            mph         ft\n"
        + body("  ", *[ZEROS + 10] * 4),
        "stamp WS alt_agl\nmph ft\n" + body(" ", *[ZEROS + 10] * 2),
    ],
)
def test_a_short_row_of_units_reaches_its_own_columns(text):
    first = read(text).data.iloc[0]
    assert (first["wind_speed_m_s"], first["height_agl_m"]) == pytest.approx((4.4704, 3.048))


def test_an_unknown_unit_of_speed_is_not_taken_as_the_usual_one():
    with pytest.raises(InputError, match="'Bft' is not a known unit"):
        read("time,WS,Temp\n,Bft,degC\n" + body(",", WIND, TEMPERATURE))


@pytest.mark.parametrize(
    "header", ["Methane (ppm·m)", "CH4 [ppm*m]", "ch4_ppmm", "Falcon CH4 ppm-m", "PPM x m", "row"]
)
def test_gas_along_a_path_is_a_quantity_of_its_own(header):
    text = (
        "time,CH4\n,ppm.m\n" + body(",", 40 * CH4) if header == "row" else csv({header: 40 * CH4})
    )
    found = read(text)
    assert list(found.data) == ["time", "ch4_ppm_m"]
    np.testing.assert_allclose(found.data["ch4_ppm_m"], 40 * CH4)
    assert found.has_note("path_integrated")


def test_micrograms_become_a_mole_fraction_by_the_published_factors():
    # At 25 °C and 1 atm, 1 ppb is 2.62 µg/m³ of SO₂, 1.88 of NO₂ and 0.697 of NH₃.
    gases = {"Sulfur dioxide (ug/m3)": 262, "NO2_µg/m³": 188, "ammonia [μg m-3]": 69.7}
    found = read_columns(gases | {"air temp (C)": 25, "pressure (kPa)": 101.325})
    assert found.data.loc[0, ["so2_ppm", "no2_ppm", "nh3_ppm"]].tolist() == pytest.approx(
        [0.1] * 3, rel=2e-3
    )
    assert read_columns(gases).has_note("standard_air")


def test_a_doubt_about_a_minor_gas_does_not_stop_a_methane_flight():
    found = read_columns({"CH4": CH4, "NO2": 12 + NOISE})
    assert list(found.data) == ["time", "ch4_ppm"]
    assert ("quantity_left_out", "no2") in [(note.code, note.subject) for note in found.notes]


@pytest.mark.parametrize(
    ("columns", "celsius"),
    [
        ({"TA_F": 12.5}, 12.5), ({"Tair_f": 12.5}, 12.5), ({"TA_F_MDS": -3}, -3), ({"Tair_F": 77}, 25),
        ({"Temp_F": 50}, 10), ({"Temp_f": 30, "NEE_f": -3}, 30),
    ],
)  # fmt: skip
def test_f_is_gap_filled_in_flux_files_and_fahrenheit_elsewhere(columns, celsius):
    assert read_columns(columns).data["temperature_c"][0] == pytest.approx(celsius)


@pytest.mark.parametrize(("header", "value"), [("H2O (ppt)", 17), ("h2o_mg_m3", 12.95)])
def test_water_with_a_label_a_thousand_times_off_is_read_as_it_must_be(header, value):
    found = read_columns({header: value})
    assert found.data["h2o_ppm"][0] == pytest.approx(17_000, rel=1e-3)
    assert found.has_note("water_unit_corrected")


@pytest.mark.parametrize(
    ("header", "value", "cause"),
    [
        ("CO2 (mmol/m3)", 760, "labelled mmol/m³"), ("CO2 (mg/m3)", 17, "labelled mg/m³"),
        ("Pressure (kPa)", 990, "cannot be air pressure"), ("FC (mmol m-2 s-1)", -12, "cannot be CO₂ flux"),
        ("ustar", 35, "cannot be friction velocity"),
    ],
)  # fmt: skip
def test_a_wrong_label_is_caught_by_the_physical_range(header, value, cause):
    with pytest.raises(InputError, match=cause):
        read_columns({header: value + 0.01 * NOISE})


@pytest.mark.parametrize(
    ("header", "fill"), [("FCH4", -9_999_000), ("FC", -7777), ("ch4_ppm", 99_999)]
)
def test_a_fill_value_is_left_out_however_much_of_the_column_it_is(header, fill):
    found = read_columns({header: np.where(STEP < 60, fill, CH4)})
    np.testing.assert_allclose(found.data.iloc[:, 1], np.where(STEP < 60, np.nan, CH4))


def ddmm(degrees):
    return 100 * (np.abs(degrees) // 1) + 60 * (np.abs(degrees) % 1)


def dms(degrees, letter):
    seconds = np.round(np.abs(degrees) * 3600, 4)
    return [f"{s // 3600:.0f}°{s // 60 % 60:.0f}'{s % 60:.4f}\"{letter}" for s in seconds]


@pytest.mark.parametrize(
    "columns",
    [
        {"lat": -ddmm(LATITUDE), "lon": -ddmm(LONGITUDE)},
        {"lat": ddmm(LATITUDE), "lon": ddmm(LONGITUDE), "NS": "S", "EW": "W"},
        {
            "lat": [f"{v:.6f}S" for v in ddmm(LATITUDE)],
            "lon": [f"{v:012.6f}W" for v in ddmm(LONGITUDE)],
        },
        {"lat": -LATITUDE, "x": "South", "lon": -LONGITUDE, "y": "West"},
        {"lat": LATITUDE, "lat_hemisphere": "S", "lon": LONGITUDE, "lon_hemisphere": "W"},
        {"Latitude (°S)": -LATITUDE, "Longitude (degrees west)": -LONGITUDE},
        {"lat (degs)": LATITUDE, "lon (degs)": LONGITUDE, "wind_dir": "E"},
        {
            "lat_deg": -33,
            "lat_min": -60 * (LATITUDE + 33),
            "lon_deg": -70,
            "lon_min": 60 * (LONGITUDE + 70),
        },
        {"lat": dms(LATITUDE, "S"), "lon": dms(LONGITUDE, "W")},
        {"lat": np.round(LATITUDE * 1e7), "lon": np.round(LONGITUDE * 1e7)},
    ],
)
def test_a_position_in_any_notation(columns):
    found = read_columns(columns).data
    np.testing.assert_allclose(
        found[["latitude", "longitude"]].T, [LATITUDE, LONGITUDE], atol=2e-7, rtol=0
    )


def test_minutes_near_the_equator_and_swapped_coordinates():
    found = read_columns({"lat": 30.0, "lon": 3236.0}).data
    assert (found["latitude"][0], found["longitude"][0]) == pytest.approx((0.5, 32.6))
    with pytest.raises(InputError, match="swapped"):
        read_columns({"lat": 116.39, "lon": 39.9})


def test_a_plural_is_no_hemisphere_and_a_compass_point_is_a_direction():
    found = read_columns({"LAT (DEGS)": 33.9, "lon": 70.6, "Wind Dir": "W", "Wind Speed": 3}).data
    assert found.loc[0, ["latitude", "longitude", "wind_from_deg"]].tolist() == [33.9, 70.6, 270]


def test_an_imets_own_memory_is_scaled_and_dashes_are_no_values():
    logged = {"Pressure": 94_800, "Air Temperature": 2105, "Humidity": 455, "Altitude": 520_500}
    found = read_columns(
        {f"XQ-iMet-XQ {k}": v for k, v in logged.items()} | {"wind.speed": "--.--"}
    )
    assert found.data.iloc[0, 1:].tolist() == pytest.approx([520.5, 21.05, 948, 45.5])


def test_methane_far_above_air_with_no_unit_may_be_a_lasers():
    assert "ppm·m" in read_columns({"GAS:Methane": 30 * CH4}).doubts[0]


def test_a_row_of_totals_does_not_hide_degrees_and_minutes():
    found = read(csv({"lat": 3354.0, "lon": 7036.0}) + "Total,301860,633240\n")
    assert found.data["latitude"].tolist() == pytest.approx([33.9] * ROWS)
