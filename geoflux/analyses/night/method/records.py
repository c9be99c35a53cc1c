"""The records of a night, as the methods take them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.io.tables.table import Table
from geoflux.io.unpack import Source
from geoflux.signals.flight import Flight
from geoflux.signals.merge import epoch_seconds


@dataclass(frozen=True, eq=False)
class NightRecords:
    """A night's records. ``profiles`` is a drone's, or a tower's with a row for each reading."""

    profiles: Flight
    from_tower: bool
    mast: pd.DataFrame | None = None
    surface: Table | None = None
    chambers: Table | None = None
    weather: Source | None = None
    timezone: str | None = None  # stated for the first file, and so that of typed times

    def at_ground(self, column: str) -> pd.DataFrame | None:
        """Return the times and one column of the first record on the ground that has it."""
        surface = self.surface.data if self.surface else None
        for data in (surface, self.mast, self.profiles.data if self.from_tower else None):
            if data is not None and column in data and data[column].count():
                return data[["time", column]].dropna().groupby("time", as_index=False).mean()
        return None

    def readings_near(
        self, column: str, seconds: Array, within_s: float
    ) -> tuple[Array, Array] | None:
        """Return a ground record's times and values, if one lies near the middle of some times."""
        if (data := self.at_ground(column)) is None:
            return None
        clock = epoch_seconds(data["time"])
        is_near = np.abs(clock - np.median(seconds)).min() <= within_s
        return (clock, data[column].to_numpy()) if is_near else None
