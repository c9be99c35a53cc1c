"""Hold a record's times against common sense, and mend a clock that is too coarse."""

import re

import numpy as np
import pandas as pd

from geoflux.core.quality import Finding, Notes
from geoflux.io.tables.epochs import DATE_TOLERANCE
from geoflux.io.tables.questions import Answer, question
from geoflux.io.tables.zones import offset_name

_YEAR = pd.Timedelta(days=365)
# These limits are judgements.
_LONGEST_USUAL = 15 * _YEAR
_BRIEF = pd.Timedelta(days=2)
_LEAST_ROWS = 5
_OLD_YEAR, _RECENT_YEAR = 1990, 2005
_MOST_STRAY_SHARE = 0.05
_SHORTEST_STEP = pd.Timedelta(microseconds=200)
_SAME_PACE_S, _SAME_PACE_SHARE = 2.0, 0.05  # the wander between two clocks that time the same rows
_ZONE_STEP_S, _WIDEST_ZONE_S, _CLOCK_ERROR_S = 1800, 14 * 3600, 120
# The days on which clocks start before they are set, and on which GPS weeks begin again.
_DEFAULT_DAYS = pd.to_datetime(
    ["1899-12-30", "1900-01-01", "1904-01-01", "1970-01-01", "1980-01-06", "1990-01-01",
     "1999-08-22", "2000-01-01", "2019-04-07", "2080-01-06"],
    utc=True,
)  # fmt: skip
_CHECK = "Check its clock."


def checked(times: pd.Series, notes: Notes, dated: bool = True) -> pd.Series:
    """Blank the times from before the clock was set, and warn of whatever else is odd.

    Parameters
    ----------
    dated
        Whether the file itself gave the date.
    """
    first, last = times.min(), times.max()
    if pd.isna(first):
        return times
    if last - first > _YEAR:
        times = _without_outliers(times, notes)
        first, last = times.min(), times.max()
    span = f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    if last > pd.Timestamp.now("UTC") + DATE_TOLERANCE:
        notes.warn("future_date", f"The record runs {span}, which is in the future.", _CHECK)
    elif last - first > _LONGEST_USUAL:
        notes.warn("decades_long", f"The record runs {span}, which is decades.", _CHECK)
    elif dated and last - first < _BRIEF and _is_default(first):
        notes.warn(
            "clock_never_set",
            f"The record is dated {first:%Y-%m-%d}, as by a clock that was never set.",
            _CHECK,
        )
    if is_instant(times):
        notes.warn(
            "times_in_an_instant",
            f"All {times.count():,} rows lie within {(last - first).total_seconds():g} s.",
            "Check its clock, or name another column with `columns.time`.",
        )
    return times


def offset_between(times: pd.Series, other: pd.Series) -> float | None:
    """Return the seconds by which a clock is ahead of another, or None unless they keep one pace."""
    first, second = (one.to_numpy("datetime64[us]") for one in (times, other))
    known = ~(np.isnat(first) | np.isnat(second))
    if known.sum() < _LEAST_ROWS:
        return None
    second_s = np.timedelta64(1, "s")
    ahead, span = (first - second)[known] / second_s, np.ptp(first[known]) / second_s
    wander = np.ptp(np.quantile(ahead, [0.1, 0.9]))
    is_paced = wander <= max(_SAME_PACE_S, _SAME_PACE_SHARE * span) and wander < span / 2
    return float(np.median(ahead)) if is_paced else None


def zone_hours(ahead_s: float) -> float:
    return round(ahead_s / _ZONE_STEP_S) * _ZONE_STEP_S / 3600


def is_zone_offset(ahead_s: float) -> bool:
    """Tell whether an offset is that of a time zone, but for a clock's usual error."""
    error = abs(ahead_s - 3600 * zone_hours(ahead_s))
    return 0 < abs(3600 * zone_hours(ahead_s)) <= _WIDEST_ZONE_S and error < _CLOCK_ERROR_S


def zone_shown(names: tuple[str, str], ahead_s: float) -> Finding:
    zone = offset_name(zone_hours(ahead_s))
    message = f"By '{names[1]}', which is on UTC, '{names[0]}' is a local time at UTC{zone}."
    return Finding("zone_from_other_clock", "note", message, "", subject=names[0])


def disagreement(
    names: tuple[str, str], rival: tuple[str, ...], ahead_s: float, both_utc: bool
) -> list[Finding]:
    """Ask which of two clocks is right, unless they are a period's start and end, or agree."""
    is_end = re.search("(?i)end|stop|mid", " ".join(names))
    if abs(ahead_s) < _CLOCK_ERROR_S or is_end or (not both_utc and not is_zone_offset(ahead_s)):
        return []
    gap = f"{abs(ahead_s) / 3600:.3g} h" if abs(ahead_s) >= 3600 else f"{abs(ahead_s):.0f} s"
    effect = f"times {gap} {'earlier' if ahead_s > 0 else 'later'}"
    answers = [
        Answer(names[0], {"columns": {"time": names[0]}}, "the times as they are"),
        Answer(names[1], {"columns": {"time": "+".join(rival)}}, effect),
    ]
    message = f"The clock '{names[0]}' is taken, but '{names[1]}' gives {effect}."
    prompt = "Which clock should be used?"
    return [
        question("clocks_disagree", "time", names[0], message, prompt, answers, doubtful=both_utc)
    ]


def is_instant(times: pd.Series) -> bool:
    """Tell whether many rows lie within less time than any instrument needs for them."""
    return bool(
        times.count() > _LEAST_ROWS and times.max() - times.min() < _SHORTEST_STEP * times.count()
    )


def _is_default(moment: pd.Timestamp) -> bool:
    return bool((abs(_DEFAULT_DAYS - moment.floor("D")) <= pd.Timedelta(days=1)).any())


def _without_outliers(times: pd.Series, notes: Notes) -> pd.Series:
    """Drop groups of rows that lie over a year from the rest, if they are few or on a default date."""
    ordered = times.dropna().sort_values()
    groups = ordered.groupby((ordered.diff() > _YEAR).cumsum()).agg(["min", "max", "count"])
    brief = groups["max"] - groups["min"] < _BRIEF
    unset = brief & groups["min"].map(_is_default).astype(bool)
    unset |= groups["min"] > pd.Timestamp.now("UTC") + _YEAR
    few = brief & (groups["count"] < _MOST_STRAY_SHARE * len(ordered))
    few |= brief & (groups["min"].dt.year < _OLD_YEAR) & (groups["max"].max().year > _RECENT_YEAR)
    outliers = groups[unset | few]
    if len(outliers) == len(groups):
        return times
    if outliers.empty:
        if len(groups) > 1:
            notes.warn("gap_of_years", "The record has a gap of more than a year.", _CHECK)
        return times
    stray = np.zeros(len(times), bool)
    for start, end in zip(outliers["min"], outliers["max"], strict=True):
        stray |= times.between(start, end).to_numpy()
    notes.add(
        "stray_dates",
        f"{stray.sum():,} row(s) are dated far from the rest, such as {outliers['min'].iloc[0]:%Y-%m-%d}, "
        "as before a clock is set or a GPS has its fix. They count as having no time.",
    )
    return times.mask(stray)
