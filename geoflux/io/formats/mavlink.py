"""MAVLink telemetry logs (.tlog): packets of version 1 or 2, each after the time of its arrival.

pymavlink reads these too, but is LGPL and needs the log as a file on disk.
"""

import binascii
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.formats.tracks import attitude_at
from geoflux.io.formats.typed import typed_table
from geoflux.io.limits import check_table_size
from geoflux.io.tables.epochs import from_epoch
from geoflux.io.tables.raw import RawTable

# Unix microseconds from 2005 to 2041, big-endian, then the mark of either version.
_RECORD = re.compile(rb"\x00[\x04-\x07].{6}[\xfd\xfe]", re.DOTALL)
_STAMP_BYTES, _SIGNATURE_BYTES = 8, 13
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_NOTABLE_CLOCK_ERROR_S, _RESTART_JUMP_S = 2.0, 10  # both judgements


@dataclass(frozen=True)
class _Message:
    seed: int  # "CRC extra", which ties the checksum to the message's definition
    layout: struct.Struct
    fields: tuple[str, ...]


_SYSTEM_TIME, _GPS_RAW_INT, _ATTITUDE, _GLOBAL_POSITION_INT = 2, 24, 30, 33
_MESSAGES = {
    _SYSTEM_TIME: _Message(137, struct.Struct("<QI"), ("unix_us", "boot_ms")),
    _GPS_RAW_INT: _Message(24, struct.Struct("<8xiii8xB"), ("lat", "lon", "alt", "fix")),
    _ATTITUDE: _Message(39, struct.Struct("<Ifff"), ("boot_ms", "roll", "pitch", "yaw")),
    _GLOBAL_POSITION_INT: _Message(
        104, struct.Struct("<Iiiii"), ("boot_ms", "lat", "lon", "alt", "above_home")
    ),
}


def is_log(content: bytes) -> bool:
    return _RECORD.match(content) is not None


def checksum(data: bytes) -> int:
    """Return CRC-16/MCRF4XX: the standard library's CCITT sum with every bit order mirrored."""
    high, low = binascii.crc_hqx(data.translate(_MIRRORED), 0xFFFF).to_bytes(2)
    return _MIRRORED[low] << 8 | _MIRRORED[high]


def parse(content: bytes) -> RawTable:
    rows: dict[int, dict[int, list[tuple[float, ...]]]] = defaultdict(lambda: defaultdict(list))
    for count, (system, kind, values) in enumerate(_packets(content)):
        rows[system][kind].append(values)
        check_table_size(count)
    tracks = {system: _messages(kinds) for system, kinds in rows.items()}
    positions = {system: _positions(messages) for system, messages in tracks.items()}
    flown = [system for system, found in positions.items() if len(found)]
    if not flown:
        raise InputError("the MAVLink log has no position with a GPS fix. Use another log.")
    system = max(flown, key=lambda one: len(positions[one]))
    notes = Notes()
    if len(flown) > 1:
        notes.add(
            "several_vehicles",
            f"It holds {len(flown)} vehicles. System {system}, the most heard, is taken.",
        )
    return typed_table(_track(tracks[system], positions[system], notes), "MAVLink", notes)


def _packets(content: bytes) -> Iterator[tuple[int, int, tuple[float, ...]]]:
    """Yield the sender, kind and values of each wanted packet whose checksum holds."""
    at = 0
    while (found := _RECORD.search(content, at)) and found.end() + 7 <= len(content):
        start = found.end() - 1
        head = content[start : start + 10]
        if head[0] == 0xFE:
            size, system, kind, signed = 6, head[3], head[5], False
        else:
            size, system, kind = 10, head[5], int.from_bytes(head[7:10], "little")
            signed = bool(head[2] & 1)
        end = start + size + head[1]
        at = end + 2 + (_SIGNATURE_BYTES if signed else 0)
        if message := _MESSAGES.get(kind):
            stated = int.from_bytes(content[end : end + 2], "little")
            if checksum(content[start + 1 : end] + bytes([message.seed])) != stated:
                at = start  # its length may be the damaged byte
                continue
            # Version 2 leaves out a payload's trailing zeros.
            payload = content[start + size : end].ljust(message.layout.size, b"\0")
            arrived = int.from_bytes(content[start - _STAMP_BYTES : start]) / 1e6
            yield system, kind, (arrived, *message.layout.unpack_from(payload))


def _messages(rows: dict[int, list[tuple[float, ...]]]) -> dict[int, pd.DataFrame]:
    return {
        kind: pd.DataFrame(rows.get(kind, []), columns=["arrived", *message.fields], dtype=float)
        for kind, message in _MESSAGES.items()
    }


def _positions(messages: dict[int, pd.DataFrame]) -> pd.DataFrame:
    """Return the autopilot's own estimate of its position, or else the receiver's fixes."""
    fused, gps = messages[_GLOBAL_POSITION_INT], messages[_GPS_RAW_INT]
    fused = fused[(fused["lat"] != 0) | (fused["lon"] != 0)]
    return fused if len(fused) else gps[gps["fix"] >= 3]


def _track(
    messages: dict[int, pd.DataFrame], positions: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    clock = messages[_SYSTEM_TIME]
    clock = clock[clock["unix_us"] > 1e15]
    late_s = float((clock["arrived"] - clock["unix_us"] / 1e6).median()) if len(clock) else 0.0
    if clock.empty:
        notes.add(
            "ground_station_clock",
            "It has no GPS time, so the times are those of the ground station's clock.",
        )
    elif abs(late_s) > _NOTABLE_CLOCK_ERROR_S:
        notes.add(
            "ground_station_clock_off",
            f"The ground station's clock is {late_s:+.1f} s off GPS time, which is used.",
        )
    sent = _send_times(positions)
    cells = {
        "time": from_epoch(sent - late_s),
        "latitude": positions["lat"].to_numpy() * 1e-7,
        "longitude": positions["lon"].to_numpy() * 1e-7,
        "altitude_msl_m": positions["alt"].to_numpy() * 1e-3,
    }
    if "above_home" in positions:
        cells["height_above_home_m"] = positions["above_home"].to_numpy() * 1e-3
    attitude = messages[_ATTITUDE]
    angles = {name: np.degrees(attitude[name].to_numpy()) for name in ("roll", "pitch", "yaw")}
    return pd.DataFrame(cells | attitude_at(sent, _send_times(attitude), angles))


def _send_times(packets: pd.DataFrame) -> np.ndarray:
    """Return times on the station's clock, freed of radio jitter by the autopilot's counter."""
    if "boot_ms" not in packets or packets.empty:
        return np.asarray(packets["arrived"])
    running = packets["boot_ms"] / 1e3
    boot = packets["arrived"] - running
    restarts = (boot.diff().abs() > _RESTART_JUMP_S).cumsum()
    return np.asarray(running + boot.groupby(restarts).transform("median"))
