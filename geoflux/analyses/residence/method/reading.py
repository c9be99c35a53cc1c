"""An enrichment facility's records, streamed down to one-minute means for each array."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from geoflux.core.quality import Finding, Notes, once_each
from geoflux.io.tables.options import ReadOptions, keeping_only
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.stream import stream_cells
from geoflux.io.tables.table import Table, interpret
from geoflux.io.unpack import Source, name_of

ENRICHMENT_QUANTITIES = (
    "co2_elevated", "co2_ambient", "co2_flow", "temperature", "pressure", "wind_speed", "wind_from",
    "wind_towards", "wind_east", "wind_north", "friction_velocity", "obukhov_length",
)  # fmt: skip
_MOST_ARRAYS = 100


@dataclass(frozen=True, eq=False)
class MinuteMeans:
    """Indexed by minutes since 1970. The Obukhov length is kept as ``inverse_length``, which can be averaged."""

    file: str
    array: str | None
    data: pd.DataFrame = field(repr=False)
    notes: tuple[Finding, ...]

    @property
    def step_min(self) -> int:
        """The usual time between its records."""
        return usual_step(self.data.index)


def usual_step(minutes: pd.Index) -> int:
    """The lower quartile of the steps between records, which gaps do not upset."""
    return int(np.quantile(np.diff(minutes), 0.25, method="lower")) if len(minutes) > 1 else 1


def read_minutes(source: Source, options: ReadOptions) -> list[MinuteMeans]:
    """One for each array that the file's array column names, or a single one if it has none."""
    name, options = name_of(source), keeping_only(options, ENRICHMENT_QUANTITIES)
    parts: dict[str | None, list[pd.DataFrame]] = {}
    notes = Notes()
    near: list[pd.Timestamp] = []
    for piece in stream_cells(source):
        for array, raw in _by_array(piece):
            table = interpret(name, raw, options, near)
            near = [table.data["time"].iloc[-1]]
            notes += table.notes
            parts.setdefault(array, []).append(_sums(table))
    named = tuple(note.about(name) for note in once_each(notes))
    return [MinuteMeans(name, array, _means(sums), named) for array, sums in parts.items()]


def _by_array(raw: RawTable) -> Iterator[tuple[str | None, RawTable]]:
    header = raw.find("(array|ring|plot)(id|no|number|name)?")
    codes, labels = pd.factorize(raw.cells[header]) if header else (None, [])
    if not 0 < len(labels) <= _MOST_ARRAYS:
        yield None, raw
        return
    for code, label in enumerate(labels):
        cells = raw.cells if len(labels) == 1 else raw.cells[codes == code].reset_index(drop=True)
        yield str(label).strip().removesuffix(".0"), replace(raw, cells=cells)


def _sums(table: Table) -> pd.DataFrame:
    """Sums and counts, since a minute may be split between two pieces."""
    data = table.by_start()
    minutes = data["time"].to_numpy("datetime64[us]").view("int64") // 60_000_000
    starts = np.flatnonzero(np.diff(minutes, prepend=minutes[0] - 1))
    sums = {}
    for name in data.columns.difference(["time", "wind_from_deg"]):
        values = data[name].to_numpy()
        if name == "obukhov_length_m":
            name, values = "inverse_length", 1 / np.where(values == 0, np.nan, values)
        known = np.isfinite(values)
        sums["sum", name] = np.add.reduceat(
            values if known.all() else np.where(known, values, 0), starts
        )
        sums["count", name] = np.add.reduceat(known, starts, dtype=np.int32)
    return pd.DataFrame(sums, minutes[starts])


def _means(parts: list[pd.DataFrame]) -> pd.DataFrame:
    total = pd.concat(parts).groupby(level=0).sum()
    return total["sum"] / total["count"] if len(total.columns) else total
