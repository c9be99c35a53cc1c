"""The steps between raw samples and a flux."""

import numpy as np
from scipy import fft

from geoflux.core.arrays import Array, robust_sd

# These are judgements, in samples. An excursion that outlasts a spike is taken as real.
_LONGEST_SPIKE, _FEWEST_SAMPLES, SPREAD_SAMPLES = 3, 10, 2000
SONIC_HUMIDITY = 0.32  # T_sonic = T (1 + 0.32 χ_water), after Schotanus et al. (1983)


def despike(values: Array, sigmas: float) -> tuple[Array, int]:
    """Return the series with its spikes as NaN, and their number.

    A spike lies more than ``sigmas`` robust standard deviations from the period's median, and as far
    from the median of its three neighbours on each side. Longer excursions are taken as real.
    """
    sample = values[:: max(1, len(values) // SPREAD_SAMPLES)]
    sample = sample[np.isfinite(sample)]
    if len(sample) < _FEWEST_SAMPLES or not (limit := sigmas * robust_sd(sample)):
        return values, 0
    far = np.flatnonzero(np.abs(values - np.median(sample)) > limit)
    reach = np.arange(-_LONGEST_SPIKE, _LONGEST_SPIKE + 1)
    neighbours = np.clip(far[:, None] + reach, 0, len(values) - 1)
    around = np.nan_to_num(values[neighbours], nan=np.median(sample))
    spikes = far[np.abs(values[far] - np.median(around, axis=1)) > limit]
    if len(spikes):
        values = values.copy()
        values[spikes] = np.nan
    return values, len(spikes)


def double_rotation(u: Array, v: Array, w: Array) -> tuple[Array, Array, Array]:
    """Rotate the wind into the axes of its mean: by atan(v̄/ū), then by atan(w̄/√(ū² + v̄²)).

    References
    ----------
    Sun et al., section 3.3; Bannister et al. (2023), section 2.5.
    """
    means = [float(np.nanmean(part)) for part in (u, v, w)]
    yaw, pitch = np.arctan2(means[1], means[0]), np.arctan2(means[2], np.hypot(means[0], means[1]))
    along = u * np.cos(yaw) + v * np.sin(yaw)
    across = v * np.cos(yaw) - u * np.sin(yaw)
    up = w * np.cos(pitch) - along * np.sin(pitch)
    return along * np.cos(pitch) + w * np.sin(pitch), across, up


def time_lag(up: Array, gas: Array, earliest: int, latest: int) -> int | None:
    """Return the lag k, in samples, at which |Σ w′(t) c′(t + k)| peaks, or None at either end.

    Parameters
    ----------
    up, gas
        The fluctuations w′ and c′, with no NaN.
    earliest, latest
        The lags to search between.
    """
    size = fft.next_fast_len(len(up) + max(-earliest, latest) + 1, real=True)
    first, second = (
        fft.rfft((x / (np.abs(x).max() or 1)).astype(np.float32), size) for x in (up, gas)
    )
    lags = np.arange(earliest, latest + 1)
    best = int(np.abs(fft.irfft(first.conj() * second, size)[lags]).argmax())
    return int(lags[best]) if 0 < best < len(lags) - 1 else None


def air_heat_flux(
    sonic_flux: Array, kelvin: float, water_fraction: float, water_flux: Array, by_density: bool
) -> Array:
    """Return w′T′ = (w′T_s′ − 0.32 T w′χ′) / (1 + 0.32 χ), after Schotanus et al. (1983).

    Parameters
    ----------
    water_fraction
        The mole fraction of water vapour, χ.
    water_flux
        w′χ′, or with ``by_density`` w′ρ_v′ over the air's molar density. That holds −χ w′T′/T too,
        which doubles the denominator's last term.
    """
    share = SONIC_HUMIDITY * water_fraction * (2 if by_density else 1)
    return (sonic_flux - SONIC_HUMIDITY * kelvin * water_flux) / (1 + share)


def wpl_flux(
    flux: Array,
    density: float,
    water_flux: Array,
    water: float,
    dry_air: float,
    heat_flux: Array,
    kelvin: float,
) -> Array:
    """Return an open path's flux, F = w′ρ′ + (ρ/ρ_d) w′ρ_v′ + (1 + ρ_v/ρ_d) ρ w′T′/T (Webb et al. 1980).

    Parameters
    ----------
    flux, water_flux, heat_flux
        The covariances w′ρ′, w′ρ_v′ and w′T′.
    density, water, dry_air
        The mean densities ρ, ρ_v and ρ_d, in mol/m³.
    """
    expansion = (1 + water / dry_air) * density * heat_flux / kelvin
    return flux + density / dry_air * water_flux + expansion


def frequency_factor(
    time_constant_s: float, wind_m_s: float, height_m: float, zeta: float
) -> float:
    """Return the factor that undoes a first-order response: 1 + (2π n τ u/z)^α (Horst 1997).

    The cospectrum peaks at n = 0.085, with α = 7/8, unless the air is stable. Then
    n = 2 − 1.915/(1 + ζ/2) and α = 1.

    Parameters
    ----------
    height_m
        Above the displacement plane, z.
    zeta
        The stability, ζ = z/L.
    """
    peak, power = (0.085, 7 / 8) if zeta <= 0 else (2 - 1.915 / (1 + 0.5 * zeta), 1)
    return float(1 + (2 * np.pi * peak * time_constant_s * wind_m_s / height_m) ** power)


def nonstationarity(up: Array, other: Array, parts: int = 6) -> float:
    """Return |cov − the mean of the parts' own covariances| / |cov| (Foken and Wichura 1996).

    Parameters
    ----------
    up, other
        Fluctuations about the whole period's means, with no NaN.
    """
    size = len(up) // parts * parts
    up_means, other_means = (x[:size].reshape(parts, -1).mean(axis=1) for x in (up, other))
    between = np.mean(up_means * other_means)
    whole = np.mean(up[:size] * other[:size])
    return float(abs(between / whole)) if whole else 0.0
