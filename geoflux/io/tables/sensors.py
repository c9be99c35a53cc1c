"""The column that says which of several fixed sensors each row is from."""

import pandas as pd

from geoflux.core.errors import InputError
from geoflux.io.tables.options import ReadOptions
from geoflux.io.tables.raw import RawTable

_HEADERS = (
    "sensor(?:id|name|no|number|label)?",
    "(?:station|device|node|path|beam|instrument|monitor)(?:id|name|no|number|label)?",
)
MAX_SENSORS = 200  # A column with more values than this holds readings, and not names.


def sensor_header(raw: RawTable, options: ReadOptions) -> str | None:
    """Return the header of the sensors' names, if the table has one."""
    if "sensor" in options.columns:
        header = options.columns["sensor"]
        if header and header not in raw.cells.columns:
            raise InputError(
                f"`columns.sensor`: there is no column '{header}'. It has {raw.listed_headers()}."
            )
        return header or None
    for found in filter(None, map(raw.find, _HEADERS)):
        if 0 < raw.cells[found].nunique() <= MAX_SENSORS:
            return found
    return None


def sensor_names(cells: pd.Series) -> pd.Categorical:
    """Return a column's values as names, so that 3.0 and " 3" are both "3"."""
    values = cells.astype("category")
    names = [
        str(int(name)) if isinstance(name, float) and name.is_integer() else str(name).strip()
        for name in values.cat.categories
    ]
    return pd.Categorical(values.map(dict(zip(values.cat.categories, names, strict=True))))
