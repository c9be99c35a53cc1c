"""NASA Ames files (format index 1001), and ICARTT, which is the same with commas."""

import re

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.limits import check_table_size
from geoflux.io.tables.delimited import read_delimited
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.raw import Dialect, RawTable, unique_headers
from geoflux.io.tables.units import is_unit

_ICARTT, _AMES = "ICARTT", "NASA Ames"
_TIME = "time (UTC)"
# NDACC puts a line of its own above the header.
_OPENING = re.compile(
    rb"(?:[A-Z][^\n,]{60,140}\n)?[ \t]*(\d{1,5})[ \t]*([, \t])[ \t]*(1001|10[12]0|2[013][16]0|[34]010)"
    rb"[ \t]*(?:,.*|V\d.*|[{;].*)?\n(?=[^\n]*[A-Za-z])"
)
_DATE_LINE, _AXIS_LINE, _COUNT_LINE = 6, 8, 9
_AXIS_STEPS_S = {"sec": 1.0, "day": 86_400.0, "hour": 3600.0, "min": 60.0}


def parse(text: bytes) -> RawTable | None:
    opening = _OPENING.match(text[:600])
    if not opening:
        return None
    name = _ICARTT if opening[2] == b"," else _AMES
    if opening[3] != b"1001":
        raise InputError(
            f"this {name} file has format index {opening[3].decode()}, which is not a plain time "
            "series. Use its 1001 version, or export it as CSV."
        )
    *header, body = text[opening.start(1) :].split(b"\n", int(opening[1]))
    try:
        return _parse(name, [line.decode() for line in header], body)
    except InputError:
        raise
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(f"its {name} header is damaged ({error}). Download it again.") from None


def recognise(raw: RawTable) -> Dialect | None:
    if raw.container not in (_ICARTT, _AMES):
        return None
    return Dialect(
        raw.container,
        columns={"altitude_msl": raw.find("(msl)?gpsalt(itude)?(m|km|ft|[a-z]{4,})?")},
        time_headers=(_TIME,),
        unmarked_gases="dry",
    )


def _parse(name: str, header: list[str], body: bytes) -> RawTable:
    year, month, day = map(int, _fields(header[_DATE_LINE])[:3])
    count = int(_fields(header[_COUNT_LINE])[0])
    scales, line = _numbers(header, _COUNT_LINE + 1, count)
    fills, line = _numbers(header, line, count)
    described = [_title_and_unit(header[line + i], name == _ICARTT) for i in range(count)]
    headers = unique_headers([_TIME, *(title for title, _ in described)])
    comments = "\n".join(header[line + count :])
    limits = [float(flag) for flag in re.findall(r"[UL]LOD_FLAG:\s*(-\d+)", comments)]

    notes = Notes()
    records = _records(body, count + 1, name == _ICARTT, notes)
    cells = {_TIME: _times(records[0], header[_AXIS_LINE], pd.Timestamp(year, month, day))}
    for title, values, scale, fill in zip(headers[1:], records[1:], scales, fills, strict=True):
        cells[title] = np.where(np.isin(values, (fill, *limits)), np.nan, values) * scale
    units = dict(zip(headers[1:], (unit for _, unit in described), strict=True))
    return RawTable(pd.DataFrame(cells), container=name, units=units, notes=notes)


def _fields(line: str) -> list[str]:
    return re.sub(r"[;{].*", "", line).replace(",", " ").split()


def _numbers(header: list[str], line: int, count: int) -> tuple[list[float], int]:
    """Return ``count`` numbers, which may run over several lines, and the line after them."""
    numbers: list[float] = []
    while len(numbers) < count:
        numbers += map(float, _fields(header[line])[: count - len(numbers)])
        line += 1
    return numbers, line


def _title_and_unit(line: str, commas: bool) -> tuple[str, str]:
    """Return a variable's title and unit, from "name, unit, …" (ICARTT, EBAS) or "name (unit)"."""
    title, *rest = (part.strip() for part in line.split(","))
    if not rest or not (commas or is_unit(rest[0])):
        return line.strip(), ""
    # EBAS repeats a name for each of its statistics.
    statistic = re.search(r"(?i)Statistics=(?!arithmetic mean)([\w .:]+)", line)
    return f"{title} {statistic[1]}" if statistic else title, rest[0]


def _records(body: bytes, width: int, commas: bool, notes: Notes) -> list[Array]:
    if not body.strip():
        raise InputError("it has a header but no rows of data. Download it again.")
    check_table_size(len(body) // (2 * width), width)
    first = body.lstrip().partition(b"\n")[0].replace(b",", b" ").split()
    if len(first) == width:
        names = ("," if commas else " ").join(["time", *(f"v{i}" for i in range(1, width))])
        raw = read_delimited(names.encode() + b"\n" + body)
        if raw.cells.shape[1] >= width:
            notes.extend(raw.notes)
            return [to_numbers(raw.cells.iloc[:, i]).values for i in range(width)]
    # A long record runs over several lines.
    values = to_numbers(pd.Series(body.decode().replace(",", " ").split(), dtype="str")).values
    rows = values[: len(values) // width * width].reshape(-1, width)
    if not len(rows) or not (np.diff(rows[:, 0]) > 0).all():
        raise InputError(
            f"its header describes {width} columns, which its rows do not have. Download it again."
        )
    if rows.size < len(values):
        notes.add("cut_off", "Dropped the last record, which is cut off.")
    return list(rows.T)


def _times(counts: Array, description: str, day: pd.Timestamp) -> pd.Series:
    """Return times from a count since midnight on the header's date, or from days of the year."""
    description = description.lower()
    unit = re.search(
        "sec|day|hour|min", re.sub(r"(of|the|on|flight|takeoff) day\b", "", description)
    )
    if not unit and not re.search(r"time|utc?\b|gmt|utc|start|\(s\)", description):
        raise InputError(
            f"its rows run along '{description.strip()[:60]}', not along time. Give a time series."
        )
    step = _AXIS_STEPS_S[unit[0]] if unit else 1.0
    if step == _AXIS_STEPS_S["day"] and re.search("day of (the )?year|julian", description):
        day, counts = day.replace(month=1, day=1), counts - 1
    seconds = np.where(np.abs(counts * step) < 3e9, counts * step, np.nan)
    # Days have too few decimals for less than a second.
    return pd.Series(day + pd.to_timedelta(seconds.round(0 if step > 60 else 6), unit="s"))
