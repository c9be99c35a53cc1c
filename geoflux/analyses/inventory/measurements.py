"""What the other analyses measured, in the one form that the comparison takes."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from geoflux.analyses.inventory.method.verdict import Doubt
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.core.quality import Quality
from geoflux.core.repeats import Repeat

Basis = Literal["flights", "map", "sensors", "years", "tower", "boxes", "nights"]
NO_FINDINGS = Quality(())


@dataclass(frozen=True)
class Measurement:
    """One flight, map, night or year. ``span`` has the moments that it covers."""

    label: str
    time: dt.datetime
    rate: Repeat
    quality: Quality = NO_FINDINGS
    span: tuple[dt.datetime, ...] = ()

    @property
    def is_usable(self) -> bool:
        return self.quality.verdict != "unusable"


def usable_or_all(measurements: Sequence[Measurement]) -> Sequence[Measurement]:
    return [one for one in measurements if one.is_usable] or measurements


@dataclass(frozen=True)
class YearlyRate:
    """A calendar year's total, in tonnes and as its mean rate."""

    year: int
    rounds: int
    tonnes: Ranged
    kg_h: Ranged
    quality: Quality


@dataclass(frozen=True)
class MeasurementSeries:
    """One gas, measured in one way. Rates are kg/h, from the site or else from one hectare.

    ``count`` is how many measurements count towards the mean, and ``how`` says how they do. The
    series of a round has the site's ``history`` of measurements, and its ``year`` if that rests on
    more than one round.
    """

    gas: str
    basis: Basis
    measurements: tuple[Measurement, ...]
    mean: Repeat
    count: int
    quality: Quality = NO_FINDINGS
    how: str = ""
    history: tuple[Measurement, ...] = ()
    year: YearlyRate | None = None
    period: tuple[dt.datetime, ...] = ()  # of a round, which may reach beyond what gives its rate

    @property
    def is_usable(self) -> bool:
        return self.quality.verdict != "unusable"

    @property
    def times(self) -> list[dt.datetime]:
        spans = (time for one in usable_or_all(self.measurements) for time in one.span)
        return list(self.period or spans)

    @property
    def by_hectare(self) -> bool:
        return self.basis not in ("flights", "map", "sensors")

    @property
    def doubt(self) -> Doubt | None:
        """The reason why it cannot test a yearly default, if there is one."""
        if not self.is_usable:
            return "unusable"
        if self.basis == "nights" and self.gas == "co2":
            return "nights"
        if self.basis == "boxes":
            return "daytime"
        return "part-year" if self.basis in ("tower", "nights") else None


@dataclass(frozen=True, eq=False)
class MappedRates:
    """An emission map's total, the rates of the site's features, and the features within each."""

    id: str
    title: str
    total: MeasurementSeries
    areas: Mapping[str, Ranged]
    inside: Mapping[str, tuple[str, ...]]
    is_current: bool = False  # whether it is the map of the latest round, and not a saved one


@dataclass(frozen=True)
class CampaignMeasurements:
    """All that a campaign measured, and the id of the factor that its forest is compared with."""

    series: tuple[MeasurementSeries, ...]
    maps: tuple[MappedRates, ...] = ()
    forest_factor: str | None = None
    current_maps: tuple[MappedRates, ...] = ()
