"""A proposed flight."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from geoflux.analyses.planning.settings import PlanSettings
from geoflux.analyses.planning.summary import ErrorSummary, PlanSummary, SortieSummary
from geoflux.core.quality import Finding
from geoflux.core.summary import Result
from geoflux.geometry.projection import LocalPlane
from geoflux.simulation.plumes import Source

PlanPattern = Literal["box", "curtain", "survey"]
# Judgements of the share of the plume below the ceiling that is enough, and that is next to none.
_ENOUGH_SHARE, _NEGLIGIBLE_SHARE = 0.95, 0.01


class Turn(NamedTuple):
    """The end of a straight leg. ``ground_m`` is the ground's height above the launch point."""

    place: complex  # easting + i·northing
    height_m: float  # above the ground
    ground_m: float = 0.0

    @property
    def altitude_m(self) -> float:
        return self.height_m + self.ground_m


class Waypoint(NamedTuple):
    latitude: float
    longitude: float
    altitude_m: float  # above the launch point


@dataclass(frozen=True)
class FlightLine:
    """One level of a wall or one line of a survey, which no change of battery interrupts."""

    places: tuple[complex, ...]
    height_m: float

    @property
    def length_m(self) -> float:
        return float(np.abs(np.diff(self.places)).sum())


@dataclass(frozen=True)
class Sortie:
    """The flight of one battery, from above the launch point and back to it."""

    turns: tuple[Turn, ...]
    measuring: tuple[int, int]  # the turns at which the pattern begins and ends
    duration_s: float  # with take-off and landing


@dataclass(frozen=True)
class PlumeReach:
    """The highest plume's top at the wall, and the least share of any that is below the ceiling."""

    top_m: float
    share_below_ceiling: float

    @property
    def is_cut_off(self) -> bool:
        return self.share_below_ceiling < _ENOUGH_SHARE

    @property
    def passes_above(self) -> bool:
        return self.share_below_ceiling < _NEGLIGIBLE_SHARE


@dataclass(frozen=True, eq=False)
class FlightPlan(Result):
    settings: PlanSettings
    plane: LocalPlane
    sources: Mapping[Source, str]  # with their features' names, or "" for a bare place
    simulated: tuple[
        Source, ...
    ]  # those whose flights are simulated, the worst first once they are
    pattern: PlanPattern
    passes: tuple[FlightLine, ...]
    sorties: tuple[Sortie, ...]
    launch: complex
    launch_elevation_m: float | None  # known where there is a terrain model
    return_height_m: float  # above the launch point, for a straight return in an emergency
    reach: PlumeReach | None
    errors: tuple[float, ...]  # of each flight past the worst source, as a share of the true rate
    notes: tuple[Finding, ...]  # the cautions first

    @property
    def source(self) -> Source:
        """The source that the expected error is stated for."""
        return self.simulated[0]

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.errors))))

    @property
    def levels_m(self) -> list[float]:
        return sorted({one.height_m for one in self.passes})

    @property
    def length_m(self) -> float:
        """The length of one level of a wall, or of all the lines of a survey."""
        return sum(one.length_m for one in self.passes) / len(self.levels_m)

    @property
    def duration_s(self) -> float:
        return sum(sortie.duration_s for sortie in self.sorties)

    def charge_left_pct(self, sortie: Sortie) -> float:
        """Return the charge at landing, if it falls evenly to the reserve over the flying time."""
        used = sortie.duration_s / (60 * self.settings.battery_min)
        return 100 - used * (100 - self.settings.reserve_pct)

    def waypoints(self, sortie: Sortie | None = None) -> list[Waypoint]:
        """Return the waypoints of one battery's flight, or of all in their order."""
        turns = [turn for one in ([sortie] if sortie else self.sorties) for turn in one.turns]
        places = np.array([turn.place for turn in turns])
        latitudes, longitudes = self.plane.to_degrees(places.real, places.imag)
        return [
            Waypoint(float(latitude), float(longitude), round(float(turn.altitude_m), 2))
            for latitude, longitude, turn in zip(latitudes, longitudes, turns, strict=True)
        ]

    def summarise(self) -> PlanSummary:
        waypoints, error = self.waypoints(), None
        if self.errors:
            error = ErrorSummary(
                rms=self.rms_error,
                bias=float(np.mean(self.errors)),
                simulated_flights=len(self.errors),
                source=self.sources[self.source] or None,
            )
        flights = [
            SortieSummary(
                duration_min=sortie.duration_s / 60,
                charge_left_pct=self.charge_left_pct(sortie),
                waypoints=list(self.waypoints(sortie)),
            )
            for sortie in self.sorties
        ]
        return PlanSummary(
            pattern=self.pattern,
            levels_m=self.levels_m,
            length_m=self.length_m,
            duration_min=self.duration_s / 60,
            expected_error=error,
            plume_share_below_ceiling=self.reach.share_below_ceiling if self.reach else None,
            launch=waypoints[0][:2],
            return_height_m=self.return_height_m,
            reserve_pct=self.settings.reserve_pct,
            waypoints=list(waypoints),
            flights=flights,
            warnings=[one.text for one in self.quality.reasons],
            **self._evidence(),
        )
