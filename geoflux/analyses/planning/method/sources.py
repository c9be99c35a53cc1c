"""The places that a site's gas is likely to come from."""

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from geoflux.analyses.planning.method.walls import PlannedWall
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.simulation.plumes import Source


@dataclass(frozen=True)
class LikelySource:
    """A feature that may emit, and the height of its top if that is known."""

    name: str
    shape: shapely.Geometry
    height_m: float | None = None


def releases(likely: Sequence[LikelySource], settings: PlanSettings) -> dict[Source, str]:
    """Return the names of the releases to plan for, each with the site's whole rate.

    The plume's stated height belongs to the feature whose own is nearest to it, and to those that
    have none. The others release at their tops.
    """
    stated = settings.source_height_m
    known = [one.height_m for one in likely if one.height_m is not None]
    nearest = min(known, key=lambda height: abs(height - stated), default=None)
    found = {}
    for one in likely:
        point = one.shape.centroid
        height = stated if one.height_m is None or one.height_m == nearest else one.height_m
        found[Source(settings.gas, settings.rate_kg_h, complex(point.x, point.y), height)] = (
            one.name
        )
    return found


def hardest(sources: Sequence[Source], wall: PlannedWall) -> list[Source]:
    """Return the sources that bound a wall's error, since simulating them all would take minutes.

    The nearest has the thinnest plume and the farthest the faintest. The lowest and the highest
    lose the most gas past the wall's edges.
    """
    fetch_m = dict(zip(sources, wall.fetches_m, strict=True))
    by_fetch = sorted(sources, key=fetch_m.__getitem__)
    lowest = min(by_fetch, key=lambda one: one.height_m)
    highest = max(by_fetch, key=lambda one: one.height_m)
    return list(dict.fromkeys([by_fetch[0], by_fetch[-1], lowest, highest]))
