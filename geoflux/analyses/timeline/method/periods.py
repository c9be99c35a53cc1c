"""The days that fixed sensors watched, as rounds."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoflux.analyses.monitoring import MonitoredDay, MonitoringSummary
from geoflux.analyses.timeline.method.grouping import LONGEST_GAP
from geoflux.analyses.timeline.result import Round, RoundMember
from geoflux.analyses.timeline.settings import TimelineSettings
from geoflux.core.quality import Quality
from geoflux.core.repeats import Repeat

_SHORTEST_SPLIT_DAYS = 32  # A record longer than a month is told month by month.


def monitored_rounds(
    entry_id: str, title: str, summary: MonitoringSummary, settings: TimelineSettings
) -> Iterator[Round]:
    """Split a record at each long gap, intervention and split, and a long one at each month too.

    A day belongs to the side of a moment on which its middle lies.
    """
    breaks = [*settings.splits, *(one.moment for one in settings.interventions)]
    by_month = (summary.end - summary.start).days >= _SHORTEST_SPLIT_DAYS
    periods: list[list[MonitoredDay]] = []
    for day in summary.days:
        if periods:
            last = periods[-1][-1]
            before, now = (one.start + (one.end - one.start) / 2 for one in (last, day))
            is_split = any(before < moment <= now for moment in breaks) or (
                by_month and before.month != now.month
            )
            if not is_split and day.start - last.end <= LONGEST_GAP:
                periods[-1].append(day)
                continue
        periods.append([day])
    for days in periods:
        yield _round(RoundMember(entry_id, title, *MonitoredDay.span(days)), days, summary)


def _round(member: RoundMember, days: Sequence[MonitoredDay], summary: MonitoringSummary) -> Round:
    """Average some days. Their ranges' ends are averaged too, since an event's error spans days."""
    hours = [day.usable_hours for day in days]
    value, low, high = np.average(
        [(day.mean_kg_h, *day.interval_95_kg_h) for day in days], 0, hours
    ).tolist()
    if len(days) == len(summary.days):
        value, (low, high) = summary.mean_kg_h, summary.interval_95_kg_h
    parts = {}
    for name, source in summary.sources.items() if value > 0 and not summary.is_mapped else ():
        own = float(np.average([day.sources_kg_h[name] for day in days], weights=hours))
        missed = source.interval_95_kg_h[1] - source.mean_kg_h
        interval = own * low / value, min(max(own * high / value, own + missed), high)
        parts[name] = Repeat(own, interval, summary.shared_log_sd * own)
    return Round(
        (member,),
        Repeat(value, (low, high), summary.shared_log_sd * value),
        Quality(summary.quality.restored().reasons),
        "sensors",
        detected=value > 0,
        parts=parts,
        watched=tuple(day.start.date() for day in days),
    )
