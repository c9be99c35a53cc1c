"""What is printed of a site's history."""

import datetime as dt
from string import ascii_uppercase
from typing import Annotated, Literal

from pydantic import PlainSerializer

from geoflux.core.quality import Finding, Verdict
from geoflux.core.summary import Pair, QualitySummary, ResultSummary, Summary, Time

Day = Annotated[dt.date, PlainSerializer(lambda day: day.isoformat())]
LeakState = Literal["new", "persisting", "gone", "back", "unseen"]
RepairCheck = Literal["unchecked", "confirmed", "reduced", "contradicted", "returned"]


class RoundChange(Summary):
    """A round's rate less that of the last usable round before it.

    ``verdict`` is judged against the measurements' errors alone. ``within_variation`` says whether
    the site's variation from day to day, which at a landfill is the weather's, could add the rest.
    """

    since: Day
    before_kg_h: float
    difference_kg_h: float
    interval_95_kg_h: Pair
    verdict: Literal["lower", "higher", "no clear change"]
    within_variation: bool


class RoundSummary(Summary):
    """A round. One that is unusable has no rate."""

    first_day: Day
    last_day: Day
    rate_kg_h: float | None
    interval_95_kg_h: Pair | None
    verdict: Verdict
    findings: list[Finding]
    measured_by: Literal["flights", "map", "sensors"]
    measurements: list[str]  # their ids
    map_problem: str | None
    change: RoundChange | None


class TrackedLeak(Summary):
    """A hot spot, followed from round to round. Its place and rate are those last found.

    ``states`` has an item for each round, which is None before it was first found. ``is_open``
    holds unless the last round that could tell found it gone.
    """

    number: int
    name: str = ""
    note: str = ""
    note_id: str | None = None
    latitude: float
    longitude: float
    radius_95_m: float
    state: LeakState
    states: list[LeakState | None]
    is_open: bool
    rate_kg_h: float | None = None
    interval_95_kg_h: Pair | None = None
    verdict: Verdict | None = None  # of the map that last found it
    first_found: Day | None = None
    last_found: Day | None = None
    repaired: Day | None = None
    repair: RepairCheck | None = None

    @property
    def title(self) -> str:
        """Its name, or else a letter, since a map numbers its hot spots by size."""
        lap, letter = divmod(self.number - 1, len(ascii_uppercase))
        return self.name or f"Leak {ascii_uppercase[letter]}{lap or ''}"


class PartTotal(Summary):
    kind: Literal["area", "point"]
    tonnes: float
    interval_95_t: Pair


class YearTotal(Summary):
    """A calendar year. ``visits_to_halve`` is None if a visit every week would not halve its range."""

    year: int
    tonnes: float
    interval_95_t: Pair
    days: int
    rounds: int  # in that year
    days_measured: int
    measured_share: float
    visits_to_halve: int | None
    parts: dict[str, PartTotal]
    quality: QualitySummary


class InterventionSummary(Summary):
    kind: str
    time: Time
    note: str


class TimelineSummary(ResultSummary):
    gas: str
    rounds: list[RoundSummary]
    current: RoundSummary | None
    interventions: list[InterventionSummary]
    leaks: list[TrackedLeak]
    years: list[YearTotal]
    daily_variation_pct: float
