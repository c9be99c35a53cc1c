"""Whether the emission changed between two periods by more than their ranges allow."""

from dataclasses import dataclass
from math import hypot
from typing import Literal

import numpy as np

from geoflux.analyses.emission_map.result import EmissionMap, cell_centres, plane_of, unseen_cells
from geoflux.analyses.emission_map.summary import HotSpot, MapSummary, RangedRate
from geoflux.core.errors import InputError
from geoflux.core.quality import Quality

Direction = Literal["lower", "higher", "no clear change"]
SpotPair = tuple[HotSpot | None, HotSpot | None, Direction | Literal["gone", "unseen", "new"]]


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
    pairs: list[SpotPair] = []
    unmatched = list(after.hot_spots)
    for spot in before.hot_spots:
        gaps = [abs(_place(after, spot) - _place(after, other)) for other in unmatched]
        nearest = int(np.argmin(gaps)) if gaps else 0
        if gaps and gaps[nearest] < spot.radius_95_m + unmatched[nearest].radius_95_m:
            match = unmatched.pop(nearest)
            change = RateChange(*((one.rate_kg_h, one.interval_95_kg_h) for one in (spot, match)))
            pairs.append((spot, match, change.verdict))
        else:
            pairs.append((spot, None, "gone" if _was_seen(after, spot) else "unseen"))
    return (*pairs, *((None, spot, "new") for spot in unmatched))


def _place(summary: MapSummary, spot: HotSpot) -> complex:
    return complex(*plane_of(summary).to_metres(spot.latitude, spot.longitude))


def _was_seen(summary: MapSummary, spot: HotSpot) -> bool:
    if summary.cells is None:
        parts = [summary.areas.get(name) for name in spot.features]
        return bool(parts) and all(part and part.rate_kg_h is not None for part in parts)
    easting, northing = cell_centres(summary.cells)
    apart = np.abs(easting + 1j * northing[:, None] - _place(summary, spot))
    near = apart < max(spot.radius_95_m, summary.cells.cell_m)
    return bool(near.any() and not unseen_cells(summary.cells)[near].any())
