"""What is stored and printed of a tower's footprint."""

import datetime as dt
from collections.abc import Sequence

from pydantic import Field

from geoflux.core.summary import Number, Place, ResultSummary, Summary, Time


class ClassFluxesSummary(Summary):
    gas: str
    fluxes: dict[str, tuple[Number, Number, Number]]  # with the ends of the 95 % interval
    warnings: tuple[str, ...]
    records: int


class FootprintSummary(ResultSummary):
    latitude: float
    longitude: float
    height_m: float
    model: str
    start: Time
    end: Time
    records_used: int
    records_rejected: int
    records_filtered: int
    rejected_by_reason: dict[str, int]
    filtered_by_reason: dict[str, int]
    extent_m: float
    cell_m: float
    captured_fraction: Number
    peak_distance_m: Number
    source_area_m2: dict[str, float | None]  # by per cent; None where the grid's edge cuts it
    landcover: dict[str, Number]
    inside_boundary: float | None
    class_fluxes_umol_m2_s: ClassFluxesSummary | None
    # Each hour of the day counts alike in these means, which come with their 95 % intervals.
    mean_fluxes_umol_m2_s: dict[str, tuple[Number, Number, Number]] = Field(default_factory=dict)
    orientation_known: bool = True

    def place(self) -> Place:
        return self.latitude, self.longitude

    def times(self) -> Sequence[dt.datetime]:
        return self.start, self.end
