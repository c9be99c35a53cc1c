"""From flights, surveys and a site to an emission map."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter1d

from geoflux.analyses.emission_map.method.accounts import Accounts, rounded
from geoflux.analyses.emission_map.method.estimate import estimate
from geoflux.analyses.emission_map.method.findings import map_findings
from geoflux.analyses.emission_map.method.ground import Point
from geoflux.analyses.emission_map.method.layout import Features, Layout, lay_out
from geoflux.analyses.emission_map.method.readings import peaks_kept, survey_readings
from geoflux.analyses.emission_map.result import EmissionMap
from geoflux.analyses.emission_map.settings import MapSettings, SurveySettings
from geoflux.analyses.emission_map.summary import FlightFit, MapSummary, Trace
from geoflux.analyses.emission_map.tracks import (
    Prepared,
    Track,
    prepare_track,
    read_track_file,
    wall_settings,
)
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Quality
from geoflux.core.summary import QualitySummary
from geoflux.core.threads import one_blas_thread
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature, read_site_features
from geoflux.signals.flight import Flight
from geoflux.version import __version__

_FARTHEST_M, _FARTHEST_SIZES = 2000.0, 10.0  # a track beyond both is of another site
_TRACE_POINTS = 500
_SEVERITIES = ("unusable", "caution", "note")


Site = Sequence[SiteFeature]


def emission_map(
    flights: Sequence[Flight | str | os.PathLike[str]],
    site: str | os.PathLike[str] | Mapping[str, shapely.Geometry] | None = None,
    settings: MapSettings | None = None,
    survey: SurveySettings | None = None,
) -> EmissionMap:
    """Where on a site a gas comes from, from all of its flights and surveys together.

    Parameters
    ----------
    flights
        Boxes, curtains and surveys, in any mix, each as a flight or as one file. The mass balance
        of those with walls sets the total.
    site
        A file of named shapes, or the shapes in longitude and latitude: the outline, areas and points.
    survey
        What the files do not say, such as the wind or the inlet's height.

    Raises
    ------
    InputError
        If nothing can be mapped. The message gives the remedy.
    """
    if isinstance(site, str | os.PathLike):
        features = read_site_features(Path(site))
    else:
        features = tuple(SiteFeature(*named) for named in (site or {}).items())
    read = [one if isinstance(one, Flight) else read_track_file(Path(one)) for one in flights]
    return map_flights(read, features, settings or MapSettings(), survey or SurveySettings())


def map_flights(
    flights: Sequence[Flight], site: Site, settings: MapSettings, survey: SurveySettings
) -> EmissionMap:
    """Each flight is searched for walls, and is a survey if it has none."""
    walls = wall_settings(survey, settings.roughness_m)
    return map_tracks([Track(one.name, one, survey, walls) for one in flights], site, settings)


@one_blas_thread()
def map_tracks(
    tracks: Sequence[Track], site: Site, settings: MapSettings, problems: Sequence[InputError] = ()
) -> EmissionMap:
    """A track that cannot be inverted is left out with a finding, and its readings still shown."""
    notes: list[str] = []
    tracks, gas = _chosen(tracks, settings, notes)
    problems = list(problems)
    plane, size_m = _plane(tracks, site, settings)
    prepared, surveys = [], []
    for track in tracks:
        ready = None
        try:
            _check_nearness(track, plane, size_m)
        except InputError as error:
            problems.append(error)
            continue
        try:
            ready = prepare_track(track, gas, plane, settings.roughness_m, notes)
            prepared.append(ready)
        except InputError as error:
            problems.append(error)
        if ready is None or not ready.patterns:
            surveys.append(survey_readings(track.name, track.flight.data, gas, track.survey))
    if not prepared and not surveys:
        raise problems[0]
    findings = [
        Finding("left_out", "caution", f"No rate comes from {error}", "") for error in problems
    ]
    findings += [
        Finding("wind_heading", "caution", f"{track.name}: {warning}", "Check the anemometer.")
        for track in tracks
        if (warning := track.flight.wind_warning)
    ]
    summary = MapSummary(
        geoflux=__version__,
        gas=gas,
        latitude=plane.latitude,
        longitude=plane.longitude,
        quality=QualitySummary.of(Quality(tuple(findings))),
        assumptions=list(dict.fromkeys(notes)),
        surveys=surveys,
    )
    if prepared:
        layout = _layout(prepared, site, plane, settings, notes)
        summary = _inverted(summary, prepared, layout, plane, notes)
    return EmissionMap(summary)


def _chosen(
    tracks: Sequence[Track], settings: MapSettings, notes: list[str]
) -> tuple[list[Track], str]:
    """Those of the chosen days that have the gas, in a fixed order."""
    if not tracks:
        raise InputError("there is no flight or survey to map. Give at least one.")
    days = sorted({track.day for track in tracks})
    first, last = settings.first_day or days[0], settings.last_day or days[-1]
    tracks = [track for track in tracks if first <= track.day <= last]
    if not tracks:
        raise InputError(
            f"nothing was flown on the chosen days: the flights run from {days[0]} to {days[-1]}. "
            "Change `first_day` and `last_day`."
        )
    gases = list(dict.fromkeys(gas for track in tracks for gas in track.gases))
    gas = settings.gas or ("ch4" if "ch4" in gases or not gases else gases[0])
    if gas not in gases:
        raise InputError(f"{tracks[0].name}: it has no {gas} column. Name it with `columns.{gas}`.")
    notes += [
        f"{one.name} has no {gas}, and is left out." for one in tracks if gas not in one.gases
    ]
    having = [track for track in tracks if gas in track.gases]
    return sorted(having, key=lambda track: (track.flight.data["time"].iloc[0], track.name)), gas


def _plane(tracks: Sequence[Track], site: Site, settings: MapSettings) -> tuple[LocalPlane, float]:
    """Centred on the site, or else on the tracks; and how far they reach from there."""
    corners = shapely.get_coordinates([feature.shape for feature in site])[:, ::-1]
    stated = [(source.latitude, source.longitude) for source in settings.sources]
    places = np.vstack([corners, np.reshape(stated, (-1, 2))])
    if not len(places):
        flown = pd.concat([track.flight.data for track in tracks])
        places = flown.reindex(columns=["latitude", "longitude"]).dropna().to_numpy()
    if not len(places):
        return LocalPlane(0, 0), np.inf  # each track then says that it has no position
    plane = LocalPlane.around(*places.T)
    return plane, float(np.median(np.hypot(*plane.to_metres(*places.T))))


def _check_nearness(track: Track, plane: LocalPlane, size_m: float) -> None:
    places = track.flight.data.reindex(columns=["latitude", "longitude"]).dropna().to_numpy()
    if not len(places):
        raise InputError(
            f"{track.name}: it has no position. Name it with `columns.latitude` and "
            "`columns.longitude`, or add the GPS's log."
        )
    distances = np.hypot(*plane.to_metres(*places.T))
    reach = _FARTHEST_SIZES * max(size_m, float(np.ptp(np.quantile(distances, [0.05, 0.95]))))
    if distances.min() > max(_FARTHEST_M, min(reach, 1e5)):
        raise InputError(
            f"{track.name}: it lies {distances.min() / 1000:,.0f} km from the site. Check that "
            "it belongs to it, and that latitudes and longitudes are not swapped."
        )


def _layout(
    prepared: Sequence[Prepared],
    site: Site,
    plane: LocalPlane,
    settings: MapSettings,
    notes: list[str],
) -> Layout:
    stated = [
        Point(
            source.name or f"Source {number}",
            complex(*plane.to_metres(source.latitude, source.longitude)),
            source.height_m,
            stated=True,
        )
        for number, source in enumerate(settings.sources, 1)
    ]
    boundary = next((one.name for one in site if one.kind == "boundary"), None)
    kept = [one for one in site if one.may_emit or one.name == boundary]
    shapes = {one.name: plane.shape_to_metres(one.shape) for one in kept}
    heights = {one.name: one.height_m for one in kept if one.height_m is not None}
    return lay_out(
        Features(shapes, heights, boundary, [one.name for one in kept if one.kind == "stack"]),
        stated,
        [box for one in prepared for box in one.boxes],
        np.concatenate([one.seen.places for one in prepared]),
        settings.cell_m,
        notes,
    )


def _inverted(
    readings: MapSummary,
    prepared: Sequence[Prepared],
    layout: Layout,
    plane: LocalPlane,
    notes: list[str],
) -> MapSummary:
    ties = [tie for one in prepared for tie in one.ties]
    found = estimate([one.seen for one in prepared], layout, ties)
    accounts = Accounts(found, layout)
    (total, interval), (parts, elsewhere) = accounts.total(), accounts.parts()
    fits = [_fit(one, ppm) for one, ppm in zip(prepared, found.modelled_ppm, strict=True)]
    has_gas = any(one.seen.clear_gas_ppm.any() for one in prepared)
    findings = [*readings.quality.findings, *map_findings(found, fits, parts, has_gas)]
    findings.sort(key=lambda finding: _SEVERITIES.index(finding.severity))
    notes.append("Each source is taken as steady through all the flights, and the ground as level.")
    if layout.grid:
        notes.append(f"The ground is divided into cells of {layout.grid.cell_m:g} m (`cell_m`).")
    if found.tie:
        notes.append(f"The total is that of the mass balance of {', '.join(found.tie.names)}.")
    inverted = {
        "total_kg_h": total,
        "interval_95_kg_h": interval,
        "detected": found.detected,
        "tied_to": list(found.tie.names) if found.tie else [],
        "hot_spots": [accounts.hot_spot(spot, plane) for spot in found.spots],
        "areas": parts,
        "elsewhere": elsewhere,
        "off_site_kg_h": rounded(found.draws.mean(axis=0) @ ~found.ground.on_site),
        "unseen_share": float(np.mean(~found.seen_cells)) if layout.grid else 0.0,
        "next_wind_from_deg": found.next_wind_from_deg,
        "quality": QualitySummary.of(Quality(tuple(findings))),
        "assumptions": list(dict.fromkeys(notes)),
        "flights": fits,
        "cells": accounts.cells(),
    }
    return MapSummary.model_validate(dict(readings) | inverted)


def _fit(prepared: Prepared, modelled: Array) -> FlightFit:
    seen, measured = prepared.seen, prepared.seen.enhancement_ppm
    # No model foretells single gusts, so the fit is judged over a few steps of track.
    smooth, expected = (gaussian_filter1d(ppm, 2.0) for ppm in (measured, modelled))
    has_plume = max(smooth.max(), expected.max()) > 5 * seen.noise_ppm and modelled.any()
    explained = 1 - np.sum((smooth - expected) ** 2) / np.sum(smooth**2) if has_plume else None
    kept = peaks_kept(np.maximum(measured, modelled), _TRACE_POINTS)
    speeds = np.abs(seen.wind.slow) * seen.layer.wind_speed(seen.heights_m)
    rates = [tie.rate_kg_h for tie in prepared.ties]
    return FlightFit(
        name=seen.name,
        pattern=" and ".join(prepared.patterns) or "survey",
        start=prepared.start,
        end=prepared.end,
        wind_speed_m_s=round(float(np.median(speeds)), 2),
        wind_from_deg=round(seen.wind_from_deg, 1),
        background_ppm=rounded(seen.background_ppm),
        explained=None if explained is None else round(float(explained), 3),
        mass_balance_kg_h=rounded(float(np.mean(rates))) if rates else None,
        trace=Trace(
            minutes=(seen.seconds[kept] / 60).round(3).tolist(),
            measured_ppm=measured[kept].round(4).tolist(),
            modelled_ppm=modelled[kept].round(4).tolist(),
        ),
    )
