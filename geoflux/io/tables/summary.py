"""What is printed of a table."""

from typing import NotRequired, TypedDict

from geoflux.core.summary import JsonObject


class ColumnSummary(TypedDict):
    source: str
    unit: str
    valid: int
    passed_over: NotRequired[dict[str, str]]  # other headers, each with the reason if there is one
    datum: NotRequired[str]  # of a height: ground, take-off, sea or unknown
    min: NotRequired[float]
    median: NotRequired[float]
    max: NotRequired[float]


class TableSummary(TypedDict):
    file: str
    format: str
    rows: int
    start: str
    end: str
    columns: dict[str, ColumnSummary]
    unread: list[str]
    questions: list[JsonObject]
    quality: JsonObject
    assumptions: list[str]
