"""The controls of a tower's footprint."""

from functools import lru_cache

import pandas as pd
import streamlit as st

from geoflux.analyses.footprints.result import TowerFootprint
from geoflux.analyses.footprints.settings import FootprintSettings

_WHOLE = "All"


def time_slider(whole: TowerFootprint, key: str) -> FootprintSettings:
    """The settings for one step of the period, on the whole period's grid."""
    times, steps = whole.records["time"], _steps(whole)
    step = st.select_slider("Period", [_WHOLE, *steps.unique()], key=f"{key}-period-{len(times)}")
    if step == _WHOLE:
        return whole.settings
    grid, chosen = whole.footprint.grid, times[steps == step]
    return whole.settings.changed(
        start=chosen.iloc[0], end=chosen.iloc[-1], extent_m=grid.easting[-1], cell_m=grid.cell_m
    )


@lru_cache(maxsize=8)
def _steps(whole: TowerFootprint) -> pd.Series:
    """The step that each record belongs to."""
    times = whole.records["time"]
    days = (times.iloc[-1] - times.iloc[0]).days
    if len(times) <= 100:
        steps = times.dt.strftime("%d %b %Y %H:%M")
    elif days <= 40:
        steps = times.dt.strftime("%d %b %Y")
    elif days <= 200:
        steps = (times - pd.to_timedelta(times.dt.day_of_week, unit="D")).dt.strftime(
            "Week of %d %b"
        )
    else:
        steps = times.dt.strftime("%b %Y")
    return steps
