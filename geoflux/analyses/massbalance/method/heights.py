"""From a height above the ground, above take-off or above the sea to the heights of a wall."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from geoflux.analyses.massbalance.method.relief import (
    LEAST_RELIEF_M,
    followed_relief,
    following_share,
    spread_m,
)
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes, Severity
from geoflux.geometry.track import Track
from geoflux.io.tables.datums import HeightDatum
from geoflux.signals.airborne import filled_in_time
from geoflux.signals.barometer import barometric_height
from geoflux.signals.merge import epoch_seconds

# These are judgements. A track's end is on the ground if it lies within the larger margin of the
# lowest altitudes, and the track lifts off within a share of its extent from there.
_GROUND_MARGIN_M, _GROUND_MARGIN_SHARE, _LOWEST_QUANTILE = 3.0, 0.02, 0.01
_LIFT_OFF_M, _LIFT_OFF_SHARE = 2.0, 0.3
# A level is below the ground if this share of the track's length is; the depths grade it.
_LEVEL_SHARE, _SHALLOW_M, _DEEP_M = 0.03, 1.0, 3.0
_SMALL_RELIEF_SHARE = 0.5  # of the lowest level's height
_LOWEST_RECOVERED_M = 1.0
_HIGH_ABOVE_M = 100.0  # no geoid lies much farther from the ellipsoid
_NEAR_DATA_M, _FAR_FROM_DATA_M, _LEAST_COVERED = 10.0, 50.0, 0.5
# A track that follows the ground gives these shares where the raster's unit is mistaken.
_FEET_AS_METRES, _METRES_AS_FEET = (0.27, 0.34), (2.9, 3.7)
_GIVE_TERRAIN = "Add the site's terrain, or give a raster with `dem`."


class Ground(Protocol):
    """A raster's elevations at some places, and how far each place is from its data."""

    @property
    def metres(self) -> Array: ...
    @property
    def gap_m(self) -> Array: ...
    @property
    def feet_assumed(self) -> bool: ...


@dataclass(frozen=True, eq=False)
class Heights:
    """Each sample's height on the wall, where the ground is at ``ground_at`` or else at zero.

    A flight that follows the ground is worked in heights above it. That shears each wall, and
    leaves its area and the flux through it as they are.
    """

    on_wall: Array
    above_ground: Array
    ground_at: Callable[[Array], Array] | None = None
    elevation: Array | None = None  # of the ground under each sample, from a raster


@dataclass(frozen=True, eq=False)
class LoggedHeights:
    """A flight's heights as it logged them, with its places as easting + i·northing."""

    data: pd.DataFrame
    points: Array
    datum: HeightDatum | None

    @property
    def is_altitude(self) -> bool:
        return "height_agl_m" not in self.data

    @cached_property
    def values(self) -> Array:
        return np.asarray(self.data["altitude_msl_m" if self.is_altitude else "height_agl_m"])

    @cached_property
    def track(self) -> Track:
        return Track.of(epoch_seconds(self.data["time"]), self.points, self.values)

    def by_step(self, values: Array) -> Array:
        """Resample at even steps over the ground, so that a wait on the pad counts for nothing."""
        return np.interp(np.arange(len(self.track.points)), self.track.sample_steps, values)

    def lowest_level(self, heights: Array) -> float:
        return float(np.quantile(self.by_step(heights), _LEVEL_SHARE))

    def follows(self, heights: Array, ground: Array) -> float | None:
        return following_share(self.track, self.by_step(heights), self.by_step(ground))

    @cached_property
    def level_reference(self) -> Array | None:
        """A second record of height that knows nothing of the ground: altitude, or else pressure."""
        if (altitude := filled_in_time(self.data, "altitude_msl_m")) is not None:
            return altitude
        pressure = filled_in_time(self.data, "pressure_hpa")
        if pressure is None or not np.ptp(pressure):
            return None
        return barometric_height(pressure, pressure[0], air.STANDARD_TEMPERATURE_C)

    @property
    def take_off_row(self) -> int | None:
        """The end of the track at which a height above take-off is zero, if there is one."""
        return next((row for row in (0, -1) if abs(self.values[row]) < _GROUND_MARGIN_M), None)


