"""Random flights that vary in pattern, spacing, wind and turbulence, for testing the method.

The ranges that they are drawn from are judgements of ordinary flights.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core import air
from geoflux.geometry.patterns import Pattern
from geoflux.geometry.projection import LocalPlane
from geoflux.signals.flight import Flight
from geoflux.simulation.plumes import Instruments, Source, Weather, simulate_flight
from geoflux.simulation.routes import Route, rectangle, regular_polygon

_PATTERNS: tuple[Pattern, ...] = ("box", "curtain", "spiral", "box", "curtain")


@dataclass(frozen=True)
class Dropout:
    """A loss of some columns, or with none named of whole rows, between two shares of a flight."""

    columns: tuple[str, ...]
    start: float
    stop: float

    def applied(self, table: pd.DataFrame) -> pd.DataFrame:
        share = np.linspace(0, 1, len(table))
        lost = (share > self.start) & (share < self.stop)
        if not self.columns:
            return table[~lost].reset_index(drop=True)
        return table.assign(**{name: table[name].mask(lost) for name in self.columns})


@dataclass(frozen=True)
class Scenario:
    """All that makes one simulated flight. ``source`` is the one to be measured."""

    route: Route
    source: Source
    weather: Weather
    instruments: Instruments
    origin: LocalPlane
    seed: int
    neighbours: tuple[Source, ...] = ()
    dropout: Dropout | None = None
    stated_layer_m: float | None = None

    def table(self) -> pd.DataFrame:
        table = simulate_flight(
            self.route, [self.source, *self.neighbours], self.weather,
            origin=self.origin, instruments=self.instruments, seed=self.seed,
        )  # fmt: skip
        return self.dropout.applied(table) if self.dropout else table


def as_flight(table: pd.DataFrame, name: str = "simulated flight") -> Flight:
    """Return a simulated table as if it had been read from a file."""
    east, north = air.wind_components(
        table["wind_speed_m_s"].to_numpy(), table["wind_from_deg"].to_numpy()
    )
    return Flight(name, table.assign(wind_east_m_s=east, wind_north_m_s=north))


def random_scenario(
    seed: int, pattern: Pattern | None = None, turbulence: float | None = None
) -> Scenario:
    """Draw a flight as a careful pilot would plan it: around the plume, and up to clean air."""
    rng = np.random.default_rng([seed, 1])
    pattern = pattern or _PATTERNS[seed % len(_PATTERNS)]
    weather = Weather(
        wind_speed_m_s=rng.uniform(2.5, 8),
        wind_from_deg=rng.uniform(0, 360),
        temperature_c=rng.uniform(-10, 32),
        pressure_hpa=rng.uniform(850, 1030),
        turbulence=rng.uniform(0.1, 1.1) if turbulence is None else turbulence,
        growth_y=rng.uniform(0.08, 0.18),
        growth_z=rng.uniform(0.06, 0.12),
        meander_s=rng.uniform(10, 60),
        sway=rng.uniform(0.4, 1.6),
        lift=rng.uniform(0.15, 0.7),
        flicker=rng.uniform(0.2, 0.8),
        flicker_s=float(np.exp(rng.uniform(0, 3))),
        drift=rng.uniform(-0.01, 0.01),
    )
    distance, turn = rng.uniform(70, 160), rng.uniform(0, 360)
    if pattern == "curtain":
        downwind, slant = weather.downwind, np.radians(rng.uniform(-30, 30))
        across = 1j * downwind * np.exp(1j * slant)
        half = across * distance * (0.25 + 5 * weather.growth_y) / np.cos(slant)
        corners: tuple[complex, ...] = (distance * downwind - half, distance * downwind + half)
    elif pattern == "spiral":
        corners = regular_polygon(72, distance, turn)
    elif rng.random() < 0.6:
        corners = rectangle(2 * distance, 2 * distance * rng.uniform(0.8, 1.3), turn)
    else:
        corners = regular_polygon(int(rng.integers(5, 8)), 1.1 * distance, turn)
    depth = 1.5 + weather.growth_z * distance
    rate_kg_h = float(np.exp(rng.uniform(np.log(5), np.log(150))))
    source = Source("ch4", rate_kg_h, 0j, rng.uniform(0.3, 4) * depth)
    top = source.height_m + 4.8 * depth
    levels = np.arange(rng.uniform(2.5, 5), top, rng.uniform(0.4, 1.3) * depth)
    if pattern != "spiral" and rng.random() < 0.25:
        levels = rng.permutation(levels)
    route = Route(
        pattern,
        tuple(corners[:: rng.choice([-1, 1])]),
        tuple(levels.tolist()),
        speed_m_s=rng.uniform(3, 9),
        sample_rate_hz=float(rng.choice([1, 1, 2])),
        wander_m=float(rng.choice([0.4, 0.4, 2.5])),
    )
    instruments = Instruments(
        noise=rng.uniform(0.5, 4),
        gain=rng.normal(1, 0.01),
        wind_gain=rng.normal(1, 0.03),
        wind_turn_deg=rng.normal(0, 1),
    )
    origin = LocalPlane(rng.uniform(-70, 78), rng.uniform(-180, 180))
    return Scenario(route, source, weather, instruments, origin, seed)
