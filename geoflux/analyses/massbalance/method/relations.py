"""The relation of two screens: the same source, different ones, or one upwind."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import shapely

from geoflux.analyses.massbalance.part_summaries import ScreenGasSummary, ScreenSummary
from geoflux.core.air import wind_components
from geoflux.core.arrays import Array
from geoflux.core.repeats import exceeds
from geoflux.geometry.projection import LocalPlane

Relation = Literal["same", "different", "part"]
# These are judgements.
_SAME_AIR = dt.timedelta(hours=3)
_SAME_WIND = np.cos(np.radians(50))
_REACH, _FARTHEST = 2.0, 6.0  # in lengths of a curtain: its sources, and an upwind partner
_CLEAN_SHARE = 0.25  # of the downwind rate; an upwind curtain with less is plainly upwind
_LEAST_GROWTH = 0.03  # of a plume's σ_y for each metre, in the stablest air
_SAME_TRACK_SHARE = 0.1  # of a curtain's length; curtains nearer than this follow one track
_SAME_AIR_OVERLAP = 0.5  # of the narrower screen, across the wind
_CLEAR_RATIO = 1.15  # of two rates, from which their difference matters
_CLEAR_FETCH = 4  # plume widths, over which a plume cannot have narrowed by chance
# The ground that two boxes share, as a share of the smaller, of the larger and of the smaller.
_APART_BELOW, _SAME_ABOVE, _NESTED_ABOVE = 0.1, 0.6, 0.8


@dataclass(frozen=True, eq=False)
class PlacedScreen:
    """A screen on a plane that it shares with others, and the gas by which they are compared."""

    screen: ScreenSummary
    plane: LocalPlane
    gas: str

    @property
    def closed(self) -> bool:
        return self.screen.pattern != "curtain"

    @property
    def usable(self) -> bool:
        """Whether it may decide anything. One that lacks the gas goes by its others."""
        gases = self.screen.gases
        judged = [gases[self.gas]] if self.gas in gases else gases.values()
        return any(result.verdict != "unusable" for result in judged)

    @property
    def detected(self) -> ScreenGasSummary | None:
        """The gas's result, if it was detected."""
        result = self.screen.gases.get(self.gas)
        return result if result and result.detected else None

    @cached_property
    def corners(self) -> Array:
        return self._in_metres(self.screen.path)

    @cached_property
    def downwind(self) -> complex:
        return complex(*wind_components(1.0, self.screen.wind_from_deg))

    @cached_property
    def origin(self) -> shapely.Geometry:
        """The area in which its source is thought to lie."""
        if self.closed or not (self.detected and self.detected.origin):
            return self.catchment
        return _hull(self._in_metres(self.detected.origin))

    @cached_property
    def catchment(self) -> shapely.Geometry:
        """The ground whose emission it would measure."""
        if self.closed:
            return shapely.make_valid(shapely.Polygon(_xy(self.corners)))
        upwind = self.corners - _REACH * self.screen.length_m * self.downwind
        return _hull(np.append(self.corners, upwind))

    def _in_metres(self, places: list[tuple[float, float]]) -> Array:
        easting, northing = self.plane.to_metres(*np.reshape(places, (-1, 2)).T)
        return np.asarray(easting + 1j * northing)


def _xy(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])


def _hull(points: Array) -> shapely.Geometry:
    return shapely.multipoints(_xy(points)).convex_hull


def flown_together(one: PlacedScreen, other: PlacedScreen) -> bool:
    """Tell whether two screens are near enough in time for the inflow to be the same."""
    apart = max(one.screen.start - other.screen.end, other.screen.start - one.screen.end)
    return apart < _SAME_AIR


