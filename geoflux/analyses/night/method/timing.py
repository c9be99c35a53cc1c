"""When a night begins and ends."""

import numpy as np
import pandas as pd

from geoflux.core import sun
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.core.summary import Place
from geoflux.signals.merge import epoch_seconds

# These are judgements. Net radiation turns negative about an hour before sunset, when the sun is
# about this high, and stays so for longer than under a passing cloud.
_EVENING_SUN_DEG, _LEAST_DARK_S = 10.0, 3 * 3600
LONGEST_NIGHT, _USUAL_NIGHT = pd.Timedelta(hours=18), pd.Timedelta(hours=12)
_USUAL_TIME_AFTER_T0 = pd.Timedelta(hours=4)  # of the moment by which a night is chosen


def _falls_through_zero(seconds: Array, values: Array) -> list[pd.Timestamp]:
    """Return the moments at which the values fall below zero and stay there."""
    found = []
    for row in np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0)):
        if (values[(seconds > seconds[row]) & (seconds < seconds[row] + _LEAST_DARK_S)] <= 0).all():
            moment = np.interp(0, values[[row + 1, row]], seconds[[row + 1, row]])
            found.append(pd.Timestamp(moment, unit="s", tz="UTC").round("s"))
    return found


def _sun_path(start: pd.Timestamp, place: Place, hours: float) -> tuple[Array, Array]:
    seconds = start.timestamp() + np.arange(0, hours * 3600, 60.0)
    return seconds, sun.solar_elevation_deg(seconds, *place)


def find_t0(
    near: pd.Timestamp, radiation: pd.DataFrame | None, place: Place | None, notes: Notes
) -> pd.Timestamp:
    """Find t₀, when net radiation turns negative, or else when the sun sinks to 10°.

    Parameters
    ----------
    near
        A moment in the night, or a few hours before it.
    radiation
        Time and net radiation.

    References
    ----------
    Kunz et al., amt-2019-221, section 3.3.
    """

    def dusk(seconds: Array, values: Array) -> pd.Timestamp | None:
        close = [t for t in _falls_through_zero(seconds, values) if abs(t - near) < LONGEST_NIGHT]
        return min(close, key=lambda t: abs(t + _USUAL_TIME_AFTER_T0 - near), default=None)

    if radiation is not None and (
        t0 := dusk(epoch_seconds(radiation["time"]), radiation.iloc[:, 1].to_numpy())
    ):
        message = f"t₀ is {t0:%Y-%m-%d %H:%M} UTC, when net radiation turned negative (`t0`)."
        notes.add("t0_from_radiation", message)
        return t0
    if place is not None:
        seconds, elevation = _sun_path(near - LONGEST_NIGHT, place, hours=40)
        if t0 := dusk(seconds, elevation - min(_EVENING_SUN_DEG, elevation.max() / 2)):
            message = f"t₀ is estimated from the sun's height as {t0:%Y-%m-%d %H:%M} UTC."
            notes.add("t0_from_sun", message, "Net radiation is surer (`t0`).")
            return t0
    raise InputError(
        "the start of the night cannot be found. State it with `t0`, give net radiation with `surface`, "
        "or give the place with `latitude` and `longitude`."
    )


def sunrise(t0: pd.Timestamp, place: Place | None) -> pd.Timestamp:
    """Return the first sunrise after t₀, or the end of a usual night where there is none."""
    if place is not None:
        seconds, elevation = _sun_path(t0, place, hours=24)
        if len(rising := np.flatnonzero((elevation[:-1] < 0) & (elevation[1:] >= 0))):
            return pd.Timestamp(seconds[rising[0]], unit="s", tz="UTC")
    return t0 + _USUAL_NIGHT
