"""A tower's inlets: the rounds of an analyser that visits them in turn, and stand-ins for those that fail."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array, runs
from geoflux.io.tables.table import Table
from geoflux.signals.flight import GAS_COLUMNS
from geoflux.signals.merge import epoch_seconds

# These are judgements.
_SHARED_TIMES = 0.3  # If a larger share of the readings repeat a time, the inlets are read at once.
_CLEAR_PAUSE = 1.5  # times the usual step from one inlet to the next
_OUTAGE_STEPS, _SHORTEST_OUTAGE = 2, pd.Timedelta(minutes=10)
_STUCK_REPEATS = 3
_CLEAR_CHANGE = 0.01  # of an inlet above a stuck one, as a share of the reading
_LOWEST_M = 0.1  # It keeps the logarithm of a height finite.


def in_rounds(tables: Sequence[Table]) -> pd.DataFrame:
    """Join the tables' rows, with one time for each round of the inlets.

    Where one analyser is switched from inlet to inlet, each visit is averaged and stamped with the
    mean time of its round. Rows with no gas keep their own times.
    """
    data = pd.concat([table.data for table in tables]).round({"height_agl_m": 1})
    data = data.sort_values("time", kind="stable", ignore_index=True)
    is_reading = data.filter(items=GAS_COLUMNS).notna().any(axis=1) & data["height_agl_m"].notna()
    readings = data[is_reading]
    if readings["height_agl_m"].nunique() < 2:
        return data
    if readings["time"].duplicated().mean() > _SHARED_TIMES:
        return data
    switches = (readings["height_agl_m"].diff() != 0) | _after_an_outage(readings["time"])
    visits = readings.groupby(switches.cumsum()).mean().round({"height_agl_m": 1})
    rounds = number_rounds(epoch_seconds(visits["time"]), visits["height_agl_m"].to_numpy())
    # Rows that shared a time were spread by the reader, and the first of them kept it.
    stamp = "first" if any(table.times_are_spread for table in tables) else "mean"
    visits["time"] = visits.groupby(rounds)["time"].transform(stamp)
    together = pd.concat([visits, data[~is_reading]])
    return together.sort_values("time", kind="stable", ignore_index=True)


def _after_an_outage(times: pd.Series) -> pd.Series:
    steps = times.diff()
    return steps > max(_OUTAGE_STEPS * steps.median(), _SHORTEST_OUTAGE)


def number_rounds(seconds: Array, heights: Array) -> Array:
    """Number the round of each visit, from 0.

    A round ends when the valve goes back in its usual order, or when a whole period has passed.
    So a skipped inlet leaves a gap in its own round, and shifts no later one.
    """
    order = _usual_order(seconds, heights)
    places = [order.index(height) for height in heights]
    returns = pd.Series(seconds).groupby(heights).diff().dropna()
    period = float(returns.median()) if len(returns) else np.inf
    rounds, began = np.zeros(len(seconds), int), seconds[0]
    for visit in range(1, len(seconds)):
        is_new = places[visit] <= places[visit - 1] or seconds[visit] - began >= period
        rounds[visit] = rounds[visit - 1] + is_new
        if is_new:
            began = seconds[visit]
    return rounds


def _usual_order(seconds: Array, heights: Array) -> list[float]:
    """Return the valve's order of inlets, from after its longest pause or else the first row."""
    pauses = pd.Series(np.diff(seconds)).groupby(heights[1:]).median()
    has_pause = pauses.max() > _CLEAR_PAUSE * pauses.min()
    order = [float(pauses.idxmax() if has_pause else heights[0])]
    moves = pd.DataFrame({"from": heights[:-1], "to": heights[1:]}).value_counts()
    while left := [height for height in pd.unique(heights).tolist() if height not in order]:
        order.append(max(left, key=lambda height: moves.get((order[-1], height), 0)))
    return order


def without_stuck(values: Array) -> Array:
    """Blank those of the readings, as (time, height), that a logger merely repeats.

    The air changes most near the ground. So an inlet is stuck if it gives exactly the same value
    time after time, while one above it changes.
    """
    kept = values.copy()
    for inlet in range(values.shape[1] - 1):
        for first, last in runs(np.diff(values[:, inlet]) == 0):
            above = pd.DataFrame(values[first : last + 1, inlet + 1 :])
            change = (above.max() - above.min()).max()
            if last - first >= _STUCK_REPEATS and change > _CLEAR_CHANGE * values[first, inlet]:
                kept[first + 1 : last + 1, inlet] = np.nan
    return kept


def fill_missing_inlets(heights: Array, values: Array, aloft_ppm: float) -> tuple[Array, Array]:
    """Return a profile with a stand-in for each missing inlet, and the same with each at its bound.

    | Missing | Stand-in                                       | Bound                         |
    |---------|------------------------------------------------|-------------------------------|
    | between | the straight line between its neighbours       | the value of the inlet above  |
    | lowest  | the line through the two above                 | that line in log height       |
    | highest | the line through the two below, as far as χ₀   | the value of the inlet below  |

    Parameters
    ----------
    values
        NaN at a missing inlet. At least two must be known.
    aloft_ppm
        χ₀, the air that the night has not touched.
    """
    known = np.isfinite(values)
    z, gas = heights[known], values[known]
    best = np.interp(heights, z, gas)
    bound = gas[np.minimum(np.searchsorted(z, heights), len(z) - 1)]

    low, high = heights < z[0], heights > z[-1]
    logs = np.log(np.maximum(heights, _LOWEST_M) / max(z[0], _LOWEST_M))
    best[low] = gas[0] + (gas[1] - gas[0]) * (heights[low] - z[0]) / (z[1] - z[0])
    bound[low] = gas[0] + (gas[1] - gas[0]) * logs[low] / logs[known][1]
    onward = gas[-1] + (gas[-1] - gas[-2]) * (heights[high] - z[-1]) / (z[-1] - z[-2])
    best[high] = np.clip(onward, min(aloft_ppm, gas[-1]), max(aloft_ppm, gas[-1]))
    return best, bound
