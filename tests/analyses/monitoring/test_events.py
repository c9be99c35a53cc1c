"""Events and their ranges, on puffs that share no model with the analysis."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import geoflux
from geoflux.analyses.monitoring.method.coupling import Coupler, Emitters, PlumeShape
from geoflux.analyses.monitoring.method.record import Record
from geoflux.analyses.monitoring.method.stability import inverse_obukhov_from_sun
from geoflux.analyses.monitoring.sample import SOURCES
from geoflux.analyses.monitoring.simulation import Release
from geoflux.dispersion.source_model import KnownPoint, point_sources
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature, site_geojson

START = dt.datetime(2025, 5, 12, tzinfo=dt.UTC)


def hours(time):
    return (time - START) / dt.timedelta(hours=1)


def codes(result):
    return {(one.code, one.subject): one.severity for one in result.quality.findings}


def test_each_release_is_an_event_with_its_times_source_rate_and_mass(pad):
    result = pad.analyse(pad.table())
    assert [event.source for event in result.events] == ["Separator", "Compressor"]
    for event, release in zip(result.events, pad.releases, strict=True):
        assert (hours(event.start), hours(event.end)) == pytest.approx(
            (release.start_h, release.end_h), abs=0.35
        )
        assert event.rate_kg_h == pytest.approx(release.rate_kg_h, rel=0.35)
        assert event.mass_kg == pytest.approx(
            event.rate_kg_h * (hours(event.end) - hours(event.start)), rel=1e-3
        )
    summary = result.summary
    assert summary.total_kg == pytest.approx(
        sum(event.mass_kg for event in result.events), rel=1e-3
    )
    assert summary.interval_95_kg[0] < 45 < summary.interval_95_kg[1]
    assert summary.quality.verdict == "good"
    assert not summary.sources["Tank"].rates


def test_an_event_is_found_on_top_of_a_steady_leak(pad):
    leak, vent = (
        Release(*SOURCES["Wellhead 1"], 0, 24, 2.0),
        Release(*SOURCES["Compressor"], 9, 15, 6.0),
    )
    sources = pad.analyse(pad.table([leak, vent])).summary.sources
    assert sources["Wellhead 1"].total_kg == pytest.approx(48, rel=0.35)
    assert sources["Compressor"].total_kg == pytest.approx(36, rel=0.35)
    assert sum(one.total_kg for one in sources.values()) == pytest.approx(84, rel=0.3)


@pytest.mark.parametrize("wander_ppm", [0.005, 0.08])
def test_a_blank_has_no_event_and_a_leak_at_its_limit_has_one(pad, wander_ppm):
    blank = pad.analyse(pad.table([], wander_ppm=wander_ppm))
    assert (blank.summary.detected, blank.mean_kg_h, blank.interval_95_kg_h[0]) == (False, 0, 0)
    assert blank.interval_95_kg_h[1] > 0
    weak = Release(
        *SOURCES["Separator"], 4, 8, blank.summary.sources["Separator"].detection_limit_kg_h
    )
    assert pad.analyse(pad.table([weak], wander_ppm=wander_ppm)).summary.detected


def test_offsets_drift_and_a_rising_background_change_no_event(pad):
    table = pad.table()
    plain, day = pad.analyse(table), np.linspace(0, 1, len(table))
    for number, column in enumerate(table.filter(like="ch4")):
        table[column] += (
            0.3 * (number - 3) / 4
            + 0.15 * (number % 3 - 1) * day
            + 0.4 * (day > 0.7) * (day - 0.7) / 0.3
        )
    spoilt = pad.analyse(table)
    assert [one.source for one in spoilt.events] == [one.source for one in plain.events]
    assert spoilt.summary.total_kg == pytest.approx(plain.summary.total_kg, rel=0.1)


def test_calm_hours_are_unseen_and_their_pooled_gas_gives_no_rate(pad):
    table = pad.table([])
    clean = pad.analyse(table).summary
    table.loc[300:899, "wind_speed_m_s"] = 0.3
    table.loc[300:899, "ch4_ppm_N"] += 30 * np.random.default_rng(0).random(600)
    calm = pad.analyse(table)
    assert not calm.summary.detected
    assert calm.summary.usable_hours == pytest.approx(clean.usable_hours - 10, abs=0.5)
    assert (
        calm.summary.sources["Separator"].seen_share < 0.6 < clean.sources["Separator"].seen_share
    )
    assert codes(calm)["calm", ""] == "caution"


def test_a_dead_a_stuck_and_a_spiking_sensor_are_named_and_make_no_event(pad):
    table, random = pad.table([]), np.random.default_rng(0)
    table.loc[400:, "ch4_ppm_N"] = np.nan
    table.loc[200:900, "ch4_ppm_E"] = 7.5
    table["ch4_ppm_W"] = 0.0
    table.loc[random.choice(len(table), 120, replace=False), "ch4_ppm_S"] += 25
    result = pad.analyse(table)
    faults = {
        ("sensor_silent", "N"),
        ("sensor_stuck", "E"),
        ("sensor_dead", "W"),
        ("sensor_spiking", "S"),
    }
    assert {key for key, severity in codes(result).items() if severity == "caution"} >= faults
    assert not result.summary.detected


def test_a_wind_given_as_towards_is_unusable_and_gets_no_number(pad, cli):
    table = pad.table()
    table["wind_from_deg"] = (table["wind_from_deg"] + 180) % 360
    assert pad.analyse(table).quality.verdict == "unusable"
    sources = [
        f"--source={latitude},{longitude},{height}"
        for latitude, longitude, height, _ in pad.sources
    ]
    first_lines = cli.text(
        "monitor", pad.folder / "readings.csv", "--sensors", pad.sensors, *sources
    ).splitlines()[:3]
    assert "kg" not in " ".join(first_lines)


def test_a_vane_that_is_off_is_found_and_allowed_for(pad):
    table = pad.table()
    true = pad.analyse(table)
    table["wind_from_deg"] = (table["wind_from_deg"] - 14) % 360
    turned = pad.analyse(table)
    assert ("wind_turned", "") in codes(turned)
    assert ("wind_turned", "") not in codes(true)
    assert [one.source for one in turned.events] == ["Separator", "Compressor"]
    assert turned.summary.total_kg == pytest.approx(true.summary.total_kg, rel=0.15)
    stated = pad.analyse(table, declination_deg=14)
    assert stated.summary.total_kg == pytest.approx(true.summary.total_kg, rel=1e-3)


def test_with_only_an_outline_the_leak_is_mapped(pad):
    place = 20 + 10j
    readings = pad.write("readings.csv", pad.table([Release(place, 0.5, 0, 48, 2.0)], hours=48))
    fence = SiteFeature("Fence", pad.plane.shape_to_degrees(shapely.box(-68, -47, 66, 46)))
    (site := pad.folder / "site.geojson").write_bytes(site_geojson([fence]))
    summary = geoflux.monitor(readings, site, sensors=pad.sensors).summary
    spot = summary.hot_spots[0]
    assert (
        abs(complex(*pad.plane.to_metres(spot.latitude, spot.longitude)) - place)
        < spot.radius_95_m
        < 25
    )
    assert summary.interval_95_kg_h[0] < 2 < summary.interval_95_kg_h[1]
    assert np.nansum(np.array(summary.cells.rate_kg_h, float)) == pytest.approx(
        summary.mean_kg_h, rel=0.02
    )


def test_a_source_upwind_of_no_sensor_is_unseen_and_the_next_sensor_goes_downwind_of_it(pad):
    table = pad.table([]).assign(wind_from_deg=lambda rows: 270 + 10 * np.sin(np.arange(len(rows))))
    result = pad.analyse(
        table[["time", "wind_speed_m_s", "wind_from_deg", "ch4_ppm_W", "ch4_ppm_NW"]],
        sources=pad.sources[2:3],
    )
    assert codes(result)["unseen_source", ""] == "unusable"
    assert result.summary.detection_limit_kg_h is None
    new = result.summary.next_sensor
    assert pad.plane.to_metres(new.latitude, new.longitude)[0] > 5
    assert new.added_share > 0.5
    assert len(result.summary.cells.unseen) > 100


def steady_record(ends, speed, height_m=2.0):
    count = 20
    return Record(
        seconds=60 * np.arange(count),
        step_s=60,
        block_s=300,
        ppm=np.ones((count, len(ends))),
        names=list(range(len(ends))),
        ends=np.array(ends),
        heights_m=np.full(len(ends), height_m),
        wind=np.full(count, speed + 0j),
        wind_height_m=2.0,
        inverse_obukhov=np.zeros(count),
        is_stability_measured=True,
        roughness_m=0.03,
        ppm_per_kg_m3=np.ones(count),
        calm_m_s=1.0,
    )


def coupling(record):
    emitters = Emitters(["source"], point_sources([KnownPoint("source", 0j, 1.0)]))
    return Coupler(record).by_block(np.array([2]), emitters, PlumeShape())[0, :, 0]


@settings(max_examples=10)
@given(st.floats(30, 120), st.floats(1.2, 9))
def test_a_path_reads_the_mean_of_the_points_along_it(distance, speed):
    across = np.linspace(-0.6, 0.6, 121) * distance
    points = coupling(steady_record([(distance + 1j * y,) * 2 for y in across], speed))
    (path,) = coupling(
        steady_record([(distance + 1j * across[0], distance + 1j * across[-1])], speed)
    )
    assert path == pytest.approx(points.mean(), rel=0.03)


@pytest.mark.parametrize("speed", [1.3, 4.1])
def test_a_wall_of_sensors_meets_the_whole_rate_in_the_logarithmic_wind(speed):
    across, heights = np.linspace(-40, 40, 81), np.arange(0.25, 20, 0.5)
    wall = [
        coupling(steady_record([(60 + 1j * y,) * 2 for y in across], speed, z)).sum()
        for z in heights
    ]
    wind = speed * np.log(heights / 0.03) / np.log(2 / 0.03)
    assert 3600 * 0.5 * np.dot(wall, wind) == pytest.approx(1, rel=0.05)


def test_a_sunny_noon_is_unstable_a_calm_night_stable_and_a_gale_neutral():
    noon, midnight = (
        pd.Timestamp(f"2025-06-21 {time}Z").timestamp() for time in ("12:00", "00:00")
    )
    found = inverse_obukhov_from_sun(
        np.array([noon, midnight, midnight + 3600]), np.array([1.5, 1.5, 9]), LocalPlane(40, 0), 0.1
    )
    # Golder's chart gives about −0.12 for class A, and 0.02 to 0.07 for E and F, over this ground.
    assert found == pytest.approx([-0.125, 0.046, 0], abs=0.01)
