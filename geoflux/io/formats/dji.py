"""DJI flight records converted to CSV, and Airdata exports."""

import numpy as np
import pandas as pd

from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.raw import CELL_CONDITIONS, Dialect, RawTable

_START_QUANTILE = 0.98  # a judgement: the latest start, but for stray stamps


def recognise(raw: RawTable) -> Dialect | None:
    if raw.has("osdlatitude.*", "osdlongitude.*"):
        return _flight_record(raw)
    if raw.has("timemillisecond", "datetimeutc"):
        return _airdata(raw)
    return None


def _flight_record(raw: RawTable) -> Dialect:
    date, time = raw.find("customdate(local|utc)?"), raw.find("custom(update|date)time.*")
    return Dialect(
        "DJI flight record",
        columns={
            "latitude": raw.find("osdlatitude.*"),
            "longitude": raw.find("osdlongitude.*"),
            "height_agl": raw.find("osdheight(m|ft)?"),
        },
        time_headers=tuple(header for header in (date, time) if header),
        utc=time is not None and "local" not in time.lower(),
        usual_date_order="mdy",
    )


def _airdata(raw: RawTable) -> Dialect:
    counter, stamp = str(raw.find("timemillisecond")), str(raw.find("datetimeutc"))
    stamps = pd.to_datetime(raw.cells[stamp], format="ISO8601", errors="coerce", utc=True)
    elapsed = pd.to_timedelta(to_numbers(raw.cells[counter]).values, unit="ms")
    # The stamps are cut to whole seconds, so the latest start that they allow is the true one.
    starts = (stamps - elapsed).dropna()
    return Dialect(
        "Airdata",
        columns={"height_agl": raw.find("heightabovetakeoff.*")},
        # Its temperatures are the battery's, and its wind is an estimate from the drone's tilt.
        ignored=CELL_CONDITIONS | {"wind_speed", "wind_from"},
        time=pd.Series(np.sort(starts)[int(_START_QUANTILE * len(starts))] + elapsed)
        if len(starts)
        else None,
        time_headers=(stamp, counter) if len(starts) else (stamp,),
    )
