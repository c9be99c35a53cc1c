"""However the readings are laid out in files, the answer is the same."""

import json

import numpy as np
import pytest
import shapely

import geoflux
from geoflux.analyses.emission_map.method.observations import _stands_high
from geoflux.analyses.monitoring.sample import SENSORS
from geoflux.geometry.stations import find_stations
from geoflux.io.geodata.site_features import SiteFeature, site_geojson
from geoflux.io.tables.table import read_cells
from geoflux.signals.stationary import holds_fixed_sensors

WIND = ["time", "wind_speed_m_s", "wind_from_deg"]


def long_and_shuffled(pad, table):
    rows = pad.long(table).merge(pad.places).sample(frac=1, random_state=0)
    return {"files": pad.write("long.csv", rows)}


def split_in_time(pad, table):
    rows = pad.long(table).sort_values("time")
    files = [
        pad.write(f"part{n}.csv", rows.iloc[part])
        for n, part in enumerate(np.array_split(np.arange(len(rows)), 5))
    ]
    return {"files": files[::-1], "sensors": pad.sensors}


def a_file_each_and_the_wind(pad, table):
    files = [
        pad.write(f"logger_{name}.csv", rows[["time", "ch4_ppm"]])
        for name, rows in pad.long(table).groupby("sensor")
    ]
    return {"files": files, "sensors": pad.sensors, "wind": pad.write("mast.csv", table[WIND])}


def nameless_with_places(pad, table):
    return {
        "files": pad.write("nameless.csv", pad.long(table).merge(pad.places).drop(columns="sensor"))
    }


def bare_columns_and_drawn_points(pad, table):
    points = [
        SiteFeature(name, shapely.Point(pad.degrees(at)[::-1]), height_m=2.5)
        for name, at in SENSORS.items()
    ]
    (site := pad.folder / "site.geojson").write_bytes(site_geojson(points))
    return {
        "files": pad.write(
            "bare.csv", table.rename(columns=lambda name: name.removeprefix("ch4_ppm_"))
        ),
        "site": site,
    }


@pytest.mark.parametrize(
    "arrange",
    [
        long_and_shuffled,
        split_in_time,
        a_file_each_and_the_wind,
        nameless_with_places,
        bare_columns_and_drawn_points,
    ],
)
def test_the_arrangement_of_the_rows_changes_nothing(pad, arrange):
    table = pad.table(hours=10)
    wide = pad.analyse(table).summary
    other = geoflux.monitor(
        settings=geoflux.MonitorSettings(sources=pad.sources), **arrange(pad, table)
    ).summary
    assert len(other.sensors) == len(SENSORS)
    assert [(one.start, one.end, one.source) for one in other.events] == [
        (one.start, one.end, one.source) for one in wide.events
    ]
    assert (other.mean_kg_h, *other.interval_95_kg_h) == pytest.approx(
        (wide.mean_kg_h, *wide.interval_95_kg_h), rel=0.005
    )


def test_the_command_takes_a_period_and_writes_its_files(pad, cli):
    readings = pad.write("readings.csv", pad.table())
    sources = [f"--source={','.join(map(str, one))}" for one in pad.sources]
    period = "--start", "2025-05-12T12:00", "--end", "2025-05-12T22:00"
    found = cli.json(
        "monitor",
        readings,
        "--sensors",
        pad.sensors,
        *sources,
        *period,
        "--out",
        pad.folder / "out",
    )
    assert [event["source"] for event in found["events"]] == ["Compressor"]
    assert (found["start"], found["recorded_hours"]) == ("2025-05-12T12:00:00+00:00", 10)
    assert (
        json.loads((pad.folder / "out" / "result.json").read_text())["total_kg"]
        == found["total_kg"]
    )
    assert "Compressor" in (pad.folder / "out" / "events.csv").read_text()


def test_what_is_lacking_is_named(pad, cli):
    table, source = pad.table(hours=4), "--source=53.2712,6.8296,2"
    readings = pad.write("readings.csv", table)
    assert "--sensors" in cli.error("monitor", readings, source)
    assert "--wind" in cli.error(
        "monitor",
        pad.write("still.csv", table.drop(columns=WIND[1:])),
        "--sensors",
        pad.sensors,
        source,
    )
    assert "swapped" in cli.error(
        "monitor", readings, "--sensors", pad.sensors, "--source=6.8296,53.2712,2"
    )
    assert "2025-05-12" in cli.error(
        "monitor", readings, "--sensors", pad.sensors, source, "--start", "2026-01-01T00:00"
    )
    assert "twice" in cli.error(
        "monitor", readings, "--sensors", pad.write("twice.csv", pad.places.iloc[[0, 0]]), source
    )
    some = cli.json(
        "monitor", readings, "--sensors", pad.write("some.csv", pad.places.iloc[1:]), source
    )
    assert ("sensor_unplaced", "N") in [
        (one["code"], one["subject"]) for one in some["quality"]["findings"]
    ]


def test_a_flight_is_sent_to_the_map_and_is_not_taken_for_fixed_sensors(cli):
    flights = sorted((geoflux.core.resources.SAMPLES / "landfill" / "data").glob("*-04-*"))
    assert "emission map" in cli.error("monitor", flights[0])
    assert not any(holds_fixed_sensors(read_cells(flight)) for flight in flights)


@pytest.mark.parametrize("seed", range(4))
def test_a_parked_receiver_is_one_station_and_a_slow_walk_or_an_ascent_is_none(seed):
    random = np.random.default_rng(seed)
    jitter = (random.normal(0, 1, 600) + 1j * random.normal(0, 1, 600)).round(1)
    assert set(find_stations(jitter, np.zeros(600))) == {0}
    assert set(find_stations(jitter + np.repeat([0, 60], 300), np.zeros(600))) == {0, 1}
    assert (
        find_stations(15 * np.exp(1j * np.linspace(0, 20, 600)) + jitter / 5, np.zeros(600)) is None
    )
    assert find_stations(jitter, np.linspace(0, 100, 600)) is None


def test_readings_far_above_their_lowest_forbid_an_all_clear_and_a_wander_does_not():
    assert _stands_high(np.linspace(2, 8.5, 200))
    assert not _stands_high(2 + 0.3 * np.random.default_rng(0).standard_normal(2000))
