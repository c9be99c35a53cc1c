"""From a flight or a survey to what the inversion takes: observations and mass balances."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geoflux.analyses.emission_map.method.constraint import MassBalanceConstraint
from geoflux.analyses.emission_map.method.exceedances import is_path_integrated, survey_readings
from geoflux.analyses.emission_map.method.observations import Observations, build_observations
from geoflux.analyses.emission_map.result import Survey
from geoflux.analyses.emission_map.settings import MapSettings, SurveySettings
from geoflux.analyses.massbalance import MassBalanceSettings, ScreenResult, mass_balance, prepare
from geoflux.core import air
from geoflux.core.errors import InputError
from geoflux.core.gases import EMITTED_GASES
from geoflux.core.quality import Finding, Notes
from geoflux.geometry.projection import LocalPlane
from geoflux.io.tables.options import ReadOptions
from geoflux.io.tables.table import Table, read_cells
from geoflux.signals.airborne import points_of
from geoflux.signals.corrections import with_declination, with_stated_lag, without_lag
from geoflux.signals.files import read_flight, read_tables
from geoflux.signals.flight import GAS_COLUMNS, Flight
from geoflux.signals.merge import merge_on_time, with_wind_turned
from geoflux.signals.stationary import holds_fixed_sensors

_TURBULENCE = ["friction_velocity_m_s", "obukhov_length_m"]
# These are judgements.
_USUAL_INLET_M, _LOWEST_STATED_WIND_M = 1.0, 2.0
_ON_FOOT_M, _ON_FOOT_SHARE = 1.0, 0.3  # a walk has this share of its track as low as its ends
_MIN_WALL_HEIGHT_M = 1.5
_BEHIND_CURTAIN = 10.0  # curtain lengths upwind


@dataclass(frozen=True, eq=False)
class MapTrack:
    """A flight or a survey. With no ``walls`` settings, no mass balance is tried."""

    name: str
    flight: Flight
    survey: SurveySettings = field(default_factory=SurveySettings)
    walls: MassBalanceSettings | None = None

    @property
    def gases(self) -> list[str]:
        data = self.flight.data
        return [g for g in EMITTED_GASES if f"{g}_ppm" in data or is_path_integrated(data, g)]

    @property
    def day(self) -> dt.date:
        day: dt.date = self.flight.data["time"].iloc[0].date()
        return day

    def read_survey(self, gas: str | None = None) -> Survey:
        """List its readings of a gas, which by default is methane or else its first."""
        gas = gas or ("ch4" if "ch4" in self.gases else self.gases[0])
        readings = survey_readings(self.name, self.flight.data, gas, self.survey)
        return Survey(readings, self.notes_on(gas))

    def notes_on(self, gas: str) -> tuple[Finding, ...]:
        """Return the flight's notes that hold for a gas, with its name in front of each warning."""
        notes = [note for note in self.flight.notes if note.gas in (None, gas)]
        return tuple(one if one.severity == "note" else one.about(self.name) for one in notes)


@dataclass(frozen=True, eq=False)
class ObservedTrack:
    """A track's observations of one gas, in metres on the map's plane."""

    given: MapTrack
    settings: MassBalanceSettings
    plane: LocalPlane
    roughness_m: float | None
    observations: Observations
    times: tuple[dt.datetime, dt.datetime]
    notes: Sequence[Finding]

    def corrected(self, lag_s: float, wind_factor: complex) -> ObservedTrack:
        """Observe it again with a lag taken off, and its wind times a factor of east + i·north."""
        if (lag_s, wind_factor) == (0, 1):
            return self
        flight, settings = self.given.flight, self.settings
        data = with_wind_turned(without_lag(flight.data, flight.gases, lag_s), wind_factor)
        if settings.wind_from_deg is not None:
            turned = (settings.wind_from_deg - np.angle(wind_factor, deg=True)) % 360
            settings = settings.changed(wind_from_deg=turned)
        given = replace(self.given, flight=replace(flight, data=data))
        return _observed(given, settings, self.plane, self.roughness_m)


