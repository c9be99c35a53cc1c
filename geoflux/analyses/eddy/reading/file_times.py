"""Raw files that have their time only in their name."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoflux.core.errors import InputError
from geoflux.io.tables.stream import stream_cells
from geoflux.io.unpack import Source, name_of

_YEAR, _CLOCK = r"(?<!\d)((?:19|20)\d\d)", r"(\d\d)[-_:.h]?(\d\d)(?:[-_:.]?(\d\d))?(?!\d)"
_FORMS = (
    (re.compile(rf"{_YEAR}[-_.]?(\d\d)[-_.]?(\d\d)[-_.T ]?{_CLOCK}"), "%Y %m %d %H %M %S"),
    (re.compile(rf"{_YEAR}[-_.]?(\d\d\d)[-_. ]?{_CLOCK}"), "%Y %j %H %M %S"),
)
_USUAL_RATES_HZ = np.array([4, 5, 8, 10, 16, 20, 125 / 6, 25, 32, 40, 50, 60, 100])
_FILES_COUNTED, _RATE_TOLERANCE = 3, 0.01  # judgements


def time_in_name(name: str) -> pd.Timestamp | None:
    """Return the time in a name such as 20240715-1200 or, by the day of the year, 2024197_1200."""
    for pattern, form in _FORMS:
        if found := pattern.search(name):
            time = pd.to_datetime(" ".join(found.groups("00")), format=form, errors="coerce")
            if pd.notna(time):
                return time
    return None


def sampling_rate_hz(files: Sequence[Source]) -> float:
    """Return a full file's rows over the time to the next file, if that is a rate that loggers use."""
    named = {time: file for file in files if (time := time_in_name(name_of(file)))}
    times = sorted(named)
    steps = np.array([step.total_seconds() for step in np.diff(np.array(times, object))])
    if len(steps):
        followed = np.flatnonzero(steps == steps.min())[:_FILES_COUNTED]
        counted = {times[index + later] for index in followed for later in (0, 1)}
        rate = max(count_rows(named[time]) for time in counted) / steps.min()
        nearest = _USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ / rate - 1).argmin()]
        if abs(nearest / rate - 1) < _RATE_TOLERANCE:
            return float(nearest)
    raise InputError(
        "it has its time only in its name, and the files do not show their sampling rate. "
        "Give that in Hz with `rate_hz`."
    )


def count_rows(file: Source) -> int:
    return sum(len(raw.cells) for raw in stream_cells(file))