def without_terrain(logged: LoggedHeights, ground_m: float | None, notes: Notes) -> Heights:
    """Take the ground as level, unless the track shows that it is not."""
    heights = logged.values
    if logged.is_altitude:
        if ground_m is None:
            ground_m = _level_ground(logged, notes)
        heights = heights - ground_m
    relief = followed_relief(logged.track)
    if relief is not None:
        ground = np.interp(logged.track.sample_steps, np.arange(len(relief)), relief)
        heights = _over_relief(logged, heights, ground, notes)
    elif (depth := -logged.lowest_level(heights)) > _SHALLOW_M:
        message = (
            f"Part of the flight lies {depth:.0f} m below the level that its heights count from. The "
            "terrain falls away there, so the heights above the ground are not known."
        )
        notes.append(Finding("below_level_ground", _by_depth(depth), message, _GIVE_TERRAIN))
    return Heights(heights, heights)


def _by_depth(depth_m: float) -> Severity:
    return "unusable" if depth_m > _DEEP_M else "caution"


def _level_ground(logged: LoggedHeights, notes: Notes) -> float:
    ground = _touch_down(logged.values, logged.points, strict=False)
    if ground is None:
        raise InputError(
            "its altitudes are above the sea, and the track shows no take-off or landing at its "
            "lowest point to find the ground from. Give `ground_elevation_m`, or the terrain with "
            "`dem`. If they are above the ground, use `columns.height_agl`."
        )
    message = f"The ground is taken as level at {ground:.1f} m above the sea, where the track touches down."
    notes.add("level_ground", message, "Set it with `ground_elevation_m`, or give `dem`.")
    return ground


def _touch_down(heights: Array, points: Array, strict: bool) -> float | None:
    """Return the height of the track's lower end, if the drone was on the ground there.

    With ``strict``, a lap that comes back to its start before it climbs is no take-off.
    """
    way = 1 if heights[0] <= heights[-1] else -1
    heights, points = heights[::way], points[::way]
    slack = max(_GROUND_MARGIN_M, _GROUND_MARGIN_SHARE * float(np.ptp(heights)))
    climbed = int(np.argmax(heights > heights[0] + _LIFT_OFF_M))
    before = points[: climbed + 1] if strict else points[climbed]
    if (
        (strict and not climbed)
        or heights[0] > np.quantile(heights, _LOWEST_QUANTILE) + slack
        or np.abs(before - points[0]).max() > _LIFT_OFF_SHARE * np.abs(points - points.mean()).max()
    ):
        return None
    return float(heights[0])


def _over_relief(logged: LoggedHeights, heights: Array, ground: Array, notes: Notes) -> Array:
    """Take off the relief that the track shows. How high the track is above it stays a guess."""
    said = f"The track rises and falls by {spread_m(ground):.0f} m with the terrain"
    if logged.datum == "ground" and logged.lowest_level(heights) > -_SHALLOW_M:
        # A range finder on a level flight shows the ground too, and its heights are right.
        reference = logged.level_reference
        if reference is None:
            message = f"{said}. Its heights are taken as above the ground, as their header says."
            advice = (
                "If they count from take-off, the figure is wrong: give the terrain with `dem`."
            )
            notes.warn("terrain_followed", message, advice)
        if reference is None or (logged.follows(reference, ground) or 0) < 1 / 2:
            return heights
    recovered = heights - ground + ground[logged.take_off_row or 0]
    lowest = logged.lowest_level(recovered)
    if spread_m(ground) < _SMALL_RELIEF_SHARE * lowest:
        message = f"{said}, so its heights above the ground are estimated from the track itself."
        notes.warn("terrain_followed", message, _GIVE_TERRAIN)
    else:
        message = f"{said}, so its heights above the ground are not known."
        notes.append(Finding("terrain_followed", "unusable", message, _GIVE_TERRAIN))
    return np.asarray(recovered + max(0.0, _LOWEST_RECOVERED_M - lowest))


