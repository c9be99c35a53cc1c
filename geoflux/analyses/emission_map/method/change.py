"""Whether the emission changed between two periods by more than their ranges allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, hypot, radians
from typing import Literal

import numpy as np

from geoflux.analyses.emission_map.result import (
    EmissionMap,
    cell_centres,
    cell_rates,
    plane_of,
    unseen_cells,
)
from geoflux.analyses.emission_map.summary import HotSpot, MapSummary, RangedRate
from geoflux.core.errors import InputError
from geoflux.core.quality import Quality

Direction = Literal["lower", "higher", "no clear change"]
SpotPair = tuple[HotSpot | None, HotSpot | None, Direction | Literal["gone", "unseen", "new"]]
Circle = tuple[float, float, float]  # latitude, longitude and radius in metres
_METRES_PER_DEGREE = 111_200
# These are judgements. A hot spot is listed from 4 % of the total, and surely from twice that.
_SURELY_LISTED_SHARE = 0.08
_MOST_LEFT_SHARE, _SMEAR_CELLS = 0.5, 1.5  # of a leak's rate, within its radius and so many cells
_MISPLACING = ("one_wind", "poor_fit")


@dataclass(frozen=True)
class RateChange:
    """The change in a rate, in kg/h: after less before."""

    before: RangedRate
    after: RangedRate

    @property
    def difference_kg_h(self) -> float:
        return self.after[0] - self.before[0]

    @property
    def interval_95_kg_h(self) -> tuple[float, float]:
        """The difference's range, from the two ranges taken as independent.

        A range may be skewed, so each end adds in quadrature the half-widths that push it that way.
        """
        (old, (old_low, old_high)), (new, (new_low, new_high)) = self.before, self.after
        below, above = hypot(new - new_low, old_high - old), hypot(new_high - new, old - old_low)
        return self.difference_kg_h - below, self.difference_kg_h + above

    @property
    def verdict(self) -> Direction:
        low, high = self.interval_95_kg_h
        return "lower" if high < 0 else "higher" if low > 0 else "no clear change"


@dataclass(frozen=True, eq=False)
class MapComparison:
    """The changes between two maps, with the warnings of both as its ``quality``."""

    total: RateChange | None
    parts: dict[str, RateChange]
    spots: tuple[SpotPair, ...]  # each hot spot before and after, either of which may be missing
    quality: Quality


def compare_maps(
    before: EmissionMap | MapSummary, after: EmissionMap | MapSummary
) -> MapComparison:
    """Return the change in the total and in each part that both saw, and pair the hot spots."""
    before, after = (m.summary if isinstance(m, EmissionMap) else m for m in (before, after))
    if before.gas != after.gas:
        raise InputError(f"one map is of {before.gas} and the other of {after.gas}. Set `gas`.")
    quality = Quality.of(
        [reason.about("Before") for reason in before.quality.restored().reasons],
        [reason.about("After") for reason in after.quality.restored().reasons],
    )
    if quality.verdict == "unusable":
        return MapComparison(None, {}, (), quality)
    total = RateChange(before.ranged, after.ranged) if before.ranged and after.ranged else None
    parts = {
        name: RateChange(old.ranged, new.ranged)
        for name, old in before.areas.items()
        if old.ranged and (new := after.areas.get(name)) and new.ranged
    }
    return MapComparison(total, parts, _pair_spots(before, after), quality)


def _pair_spots(before: MapSummary, after: MapSummary) -> tuple[SpotPair, ...]:
    matches = match_circles(*([spot.circle for spot in one.hot_spots] for one in (before, after)))
    pairs: list[SpotPair] = []
    for place, spot in enumerate(before.hot_spots):
        if place in matches:
            match = after.hot_spots[matches[place]]
            change = RateChange(*((one.rate_kg_h, one.interval_95_kg_h) for one in (spot, match)))
            pairs.append((spot, match, change.verdict))
        else:
            pairs.append((spot, None, "gone" if rules_out(after, spot) else "unseen"))
    new = (spot for place, spot in enumerate(after.hot_spots) if place not in matches.values())
    return (*pairs, *((None, spot, "new") for spot in new))


def metres_between(first: Circle, second: Circle) -> float:
    """Return the distance between the centres of two circles on one site."""
    east_deg = (second[1] - first[1] + 180) % 360 - 180
    return _METRES_PER_DEGREE * hypot(second[0] - first[0], east_deg * cos(radians(first[0])))


def match_circles(earlier: Sequence[Circle], later: Sequence[Circle]) -> dict[int, int]:
    """Pair circles that overlap, one to one and the nearest first. Return the pairs' indices."""
    overlapping = sorted(
        (apart, old, new)
        for old, first in enumerate(earlier)
        for new, second in enumerate(later)
        if (apart := metres_between(first, second)) <= first[2] + second[2]
    )
    pairs: dict[int, int] = {}
    for _, old, new in overlapping:
        if old not in pairs and new not in pairs.values():
            pairs[old] = new
    return pairs


def rules_out(summary: MapSummary, spot: HotSpot) -> bool:
    """Tell whether a map would have found an earlier map's hot spot, had it still been there.

    The map must have seen its ground, and leave no room for its rate: not on that ground, not in a
    large hot spot that overlaps it, and not among the leaks that are too small to be listed.
    """
    if summary.ranged is None or summary.quality.verdict == "unusable":
        return False
    total, (_, most) = summary.ranged
    others = (*summary.hot_spots, *summary.off_site_spots)
    large = [one for one in others if one.interval_95_kg_h[1] > _MOST_LEFT_SHARE * spot.rate_kg_h]
    if match_circles([spot.circle], [one.circle for one in large]):
        return False
    if summary.cells is None:
        parts = [summary.areas.get(name) for name in spot.features]
        return bool(parts) and all(
            p and p.ranged and p.ranged[1][1] < spot.rate_kg_h for p in parts
        )
    easting, northing = cell_centres(summary.cells)
    place = complex(*plane_of(summary).to_metres(spot.latitude, spot.longitude))
    apart, radius_m = np.abs(easting + 1j * northing[:, None] - place), spot.radius_95_m
    near, rates = apart < max(radius_m, summary.cells.cell_m), cell_rates(summary.cells)
    if unseen_cells(summary.cells)[near].any() or not np.isfinite(rates[near]).any():
        return False
    if most < spot.rate_kg_h:
        return True
    if not summary.detected or spot.rate_kg_h < _SURELY_LISTED_SHARE * total:
        return False
    if any(one.code in _MISPLACING for one in summary.quality.findings):
        # Such a map may smear a leak far from its place, so all that it has not placed counts.
        left = total - sum(one.rate_kg_h for one in summary.hot_spots)
    else:
        left = float(np.nansum(rates[apart < radius_m + _SMEAR_CELLS * summary.cells.cell_m]))
    return left < _MOST_LEFT_SHARE * spot.rate_kg_h
