"""Delimited text, with any separator, to cells."""

import contextlib
import csv
import io
import re
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.tables.layout import TableLayout, count_values, filled_width, find_layout
from geoflux.io.tables.raw import RawTable, unique_headers
from geoflux.io.tables.split_headers import joined_header
from geoflux.io.tables.unit_rows import aligned_units, aligned_words, shifted_to_fit

_SEPARATORS = (",", ";", "\t", "|", " ")
_SAMPLE_BYTES = 400_000
_SAMPLE_DATA_LINES, _MOST_SAMPLE_LINES = 40, 3000
_DATE_THEN_TIME = re.compile(rb"(?m)(^| )(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) (?=\d\d?:\d\d)")
# These thresholds are judgements.
_RAGGED_SHARE, _SPARE_LINES = 0.02, 2
_LEAST_DIGIT_SHARE, _LEAST_VALUE_SHARE = 0.2, 0.4  # of a data line's characters, and of its fields


def read_delimited(text: bytes, as_text: bool = False) -> RawTable:
    """Parse UTF-8 text with Unix line ends. With ``as_text``, numbers stay as they are written."""
    lines, separator, layout = _laid_out(text)
    start = sum(len(line) + 1 for line in lines[: layout.first_data_row])
    body, is_cut = _without_footer(text[start:], separator)
    notes = Notes()
    if is_cut:
        notes.add("cut_off", "Dropped the last line, which is cut off.")
    header, units, width = layout.header, layout.units, layout.width
    if separator == " ":
        body = b"\n".join(b" ".join(line.split()) for line in body.split(b"\n"))
        header, units = (row[1:] if row[:1] == [""] else row for row in (header, units))
        header = _spaced_header(lines[layout.header_row].decode(), header, width)
        if layout.units_row is not None and len(units) != len(header):
            units = aligned_units(header, lines[layout.header_row], lines[layout.units_row])
        if len(header) == width - 1 and _DATE_THEN_TIME.search(body[:2000]):
            body, width = _DATE_THEN_TIME.sub(rb"\1\2T", body), width - 1
    above, below = (_beside(header, lines, layout, step, separator) for step in (-1, 1))
    header = joined_header(
        header, above, below if layout.units_row != layout.header_row + 1 else []
    )
    between = range(layout.header_row + 1, layout.first_data_row)
    if lost := sum(
        count_values(_split(lines[i], separator)) > 0 for i in between if i != layout.units_row
    ):
        notes.add(
            "lines_skipped", f"Skipped {lost:,} line(s) between the header and the first full row."
        )
    if len(header) == width - 1 and _has_row_names(lines[layout.first_data_row], separator):
        header, units = ["", *header], ["", *units]
    units = shifted_to_fit(header, units)
    _check_width(header, width, _split(lines[layout.first_data_row], separator), separator)

    headers = unique_headers([*header, *[""] * width][:width])
    cells, skipped = _parse(body, separator, headers, as_text)
    if skipped > _RAGGED_SHARE * len(cells) + _SPARE_LINES and separator != " ":
        headers = unique_headers([*header, *[""] * (width - len(header))])
        cells, skipped = _parse(_padded(body, separator, len(headers)), separator, headers, as_text)
    if skipped:
        notes.add(
            "ragged_lines",
            f"Skipped {skipped:,} line(s) that do not have the table's {width} fields.",
        )
    return RawTable(
        cells,
        units={name: unit for name, unit in zip(headers, units, strict=False) if unit},
        preamble=b"\n".join(lines[: layout.header_row]).decode(),
        notes=notes,
    )


def heading_of(text: bytes) -> bytes:
    """Return the lines above the first row of data."""
    lines, _, layout = _laid_out(text)
    return b"".join(line + b"\n" for line in lines[: layout.first_data_row])


def _laid_out(text: bytes) -> tuple[list[bytes], str, TableLayout]:
    """Find the table in the opening lines, or further down if those hold nothing but times."""
    try:
        lines = _opening_lines(text, _SAMPLE_DATA_LINES)
        return lines, *_choose_separator(lines)
    except InputError:
        lines = _opening_lines(text, _MOST_SAMPLE_LINES)
        return lines, *_choose_separator(lines)


def _beside(
    header: list[str], lines: list[bytes], layout: TableLayout, step: int, separator: str
) -> list[str]:
    """Return the cells of the line above or below the header, which may hold half of each name."""
    row = layout.header_row + step
    if not 0 <= row < layout.first_data_row or lines[row].startswith(b"#"):
        return []
    if separator == " ":
        return aligned_words(header, lines[layout.header_row], lines[row])
    return _split(lines[row], separator)


def _opening_lines(text: bytes, count: int) -> list[bytes]:
    """Return everything down to the first ``count`` lines that are mostly digits."""
    lines = text[:_SAMPLE_BYTES].split(b"\n")
    if len(text) > _SAMPLE_BYTES:
        lines.pop()
    numeric = 0
    for number, line in enumerate(lines):
        digits = len(line) - len(line.translate(None, b"0123456789"))
        numeric += digits > _LEAST_DIGIT_SHARE * len(
            line.replace(b" ", b"")
        ) and not line.startswith(b"#")
        if numeric > count:
            return lines[:number]
    return lines


def _split(line: bytes, separator: str) -> list[str]:
    text = line.decode(errors="replace")[:100_000]
    if separator == " ":
        text = " ".join(text.split())
    row = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in row]


