"""The statistics and fluxes of one block."""

from dataclasses import dataclass

import numpy as np

from geoflux.analyses.eddy.method import corrections
from geoflux.analyses.eddy.method.blocks import Block
from geoflux.analyses.eddy.method.planar_fit import Plane
from geoflux.analyses.eddy.method.random_error import standard_error
from geoflux.analyses.eddy.settings import EddySettings
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES

_STEADY, _UNSTEADY = 0.3, 1.0  # after Foken and Wichura (1996)
# A path or a separation acts as a first-order filter of its length over these (Massman 2000).
_SONIC_PATH, _ANALYSER_PATH, _SEPARATION = 8.4, 4, 1.1
# These are judgements.
LEAST_COVERAGE, _WHOLE_COVERAGE = 0.4, 0.9
_SLICES = 900
_LEAST_WIND_M_S = 0.1
_CLOSED_RESPONSE_S, _OPEN_LAG_S, _CLOSED_LAG_S = 0.1, 2, 10
_LATENT_HEAT = 2.45e6  # J/kg, near 20 °C


@dataclass(frozen=True, eq=False)
class _Fluctuations:
    mean: float
    fluctuation: Array  # about the mean, and 0 where a sample is missing
    known: Array

    @classmethod
    def of(cls, values: Array) -> _Fluctuations:
        known = np.isfinite(values)
        mean = float(values[known].mean()) if known.any() else np.nan
        return cls(mean, np.where(known, values - mean, 0.0), known)

    def covariance(self, other: _Fluctuations) -> float:
        count = np.count_nonzero(self.known & other.known)
        total = np.einsum("i,i", self.fluctuation, other.fluctuation)
        return float(total / count) if count else np.nan

    def in_slices(self, other: _Fluctuations) -> Array:
        """Return the covariance in each short slice, scaled so that their mean is the period's."""
        count = len(self.known)
        edges = np.linspace(0, count, min(_SLICES, count), endpoint=False).astype(int)
        sums = np.add.reduceat(self.fluctuation * other.fluctuation, edges)
        counts = np.add.reduceat(self.known & other.known, edges, dtype=np.int32)
        whole = sums.sum() / counts.sum()
        return np.asarray(whole + (sums - whole * counts) / counts.mean())


def _shifted(values: Array, lag: int) -> Array:
    moved = np.roll(values, -lag)
    moved[slice(len(values) - lag, None) if lag >= 0 else slice(-lag)] = np.nan
    return moved


def analyse_block(
    block: Block, height_m: float, settings: EddySettings, plane: Plane | None = None
) -> dict[str, float]:
    """Return one period's statistics and fluxes, by their columns' names.

    After despiking, rotation and removal of the lag: u* = (u′w′² + v′w′²)^¼,
    L = −T u*³/(κ g w′T_s′), TKE = ½ Σ variances and F = n w′χ′, or `wpl_flux` for an open path.

    Parameters
    ----------
    height_m
        Above the displacement plane.
    plane
        The plane of a planar fit. Without one, the wind is rotated twice.

    References
    ----------
    Sun et al., section 3.3; Bannister et al. (2023), section 2.5.
    """
    cleaned = {
        name: corrections.despike(values, settings.spike_sigmas)
        for name, values in block.series.items()
        if name != "p"
    }
    series = {name: values for name, (values, _) in cleaned.items()}
    rotate = plane.rotate if plane else corrections.double_rotation
    u, v, w = map(_Fluctuations.of, rotate(*(series[name] for name in "uvw")))
    sonic = _Fluctuations.of(series["ts"])
    friction = float(np.hypot(u.covariance(w), v.covariance(w)) ** 0.5)
    length = float(air.obukhov_length(friction, sonic.mean, w.covariance(sonic) or 1e-12))
    gases, lags = _gases(block, series, w, settings)
    if "h2o" in block.first_chunk.measures and "h2o" not in gases:
        # Without the water's share of the density terms, any other kind of flux is far off.
        gases = {gas: one for gas, one in gases.items() if block.first_chunk.measures[gas] == "dry"}
    pressure, setup = block.pressure_hpa, block.first_chunk.setup

    def spectral_factor(gas: str | None) -> float:
        lengths = [settings.path_m / _SONIC_PATH]
        if gas:
            lengths += [settings.path_m / _ANALYSER_PATH, setup.separation_m / _SEPARATION]
        is_open = block.first_chunk.measures.get(gas or "", "density") == "density"
        usual = 0.0 if is_open else _CLOSED_RESPONSE_S
        response = usual if settings.response_s is None or gas is None else settings.response_s
        constant = float(
            np.linalg.norm([response, *np.divide(lengths, max(u.mean, _LEAST_WIND_M_S))])
        )
        return corrections.frequency_factor(constant, u.mean, height_m, height_m / (length or 1e-9))

    measured = {gas: w.in_slices(one) * spectral_factor(gas) for gas, one in gases.items()}
    towards = 90.0 if setup.u_towards_deg is None else setup.u_towards_deg
    mean_wind = (float(np.nanmean(series[axis])) for axis in "uv")
    direction = air.wind_direction(*mean_wind) + towards - 90
    unsteady = max(
        corrections.nonstationarity(w.fluctuation, one.fluctuation)
        for one in (gases.get("co2", sonic), u)
    )
    coverage = block.received / block.size
    least_coverage = min([coverage, *(one.known.mean() for one in gases.values())])
    poor = block.always_flagged or unsteady > _UNSTEADY
    flag = 2 if poor else int(unsteady > _STEADY or least_coverage < _WHOLE_COVERAGE)
    sonic_flux = w.in_slices(sonic) * spectral_factor(None)
    # The slices are projected onto the mean stress, since u*² is its size.
    stress = (u.covariance(w) * u.in_slices(w) + v.covariance(w) * v.in_slices(w)) / friction**2
    return {
        "wind_speed_m_s": u.mean,
        "wind_from_deg": float(direction % 360),
        "friction_velocity_m_s": friction,
        "random_error_ustar_m_s": float(np.divide(standard_error(stress), 2 * friction)),
        "obukhov_length_m": length,
        "sigma_v_m_s": v.covariance(v) ** 0.5,
        "tke_m2_s2": sum(part.covariance(part) for part in (u, v, w)) / 2,
        "pressure_hpa": pressure,
        **_fluxes(block, gases, measured, sonic.mean, sonic_flux, pressure),
        "uncorrected_w_ts_k_m_s": w.covariance(sonic),
        **{f"delay_{gas}_s": lag / block.rate_hz for gas, lag in lags.items()},
        **{f"frequency_factor_{gas}": spectral_factor(gas) for gas in gases},
        "spikes": block.impossible + sum(count for _, count in cleaned.values()),
        "coverage": coverage,
        "unsteadiness": unsteady,
        "quality_flag": flag,
    } | _uncorrected(block, series, w, pressure, sonic.mean)


