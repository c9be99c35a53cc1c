"""The controls of a tower's footprint."""

import pandas as pd
import streamlit as st

from dashboard.shell.memory import cached_by_result
from geoflux.analyses.footprints.result import TowerFootprint
from geoflux.analyses.footprints.settings import FootprintSettings

_WHOLE = "All"
# These judgements keep the slider's steps few enough to pick.
_MOST_SINGLE_RECORDS, _LONGEST_BY_DAY, _LONGEST_BY_WEEK = 100, 40, 200


def time_slider(whole: TowerFootprint, key: str) -> FootprintSettings:
    """Show the slider, and return the settings for one step of the period, on the same grid."""
    times, steps = whole.records["time"], _steps(whole)
    step = st.select_slider(
        "Period (UTC)", [_WHOLE, *steps.unique()], key=f"{key}-period-{len(times)}"
    )
    if step == _WHOLE:
        return whole.settings
    grid, chosen = whole.footprint.grid, times[steps == step]
    return whole.settings.changed(
        start=chosen.iloc[0], end=chosen.iloc[-1], extent_m=grid.easting[-1], cell_m=grid.cell_m
    )


@cached_by_result(8)
def _steps(whole: TowerFootprint) -> pd.Series:
    """Label each record with the slider's step that it belongs to."""
    times = whole.records["time"]
    days = (times.iloc[-1] - times.iloc[0]).days
    if len(times) <= _MOST_SINGLE_RECORDS:
        return times.dt.strftime("%d %b %Y %H:%M")
    if days <= _LONGEST_BY_DAY:
        return times.dt.strftime("%d %b %Y")
    if days <= _LONGEST_BY_WEEK:
        mondays = times - pd.to_timedelta(times.dt.day_of_week, unit="D")
        return mondays.dt.strftime("Week of %d %b")
    return times.dt.strftime("%b %Y")
