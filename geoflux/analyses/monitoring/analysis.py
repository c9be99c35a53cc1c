"""From fixed sensors' readings and a site to its events."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow

from geoflux.analyses.monitoring.figures import Totals, moment
from geoflux.analyses.monitoring.method import coverage, faults
from geoflux.analyses.monitoring.method.coupling import Coupler, Emitters, PlumeShape
from geoflux.analyses.monitoring.method.estimate import FIRST_SHAPE, estimate_spells, is_downwind
from geoflux.analyses.monitoring.method.events import History
from geoflux.analyses.monitoring.method.findings import (
    coverage_findings,
    explained_share,
    fit_findings,
)
from geoflux.analyses.monitoring.method.locating import locate
from geoflux.analyses.monitoring.method.record import Record, SensorReadings, build_record
from geoflux.analyses.monitoring.places import drawn_sensors, lay_out_site, read_sensor_places
from geoflux.analyses.monitoring.reading import SensorFile, open_sensor_files, read_sensor_files
from geoflux.analyses.monitoring.result import Monitoring
from geoflux.analyses.monitoring.settings import MonitorSettings
from geoflux.analyses.monitoring.summary import MonitoringFigures, NewSensor
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes
from geoflux.core.threads import one_blas_thread
from geoflux.dispersion.source_model import Grid, point_sources
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature, read_site_features
from geoflux.io.tables.options import ReadOptions
from geoflux.io.tables.typed_times import typed_time
from geoflux.version import __version__

FilePath = str | os.PathLike[str]
_MOST_COUPLINGS = 30_000_000  # by block, sensor and source, which keeps the memory near 1 GB


def monitor(
    files: FilePath | Sequence[FilePath],
    site: FilePath | None = None,
    settings: MonitorSettings | None = None,
    *,
    sensors: FilePath | None = None,
    wind: FilePath | None = None,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
) -> Monitoring:
    """Find when, where and how much a site emitted, from sensors that stand still.

    Parameters
    ----------
    files
        One long table with a sensor column, a table with a column for each sensor, or a file for each.
    site
        A file of named shapes. Its points are the known sources, or the sensors if they have
        those names. With only an outline, the sources are sought within it.
    sensors
        A table of the sensors' names and places, where the files do not give them.
    wind
        The wind's own file.

    Raises
    ------
    InputError
        If the files give no rate. The message gives the remedy.
    """
    settings = settings or MonitorSettings()
    if sensors is not None:
        settings = settings.changed(sensors=(*read_sensor_places(Path(sensors)), *settings.sensors))
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    notes = Notes()
    features = read_site_features(Path(site), notes) if site is not None else ()
    return monitor_files(
        open_sensor_files(paths, Path(wind) if wind else None, options), features, settings, notes
    )


@one_blas_thread()
def monitor_files(
    files: list[SensorFile],
    features: Sequence[SiteFeature],
    settings: MonitorSettings,
    inherited: Sequence[Finding] = (),
) -> Monitoring:
    """Find the events of known sources, or with none those of the hot spots of a heat map.

    The list of files is emptied, since a year's cells are large.
    """
    readings = read_sensor_files(files, settings.sensors, drawn_sensors(features), settings.gas)
    files.clear()
    notes, findings = Notes([*readings.notes, *inherited]), Notes()
    readings = _working(_within(readings, settings), findings)
    gas, places = readings.gas, [one.place for one in readings.sensors]
    plane = LocalPlane.around([one.latitude for one in places], [one.longitude for one in places])
    record = build_record(readings, plane, settings, notes)
    del readings
    pyarrow.default_memory_pool().release_unused()
    _check_wind(record)
    findings += faults.silent_sensors(record)
    layout, outline = lay_out_site(features, settings, record, plane, notes)
    grid, coupler, heat_map = (
        layout.grid or Grid.over(outline, settings.cell_m),
        Coupler(record),
        None,
    )
    unseen = coverage.seen_shares(coupler, grid.sources(), FIRST_SHAPE) < coverage.UNSEEN_SHARE
    if layout.points:
        emitters = Emitters([point.name for point in layout.points], point_sources(layout.points))
        _check_size(record, emitters)
        record = faults.without_spiking(
            record, is_downwind(coupler, emitters, PlumeShape()), findings
        )
        fit, spells = estimate_spells(Coupler(record), emitters)
        notes.add("known_sources", "Only the known sources are taken to emit.")
    elif unseen.all():
        raise InputError(
            "the wind never carried gas from the site to a sensor. Check the site's and the sensors' "
            "places, and that the wind's direction is the one that it blows from."
        )
    else:
        heat_map, fit, spells = locate(coupler, layout, ~unseen)
        if (
            cleaned := faults.without_spiking(
                record, is_downwind(coupler, fit.emitters, fit.shape), findings
            )
        ) is not record:
            record = cleaned
            heat_map, fit, spells = locate(Coupler(record), layout, ~unseen)
        notes.add(
            "sources_mapped",
            f"No source is known, so the ground is mapped in cells of {grid.cell_m:g} m (`cell_m`).",
        )
    history = History(fit, spells)
    totals = Totals(history, plane)
    (mean, interval), (total, in_kg) = (
        totals.mean(totals.usable_hours),
        totals.mass(record.block_hours),
    )
    findings += fit_findings(history, (mean, interval))
    findings += coverage_findings(
        history, totals.seen_shares, float(unseen.mean()) if heat_map else 0.0
    )
    shown = fit.emitters.gathered(fit.emitters.sources.places).copy()
    if heat_map:
        shown[: len(heat_map.clusters)] = [cluster.place for cluster in heat_map.clusters]
    targets = grid.sources() if heat_map else fit.emitters.sources
    place, added = coverage.best_new_sensor(fit.coupler, targets, outline.boundary, fit.shape)
    latitude, longitude = map(float, plane.to_degrees(place.real, place.imag))
    figures = MonitoringFigures(
        geoflux=__version__,
        gas=gas,
        latitude=plane.latitude,
        longitude=plane.longitude,
        start=moment(record.seconds[0]),
        end=moment(record.seconds[-1] + record.step_s),
        recorded_hours=round(float(record.block_hours.sum()), 3),
        usable_hours=round(float(totals.usable_hours.sum()), 3),
        mean_kg_h=mean,
        interval_95_kg_h=interval,
        shared_log_sd=history.shared_log_sd,
        total_kg=total,
        interval_95_kg=in_kg,
        detected=bool(history.events),
        detection_limit_kg_h=None
        if np.isnan(totals.limits).all()
        else float(f"{np.nanmax(totals.limits):.3g}"),
        explained=None if (explained := explained_share(history)) is None else round(explained, 3),
        events=[totals.event(event) for event in history.events],
        sources=totals.sources(shown),
        hot_spots=list(totals.hot_spots(heat_map, layout)) if heat_map else [],
        is_mapped=heat_map is not None,
        cells=totals.cells(grid, unseen, heat_map),
        sensors=list(totals.sensors(places)),
        next_sensor=NewSensor(
            latitude=round(latitude, 7), longitude=round(longitude, 7), added_share=round(added, 3)
        ),
        days=list(totals.days()),
    )
    return Monitoring(figures, history, tuple(dict.fromkeys(notes)), tuple(findings))


def _within(readings: SensorReadings, settings: MonitorSettings) -> SensorReadings:
    """Keep the readings of the chosen period."""
    if settings.start is None and settings.end is None:
        return readings
    start, end = (
        typed_time(time, readings.timezone).timestamp() if time else default
        for time, default in ((settings.start, -np.inf), (settings.end, np.inf))
    )
    kept = [(one, (one.seconds >= start) & (one.seconds < end)) for one in readings.sensors]
    if not any(rows.any() for _, rows in kept):
        ends = [
            time
            for one in readings.sensors
            for time in one.seconds[:1].tolist() + one.seconds[-1:].tolist()
        ]
        span = (
            f"They run from {moment(min(ends)):%Y-%m-%d %H:%M} to {moment(max(ends)):%Y-%m-%d %H:%M} UTC. "
            if ends
            else ""
        )
        raise InputError(f"no reading lies between `start` and `end`. {span}Change those.")
    return replace(
        readings,
        sensors=[replace(one, seconds=one.seconds[rows], ppm=one.ppm[rows]) for one, rows in kept],
    )


def _working(readings: SensorReadings, findings: Notes) -> SensorReadings:
    sensors = faults.without_dead_and_stuck(list(readings.sensors), findings)
    if not (sensors := [one for one in sensors if len(one.ppm)]):
        raise InputError(f"no sensor works. {findings[0].text}")
    return replace(readings, sensors=sensors)


def _check_wind(record: Record) -> None:
    if record.is_usable.sum() < 3:
        raise InputError(
            f"the wind was nearly always below {record.calm_m_s:g} m/s, too calm to trace a plume "
            "to its source. Check its unit, or measure in a breeze."
        )


def _check_size(record: Record, emitters: Emitters) -> None:
    if len(record.block_starts) * len(record.names) * len(emitters.names) > _MOST_COUPLINGS:
        raise InputError(
            f"{len(emitters.names)} sources and {len(record.names)} sensors are too many for so "
            "long a record. Analyse a shorter period with `start` and `end`."
        )
