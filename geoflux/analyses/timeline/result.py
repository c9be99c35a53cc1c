"""A site's history: its rounds, and what follows from them."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from geoflux.analyses.emission_map import MapSummary
from geoflux.analyses.massbalance import MassBalanceSummary
from geoflux.analyses.timeline.settings import Intervention
from geoflux.analyses.timeline.summary import (
    InterventionSummary,
    RoundChange,
    RoundSummary,
    TimelineSummary,
    TrackedLeak,
    YearTotal,
)
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import Repeat
from geoflux.core.summary import Result

REST_OF_SITE = "Elsewhere on the site"


@dataclass(frozen=True)
class RoundMember:
    """A flight, a survey or a period of monitoring, with the time that it spans."""

    id: str
    title: str
    start: dt.datetime
    end: dt.datetime
    balance: MassBalanceSummary | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Round:
    """The measurements of one visit, with their rate of one gas in kg/h, and their map.

    ``rate`` is the mass balance's, or the map's where that is the better. ``parts`` has the map's
    areas and points, scaled to that rate, and ``daily`` the mass balance of each day. A round
    of fixed sensors has no map, and lists the days that they ``watched``.
    """

    members: tuple[RoundMember, ...]
    rate: Repeat | None
    quality: Quality
    basis: Literal["flights", "map", "sensors"] = "flights"
    detected: bool = True
    explanation: str = ""
    map: MapSummary | None = field(default=None, repr=False)
    map_id: str = ""
    map_problem: str | None = None
    parts: Mapping[str, Repeat] = field(default_factory=dict, repr=False)
    daily: Mapping[dt.date, Repeat] = field(default_factory=dict, repr=False)
    change: RoundChange | None = None
    watched: tuple[dt.date, ...] = field(default=(), repr=False)

    @property
    def start(self) -> dt.datetime:
        return self.members[0].start

    @property
    def end(self) -> dt.datetime:
        return max(member.end for member in self.members)

    @property
    def times(self) -> tuple[dt.datetime, dt.datetime]:
        return self.start, self.end

    @property
    def days(self) -> list[dt.date]:
        """The days that its rate comes from."""
        return sorted(
            self.daily or self.watched or {member.start.date() for member in self.members}
        )

    @property
    def flights(self) -> list[MassBalanceSummary]:
        return [member.balance for member in self.members if member.balance]

    @property
    def usable_rate(self) -> Repeat | None:
        return None if self.quality.verdict == "unusable" else self.rate

    def summarise(self) -> RoundSummary:
        rate = self.usable_rate
        return RoundSummary(
            first_day=self.start.date(),
            last_day=self.end.date(),
            rate_kg_h=rate.value if rate else None,
            interval_95_kg_h=rate.interval_95 if rate else None,
            verdict=self.quality.verdict,
            findings=list(self.quality.findings),
            measured_by=self.basis,
            measurements=[member.id for member in self.members],
            map_problem=self.map_problem,
            change=self.change,
        )


@dataclass(frozen=True, eq=False)
class Timeline(Result):
    """One gas at one site, over time. ``variation`` is the day-to-day standard deviation of ln(rate)."""

    gas: str
    rounds: tuple[Round, ...]
    interventions: tuple[Intervention, ...]
    leaks: tuple[TrackedLeak, ...]
    years: tuple[YearTotal, ...]
    variation: float
    notes: tuple[Finding, ...] = field(default=(), repr=False)

    @property
    def usable(self) -> list[Round]:
        return [one for one in self.rounds if one.usable_rate]

    @property
    def visits(self) -> list[Round]:
        """The rounds of flights and surveys, which alone can be mapped, split and joined."""
        return [one for one in self.rounds if one.basis != "sensors"]

    @property
    def current(self) -> Round | None:
        """The latest usable round, whose rate is the site's current figure."""
        return next(reversed(self.usable), None)

    @property
    def shown(self) -> Round | None:
        """The current round, or with none the latest that says why its rate is unusable."""
        return self.current or next((one for one in reversed(self.rounds) if one.rate), None)

    @property
    def quality(self) -> Quality:
        """The current figure's."""
        last = self.shown or next(reversed(self.rounds), None)
        return last.quality if last else Quality(())

    def round_with(self, entry_id: str) -> Round | None:
        """Return the round that holds a flight or a survey."""
        holding = (found for found in self.rounds for one in found.members if one.id == entry_id)
        return next(holding, None)

    def interventions_between(self, start: dt.datetime, end: dt.datetime) -> list[Intervention]:
        return [one for one in self.interventions if start < one.moment <= end]

    @property
    def breaks(self) -> tuple[dt.datetime, ...]:
        """The moments that no mean may span: interventions, and the gaps before changed rounds."""
        changed = (
            before.end + (after.start - before.end) / 2
            for before, after in zip(self.usable, self.usable[1:], strict=False)
            if after.change and after.change.verdict != "no clear change"
        )
        return tuple(sorted([*changed, *(one.moment for one in self.interventions)]))

    def summarise(self) -> TimelineSummary:
        return TimelineSummary(
            gas=self.gas,
            rounds=[one.summarise() for one in self.rounds],
            current=self.current.summarise() if self.current else None,
            interventions=[
                InterventionSummary(kind=one.kind, time=one.moment, note=one.note)
                for one in self.interventions
            ],
            leaks=list(self.leaks),
            years=list(self.years),
            daily_variation_pct=100 * self.variation,
            **self._evidence(),
        )
