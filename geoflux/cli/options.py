"""Options that several commands share."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoflux.core.errors import InputError
from geoflux.core.settings import settings_of
from geoflux.io.tables.options import Profile, ReadOptions, parse_column_options, restrict_to

if TYPE_CHECKING:
    from geoflux.io.tables.table import Table

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results' files here.")]


def option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )


def numbers(text: str | None, flag: str, count: int | None = None) -> tuple[float, ...] | None:
    """Parse a flag's "1,2,3"."""
    if text is None:
        return None
    try:
        values = tuple(float(part) for part in text.split(","))
    except ValueError:
        values = ()
    if not values or (count and len(values) != count):
        raise InputError(
            f"{flag} takes {count or 'some'} numbers with commas between them, not '{text}'."
        )
    return values


def corners(text: str | None, flag: str) -> tuple[tuple[float, ...] | None, ...] | None:
    """Parse a flag's "LAT,LON;LAT,LON;…"."""
    return (
        None
        if text is None
        else tuple(numbers(part, flag, 2) for part in text.strip(";").split(";"))
    )


def _reading(key: str, metavar: str, *names: str) -> Any:
    return option("Reading the files", metavar, settings_of(ReadOptions)[key].declared.help, *names)


def _file_named(text: str, files: Sequence[Path]) -> Path:
    """Find a file by its path, or by as much of the path's end as tells it from the others."""
    given, files = Path(text), list(dict.fromkeys(files))
    found = (
        [file for file in files if file.resolve() == given.resolve()]
        or [file for file in files if file.parts[-len(given.parts) :] == given.parts]
        or [file for file in files if file.name == given.name]
    )
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"'{text}' could be {' or '.join(map(str, found))}. Give its folder too.")
    raise InputError(f"'{text}' names none of the files given: {', '.join(map(str, files))}.")


def _profiles_for(texts: Sequence[str], files: Sequence[Path]) -> dict[Path, Profile]:
    """Give each profile to the file that is named with it, or else to the files that it fits."""
    if not texts:
        return {}
    from geoflux.io.profiles import find_profile
    from geoflux.io.tables.stream import stream_cells

    found = {}
    for text in sorted(texts, key=lambda text: "=" in text):
        named, _, name = text.rpartition("=")
        profile = find_profile(name)
        if named:
            found[_file_named(named, files)] = profile
            continue
        headers = {file: set(next(stream_cells(file)).cells.columns) for file in files}
        if not (fitting := [file for file in files if profile.fits(headers[file])]):
            nearest = max(files, key=lambda file: len(headers[file] & set(profile.headers)))
            lacking = [f"'{one}'" for one in profile.headers if one not in headers[nearest]]
            raise InputError(
                f"the profile '{profile.name}' fits no file: {nearest.name} lacks "
                f'{", ".join(lacking[:5])}. To use it all the same, give --profile "{nearest.name}={name}".'
            )
        found |= dict.fromkeys(fitting, profile)
    return found


@dataclass(frozen=True)
class Reading:
    columns: Annotated[list[str] | None, _reading("columns", "NAME=SOURCE[:UNIT]", "--column")] = (
        None
    )
    date_order: Annotated[list[str] | None, _reading("date_order", "[FILE=]dmy|mdy")] = None
    timezone: Annotated[list[str] | None, _reading("timezone", "[FILE=]ZONE")] = None
    date: Annotated[list[str] | None, _reading("date", "[FILE=]YYYY-MM-DD")] = None
    lag_s: Annotated[list[str] | None, _reading("lag_s", "[FILE=]SECONDS", "--lag")] = None
    profile: Annotated[list[str] | None, _reading("profile", "[FILE=]NAME|FILE.toml")] = None

    def for_files(self, files: Sequence[Path]) -> dict[str, ReadOptions]:
        """Return the options by each file's path. A bare --lag is the first file's; the others are for all."""
        values: dict[Path, dict[str, str]] = {file: {} for file in files}
        stated = {
            "date_order": self.date_order,
            "timezone": self.timezone,
            "date": self.date,
            "lag_s": self.lag_s,
        }
        for key, texts in stated.items():
            for text in sorted(texts or (), key=lambda text: "=" in text):
                named, _, value = text.rpartition("=")
                bare = files[:1] if key == "lag_s" else files
                for file in [_file_named(named, files)] if named else bare:
                    values[file][key] = value
        columns = parse_column_options(self.columns or ())
        profiles = _profiles_for(self.profile or (), files)
        return {
            str(file): ReadOptions.checked(
                columns=columns, profile=profiles.get(file), **values[file]
            ).resolved()
            for file in files
        }

    def tables(self, files: Sequence[Path], quantities: Sequence[str]) -> "list[Table]":
        """Read each file's table, with only some quantities."""
        from geoflux.signals.files import read_tables

        options = {
            name: restrict_to(stated, quantities) for name, stated in self.for_files(files).items()
        }
        return read_tables(files, options)
