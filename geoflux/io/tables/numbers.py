"""Cells to numbers: decimal marks, fill values and units typed into cells."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.typed_numbers import TYPED_NUMBER
from geoflux.io.tables.units import is_unit

SAMPLE_ROWS = 20_000  # a judgement of how many values show a column's level and spread
FILL_VALUES = (-999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -999999, -6999)
# A fill value that went through a change of unit.
_SCALED_FILLS = [fill * scale for fill in (-9999, -6999) for scale in (10, 100, 1e3, 1e6)]
_STATED_FILL = re.compile(
    r"(?i)(?:invalid|missing|fill|no.?data)[ \w]{0,40}[=:]\s*(-?\d+(?:\.\d+)?)"
)
NO_VALUE = r"(?i)|[-.]+|\?|n\.?/?a\.?|[-+]?nan|null|none|nil|no ?data|missing|invalid|#.*|(?-i:M)"
_WITH_UNIT = r"^([-+]?[\d.,]*\d)\s*([^\d\s.,eE+-].{0,11})$"


@dataclass(frozen=True)
class Numbers:
    values: Array
    unit: str | None = None  # typed beside the numbers
    unreadable: int = 0
    example: str = ""  # of an unreadable cell


def stated_fill_values(preamble: str) -> tuple[float, ...]:
    return tuple(map(float, _STATED_FILL.findall(preamble[:100_000])))


def uses_decimal_comma(cells: pd.DataFrame) -> bool:
    """Tell whether commas mark decimals in this table, rather than group thousands."""
    sample = cells.iloc[:: max(1, len(cells) // 100)]
    text = [str(v).strip() for _, column in sample.items() for v in column.dropna().tolist()]
    comma = sum(
        bool(re.fullmatch(r"[-+−]?[\d.\s]*,(?!\d{3}$)\d+(e.*)?|-?0,\d+", t, re.I)) for t in text
    )
    point = sum(bool(re.fullmatch(r"[-+−]?[\d,]*\.\d*[1-9]\d*", t)) for t in text)
    return comma > 0 or (point == 0 and any(re.fullmatch(r"-?\d+,\d{3}", t) for t in text))


def looks_numeric(cells: pd.Series) -> bool:
    """Tell whether a column holds mostly numbers, in whatever notation, and is not empty."""
    if pd.api.types.is_numeric_dtype(cells):
        return bool(cells.iloc[:1].count() or cells.count())
    if not pd.api.types.is_string_dtype(cells):
        return False
    sample = [str(cell).strip() for cell in cells.iloc[:: max(1, len(cells) // 50)].dropna()]
    written = [cell for cell in sample if not re.fullmatch(NO_VALUE, cell)]
    return 2 * sum(bool(re.fullmatch(TYPED_NUMBER, cell)) for cell in written) > len(written)


def to_numbers(
    cells: pd.Series, decimal_comma: bool = False, fills: tuple[float, ...] = ()
) -> Numbers:
    if pd.api.types.is_numeric_dtype(cells):
        return Numbers(_without_fills(cells.to_numpy(float, na_value=np.nan), fills))
    written = cells.astype("str").str.strip()
    text, unit = written, None
    values = _parse(text, decimal_comma)
    failed = np.isnan(values) & ~written.str.fullmatch(NO_VALUE) & written.notna()
    if failed.any():
        text = text[failed].str.normalize("NFKC").str.replace("−", "-")
        text = text.str.replace(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", regex=True)
        text = text.str.replace(r"(?<=\d)[ '’](?=\d{3})", "", regex=True)
        suffixes = text.str.extract(_WITH_UNIT)[1].dropna().unique()
        if len(suffixes) == 1 and is_unit(suffixes[0]):
            unit = str(suffixes[0])
            text = text.str.removesuffix(unit).str.strip()
        values[failed] = _parse(text, decimal_comma)
        failed &= np.isnan(values)
    example = str(written[failed].iloc[0])[:40] if failed.any() else ""
    return Numbers(_without_fills(values, fills), unit, int(failed.sum()), example)


def _parse(text: pd.Series, decimal_comma: bool) -> Array:
    if decimal_comma:
        grouped = text.str.contains(",", regex=False)
        text = text.mask(grouped, text.str.replace(".", "", regex=False)).str.replace(",", ".")
    else:
        text = text.str.replace(r",(\d{3})", r"\1", regex=True)
    number = text.str.fullmatch(r"(?i)[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")
    return np.array(text.where(number).astype("float64[pyarrow]").to_numpy(float, na_value=np.nan))


def _without_fills(values: Array, fills: tuple[float, ...]) -> Array:
    least, most = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    if least > -999 and most < 1e30 and not fills:
        return values.copy()
    missing = ~(np.abs(values) < 1e30)
    low = values <= -999
    if low.any():
        missing[low] |= np.isin(values[low], FILL_VALUES) | np.isin(values[low], _SCALED_FILLS)
    if fills:
        missing |= np.isin(values, fills)
    return np.where(missing, np.nan, values)
