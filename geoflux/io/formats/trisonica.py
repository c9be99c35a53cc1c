"""TriSonica anemometers: tagged serial lines with a logger's time in front, or a table."""

import re

import pandas as pd

from geoflux.core.errors import InputError
from geoflux.io.formats.profiles import shipped_profiles
from geoflux.io.tables.raw import Dialect, RawTable

_PAIR = re.compile(r"(?<![\w:.-])([A-Z][A-Z0-9]?)[ :=]+([-+]?\d+\.?\d*)(?![\d:/-])")
_STAMP = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ,_]+\d\d?:\d\d:\d\d[\d.]*(Z|[-+]\d\d:\d\d)?"
    r"|\d\d:\d\d:\d\d[\d.]*|\b\d{10,13}(\.\d+)?"
)


def parse(text: bytes) -> RawTable | None:
    opening = text[:5000].decode(errors="replace").splitlines()
    tags = (dict(_PAIR.findall(line)).keys() for line in opening)
    if sum({"U", "V"} <= found or {"S", "D"} <= found for found in tags) < 2:
        return None
    rows = [
        {"time": re.sub(r"[ ,_]+", " ", stamp[0]), **dict(pairs)}
        for line in text.decode().splitlines()
        if (stamp := _STAMP.search(line)) and (pairs := _PAIR.findall(line.replace(stamp[0], " ")))
    ]
    if not rows:
        raise InputError(
            "this TriSonica log has no times. Record it with a logger that stamps each line."
        )
    return RawTable(pd.DataFrame(rows), container="TriSonica")


def recognise(raw: RawTable) -> Dialect | None:
    return shipped_profiles()["trisonica"].dialect(raw) if raw.container == "TriSonica" else None
