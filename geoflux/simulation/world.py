"""The sources, the weather and the instruments of a simulated flight."""

from dataclasses import dataclass

from geoflux.core import air
from geoflux.core.arrays import Array

_SOURCE_SIZE_M = 1.5  # a judgement, as are the defaults of the weather


@dataclass(frozen=True)
class Source:
    """A steady release of one gas."""

    gas: str
    rate_kg_h: float
    place: complex = 0j
    height_m: float = 30.0
    size_m: float = 0.0  # of an area source, as a standard deviation about its place


@dataclass(frozen=True)
class Weather:
    """The wind, the air and the way in which plumes spread in them."""

    wind_speed_m_s: float = 4.0
    wind_from_deg: float = 270.0
    wind_height_m: float = 10.0
    roughness_m: float = 0.1
    temperature_c: float = 15.0
    pressure_hpa: float = 1013.25
    turbulence: float = 0.0  # 0 for a steady plume, and about 1 for one that is torn apart
    growth_y: float = 0.13  # σ_y for each metre downwind
    growth_z: float = 0.09
    # At a turbulence of 1: the shares of the mean width and depth that are due to wandering.
    sway: float = 0.8
    lift: float = 0.45
    flicker: float = 0.5  # standard deviation of log strength, at a turbulence of 1
    meander_s: float = 25.0
    flicker_s: float = 6.0
    drift: float = 0.005  # of the background in half an hour, as a share of it
    crosswind_gradient: float = 0.0  # of the background, as a share of it for each metre leftward
    mixed_layer_m: float | None = None  # the depth that every plume fills
    puffs: bool = False  # rather than a Gaussian plume that wanders by itself
    coherence: float = 1.0  # between the gusts that carry the puffs and those at the drone

    @property
    def downwind(self) -> complex:
        """The unit vector along the mean wind, eastward + i·northward."""
        return complex(*air.wind_components(1.0, self.wind_from_deg))

    def sigma_y[Distance: (float, Array)](self, distance_m: Distance) -> Distance:
        return _SOURCE_SIZE_M + self.growth_y * distance_m

    def sigma_z[Distance: (float, Array)](self, distance_m: Distance) -> Distance:
        return _SOURCE_SIZE_M + self.growth_z * distance_m

    def mean_wind(self, heights: Array) -> Array:
        return self.wind_speed_m_s * air.log_wind_ratio(
            heights, self.wind_height_m, self.roughness_m
        )


@dataclass(frozen=True)
class Instruments:
    """The errors of the analyser and the anemometer."""

    noise: float = 1.0  # 1 for a good cavity analyser
    gain: float = 1.0
    wind_gain: float = 1.0
    wind_turn_deg: float = 0.0
