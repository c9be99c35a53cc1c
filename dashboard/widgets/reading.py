"""How a file was read: a small plot of each quantity, and of the columns that were passed over."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np
import streamlit as st

from dashboard.widgets.pieces import plain, show_cautions
from geoflux.io.tables.levels import level_columns
from geoflux.io.tables.numbers import to_numbers, uses_decimal_comma
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table
from geoflux.io.tables.units import unit_symbols
from geoflux.signals.merge import epoch_seconds
from geoflux.viz.sparklines import Tile, tile, tiles_html

_NAME_OF_COLUMN = {one.column: name for name, one in QUANTITIES.items()} | {"time": "time"}
_SHOWN_OTHERWISE = ("wind_east_m_s", "wind_north_m_s", "time")
_BEARINGS = ("wind_from_deg", "yaw_deg")
_MOST_PASSED_OVER = 30


def show_reading(key: str, table: Table, cells: RawTable) -> None:
    """Show a file's cautions and plots. ``key`` changes with the file and with how it is read."""
    start, end = table.data["time"].iloc[[0, -1]]
    until = f"{end:%H:%M:%S}" if end.date() == start.date() else f"{end:%Y-%m-%d %H:%M}"
    details = f"{table.format}, {len(table.data):,} rows, {start:%Y-%m-%d %H:%M:%S} to {until} UTC"
    st.markdown(f"**{plain(table.name)}** · {plain(details)}")
    asked = {one.as_finding() for one in table.questions}
    show_cautions(one for one in table.quality.reasons if one not in asked)
    levels = [
        f"{QUANTITIES[name].label} at several heights ← {', '.join(columns)}"
        for name, columns in level_columns(cells).items()
    ]
    if tiles := _taken(key, table):
        st.html(tiles_html(tiles))
    if levels or not tiles:
        st.caption(plain("  ·  ".join(levels) or "No columns were recognised. Name them below."))
    if unread := [note.message for note in table.notes if note.code == "unread_columns"]:
        st.caption(plain(unread[0]))


@st.cache_resource(max_entries=24, ttl=3600, show_spinner=False)
def _taken(key: str, _table: Table) -> list[Tile]:
    seconds, tiles = epoch_seconds(_table.data["time"]), []
    for column, origin in _table.origins.items():
        if column in _SHOWN_OTHERWISE or column not in _NAME_OF_COLUMN:
            continue
        quantity = QUANTITIES[_NAME_OF_COLUMN[column]]
        unit = unit_symbols(quantity.dimension)[0]
        source = origin.header if origin.unit == unit else f"{origin.header}, from {origin.unit}"
        values, shown = _table.data[column].to_numpy(float), unit.replace("deg", "°")
        dots = column in _BEARINGS
        tiles.append(tile(quantity.label, seconds, values, shown, source, taken=True, dots=dots))
    return tiles


def show_passed_over(
    key: str,
    table: Table,
    cells: RawTable,
    quantities: Collection[str],
    use: Callable[[str, str], None],
) -> None:
    """Plot the unused columns, each with a button that calls ``use`` with the quantity and header."""
    found = [one for one in _passed_over(table) if one[0] in quantities][:_MOST_PASSED_OVER]
    if not found:
        return
    with (
        st.expander(f"Columns that were passed over ({len(found)})", icon=":material/alt_route:"),
        st.container(horizontal=True),
    ):
        for name, header, reason in found:
            with st.container(width=190, gap="xsmall"):
                st.html(tiles_html([_other(key, header, reason, cells)]))
                st.button(
                    f"Use as {QUANTITIES[name].in_words if name != 'time' else 'the time'}",
                    key=f"{key}-use-{name}-{header}",
                    on_click=use,
                    args=(name, header),
                    width="stretch",
                )


def show_rivals(key: str, cells: RawTable, choices: Collection[str]) -> None:
    """Plot the columns that a question is about, if it is about columns."""
    rivals = [header for header in choices if header in cells.cells]
    if rivals:
        st.html(tiles_html([_other(key, header, "as written", cells) for header in rivals]))


def _passed_over(table: Table) -> Iterator[tuple[str, str, str]]:
    """Yield each quantity's name, with a header that was not taken and the reason."""
    taken = {origin.header for origin in table.origins.values()}
    others = {
        _NAME_OF_COLUMN.get(column, column): origin.passed_over
        for column, origin in table.origins.items()
    }
    for name, headers in (table.unused | others).items():
        for header, reason in headers.items():
            if header not in taken and reason != "empty":
                yield name, header, reason


@st.cache_resource(max_entries=120, ttl=3600, show_spinner=False)
def _other(key: str, header: str, reason: str, _cells: RawTable) -> Tile:
    column = _cells.cells[header]
    values = to_numbers(column, uses_decimal_comma(_cells.cells[[header]])).values
    why = reason[:1].upper() + reason[1:] if reason else "Another is likelier"
    found = tile(header, np.arange(len(values)), values, "", why, taken=False)
    if np.isfinite(values).any() or not column.count():
        return found
    return replace(found, extent=f"such as {str(column.dropna().iloc[0])[:26]}")
