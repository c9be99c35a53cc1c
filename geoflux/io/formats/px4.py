"""PX4 ULog files, and the GPS table that ulog2csv makes from them."""

import contextlib
import io
import re
import struct
from collections.abc import Mapping

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.io.formats.tracks import attitude_at, euler_angles
from geoflux.io.formats.typed import typed_table
from geoflux.io.tables.epochs import from_epoch
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.raw import RawTable

SIGNATURE = b"ULog\x01\x12\x35"
_GPS_TOPICS = ("vehicle_gps_position", "sensor_gps")
_FUSED_TOPIC = "vehicle_global_position"
_ATTITUDE_TOPIC = "vehicle_attitude"
_QUATERNION = ("q[0]", "q[1]", "q[2]", "q[3]")
_MOST_ENDS_MET = 100
_DAMAGE = (ValueError, TypeError, LookupError, RuntimeError, OverflowError, struct.error)


class _Log(io.BytesIO):
    """A buffer that stops pyulog, which at a damaged end can step back and read on for ever."""

    ends_met = 0

    def read(self, size: int | None = -1) -> bytes:
        content = super().read(size)
        if size is not None and len(content) < size:
            self.ends_met += 1
            if self.ends_met > _MOST_ENDS_MET:
                raise RuntimeError("it ends in the middle of its definitions")
        return content


def parse(content: bytes) -> RawTable:
    from pyulog import ULog

    if re.search(rb"\w\[\d{5,}\] \w+;", content[:1_000_000]):  # a message is at most 64 kB
        raise InputError("the PX4 log is damaged: a field is too long. Download it again.")
    try:
        # pyulog prints its warnings, and standard output is kept for results.
        with contextlib.redirect_stdout(io.StringIO()):
            log = ULog(_Log(content), [*_GPS_TOPICS, _FUSED_TOPIC, _ATTITUDE_TOPIC])
    except _DAMAGE as error:
        raise InputError(f"the PX4 log is damaged ({error}). Download it again.") from None
    topics = {
        topic.name: {field: values.astype(float) for field, values in topic.data.items()}
        for topic in log.data_list
        if topic.multi_id == 0
    }
    gps: Mapping[str, Array] = next((topics[name] for name in _GPS_TOPICS if name in topics), {})
    return _track(gps, topics.get(_FUSED_TOPIC, gps), topics.get(_ATTITUDE_TOPIC, {}))


def _track(
    gps: Mapping[str, Array], position: Mapping[str, Array], attitude: Mapping[str, Array]
) -> RawTable:
    fixed = np.asarray(gps.get("time_utc_usec", ())) > 0
    if not fixed.any():
        raise InputError("the PX4 log has no GPS time, so no clock. Use another log.")
    try:
        boot = np.median(gps["time_utc_usec"][fixed] - gps["timestamp"][fixed])
        clock, place = position["timestamp"], _place(position, in_integers=position is gps)
    except KeyError as error:
        raise InputError(f"the PX4 log lacks the field {error}. Download it again.") from None
    usable = position.get("fix_type", np.full(len(clock), 3)) >= 3
    names = ("latitude", "longitude", "altitude_msl_m")
    cells = {name: np.where(usable, v, np.nan) for name, v in zip(names, place, strict=True)}
    if {"timestamp", *_QUATERNION} <= attitude.keys():
        angles = euler_angles(*(attitude[part] for part in _QUATERNION))
        cells |= attitude_at(clock, attitude["timestamp"], angles)
    return typed_table(pd.DataFrame({"time": from_epoch((boot + clock) / 1e6), **cells}), "PX4")


def _place(position: Mapping[str, Array], in_integers: bool) -> list[Array]:
    if "latitude_deg" in position:
        return [position[name] for name in ("latitude_deg", "longitude_deg", "altitude_msl_m")]
    if in_integers:  # a receiver's, before v1.14: degrees × 10⁷ and millimetres
        return [position["lat"] * 1e-7, position["lon"] * 1e-7, position["alt"] * 1e-3]
    return [position["lat"], position["lon"], position["alt"]]


def from_export(raw: RawTable) -> RawTable:
    """Return the track in a ulog2csv GPS table, and any other table as it is."""
    headers = set(raw.cells.columns)
    if not ({"timestamp", "time_utc_usec"} <= headers and headers & {"lat", "latitude_deg"}):
        return raw
    gps = {header: to_numbers(raw.cells[header]).values for header in headers}
    return _track(gps, gps, {})
