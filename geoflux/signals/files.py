"""Read a flight from the files of its instruments."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from geoflux.core.errors import AmbiguousInputError, InputError
from geoflux.core.gases import GASES
from geoflux.io.tables.numbers import to_numbers, uses_decimal_comma
from geoflux.io.tables.options import ReadOptions, options_for
from geoflux.io.tables.qualifiers import HEIGHTS, POSITION, WIND
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table, interpret, read_cells
from geoflux.io.unpack import Source, Upload, load, name_of
from geoflux.signals.corrections import Records, build_flight
from geoflux.signals.flight import Flight
from geoflux.signals.settings import Corrections

_AIR = {"temperature", "pressure"}
_MOVING_AIR = {*WIND, "air_forward", "air_right"}


def read_flight(
    *files: Source,
    wind: Source | None = None,
    wind_height_m: float | None = None,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
    max_gap_s: float | None = None,
    corrections: Corrections | None = None,
    trace: Source | None = None,
    pulse: Source | None = None,
    step: Source | None = None,
    reference: Source | None = None,
) -> Flight:
    """Read one or more files and merge them on time.

    Parameters
    ----------
    files
        The analyser's, autopilot's and anemometer's records, or one table with them all.
    wind, wind_height_m
        A mast's record, which replaces any wind in ``files``, and its height above the ground.
    options
        For all files, or for each by its path or name. A named column goes to the files that have it.
    max_gap_s
        The longest gap in a record that is bridged.
    corrections
        For an AirCore, a slow sensor, the inlet's lag and a moving anemometer.
    trace, pulse, step, reference
        An AirCore's trace; the sensor's answer to a pulse or a step; a second analyser.
    """
    if not files:
        raise InputError("no flight file was given. Give at least one.")
    roles = {"mast": wind, "aircore": trace, "pulse": pulse, "step": step, "reference": reference}
    given = {role: source for role, source in roles.items() if source is not None}
    tables = read_tables([*files, *given.values()], options, [*["flight"] * len(files), *given])
    records = Records(tables[: len(files)], **dict(zip(given, tables[len(files) :], strict=True)))
    return build_flight(records, corrections or Corrections(), wind_height_m, max_gap_s)


def read_calibration(source: Source) -> list[list[float]]:
    """Read an anemometer's table, whose first columns are direction, speed factor and turn."""
    cells = read_cells(source).cells
    comma = uses_decimal_comma(cells)
    columns = [to_numbers(cells[name], comma).values.tolist() for name in cells.columns[:3]]
    return [[*row, 0.0][:3] for row in zip(*columns, strict=True)]


def read_tables(
    files: Sequence[Source],
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
    roles: Sequence[str] = (),
) -> list[Table]:
    names = distinct_names(files)
    cells = [
        read_cells(Upload(name, load(source).content))
        for name, source in zip(names, files, strict=True)
    ]
    each = [options_for(source, options) for source in files]
    return interpret_together(names, cells, assign_named_columns(each, cells), roles)


def distinct_names(files: Sequence[Source]) -> list[str]:
    """Return each file's name, or its path where another file has the same name."""
    names = [name_of(source) for source in files]
    return [
        name if isinstance(source, Upload) or names.count(name) == 1 else Path(source).as_posix()
        for name, source in zip(names, files, strict=True)
    ]


def assign_named_columns(options: list[ReadOptions], cells: list[RawTable]) -> list[ReadOptions]:
    """Keep a named column from the files that lack it, provided that another has it."""

    def holds(raw: RawTable, source: str) -> bool:
        headers = {header.casefold() for header in raw.cells.columns}
        spellings = (source, source.rpartition(":")[0], source.partition("+")[0])
        return not source or any(spelling.strip().casefold() in headers for spelling in spellings)

    def for_file(stated: ReadOptions, raw: RawTable) -> ReadOptions:
        columns = {
            name: source
            for name, source in stated.columns.items()
            if holds(raw, source) or not any(holds(other, source) for other in cells)
        }
        return stated.changed(columns=columns)

    return [for_file(stated, raw) for stated, raw in zip(options, cells, strict=True)]


def interpret_together(
    names: Sequence[str],
    cells: Sequence[RawTable],
    options: Sequence[ReadOptions],
    roles: Sequence[str] = (),
) -> list[Table]:
    """Interpret the files, letting those whose dates are sure settle the others' dates.

    With their ``roles`` in a flight, a doubt stops a file only if the flight needs that column.
    """
    sure: dict[int, Table] = {}
    files = list(zip(names, cells, options, strict=True))
    optional = [_not_needed(role, "mast" in roles) for role in roles] or [()] * len(files)
    for index, parts in enumerate(files):
        try:
            table = interpret(*parts, (), optional[index])
        except AmbiguousInputError:
            continue
        if table.date_is_sure or len(names) == 1:
            sure[index] = table
    near = [table.data["time"].iloc[place] for table in sure.values() for place in (0, -1)]
    return [sure.get(i) or interpret(*parts, near, optional[i]) for i, parts in enumerate(files)]


def _not_needed(role: str, has_mast: bool) -> Collection[str]:
    on_drone = {*GASES, *POSITION, *HEIGHTS, *_AIR, *(() if has_mast else _MOVING_AIR)}
    needed = {"flight": on_drone, "mast": WIND}.get(role, GASES.keys())
    return QUANTITIES.keys() - needed
