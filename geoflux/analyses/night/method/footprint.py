"""The flux footprint of a night's profiles: f_F = ∫ n(z) f(z) dz / (t − t₀) (Kunz et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from geoflux.analyses.night.method.atmosphere import night_atmosphere
from geoflux.analyses.night.method.soundings import Sounding
from geoflux.analyses.night.result import ColumnFootprint, NightBudget, NightFootprints
from geoflux.analyses.night.settings import ColumnSettings
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion import particles
from geoflux.dispersion.footprint import Footprint
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.stilt import Influence

# These are judgements. The first two bound the time and the memory that a footprint may take.
_MOST_PARTICLE_STEPS, _MOST_SIDE = 50e9, 1001
_REACH_M = (10e3, 300e3)  # the least and the most from the site to a default grid's edge
_TRAVEL_MARGIN, _MARGIN_PER_SPREAD = 1.15, 2  # of that grid, over the mean wind's travel
_POINTS_PER_CELL, _MOST_POINTS = 4, 12  # along a side, by which STILT's cells are shared among ours
_FARTHEST_RELEASE = pd.Timedelta(minutes=90)  # from the profile that a STILT run belongs to


@dataclass(frozen=True)
class StiltRun:
    """One STILT release, and what the user states about it."""

    influence: Influence
    height_m: float | None = None  # of the release; by default from the file
    flight: int | None = None  # its profile, counted from 1; by default the nearest to the release


def column_footprints(
    night: NightBudget, settings: ColumnSettings, stilt: Sequence[StiltRun]
) -> NightFootprints:
    """Compute each profile's footprint from STILT's runs, or with none from our own particles."""
    if night.place is None:
        raise InputError("a footprint needs the site's place. Give `latitude` and `longitude`.")
    plane, notes = LocalPlane(*night.place), Notes()
    if stilt:
        source, flights = "STILT", _from_stilt(night, stilt, plane, settings, notes)
    else:
        source, flights = "particles", _from_particles(night, plane, settings, notes)
    return NightFootprints(source, flights, night.quality.reasons, tuple(dict.fromkeys(notes)))


def _grid(plane: LocalPlane, settings: ColumnSettings, reach_m: float) -> GroundGrid:
    extent = settings.extent_m or max(float(np.clip(reach_m, *_REACH_M)), settings.cell_m)
    grid = GroundGrid.reaching(plane, extent, settings.cell_m)
    if grid.size > _MOST_SIDE:
        raise InputError(
            f"a night's grid may have {_MOST_SIDE:,} cells a side, not {grid.size:,}. Change `cell_m` or `extent_m`."
        )
    return grid


def _from_particles(
    night: NightBudget, plane: LocalPlane, settings: ColumnSettings, notes: Notes
) -> dict[pd.Timestamp, ColumnFootprint]:
    soundings = [flight.sounding for flight in night.used]
    durations = [(one.time - night.t0).total_seconds() for one in soundings]
    count = settings.release_heights * settings.particles
    if count * sum(durations) / particles.STEP_S > _MOST_PARTICLE_STEPS:
        raise InputError(
            f"{count:,} particles for each of these profiles are too many. Lower `particles`."
        )
    atmospheres = [
        night_atmosphere(night, one.time.timestamp(), settings, notes) for one in soundings
    ]
    travel = max(
        float(np.abs(np.cumsum(a.wind[:, a.heights <= night.top_m], axis=0)).max()) * a.slice_s
        for a in atmospheres
    )
    margin = _TRAVEL_MARGIN + _MARGIN_PER_SPREAD * settings.speed_spread * (settings.members > 1)
    grid = _grid(plane, settings, margin * travel)
    # Each layer's particles start spread through it, so that the column holds a mixed tracer.
    heights = (np.arange(count) + 0.5) / count * night.top_m
    factors = _ensemble(settings)
    found = {}
    for one, atmosphere, duration in zip(soundings, atmospheres, durations, strict=True):
        moles = np.interp(heights, one.heights, one.moles_m3)
        near_ground = moles[heights <= max(atmosphere.surface_m.mean(), heights[0])].mean()
        weights = moles / near_ground * night.top_m / count
        traces = particles.trace(
            atmosphere, heights, weights, duration, grid, settings.seed, factors
        )
        found[one.time] = ColumnFootprint(
            Footprint(grid, traces.contact_s_m / duration), traces.stay_s / weights.sum() / 60
        )
    notes.add(
        "own_particles",
        f"The footprint is from {count:,} particles for each profile"
        + (f", in {settings.members} perturbed winds" if factors is not None else "")
        + ". The wind is the same everywhere: hills, cold-air drainage and subsidence are left out.",
    )
    return found


def _ensemble(settings: ColumnSettings) -> Array | None:
    """Return the complex factor by which each member scales and turns the wind."""
    if settings.members == 1:
        return None
    speed, turn = np.random.default_rng([settings.seed, 1]).standard_normal((2, settings.members))
    turn = np.radians(settings.direction_spread_deg) * (turn - turn.mean())
    return np.asarray(np.exp(settings.speed_spread * (speed - speed.mean()) + 1j * turn))


def sum_on_grid(
    influence: Influence, values: Array, grid: GroundGrid, since_s: float = np.inf
) -> Array:
    """Sum the values at a run's points on a grid, as far as ``since_s`` before the release."""
    share = np.clip((since_s - influence.back_s) / np.maximum(influence.span_s, 1e-9), 0, 1)
    # A cell of STILT's grid is shared among those of ours that it covers.
    parts = np.ceil(_POINTS_PER_CELL * 111e3 * max(influence.cell_deg) / grid.cell_m)
    parts = int(np.clip(parts, 1, _MOST_POINTS))
    offsets, total = (np.arange(parts) + 0.5) / parts - 0.5, np.zeros((grid.size, grid.size))
    edges = np.linspace(-grid.edge_m, grid.edge_m, grid.size + 1)
    for north, east in product(offsets * influence.cell_deg[0], offsets * influence.cell_deg[1]):
        easting, northing = grid.plane.to_metres(
            influence.latitude + north, influence.longitude + east
        )
        total += np.histogram2d(-northing, easting, (edges, edges), weights=values * share)[0]
    return total / parts**2