def over_terrain(
    logged: LoggedHeights, terrain: Callable[[Array], Ground], ground_m: float | None, notes: Notes
) -> Heights:
    """Turn heights of any datum into heights above a raster's ground.

    Parameters
    ----------
    ground_m
        The stated elevation of the take-off, for a track that does not show it.
    """
    found = terrain(logged.points)
    if not _covers(logged, found, notes):
        return without_terrain(logged, ground_m, notes)
    ground = found.metres
    if logged.is_altitude:
        above = _from_altitude(logged, ground, notes)
    elif _is_above_ground(logged, ground, notes):
        above = logged.values
        notes.add("terrain_datum", f"The track begins over {ground[0]:.0f} m on the terrain.")
    else:
        above = logged.values + _take_off_elevation(logged, ground, ground_m, notes) - ground
    share = logged.follows(above + ground, ground)
    _check_fit(logged, above, share, found, notes)
    if share is None or share > 1 / 2:
        return Heights(above, above, None, ground)
    # Level passes are found, and kriged between, as they were flown.
    base = float(np.median(logged.by_step(ground)))
    return Heights(above + ground - base, above, lambda at: terrain(at).metres - base, ground)


def _covers(logged: LoggedHeights, found: Ground, notes: Notes) -> bool:
    gaps, advice = logged.by_step(found.gap_m), "Give a raster that covers the whole flight."
    if np.mean(gaps < _FAR_FROM_DATA_M) < _LEAST_COVERED:
        message = "Most of the flight lies beyond the terrain raster, so that is not used."
        notes.warn("terrain_gaps", message, advice)
        return False
    if (share := np.mean(gaps > _NEAR_DATA_M)) > _LEVEL_SHARE:
        message = (
            f"{share:.0%} of the track is up to {gaps.max():.0f} m from the terrain raster's data. "
            "The ground there is filled in from the nearest."
        )
        notes.warn("terrain_gaps", message, advice)
    return True


def _from_altitude(logged: LoggedHeights, ground: Array, notes: Notes) -> Array:
    above = np.asarray(logged.values - ground)
    offset = _touch_down(above, logged.points, strict=True)
    if offset is not None:
        message = (
            f"Altitudes are tied to the terrain at take-off, which moves them by {-offset:+.1f} m."
        )
        notes.add("terrain_datum", message)
        return np.asarray(above - offset)
    message = (
        "The track shows no take-off, so its altitudes are taken to share the terrain's vertical "
        "datum. A GPS and a raster can differ by tens of metres."
    )
    severity: Severity = "note" if logged.lowest_level(above) > _HIGH_ABOVE_M else "caution"
    advice = "Give the whole log, with its take-off."
    notes.append(Finding("terrain_datum", severity, message, advice))
    return above


def _is_above_ground(logged: LoggedHeights, ground: Array, notes: Notes) -> bool:
    """Tell a height above the ground from one above take-off, by its mark and by the data."""
    if logged.datum == "take-off":
        return False
    heights, reference = logged.values, logged.level_reference
    share = rest = None
    if spread_m(logged.by_step(ground)) >= LEAST_RELIEF_M:
        share = logged.follows(heights, ground)
        rest = None if reference is None else logged.follows(reference - heights, ground)
    judge = _check_named_datum if logged.datum == "ground" else _guess_datum
    is_above_ground, reason, severity = judge(logged, ground, share or 0.0, rest)
    message = f"The heights are taken as above {'the ground' if is_above_ground else 'take-off'}"
    advice = "To state it, use `columns.height_above_takeoff` or `columns.height_above_ground`."
    notes.append(Finding("height_datum", severity, f"{message}, because {reason}.", advice))
    return is_above_ground


