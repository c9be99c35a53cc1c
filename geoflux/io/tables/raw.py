"""A file's cells before any meaning is given to them, and what a format knows about them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from geoflux.core.quality import Finding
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

    def find(self, pattern: str) -> str | None:
        """Return the first header that matches, ignoring case and punctuation."""
        headers = (str(h) for h in self.cells.columns)
        return next((h for h in headers if re.fullmatch(pattern, "".join(words(h)))), None)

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
    ignored: frozenset[str] = frozenset()  # such as the pressure inside an analyser's cell
    time: pd.Series | None = None
    time_headers: tuple[str, ...] = ()
    utc: bool = False
    stamps_the_end: bool = False
    anemometer_axes: bool = False  # its wind is relative to the instrument, wherever that points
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
