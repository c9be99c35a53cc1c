"""A flight's ascents, and the differences that one shows across a layer."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from geoflux.analyses.forest.method.similarity import Layer
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.geometry.ascents import find_legs
from geoflux.signals.airborne import dry_density, with_heights
from geoflux.signals.flight import Flight
from geoflux.signals.merge import epoch_seconds

_SMOOTHING_POINTS = 7  # as in Sun et al.
# These are judgements.
_FEWEST_IN_ASCENT, _FEWEST_IN_FIT = 10, 4  # samples
_HEIGHT_TOLERANCE_M = 1.0  # by which an ascent may fall short of the layer
_FIT_SHARE = (
    0.25  # of the span: how far from a height its samples are taken, and half the widest gap
)
_DIFFERENCES = {"delta_wind": "wind_speed_m_s", "delta_theta": "theta_k", "delta_gas": "gas_ppm"}


def find_ascents(flight: Flight, gas: str, notes: Notes) -> list[pd.DataFrame]:
    """Return each climb's heights, wind speed, potential temperature, gas and moles of dry air."""
    data = with_heights(flight.data, notes)
    for name, what in (("wind_speed", "wind speed"), ("temperature", "temperature")):
        if not any(column.startswith(name) and data[column].count() for column in data):
            raise InputError(
                f"it has no {what} measured on the drone. Name it with `columns.{name}`."
            )
    heights = data["height_m"].to_numpy()
    data = data.assign(
        gas_ppm=data[f"{gas}_ppm"],
        theta_k=air.potential_temperature_k(data["temperature_c"].to_numpy(), heights),
        moles_m3=dry_density(data, heights, notes) / air.AIR_MOLAR_MASS,
    ).filter(["time", "latitude", "longitude", "height_m", "moles_m3", *_DIFFERENCES.values()])
    data = data.dropna(subset=["height_m", "moles_m3", *_DIFFERENCES.values()])
    legs = find_legs(epoch_seconds(data["time"]), data["height_m"].to_numpy()) if len(data) else []
    climbs = (data.iloc[leg.rows] for leg in legs if leg.rising)
    ascents = [rows for rows in climbs if len(rows) >= _FEWEST_IN_ASCENT]
    if not ascents:
        raise InputError(
            "it holds no ascent with gas, wind and temperature. Give a flight that climbs straight up."
        )
    return ascents


def layer_differences(
    ascent: pd.DataFrame, height_m: float, displacement_m: float, span_m: float
) -> tuple[Layer, dict[str, float]]:
    """Return the differences across a layer about a height, and the standard error of each.

    The ascent is smoothed first. The errors come from its scatter about a + b ln z + c z.

    References
    ----------
    Sun et al., preprint, section 3.2.2.
    """
    above = ascent["height_m"].to_numpy() - displacement_m
    ends = height_m - displacement_m + span_m * np.array([-0.5, 0.5])
    if ends[0] <= 0:
        raise InputError(
            f"the lower of the two heights is not above the displacement of {displacement_m:g} m"
        )
    if above.min() > ends[0] + _HEIGHT_TOLERANCE_M or above.max() < ends[1] - _HEIGHT_TOLERANCE_M:
        raise InputError(
            f"the ascent spans {ascent['height_m'].min():.0f} to {ascent['height_m'].max():.0f} m, and must span "
            f"{height_m - span_m / 2:g} to {height_m + span_m / 2:g} m"
        )
    usable = above > ends[0] / 2
    logs, values = np.log(above[usable]), ascent[list(_DIFFERENCES.values())].to_numpy()[usable]
    weights = [_interpolation_weights(logs, end, span_m * _FIT_SHARE) for end in ends]
    smoothed = uniform_filter1d(values, _SMOOTHING_POINTS, axis=0, mode="nearest")
    lower, upper = np.array(weights) @ smoothed
    curve = np.column_stack([np.ones(len(logs)), logs, np.exp(logs)])
    scatter = values - curve @ np.linalg.lstsq(curve, values)[0]
    window = max(_SMOOTHING_POINTS, round(1 / max(one @ one for one in weights)))
    errors = np.sqrt(2) * uniform_filter1d(scatter, window, axis=0, mode="wrap").std(axis=0)
    deltas = dict(zip(_DIFFERENCES, (upper - lower).tolist(), strict=True))
    moles = float(np.mean(weights, axis=0) @ ascent["moles_m3"].to_numpy()[usable])
    theta = float(lower[1] + upper[1]) / 2
    layer = Layer(float(ends[0]), float(ends[1]), theta_k=theta, moles_m3=moles, **deltas)
    return layer, dict(zip(_DIFFERENCES, errors.tolist(), strict=True))


def _interpolation_weights(logs: Array, height_m: float, reach_m: float) -> Array:
    """Return the weights that read a height from a line in log height through the nearby samples."""
    distance = np.abs(np.exp(logs) - height_m)
    near = distance <= max(reach_m, float(np.sort(distance)[:_FEWEST_IN_FIT][-1]))
    if distance.min() > 2 * reach_m:
        raise InputError("the ascent has a gap at one of the two heights")
    weights = np.zeros(len(logs))
    offsets = logs[near] - np.log(height_m)
    weights[near] = np.linalg.pinv(np.column_stack([np.ones(len(offsets)), offsets]))[0]
    return weights
