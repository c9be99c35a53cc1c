"""Campbell Scientific's binary logger tables: TOB1, and the card format TOB3.

Both begin with lines of text that name each field, its unit and its type. TOB1 then holds bare
records. TOB3 holds frames: a 12-byte head with the first record's time, the records, and a 4-byte
foot. Cards are reused, so a frame counts only if its foot bears the file's validation stamp.
"""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.io.limits import check_table_size
from geoflux.io.tables.raw import RawTable, unique_headers

SIGNATURES = (b'"TOB1"', b'"TOB2"', b'"TOB3"')
_EPOCH = np.datetime64("1990-01-01", "us")
_TYPES = {
    "IEEE4": "<f4", "IEEE4L": "<f4", "IEEE4B": ">f4", "IEEE8": "<f8", "IEEE8L": "<f8", "IEEE8B": ">f8",
    "FP2": ">u2", "USHORT": "<u2", "SHORT": "<i2", "ULONG": "<u4", "LONG": "<i4",
    "UINT2": ">u2", "INT2": ">i2", "UINT4": ">u4", "INT4": ">i4",
    "BOOL": "u1", "BOOL2": ">u2", "BOOL4": ">u4", "BOOL8": "u1", "NSEC": "V8", "SECNANO": "V8",
}  # fmt: skip
_INTERVAL_US = {"NSEC": 1e-3, "USEC": 1, "MSEC": 1e3, "SEC": 1e6, "MIN": 6e7, "HR": 3.6e9, "DAY": 8.64e10}  # fmt: skip
_TICK_US = {"SECMSEC": 1000, "SEC100USEC": 100, "SEC10USEC": 10, "SECUSEC": 1}
_HEAD, _FOOT = 12, 4
_NOT_FULL = 0x6000  # the foot's marks of an empty or divided frame
_FP2_MISSING = 7999
_DAMAGED = "its header is not that of a Campbell table. Copy it again, or convert it to TOA5."


@dataclass(frozen=True)
class _Frames:
    size: int
    stamp: int
    interval_us: float
    tick_us: int

    def is_valid(self, foot: Array | int) -> Array:
        """Tell whether a foot bears the stamp, which is inverted once the memory wraps round."""
        return np.isin(foot >> 16, (self.stamp, self.stamp ^ 0xFFFF))

    def is_valid_within(self, foot: int) -> bool:
        """Tell whether a minor frame counts. One from before the file was opened has the stamp before."""
        earlier = (self.stamp - 1) & 0xFFFF
        return bool(self.is_valid(foot)) or foot >> 16 in (earlier, earlier ^ 0xFFFF)

    def length_in(self, foot: Array | int) -> Array:
        return np.asarray(foot & (0x7FF if self.size <= 0x7FF else 0xFFF))


@dataclass(frozen=True)
class _Header:
    first_line: str
    names: list[str]
    units: list[str]
    types: list[str]
    record: np.dtype[np.void]
    frames: _Frames | None


def parse(content: bytes) -> RawTable:
    return next(pieces([content]))


