"""One column's cells to values in the standard unit, held to the quantity's physical range."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pandas.api.types import is_numeric_dtype

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes
from geoflux.io.tables import coordinates
from geoflux.io.tables.candidates import Candidate
from geoflux.io.tables.numbers import Numbers, stated_fill_values, to_numbers, uses_decimal_comma
from geoflux.io.tables.qualifiers import POSITION
from geoflux.io.tables.quantities import Quantity
from geoflux.io.tables.questions import Answer, question
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.tables.unit_guess import checked_gas_unit, guess_unit, note_odd_baseline
from geoflux.io.tables.units import Unit, find_unit, unit_symbols
from geoflux.io.tables.written_units import is_along_a_path, unknown_in_row, written_unit

# These thresholds are judgements.
_MOST_UNREADABLE_SHARE, _SPARE_CELLS = 0.2, 3
_RADIAN_RANGE = (0.5, 2 * np.pi + 0.01)  # of the largest bearing, if the column is in radians
_LABEL = re.compile(r"(?!PP)[A-Z][A-Z\d]{2,}-[A-Z\d]+")
# Their values cannot tell one unit from another.
_UNGUESSABLE = ("speed", "length")


@dataclass(frozen=True)
class Converted:
    unit: Unit
    values: Array
    unit_guessed: bool
    notes: Notes
    all_zeros: bool = False  # as written


class UnusableColumnError(InputError):
    """An error with its cause in a few words, as ``reason``, for the list of columns passed over."""

    def __init__(self, message: str, reason: str):
        super().__init__(message)
        self.reason = reason


@dataclass
class Converter:
    raw: RawTable
    dialect: Dialect

    @cached_property
    def _decimal_comma(self) -> bool:
        return uses_decimal_comma(self.raw.cells)

    def convert(self, quantity: Quantity, candidate: Candidate) -> Converted | None:
        """Convert a column to the standard unit, or return None if it is empty."""
        header, notes = candidate.header, Notes()
        numbers = self._numbers(quantity, header, notes)
        values = numbers.values
        if not np.isfinite(values).any():
            return None
        written = self._unit(quantity, candidate, numbers, notes)
        if quantity.name in self.dialect.negated and not candidate.stated:
            values = -values
        if quantity.name in POSITION and not self.dialect.is_complete:
            values = coordinates.with_minutes(self.raw, header, values, notes)
            values = coordinates.with_hemisphere(self.raw, quantity.name, header, values, notes)
            if not candidate.unit:
                written = coordinates.notation(quantity.name, values) or written
        if not np.any(values, where=~np.isnan(values)):  # zeros show no unit, and have no range
            unit = written or Unit(unit_symbols(quantity.dimension)[0])
            return Converted(unit, unit.to_standard(values), False, notes, all_zeros=True)
        unit = written or guess_unit(quantity, header, values)
        if written is None and quantity.name in GASES:
            note_odd_baseline(quantity.name, header, unit, values, notes)
        if written is None and quantity.name in ("yaw", "wind_from", "wind_towards"):
            _note_radians(quantity, header, values, notes)
        values = _plausible(quantity, header, unit, unit.to_standard(values), notes)
        return Converted(unit, values, written is None, notes)

    def _numbers(self, quantity: Quantity, header: str, notes: Notes) -> Numbers:
        cells = self.raw.cells[header]
        comma = not is_numeric_dtype(cells) and self._decimal_comma
        numbers = to_numbers(cells, comma, stated_fill_values(self.raw.preamble))
        if numbers.unreadable and quantity.name in POSITION:
            numbers = coordinates.from_sexagesimal(cells) or numbers
        elif numbers.unreadable and quantity.name == "wind_from":
            numbers = coordinates.from_compass_points(cells) or numbers
        readable = int(np.isfinite(numbers.values).sum())
        if numbers.unreadable > min(_MOST_UNREADABLE_SHARE * readable + _SPARE_CELLS, readable):
            raise UnusableColumnError(
                f"'{header}' holds text such as '{numbers.example}' where numbers should be. "
                f"Mend it, or name another column with `columns.{quantity.name}`.",
                "it holds text",
            )
        if numbers.unreadable:
            notes.add(
                "unreadable_cells",
                f"Left out {numbers.unreadable:,} cell(s) of '{header}' that are not numbers, "
                f"such as '{numbers.example}'.",
                subject=header,
            )
        return numbers

    def _unit(
        self, quantity: Quantity, candidate: Candidate, numbers: Numbers, notes: Notes
    ) -> Unit | None:
        header, match = candidate.header, candidate.match
        stated = re.sub(r"[-_ ]?(wet|dry)$", "", candidate.unit or "")
        is_gas = quantity.name in GASES
        if is_gas and not stated and is_along_a_path(self.raw, header, match):
            raise UnusableColumnError(
                f"'{header}' is in ppm·m, summed along a laser's path, so it is no mole fraction. "
                f"Name it with `columns.{quantity.name}_path`.",
                "summed along a path",
            )
        written = stated or numbers.unit
        written = written or written_unit(self.raw, self.dialect, quantity, header, match)
        unknown = None if written else unknown_in_row(self.raw, header)
        # Brackets may hold an instrument's name, and a gas's values show its unit.
        if is_gas and written == match.unit and not stated and _LABEL.fullmatch(written or ""):
            unknown, written = written, None
        if unknown:
            if quantity.dimension in _UNGUESSABLE or not candidate.is_plain:
                written = unknown
            else:
                notes.add(
                    "unknown_unit",
                    f"The unit '{unknown}' of '{header}' is not a known one.",
                    subject=header,
                )
        if not written:
            return None
        unit = find_unit(written, quantity.dimension)
        if unit is None:
            raise UnusableColumnError(
                f"'{written}' is not a known unit for {quantity.in_words} in '{header}'. Use "
                f'`columns.{quantity.name} = "{header}:UNIT"` with one of '
                f"{', '.join(unit_symbols(quantity.dimension))}.",
                f"it is in {written}",
            )
        if is_gas and not stated:
            return checked_gas_unit(quantity, header, unit, numbers.values, notes)
        return unit


def _note_radians(quantity: Quantity, header: str, values: Array, notes: Notes) -> None:
    """Note a bearing that stays within 2π. A roll or pitch that small is usual."""
    if _RADIAN_RANGE[0] < np.nanmax(np.abs(values)) <= _RADIAN_RANGE[1]:
        middle = float(np.nanmedian(values))
        answers = [
            Answer(
                label, {"columns": {quantity.name: f"{header}:{unit}"}}, f"typically {bearing:.0f}°"
            )
            for label, unit, bearing in (
                ("Degrees", "deg", middle % 360),
                ("Radians", "rad", np.degrees(middle) % 360),
            )
        ]
        message = f"'{header}' is taken as degrees, though it never passes 6.3, as in radians."
        prompt = f"What is the unit of '{header}'?"
        notes.append(
            question(
                "degrees_assumed", quantity.name, header, message, prompt, answers,
                scales_rate=quantity.name != "yaw",
            )
        )  # fmt: skip


def _plausible(quantity: Quantity, header: str, unit: Unit, values: Array, notes: Notes) -> Array:
    low, high = quantity.plausible
    outside = (values < low) | (values > high)
    if not outside.any():
        return values
    example = (values[outside][0] - unit.offset) / unit.scale
    inside = values[~outside & np.isfinite(values)]
    # One impossible number among sound ones is a fill value, however often it comes.
    is_fill = len(inside) > 1 and np.ptp(values[outside]) == 0 and np.ptp(inside) > 0
    if outside.sum() > len(inside) and not is_fill:
        raise UnusableColumnError(
            f"'{header}' has values such as {example:g} {unit.symbol}, which cannot be "
            f'{quantity.in_words}. Give its unit with `columns.{quantity.name} = "{header}:UNIT"`, '
            f'or leave it out with `columns.{quantity.name} = ""`.',
            f"values such as {example:g} {unit.symbol} are impossible",
        )
    notes.add(
        "impossible_values",
        f"Left out {outside.sum():,} impossible value(s) of '{header}', such as {example:g}.",
        subject=header,
    )
    return np.where(outside, np.nan, values)
