"""Tables for spreadsheets, in which users' text stays text."""

import io
import re
from collections.abc import Mapping

import pandas as pd


def _escaped(value: object) -> object:
    """Quote a text that starts like a formula, since a spreadsheet would run it."""
    is_formula = isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value)
    return f"'{value}" if is_formula else value


def csv_bytes(table: pd.DataFrame) -> bytes:
    texts = table.select_dtypes(["object", "str"]).columns
    safe = table.assign(**{name: table[name].map(_escaped) for name in texts}).rename(
        columns=_escaped
    )
    # The byte-order mark tells Excel that this is UTF-8.
    return str(safe.to_csv(index=False, lineterminator="\n")).encode("utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "in_memory": True,
        "remove_timezone": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
    }
    with xlsxwriter.Workbook(buffer, options) as book:
        bold = book.add_format({"bold": True})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for column, header in enumerate(table.columns):
                sheet.write_string(0, column, str(header), bold)
                for row, value in enumerate(table[header].tolist(), 1):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value)  # `write` would run "{=…}"
                    elif pd.notna(value) and value not in (float("inf"), float("-inf")):
                        sheet.write(row, column, value)
            sheet.freeze_panes(1, 0)
            sheet.autofit(400)
    return buffer.getvalue()