@dataclass(frozen=True, eq=False)
class TrackScreens:
    """The screens of a track's mass balance, in metres on the map's plane."""

    patterns: list[str] = field(default_factory=list)
    boxes: list[shapely.Geometry] = field(default_factory=list)
    constraints: list[MassBalanceConstraint] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)  # of all screens, usable or not


def beam_flight(tables: Sequence[Table]) -> Flight | None:
    """Return a flight whose only readings are integrated along a beam, or None for any other."""
    columns = {column for table in tables for column in table.data}
    beams = [f"{gas}_ppm_m" for gas in EMITTED_GASES if f"{gas}_ppm_m" in columns]
    if not beams or columns & set(GAS_COLUMNS):
        return None
    data = merge_on_time([table.data for table in tables], tuple(beams), None)
    notes = tuple(note.about(table.name) for table in tables for note in table.notes)
    return Flight(" + ".join(table.name for table in tables), data, notes=notes)


def fixed_sensors_error(name: str) -> InputError:
    return InputError(
        f"{name}: its readings are from fixed sensors, and a map needs a moving track. Use the "
        'command "geoflux monitor", or add the file as “Fixed sensors” on Add data.'
    )


def read_track_file(
    file: Path,
    options: Mapping[str, ReadOptions] | None = None,
    wind: Path | None = None,
    wind_height_m: float | None = None,
) -> Flight:
    if holds_fixed_sensors(read_cells(file)):
        raise fixed_sensors_error(file.name)
    try:
        return read_flight(file, wind=wind, wind_height_m=wind_height_m, options=options)
    except InputError:
        if flight := beam_flight(read_tables([file], options)):
            return flight
        raise


def wall_settings(survey: SurveySettings, roughness_m: float | None) -> MassBalanceSettings:
    """Return those of a survey's settings that a mass balance takes too."""
    shared = survey.model_dump(include=set(MassBalanceSettings.model_fields))
    return MassBalanceSettings.checked(**shared, roughness_m=roughness_m)


def observe_track(
    track: MapTrack, gas: str, plane: LocalPlane, map_settings: MapSettings
) -> ObservedTrack:
    """Turn a track into observations, with the map's inlet lag unless it states its own."""
    if is_path_integrated(track.flight.data, gas):
        raise InputError(
            f"{track.name}: its readings are integrated along a beam (ppm·m), and are no mole "
            "fractions. They are shown as they are, and give no rate."
        )
    roughness_m, lag_s = map_settings.roughness_m, map_settings.inlet_lag_s
    if lag_s is not None and not track.flight.is_lag_known:
        track = replace(track, flight=with_stated_lag(track.flight, lag_s))
    track = replace(track, flight=with_declination(track.flight, map_settings.declination_deg))
    settings = track.walls or wall_settings(track.survey, roughness_m)
    settings = settings.changed(gases=(gas,), dem=settings.dem or map_settings.dem)
    return _observed(track, settings, plane, roughness_m)


def _observed(
    track: MapTrack, settings: MassBalanceSettings, plane: LocalPlane, roughness_m: float | None
) -> ObservedTrack:
    own, (gas,) = Notes(), settings.gases or ()
    try:
        samples, wind_height = _samples(track, settings, plane, own)
        observations = build_observations(samples, gas, wind_height, roughness_m, own)
    except InputError as error:
        raise error.in_file(track.name) from None
    notes = [*track.notes_on(gas), *(note.about(track.name) for note in own)]
    times = samples["time"].iloc[0], samples["time"].iloc[-1]
    return ObservedTrack(track, settings, plane, roughness_m, observations, times, notes)


