"""Tracks from autopilots, receivers and archives, and what is said of files that are none."""

import gzip
import io
import json
import random
import zipfile

import logs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from logs import COUNT, GROUND_M, PITCH, ROLL, YAW
from PIL import Image
from tables import CH4, HEIGHT, LATITUDE, LONGITUDE, STEP, TIMES, csv, read, said

from geoflux import InputError
from geoflux.io.formats import gpx, mavlink
from geoflux.io.geodata.netcdf import netcdf_bytes

PLACE = {"latitude": LATITUDE, "longitude": LONGITUDE}
ABOVE_SEA, ABOVE_GROUND = {"altitude_msl_m": GROUND_M + HEIGHT}, {"height_agl_m": HEIGHT}
ATTITUDE = {"roll_deg": ROLL + 0 * STEP, "pitch_deg": PITCH + 0 * STEP, "yaw_deg": YAW + 0 * STEP}
WEATHER = {
    "wind_speed_m_s": 4 + 0 * STEP,
    "wind_from_deg": 200 + 0 * STEP,
    "pressure_hpa": 948 + 0 * STEP,
}
METHANE = {"ch4_ppm": np.where(STEP, CH4, np.nan)}
MAVIC_2 = (
    '<font size="36">FrameCnt : 1, DiffTime : 33ms\r\n{time:%Y-%m-%d %H:%M:%S},000,417\r\n'
    "[iso : 110] [latitude : {lat}] [longtitude : {lon}] [altitude: {altitude}] </font>"
)
PHANTOM = "HOME(-70.5,-33.8) {time:%Y.%m.%d %H:%M:%S}\r\nGPS({lon},{lat},17) BAROMETER:{height}\r\nISO:100"
MATRICE = "{time:%Y.%m.%d %H:%M:%S}\r\nGPS({lat},{lon},0.0M) BAROMETER:{height}M"


def trajectory():
    def variable(values, standard_name, units):
        return ("obs", values[:COUNT], {"standard_name": standard_name, "units": units})

    return xr.Dataset(
        {
            "t": ("obs", 15.0 + (3525 + STEP[:COUNT]) / 3600, {"units": "hours since 2023-09-21"}),
            "y": variable(LATITUDE, "latitude", "degree_north"),
            "x": variable(LONGITUDE, "longitude", "degree_east"),
            "z": variable(HEIGHT, "height", "m"),
            "c_raw": variable(CH4 * 900, "mole_fraction_of_methane_in_air", "1e-9"),
            "c": variable(METHANE["ch4_ppm"], "mole_fraction_of_methane_in_air", "1e-6"),
            "ALT_GIN": (
                ("obs", "sps32"),
                (GROUND_M + HEIGHT[:COUNT, None]) + np.arange(32) / 64,
                {"units": "m"},
            ),
        }
    )


LOGS = {
    "GPX": (logs.gpx(), "GPX", ABOVE_SEA),
    "NMEA": (logs.nmea(), "NMEA", ABOVE_SEA | WEATHER),
    "NMEA among binary messages": (
        logs.nmea().replace(b"$GPRMC", b"\xb5\x62\1\7\0\0\0\0$GPRMC"),
        "NMEA",
        ABOVE_SEA,
    ),
    "NMEA with no date": (logs.nmea(dated=False), "NMEA", ABOVE_SEA),
    "Mavic 2": (logs.subtitles(MAVIC_2), "DJI subtitles", ABOVE_SEA),
    "Phantom": (logs.subtitles(PHANTOM), "DJI subtitles", ABOVE_GROUND),
    "Matrice 300": (logs.subtitles(MATRICE), "DJI subtitles", ABOVE_GROUND),
    "MAVLink 1": (logs.tlog(version=1), "MAVLink", ABOVE_SEA | ABOVE_GROUND | ATTITUDE),
    "MAVLink 2, late station": (logs.tlog(station_late_s=40), "MAVLink", ABOVE_GROUND | ATTITUDE),
    "old ArduPilot text": (
        logs.old_ardupilot_text(),
        "ArduPilot",
        ABOVE_SEA | ABOVE_GROUND | ATTITUDE,
    ),
    "old ArduPilot binary": (logs.old_ardupilot_binary(), "ArduPilot", ABOVE_GROUND | ATTITUDE),
    "PX4": (logs.ulog(), "PX4", ABOVE_SEA | ATTITUDE),
    "NASA Ames": (logs.nasa_ames(), "NASA Ames", ABOVE_SEA | METHANE),
    "NASA Ames, wrapped": (logs.nasa_ames(wrapped=True), "NASA Ames", ABOVE_SEA | METHANE),
}


