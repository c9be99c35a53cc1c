"""From flights, surveys and a site to an emission map."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter1d

from geoflux.analyses.emission_map.instruments import align_tracks
from geoflux.analyses.emission_map.method.alignment import Alignment
from geoflux.analyses.emission_map.method.attribution import Attribution, rounded
from geoflux.analyses.emission_map.method.estimate import estimate_map
from geoflux.analyses.emission_map.method.exceedances import decimate_by_peak, positions_of
from geoflux.analyses.emission_map.method.findings import inherited_findings, map_findings
from geoflux.analyses.emission_map.method.observations import Observations
from geoflux.analyses.emission_map.result import EmissionMap
from geoflux.analyses.emission_map.settings import MapSettings, SurveySettings
from geoflux.analyses.emission_map.summary import FlightFit, MapFigures, Trace
from geoflux.analyses.emission_map.tracks import (
    MapTrack,
    ObservedTrack,
    TrackScreens,
    balance_track,
    fixed_sensors_error,
    observe_track,
    read_track_file,
    wall_settings,
)
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes, Quality
from geoflux.core.summary import JsonObject
from geoflux.core.threads import one_blas_thread
from geoflux.dispersion.layout import SiteLayout, lay_out
from geoflux.dispersion.source_model import KnownPoint
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature, read_site_features
from geoflux.signals.flight import Flight
from geoflux.signals.stationary import stands_still
from geoflux.version import __version__

# These are judgements. A track is of another site if it lies more sizes of the site away than this.
_FARTHEST_SIZES, _FARTHEST_BOUNDS_M = 10.0, (2000.0, 1e5)
_FIT_SMOOTHING_STEPS, _PLUME_NOISE_SDS = 2.0, 5
_MIN_HULL_SHARE = 0.02  # of its perimeter squared: a track that encloses less is no box
_TRACE_POINTS = 500

Site = Sequence[SiteFeature]


def emission_map(
    flights: Sequence[Flight | str | os.PathLike[str]],
    site: str | os.PathLike[str] | Mapping[str, shapely.Geometry] | None = None,
    settings: MapSettings | None = None,
    survey: SurveySettings | None = None,
) -> EmissionMap:
    """Map where on a site a gas comes from, using all of its flights and surveys together.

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
    """Map some flights, each of which is a survey if no wall is found in it."""
    walls = wall_settings(survey, settings.roughness_m)
    return map_tracks([MapTrack(one.name, one, survey, walls) for one in flights], site, settings)


@one_blas_thread()
def map_tracks(
    tracks: Sequence[MapTrack],
    site: Site,
    settings: MapSettings,
    problems: Sequence[InputError] = (),
) -> EmissionMap:
    """Map some tracks. One that cannot be inverted gets a finding, and its readings are shown."""
    notes, problems = Notes(), list(problems)
    tracks, gas = _chosen(tracks, settings, notes)
    plane, size_m = _plane(tracks, site, settings)
    near, observed = [], []
    for track in tracks:
        try:
            if stands_still(track.flight.data):
                raise fixed_sensors_error(track.name)
            _check_nearness(track, plane, size_m)
            near.append(track)
            observed.append(observe_track(track, gas, plane, settings))
        except InputError as error:
            problems.append(error)
    if not near:
        raise problems[0]
    observed = _usable(observed, problems)
    findings = [Finding("left_out", "caution", f"No rate comes from {one}", "") for one in problems]
    figures: JsonObject = {"geoflux": __version__, "gas": gas}
    figures |= {"latitude": plane.latitude, "longitude": plane.longitude}
    walled = []
    if observed:
        # The boxes are found only once the flights are corrected, so their outlines stand in.
        hulls = [hull for one in observed if (hull := _walled_ground(one.observations))]
        rough = _layout(observed, hulls, site, settings, Notes())
        aligned = align_tracks(observed, rough, settings.compass_sd_deg, findings)
        screens = [balance_track(track, found.is_lag_known) for track, found in aligned]
        walled = [
            one.given.name for one, own in zip(observed, screens, strict=True) if own.patterns
        ]
        notes += [note for track, _ in aligned for note in track.notes]
        boxes = [box for own in screens for box in own.boxes]
        layout = _layout(observed, boxes, site, settings, notes)
        figures |= _invert(aligned, screens, layout, notes, findings)
    surveys = [track.read_survey(gas) for track in near if track.name not in walled]
    notes += [note for survey in surveys for note in survey.notes]
    figures["surveys"] = [survey.readings for survey in surveys]
    return EmissionMap(MapFigures(**figures), tuple(dict.fromkeys(notes)), tuple(findings))