def _fetch(first: PlacedScreen, second: PlacedScreen) -> float | None:
    """Return how far the second lies downwind of the first, if the same air crosses both."""
    if (first.downwind * second.downwind.conjugate()).real < _SAME_WIND:
        return None
    turn = np.exp(-1j * np.angle(first.downwind + second.downwind))
    near, far = first.corners * turn, second.corners * turn
    overlap = min(near.imag.max(), far.imag.max()) - max(near.imag.min(), far.imag.min())
    if overlap < _SAME_AIR_OVERLAP * min(np.ptp(near.imag), np.ptp(far.imag)):
        return None
    fetch = float(far.real.mean() - near.real.mean())
    return fetch if abs(fetch) < _FARTHEST * max(np.ptp(near.imag), np.ptp(far.imag)) else None


def _exceeds(larger: ScreenGasSummary, smaller: ScreenGasSummary) -> bool:
    """Tell whether one rate exceeds another by more than chance, and by enough to matter."""
    is_clear = exceeds(larger.as_repeat(), smaller.as_repeat())
    return is_clear and larger.rate_kg_h > _CLEAR_RATIO * smaller.rate_kg_h


def is_upwind(first: PlacedScreen, second: PlacedScreen) -> tuple[bool, bool]:
    """Tell whether the source lies between a curtain and a screen downwind, and if that is sure.

    The other reading is one source seen at two distances. Its plume would then carry the same
    rate through both, and be wider at the second.
    """
    if first.closed or not (first.screen.path and second.screen.path and second.detected):
        return False, True
    if not (first.usable and second.usable):
        return False, True
    fetch = _fetch(first, second) if flown_together(first, second) else None
    nearest = _SAME_TRACK_SHARE * first.screen.length_m
    if fetch is None or fetch < nearest or first.gas not in first.screen.gases:
        return False, True
    if second.closed:
        return not second.catchment.intersects(_hull(first.corners)), True
    near, far = first.detected, second.detected
    if near is None:
        return True, True
    if abs(near.rate_kg_h) < _CLEAN_SHARE * abs(far.rate_kg_h):
        return True, True
    gains = _exceeds(far, near)
    if not (near.plume_width_m and far.plume_width_m):
        return gains, not gains
    widening = far.plume_width_m - near.plume_width_m
    far_apart = fetch > _CLEAR_FETCH * near.plume_width_m
    narrows = widening < 0 and far_apart and far.rate_kg_h > near.rate_kg_h
    return narrows or (gains and widening < _LEAST_GROWTH * fetch), not (gains or narrows)


def relation(larger: PlacedScreen, other: PlacedScreen) -> tuple[Relation, Relation]:
    """Return the likelier relation of two screens and its alternative, which agree if it is clear."""
    if not (larger.screen.path and other.screen.path):
        return "same", "same"
    if larger.closed and other.closed:
        return _of_boxes(larger, other)
    fetch = None if larger.closed or other.closed else _fetch(larger, other)
    if fetch is not None:
        one_track = abs(fetch) < _SAME_TRACK_SHARE * other.screen.length_m
        if one_track or (larger.detected is None) == (other.detected is None):
            return "same", "same"
    if not (larger.catchment.intersects(other.catchment) or larger.origin.intersects(other.origin)):
        return "different", "different"
    if any(not one.closed and one.detected is None for one in (larger, other)):
        # An empty curtain beside a plume has missed it, and is no repeat.
        empty = larger.detected is None and other.detected is None
        return ("same", "same") if empty else ("different", "different")
    return "same", "same" if larger.origin.intersects(other.origin) else "different"


def _of_boxes(larger: PlacedScreen, other: PlacedScreen) -> tuple[Relation, Relation]:
    shared = larger.catchment.intersection(other.catchment).area
    if shared < _APART_BELOW * other.catchment.area:
        return "different", "different"
    if shared > _SAME_ABOVE * larger.catchment.area:
        return "same", "same"
    if shared < _NESTED_ABOVE * other.catchment.area:
        return "same", "different"
    inner = other.screen.gases.get(other.gas)
    if larger.detected and inner and _exceeds(larger.detected, inner):
        return "part", "same"
    return "same", "same"
