"""iMet-XQ sondes, whose own memory holds whole numbers in small units."""

from dataclasses import replace

import numpy as np

from geoflux.core.quality import Notes
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.raw import RawTable

# The pressure is in Pa and the position in 10⁻⁷ degrees, which the values themselves show.
_SCALES = {"airtemperature": (0.01, "°C"), "humidity": (0.1, "%"), "altitude": (0.001, "m")}
_LEAST_PA = 10_000


def in_plain_units(raw: RawTable) -> RawTable:
    """Scale a download of the sonde's memory, and return any other table as it is."""
    pressure = raw.find("xqimetxq2?pressure")
    if pressure is None or not np.any(to_numbers(raw.cells[pressure]).values > _LEAST_PA):
        return raw
    scaled, units = {}, {}
    for name, (scale, unit) in _SCALES.items():
        if header := raw.find(f"xqimetxq2?{name}"):
            scaled[header], units[header] = scale * to_numbers(raw.cells[header]).values, unit
    notes = Notes(raw.notes)
    notes.add(
        "imet_units",
        "The iMet's whole numbers are taken as hundredths of a degree, tenths of a percent and mm.",
    )
    return replace(raw, cells=raw.cells.assign(**scaled), units=raw.units | units, notes=notes)
