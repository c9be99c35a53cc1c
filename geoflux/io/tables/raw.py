"""A file's cells before any meaning is given to them, and what a format knows about them."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import pandas as pd

from geoflux.core.quality import Finding
from geoflux.io.tables.datums import HeightDatum
from geoflux.io.tables.units import words

DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class RawTable:
    cells: pd.DataFrame
    container: str = "delimited text"
    units: dict[str, str] = field(default_factory=dict)  # from a row of units
    preamble: str = ""
    notes: Sequence[Finding] = ()
    aliases: dict[str, str] = field(default_factory=dict)  # a header's standard or longer name
    dialect: Dialect | None = None  # where the parser knows what each column is

    def find(self, pattern: str) -> str | None:
        """Return the first header that matches, ignoring case and punctuation."""
        fits = re.compile(pattern).fullmatch
        return next((header for header, spelled in self._spelled.items() if fits(spelled)), None)

    @cached_property
    def _spelled(self) -> dict[str, str]:
        return {str(header): "".join(words(str(header))) for header in self.cells.columns}

    def has(self, *patterns: str) -> bool:
        return all(self.find(pattern) for pattern in patterns)

    def listed_headers(self) -> str:
        headers = list(self.cells.columns)
        return ", ".join(headers[:40]) + (", …" if len(headers) > 40 else "")


@dataclass(frozen=True)
class Dialect:
    """The meaning of an instrument's files, beyond what their headers say."""

    name: str
    columns: dict[str, str | None] = field(default_factory=dict)  # quantity → its usual header
    units: dict[str, str] = field(default_factory=dict)  # quantity → unit, if none is written
    likely_speed_units: Sequence[str] = ()  # where the wind's unit is a setting, and is not written
    ignored: Collection[str] = ()  # quantities, such as the pressure inside an analyser's cell
    unread: Collection[str] = ()  # headers that only look like a quantity
    negated: Collection[str] = ()  # quantities that it counts the other way
    is_complete: bool = False  # no other column or clock is looked for
    height_datum: HeightDatum | None = None
    time: pd.Series | None = None
    time_headers: tuple[str, ...] = ()
    time_notation: str | None = None
    utc: bool = False
    stamps_the_end: bool = False
    # Its wind is relative to the instrument, wherever that points, and perhaps moves with a drone.
    anemometer: Literal["own axes", "on board"] | None = None
    usual_date_order: DateOrder | None = None
    unmarked_gases: Literal["dry", "wet", "unknown"] = "unknown"
    notes: Sequence[Finding] = ()


Recogniser = Callable[[RawTable], Dialect | None]
CELL_CONDITIONS = frozenset({"temperature", "pressure"})


def unique_headers(names: Iterable[object]) -> list[str]:
    headers: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        header = str(name).strip() or f"column {number}"
        headers[f"{header} #{number}" if header in headers else header] = None
    return list(headers)
