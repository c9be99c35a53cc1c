"""One flight, saved as people save it."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from flights import table, upload
from hypothesis import given, settings
from hypothesis import strategies as st

from geoflux import InputError, ReadOptions, read_flight, read_table
from geoflux.core.errors import AmbiguousInputError
from geoflux.io.unpack import Upload

FLIGHT = table(start="2025-06-23T23:58:00Z").iloc[:200]
SPELLINGS = {
    "latitude": [("latitude", 1, 0), ("Lat (°)", 1, 0), ("GPS_Lat", 1, 0)],
    "longitude": [("longitude", 1, 0), ("Lon [deg]", 1, 0), ("lng", 1, 0)],
    "height_agl_m": [
        ("Height AGL (ft)", 1 / 0.3048, 0),
        ("alt_agl_km", 1e-3, 0),
        ("Altitude (m AGL)", 1, 0),
    ],
    "wind_speed_m_s": [
        ("Wind Speed [kn]", 3600 / 1852, 0),
        ("WS (km/h)", 3.6, 0),
        ("windspeed (m s-1)", 1, 0),
    ],
    "wind_from_deg": [("Wind Direction (°)", 1, 0), ("wind_towards_deg", 1, -180), ("WD", 1, 0)],
    "temperature_c": [("Air Temp (°F)", 1.8, 32), ("Temperature", 1, 273.15), ("T (°C)", 1, 0)],
    "pressure_hpa": [("Pressure (mbar)", 1, 0), ("press", 100, 0), ("Baro [kPa]", 0.1, 0)],
    "ch4_ppm": [("CH4 (ppb)", 1e3, 0), ("methane", 1e3, 0), ("CH4_dry (µmol/mol)", 1, 0)],
}
CLOCKS = {
    "iso": lambda t: {"time": t.dt.strftime("%Y-%m-%dT%H:%M:%SZ")},
    "offset": lambda t: {"Timestamp": t.dt.tz_convert("Asia/Kolkata").map(pd.Timestamp.isoformat)},
    "day first": lambda t: {"DateTime": t.dt.strftime("%d/%m/%Y %H:%M:%S")},
    "month first": lambda t: {"DateTime": t.dt.strftime("%m/%d/%y %I:%M:%S %p")},
    "two columns": lambda t: {"Date": t.dt.strftime("%d.%m.%Y"), "Time": t.dt.strftime("%H:%M:%S")},
    "month name": lambda t: {"time": t.dt.strftime("%d %b %Y %H:%M:%S")},
    "zone in header": lambda t: {
        "Time (UTC+8)": (t + pd.Timedelta(hours=8)).dt.strftime("%Y/%m/%d %H:%M:%S")
    },
    "epoch": lambda t: {"epoch": t.map(pd.Timestamp.timestamp)},
    "epoch ms": lambda t: {"timestamp": (t.map(pd.Timestamp.timestamp) * 1000).astype(int)},
    "compact": lambda t: {"time": t.dt.strftime("%Y%m%d%H%M%S")},
    "parts": lambda t: {
        name: getattr(t.dt, name) for name in ("year", "month", "day", "hour", "minute", "second")
    },
}


def read(text, name="flight.csv", **options):
    return read_table(
        Upload(name, text.encode() if isinstance(text, str) else text), ReadOptions(**options)
    )


def assert_is_the_flight(data, expected=FLIGHT):
    assert data["time"].tolist() == expected["time"].tolist()
    for name in SPELLINGS:
        np.testing.assert_allclose(data[name], expected[name], rtol=1e-9, atol=1e-9)


@settings(max_examples=120)
@given(
    st.tuples(*map(st.sampled_from, SPELLINGS.values())),
    st.sampled_from(list(CLOCKS)),
    st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."), (",", ",")]
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac_roman"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["", "# Flight 3, 2025\n", "Survey of the north field\n\nPilot: A; B\n"]),
    st.sampled_from(["", "\n\n", "End of record\n"]),
    st.randoms(),
)
def test_any_spelling_gives_the_same_table(
    spellings, clock, marks, encoding, newline, title, footer, random
):
    columns = CLOCKS[clock](FLIGHT["time"])
    columns |= {
        new: FLIGHT[old] * scale + shift
        for old, (new, scale, shift) in zip(SPELLINGS, spellings, strict=True)
    }
    saved = pd.DataFrame(columns)[random.sample(list(columns), len(columns))]
    text = (
        title
        + saved.to_csv(index=False, sep=marks[0], decimal=marks[1], lineterminator="\n")
        + footer
    )
    assert_is_the_flight(read(text.replace("\n", newline).encode(encoding)).data)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(f"logs/{name}.csv", content)
    return buffer.getvalue()


def workbook():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as book:
        pd.DataFrame({"Notes": ["calm morning"]}).to_excel(book, sheet_name="About")
        FLIGHT.assign(time=FLIGHT["time"].dt.tz_localize(None)).to_excel(
            book, sheet_name="Data", index=False, startrow=2
        )
    return buffer.getvalue()


CONTAINERS = {
    "xlsx": workbook,
    "parquet": FLIGHT.to_parquet,
    "gzip": lambda: gzip.compress(FLIGHT.to_csv().encode()),
    "zip of two halves": lambda: zipped(
        a=FLIGHT[:90].to_csv(index=False), b=FLIGHT[90:].to_csv(index=False)
    ),
    "aligned": lambda: FLIGHT.assign(time=FLIGHT["time"].dt.tz_localize(None)).to_string(
        index=False, float_format="%.12f"
    ),
    "shuffled": lambda: FLIGHT.sample(frac=1, random_state=0).to_csv(index=False),
    "header repeated": lambda: (
        FLIGHT[:90].to_csv(index=False) + "\n" + FLIGHT[90:].to_csv(index=False)
    ),
    "cut in a number": lambda: (
        FLIGHT.to_csv(index=False) + "2025-06-24 00:01:20+00:00,47,8,9,4,270,15,1000,2."
    ),
    "cut in a row": lambda: FLIGHT.to_csv(index=False) + "2025-06-24 00:01:20+00:00,47,8",
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers_and_damage(kind):
    assert_is_the_flight(read(CONTAINERS[kind](), "no-telling-name").data)


def test_unit_row_fill_values_and_no_fix():
    found = read(
        "time,lat,lon,CH₄,Temp\n,deg,deg,ppb,°F\n"
        "2025-06-23 10:00:00,0,0,2000,50\n"
        "2025-06-23 10:00:01,47,350,-9999,No Data\n"
        "2025-06-23 10:00:02,47,350,2100,59\n"
    )
    expected = [[np.nan, np.nan, 2, 10], [47, -10, np.nan, np.nan], [47, -10, 2.1, 15]]
    np.testing.assert_allclose(
        found.data[["latitude", "longitude", "ch4_ppm", "temperature_c"]], expected
    )
    assert found.has_note("no_gps_fix")


def rows(header, *values):
    return (
        header
        + "\n"
        + "".join(f"2025-06-23T10:00:{i:02}Z,{row}\n" for i, row in enumerate(values * 3))
    )


def test_dry_is_preferred_and_wet_is_dried():
    assert read(rows("time,CO2,CO2_dry,H2O (%)", "400,408.5,2")).data["co2_ppm"][0] == 408.5
    assert read(rows("time,CO2 wet (ppm),H2O (%)", "400,2")).data["co2_ppm"][0] == pytest.approx(
        400 / 0.98
    )
    stated = read(rows("time,CO2,H2O (%)", "400,2"), columns={"co2": "CO2:ppm-wet"})
    assert stated.data["co2_ppm"][0] == pytest.approx(400 / 0.98)


def test_mass_density_becomes_a_mole_fraction():
    found = read(rows("time,CO2 (mg/m3),T (K),P (kPa)", "785.4,273.15,101.325"))
    assert found.data["co2_ppm"][0] == pytest.approx(400, rel=1e-3)


def test_an_ambiguous_date_is_asked_about_unless_something_settles_it():
    text = "time,ch4_ppm\n03/06/2025 10:00:00,2.0\n03/06/2025 10:00:01,2.1\n"
    with pytest.raises(AmbiguousInputError, match='`date_order = "dmy"` or `date_order = "mdy"`'):
        read(text)
    assert read(text, date_order="mdy").data["time"][0].month == 3
    assert read(text, "log_20250603.csv").data["time"][0].month == 6
    assert read(text + "04/06/2025 00:00:01,2.1\n").data["time"][0].month == 6
    assert read_flight(Upload("gas.csv", text.encode()), upload(table())).data["time"][0].month == 6


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (rows("time,CH4", "-231", "-190"), '`columns.ch4 = "CH4:ppb"`'),
        (rows("time,ch4_ppm", "2010", "2020"), '`columns.ch4 = "ch4_ppm:ppb"`'),
        (rows("time,Wind speed (furlongs)", "3"), "not a known unit"),
        (rows("time,temperature_c", "289"), "cannot be air temperature"),
        (rows("time,latitude,ch4_ppm", "north,2"), "where numbers should be"),
        (rows("time,ch4_ppm", "2,01"), "decimal mark"),
        ("lat,lon\n47,8\n47,8\n", "`columns.time`"),
        ("1,2,3\n4,5,6\n", "no header row"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_a_remedy(text, remedy):
    with pytest.raises(InputError, match=r"^flight\.csv: ") as refusal:
        read(text)
    assert remedy in str(refusal.value)


@pytest.mark.parametrize(
    ("values", "column"),
    [
        (("1,960", "90,950"), "height_agl_m"),
        (("450,960", "540,950"), "altitude_msl_m"),
        (("135,800", "250,790"), "height_agl_m"),
    ],
)
def test_a_bare_altitude_is_settled_and_reported(values, column):
    found = read(rows("time,Altitude,pressure", *values))
    assert column in found.data
    assert found.has_note("height_datum")


def test_local_time_and_times_of_day():
    text = "time,ch4_ppm\n23:59:59,2.0\n00:00:00,2.1\n"
    times = read(text, date="2025-06-23", timezone="Europe/Zurich").data["time"]
    assert times.tolist() == [
        pd.Timestamp("2025-06-23T21:59:59Z"),
        pd.Timestamp("2025-06-23T22:00:00Z"),
    ]


@settings(max_examples=150)
@given(st.data())
def test_a_mangled_file_is_read_or_refused_but_never_crashes(data):
    content = bytearray(upload(FLIGHT[:12]).content)
    for _ in range(data.draw(st.integers(1, 6))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 90))] = data.draw(
            st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b";"])
        )
    try:
        found = read(bytes(content))
    except InputError as error:
        found = str(error)
    assert (
        found.startswith("flight.csv: ")
        if isinstance(found, str)
        else found.data["time"].is_monotonic_increasing
    )


def test_spaces_group_thousands_beside_decimal_commas():
    rows = [f"2025-06-23 10:00:0{second};2,{second}5;1\u00a0000,{second}" for second in range(9)]
    text = "\n".join(["time;CH4 (ppm);Pressure (hPa)", *rows])
    assert read_table(Upload("a.csv", text.encode())).data["pressure_hpa"].iloc[-1] == 1000.8


def test_rows_of_several_sensors_keep_their_names_and_their_common_stamps(tmp_path):
    path = tmp_path / "fence.csv"
    path.write_text(
        "time,Sensor ID,ch4_ppm,reflector_lat\n2024-05-01T10:01Z,2,2.2,47.1\n2024-05-01T10:01Z,1,2.3,47.2\n"
        "2024-05-01T10:00Z,1,2.0,47.2\n2024-05-01T10:00Z,2,2.1,47.1\n"
    )
    table = read_table(path)
    assert list(table.sensors) == ["1", "2", "2", "1"]
    assert table.data["ch4_ppm"].tolist() == [2.0, 2.1, 2.2, 2.3]
    assert table.data["time"].nunique() == 2
    assert "latitude" not in table.data
    assert table.data["reflector_latitude"].tolist() == [47.2, 47.1, 47.1, 47.2]
