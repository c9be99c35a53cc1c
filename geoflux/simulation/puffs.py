"""A plume as a train of puffs, which the flight's own gusts carry.

Unlike the Gaussian plume, it swings when the measured wind does, and thins when that blows harder.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.simulation.routes import red_noise
from geoflux.simulation.world import Source, Weather

# These sizes are judgements of ordinary air.
_GUSTS, _UPDRAUGHTS = 0.2, 0.15  # standard deviations over the mean wind, at a turbulence of 1
_ALONG_WIND, _QUICK_MEMORY_S = 0.8, 4  # gusts along the wind over those across; small eddies' life
_SPIN_UP_S = 600
_PUFFS = 140
_OWN_SHARE = 0.7  # of the mean plume's growth that a single puff has at a turbulence of 1


@dataclass(frozen=True, eq=False)
class Gusts:
    """Each second's departure from the mean wind, as a share of it: downwind + i·leftward, and up."""

    seconds: Array
    level: Array
    up: Array
    at_drone: Array

    @classmethod
    def of(cls, weather: Weather, duration_s: float, rng: np.random.Generator) -> Gusts:
        seconds = np.arange(-_SPIN_UP_S, duration_s + 2)

        def eddies(memory_s: float) -> Array:
            slow, quick = (
                red_noise(rng, len(seconds), memory) for memory in (memory_s, _QUICK_MEMORY_S)
            )
            return np.asarray(weather.turbulence * (0.9 * slow + np.sqrt(0.19) * quick))

        slow_s = 2 * weather.meander_s
        level, local = (
            _GUSTS * (_ALONG_WIND * eddies(slow_s) + 1j * eddies(slow_s)) for _ in range(2)
        )
        shared = weather.coherence
        up = _UPDRAUGHTS * weather.lift * eddies(weather.meander_s / 2)
        return cls(seconds, level, up, shared * level + np.sqrt(1 - shared**2) * local)

    def mean_since(self, gusts: Array, now: Array, ages_s: Array) -> Array:
        """Return, for each moment and each age, the mean over that long before."""
        run = np.cumsum(gusts)
        then = now[:, None] - ages_s
        moved = np.interp(now, self.seconds, run)[:, None] - np.interp(then, self.seconds, run)
        return np.asarray(moved / ages_s)


def puff_concentration(
    source: Source, weather: Weather, gusts: Gusts, seconds: Array, places: Array, heights: Array
) -> Array:
    """Sum Gaussian puffs of every age τ, which hold Q dτ each, to kg/m³ at each sample.

    A puff moves with the wind averaged over its depth. With the wind at its centre, a source on
    the ground would send too much through every wall.
    """
    relative = (places - source.place) * weather.downwind.conjugate()
    edges = np.geomspace(4, 1.8 * np.abs(relative).max() + 4 * source.size_m + 20, _PUFFS + 1) - 4
    travel = (edges[1:] + edges[:-1]) / 2
    spread = travel * (1 - (1 - _OWN_SHARE) * min(weather.turbulence, 1))
    sigma_y = np.hypot(weather.sigma_y(spread), source.size_m)
    sigma_z = weather.sigma_z(spread)
    column = source.height_m + weather.sigma_z(travel)[:, None] * ndtri(np.arange(0.5, 100) / 100)
    durations = np.diff(edges) / weather.mean_wind(np.abs(column)).mean(axis=1)
    ages = np.cumsum(durations) - durations / 2

    centres = travel * (1 + gusts.mean_since(gusts.level, seconds, ages))
    axes = source.height_m + travel * gusts.mean_since(gusts.up, seconds, ages)
    sideways = np.exp(-0.5 * (np.abs(relative[:, None] - centres) / sigma_y) ** 2)
    upward = sum(np.exp(-0.5 * ((heights[:, None] - z) / sigma_z) ** 2) for z in (axes, -axes))
    mass = source.rate_kg_h / air.SECONDS_PER_HOUR * durations
    return np.asarray((sideways * upward) @ (mass / ((2 * np.pi) ** 1.5 * sigma_y**2 * sigma_z)))
