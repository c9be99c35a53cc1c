"""How much a source varies from day to day, which one visit cannot show."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from geoflux.analyses.timeline.result import Round
from geoflux.core.repeats import Z_95, Repeat

# Of ln(rate). Its 95 % range spans a factor of three, which is what Czepiel et al. (2003, Waste
# Management 23, 593) saw a landfill do as the air pressure changed.
DEFAULT_VARIATION = 0.3
# Between one day and the next. A judgement: weather systems pass in a few days.
_DAILY_CORRELATION = 0.5
# Judgements: the degrees of freedom that an estimate needs, and those that the default counts for.
_FEWEST_DEGREES, _PRIOR_DEGREES = 5, 4


class DailyVariation(NamedTuple):
    sd: float
    origin: Literal["stated", "estimated", "default"]


def variance_share(days: Sequence[dt.date]) -> float:
    """Return the share of the daily variance that a mean over these days keeps: mean(ρ^|Δt|)."""
    numbers = np.array([day.toordinal() for day in days])
    return float(np.mean(_DAILY_CORRELATION ** np.abs(numbers[:, None] - numbers)))


def random_sd(rate: Repeat) -> float:
    """Return the standard error that is a measurement's own."""
    whole = (rate.interval_95[1] - rate.interval_95[0]) / (2 * Z_95)
    return float(np.sqrt(max(whole**2 - rate.systematic**2, 0)))


def daily_variation(rounds: Sequence[Round], stated_pct: float | None = None) -> DailyVariation:
    """Pool the scatter of ln(rate) among the days of each round, less the measurements' own.

    Days in different rounds are not compared, since the site may have changed between them.
    """
    if stated_pct is not None:
        return DailyVariation(stated_pct / 100, "stated")
    squares, degrees, weight = 0.0, 0, 0.0
    for one in rounds:
        daily = {day: rate for day, rate in one.daily.items() if rate.interval_95[0] > 0}
        if (count := len(daily)) > 1:
            logs = np.log([rate.value for rate in daily.values()])
            own = np.mean([(random_sd(rate) / rate.value) ** 2 for rate in daily.values()])
            squares += float(count * logs.var() - (count - 1) * own)
            degrees += count - 1
            weight += count * (1 - variance_share(list(daily)))
    if degrees < _FEWEST_DEGREES:
        return DailyVariation(DEFAULT_VARIATION, "default")
    pooled = (max(squares, 0) + _PRIOR_DEGREES * DEFAULT_VARIATION**2) / (weight + _PRIOR_DEGREES)
    return DailyVariation(float(np.sqrt(pooled)), "estimated")
