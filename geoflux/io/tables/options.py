"""What a user can tell the reader about one file."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import field_validator

from geoflux.core.errors import InputError
from geoflux.core.settings import Options, setting
from geoflux.io.tables.datums import STATED_DATUMS
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.raw import DateOrder
from geoflux.io.tables.units import is_unit
from geoflux.io.unpack import Source, Upload, name_of

_NAME_OF_COLUMN = {quantity.column: name for name, quantity in QUANTITIES.items()}
_NAME_OF_COLUMN |= {"height": "height_agl"} | {f"{name}_m": name for name in STATED_DATUMS}


class _Answers(Options):
    """What holds for every file of one instrument."""

    columns: dict[str, str] = setting(
        {},
        "Columns",
        "",
        "A header, or header:unit, for each quantity. An empty one leaves it out.",
    )
    date_order: DateOrder | None = setting(
        None,
        "Date order",
        "",
        "Whether the day or the month comes first.",
        blank="As recognised",
        titles={"dmy": "Day first", "mdy": "Month first"},
    )
    timezone: str | None = setting(
        None, "Time zone", "", "Of times that state none: Europe/Zurich, or +01:00.", blank="UTC"
    )

    @field_validator("columns")
    @classmethod
    def _known_quantities(cls, columns: dict[str, str]) -> dict[str, str]:
        named = {_NAME_OF_COLUMN.get(k.lower(), k.lower()): v for k, v in columns.items()}
        for name in named.keys() - {"time", "sensor", *QUANTITIES, *STATED_DATUMS}:
            raise ValueError(f"'{name}' is not a quantity. Use time, {', '.join(QUANTITIES)}.")
        if sum(bool(named.get(name)) for name in ("height_agl", *STATED_DATUMS)) > 1:
            raise ValueError(f"give only one of height_agl, {' and '.join(STATED_DATUMS)}.")
        return named

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_timezone(name)
        return name


class Profile(_Answers):
    """An instrument's answers, kept under a name for its next files."""

    name: str = setting(..., "Name", min_length=1, max_length=80)
    headers: tuple[str, ...] = setting(
        ..., "Headers", "", "It fits a file that has all of these.", min_length=1
    )
    inlet_lag_s: float | None = setting(
        None, "Inlet lag", "s", "Unless the flight states its own.", blank="Not known", step=1
    )
    mounting_deg: float | None = setting(
        None,
        "Mounting angle",
        "°",
        "Of an anemometer on the drone: its forward axis, clockwise from the nose.",
        blank="It is not on the drone",
        step=5,
    )

    def fits(self, headers: Iterable[str]) -> bool:
        return set(self.headers) <= set(headers)


class ReadOptions(_Answers):
    date: dt.date | None = setting(None, "Date", "", "For times of day with no date.")
    lag_s: float = setting(0.0, "Clock lag", "s", "How late this file's times are.", step=1)
    profile: Profile | None = setting(
        None,
        "Instrument profile",
        "",
        "Answers kept for an instrument. They hold wherever the other options are silent.",
        flag=None,
        on_page=False,
    )

    def answered(self, answer: Mapping[str, Any]) -> Self:
        """Return a copy with the options of a question's answer."""
        return self.changed(**{**answer, "columns": _over(self.columns, answer.get("columns", {}))})

    def resolved(self) -> Self:
        """Return a copy in which the profile's answers fill what is not stated."""
        if self.profile is None:
            return self
        return self.changed(
            columns=_over(self.profile.columns, self.columns),
            date_order=self.date_order or self.profile.date_order,
            timezone=self.timezone or self.profile.timezone,
        )

    def as_profile(self, name: str, headers: Iterable[str], **instrument: float | None) -> Profile:
        """Keep what holds for the next such file, which a date and a clock's lag do not."""
        answers = {key: getattr(self.resolved(), key) for key in _Answers.model_fields}
        earlier = dict(self.profile or {})
        return Profile.checked(
            **earlier | answers | instrument | {"name": name, "headers": tuple(headers)}
        )


def _over(earlier: Mapping[str, str], later: Mapping[str, str]) -> dict[str, str]:
    """Lay columns over earlier ones, which give way where they name a header or the height again."""
    heights = {"height_agl", *STATED_DATUMS}
    names_height = any(later.get(name) for name in heights) or "height_agl" in later
    used = {_header(source) for source in later.values() if source}
    return {
        name: source
        for name, source in earlier.items()
        if _header(source) not in used and not (names_height and name in heights)
    } | dict(later)


def _header(source: str) -> str:
    header, _, unit = source.rpartition(":")
    return header if header and is_unit(re.sub("-(wet|dry)$", "", unit)) else source


def options_for(
    source: Source, options: ReadOptions | Mapping[str, ReadOptions] | None
) -> ReadOptions:
    """Return a file's options, from those for all files or those by its path or else its name."""
    if not isinstance(options, Mapping):
        return options or ReadOptions()
    if not isinstance(source, Upload):
        if str(source) in options:
            return options[str(source)]
        path = Path(source).resolve()
        for key, stated in options.items():
            if Path(key).resolve() == path:
                return stated
    return options.get(name_of(source), ReadOptions())


def restrict_to(options: ReadOptions, quantities: Collection[str]) -> ReadOptions:
    """Leave out all other quantities, so that a doubt about one cannot stop an analysis."""
    options = options.resolved()
    return options.changed(
        columns={name: "" for name in QUANTITIES if name not in quantities} | options.columns
    )


def parse_column_options(options: Iterable[str]) -> dict[str, str]:
    """Convert ``NAME=SOURCE[:UNIT]`` texts to ``ReadOptions.columns``."""
    columns = {}
    for option in options:
        name, equals, source = option.partition("=")
        if not equals:
            raise InputError(
                f"`columns`: '{option}' is not NAME=SOURCE[:UNIT], such as ch4=CH4_corr:ppb."
            )
        columns[name.strip()] = source.strip()
    return columns


def parse_timezone(name: str) -> dt.tzinfo:
    if offset := re.fullmatch(r"(?i)(?:UTC|GMT)? ?([-+])(\d\d?):?(\d\d)?", name.replace("−", "-")):
        size = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if size <= dt.timedelta(hours=14):
            return dt.timezone(size if offset[1] == "+" else -size)
    try:
        return dt.UTC if name.upper() in ("UTC", "Z", "GMT") else ZoneInfo(name)
    except ZoneInfoNotFoundError, ValueError, OSError:
        raise InputError(
            f"'{name}' is not a time zone. Give a name like Europe/Zurich or an offset like +01:00."
        ) from None
