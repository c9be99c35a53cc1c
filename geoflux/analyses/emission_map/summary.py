"""What is stored and printed of an emission map and a survey. Every view is drawn from these."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from geoflux.core.summary import Pair, Place, ResultSummary, Summary, Time

RangedRate = tuple[float, tuple[float, float]]  # in kg/h, with its 95 % range
UNSEEN_CAUTION = 0.1  # a judgement: the share of the ground that may go unseen without a caution


class Exceedance(Summary):
    """The peak of one stretch of readings above a threshold."""

    time: Time
    latitude: float
    longitude: float
    value: float
    threshold: float  # the highest that it passes


class SurveyTrack(Summary):
    """The readings, thinned with their peaks kept."""

    latitude: list[float]
    longitude: list[float]
    value: list[float]


class SurveyReadings(Summary):
    name: str
    gas: str
    unit: Literal["ppm", "ppm·m"]
    start: Time
    end: Time
    samples: int
    median: float
    highest: float
    thresholds: list[float]
    exceedances: list[Exceedance]  # highest first
    track: SurveyTrack

    def __hash__(self) -> int:
        return hash((self.name, self.start, self.highest))

    def place(self) -> Place | None:
        return self.track.latitude[0], self.track.longitude[0]

    def times(self) -> Sequence[dt.datetime]:
        return self.start, self.end


class SurveySummary(SurveyReadings, ResultSummary):
    assumptions: list[str] = Field(default_factory=list)  # Earlier releases stored none.

    __hash__ = SurveyReadings.__hash__


class HotSpot(Summary):
    """A leak, which lies in an ellipse of ``radius_95_m`` along ``bearing_deg``."""

    latitude: float
    longitude: float
    rate_kg_h: float
    interval_95_kg_h: Pair
    radius_95_m: float
    across_95_m: float
    bearing_deg: float
    height_m: float
    areas: list[str]  # that it may lie in, likeliest first
    features: list[str]  # known points that it may be

    @property
    def circle(self) -> tuple[float, float, float]:
        return self.latitude, self.longitude, self.radius_95_m


class FeatureRate(Summary):
    """A named area or point. It has no rate if no sample could see it."""

    kind: Literal["area", "point"]
    rate_kg_h: float | None
    interval_95_kg_h: Pair | None
    seen_share: float
    confused_with: list[str] = Field(default_factory=list)
    joint_rate_kg_h: float | None = None  # with those
    joint_interval_95_kg_h: Pair | None = None

    @property
    def ranged(self) -> RangedRate | None:
        return (self.rate_kg_h or 0.0, self.interval_95_kg_h) if self.interval_95_kg_h else None


class Cells(Summary):
    """The grid's rates, in rows from south to north. None is ground off the site, or unseen."""

    cell_m: float
    west_m: float
    south_m: float
    rate_kg_h: list[list[float | None]]
    unseen: list[tuple[int, int]]  # row and column


class Trace(Summary):
    """A flight's enhancements, thinned with their peaks kept."""

    minutes: list[float]
    measured_ppm: list[float]
    modelled_ppm: list[float]


class FlightFit(Summary):
    name: str
    pattern: str
    start: Time
    end: Time
    wind_speed_m_s: float
    wind_from_deg: float
    background_ppm: float
    explained: float | None  # the share of the enhancements' variance; None with no plume
    mass_balance_kg_h: float | None
    trace: Trace

    def __hash__(self) -> int:
        return hash((self.name, self.start, self.explained))


class MapFigures(Summary):
    """A map's figures. The total is None with only readings to show, and 0 with no plume."""

    geoflux: str
    gas: str
    latitude: float
    longitude: float
    total_kg_h: float | None = None
    interval_95_kg_h: Pair | None = None
    detected: bool = False
    tied_to: list[str] = Field(default_factory=list)  # the flights whose balance sets the total
    hot_spots: list[HotSpot] = Field(default_factory=list)
    areas: dict[str, FeatureRate] = Field(default_factory=dict)
    elsewhere: FeatureRate | None = None  # on the site, and in no named area or point
    off_site_kg_h: float = 0.0
    off_site_spots: list[HotSpot] = Field(default_factory=list)  # just beyond the boundary
    unseen_share: float = 0.0
    next_wind_from_deg: float | None = None
    flights: list[FlightFit] = Field(default_factory=list)
    surveys: list[SurveyReadings]
    cells: Cells | None = None


class MapSummary(MapFigures, ResultSummary):
    @property
    def ranged(self) -> RangedRate | None:
        return (self.total_kg_h or 0.0, self.interval_95_kg_h) if self.interval_95_kg_h else None

    @property
    def is_partial(self) -> bool:
        """Whether its total leaves out much ground that no sample could see."""
        return self.cells is not None and self.unseen_share > UNSEEN_CAUTION and not self.tied_to

    def __hash__(self) -> int:
        """Hash a few fields, so that its views can be cached."""
        return hash((self.gas, self.latitude, self.total_kg_h))

    def place(self) -> Place | None:
        return self.latitude, self.longitude

    def times(self) -> Sequence[dt.datetime]:
        flown = [time for fit in self.flights for time in (fit.start, fit.end)]
        return sorted([*flown, *(time for survey in self.surveys for time in survey.times())])


class RoundMapSummary(Summary):
    """A round's map, or why it has none. That is stored too, so that it is not tried again and again."""

    map: MapSummary | None = None
    problem: str | None = None