def assert_is_the_track(found, name, expected):
    assert (found.format, found.data["time"].tolist()) == (name, TIMES[:COUNT].tolist())
    for column, values in (PLACE | expected).items():
        tolerance = 2e-7 if column in PLACE else 1e-4
        np.testing.assert_allclose(found.data[column], values[:COUNT], rtol=0, atol=tolerance)


@pytest.mark.parametrize("kind", LOGS)
def test_each_format_gives_the_same_track(kind):
    content, name, expected = LOGS[kind]
    assert_is_the_track(read(gzip.compress(content), "20230921"), name, expected)


def test_a_cf_trajectory_is_read_by_its_standard_names():
    found = read(netcdf_bytes(trajectory()))
    assert_is_the_track(found, "NetCDF", ABOVE_SEA | ABOVE_GROUND | METHANE)
    assert "'c_raw' (a raw value)" in said(found)


def test_a_towers_netcdf_keeps_standard_time_and_its_levels():
    tower = xr.Dataset(
        {"co2": (("time", "height"), [[430.0, 420], [431, 421]], {"units": "ppm"})},
        {
            "time": pd.to_datetime(["2024-01-10 12:00", "2024-01-10 12:30"]),
            "height": ("height", [2, 30], {"units": "m"}),
        },
        {"time_zone": "Australia/Adelaide"},
    )
    found = read(netcdf_bytes(tower))
    assert found.data["time"][0] == pd.Timestamp("2024-01-10T02:30Z")
    assert found.headers == ("time", "co2_2m", "co2_30m")


def test_the_mavlink_checksum_has_its_published_check_value():
    assert mavlink.checksum(b"123456789") == 0x6F91


def test_damaged_packets_and_sentences_are_skipped():
    latitude = round(LATITUDE[5] * 1e7).to_bytes(4, "little", signed=True)
    assert len(read(logs.tlog().replace(latitude, b"\1\2\3\4")).data) == COUNT - 1
    found = read(logs.nmea().replace(b",524.0,", b",924.0,"))
    assert found.data["altitude_msl_m"].max() < 600
    assert found.has_note("damaged_sentences")


def test_subtitles_say_which_coordinate_is_taken_first_and_when_they_have_no_clock():
    assert read(logs.subtitles(PHANTOM)).has_note("coordinate_order")
    found = read(
        logs.subtitles("F/2.8, SS 60, GPS (36.5, 139.25, 19), D 2.1m, H {height}m, H.S 1.0m/s")
    )
    assert found.data.loc[0, ["latitude", "longitude", "height_agl_m"]].tolist() == [
        36.5,
        139.25,
        4,
    ]
    assert found.has_note("subtitles_without_clock")


def test_a_large_gpx_file_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(gpx, "MAX_XML_BYTES", 100)
    with pytest.raises(InputError, match="Split it"):
        read(logs.gpx())


def picture(kind):
    Image.new("RGB", (8, 8)).save(buffer := io.BytesIO(), kind)
    return buffer.getvalue()


def zipped(name):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, "")
    return buffer.getvalue()