def balance_track(observed: ObservedTrack, is_lag_known: bool) -> TrackScreens:
    """Balance the mass through a track's walls. One with none is a survey."""
    track, settings, plane = observed.given, observed.settings, observed.plane
    flight, prepared = track.flight, TrackScreens()
    if is_lag_known and not flight.is_lag_known:
        flight = with_stated_lag(flight, 0.0)  # The map has found it and taken it off.
    (gas,), heights = settings.gases or (), observed.observations.heights_m
    # The search for walls is slow on a lawnmower's many lines, and one level holds none.
    is_level = np.ptp(np.quantile(heights, [0.05, 0.95])) < _MIN_WALL_HEIGHT_M
    if track.walls is None or (is_level and not settings.mixed_layer_m):
        return prepared
    try:
        screens = mass_balance(flight, settings).screens
    except InputError:
        return prepared
    known = {note.code for note in observed.notes}
    for screen in screens:
        ground = plane.shape_to_metres(screen.plane.shape_to_degrees(_accounted_for(screen)))
        quality, closed = screen.quality.for_gas(gas), screen.path.closed
        reasons = (one for one in quality.reasons if one.code not in known)
        warnings = tuple(reason.about(track.name) for reason in reasons)
        prepared.patterns.append(screen.pattern)
        prepared.boxes.extend([ground] if closed else [])
        prepared.warnings.extend(warnings)
        if (found := screen.gases.get(gas)) and quality.verdict != "unusable":
            rate = found.rate_kg_h, found.interval_95_kg_h
            errors = found.shared_95_kg_h, found.uncertainty.detection_limit
            constraint = MassBalanceConstraint(track.name, ground, closed, *rate, warnings, *errors)
            prepared.constraints.append(constraint)
    return prepared


def _samples(
    track: MapTrack, settings: MassBalanceSettings, plane: LocalPlane, notes: Notes
) -> tuple[pd.DataFrame, float | None]:
    """Return the samples on the map's plane, with the wind as measured, and that wind's height."""
    data, wind_height = track.flight.data, track.flight.mast_height_m
    inlet = track.survey.inlet_height_m
    if inlet is None and not {"height_agl_m", "altitude_msl_m"} & set(data):
        inlet = _USUAL_INLET_M
        message = f"it has no height, so its inlet is taken as {inlet:g} m up (`inlet_height_m`)."
        notes.add("inlet_height", message)
    if inlet is not None:
        data, settings = data.assign(height_agl_m=inlet), settings.changed(dem=None)
    if settings.wind_speed_m_s is not None and settings.wind_from_deg is not None:
        east, north = air.wind_components(settings.wind_speed_m_s, settings.wind_from_deg)
        data = data.assign(wind_east_m_s=float(east), wind_north_m_s=float(north))
        wind_height = settings.wind_height_m
    unscaled = settings.changed(wind_speed_m_s=None, wind_from_deg=None, wind_height_m=None)
    airborne = prepare(replace(track.flight, data=data, mast_height_m=None), unscaled, notes)
    samples = airborne.samples
    if airborne.ground_at is not None:
        ground = airborne.ground_at(points_of(samples))
        samples = samples.assign(height_m=samples["height_m"] - ground)
    is_on_foot = (samples["height_m"] < _ON_FOOT_M).mean() > _ON_FOOT_SHARE
    if "height_agl_m" not in data and is_on_foot:
        raise InputError(
            "it seems to be a walk or a drive, and its altitudes do not say how high the inlet "
            "was. Give `inlet_height_m`."
        )
    if settings.wind_speed_m_s is not None and wind_height is None:
        wind_height = max(float(samples["height_m"].median()), _LOWEST_STATED_WIND_M)
        message = f"the stated wind is taken as that {wind_height:.0f} m up (`wind_height_m`)."
        notes.add("wind_height", message)
    easting, northing = plane.to_metres(samples["latitude"], samples["longitude"])
    turbulence = {name: data[name].median() for name in _TURBULENCE if name in data}
    return samples.assign(easting_m=easting, northing_m=northing, **turbulence), wind_height


def _accounted_for(screen: ScreenResult) -> shapely.Geometry:
    """Return the ground inside a box, or upwind of a curtain."""
    corners = screen.path.corners
    if not screen.path.closed:
        upwind = np.exp(1j * np.radians(90 - screen.wind_from_deg))
        corners = np.append(corners, corners[::-1] + _BEHIND_CURTAIN * screen.path.length * upwind)
    return shapely.make_valid(shapely.Polygon(np.column_stack([corners.real, corners.imag])))
