"""What is printed of a planned flight."""

from geoflux.core.summary import Number, ResultSummary, Summary

Position = tuple[float, float, float]  # latitude, longitude and height above the launch point


class ErrorSummary(Summary):
    rms: Number
    bias: Number
    simulated_flights: int
    source: str | None = None  # the feature whose error is the largest


class SortieSummary(Summary):
    duration_min: float
    charge_left_pct: float
    waypoints: list[Position]


class PlanSummary(ResultSummary):
    pattern: str
    levels_m: list[float]
    length_m: float
    duration_min: float
    expected_error: ErrorSummary | None  # a survey has none
    plume_share_below_ceiling: float | None
    launch: tuple[float, float]
    return_height_m: float
    reserve_pct: float
    waypoints: list[Position]
    flights: list[SortieSummary]  # one for each battery
    warnings: list[str]
