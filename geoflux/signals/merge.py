"""Put records from several clocks on one timeline."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoflux.core.air import wind_direction
from geoflux.core.arrays import Array

_LEAST_GAP_S, _GAP_STEPS = 10.0, 2.5  # the longer of the two is bridged by default; a judgement
WINDOW_STEPS = 0.999  # just under a step, so that no sample falls into two windows
_WIND = ("wind_east_m_s", "wind_north_m_s", "wind_up_m_s")
_AVERAGED = (*_WIND, "air_forward_m_s", "air_right_m_s", "air_up_m_s")
_DERIVED = ("time", "wind_speed_m_s", "wind_from_deg")


def epoch_seconds(times: pd.Series) -> Array:
    """Return the seconds since 1970."""
    return np.asarray(times.to_numpy("datetime64[us]").view("int64") / 1e6)


def typical_step(seconds: Array) -> float:
    """Return the median time between samples, or 0 if there is none."""
    steps = np.diff(seconds)
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else 0.0


def resample(
    seconds: Array,
    values: Array,
    at: Array,
    max_gap_s: float | None = None,
    window_s: float = 0.0,
    period: float | None = None,
) -> Array:
    """Return the values at other times: the mean over a window where it holds any, else interpolated.

    NaN inside a gap longer than ``max_gap_s``, which by default is 10 s or 2.5 of the record's
    own steps, whichever is longer. ``period`` marks an angle.
    """
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(at), np.nan)
    seconds, values = seconds[known], values[known]
    if period:
        values = np.unwrap(values, period=period)
    step = typical_step(seconds)
    limit = max(_LEAST_GAP_S, _GAP_STEPS * step) if max_gap_s is None else max_gap_s
    first = np.searchsorted(seconds, at - window_s / 2, side="left")
    last = np.searchsorted(seconds, at + window_s / 2, side="right")
    sums = np.concatenate([[0], np.cumsum(values - values[0])])
    mean = values[0] + (sums[last] - sums[first]) / np.maximum(last - first, 1)
    result = np.where(last - first > 1, mean, np.interp(at, seconds, values))

    after = np.searchsorted(seconds, at)
    later, earlier = seconds[np.minimum(after, len(seconds) - 1)], seconds[np.maximum(after - 1, 0)]
    beyond = np.maximum(seconds[0] - at, at - seconds[-1]) > min(step, limit)
    result[beyond | ((later - earlier > limit) & (later != at))] = np.nan
    return np.asarray((result + period / 2) % period - period / 2 if period else result)


def merge_on_time(
    records: Sequence[pd.DataFrame], leading: Sequence[str], max_gap_s: float | None = None
) -> pd.DataFrame:
    """Merge the records into one table at the times when a ``leading`` column was measured.

    Where several records hold a column the first counts, and the others fill its gaps.
    """
    times = _timeline(records, leading)
    at = epoch_seconds(times)
    merged: dict[str, Array] = {}
    for record in records:
        seconds = epoch_seconds(record["time"])
        for name in record.columns.difference(_DERIVED, sort=False):
            window_s = WINDOW_STEPS * typical_step(at) if name in _AVERAGED else 0.0
            period = 360 if name in ("longitude", "yaw_deg") else None
            values = resample(seconds, record[name].to_numpy(), at, max_gap_s, window_s, period)
            earlier = merged.get(name, values)
            merged[name] = np.where(np.isnan(earlier), values, earlier)
    return with_polar_wind(pd.DataFrame({"time": times, **merged}))


def _timeline(records: Sequence[pd.DataFrame], leading: Sequence[str]) -> pd.Series:
    parts: list[pd.Series] = []
    for record in records:
        times = record["time"][record.filter(items=leading).notna().any(axis=1)]
        for part in parts:
            # Where an earlier analyser has dropped out, this one keeps its own samples.
            seconds = epoch_seconds(part)
            covered = np.isfinite(resample(seconds, seconds, epoch_seconds(times)))
            times = times[~(covered & times.between(part.iloc[0], part.iloc[-1]))]
        if len(times):
            parts.append(times)
    return pd.concat(parts).drop_duplicates().sort_values().reset_index(drop=True)


def with_polar_wind(data: pd.DataFrame) -> pd.DataFrame:
    """Return the table with speed and direction worked out from the wind's components."""
    if "wind_east_m_s" not in data:
        return data
    east, north = data["wind_east_m_s"].to_numpy(), data["wind_north_m_s"].to_numpy()
    return data.assign(
        wind_speed_m_s=np.hypot(east, north), wind_from_deg=wind_direction(east, north)
    )


def with_wind_turned(data: pd.DataFrame, factor: complex) -> pd.DataFrame:
    """Multiply the wind, as east + i·north, by a factor that turns it."""
    if "wind_east_m_s" not in data or factor == 1:
        return data
    wind = factor * (data["wind_east_m_s"].to_numpy() + 1j * data["wind_north_m_s"].to_numpy())
    return with_polar_wind(data.assign(wind_east_m_s=wind.real, wind_north_m_s=wind.imag))
