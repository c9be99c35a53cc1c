"""What is stored and printed of a night."""

import datetime as dt
from collections.abc import Sequence

from geoflux.core.repeats import Z_95, Repeat
from geoflux.core.summary import Number, Pair, Place, ResultSummary, Summary, Time, known_place


class FlightSummary(Summary):
    time: Time
    storage_umol_m2_s: Number
    subsidence_umol_m2_s: Number
    flux_umol_m2_s: Number
    interval_95_umol_m2_s: Pair
    reach_m: Number
    inversion_m: float | None
    left_out: str | None


class SensitivitySummary(Summary):
    flux_umol_m2_s: Number
    change_umol_m2_s: Number


class NightBudgetSummary(ResultSummary):
    gas: str
    t0: Time
    top_m: Number
    background_ppm: Number
    latitude: float | None
    longitude: float | None
    flux_umol_m2_s: Number
    interval_95_umol_m2_s: Pair
    systematic_umol_m2_s: float | None = None
    flights: list[FlightSummary]
    sensitivity: dict[str, SensitivitySummary]
    others_umol_m2_s: dict[str, Number]

    def as_repeat(self) -> Repeat:
        """Return the flux for a mean of nights, with all its range systematic if not told apart."""
        low, high = self.interval_95_umol_m2_s
        systematic = self.systematic_umol_m2_s
        if systematic is None:
            systematic = (high - low) / 2 / Z_95
        return Repeat(self.flux_umol_m2_s, (low, high), systematic)

    def place(self) -> Place | None:
        return known_place(self.latitude, self.longitude)

    def times(self) -> Sequence[dt.datetime]:
        return (self.t0,)


class ColumnFootprintSummary(Summary):
    total: Number
    contour_area_m2: Number
    contour_share: Number
    landcover: dict[str, Number]


class FlightColumnSummary(ColumnFootprintSummary):
    time: Time


class FootprintsSummary(ResultSummary, ColumnFootprintSummary):
    source: str
    cell_m: float
    flights: list[FlightColumnSummary]


class NightSummary(NightBudgetSummary):
    footprint: FootprintsSummary | None
