"""CO₂ that a canopy lets go long after the array has shut down."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoflux.analyses.residence.method.days import running_hours
from geoflux.analyses.residence.method.records import usual_step
from geoflux.analyses.residence.settings import ResidenceSettings
from geoflux.analyses.residence.summary import VentingSummary
from geoflux.core.arrays import runs
from geoflux.core.summary import Summarised


@dataclass(frozen=True, eq=False)
class VentingEvent(Summarised):
    """A venting event. ``evening`` is the array's record, by minutes after shutdown, with ``excess_ppm``."""

    array: str
    shutdown: pd.Timestamp
    after_min: int
    duration_min: int
    peak_ppm: float
    wind_speed_m_s: float
    evening: pd.DataFrame = field(repr=False)

    @property
    def start(self) -> pd.Timestamp:
        """The time at which the excess rose."""
        return self.shutdown + pd.Timedelta(minutes=self.after_min)

    def summarise(self) -> VentingSummary:
        figures = {name: value for name, value in vars(self).items() if name != "evening"}
        return VentingSummary(**figures, start=self.start)


@dataclass(frozen=True, eq=False)
class Venting:
    """The events, and in ``decay`` the excess's mean and spread by minutes after shutdown."""

    events: tuple[VentingEvent, ...]
    decay: pd.DataFrame = field(repr=False)
    evenings: int


def find_venting(
    arrays: Mapping[str, pd.DataFrame], day_start: int, settings: ResidenceSettings
) -> Venting:
    """Find the times, well after shutdown, at which an array's CO₂ stays above ambient.

    By default that is 15 ppm or more for 3 min, at least 15 min after shutdown.

    Parameters
    ----------
    day_start
        From `days.day_start`.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, section 3.7.
    """
    events, evenings = [], []
    for array, data in arrays.items():
        step, hours = usual_step(data.index), running_hours(data, day_start, settings)
        excess = data["co2_elevated_ppm"] - data["co2_ambient_ppm"]
        data = data.filter(like="wind_").assign(excess_ppm=excess)
        restarts = hours["on"].shift(-1, fill_value=np.iinfo(np.int64).max)
        for off, restart in zip(hours["off"], restarts, strict=True):
            evening = data.loc[off : min(off + settings.venting_until_min, restart) - 1]
            if evening["excess_ppm"].count() * step <= settings.venting_after_min:
                continue
            # A missing minute must break a run.
            minutes = range(0, settings.venting_until_min, step)
            evening = evening.set_axis(evening.index - off).reindex(minutes)
            evenings.append(evening["excess_ppm"])
            is_late = evening.index >= settings.venting_after_min
            shutdown = pd.Timestamp(off, unit="m", tz="UTC")
            for first, last in runs(
                (evening["excess_ppm"] >= settings.venting_ppm).to_numpy() & is_late
            ):
                after, length, during = (
                    first * step,
                    (last - first) * step,
                    evening.iloc[first:last],
                )
                if length >= settings.venting_min:
                    wind = float(np.mean(during.get("wind_speed_m_s", np.nan)))
                    peak = float(during["excess_ppm"].max())
                    events.append(VentingEvent(array, shutdown, after, length, peak, wind, evening))
    excess = pd.concat(evenings) if evenings else pd.Series(dtype=float)
    decay = excess.groupby(level=0).agg(["mean", "std"]).dropna(subset="mean")
    return Venting(tuple(sorted(events, key=lambda event: event.start)), decay, len(evenings))
