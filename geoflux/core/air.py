"""Constants, gases and the properties of air."""

import numpy as np

from geoflux.core.arrays import Array
from geoflux.core.gases import GASES

GAS_CONSTANT = 8.314462  # J/(mol K)
VON_KARMAN = 0.4
GRAVITY = 9.80665  # m/s²
HEAT_CAPACITY = 1005.0  # of air at constant pressure, J/(kg K)
ZERO_CELSIUS = 273.15  # K
AIR_MOLAR_MASS = 28.97e-3  # kg/mol
STANDARD_PRESSURE_HPA = 1013.25
STANDARD_TEMPERATURE_C = 15.0
STANDARD_LAPSE_RATE = 0.0065  # K/m
SECONDS_PER_HOUR = 3600.0
PPM = 1e-6


def molar_density(pressure_hpa: Array | float, temperature_c: Array | float) -> Array:
    """Return the moles of air in a cubic metre: n = p / (R T)."""
    return np.asarray(100 * pressure_hpa / (GAS_CONSTANT * (temperature_c + ZERO_CELSIUS)))


def air_density(pressure_hpa: Array | float, temperature_c: Array | float) -> Array:
    """Return the density of dry air in kg/m³: ρ = M p / (R T)."""
    return AIR_MOLAR_MASS * molar_density(pressure_hpa, temperature_c)


def kg_per_kg_per_ppm(gas: str) -> float:
    """Return the mass of gas in a kilogram of air for each ppm: 10⁻⁶ M_gas / M_air."""
    return PPM * GASES[gas].molar_mass / AIR_MOLAR_MASS


def saturation_vapour_pressure_hpa(temperature_c: Array | float) -> Array:
    """Return the saturation pressure over water by Bolton (1980): e = 6.112 exp(17.67 t / (t + 243.5))."""
    return np.asarray(6.112 * np.exp(17.67 * temperature_c / (temperature_c + 243.5)))


def pressure_aloft(
    pressure_hpa: Array | float, temperature_c: Array | float, rise_m: Array | float
) -> Array:
    """Return the pressure ``rise_m`` higher: p exp(−g M Δz / (R T̄)), with T̄ from the standard lapse rate."""
    mean_kelvin = temperature_c + ZERO_CELSIUS - STANDARD_LAPSE_RATE * rise_m / 2
    exponent = -GRAVITY * AIR_MOLAR_MASS * rise_m / (GAS_CONSTANT * mean_kelvin)
    return np.asarray(pressure_hpa * np.exp(exponent))


def potential_temperature_k(temperature_c: Array | float, height_m: Array | float) -> Array:
    """Return θ = T + (g/c_p) z, which is referred to the ground so that a noisy barometer cannot upset it."""
    return np.asarray(temperature_c + ZERO_CELSIUS + GRAVITY / HEAT_CAPACITY * height_m)


def wind_components(speed: Array | float, from_deg: Array | float) -> tuple[Array, Array]:
    """Return the eastward and northward wind, from its speed and the direction that it comes from."""
    angle = np.radians(from_deg)
    return np.asarray(-speed * np.sin(angle)), np.asarray(-speed * np.cos(angle))


def wind_direction(east: Array | float, north: Array | float) -> Array:
    """Return the direction that the wind comes from, in degrees clockwise from north."""
    return np.asarray((np.degrees(np.arctan2(east, north)) + 180) % 360)


def log_wind_ratio(
    height_m: Array | float, reference_m: Array | float, roughness_m: float
) -> Array:
    """Return u(height) / u(reference) in a neutral layer: ln(z/z₀) / ln(z_ref/z₀), and 0 below z₀."""
    reference = np.maximum(reference_m, 2 * roughness_m)
    height = np.maximum(height_m, roughness_m)
    return np.asarray(np.log(height / roughness_m) / np.log(reference / roughness_m))


def obukhov_length(
    friction_velocity: Array | float, temperature_c: Array | float, heat_flux: Array | float
) -> Array:
    """Return the Obukhov length L = −T u*³ / (κ g w′T′), with w′T′ in K m/s."""
    return np.asarray(
        -(temperature_c + ZERO_CELSIUS) * friction_velocity**3 / (VON_KARMAN * GRAVITY * heat_flux)
    )


def psi_momentum(zeta: Array | float) -> Array:
    """Return the integrated Businger-Dyer function for wind, of ζ = z/L (Paulson 1970).

    Stable: −5ζ. Unstable: 2 ln((1+x)/2) + ln((1+x²)/2) − 2 atan x + π/2, with x = (1 − 16ζ)^¼.
    """
    x = (1 - 16 * np.minimum(zeta, 0)) ** 0.25
    unstable = 2 * np.log((1 + x) / 2) + np.log((1 + x**2) / 2) - 2 * np.arctan(x) + np.pi / 2
    return np.asarray(unstable - 5 * np.maximum(zeta, 0))


def psi_scalar(zeta: Array | float) -> Array:
    """Return the same function for heat and gases: −5ζ when stable, else 2 ln((1 + √(1 − 16ζ))/2)."""
    return np.asarray(
        2 * np.log((1 + np.sqrt(1 - 16 * np.minimum(zeta, 0))) / 2) - 5 * np.maximum(zeta, 0)
    )


def compass_point(bearing_deg: float) -> str:
    """Name the nearest of the eight compass points."""
    half = ("north", "north-east", "east", "south-east")
    points = (*half, "south", "south-west", "west", "north-west")
    return points[int((bearing_deg + 22.5) % 360 // 45)]
