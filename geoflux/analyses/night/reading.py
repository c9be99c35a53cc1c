"""The reader of a night's files, which tells a drone's from a tower's."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from geoflux.analyses.night.method.inlets import in_rounds
from geoflux.analyses.night.method.records import NightRecords
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding
from geoflux.io.tables.levels import are_fixed_levels, level_columns, read_levels
from geoflux.io.tables.options import ReadOptions, options_for
from geoflux.io.tables.table import Table, read_cells
from geoflux.io.unpack import Source
from geoflux.signals.corrections import Records, build_flight
from geoflux.signals.files import assign_named_columns, distinct_names, interpret_together
from geoflux.signals.flight import GAS_COLUMNS, Flight
from geoflux.signals.settings import Corrections

_HEIGHT_IN_NAME = re.compile(r"(?i)(?<![a-z\d.])(\d+(?:\.\d+)?) ?m(?:agl)?(?![a-z\d])")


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
    each = assign_named_columns([options_for(source, options) for source in sources], cells)
    tables = interpret_together(names, cells, each)
    for index, (table, raw) in enumerate(zip(tables, cells, strict=True)):
        if level_columns(raw) and not {"height_agl_m", "altitude_msl_m"} & set(table.data):
            tables[index] = read_levels(names[index], raw, each[index], inlets_m)
    own, others = tables[: len(files)], dict(zip(given, tables[len(files) :], strict=True))
    own = _with_file_heights(own, inlets_m)
    if from_tower := _is_tower(own):
        name = " + ".join(table.name for table in own)
        flight = Flight(name, in_rounds(own), notes=_notes_of(own))
    else:
        records = Records(own, pulse=others.get("pulse"), step=others.get("step"))
        flight = build_flight(records, corrections or Corrections())
    low = others.get("mast")
    if low and not ("height_agl_m" in low.data and _has_gas(low)):
        raise InputError(
            f"{low.name}: no inlets were found. Give a column for each, like co2_3m, or a height column."
        )
    return NightRecords(
        replace(flight, notes=(*flight.notes, *_notes_of(others.values()))),
        from_tower,
        in_rounds([low]) if low else None,
        others.get("surface"),
        others.get("chambers"),
        weather,
        each[0].timezone,
    )


def _notes_of(tables: Iterable[Table]) -> tuple[Finding, ...]:
    return tuple(note.about(table.name) for table in tables for note in table.notes)


def _has_gas(table: Table) -> bool:
    return bool(table.data.columns.isin(GAS_COLUMNS).any())


def _with_file_heights(tables: list[Table], inlets_m: Sequence[float] | None) -> list[Table]:
    """Give each inlet's own file the height that it lacks, from ``inlets_m`` or from its name."""
    inlets = [index for index, table in enumerate(tables) if _has_gas(table)]
    if len(inlets) < 2 or any("height_agl_m" in table.data for table in tables):
        return tables
    spans = [tables[index].data["time"].iloc[[0, -1]].tolist() for index in inlets]
    if not inlets_m and max(first for first, _ in spans) >= min(last for _, last in spans):
        return tables  # The files do not overlap in time, so they are flights.
    named = [_HEIGHT_IN_NAME.findall(tables[index].name) for index in inlets]
    heights = inlets_m or [float(found[-1]) for found in named if found]
    if len(heights) != len(inlets):
        return tables
    placed = list(tables)
    for index, height in zip(inlets, heights, strict=True):
        table, message = tables[index], f"Its inlet is taken to be {height:g} m high (`inlets_m`)."
        notes = (*table.notes, Finding("inlet_height", "note", message, ""))
        placed[index] = replace(table, data=table.data.assign(height_agl_m=height), notes=notes)
    return placed


def _is_tower(tables: Sequence[Table]) -> bool:
    heights = [
        table.data["height_agl_m"]
        for table in tables
        if _has_gas(table) and "height_agl_m" in table.data
    ]
    return bool(heights) and are_fixed_levels(pd.concat(heights))
