"""What slow instruments make of a simulated flight."""

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.signals.flight import GAS_COLUMNS
from geoflux.signals.merge import epoch_seconds
from geoflux.signals.response import Kernel
from geoflux.signals.settings import AirCore, Response

# The response is about 20 s wide at half height, with a long tail, as in Han et al. (2024).
AIRCORE_RESPONSE = Response(dead_time_s=16, time_constants_s=(9.0,), width_s=12)
# The rest are judgements. The tube fills unevenly, by a slow wave in its clock.
_MARKER_PPM, _NOISE_SHARE = 6000.0, 3e-4
_SPEED_UP, _MARGIN_S, _WAVE_S, _WAVE_TIME_S = 3.0, 100, 8, 600


def blurred(seconds: Array, values: Array, response: Response) -> Array:
    """Return an evenly sampled series as a sensor with this response reads it."""
    kernel, step = Kernel.of(response), seconds[1] - seconds[0]
    lags = np.arange(np.floor(kernel.seconds[0] / step), kernel.seconds[-1] / step + 1)
    pairs = zip(lags, kernel.weights(lags, step), strict=True)
    return np.asarray(sum(w * np.interp(seconds - lag * step, seconds, values) for lag, w in pairs))


def aircore_trace(
    flight: pd.DataFrame, settings: AirCore, inlet_lag_s: float = 0.0, seed: int = 0
) -> pd.DataFrame:
    """Simulate the analyser's record of a tube that is read ten minutes after landing."""
    rng, flown = np.random.default_rng(seed), epoch_seconds(flight["time"])
    flown = flown - flown[0]
    seconds = np.arange(-_MARGIN_S, flown[-1] + _MARGIN_S)
    read_at = (seconds + _MARGIN_S + _WAVE_S * np.sin(seconds / _WAVE_TIME_S)) / _SPEED_UP
    clock = np.arange(np.ceil(read_at[0]), read_at[-1])
    trace = {"time": flight["time"].iloc[-1] + pd.to_timedelta(600 + clock, unit="s")}
    for name in flight.columns.intersection(GAS_COLUMNS):
        sampled = np.interp(seconds - inlet_lag_s, flown, flight[name])
        for start in settings.markers_s if name == f"{settings.marker_gas}_ppm" else ():
            firing = (seconds >= start) & (seconds < start + settings.marker_length_s)
            sampled += _MARKER_PPM * firing
        smeared = blurred(seconds, sampled, AIRCORE_RESPONSE)
        read = settings.sample_fraction * np.interp(clock, read_at, smeared)
        trace[name] = read + _NOISE_SHARE * np.median(read) * rng.standard_normal(len(clock))
    return pd.DataFrame(trace)


def pulse_record(seed: int = 0) -> pd.DataFrame:
    """Simulate an AirCore's answer to a one-second pulse of CO₂."""
    seconds = np.arange(-60.0, 80)
    answer = blurred(seconds, 2000.0 * (seconds == 0), AIRCORE_RESPONSE)[seconds >= 0]
    times = pd.date_range("2021-12-20T09:00Z", periods=len(answer), freq="1s")
    noise = np.random.default_rng(seed).normal(0, 0.05, len(answer))
    return pd.DataFrame({"time": times, "co2_ppm": 420 + answer + noise})
