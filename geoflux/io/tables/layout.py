"""Where the header, the units and the data are, in rows of text cells."""

import re
from collections import Counter
from dataclasses import dataclass

from geoflux.io.tables.headers import is_known, names_a_clock
from geoflux.io.tables.units import is_unit

_VALUE = re.compile(
    r"[-+−(]?(?:\d[\d.,]*\d|\d\.?|[.,]\d+)(?:[eE][-+]?\d+)?[-)]?(?: ?[a-zA-Z°%/]{1,4})?"
    r"|\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}(?:[T _:]+[\d:.,]+ ?[\w+:-]{0,9})?"
    r"|\d{4} ?(?:[-–—]|to) ?\d{4}"
    r"|[-NSEW]? ?\d{1,3}[°º][\d .,'′’\"″”]{0,20}[NSEW]?"
    r"|\d{1,2}:(?:\d\d|\d:\d)[\d:.,]*(?: ?[AaPp][Mm]|Z)?"
)
_STAMP = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T _:]+\d\d?:\d\d")
# These thresholds are judgements.
_HEADER_REACH = 12  # rows above the data
_LEAST_WIDTH_SHARE, _LEAST_VALUE_SHARE = 0.6, 0.3  # of a typical row, for the first row of data
_LEAST_UNIT_SHARE, _WIDEST_HEADER_RATIO = 0.2, 1.5


@dataclass(frozen=True)
class TableLayout:
    header: list[str]
    units: list[str]
    header_row: int
    first_data_row: int
    width: int  # of the data rows
    values_per_row: float
    units_row: int | None = None


def count_values(row: list[str]) -> int:
    return sum(bool(_VALUE.fullmatch(cell)) for cell in row)


def filled_width(row: list[str]) -> int:
    return next((i + 1 for i in reversed(range(len(row))) if row[i]), 0)


def find_layout(rows: list[list[str]]) -> TableLayout | None:
    """Locate the table among titles, comments and notes, or return None if there is none."""
    values = [0 if row and row[0].startswith("#") else count_values(row) for row in rows]
    numeric = [i for i, count in enumerate(values) if count >= 2]
    if not numeric:
        return None
    weights: Counter[int] = Counter()
    for i in numeric:
        weights[len(rows[i])] += values[i]
    width = weights.most_common(1)[0][0]
    typical = [i for i in numeric if len(rows[i]) == width]
    values_per_row = sum(values[i] for i in typical) / len(typical)

    def is_data(row: list[str], count: int) -> bool:
        return count >= 1 and not any(
            names_a_clock(cell) for cell in row[:3] if not count_values([cell])
        )

    filled = [i for i, row in enumerate(rows) if any(row) and not row[0].startswith("#")]
    first = next(
        (
            i
            for place, i in enumerate(filled)
            if len(rows[i]) >= _LEAST_WIDTH_SHARE * width
            and values[i] >= max(2, _LEAST_VALUE_SHARE * values_per_row)
            and all(is_data(rows[j], values[j]) for j in filled[place : place + 2])
        ),
        None,
    )
    if first is None:
        return None
    above = [i for i in range(first) if filled_width(rows[i]) >= 2 and not _is_sparse_data(rows[i])]
    if not above:
        return TableLayout([], [], first, first, width, values_per_row)
    header_row = max(above[-_HEADER_REACH:], key=lambda i: (*_header_score(rows[i], width), i))
    units_row = next((i for i in range(header_row + 1, first) if _are_units(rows[i])), None)
    header = _uncommented(rows[header_row])
    units = [] if units_row is None else _uncommented(rows[units_row])
    # Rows of nothing but a time and gaps may come before the first full one.
    start = next((i for i in range(header_row + 1, first) if _is_sparse_data(rows[i])), first)
    return TableLayout(header, units, header_row, start, width, values_per_row, units_row)


def _are_units(row: list[str]) -> bool:
    """Tell a row of units, however short, from a remark in words that holds an "m" or a "C"."""
    filled = [cell for cell in _uncommented(row) if cell]
    known = sum(map(is_unit, filled))
    return (
        not _is_sparse_data(row)
        and known > 0
        and (known > 2 or known >= _LEAST_UNIT_SHARE * len(filled))
    )


def _is_sparse_data(row: list[str]) -> bool:
    is_stamped = count_values(row[:1]) or any(_STAMP.match(cell) for cell in row)
    return bool(is_stamped) and not any(map(is_known, row))


def _uncommented(row: list[str]) -> list[str]:
    return [row[0].lstrip("#% "), *row[1:]] if row and row[0] != "%" else row


def _header_score(row: list[str], width: int) -> tuple[bool, int, bool, int]:
    names = set(_uncommented(row)) - {""}
    fits = filled_width(row) <= _WIDEST_HEADER_RATIO * width + 1 and len(row) >= width - 2
    as_wide = abs(filled_width(row) - width) <= 1
    return fits, sum(map(is_known, names)), as_wide, sum(not is_unit(name) for name in names)