def _usable(tracks: list[ObservedTrack], problems: list[InputError]) -> list[ObservedTrack]:
    """Leave out each unusable track, with its reason, unless there is no other."""
    faults = {one: own for one in tracks if (own := Quality.of(one.notes)).verdict == "unusable"}
    if len(faults) == len(tracks):
        return tracks
    problems += [InputError(quality.reasons[0].text) for quality in faults.values()]
    return [track for track in tracks if track not in faults]


def _chosen(
    tracks: Sequence[MapTrack], settings: MapSettings, notes: Notes
) -> tuple[list[MapTrack], str]:
    """Return the chosen days' tracks that have the gas, in a fixed order, and that gas."""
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
    for name in (track.name for track in tracks if gas not in track.gases):
        notes.add("gas_missing", f"{name} has no {gas}, and is left out.", subject=name)
    having = [track for track in tracks if gas in track.gases]
    return sorted(having, key=lambda track: (track.flight.data["time"].iloc[0], track.name)), gas


def _plane(
    tracks: Sequence[MapTrack], site: Site, settings: MapSettings
) -> tuple[LocalPlane, float]:
    """Return a plane centred on the site, or else on the tracks, and how far they reach on it."""
    corners = shapely.get_coordinates([feature.shape for feature in site])[:, ::-1]
    stated = [(source.latitude, source.longitude) for source in settings.sources]
    places = np.vstack([corners, np.reshape(stated, (-1, 2))])
    if not len(places):
        flown = pd.concat([track.flight.data for track in tracks])
        places = flown.reindex(columns=["latitude", "longitude"]).dropna().to_numpy()
    if not len(places):
        return LocalPlane(0, 0), np.inf  # Each track then says that it has no position.
    plane = LocalPlane.around(*places.T)
    return plane, float(np.median(np.hypot(*plane.to_metres(*places.T))))


def _check_nearness(track: MapTrack, plane: LocalPlane, size_m: float) -> None:
    distances = np.hypot(*plane.to_metres(*positions_of(track.name, track.flight.data)))
    reach = _FARTHEST_SIZES * max(size_m, float(np.ptp(np.quantile(distances, [0.05, 0.95]))))
    if distances.min() > np.clip(reach, *_FARTHEST_BOUNDS_M):
        raise InputError(
            f"{track.name}: it lies {distances.min() / 1000:,.0f} km from the site. Check that "
            "it belongs to it, and that latitudes and longitudes are not swapped."
        )


def _walled_ground(flight: Observations) -> shapely.Geometry | None:
    hull = shapely.multipoints(
        np.column_stack([flight.places.real, flight.places.imag])
    ).convex_hull
    return hull if flight.has_levels and hull.area > _MIN_HULL_SHARE * hull.length**2 else None


def _layout(
    tracks: Sequence[ObservedTrack],
    boxes: Sequence[shapely.Geometry],
    site: Site,
    settings: MapSettings,
    notes: Notes,
) -> SiteLayout:
    plane = tracks[0].plane
    stated = []
    for number, source in enumerate(settings.sources, 1):
        place = complex(*plane.to_metres(source.latitude, source.longitude))
        stated.append(KnownPoint(source.name or f"Source {number}", place, source.height_m, True))
    features = [replace(feature, shape=plane.shape_to_metres(feature.shape)) for feature in site]
    places = np.concatenate([track.observations.places for track in tracks])
    return lay_out(features, stated, boxes, places, settings.cell_m, notes)


