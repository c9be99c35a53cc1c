"""A calendar year's total from a few rounds."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from geoflux.analyses.timeline.method.variation import variance_share
from geoflux.analyses.timeline.result import REST_OF_SITE, Round
from geoflux.analyses.timeline.settings import Intervention
from geoflux.analyses.timeline.summary import PartTotal, YearTotal
from geoflux.core.arrays import Array
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import Z_95, Repeat
from geoflux.core.summary import QualitySummary

_DRAWS = 4000
_TONNES_PER_KG_H_DAY = 24 / 1000
# Changes that no visit saw are a random walk of ln(rate), which spreads this far in a year. It
# was set on the tuning seeds of benchmarks/bench_timeline.py.
_YEARLY_DRIFT = 0.45
# A judgement: the standard deviation of ln(rate) where interventions cut a time off from all rounds.
_UNMEASURED_SD = 0.7
_MORE_VISITS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 26, 36, 52)


@dataclass(frozen=True)
class Visit:
    """A round's rate in kg/h, with its times in days from the start of the year."""

    start: float
    end: float
    rate: Repeat
    variance_share: float


@dataclass(frozen=True)
class _Year:
    """A year's length, its interventions' times in days and their kinds, and the daily variation."""

    days: int
    interventions: Sequence[tuple[float, str]]
    variation: float

    def overlap(self, start: Array | float, end: Array | float) -> Array:
        """Return the days of a stretch that lie in the year."""
        return np.asarray(np.clip(end, 0, self.days) - np.clip(start, 0, self.days))

    def total(self, visits: Sequence[Visit]) -> tuple[float, tuple[float, float]]:
        """Return the tonnes and their 95 % range. Column 0 of every array has no error in it."""
        random = np.random.default_rng(0)

        def normal() -> Array:
            return np.append(0, random.standard_normal(_DRAWS))

        shared = normal()
        levels = [self._level(visit, shared, normal(), normal()) for visit in visits]
        usual = fmean(abs(visit.rate.value) for visit in visits)
        is_source = all(visit.rate.interval_95[1] > 0 for visit in visits)

        def drifted(level: Array, days: float) -> Array:
            """Add a mean drift. Its scale is at least the site's, since a leak may come back."""
            factor = np.exp(_YEARLY_DRIFT * np.sqrt(days / self.days) * normal())
            moved = level + np.maximum(np.abs(level), usual) * (factor - 1)
            return np.asarray(np.maximum(moved, np.minimum(level, 0)) if is_source else moved)

        def onwards(level: Array, seen: float, until: float) -> Array:
            """Sum a level from its visit to another time, earlier or later."""
            near, far = sorted(
                abs(float(np.clip(end, 0, self.days)) - seen) for end in (seen, until)
            )
            days = abs(self.overlap(seen, until))
            return np.asarray(drifted(level, near + (far - near) / 3) * days)

        total = np.zeros(_DRAWS + 1)
        for visit, level in zip(visits, levels, strict=True):
            total += level * self.overlap(visit.start, visit.end)
        for later in range(len(visits) + 1):
            start = visits[later - 1].end if later else -np.inf
            end = visits[later].start if later < len(visits) else np.inf
            if self.overlap(start, end) <= 0:
                continue
            sides = levels[max(later - 1, 0) : later + 1]
            opened = visits[later - 1].start if later else -np.inf
            cuts = [(max(at, start), kind) for at, kind in self.interventions if opened < at <= end]
            if not cuts and len(sides) == 2:
                # The change came at any time in the gap, and the site may have strayed meanwhile.
                step = start + (end - start) * np.append(0.5, random.random(_DRAWS))
                days = self.overlap(start, step), self.overlap(step, end)
                mean = (sides[0] * days[0] + sides[1] * days[1]) / (days[0] + days[1])
                total += drifted(mean, (end - start) / 12) * (days[0] + days[1])
                continue
            for (first, kind), (last, next_kind) in pairwise([(start, ""), *cuts, (end, "")]):
                if later and not kind:
                    total += onwards(sides[0], start, last)
                elif later < len(visits) and not next_kind:
                    total += onwards(sides[-1], end, first)
                else:
                    level = np.mean(sides, axis=0)
                    factor = np.exp(_UNMEASURED_SD * normal())
                    if kind == "shutdown":
                        factor = np.append(1, random.random(_DRAWS))
                    level = level + np.maximum(np.abs(level), usual) * (factor - 1)
                    total += level * self.overlap(first, last)
        value = float(total[0] * _TONNES_PER_KG_H_DAY)
        low, high = (np.quantile(total[1:], [0.025, 0.975]) * _TONNES_PER_KG_H_DAY).tolist()
        return value, (min(max(low, 0.0) if is_source else low, value), max(high, value))

    def _level(self, visit: Visit, shared: Array, own: Array, daily: Array) -> Array:
        """Draw the mean rate around a visit, given its errors and the luck of its days."""
        rate = visit.rate
        sides = np.abs(np.subtract(rate.interval_95, rate.value))
        common = np.minimum(sides, rate.shared_95 or Z_95 * rate.systematic)
        alone = np.sqrt(sides**2 - common**2)
        error = (shared * np.where(shared < 0, *common) + own * np.where(own < 0, *alone)) / Z_95
        sd = self.variation * np.sqrt(visit.variance_share)
        # Most days lie below the mean of a skewed distribution, hence the half of the variance.
        luck = np.append(1, np.exp(sd * daily[1:] + sd**2 / 2))
        return np.asarray((rate.value + error) * luck)

    def visits_to_halve(self, visits: Sequence[Visit], width: float) -> int | None:
        """Count the further visits, evenly spread and like those so far, that would halve a range."""
        for count in _MORE_VISITS:
            days = (np.arange(count) + 0.5) * self.days / count
            added = [replace(self._standing_for(day, visits), start=day, end=day) for day in days]
            free = [new for new in added if not any(v.start <= new.start <= v.end for v in visits)]
            low, high = self.total(sorted([*visits, *free], key=lambda visit: visit.start))[1]
            if high - low <= width / 2:
                return count
        return None

    def _standing_for(self, day: float, visits: Sequence[Visit]) -> Visit:
        def remoteness(visit: Visit) -> tuple[int, float]:
            first, last = sorted((day, visit.start))
            return sum(first < at <= last for at, _ in self.interventions), last - first

        return min(visits, key=remoteness)


