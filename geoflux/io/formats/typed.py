"""Tables whose columns a format itself defines, so that nothing about them is guessed."""

from collections.abc import Mapping, Sequence

import pandas as pd

from geoflux.core.quality import Finding
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.tables.units import unit_symbols

_QUANTITY_OF = {one.column: name for name, one in QUANTITIES.items()} | {
    "height_above_home_m": "height_agl",
    "height_above_takeoff_m": "height_agl",
}


def typed_table(
    cells: pd.DataFrame,
    name: str,
    notes: Sequence[Finding] = (),
    *,
    meanings: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    counter: tuple[str, str] | None = None,
    utc: bool = True,
) -> RawTable:
    """Hand over a parsed format's columns, which have the standard names and units and a ``time``.

    Parameters
    ----------
    meanings, units
        The quantity of each other header, and the unit of each quantity that is not in the standard one.
    counter
        The header and unit of the clock, where there is no ``time``.
    """
    known = _QUANTITY_OF | dict(meanings or {})
    columns = {known[header]: header for header in cells.columns if header in known}
    standard = {one: unit_symbols(QUANTITIES[one].dimension)[0] for one in columns}
    clock, notation = counter if counter and "time" not in cells else ("time", None)
    dialect = Dialect(
        name,
        columns=dict(columns),
        units=standard | dict(units or {}),
        time_headers=(clock,),
        time_notation=notation,
        utc=utc,
        is_complete=True,
    )
    return RawTable(cells, name, notes=notes, dialect=dialect)
