"""A flight: the tables of its instruments on one timeline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.gases import EMITTED_GASES
from geoflux.core.quality import Finding, Noted
from geoflux.io.tables.datums import HeightDatum
from geoflux.io.tables.table import Table
from geoflux.signals.barometer import with_barometric_height
from geoflux.signals.checks import check_files, inherited_notes
from geoflux.signals.merge import epoch_seconds, merge_on_time, resample, with_polar_wind

GAS_COLUMNS = tuple(f"{gas}_ppm" for gas in EMITTED_GASES)
WIND_COLUMNS = ("wind_east_m_s", "wind_north_m_s")
# Single gusts at a mast are not those at the drone; only the slower changes are shared.
MAST_AVERAGING_S = 60.0  # a judgement


@dataclass(frozen=True, eq=False)
class Flight(Noted):
    """A flight's standard columns, with its files' notes and those of its corrections."""

    name: str
    data: pd.DataFrame
    mast_height_m: float | None = None  # set if the wind is a mast's
    notes: tuple[Finding, ...] = ()
    timezone: str | None = None  # as the user stated it, which holds for the times they type too
    # The headers of its gas's file, which one instrument's flights share.
    instrument: tuple[str, ...] = ()
    height_datum: HeightDatum | None = None  # of ``height_agl_m``, where that is known

    @property
    def is_lag_known(self) -> bool:
        """Whether the inlet's lag was stated or estimated, even as zero, and has been taken off."""
        return self.has_note("stated_lag", "estimated_lag", "drifting_lag")

    @property
    def wind_warning(self) -> str | None:
        """The sentence that says how the wind depends on the drone's heading, if it does."""
        return next((note.message for note in self.notes if note.code == "wind_heading"), None)

    @property
    def gases(self) -> list[str]:
        return [gas for gas in EMITTED_GASES if f"{gas}_ppm" in self.data]

    def chosen_gas(self, stated: str | None) -> str:
        """Return the stated gas, or else CO₂, or else the flight's first."""
        if stated and stated not in self.gases:
            raise InputError(
                f"{self.name}: it has no {stated} column. Name it with `columns.{stated}`."
            )
        return stated or ("co2" if "co2" in self.gases else self.gases[0])


def assemble_flight(
    tables: Sequence[Table],
    mast: Table | None = None,
    mast_height_m: float | None = None,
    max_gap_s: float | None = None,
) -> Flight:
    """Merge the instruments' tables at the times when a gas was measured.

    Parameters
    ----------
    mast
        A fixed anemometer, whose wind replaces the flight's own.
    max_gap_s
        The longest gap to interpolate across.
    """
    name = " + ".join(table.name for table in tables)
    measuring = [table for table in tables if table.data.filter(items=GAS_COLUMNS).count().any()]
    if not measuring:
        raise InputError(
            f"{name}: no gas column was found among {_headers(tables)}. "
            "Name it with `columns.ch4`, or add the analyser's file."
        )
    datum, records = _of_one_datum(tables)
    data = merge_on_time(records, GAS_COLUMNS, max_gap_s)
    for table in tables:
        _check_overlap(table, data["time"], measuring[0].name)
    notes = inherited_notes(tables, mast)
    data = with_barometric_height(data, notes)
    if any(note.code == "barometric_height" for note in notes):
        datum = "take-off"
    if mast is not None:
        _check_overlap(mast, data["time"], name)
        data = _with_mast(data, mast, mast_height_m, max_gap_s)
    check_files(data, tables, mast, notes)
    mast_height_m, instrument = mast_height_m if mast else None, measuring[0].headers
    return Flight(name, data, mast_height_m, tuple(notes), tables[0].timezone, instrument, datum)


def _of_one_datum(tables: Sequence[Table]) -> tuple[HeightDatum | None, list[pd.DataFrame]]:
    """Return the first height's datum, and the records without any height that has another."""
    datums = [one.height_datum for one in tables if one.data.filter(["height_agl_m"]).count().any()]
    datum = next(filter(None, datums), None)
    return datum, [
        one.data if one.height_datum in (None, datum) else one.data.drop(columns="height_agl_m")
        for one in tables
    ]


def _headers(tables: Sequence[Table]) -> str:
    headers = [header for table in tables for header in table.headers]
    return ", ".join(headers[:30]) + (", …" if len(headers) > 30 else "")


def _check_overlap(table: Table, times: pd.Series, other: str) -> None:
    first, last = table.data["time"].iloc[[0, -1]]
    if first > times.iloc[-1] or last < times.iloc[0]:
        clock = f", by '{table.origins['time'].header}'," if "time" in table.origins else ""
        raise InputError(
            f"{table.name} runs{clock} from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC, but {other} "
            f"from {times.iloc[0]:%Y-%m-%d %H:%M} to {times.iloc[-1]:%Y-%m-%d %H:%M}: they do not overlap. "
            "Set the clock of the one that is off, with `timezone` or `lag_s` for that file."
        )


def _with_mast(
    data: pd.DataFrame, mast: Table, height_m: float | None, max_gap_s: float | None
) -> pd.DataFrame:
    if "wind_east_m_s" not in mast.data:
        raise InputError(
            f"{mast.name}: no wind was found among {_headers([mast])}. "
            "Name it with `columns.wind_speed` and `columns.wind_from`."
        )
    if height_m is None or not height_m > 0:
        raise InputError(
            f"{mast.name}: the height of the mast's anemometer is needed to scale its wind. "
            "Give it in metres above the ground with `wind_height_m`."
        )
    seconds, at = epoch_seconds(mast.data["time"]), epoch_seconds(data["time"])

    def averaged(name: str) -> np.ndarray:
        return resample(seconds, mast.data[name].to_numpy(), at, max_gap_s, MAST_AVERAGING_S)

    columns = {name: averaged(name) for name in WIND_COLUMNS}
    # A flight keeps its own temperature and pressure, and otherwise borrows the mast's.
    for name in ("temperature_c", "pressure_hpa"):
        if name in mast.data:
            columns[f"ground_{name}"] = averaged(name)
    return with_polar_wind(data.drop(columns="wind_up_m_s", errors="ignore").assign(**columns))