def year_total(
    year: int, rounds: Sequence[Round], interventions: Sequence[Intervention], variation: float
) -> YearTotal:
    """Sum a year in which each usable round stands until an intervention, or halfway to the next.

    The range is drawn from the measurements' errors, the daily ``variation`` of ln(rate), the
    unknown time of each change, and changes that no round saw.
    """
    first = dt.datetime(year, 1, 1, tzinfo=dt.UTC)
    length = (first.replace(year=year + 1) - first).days

    def day(time: dt.datetime) -> float:
        return (time - first) / dt.timedelta(days=1)

    def visits_of(rates: Sequence[Repeat]) -> list[Visit]:
        return [
            Visit(day(one.start), day(one.end), rate, variance_share(one.days))
            for one, rate in zip(rounds, rates, strict=True)
        ]

    rounds = _bearing_on(year, _without_overlaps(rounds), interventions)
    calendar = _Year(
        length, sorted((day(one.moment), one.kind) for one in interventions), variation
    )
    visits = visits_of([one.rate for one in rounds if one.rate])
    tonnes, (low, high) = calendar.total(visits)
    parts = {}
    for name in dict.fromkeys(name for one in rounds for name in one.parts):
        part, interval = calendar.total(
            visits_of([_part_rate(name, one, rounds) for one in rounds])
        )
        named = [one.map.areas[name] for one in rounds if one.map and name in one.map.areas]
        parts[name] = PartTotal(
            kind=named[0].kind if named else "area" if name == REST_OF_SITE else "point",
            tonnes=part,
            interval_95_t=(interval[0], max(part, min(interval[1], high))),
        )
    measured = {date for one in rounds for date in one.days if date.year == year}
    return YearTotal(
        year=year,
        tonnes=tonnes,
        interval_95_t=(low, high),
        days=length,
        rounds=sum(one.start.year <= year <= one.end.year for one in rounds),
        days_measured=len(measured),
        measured_share=len(measured) / length,
        visits_to_halve=calendar.visits_to_halve(visits, high - low),
        parts=parts,
        quality=QualitySummary.of(Quality.of(_findings(rounds, visits, calendar))),
    )


def _without_overlaps(rounds: Sequence[Round]) -> list[Round]:
    """Return the usable rounds, less those within a time that fixed sensors already account for."""
    kept: list[Round] = []
    for one in sorted(rounds, key=lambda one: (one.basis != "sensors", one.start - one.end)):
        watched = (other for other in kept if other.basis == "sensors")
        if one.usable_rate and not any(
            one.start < other.end and other.start < one.end for other in watched
        ):
            kept.append(one)
    return sorted(kept, key=lambda one: one.start)


def _bearing_on(
    year: int, rounds: Sequence[Round], interventions: Sequence[Intervention]
) -> list[Round]:
    """Return the year's rounds, and the one on each side unless an intervention cuts it off."""
    own = [one for one in rounds if one.start.year <= year <= one.end.year]
    new_year, next_year = (dt.datetime(one, 1, 1, tzinfo=dt.UTC) for one in (year, year + 1))
    moments = [one.moment for one in interventions]
    before = [one for one in rounds if one.end.year < year][-1:]
    after = [one for one in rounds if one.start.year > year][:1]
    return [
        *(one for one in before if not any(one.start < at <= new_year for at in moments)),
        *own,
        *(one for one in after if not any(next_year <= at <= one.start for at in moments)),
    ]


def _part_rate(name: str, found: Round, rounds: Sequence[Round]) -> Repeat:
    """Return a part's rate. A round that did not map it takes the nearest round's share of the site."""
    if name in found.parts:
        return found.parts[name]
    mapped = (one for one in rounds if name in one.parts)
    nearest = min(mapped, key=lambda one: abs(one.start - found.start))
    assert found.rate
    assert nearest.rate
    value = max(found.rate.value, 0) * nearest.parts[name].value / nearest.rate.value
    return Repeat(value, (0.0, max(found.rate.interval_95[1], value)))


def _findings(rounds: Sequence[Round], visits: Sequence[Visit], year: _Year) -> Iterator[Finding]:
    if len(rounds) == 1:
        message = "The year's total rests on one round, which cannot show how the site changes."
        yield Finding("one_round", "caution", message, "Measure again in another season.")
    cuts = [-np.inf, *(at for at, _ in year.interventions), np.inf]
    unmeasured = sum(
        float(year.overlap(start, end))
        for start, end in pairwise(cuts)
        if not any(start <= visit.start < end for visit in visits)
    )
    if unmeasured >= 1:
        message = (
            f"Interventions cut {unmeasured:.0f} days off from every round. They are counted at "
            "the nearest rounds' rate, with a wide range."
        )
        yield Finding("unmeasured_period", "caution", message, "Measure after each intervention.")
    for one in rounds:
        yield from (why.about(f"Round of {one.start:%Y-%m-%d}") for why in one.quality.reasons)
