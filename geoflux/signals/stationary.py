"""Telling the files of fixed sensors from those of a flight, a walk or a drive."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.gases import EMITTED_GASES
from geoflux.geometry.projection import LocalPlane
from geoflux.geometry.stations import find_stations
from geoflux.io.tables.headers import match_header, split_words
from geoflux.io.tables.options import ReadOptions, restrict_to
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import interpret

_PLACE = ("latitude", "longitude", "height_agl", "altitude_msl", "altitude")
_MIN_COLUMNS = 3  # One analyser may well have two columns of a gas.
_OF_ONE_ANALYSER = {"dry", "wet", "raw", "cal", "sd", "std", "avg", "min", "max", "err", "qc", "d"}
_LONGEST_LABEL = 3  # A sensor's label is a compass point or a number.


def stands_still(data: pd.DataFrame) -> bool:
    """Tell whether nearly all of a table's readings were taken at a few fixed places."""
    if "latitude" not in data or "longitude" not in data or data["latitude"].isna().all():
        return False
    data = data.iloc[:: 1 + len(data) // 20_000]
    plane = LocalPlane.around(data["latitude"], data["longitude"])
    easting, northing = plane.to_metres(data["latitude"], data["longitude"])
    heights = data.filter(["height_agl_m", "altitude_msl_m"]).to_numpy()
    levels = heights[:, 0] if heights.size else np.zeros(len(data))
    return find_stations(easting + 1j * northing, levels) is not None


def holds_fixed_sensors(raw: RawTable) -> bool:
    """Tell whether a file has a gas from sensors that stand still, in rows or in a column each."""
    gases = [
        header
        for header in raw.cells.columns
        if any(match.quantity in EMITTED_GASES for match in match_header(header))
    ]
    if not gases:
        return False
    try:
        table = interpret("", raw, restrict_to(ReadOptions(), _PLACE))
    except InputError:
        return False
    if "latitude" in table.data:
        return stands_still(table.data)
    return (table.sensors is not None and table.sensors.nunique() > 1) or _are_labelled(gases)


def _are_labelled(headers: Iterable[str]) -> bool:
    """Tell whether several headers differ only in a short label."""
    stems: Counter[tuple[str, ...]] = Counter()
    for words in map(split_words, headers):
        for at, word in enumerate(words):
            is_label = len(word) <= _LONGEST_LABEL or word[-1].isdigit()
            if is_label and word not in (*_OF_ONE_ANALYSER, *EMITTED_GASES):
                stems[*words[:at], "", *words[at + 1 :]] += 1
    return max(stems.values(), default=0) >= _MIN_COLUMNS
