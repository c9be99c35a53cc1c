"""ICOS's tall towers: a file for each gas and inlet, and for the weather at each height."""

import re
from dataclasses import replace

from geoflux.core.quality import Notes
from geoflux.io.formats.profiles import shipped_profiles
from geoflux.io.tables.raw import RawTable

_REJECTED = ("N", "K", "H")  # O, U and R are good
_MEASURED = re.compile(r"(?i)co2|ch4|n2o|co|AP|AT|RH|WS|WD")


def without_flagged(raw: RawTable) -> RawTable:
    """Blank the rejected readings of an ICOS table, and return any other table as it is."""
    if not shipped_profiles()["icos"].fits(raw):
        return raw
    blanked, notes, measured = {}, Notes(raw.notes), None
    # Each reading's flag is the first that follows it.
    for header in raw.cells.columns:
        if _MEASURED.fullmatch(header):
            measured = header
        elif measured and "flag" in header.lower():
            rejected = raw.cells[header].astype("str").str.strip().str[:1].isin(_REJECTED)
            if rejected.any():
                blanked[measured] = raw.cells[measured].mask(rejected)
                notes.add(
                    "flagged_readings",
                    f"Left out {rejected.sum():,} value(s) of '{measured}' flagged as bad.",
                    subject=measured,
                )
            measured = None
    return replace(raw, cells=raw.cells.assign(**blanked), notes=notes)
