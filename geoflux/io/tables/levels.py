"""Records from several fixed heights: a column for each, or a row for each."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.limits import MAX_LEVELS
from geoflux.io.tables.options import ReadOptions, restrict_to
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table, interpret

_NAMES = {
    "co2": "co2",
    "ch4": "ch4",
    "n2o": "n2o",
    "temperature": "t|ta|tair|airt|temp|temperature",
}
_HEADER = r"(?i)(?:{})(?:[ _]?(?:dry|ppm|ppb|degc|c))*[ _(@]*(\d+(?:\.\d+)?) ?m?(?![a-z\d]).*"


def level_columns(raw: RawTable) -> dict[str, dict[str, float]]:
    """Return the height that each header gives, for each quantity that has several columns."""
    found: dict[str, dict[str, float]] = {name: {} for name in _NAMES}
    for (name, pattern), header in product(_NAMES.items(), raw.cells.columns):
        match = re.fullmatch(_HEADER.format(pattern), unicodedata.normalize("NFKC", header))
        if match and not re.search("(?i)sd|std|sigma|qc|flag", header):
            found[name][header] = float(match[1])
    return {name: columns for name, columns in found.items() if len(columns) > 1}


def read_levels(
    name: str, raw: RawTable, options: ReadOptions, inlets_m: Sequence[float] | None
) -> Table:
    """Turn a column for each height into a row for each. ``inlets_m`` are the heights, in order."""
    parts, notes, wide = [], Notes(), level_columns(raw)
    clock = {key: header for key, header in options.columns.items() if key == "time"}
    for quantity, columns in wide.items():
        heights = list(columns.values())
        distinct = len(set(heights)) == len(heights)
        if inlets_m and (
            quantity != "temperature" or (not distinct and len(inlets_m) == len(heights))
        ):
            heights = list(inlets_m)
        elif quantity == "temperature" and not distinct:
            continue
        elif distinct:
            notes.add(
                "heights_from_names",
                f"The heights of {', '.join(columns)} are taken from their names (`inlets_m`).",
                subject=quantity,
            )
        if len(set(heights)) != len(columns):
            raise InputError(
                f"{name}: the heights of {', '.join(columns)} are needed. "
                "Give one for each, in that order, with `inlets_m`."
            )
        for header, height in zip(columns, heights, strict=True):
            only = restrict_to(options.changed(columns=clock | {quantity: header}), ())
            parts.append(interpret(name, raw, only).data.assign(height_agl_m=height))
    rest = interpret(name, raw, options.changed(columns=options.columns | dict.fromkeys(wide, "")))
    data = pd.concat([*parts, rest.data.drop(columns="height_agl_m", errors="ignore")]).sort_values(
        "time", kind="stable"
    )
    return replace(rest, data=data.reset_index(drop=True), notes=(*rest.notes, *notes))


def are_fixed_levels(heights_m: pd.Series) -> bool:
    """Tell whether a record's heights are those of a few inlets, each read several times."""
    heights = heights_m.dropna().round(1)
    return 1 < int(heights.nunique()) <= min(MAX_LEVELS, len(heights) / 2)
