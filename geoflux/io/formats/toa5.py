"""Campbell Scientific TOA5 logger tables."""

import re

from geoflux.core.quality import Notes
from geoflux.io.tables.raw import Dialect, RawTable


def recognise(raw: RawTable) -> Dialect | None:
    if not raw.preamble.lstrip('"').startswith("TOA5"):
        return None
    air_temperature = raw.find("(airtc?|tair|ta|airtemp.*|temp.*|thmp|tc)(avg)?")
    sonic = None if air_temperature else raw.find("ts|tsonic")
    notes = Notes()
    if sonic:
        notes.add("sonic_temperature", f"The sonic temperature '{sonic}' stands in for the air's.")
    # A wind vector is stored as an array under the speed's name, but only its first item is one.
    unread = [
        header for header in raw.cells.columns if re.search(r"(?i)^WS.*WVc\([2-9]\)$", header)
    ]
    return Dialect("TOA5", {"temperature": air_temperature or sonic}, unread=unread, notes=notes)
