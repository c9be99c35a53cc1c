"""The air at the ground, for profiles that do not carry their own temperature and pressure."""

from dataclasses import dataclass

import numpy as np

from geoflux.analyses.night.method.records import NightRecords
from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.quality import Notes

# A judgement: a reading from this long ago is still nearer the truth than the standard atmosphere.
_OLDEST_S = 12 * 3600.0


@dataclass(frozen=True, eq=False)
class GroundAir:
    """The air from the surface record, the mast or the tower, or else the standard atmosphere.

    Times are in seconds since 1970, and ``elevation_m`` is the ground's, if it is known.
    """

    records: NightRecords
    elevation_m: float | None

    def measured(self, column: str, seconds: Array) -> Array | None:
        """Return a column at some times, or None if no record has it near them."""
        readings = self.records.readings_near(column, seconds, _OLDEST_S)
        return None if readings is None else np.asarray(np.interp(seconds, *readings))

    def temperature_c(self, seconds: Array, notes: Notes) -> Array:
        """Return the measured temperature, or else 15 °C."""
        if (found := self.measured("temperature_c", seconds)) is not None:
            message = "Where a profile has no temperature, that near the ground is used."
            notes.add("ground_temperature", message)
            return found
        message = "No temperature was given; 15 °C is assumed."
        notes.add("standard_temperature", message, "Give it in `surface`.")
        return np.full(len(seconds), air.STANDARD_TEMPERATURE_C)

    def pressure_hpa(self, seconds: Array, notes: Notes) -> Array:
        """Return the measured pressure, or else the standard one at the ground's elevation."""
        if (found := self.measured("pressure_hpa", seconds)) is not None:
            message = "Where a profile has no pressure, that at the ground is carried aloft."
            notes.add("ground_pressure", message)
            return found
        if self.elevation_m is None:
            advice = "Give it in `surface`, or set `ground_elevation_m`."
            notes.add("sea_level_pressure", "No pressure was given; 1013 hPa is assumed.", advice)
            return np.full(len(seconds), air.STANDARD_PRESSURE_HPA)
        standard = air.pressure_aloft(
            air.STANDARD_PRESSURE_HPA, air.STANDARD_TEMPERATURE_C, self.elevation_m
        )
        assumed = f"{standard:.0f} hPa is assumed, for {self.elevation_m:.0f} m above the sea."
        notes.add("standard_pressure", f"No pressure was given; {assumed}")
        return np.full(len(seconds), standard)

    def vapour_hpa(self, seconds: Array, temperature_c: float) -> Array:
        """Return e = RH · e_s(T), or zero where no humidity was measured."""
        humidity = self.measured("relative_humidity_pct", seconds)
        if humidity is None:
            return np.zeros(len(seconds))
        return np.asarray(humidity / 100 * air.saturation_vapour_pressure_hpa(temperature_c))
