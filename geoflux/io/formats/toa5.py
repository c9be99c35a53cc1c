"""Campbell Scientific TOA5 logger tables."""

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
    return Dialect("TOA5", columns={"temperature": air_temperature or sonic}, notes=notes)