STRANGERS = {
    "photo (JPEG)": picture("JPEG"),
    "photo or other picture": picture("PNG"),
    "raster map": picture("TIFF"),
    "a video": b"\0\0\0\x20ftypisom" + bytes(40),
    "PDF": b"%PDF-1.7\n1 0 obj\n",
    "text document": zipped("word/document.xml"),
    "only such as: DJI_0001.JPG": zipped("DJI_0001.JPG"),
    "web page": b"<!DOCTYPE html>\n<html><body>Sign in</body></html>\n",
    "KML": b'<?xml version="1.0"?>\n<kml xmlns="x"><Document/></kml>',
    "GeoJSON": json.dumps({"type": "FeatureCollection", "features": []}, indent=1).encode(),
    "flight plan": b"QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t47.1\t8.5\t30\t1\n",
    "Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n",
    "holds words": b"Field notes\nWe flew 3 boxes at 10:00, 20 m up.\nWind was 4 m/s, 270 deg.\n",
    "only one column": b"ch4\n2.0\n2.1\n2.2\n",
    "a spreadsheet dropped the date": b"time,ch4\n20:30.5,2.0\n20:31.5,2.1\n",
    "ends in the middle": logs.ulog()[:16] + b"\3\0?abc" + b"\x08\0\0",
    "no points with times": b'<gpx version="1.1"><rte><rtept lat="1" lon="2"/></rte></gpx>',
    "XML entities": b'<!DOCTYPE gpx [<!ENTITY a "b">]><gpx version="1.1"></gpx>',
    "cut off": logs.gpx()[:400],
    "no fix": logs.sentence("GPRMC,,V,,,,,,,,,,N").encode() * 3,
    "hold no position": logs.subtitles("Good morning"),
    "format index 2110": logs.nasa_ames().replace(b" 1001", b" 2110", 1),
    "not along time": logs.nasa_ames().replace(
        b"Elapsed UT seconds from 0 hours on day given by DATE", b"Pressure (hPa)"
    ),
}


@pytest.mark.parametrize("cause", STRANGERS)
def test_a_refusal_names_the_true_cause(cause):
    with pytest.raises(InputError, match=r"^log\.csv: ") as refusal:
        read(STRANGERS[cause])
    assert cause in str(refusal.value)


SEEDS = {kind: content for kind, (content, _, _) in LOGS.items()} | {
    "GPS week": csv(
        {"week": 2280, "tow": 4e5 + STEP[:9], "lat": 3354.1, "NS": "S", "lon": 7036.2}, False
    ).encode(),
    "day and hour": b"Year DoY Hour NEE\n- - - umolm-2s-1\n"
    + b"".join(b"2020 5 %d 1.5\n" % h for h in range(9)),
    "counter": b"Date 5/14/2024\ntime,CH4_raw,CH4 (ppm)\n"
    + b"".join(b"10205%d,2,2.1\n" % s for s in range(9)),
    "TriSonica": b"".join(
        b"2025-06-03 12:00:0%d S 05.1 D 112 U -01.9 V 04.6 T 22.6\n" % s for s in range(9)
    ),
}
_SPLINTERS = [
    b"\n",
    b",",
    b" ",
    b"-",
    b"\0",
    b"\xff\xff\xff\xff",
    b"9" * 25,
    b"1e308",
    b"nan",
    b'"',
    b"0",
    b":",
]


def mangled(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 5)):
        at = chance.randrange(len(content) + 1)
        piece = chance.choice([chance.randbytes(chance.randint(0, 4)), chance.choice(_SPLINTERS)])
        content[at : at + chance.choice([0, len(piece), len(piece), 60])] = piece
    return bytes(content[: chance.choice([None, None, chance.randrange(len(content) + 1)])])


def outcome(content):
    try:
        times = read(content).data["time"]
    except InputError as error:
        return str(error).startswith("log.csv: ")
    return len(times) > 0 and times.is_monotonic_increasing


@pytest.mark.parametrize("kind", SEEDS)
def test_any_bytes_give_a_table_or_an_input_error(kind):
    chance = random.Random(kind)
    assert all(outcome(mangled(SEEDS[kind], chance)) for _ in range(8))