def _from_stilt(
    night: NightBudget,
    runs: Sequence[StiltRun],
    plane: LocalPlane,
    settings: ColumnSettings,
    notes: Notes,
) -> dict[pd.Timestamp, ColumnFootprint]:
    points = (plane.to_metres(run.influence.latitude, run.influence.longitude) for run in runs)
    grid = _grid(plane, settings, max(float(np.hypot(*one).max(initial=0)) for one in points))
    by_flight: dict[Sounding, dict[float, Influence]] = {}
    for run in runs:
        height, sounding = run.height_m or run.influence.height_m, _flight_of(night, run)
        if height is None or height in by_flight.setdefault(sounding, {}):
            raise InputError(
                f"{run.influence.name}: a release height of its own is needed. Give it in `stilt`, as FILE=HEIGHT."
            )
        by_flight[sounding][height] = run.influence
        name, release = (
            run.influence.name,
            f"{height:g} m for the profile of {sounding.time:%H:%M} UTC",
        )
        notes.add("stilt_release", f"{name} is taken as released from {release}.", subject=name)
    ordered = sorted(by_flight, key=lambda one: one.time)
    return {one.time: _sum_releases(night, one, by_flight[one], grid) for one in ordered}


def _sum_releases(
    night: NightBudget, sounding: Sounding, releases: dict[float, Influence], grid: GroundGrid
) -> ColumnFootprint:
    """Weight each release by the air in the layer that is nearest to its height."""
    heights = np.array(sorted(releases))
    edges = np.minimum([0, *(heights[1:] + heights[:-1]) / 2, night.top_m], night.top_m)
    shares, stays = np.zeros((grid.size, grid.size)), []
    elapsed = (sounding.time - night.t0).total_seconds()
    for height, depth in zip(heights, np.diff(edges), strict=True):
        run, moles = releases[height], np.interp(height, sounding.heights, sounding.moles_m3)
        since = _since_t0(run, night.t0, elapsed)
        shares += moles * depth * sum_on_grid(run, run.amount, grid, since) / max(since, elapsed)
        if run.stay_s is not None:
            stays.append(depth * sum_on_grid(run, run.stay_s, grid, since))
    if not shares.any():
        raise InputError(
            f"{releases[heights[0]].name}: none of its footprint since t₀ lies near the site. "
            "Check that it is this site's."
        )
    stay_min = np.sum(stays, axis=0) / night.top_m / 60 if len(stays) == len(heights) else None
    return ColumnFootprint(Footprint(grid, shares), stay_min)


def _since_t0(influence: Influence, t0: pd.Timestamp, elapsed_s: float) -> float:
    """Return the time from t₀ to a release of this night, or else to the release's profile."""
    if influence.released is not None and t0 < influence.released < t0 + pd.Timedelta(days=1):
        return float((influence.released - t0).total_seconds())
    return elapsed_s


def _flight_of(night: NightBudget, run: StiltRun) -> Sounding:
    soundings, released = [flight.sounding for flight in night.flights], run.influence.released
    if run.flight is not None:
        chosen = soundings[run.flight - 1] if 0 < run.flight <= len(soundings) else None
    else:
        chosen = min(soundings, key=lambda one: abs(one.time - (released or soundings[-1].time)))
        if released and abs(chosen.time - released) > _FARTHEST_RELEASE:
            chosen = None
    if chosen is None or chosen.time <= night.t0:
        raise InputError(
            f"{run.influence.name}: it matches no profile after t₀. "
            "Name one, from 1, in `stilt`, as FILE=HEIGHT,FLIGHT."
        )
    return chosen
