"""Workbooks and Parquet files to cells."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet
from python_calamine import CalamineError, CalamineWorkbook

from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.limits import MAX_SHEET_CELLS, check_table_size, check_unpacked_size
from geoflux.io.tables.delimited import to_cells
from geoflux.io.tables.headers import is_known
from geoflux.io.tables.layout import find_layout
from geoflux.io.tables.raw import RawTable, unique_headers
from geoflux.io.tables.split_headers import joined_header
from geoflux.io.unpack import damage_named

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PARQUET_SIGNATURE = b"PAR1"
_SAMPLE_ROWS = 200
_PIECE_ROWS = 250_000
# A cell with a value, beyond column ZZ or row 99,999.
_FAR_CELL = re.compile(rb' r="(?=[A-Z]{3}|[A-Z]+\d{6})([A-Z]+)(\d+)"[^<>/]*>')
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary())


@contextmanager
def _parquet(source: Any) -> Iterator[pyarrow.parquet.ParquetFile]:
    """Open a Parquet file with its text as dictionaries, whose size is known before they expand."""
    try:
        schema = pyarrow.parquet.read_schema(source)
        texts = [one.name for one in schema if one.type in _TEXT_TYPES]
        yield pyarrow.parquet.ParquetFile(source, read_dictionary=texts)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged ({error}). Export it again.") from None


def _decoded(table: pa.Table) -> RawTable:
    size = 0
    for index, column in enumerate(table.columns):
        if pa.types.is_dictionary(column.type) and column.type.value_type in _TEXT_TYPES:
            for chunk in column.chunks:
                size += pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
            check_unpacked_size(size)
            table = table.set_column(
                index, table.column_names[index], column.cast(column.type.value_type)
            )
    return RawTable(to_cells(table), container="Parquet")


def read_parquet(content: bytes) -> RawTable:
    with _parquet(pa.BufferReader(content)) as file:
        stated = file.metadata
        check_table_size(stated.num_rows, stated.num_columns)
        check_unpacked_size(
            sum(stated.row_group(i).total_byte_size for i in range(stated.num_row_groups))
        )
        return _decoded(file.read(use_threads=False))


def parquet_pieces(stream: IO[bytes]) -> Iterator[RawTable]:
    with _parquet(stream) as file:
        for batch in file.iter_batches(_PIECE_ROWS):
            yield _decoded(pa.Table.from_batches([batch]))


def _check_extent(content: bytes) -> None:
    """Refuse a sheet with a stray cell so far out that the empty ones would fill the memory."""
    if not content.startswith(WORKBOOK_SIGNATURES[0]):
        return
    with damage_named(), zipfile.ZipFile(io.BytesIO(content)) as book:
        for name in book.namelist():
            if "sheet" in name.lower() and name.lower().endswith(".xml"):
                far = _FAR_CELL.findall(book.read(name))
                width = max((_column_number(letters) for letters, _ in far), default=1)
                rows = max((int(row) for _, row in far), default=0)
                check_table_size(rows, width, MAX_SHEET_CELLS)


def _column_number(letters: bytes) -> int:
    return reduce(lambda total, letter: 26 * total + letter - ord("A") + 1, letters, 0)


def read_workbook(content: bytes) -> RawTable:
    """Read the sheet with the most recognised columns."""
    _check_extent(content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"the workbook cannot be opened ({error}). Save it as CSV.") from None
    layouts = {
        name: layout
        for name, rows in sheets.items()
        if (layout := find_layout([list(map(_text, row)) for row in rows[:_SAMPLE_ROWS]]))
        and layout.header
    }
    if not layouts:
        raise InputError("no sheet has a header row with rows of data below it. Add them.")
    name = max(layouts, key=lambda n: (sum(map(is_known, layouts[n].header)), len(sheets[n])))
    layout, rows = layouts[name], sheets[name]
    above, below = (
        list(map(_text, rows[row]))
        if 0 <= row < layout.first_data_row and row != layout.units_row
        else []
        for row in (layout.header_row - 1, layout.header_row + 1)
    )
    headers, notes = unique_headers(joined_header(layout.header, above, below)), Notes()
    if others := ", ".join(f"'{other}'" for other in layouts if other != name):
        notes.add("sheet_choice", f"Read the sheet '{name}', and not {others}.")
    data = [[_text(cell) or None for cell in row] for row in rows[layout.first_data_row :]]
    return RawTable(
        pd.DataFrame(data, columns=headers, dtype="str"),
        container="workbook",
        units={header: unit for header, unit in zip(headers, layout.units, strict=False) if unit},
        preamble="\n".join(" ".join(map(_text, row)) for row in rows[: layout.header_row]),
        notes=notes,
    )


def _text(cell: object) -> str:
    if isinstance(cell, dt.date | dt.time):
        return cell.isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()
