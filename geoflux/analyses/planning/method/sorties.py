"""Join a pattern's passes to the launch point, and share them among batteries."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from geoflux.analyses.planning.method.airspace import Airspace, Barrier
from geoflux.analyses.planning.method.terrain import Terrain
from geoflux.analyses.planning.result import FlightLine, Sortie, Turn
from geoflux.core.errors import InputError
from geoflux.simulation.routes import CLIMB_M_S

# All are judgements.
TRANSIT_M = 30.0  # above most trees and wires, which no plan knows of
_BRAKING_M_S2, _SAME_PLACE_M = 2.0, 0.05
_DRONE_SPEED_M_S = 15  # a faster aircraft also climbs faster


def flying_time_s(turns: Sequence[Turn], speed_m_s: float) -> float:
    """Return the time from rest to rest along straight legs: t = Σ (max(d/v, |Δz|/w) + u/a).

    A leg of length d and rise Δz is flown at the speed v or the climb rate w, whichever limits it.
    Stopping at its end and starting again, from the speed u at a = 2 m/s², adds u/a.
    """
    climb = CLIMB_M_S * max(1, speed_m_s / _DRONE_SPEED_M_S)
    total = 0.0
    for start, end in pairwise(turns):
        length, rise = abs(end.place - start.place), abs(end.altitude_m - start.altitude_m)
        if seconds := max(length / speed_m_s, rise / climb):
            total += seconds + max(length, rise) / seconds / _BRAKING_M_S2
    return total


@dataclass(frozen=True)
class Navigator:
    """The router that turns passes into flights from a launch point."""

    launch: complex
    airspace: Airspace
    terrain: Terrain
    speed_m_s: float
    between_passes: Barrier  # what must be flown round from one pass to the next
    approach_m: float = 0.0  # the least height at which each flight begins and ends

    def sorties(self, passes: Sequence[FlightLine], battery_s: float) -> list[Sortie] | None:
        """Give each battery all the passes that fit, or return None if one alone is too long."""
        sorties: list[Sortie] = []
        pattern: list[Turn] = []
        for one in passes:
            turns = self._level(one.places, one.height_m)
            if pattern and (link := self._link(pattern[-1], one)):
                pattern = [*pattern, *link, *turns]
                if (longer := self._round_trip(pattern)).duration_s <= battery_s:
                    sorties[-1] = longer
                    continue
            pattern = turns
            sorties.append(self._round_trip(pattern))
            if sorties[-1].duration_s > battery_s:
                return None
        return sorties

    def _level(self, places: Sequence[complex], height_m: float) -> list[Turn]:
        return [
            Turn(place, height_m, ground)
            for start, end in pairwise(places)
            for place, ground in self.terrain.profile(start, end)
        ]

    def _link(self, last: Turn, following: FlightLine) -> list[Turn]:
        way = self.between_passes.way_round(last.place, following.places[0])
        return self._level(way or [], last.height_m)

    def _transit(self, place: complex, height_m: float) -> list[Turn]:
        """Find the quickest safe way from above the launch point to above a place."""
        if abs(place - self.launch) < _SAME_PLACE_M:
            return [Turn(self.launch, max(height_m, self.approach_m))]
        lowest = max(height_m, self.approach_m, min(TRANSIT_M, self.airspace.ceiling_m))
        ways = [
            self._level(way, cruise)
            for cruise, way in self.airspace.ways(self.launch, place, lowest)
        ]
        if not ways:
            raise InputError(self._why_no_way())

        def seconds(way: list[Turn]) -> float:
            arrival = way[-1]._replace(height_m=height_m)
            return flying_time_s([Turn(self.launch, 0), *way, arrival], self.speed_m_s)

        return min(ways, key=seconds)

    def _why_no_way(self) -> str:
        needed = self.airspace.clear_height_m
        if needed == float("inf"):
            return (
                "there is no way round the site from the launch point, and the height of its obstacles "
                "is not known. Give `obstacle_height_m`, or move `launch` off the site."
            )
        return (
            f"there is no way round the obstacles from the launch point, and clearing them takes "
            f"{needed:.0f} m. Move `launch` off the site, or raise `ceiling_m` if you may."
        )

    def _round_trip(self, pattern: list[Turn]) -> Sortie:
        first, last = pattern[0], pattern[-1]
        there = _without_repeats([*self._transit(first.place, first.height_m), first])
        measured = _without_repeats([*there, *pattern])
        turns = _without_repeats([*measured, *self._transit(last.place, last.height_m)[::-1]])
        ground = Turn(self.launch, 0)
        seconds = flying_time_s([ground, *turns, ground], self.speed_m_s)
        return Sortie(turns, (len(there) - 1, len(measured) - 1), seconds)


def _without_repeats(turns: Sequence[Turn]) -> tuple[Turn, ...]:
    kept = [turns[0]]
    for turn in turns[1:]:
        apart = abs(turn.place - kept[-1].place), abs(turn.altitude_m - kept[-1].altitude_m)
        if max(apart) >= _SAME_PLACE_M:
            kept.append(turn)
    return tuple(kept)
