"""Read a landfill's yearly tonnage, and a user's own factors."""

import math

import pandas as pd

from geoflux.analyses.inventory.method.factors import Factor, parse_factors
from geoflux.analyses.inventory.settings import Deposit
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Quality
from geoflux.io.tables.numbers import to_numbers, uses_decimal_comma
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import read_cells
from geoflux.io.tables.units import words
from geoflux.io.unpack import Source, load, name_of, to_utf8

_TONNES = {"t": 1.0, "tonnes": 1.0, "tonne": 1.0, "kg": 1e-3, "kt": 1e3, "gg": 1e3}
_UNIT = rf"(?:in)?(?:{'|'.join(_TONNES)})?(?:(?:per)?(?:yr|year|a))?"
_WASTE = r"(?:waste|tonnage|msw|tonnes)(?:deposited|landfilled|tipped|accepted)?"
_RECOVERED = r"(?:ch4|methane)?(?:recovered|recovery|collected)(?:ch4|methane)?"
_GROUPED = r"[1-9]\d{0,2}(,\d{3})+"


def read_factors(source: Source) -> list[Factor]:
    return parse_factors(to_utf8(load(source).content).decode(), name_of(source))


def read_history(source: Source) -> tuple[tuple[Deposit, ...], tuple[Finding, ...]]:
    """Read ``year``, ``waste_t`` and any ``recovered_t``, and return them with the file's cautions."""
    raw = read_cells(source)
    try:
        return _deposits(raw), Quality.of(raw.notes).reasons
    except InputError as error:
        raise error.in_file(name_of(source)) from None


def _deposits(raw: RawTable) -> tuple[Deposit, ...]:
    year, waste = raw.find("year|yr"), raw.find(_WASTE + _UNIT)
    if year is None or waste is None:
        raise InputError(
            f"a waste history needs the columns year and waste_t, but has {raw.listed_headers()}."
        )
    recovered = raw.find(_RECOVERED + _UNIT)
    tonnes = _column(raw, waste) * _tonnes_per_unit(raw, waste)
    table = pd.DataFrame({"year": _column(raw, year), "waste_t": tonnes, "recovered_t": math.nan})
    if recovered is not None:
        table["recovered_t"] = _column(raw, recovered) * _tonnes_per_unit(raw, recovered)
    return deposits_of(table)


def deposits_of(table: pd.DataFrame) -> tuple[Deposit, ...]:
    """Turn each row of ``year``, ``waste_t`` and ``recovered_t`` that is not empty into a deposit."""
    deposits = []
    for row in table.dropna(how="all").itertuples():
        if pd.isna(row.year):
            raise InputError("a row of the waste history has no year. Fill it in, or remove it.")
        if pd.isna(row.waste_t):
            raise InputError(f"{row.year:g} has no tonnage. Give it, or 0 if nothing was tipped.")
        recovered = None if pd.isna(row.recovered_t) else row.recovered_t
        deposits.append(Deposit.checked(year=row.year, waste_t=row.waste_t, recovered_t=recovered))
    return tuple(deposits)


def _column(raw: RawTable, header: str) -> pd.Series[float]:
    cells = raw.cells[header]
    # Nobody weighs a year's waste to the kilogram, so 50,000 is fifty thousand.
    with_comma = [text for text in cells.dropna().astype("str").str.strip() if "," in text]
    grouped = bool(pd.Series(with_comma, dtype="str").str.fullmatch(_GROUPED).all())
    in_kilotonnes = _tonnes_per_unit(raw, header) > 1
    found = to_numbers(cells, uses_decimal_comma(raw.cells) and (in_kilotonnes or not grouped))
    if found.unreadable:
        raise InputError(f"'{found.example}' under {header} is not a number. Correct or remove it.")
    if found.unit not in (None, "t"):
        raise InputError(f"the figures under {header} are in {found.unit}. Give them in tonnes.")
    return pd.Series(found.values)


def _tonnes_per_unit(raw: RawTable, header: str) -> float:
    stated = words(raw.units.get(header, ""))
    unit = next((word for word in [*words(header), *stated] if word in _TONNES), None)
    if unit is None and stated and header != raw.find("year|yr"):
        raise InputError(f"{header} is in {raw.units[header]}. Give it in tonnes.")
    return _TONNES[unit or "t"]
