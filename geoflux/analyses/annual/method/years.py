"""Where a record's years begin, and whether each was measured well enough to be called one."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from geoflux.analyses.annual.method.series import MARGIN, TowerSeries
from geoflux.core.arrays import Array, runs

# These are judgements of what gap filling can supply. docs/annual.md states them to users.
LEAST_DAYS = 350
LONGEST_GAP_DAYS = 45
MOST_EMPTY_DAYS = 120
LEAST_MEASURED = 0.2
LEAST_BY_NIGHT_AND_DAY = 0.1
LONGEST_GAP_IN_LONE_MONTH_DAYS = 10
_EMPTY_DAY = 0.1  # of a day's records, so that a stray one does not end a gap


@dataclass(frozen=True)
class Span:
    """A month or a year. ``rows`` are those of the series from ``start`` up to ``end``."""

    label: str
    start: pd.Timestamp
    end: pd.Timestamp
    rows: slice

    @property
    def days(self) -> int:
        return int((self.end - self.start).days)


def _span(series: TowerSeries, label: str, start: pd.Timestamp, end: pd.Timestamp) -> Span:
    return Span(label, start, end, slice(*series.times.searchsorted([start, end]).tolist()))


def years_of(series: TowerSeries, first_month: int | None) -> list[Span]:
    """Return the calendar years, or years from the record's first day if it covers none of those."""
    first, last = series.times[0] + MARGIN, series.times[-1] - MARGIN

    def from_day(origin: pd.Timestamp) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
        count = last.year - origin.year + 2
        return list(pairwise(origin + pd.DateOffset(years=n) for n in range(count)))

    def covered_days(bounds: tuple[pd.Timestamp, pd.Timestamp]) -> float:
        return float((min(last, bounds[1]) - max(first, bounds[0])) / pd.Timedelta(days=1))

    years = from_day(pd.Timestamp(first.year - 1, first_month or 1, 1))
    if first_month is None and max(map(covered_days, years)) < LEAST_DAYS <= (last - first).days:
        years = from_day(first)
    # A few hours on the far side of midnight are no further year.
    years = [one for one in years if covered_days(one) > 1] or [max(years, key=covered_days)]
    labels = [f"{a:%Y}" if a.day_of_year == 1 else f"{a:%Y}/{b:%y}" for a, b in years]
    return [_span(series, label, *year) for label, year in zip(labels, years, strict=True)]


def months_of(series: TowerSeries, year: Span) -> list[Span]:
    """Return the calendar months, cut at the year's ends."""
    edges = sorted({year.start, *pd.date_range(year.start, year.end, freq="MS"), year.end})
    return [_span(series, f"{start:%Y-%m}", start, end) for start, end in pairwise(edges)]


def joined(first: Span, second: Span) -> Span:
    return Span(first.label, first.start, second.end, slice(first.rows.start, second.rows.stop))


def with_days(month: Span) -> Span:
    """Name the days of a month that is cut, as in "2024-03 (1 to 14)"."""
    if month.days == month.start.days_in_month:
        return month
    days = f"{month.start.day} to {month.start.day + month.days - 1}"
    return replace(month, label=f"{month.label} ({days})")


def empty_days(measured: Array, per_day: int) -> Array:
    """Return whether each day has under a tenth of its records."""
    return np.asarray(measured.reshape(-1, per_day).mean(axis=1) < _EMPTY_DAY)


def year_shortfall(series: TowerSeries, year: Span, measured: Array) -> str | None:
    """Say what keeps a sum over these months from standing for a year, or return None.

    Gap filling borrows from the weeks around a gap, so it cannot supply a season that was not seen.
    """
    per_day = series.drivers.per_day
    start, end = year.rows.start // per_day, year.rows.stop // per_day
    empty = empty_days(measured, per_day)
    seen = np.flatnonzero(measured) // per_day
    covered = max(0, min(end, seen[-1] + 1) - max(start, seen[0])) if len(seen) else 0
    if covered < LEAST_DAYS:
        return f"is too short: it covers {covered} of the year's {year.days} days"
    # A gap over New Year counts at its whole length, unless only its fringe lies in this year.
    fringe = year.days - LEAST_DAYS
    gaps = [(a, b) for a, b in runs(empty) if min(b, end) - max(a, start) > fringe]
    first, stop = max(gaps, key=lambda gap: gap[1] - gap[0], default=(0, 0))
    if stop - first > LONGEST_GAP_DAYS:
        day = series.times[first * per_day]
        gap = f"a gap of {stop - first} days from {day.day} {day:%B %Y}"
        return f"has {gap}, and at most {LONGEST_GAP_DAYS} can be filled"
    if (count := empty[start:end].sum()) > MOST_EMPTY_DAYS:
        return f"has gaps of {count} whole days, and at most {MOST_EMPTY_DAYS} can be filled"
    return _too_sparse(measured[year.rows], series.night[year.rows])


def is_complete_month(series: TowerSeries, month: Span, measured: Array) -> bool:
    """Return whether a month outside any whole year was measured well enough for its own sum."""
    measured = measured[month.rows]
    if len(measured) < month.days * series.drivers.per_day:
        return False
    gaps = [stop - first for first, stop in runs(empty_days(measured, series.drivers.per_day))]
    longest = max(gaps, default=0)
    sparse = _too_sparse(measured, series.night[month.rows])
    return longest <= LONGEST_GAP_IN_LONE_MONTH_DAYS and not sparse


def _too_sparse(measured: Array, night: Array) -> str | None:
    for part, rows, least in (
        ("periods", np.ones(len(night), bool), LEAST_MEASURED),
        ("nights", night, LEAST_BY_NIGHT_AND_DAY),
        ("daytime", ~night, LEAST_BY_NIGHT_AND_DAY),
    ):
        if rows.any() and (share := measured[rows].mean()) < least:
            return f"has too many gaps: {share:.0%} of its {part} hold a usable flux, and {least:.0%} must"
    return None
