"""ArduPilot DataFlash logs, binary (.bin) or text (.log).

pymavlink reads these too, but is LGPL and needs the log as a file on disk.
"""

import re
import struct
from collections import defaultdict

import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.io.formats.tracks import attitude_at
from geoflux.io.formats.typed import typed_table
from geoflux.io.tables.epochs import SECONDS_PER_WEEK, from_epoch, gps_to_unix
from geoflux.io.tables.raw import RawTable, unique_headers

SIGNATURE = b"\xa3\x95\x80"
_SYNC = SIGNATURE[:2]
_WANTED = ("GPS", "POS", "ATT")
_FORMAT_ID, _FORMAT_LENGTH = 128, 89
_STRUCT_CODES = {
    "a": "64s", "n": "4s", "N": "16s", "Z": "64s", "c": "h", "C": "H", "e": "i", "E": "I",
    "L": "i", "M": "B", "g": "e",
}  # fmt: skip
_SCALES = {"c": 0.01, "C": 0.01, "e": 0.01, "E": 0.01, "L": 1e-7}
_OF_THE_WEEK = "GPS time of week (ms)"
_PLACE, _ANGLES = ("Lat", "Lng", "Alt"), ("Roll", "Pitch", "Yaw")
_COLUMNS = {
    "Lat": "latitude", "Lng": "longitude", "Alt": "altitude_msl_m", "RelHomeAlt": "height_above_home_m",
}  # fmt: skip
# In this order: an old GPS record's TimeMS is the time of the week, and its T the time since boot.
_OLD_GPS_FIELDS = {
    "TimeMS": "GMS", "Time": "GMS", "Week": "GWk", "T": "TimeMS", "RelAlt": "RelHomeAlt", "RAlt": "RelHomeAlt",
}  # fmt: skip


def parse_binary(content: bytes) -> RawTable:
    lengths = {_FORMAT_ID: _FORMAT_LENGTH}
    layouts: dict[int, tuple[str, str, list[str]]] = {}
    payloads = defaultdict(list)
    at = 0
    while 0 <= at < len(content) - 3:
        kind = content[at + 2]
        if content[at : at + 2] != _SYNC or kind not in lengths:
            at = content.find(_SYNC, at + 1)
            continue
        payload = content[at + 3 : at + lengths[kind]]
        at += lengths[kind]
        if at > len(content):
            break
        if kind == _FORMAT_ID:
            described, length, *texts = struct.unpack("<BB4s16s64s", payload)
            name, codes, fields = (text.rstrip(b"\0").decode(errors="replace") for text in texts)
            if described != _FORMAT_ID:
                lengths[described] = max(3, length)
            if name in _WANTED:
                layouts[described] = name, codes, fields.split(",")
        elif kind in layouts:
            payloads[kind].append(payload)
    try:
        frames = {layouts[k][0]: _unpacked(*layouts[k][1:], p) for k, p in payloads.items()}
    except (struct.error, ValueError, TypeError) as error:
        raise InputError(f"the ArduPilot log is damaged ({error}). Download it again.") from None
    return _track(frames)


def _unpacked(codes: str, fields: list[str], payloads: list[bytes]) -> pd.DataFrame:
    if not codes.isalpha():  # a digit would be a repeat count to struct
        raise ValueError(f"unknown field types '{codes}'")
    fields = unique_headers(fields)
    layout = struct.Struct("<" + "".join(_STRUCT_CODES.get(code, code) for code in codes))
    frame = pd.DataFrame([layout.unpack_from(payload) for payload in payloads], columns=fields)
    scaled = {f: frame[f] * _SCALES[c] for f, c in zip(fields, codes, strict=False) if c in _SCALES}
    return frame.assign(**scaled)


def parse_text(text: bytes) -> RawTable | None:
    # Older logs open with the firmware's banner.
    if not re.search(rb"(?m)^FMT, ?\d+, ?\d+,", text[:2000]):
        return None
    fields: dict[str, list[str]] = {}
    rows = defaultdict(list)
    for line in text.decode().splitlines():
        if line.startswith(("FMT,", *_WANTED)):
            kind, *values = (cell.strip() for cell in line.split(","))
            if kind == "FMT" and len(values) > 4:
                fields.setdefault(values[2], values[4:])
            elif kind in _WANTED and kind in fields and len(values) == len(fields[kind]):
                rows[kind].append(values)
    frames = {
        kind: pd.DataFrame(values, columns=unique_headers(fields[kind]))
        for kind, values in rows.items()
    }
    return _track(frames)


def _track(frames: dict[str, pd.DataFrame]) -> RawTable:
    messages = {kind: _with_current_names(kind, frame) for kind, frame in frames.items()}
    gps = _fixes(messages.get("GPS", pd.DataFrame()))
    fused = messages.get("POS", pd.DataFrame())
    position = fused if {"TimeUS", *_PLACE} <= set(fused) and "TimeUS" in gps else gps
    cells: dict[str, Array | pd.Series] = {}
    if "GWk" not in gps:  # before 2014, only the time into the week was logged
        cells[_OF_THE_WEEK] = gps["GMS"].to_numpy()
    else:
        utc = gps_to_unix(SECONDS_PER_WEEK * gps["GWk"].to_numpy() + gps["GMS"].to_numpy() / 1e3)
        if position is not gps:
            boot = (utc - gps["TimeUS"] / 1e6).median()
            utc = boot + position["TimeUS"].to_numpy() / 1e6
        cells["time"] = from_epoch(utc)
    cells |= {
        name: position[field].to_numpy() for field, name in _COLUMNS.items() if field in position
    }
    attitude = messages.get("ATT", pd.DataFrame())
    if "TimeUS" in attitude and "TimeUS" in position:
        angles = {name: attitude[name].to_numpy() for name in _ANGLES if name in attitude}
        cells |= attitude_at(position["TimeUS"].to_numpy(), attitude["TimeUS"].to_numpy(), angles)
    return typed_table(pd.DataFrame(cells), "ArduPilot", counter=(_OF_THE_WEEK, "ms"))


def _with_current_names(kind: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Convert the field names and millisecond clock of versions up to 3.2 to the present ones."""
    frame = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    for old, new in _OLD_GPS_FIELDS.items() if kind == "GPS" else ():
        if old in frame and new not in frame:
            frame = frame.rename(columns={old: new})
    if "TimeUS" not in frame and "TimeMS" in frame:
        frame["TimeUS"] = 1e3 * frame["TimeMS"]
    return frame


def _fixes(gps: pd.DataFrame) -> pd.DataFrame:
    if not gps.empty and not {"Status", "GMS", *_PLACE} <= set(gps):
        raise InputError(
            f"the GPS records of this ArduPilot log have unknown fields ({', '.join(gps.columns)}). "
            "Export its track as GPX or CSV."
        )
    if not gps.empty:
        gps = gps[(gps["Status"] >= 3) & (gps.get("GWk", 1) > 0)]
        gps = gps[gps["I"] == gps["I"].min()] if "I" in gps else gps
    if gps.empty:
        raise InputError("the ArduPilot log has no GPS fix, so no time or place. Use another log.")
    return gps
