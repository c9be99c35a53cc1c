"""Read a night's files, and tell a drone's from a tower's."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from geoflux.analyses.night.method.inlets import in_rounds
from geoflux.core.errors import InputError
from geoflux.io.tables.levels import are_fixed_levels, level_columns, read_levels
from geoflux.io.tables.options import ReadOptions, options_for
from geoflux.io.tables.table import Table, read_cells
from geoflux.io.unpack import Source
from geoflux.signals.corrections import Records, build_flight
from geoflux.signals.files import distinct_names, interpret_together, share_out
from geoflux.signals.flight import GAS_COLUMNS, Flight
from geoflux.signals.settings import Corrections

_HEIGHT_IN_NAME = re.compile(r"(?i)(?<![a-z\d.])(\d+(?:\.\d+)?) ?m(?:agl)?(?![a-z\d])")


@dataclass(frozen=True, eq=False)
class NightRecords:
    """``profiles`` is a drone's record, or a tower's with a row for each height and time."""

    profiles: Flight
    from_tower: bool
    mast: pd.DataFrame | None = None
    surface: Table | None = None
    chambers: Table | None = None
    weather: Source | None = None
    timezone: str | None = None  # stated for the first file, and so that of typed times

    def at_ground(self, column: str) -> pd.DataFrame | None:
        """Time and one column, from the first record on the ground that has it."""
        tables = (
            self.surface.data if self.surface else None,
            self.mast,
            self.profiles.data if self.from_tower else None,
        )
        found = (
            data[["time", column]].dropna()
            for data in tables
            if data is not None and column in data
        )
        return next(
            (data.groupby("time", as_index=False).mean() for data in found if len(data)), None
        )


def read_night(
    *files: Source,
    mast: Source | None = None,
    surface: Source | None = None,
    chambers: Source | None = None,
    weather: Source | None = None,
    pulse: Source | None = None,
    step: Source | None = None,
    inlets_m: Sequence[float] | None = None,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
    corrections: Corrections | None = None,
) -> NightRecords:
    """Read a night's profiles and what goes with them.

    Parameters
    ----------
    files
        A drone's records, or those of a tower: one file with all its inlets, or one for each.
    mast
        Low inlets, which replace the bottom of each profile.
    surface, chambers
        Net radiation, temperature, pressure, wind, turbulence and a tower's flux; fluxes from chambers.
    weather
        ERA5 or IFS on pressure levels, as NetCDF, zipped or not.
    inlets_m
        The heights of the gas columns, or of the files that each hold one inlet, in order.
    """
    if not files:
        raise InputError("no profiles were given. Give at least one file.")
    roles = {"mast": mast, "surface": surface, "chambers": chambers, "pulse": pulse, "step": step}
    given = {role: source for role, source in roles.items() if source is not None}
    sources = [*files, *given.values()]
    names, cells = distinct_names(sources), [read_cells(source) for source in sources]
    each = share_out([options_for(source, options) for source in sources], cells)
    tables = [
        read_levels(name, raw, stated, inlets_m)
        if level_columns(raw) and _is_fixed(table)
        else table
        for name, raw, stated, table in zip(
            names, cells, each, interpret_together(names, cells, each), strict=True
        )
    ]
    own, others = tables[: len(files)], dict(zip(given, tables[len(files) :], strict=True))
    notes = tuple(note.about(table.name) for table in others.values() for note in table.notes)
    own = _with_file_heights(own, inlets_m)
    from_tower = _is_tower(own)
    if from_tower:
        flight = _of_tower(own)
    else:
        flight = build_flight(
            Records(own, pulse=others.get("pulse"), step=others.get("step")),
            corrections or Corrections(),
        )
    low = others.get("mast")
    if low and not ("height_agl_m" in low.data and _has_gas(low)):
        raise InputError(
            f"{low.name}: no inlets were found. Give a column for each, like co2_3m, or a height column."
        )
    flight = replace(flight, notes=(*flight.notes, *notes))
    return NightRecords(
        flight,
        from_tower,
        in_rounds([low]) if low else None,
        others.get("surface"),
        others.get("chambers"),
        weather,
        each[0].timezone,
    )


def _is_fixed(table: Table) -> bool:
    return not {"height_agl_m", "altitude_msl_m"} & set(table.data)


def _has_gas(table: Table) -> bool:
    return bool(table.data.columns.isin(GAS_COLUMNS).any())


def _with_file_heights(tables: list[Table], inlets_m: Sequence[float] | None) -> list[Table]:
    """A file for each inlet, with no height in it, takes one from ``inlets_m`` or from its name."""
    inlets = [index for index, table in enumerate(tables) if _has_gas(table)]
    if len(inlets) < 2 or any("height_agl_m" in table.data for table in tables):
        return tables
    spans = [tables[index].data["time"].iloc[[0, -1]].tolist() for index in inlets]
    if not inlets_m and max(first for first, _ in spans) >= min(last for _, last in spans):
        return tables  # flights, one after another
    named = [_HEIGHT_IN_NAME.findall(tables[index].name) for index in inlets]
    heights = inlets_m or [float(found[-1]) for found in named if found]
    if len(heights) != len(inlets):
        return tables
    placed = list(tables)
    for index, height in zip(inlets, heights, strict=True):
        table = tables[index]
        placed[index] = replace(
            table,
            data=table.data.assign(height_agl_m=height),
            assumptions=(
                *table.assumptions,
                f"Its inlet is taken to be {height:g} m high (`inlets_m`).",
            ),
        )
    return placed


def _is_tower(tables: Sequence[Table]) -> bool:
    heights = [
        table.data["height_agl_m"]
        for table in tables
        if _has_gas(table) and "height_agl_m" in table.data
    ]
    return bool(heights) and are_fixed_levels(pd.concat(heights))


def _of_tower(tables: Sequence[Table]) -> Flight:
    notes = tuple(note.about(table.name) for table in tables for note in table.notes)
    return Flight(" + ".join(table.name for table in tables), in_rounds(tables), notes=notes)