def _choose_separator(lines: list[bytes]) -> tuple[str, TableLayout]:
    found = {
        separator: layout
        for separator in _SEPARATORS
        if (separator == " " or any(separator.encode() in line for line in lines))
        and (layout := find_layout([_split(line, separator) for line in lines]))
    }
    if not found:
        _refuse_other_text(lines)
        raise InputError(
            "it has no rows of data. Give a table with a header row and a row for each sample."
        )

    def merit(separator: str) -> tuple[bool, bool, bool, float]:
        layout = found[separator]
        fits = all(layout.header[1:-1]) and abs(len(layout.header) - layout.width) <= 1
        # Spaces also cut dates and names apart, which is no sign of a better fit.
        return bool(layout.header), fits, fits and separator != " ", layout.values_per_row

    best = max(found, key=merit)
    if best == " " and found[best].values_per_row < _LEAST_VALUE_SHARE * found[best].width:
        _refuse_other_text(lines)
    if not found[best].header:
        raise InputError("it has no header row. Add a first line that names the columns.")
    return best, found[best]


def _refuse_other_text(lines: list[bytes]) -> None:
    rows = [_split(line, " ") for line in lines if line.strip() and not line.startswith(b"#")]
    if len(rows) > 2 and all(len(row) == count_values(row) == 1 for row in rows[1:]):
        raise InputError("it has only one column. Give a table with a time beside each value.")
    if len(rows) > 1 and not any(count_values(row) > len(row) / 2 for row in rows):
        fields = {len(_split(line, ",")) for line in lines[-5:] if line}
        if len(fields) > 1 or fields == {1}:
            raise InputError("it holds words, not a table of numbers. Give the instrument's log.")


def _spaced_header(line: str, header: list[str], width: int) -> list[str]:
    """Split a header whose names may hold spaces, by wider gaps or by bracketed units."""
    line = line.lstrip("#% ").rstrip()
    splits = (header, re.split(r"\s{2,}|\t", line), re.split(r"\s+(?![(\[])", line))
    return next((s for n in (width, width - 1) for s in splits if len(s) == n), header)


def _has_row_names(line: bytes, separator: str) -> bool:
    return _split(line, separator)[0] in ("0", "1") and not line.endswith(separator.encode())


def _check_width(header: list[str], width: int, first_row: list[str], separator: str) -> None:
    too_many = min(width, filled_width(first_row)) > len(header)
    if too_many or (separator == " " and len(header) != width):
        raise InputError(
            f"the header has {len(header)} names but the rows have {width} fields, so the columns "
            "cannot be told apart. If commas are both separator and decimal mark, or names hold "
            "spaces, save the file with semicolons between the fields."
        )


def _without_footer(body: bytes, separator: str) -> tuple[bytes, bool]:
    """Return the rows of data, and whether a last line that is cut off was dropped."""
    signature = body.find(b"\n-----BEGIN ")
    end = len(body) if signature < 0 else signature + 1
    while end > 0:
        start = body.rfind(b"\n", 0, end - 1) + 1
        row = _split(body[start:end], separator)
        if count_values(row):
            if end == len(body) and not body.endswith(b"\n") and _is_cut(body, separator):
                return body[:start], True
            break
        end = start
    return body[:end], False


def _is_cut(body: bytes, separator: str) -> bool:
    """Tell whether the last line has fewer fields, or a shorter last one, than any before it."""
    *before, last = (_split(line, separator) for line in body[-50_000:].split(b"\n")[1:] or [b""])
    shapes = [(len(row), len(row[-1])) for row in before[-200:] if count_values(row)]
    return bool(shapes and last) and (len(last), len(last[-1])) < min(shapes)


def _padded(body: bytes, separator: str, width: int) -> bytes:
    """Give back the trailing separators that some writers leave out."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    for line in body.split(b"\n"):
        row = _split(line, separator)
        writer.writerow(row[: filled_width(row)] + [""] * (width - filled_width(row)))
    return out.getvalue().encode()


def _parse(
    body: bytes, separator: str, headers: list[str], as_text: bool
) -> tuple[pd.DataFrame, int]:
    skipped = []

    def skip(row: Any) -> str:
        if row.text.strip(separator + " \t") and not row.text.startswith("#"):
            skipped.append(row.number)
        return "skip"

    if separator != " " and f'{separator} "'.encode() in body[:5000]:
        body = re.sub(re.escape(separator.encode()) + b' +"', f'{separator}"'.encode(), body)
    sample = body[:20_000]
    commas = separator != "," and re.search(rb"\d,(\d\d?|\d{4,})(?![\d,])", sample) is not None
    # Arrow's own copy, so that its threads never need Python to let go of it.
    sink = pa.BufferOutputStream()
    sink.writelines([body, b"\n"])
    buffer = sink.getvalue()

    def read(handler: Any) -> pa.Table:
        # A handler on pyarrow's threads may outlive Python, which aborts it.
        return pyarrow.csv.read_csv(
            buffer,
            pyarrow.csv.ReadOptions(
                column_names=headers, block_size=1 << 22, use_threads=not handler
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, invalid_row_handler=handler),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(headers if as_text else (), pa.string()),
                strings_can_be_null=True,
                decimal_point="," if commas else ".",
            ),
        )

    try:
        if len(body) > _SAMPLE_BYTES:
            with contextlib.suppress(pa.ArrowInvalid):
                return to_cells(read(None)), 0
        table = read(skip)
    except pa.ArrowInvalid as error:
        raise InputError(f"its rows cannot be parsed ({error}). Save it again as CSV.") from None
    return to_cells(table), len(skipped)


def to_cells(table: pa.Table) -> pd.DataFrame:
    """Convert an Arrow table to cells, with bare dates and times of day left as text."""
    columns = [
        column.cast(pa.string())
        if pa.types.is_date(column.type) or pa.types.is_time(column.type)
        else column
        for column in table.columns
    ]
    return pa.table(columns, names=unique_headers(table.column_names)).to_pandas()