def pieces(blocks: Iterable[bytes]) -> Iterator[RawTable]:
    """Yield a table for each block of the file's bytes, wherever the blocks are cut."""
    blocks = iter(blocks)
    header, first = _read_header(next(blocks))
    size = header.frames.size if header.frames else header.record.itemsize
    held, found = b"", False
    for block in chain([first], blocks):
        held += block
        whole = len(held) // size * size
        check_table_size(whole // header.record.itemsize, len(header.names))
        cells = _cells(header, held[:whole])
        held = held[whole:]
        if len(cells):
            found = True
            units = dict(zip(header.names, header.units, strict=True))
            yield RawTable(cells, header.first_line[1:5], units, header.first_line)
    if not found:
        raise InputError("it holds no valid record. Check that the logger wrote to this table.")


def _read_header(content: bytes) -> tuple[_Header, bytes]:
    if content.startswith(b'"TOB2"'):
        raise InputError("it is in Campbell's TOB2 format, which is not read. Convert it to TOA5.")
    framed = content.startswith(b'"TOB3"')
    *lines, body = content.split(b"\n", 6 if framed else 5)
    text = [line.decode("cp1252", errors="replace").strip() for line in lines]
    try:
        rows = list(csv.reader(text))
        names, units, _, types = rows[2:] if framed else rows[1:]
        names, types = unique_headers(names), [kind.strip().upper() for kind in types]
        if not len(names) == len(units) == len(types) > 0:
            raise InputError(_DAMAGED)
        record = np.dtype(list(zip(names, map(_numpy_type, types), strict=True)))
        frames = _frames(rows[1]) if framed else None
    except InputError:
        raise
    except ValueError, LookupError, TypeError, csv.Error:
        raise InputError(_DAMAGED) from None
    if frames and frames.size < _HEAD + record.itemsize + _FOOT:
        raise InputError(_DAMAGED)
    return _Header(text[0], names, units, types, record, frames), body


def _numpy_type(kind: str) -> str:
    if text := re.fullmatch(r"ASCII\(([1-9]\d{0,4})\)", kind):
        return f"V{text[1]}"
    if kind not in _TYPES:
        raise InputError(f"it has a field of type {kind}, which is not read. Convert it to TOA5.")
    return _TYPES[kind]


def _frames(line: list[str]) -> _Frames:
    count, unit = line[1].upper().split()
    return _Frames(
        int(line[2]), int(line[4]), float(count) * _INTERVAL_US[unit], _TICK_US[line[5].upper()]
    )


def _cells(header: _Header, body: bytes) -> pd.DataFrame:
    micros: Array | None = None
    if header.frames:
        records, micros = _unframed(body, header.frames, header.record)
    else:
        records = np.frombuffer(body, header.record)
    columns = {
        name: _fp2(records[name]) if kind == "FP2" else _floats(records[name])
        for name, kind in zip(header.names, header.types, strict=True)
        if header.record[name].kind != "V"  # text and the times of extremes are no measurements
    }
    if micros is None and "SECONDS" in columns:
        micros = 1e6 * columns.pop("SECONDS") + columns.pop("NANOSECONDS", 0.0) / 1e3
    if micros is None:
        return pd.DataFrame(columns)
    times = _EPOCH + np.round(micros).astype("timedelta64[us]")
    return pd.DataFrame({"TIMESTAMP": times} | columns)


def _floats(values: Array) -> Array:
    with np.errstate(invalid="ignore"):  # loggers write a signalling NaN
        return values.astype(float)


def _fp2(bits: Array) -> Array:
    """Decode FP2: a sign, two bits for the decimal point's place, and 13 bits of digits."""
    digits = (bits & 0x1FFF).astype(float)
    values = np.where(bits >> 15, -digits, digits) / 10.0 ** ((bits >> 13) & 3)
    return np.where(np.abs(values) >= _FP2_MISSING, np.nan, values)


def _unframed(body: bytes, frames: _Frames, record: np.dtype[np.void]) -> tuple[Array, Array]:
    """Return the valid records, and their microseconds since 1990."""
    table = np.frombuffer(body, np.uint8).reshape(-1, frames.size)
    feet = table[:, -_FOOT:].copy().view("<u4")[:, 0]
    valid, unused = frames.is_valid(feet), frames.length_in(feet)
    groups = [table[valid & (unused == 0) & (feet & _NOT_FULL == 0)]]
    for index in np.flatnonzero(valid & (unused > 0)):
        groups += _minor_frames(table[index], frames.size - int(unused[index]), frames)
    records, times = [], []
    for group in groups:
        count = (group.shape[1] - _HEAD - _FOOT) // record.itemsize
        heads = group[:, :8].copy().view("<u4").astype(float)
        first = 1e6 * heads[:, 0] + frames.tick_us * heads[:, 1]
        times.append((first[:, None] + frames.interval_us * np.arange(count)).ravel())
        records.append(group[:, _HEAD : _HEAD + count * record.itemsize].ravel())
    micros = np.concatenate(times)
    order = np.argsort(micros, kind="stable")
    return np.concatenate(records).view(record)[order], micros[order]


def _minor_frames(frame: Array, end: int, frames: _Frames) -> Iterator[Array]:
    """Yield the smaller frames that a frame holds where the logger skipped a scan."""
    while end >= _HEAD + _FOOT:
        foot = int.from_bytes(frame[end - _FOOT : end].tobytes(), "little")
        length = int(frames.length_in(foot))
        if not (frames.is_valid_within(foot) and _HEAD + _FOOT <= length <= end):
            return
        yield frame[None, end - length : end]
        end -= length
