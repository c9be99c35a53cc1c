"""Read a landfill's yearly tonnage, and a user's own factors."""

import re
from collections.abc import Mapping
from itertools import pairwise

import pandas as pd

from geoflux.analyses.inventory.method.factors import Factor, parse_factors
from geoflux.analyses.inventory.settings import Deposit
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes
from geoflux.core.typed_numbers import TYPED_NUMBER, Likelier, number_doubt, typed_number
from geoflux.io.tables.numbers import FILL_VALUES, NO_VALUE, uses_decimal_comma
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import read_cells
from geoflux.io.tables.units import words
from geoflux.io.unpack import Source, load, name_of, to_utf8

_SHORT_TON, _KILOTONNE = 0.90718474, 1e3
# Tonnes in each unit, by its spelling without spaces. The longest that fits is taken.
_TONNES = {
    "metrictons?|metrictonnes?|tonnes?|t|megagrams?": 1.0, "kg": 1e-3, "kt|kilotonnes?|gg": _KILOTONNE,
    "shorttons?|ustons?": _SHORT_TON, "longtons?": 1.0160469, "lbs?|pounds?": _SHORT_TON / 2000,
}  # fmt: skip
_UNIT = rf"(?:in)?(?:{'|'.join(_TONNES)}|tons?)?(?:(?:per)?(?:yr|year|a))?"
_HEADERS = {
    "year": "years?|yr",
    "waste": rf"(?:waste|tonnage|msw|tonnes|(?:short)?tons)(?:deposited|landfilled|tipped|accepted)?{_UNIT}",
    "recovered": rf"(?:ch4|methane)?(?:recovered|recovery|collected)(?:ch4|methane)?{_UNIT}",
}
_SPAN = re.compile(r"(\d{4})\s*(?:[-–—]|to)\s*(\d{4})")
_ONE_YEAR_RATIO = 1.5  # a judgement of how much nearer to its neighbour one reading must be


def read_factors(source: Source) -> list[Factor]:
    return parse_factors(to_utf8(load(source).content).decode(), name_of(source))


def read_history(
    source: Source, columns: Mapping[str, str] | None = None
) -> tuple[tuple[Deposit, ...], tuple[Finding, ...]]:
    """Read ``year``, ``waste_t`` and any ``recovered_t``, and return them with the findings.

    Parameters
    ----------
    columns
        A header, or header:unit, for any of year, waste and recovered.
    """
    raw = read_cells(source, as_text=True)
    notes = Notes(raw.notes)
    try:
        return _deposits(raw, columns or {}, notes), tuple(notes)
    except InputError as error:
        raise error.in_file(name_of(source)) from None


def _deposits(raw: RawTable, columns: Mapping[str, str], notes: Notes) -> tuple[Deposit, ...]:
    stated = {name.lower().removesuffix("_t"): source for name, source in columns.items()}
    for name in stated.keys() - _HEADERS.keys():
        raise InputError(f"`columns`: '{name}' is none of {', '.join(_HEADERS)}.")
    found = {name: _header(raw, name, stated.get(name)) for name in _HEADERS}
    (year, _), (waste, _) = found["year"], found["waste"]
    if year is None or waste is None:
        raise InputError(
            f"a waste history needs the columns year and waste_t, but has {raw.listed_headers()}. "
            "Rename them, or name them with `columns.year` and `columns.waste`."
        )
    table = pd.DataFrame({"year": raw.cells[year], "recovered_t": None})
    for name in ("waste", "recovered"):
        header, unit = found[name]
        if header is not None:
            size = _tonnes_per_unit(raw, name, header, unit, notes)
            likelier: Likelier | None = "thousands" if name == "waste" else None
            # In kilotonnes, three decimals are the tonnes.
            if size == _KILOTONNE:
                has_commas = raw.cells[header].astype("str").str.contains(",").any()
                likelier = "decimals" if uses_decimal_comma(raw.cells) or not has_commas else None
            table[f"{name}_t"] = size * _tonnages(raw.cells[header], likelier, notes)
    if unread := [h for h in raw.cells.dropna(axis=1, how="all") if h not in dict(found.values())]:
        listed = ", ".join(f"'{header}'" for header in unread)
        notes.add("unread_columns", f"These columns are not read: {listed}.")
    return deposits_of(table, notes)


def _header(raw: RawTable, name: str, stated: str | None) -> tuple[str | None, str]:
    """Return a column's header, and its unit if the user gave one."""
    if not stated:
        return raw.find(_HEADERS[name]) if stated is None else None, ""
    header, _, unit = (stated, "", "") if stated in raw.cells else stated.rpartition(":")
    if header not in raw.cells:
        raise InputError(f"it has no column '{header or stated}'. It has: {raw.listed_headers()}.")
    return header, unit


