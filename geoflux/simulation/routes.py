"""The track of a simulated drone. Places are complex: easting + i·northing, in metres."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from geoflux.core.arrays import Array
from geoflux.geometry.patterns import Pattern

# These sizes are judgements of an ordinary drone.
CLIMB_M_S, _DRONE_SPEED_M_S = 3.0, 15  # a faster craft climbs faster too
_HOME_M, _HOME_TURN_RAD = 40, 0.9  # outward from the first corner
_WANDER_STEP_S, _VERTICAL_WANDER = 8.0, 0.25


@dataclass(frozen=True)
class Route:
    """A flight plan. A box or spiral follows ``corners`` in order; a curtain goes to and fro."""

    pattern: Pattern
    corners: tuple[complex, ...]
    levels_m: tuple[float, ...]
    speed_m_s: float = 8.0
    sample_rate_hz: float = 1.0
    home: complex | None = None
    wander_m: float = 0.4  # a few metres for a hand-flown leg
    turns: tuple[tuple[complex, float], ...] = ()  # places and heights, in place of the pattern's
    hover_s: tuple[float, float] | None = None  # when a pause begins, and how long it lasts

    def waypoints(self) -> list[tuple[complex, float]]:
        """Return the place and height of each turn, without take-off and landing."""
        if self.turns:
            return list(self.turns)
        if self.pattern == "curtain":
            legs = [self.corners[:: -1 if i % 2 else 1] for i in range(len(self.levels_m))]
            return [(c, z) for leg, z in zip(legs, self.levels_m, strict=True) for c in leg]
        ring = (*self.corners, self.corners[0])
        if self.pattern == "box":
            return [(corner, level) for level in self.levels_m for corner in ring]
        places = np.array([*self.corners * (len(self.levels_m) - 1), self.corners[0]])
        done = np.append(0, np.cumsum(np.abs(np.diff(places))))
        heights = np.interp(done, [0, done[-1]], [self.levels_m[0], self.levels_m[-1]])
        return list(zip(places.tolist(), heights.tolist(), strict=True))

    def schedule(self) -> tuple[Array, Array, Array]:
        """Return the time, place and height of each turn, from take-off to landing."""
        pattern = self.waypoints()
        outward = self.corners[0] - np.mean(self.corners)
        nearby = self.corners[0] + _HOME_M * outward / abs(outward) * np.exp(1j * _HOME_TURN_RAD)
        home = nearby if self.home is None else self.home
        turns = [(home, 0.0), (home, pattern[0][1]), *pattern, (home, pattern[-1][1]), (home, 0.0)]
        places, heights = (np.array(values) for values in zip(*turns, strict=True))
        climb = CLIMB_M_S * max(1, self.speed_m_s / _DRONE_SPEED_M_S)
        legs = np.maximum(abs(np.diff(places)) / self.speed_m_s, abs(np.diff(heights)) / climb)
        return np.append(0, np.cumsum(legs)), places, heights

    @property
    def duration_s(self) -> float:
        return float(self.schedule()[0][-1])


def rectangle(width_m: float, length_m: float, turn_deg: float = 0.0) -> tuple[complex, ...]:
    """Return the corners anticlockwise from the south-east; before turning, the width runs east."""
    signs = np.array([1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])
    corners = (signs.real * width_m + 1j * signs.imag * length_m) / 2
    return tuple((corners * np.exp(1j * np.radians(turn_deg))).tolist())


def regular_polygon(sides: int, radius_m: float, turn_deg: float = 0.0) -> tuple[complex, ...]:
    """Return the corners, anticlockwise on a circle about the origin."""
    angles = np.radians(turn_deg) + 2 * np.pi * np.arange(sides) / sides
    return tuple((radius_m * np.exp(1j * angles)).tolist())


def red_noise(rng: np.random.Generator, count: int, memory_steps: float) -> Array:
    """Draw noise of unit variance, whose correlation decays over ``memory_steps``."""
    kept = np.exp(-1 / memory_steps)
    shocks = rng.standard_normal(count) * np.sqrt(1 - kept**2)
    return np.asarray(lfilter([1], [1, -kept], shocks, zi=[kept * rng.standard_normal()])[0])


def fly(route: Route, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Return the time, place and height of each sample."""
    times, places, heights = route.schedule()
    if route.hover_s:
        start, pause = route.hover_s
        stops = np.sort(np.append(times, [start, start]))
        places, heights = np.interp(stops, times, places), np.interp(stops, times, heights)
        times = stops + pause * (np.arange(len(stops)) > np.searchsorted(stops, start))
    seconds = np.arange(0, times[-1], 1 / route.sample_rate_hz)
    places, heights = np.interp(seconds, times, places), np.interp(seconds, times, heights)
    if not route.wander_m:
        return seconds, places, heights
    knots = np.arange(0, times[-1] + _WANDER_STEP_S, _WANDER_STEP_S)
    east, north, up = (np.interp(seconds, knots, red_noise(rng, len(knots), 2)) for _ in range(3))
    heights = np.abs(heights + _VERTICAL_WANDER * route.wander_m * up)
    return seconds, places + route.wander_m * (east + 1j * north), heights