def _invert(
    aligned: Sequence[tuple[ObservedTrack, Alignment]],
    screens: Sequence[TrackScreens],
    layout: SiteLayout,
    notes: Notes,
    findings: list[Finding],
) -> JsonObject:
    """Return the fields of `MapFigures` that the inversion gives, and add its notes and findings."""
    tracks, alignments = zip(*aligned, strict=True)
    flights, plane = [track.observations for track in tracks], tracks[0].plane
    balances = [one for own in screens for one in own.constraints]
    estimate = estimate_map(flights, alignments, layout, balances)
    attribution = Attribution(estimate, layout)
    (total, interval), (parts, elsewhere) = attribution.total(), attribution.parts()
    fits = list(map(_fit, tracks, screens, estimate.modelled_ppm, strict=True))
    findings += map_findings(
        estimate, fits, parts, any(f.significant_ppm.any() or f.stands_high for f in flights)
    )
    findings += inherited_findings(estimate, [one for own in screens for one in own.warnings])
    steady = "Each source is taken as steady through all the flights, and its plume as following the ground."
    notes.add("steady_sources", steady)
    if grid := layout.grid:
        notes.add("cell_size", f"The ground is divided into cells of {grid.cell_m:g} m (`cell_m`).")
    if tied_to := list(dict.fromkeys(one.name for one in estimate.scale.constraints)):
        notes.add("tied", f"The total is that of the mass balance of {', '.join(tied_to)}.")
    return {
        "total_kg_h": total,
        "interval_95_kg_h": interval,
        "detected": estimate.detected,
        "tied_to": tied_to,
        "hot_spots": [attribution.hot_spot(cluster, plane) for cluster in estimate.clusters],
        "areas": parts,
        "elsewhere": elsewhere,
        "off_site_kg_h": rounded(float(estimate.mean @ ~estimate.model.on_site)),
        "off_site_spots": [attribution.hot_spot(one, plane) for one in estimate.off_site_clusters],
        "unseen_share": estimate.unseen_share,
        "next_wind_from_deg": estimate.next_wind_from_deg,
        "flights": fits,
        "cells": attribution.cells(),
    }


def _fit(track: ObservedTrack, screens: TrackScreens, modelled: Array) -> FlightFit:
    flight, measured = track.observations, track.observations.enhancement_ppm
    # No model foretells single gusts, so the fit is judged over a few steps of track.
    smooth, expected = gaussian_filter1d([measured, modelled], _FIT_SMOOTHING_STEPS)
    has_plume = max(smooth.max(), expected.max()) > _PLUME_NOISE_SDS * flight.noise_ppm
    explained = None
    if has_plume and modelled.any():
        explained = round(float(1 - np.sum((smooth - expected) ** 2) / np.sum(smooth**2)), 3)
    kept = decimate_by_peak(np.maximum(measured, modelled), _TRACE_POINTS)
    speeds = np.abs(flight.wind.running_mean) * flight.layer.wind_speed(flight.heights_m)
    rates = [constraint.rate_kg_h for constraint in screens.constraints]
    return FlightFit(
        name=track.given.name,
        pattern=" and ".join(dict.fromkeys(screens.patterns)) or "survey",
        start=track.times[0],
        end=track.times[1],
        wind_speed_m_s=round(float(np.median(speeds)), 2),
        wind_from_deg=round(flight.wind_from_deg, 1),
        background_ppm=rounded(flight.background_ppm),
        explained=explained,
        mass_balance_kg_h=rounded(float(np.mean(rates))) if rates else None,
        trace=Trace(
            minutes=(flight.seconds[kept] / 60).round(3).tolist(),
            measured_ppm=measured[kept].round(4).tolist(),
            modelled_ppm=modelled[kept].round(4).tolist(),
        ),
    )
