"""LI-COR analysers that count seconds and nanoseconds: the LI-78xx and eddy-covariance loggers."""

import re

from geoflux.io.tables.epochs import from_epoch
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.raw import CELL_CONDITIONS, Dialect, RawTable


def recognise(raw: RawTable) -> Dialect | None:
    seconds, nanoseconds = raw.find("seconds"), raw.find("nanoseconds")
    if seconds and nanoseconds:
        model = re.search(r"LI-\d{4}\w*", raw.preamble)
        whole, fraction = (to_numbers(raw.cells[h]).values for h in (seconds, nanoseconds))
        trace_gas = raw.has("cavityp|ringdowntime|laser.*") or "LI-78" in raw.preamble
        return Dialect(
            f"LI-COR {model[0]}" if model else "LI-COR",
            ignored=CELL_CONDITIONS,
            time=from_epoch(whole + 1e-9 * fraction),
            time_headers=(seconds, nanoseconds),
            unmarked_gases="dry" if trace_gas else "wet",
        )
    return None
