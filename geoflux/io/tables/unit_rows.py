"""Give each column its own entry from a row of units that has fewer cells than the header."""

import re

from geoflux.io.tables.headers import match_header, names_a_clock
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.units import find_unit, is_unit

_MOST_TIME_COLUMNS = 6  # year to second, whose blank units a writer may leave out


def aligned_words(header: list[str], header_line: bytes, other_line: bytes) -> list[str]:
    """Give each word to the name that it is in line with, since spaces leave no mark for a blank."""
    names, line = header_line.decode().expandtabs(), other_line.decode().expandtabs()
    spans, at = [], 0
    for name in header:
        at = max(at, names.find(name, at))
        spans.append((at, at + len(name)))
        at += len(name)
    units = [""] * len(header)
    for unit in re.finditer(r"[^\s#]+", line):
        overlaps = [min(end, unit.end()) - max(start, unit.start()) for start, end in spans]
        place = overlaps.index(max(overlaps))
        units[place] = f"{units[place]} {unit[0]}".strip()
    return units


def aligned_units(header: list[str], header_line: bytes, units_line: bytes) -> list[str]:
    units = aligned_words(header, header_line, units_line)
    # If they are not aligned, the blanks are most likely under the date and time, at the left.
    written = units_line.decode().lstrip("# ").split()
    flush_right = [""] * (len(header) - len(written)) + written
    return max(units, flush_right, key=lambda row: _fit(header, row))


def _fit(header: list[str], units: list[str]) -> int:
    """Count the units that suit their columns, or return minus the count of any that do not."""
    suits = []
    for name, unit in zip(header, units, strict=False):
        dimensions = [
            QUANTITIES[one.quantity].dimension for one in match_header(name) if not one.weak
        ]
        is_known = dimensions or names_a_clock(name)
        if is_known and is_unit(unit) and unit.lower() not in ("ms", "msec"):
            suits.append(any(find_unit(unit, dimension) for dimension in dimensions))
    return sum(suits) if all(suits) else -suits.count(False)


def shifted_to_fit(header: list[str], units: list[str]) -> list[str]:
    """Shift a row of units that lacks its first cells, so that each is under its own column."""
    missing = len(header) - len(units)
    if units and missing > 0 and _fit(header, units) < 0:
        for shift in range(1, min(missing, _MOST_TIME_COLUMNS) + 1):
            if _fit(header, [""] * shift + units) > 0:
                return [""] * shift + units
    return units
