"""Hold a record's times against common sense, and mend a clock that is too coarse."""

import numpy as np
import pandas as pd

from geoflux.core.quality import Notes
from geoflux.io.tables.epochs import DATE_TOLERANCE

_YEAR = pd.Timedelta(days=365)
# These limits are judgements.
_LONGEST_USUAL = 15 * _YEAR
_BRIEF = pd.Timedelta(days=2)
_LEAST_ROWS = 5
_OLD_YEAR, _RECENT_YEAR = 1990, 2005
_MOST_STRAY_SHARE = 0.05
_SHORTEST_STEP = pd.Timedelta(microseconds=200)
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
