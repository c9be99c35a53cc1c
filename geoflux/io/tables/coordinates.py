"""Latitudes, longitudes and compass points as receivers and people write them."""

import re

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.quality import Notes
from geoflux.io.tables.numbers import NO_VALUE, Numbers, to_numbers
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.units import DEGREES_E7, DEGREES_MINUTES, Unit, words

_HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_SPELLED_OUT = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W"}
_HEMISPHERE_HEADER = re.compile("hemi|^(gps)?(ns|ew|nors|eorw|northsouth|eastwest)|lat|lon|lng")
_PART = r"(\d+(?:\.\d+)?)"
_SEXAGESIMAL = (
    rf"^([-+NSEW])?\s*{_PART}(?:\s*[°º:d ]\s*(?:{_PART}\s*['′’:m ]?\s*(?:{_PART}\s*(?:[\"″”]|'')?)?)?)?"
    r"[\s,]*([NSEW])?$"
)
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {point: 22.5 * step for step, point in enumerate(_POINTS.split())}
# These shares of a column's cells, and the count of its distinct ones, are judgements.
_LEAST_OUT_OF_RANGE, _MAJORITY, _CLEAR_MAJORITY, _NEARLY_ALL = 0.1, 0.5, 0.8, 0.9
_MOST_SPELLINGS = 6


def from_sexagesimal(cells: pd.Series) -> Numbers | None:
    """Parse texts such as 52.31N, W 1.62 or 52°18'36"N, or return None if most are not such."""
    text = cells.dropna().astype("str").str.strip().str.replace(r"(?<=\d),(?=\d)", ".", regex=True)
    parts = text.str.extract(_SEXAGESIMAL)
    if parts[1].count() <= _CLEAR_MAJORITY * len(text):
        return None
    degrees, minutes, seconds = (parts[place].astype(float) for place in (1, 2, 3))
    size = degrees + minutes.fillna(0) / 60 + seconds.fillna(0) / 3600
    negative = parts[0].isin(["-", "S", "W"]) | parts[4].isin(["S", "W"])
    return Numbers(size.mask(negative, -size).reindex(cells.index).to_numpy(float))


def from_compass_points(cells: pd.Series) -> Numbers | None:
    """Parse texts such as NNW, or return None if most are not such."""
    text = cells.astype("str").str.strip().str.upper()
    bearings = text.replace(_SPELLED_OUT).map(_COMPASS)
    # A calm has no direction, and may fill most of a record.
    written = text.notna() & ~text.str.fullmatch(f"{NO_VALUE}|CALM|VRB|VAR|VARIABLE")
    if bearings.count() <= _MAJORITY * written.sum():
        return None
    return Numbers(bearings.to_numpy(float), "deg")


def with_minutes(raw: RawTable, header: str, values: Array, notes: Notes) -> Array:
    """Add to whole degrees the minutes that the next column holds, if it says so."""
    headers = list(raw.cells.columns)
    for other in headers[headers.index(header) + 1 :][:1]:
        label = set(words(f"{other} {raw.units.get(other, '')}"))
        is_its_own = words(other)[:1] == words(header)[:1]
        if is_its_own and label & {"min", "minute", "minutes"} and not np.any(values % 1 > 0):
            notes.add(
                "minutes_column", f"'{header}' takes its minutes from '{other}'.", subject=header
            )
            minutes = to_numbers(raw.cells[other]).values
            size = np.abs(values) + np.abs(minutes) / 60
            return np.where((values < 0) | (minutes < 0), -size, size)
    return values


def with_hemisphere(raw: RawTable, name: str, header: str, values: Array, notes: Notes) -> Array:
    """Sign a coordinate by a column of N and S, or E and W: the next, or one named for it."""
    positive, negative = _HEMISPHERES[name]
    headers = list(raw.cells.columns)
    place = headers.index(header)
    named = [other for other in headers if _HEMISPHERE_HEADER.search("".join(words(other)))]
    beside = [other for other in headers[place + 1 : place + 2] if "wind" not in other.lower()]
    for other in (*beside, *named):
        cells = raw.cells[other]
        if pd.api.types.is_numeric_dtype(cells) or cells.head(500).nunique() > _MOST_SPELLINGS:
            continue
        letters = cells.astype("str").str.strip().str.upper().replace(_SPELLED_OUT)
        known = letters.isin([positive, negative])
        if known.any() and known.sum() > _CLEAR_MAJORITY * letters.str.isalpha().sum():
            notes.add(
                "hemisphere_column",
                f"'{header}' takes its hemisphere from '{other}'.",
                subject=header,
            )
            return np.where(
                letters.where(known).ffill().bfill() == negative, -np.abs(values), values
            )
    label = f"{header} {raw.units.get(header, '')}"
    # The s of "degs" is a plural.
    if re.search(rf"(?:deg|degrees?|°|\()[ _]?{negative}\b|(?i:(?<![a-z])(south|west)\b)", label):
        notes.add(
            "hemisphere_label",
            f"By its label, '{header}' counts towards {negative}, so it is made negative.",
            subject=header,
        )
        return np.asarray(-np.abs(values))
    return values


def notation(name: str, values: Array) -> Unit | None:
    """Return the notation of numbers that are too large for degrees, if they show it."""
    known = values[np.isfinite(values) & (values != 0)]
    low, high = (-90, 90) if name == "latitude" else (-180, 360)
    if not len(known) or ((known < low) | (known > high)).mean() < _LEAST_OUT_OF_RANGE:
        return None
    size = np.median(np.abs(known))
    if size <= -100 * low and _are_minutes(known):
        return DEGREES_MINUTES
    # Smaller whole numbers could as well be millionths of a degree, or metres on a map.
    if 1e6 * -low < size <= 1e7 * high and not (known % 1).any():
        return DEGREES_E7
    return None


def _are_minutes(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 0 and bool((np.abs(known) % 100 < 60).mean() > _NEARLY_ALL)