def _check_named_datum(
    logged: LoggedHeights, _ground: Array, share: float, rest: float | None
) -> tuple[bool, str, Severity]:
    """Check a height that is named as above the ground, as one above take-off often is."""
    if share > 1 / 2:
        return False, "they rise and fall with the terrain, whatever their name", "caution"
    if rest is None or abs(rest) > 1 / 2:
        return True, "they are named so", "note"
    if "altitude_msl_m" in logged.data:
        return False, "they keep step with the altitude, whatever their name", "caution"
    return True, "they are named so, although the pressure suggests a level flight", "caution"


def _guess_datum(
    logged: LoggedHeights, ground: Array, share: float, rest: float | None
) -> tuple[bool, str, Severity]:
    """Return whether an unmarked height is above the ground, with the reason and how sure it is.

    Parameters
    ----------
    share, rest
        How far the heights follow the ground, and how far the altitude less the heights does.
    """
    rise = ground - ground[logged.take_off_row or 0]
    if abs(share) > 1 / 2:
        return share < 0, f"they {'fall' if share < 0 else 'rise'} where the terrain rises", "note"
    if not np.ptp(logged.values):
        return True, "they never change", "note"
    if rest is not None and "altitude_msl_m" in logged.data:
        return rest > 1 / 2, "of how they compare with the altitude", "note"
    if logged.lowest_level(logged.values - rise) < -_SHALLOW_M < logged.lowest_level(logged.values):
        return True, "the track would otherwise run below the terrain", "note"
    if rest is not None:
        return rest > 1 / 2, "of how they compare with the pressure", "note"
    matters = logged.by_step(np.abs(rise)).max() >= LEAST_RELIEF_M
    return (
        False,
        "most drones log that, and nothing shows otherwise",
        "caution" if matters else "note",
    )


def _take_off_elevation(
    logged: LoggedHeights, ground: Array, stated_m: float | None, notes: Notes
) -> float:
    if (row := logged.take_off_row) is not None:
        base = float(ground[row])
        notes.add("terrain_datum", f"Heights count from the take-off, {base:.0f} m on the terrain.")
        return base
    if stated_m is not None:
        notes.add("take_off_stated", f"Heights count from {stated_m:g} m (`ground_elevation_m`).")
        return stated_m
    base, origin = float(ground[0]), "the ground under its first point"
    if (altitude := filled_in_time(logged.data, "altitude_msl_m")) is not None:
        base, origin = float(np.median(altitude - logged.values)), "where its altitudes put that"
    message = (
        f"The track shows no take-off, so its heights are taken to count from {origin}, "
        f"{base:.0f} m on the terrain."
    )
    # The take-off may have been anywhere on this ground.
    doubt = spread_m(np.append(ground, np.full(len(ground), base)))
    severity: Severity = "caution" if doubt >= LEAST_RELIEF_M else "note"
    if altitude is None and doubt > max(
        _DEEP_M, logged.lowest_level(logged.values + base - ground)
    ):
        severity = "unusable"
    advice = "Give the whole log, or the take-off's elevation with `ground_elevation_m`."
    notes.append(Finding("terrain_datum", severity, message, advice))
    return base


def _check_fit(
    logged: LoggedHeights, above: Array, share: float | None, found: Ground, notes: Notes
) -> None:
    """Note where the raster and the track cannot both be right."""
    advice = "Check the raster's unit and date, and what the heights count from."
    if found.feet_assumed:
        message = "The terrain's elevations are taken as feet, like its projection."
        notes.add("terrain_in_feet", message, "If not, set the raster's vertical unit.")
    is_hilly = spread_m(logged.by_step(found.metres)) > LEAST_RELIEF_M
    if is_hilly and share and any(a < share < b for a, b in (_FEET_AS_METRES, _METRES_AS_FEET)):
        message = (
            f"The track rises and falls {share:.1f} times as much as the terrain, as if feet and "
            "metres were mixed up."
        )
        notes.append(Finding("terrain_unit", "unusable", message, advice))
    elif (depth := -logged.lowest_level(above)) > _SHALLOW_M:
        message = f"Part of the flight lies {depth:.0f} m below the terrain."
        notes.append(Finding("below_terrain", _by_depth(depth), message, advice))
