"""The formats that are only a table of names, each in a TOML file beside this one.

A pattern is a regular expression for a header in lower case, without spaces or punctuation.
"""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from geoflux.core.quality import Finding
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.tables.units import words


@dataclass(frozen=True)
class FormatProfile:
    """A shipped profile. Any other key of its file is a field of `Dialect`."""

    name: str
    headers: list[list[str]]  # a file must have every pattern of one of these lists
    time: list[str] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)  # the likeliest pattern first
    units: dict[str, str] = field(default_factory=dict)  # by quantity
    header_units: dict[str, str] = field(default_factory=dict)  # where a quantity has several
    unread: str = ""  # the headers that only look like a quantity
    notes: dict[str, str] = field(default_factory=dict)  # by code
    conventions: dict[str, Any] = field(default_factory=dict)

    def fits(self, raw: RawTable) -> bool:
        return any(raw.has(*patterns) for patterns in self.headers)

    def dialect(self, raw: RawTable) -> Dialect:
        spelled = {header: "".join(words(header)) for header in raw.cells.columns}
        columns = {
            name: next(filter(None, map(raw.find, patterns)), None)
            for name, patterns in self.columns.items()
        }
        by_header = {
            name: unit
            for name, header in columns.items()
            if header and (unit := self.header_units.get(spelled[header]))
        }
        return Dialect(
            self.name,
            columns=columns,
            units=self.units | by_header,
            time_headers=tuple(filter(None, map(raw.find, self.time))),
            unread=[h for h in spelled if self.unread and re.fullmatch(self.unread, spelled[h])],
            notes=[Finding(code, "note", text, "") for code, text in self.notes.items()],
            **self.conventions,
        )


@cache
def shipped_profiles() -> Mapping[str, FormatProfile]:
    """Return the profiles by their files' names, those that ask for most headers first."""
    profiles = {}
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        keys = tomllib.loads(path.read_text("utf-8"))
        own = {key: keys.pop(key) for key in list(keys) if key in FormatProfile.__match_args__}
        profiles[path.stem] = FormatProfile(**own, conventions=keys)
    return dict(sorted(profiles.items(), key=lambda pair: -max(map(len, pair[1].headers))))


def recognise(raw: RawTable) -> Dialect | None:
    return next((one.dialect(raw) for one in shipped_profiles().values() if one.fits(raw)), None)