def _gases(
    block: Block, series: dict[str, Array], up: _Fluctuations, settings: EddySettings
) -> tuple[dict[str, _Fluctuations], dict[str, int]]:
    """Return the gases without their lags and with mole fractions made dry, and those lags."""
    measures, aligned, lags = block.first_chunk.measures, {}, {}
    for gas, measure in measures.items():
        if np.isfinite(series[gas]).mean() < LEAST_COVERAGE:
            continue
        usual = _OPEN_LAG_S if measure == "density" else _CLOSED_LAG_S
        longest = round((settings.longest_lag_s or usual) * block.rate_hz)
        if settings.lag_s is not None:
            lags[gas] = round(settings.lag_s * block.rate_hz)
        else:
            earliest = -min(longest, round(_OPEN_LAG_S * block.rate_hz))
            fluctuation = _Fluctuations.of(series[gas]).fluctuation
            found = corrections.time_lag(up.fluctuation, fluctuation, earliest, longest)
            lags[gas] = lags.get("co2", 0) if found is None else found
        aligned[gas] = _shifted(series[gas], lags[gas])
    if "h2o" in aligned and measures["h2o"] != "density":
        water = aligned["h2o"] / (1 if measures["h2o"] == "wet" else 1 + aligned["h2o"])
        aligned = {
            gas: values / (1 - water) if measures[gas] == "wet" else values
            for gas, values in aligned.items()
        }
    return {gas: _Fluctuations.of(values) for gas, values in aligned.items()}, lags


def _fluxes(
    block: Block,
    gases: dict[str, _Fluctuations],
    measured: dict[str, Array],
    sonic_c: float,
    sonic_flux: Array,
    pressure: float,
) -> dict[str, float]:
    """Return the corrected fluxes of heat and gases, with their random errors.

    Every correction is linear in the covariances, so each slice is corrected like the whole.
    The scatter of the corrected slices then gives the error of the corrected flux.
    """
    by_density = {gas: block.first_chunk.measures[gas] == "density" for gas in gases}
    water = gases["h2o"].mean if "h2o" in gases else 0.0
    water_flux = measured.get("h2o", 0 * sonic_flux)
    open_water, kelvin = by_density.get("h2o", True), sonic_c + air.ZERO_CELSIUS
    for _ in range(2):
        moles = float(air.molar_density(pressure, kelvin - air.ZERO_CELSIUS))
        fraction = water / moles if open_water else water / (1 + water)
        kelvin = (sonic_c + air.ZERO_CELSIUS) / (1 + corrections.SONIC_HUMIDITY * fraction)
    dry = moles * (1 - fraction)
    as_fraction = water_flux / moles if open_water else water_flux * (1 - fraction) ** 2
    heat = corrections.air_heat_flux(sonic_flux, kelvin, fraction, as_fraction, open_water)
    water_by_density = (
        water_flux if open_water else moles * (as_fraction - fraction * heat / kelvin)
    )
    fluxes = {
        gas: corrections.wpl_flux(
            measured[gas], one.mean, water_by_density, moles - dry, dry, heat, kelvin
        )
        if by_density[gas]
        else dry * measured[gas]
        for gas, one in gases.items()
    }
    slices = {"sensible_heat_w_m2": moles * air.AIR_MOLAR_MASS * air.HEAT_CAPACITY * heat}
    if "h2o" in fluxes:
        slices["latent_heat_w_m2"] = fluxes.pop("h2o") * GASES["h2o"].molar_mass * _LATENT_HEAT
    slices |= {f"{gas}_flux_umol_m2_s": flux / air.PPM for gas, flux in fluxes.items()}
    row = {"temperature_c": kelvin - air.ZERO_CELSIUS}
    for name, values in slices.items():
        row |= {name: float(values.mean()), f"random_error_{name}": standard_error(values)}
    return row


def _uncorrected(
    block: Block, series: dict[str, Array], up: _Fluctuations, pressure: float, sonic_c: float
) -> dict[str, float]:
    """Return the CO₂ covariance after rotation, with no other correction."""
    if "co2" not in series:
        return {}
    is_density = block.first_chunk.measures["co2"] == "density"
    moles = 1.0 if is_density else float(air.molar_density(pressure, sonic_c))
    covariance = up.covariance(_Fluctuations.of(series["co2"]))
    return {"uncorrected_w_co2_mg_m2_s": 1e6 * GASES["co2"].molar_mass * moles * covariance}
