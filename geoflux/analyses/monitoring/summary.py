"""What is stored and printed of a period of monitoring."""

import datetime as dt
from collections.abc import Sequence

from geoflux.analyses.emission_map import Cells, HotSpot
from geoflux.analyses.monitoring.settings import SensorPlace
from geoflux.core.summary import Pair, Place, ResultSummary, Summary, Time

_LAST_SECOND = dt.timedelta(
    seconds=1
)  # A record that ends at midnight has nothing of the next day.


class EmissionEvent(Summary):
    """An unbroken emission from one source."""

    start: Time
    end: Time
    source: str
    rate_kg_h: float
    interval_95_kg_h: Pair
    mass_kg: float
    interval_95_kg: Pair
    seen_share: float  # of its time
    confused_with: list[str]  # other sources that would explain it nearly as well
    wind_speed_m_s: float
    wind_from_deg: float


class RateStep(Summary):
    start: Time
    end: Time
    rate_kg_h: float


class MonitoredSource(Summary):
    """A known source or a hot spot. It has no detection limit if it was never seen."""

    latitude: float
    longitude: float
    height_m: float
    mean_kg_h: float
    interval_95_kg_h: Pair
    total_kg: float
    seen_share: float  # of the recorded time
    detection_limit_kg_h: float | None
    rates: list[RateStep]  # It is 0 at all other times.


class SensorSummary(Summary):
    position: SensorPlace
    usable_share: float  # of the recorded time
    offset_ppm: float | None  # from the common background
    noise_ppm: float | None
    rose_ppm: list[float]  # its mean enhancement by the wind's sector, clockwise from north


class MonitoredDay(Summary):
    """The mean rate over one day's usable hours, on UTC."""

    start: Time
    end: Time
    usable_hours: float
    mean_kg_h: float
    interval_95_kg_h: Pair
    sources_kg_h: dict[str, float]

    @staticmethod
    def span(days: Sequence["MonitoredDay"]) -> tuple[dt.datetime, dt.datetime]:
        """Return the first and the last moment of some days."""
        return days[0].start, days[-1].end - _LAST_SECOND


class NewSensor(Summary):
    latitude: float
    longitude: float
    added_share: float  # of the time, in which a source would be seen that now is not


class MonitoringFigures(Summary):
    """The mean is over the time with usable readings, and the total over all that was recorded."""

    geoflux: str
    gas: str
    latitude: float
    longitude: float
    start: Time
    end: Time
    recorded_hours: float
    usable_hours: float
    mean_kg_h: float
    interval_95_kg_h: Pair
    shared_log_sd: float  # the error of ln(rate) that all of its rates share
    total_kg: float
    interval_95_kg: Pair
    detected: bool
    detection_limit_kg_h: float | None
    explained: float | None
    events: list[EmissionEvent]
    sources: dict[str, MonitoredSource]
    hot_spots: list[HotSpot]
    is_mapped: bool  # whether the sources were found, and not known
    cells: Cells
    sensors: list[SensorSummary]
    next_sensor: NewSensor
    days: list[MonitoredDay]


class MonitoringSummary(MonitoringFigures, ResultSummary):
    def __hash__(self) -> int:
        """Hash a few fields, so that its views can be cached."""
        return hash((self.start, self.latitude, self.mean_kg_h))

    def place(self) -> Place | None:
        return self.latitude, self.longitude

    def times(self) -> Sequence[dt.datetime]:
        return self.start, self.end - _LAST_SECOND
