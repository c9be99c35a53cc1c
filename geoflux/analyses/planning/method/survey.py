"""A low survey: parallel lines across the wind, which find where on a site the gas comes from."""

import math

import numpy as np
import shapely

from geoflux.analyses.planning.method.airspace import Barrier, line_through, places_of
from geoflux.analyses.planning.method.walls import downwind_direction
from geoflux.analyses.planning.result import FlightLine
from geoflux.core.errors import InputError

# All are judgements.
_MOST_LINES, _SHORTEST_M = 400, 2.0


def survey_lines(
    area: shapely.Geometry, wind_from_deg: float, spacing_m: float, height_m: float, tall: Barrier
) -> list[FlightLine]:
    """Lay lines to and fro across the wind over a convex area, beginning downwind.

    There are ⌈length along the wind / spacing⌉ of them, and each goes round what is ``tall``.
    """
    downwind = downwind_direction(wind_from_deg)
    turned = places_of(area) * downwind.conjugate()
    first, last = turned.real.max(), turned.real.min()
    count = max(2, math.ceil((first - last) / spacing_m - 1e-3))
    if count > _MOST_LINES:
        raise InputError(f"the survey would have {count:,} lines. Widen `line_spacing_m`.")
    # A yard that obstacles close in on all sides cannot be reached at this height.
    blocked = shapely.polygons(shapely.get_rings(shapely.get_parts(tall.keep_out)))
    free = area.difference(shapely.union_all(blocked))
    passes: list[FlightLine] = []
    for along in first + (last - first) * (np.arange(count) + 0.5) / count:
        sides = turned.imag.min() - 1, turned.imag.max() + 1
        line = line_through([downwind * complex(along, side) for side in sides])
        pieces = [
            sorted(places_of(piece)[[0, -1]].tolist(), key=lambda end: (end / downwind).imag)
            for piece in shapely.get_parts(line.intersection(free))
            if piece.length >= _SHORTEST_M
        ]
        if places := _joined(sorted(pieces, key=lambda ends: (ends[0] / downwind).imag), tall):
            passes.append(FlightLine(tuple(places[:: -1 if len(passes) % 2 else 1]), height_m))
    if not passes:
        raise InputError("obstacles fill the whole site at that height. Raise `lowest_m`.")
    return passes


def _joined(pieces: list[list[complex]], tall: Barrier) -> list[complex]:
    places: list[complex] = []
    for start, end in pieces:
        detour = tall.way_round(places[-1], start) if places else [start]
        if detour is not None:
            places = [*places[:-1], *detour, end]
    return places