def deposits_of(table: pd.DataFrame, notes: Notes | None = None) -> tuple[Deposit, ...]:
    """Turn rows of ``year``, ``waste_t`` and ``recovered_t``, as numbers or as typed, into deposits.

    A span of years, such as 1990-2009, gives a deposit for each.
    """
    notes = Notes() if notes is None else notes
    rows = pd.DataFrame(
        {
            "year": _texts(table["year"]),
            "waste_t": _tonnages(table["waste_t"], "thousands", notes),
            "recovered_t": _tonnages(table["recovered_t"], None, notes),
        }
    ).dropna(how="all")
    if rows["year"].isna().any():
        raise InputError("a row of the waste history has no year. Fill it in, or remove it.")
    rows["years"] = [_years(text) for text in rows["year"]]
    single = {row.years[0]: row.waste_t for row in rows.itertuples() if len(row.years) == 1}
    deposits = []
    for row in rows.itertuples():
        if pd.isna(row.waste_t):
            raise InputError(f"{row.year} has no tonnage. Give it, or 0 if nothing was tipped.")
        parts = _parts_of_span(row.years, row.waste_t, single, notes) if len(row.years) > 1 else 1
        recovered = None if pd.isna(row.recovered_t) else row.recovered_t / parts
        deposits += [
            Deposit.checked(year=year, waste_t=row.waste_t / parts, recovered_t=recovered)
            for year in row.years
        ]
    return tuple(deposits)


def _years(text: str) -> range:
    found = _SPAN.fullmatch(text) or re.fullmatch(r"((\d{1,4}))(?:\.0)?", text)
    if not found or int(found[2]) < int(found[1]):
        raise InputError(f"'{text[:40]}' is not a year, or a span such as 1990-2009. Correct it.")
    return range(int(found[1]), int(found[2]) + 1)


def _parts_of_span(years: range, tonnes: float, single: Mapping[int, float], notes: Notes) -> int:
    """Return 1 if a span's tonnage is that of each year, or its length if that is their total."""
    nearest = sorted(filter(single.get, single), key=lambda year: abs(year - years[-1]))
    beside = single[nearest[0]] if nearest else 0
    # The two readings differ by the span's length, so the geometric middle divides them.
    middle = beside * len(years) ** 0.5
    is_total = tonnes > middle > 0
    is_clear = middle > 0 and not 1 / _ONE_YEAR_RATIO < tonnes / middle < _ONE_YEAR_RATIO
    span = f"{years[0]}-{years[-1]}"
    meaning = "their total, spread evenly" if is_total else "the waste of each of those years"
    reason = f", as {nearest[0]} has {beside:,.0f} t" if is_clear else ""
    record = notes.add if is_clear or not tonnes else notes.warn
    message = f"The {tonnes:,.0f} t of {span} is taken as {meaning}{reason}."
    record("span_of_years", message, "If not, give each year a row.", span)
    return len(years) if is_total else 1


def _texts(cells: pd.Series) -> pd.Series:
    texts = cells.astype("str").str.strip()
    return texts.mask(texts.str.fullmatch(NO_VALUE))


def _tonnages(cells: pd.Series, likelier: Likelier | None, notes: Notes) -> pd.Series:
    if not any(isinstance(cell, str) for cell in cells):
        return cells.astype(float)
    header, texts = str(cells.name), _texts(cells)
    parts = texts.str.extract(rf"^({TYPED_NUMBER})\s*([^\d\s].*)?$")
    for text in texts[texts.notna() & parts[0].isna()]:
        raise InputError(f"'{text[:40]}' under {header} is not a number. Correct or remove it.")
    for unit in set(parts[1].dropna()) - {"t"}:
        raise InputError(f"the figures under {header} are in {unit[:20]}. Give them in tonnes.")
    written = list(parts[0].dropna().unique())
    values = parts[0].map({text: typed_number(text, written, likelier) for text in written})
    if doubt := next(filter(None, (number_doubt(one, written, likelier) for one in written)), None):
        # Nobody weighs a year's waste to the kilogram, so there it is no more than an assumption.
        record = notes.add if likelier else notes.warn
        record("thousands_or_decimals", f"Under {header}, {doubt}", "", header)
    return values.astype(float).mask(values.isin(FILL_VALUES))


def _tonnes_per_unit(raw: RawTable, name: str, header: str, stated: str, notes: Notes) -> float:
    in_row = raw.units.get(header, "")
    parts = words(stated) or [*words(header), *words(in_row)]
    spellings = [*map("".join, pairwise(parts)), *parts]
    for spelling in spellings:
        for pattern, size in _TONNES.items():
            if re.fullmatch(pattern, spelling):
                return size
    if {"ton", "tons"} & set(parts):
        notes.warn(
            "tons_assumed",
            f"The tons of '{header}' are taken as short tons, of 907 kg.",
            f'Say which with `columns.{name} = "{header}:short ton"` or `columns.{name} = "{header}:t"`.',
            header,
        )
        return _SHORT_TON
    if stated or in_row:
        raise InputError(f"{header} is in {stated or in_row}. Give it in t, kt, kg or short tons.")
    return 1.0
