"""The paths, addresses and ids that a campaign may hold."""

import itertools
import ntpath
import re
from collections.abc import Collection
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated

from pydantic import AfterValidator

from geoflux.io.geodata.tiles import is_tile_address


def is_device_name(name: str) -> bool:
    """Tell whether Windows keeps a name for a device, as it does aux and con.csv."""
    stem = name.partition(".")[0]
    return stem.rstrip("$").isalnum() and ntpath.isreserved(stem)


def free_name(wanted: str, taken: Collection[str]) -> str:
    """Return the first of ``wanted``, ``wanted-2`` and so on that is not taken, nor a device's."""
    wanted = f"_{wanted}" if is_device_name(wanted) else wanted
    used = {name.casefold() for name in taken}
    names = itertools.chain([wanted], (f"{wanted}-{number}" for number in itertools.count(2)))
    return next(name for name in names if name.casefold() not in used)


def inside_folder(path: str) -> str:
    posix = PurePosixPath(path.replace("\\", "/"))
    if posix.is_absolute() or PureWindowsPath(path).drive or ".." in posix.parts or not posix.parts:
        raise ValueError(
            f"'{path}' must be a path inside the campaign's folder. Copy the file there."
        )
    return str(posix)


def _plain_id(text: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,79}", text):
        raise ValueError(f"'{text}' must be made of letters, digits, '-', '_' and '.'.")
    return text


def _tiles_or_file(text: str) -> str:
    if text == "none" or is_tile_address(text):
        return text
    if "://" in text:
        raise ValueError(f"'{text}' must be an http(s) address with {{z}}, {{x}} and {{y}} in it.")
    return inside_folder(text)


LocalPath = Annotated[str, AfterValidator(inside_folder)]
Id = Annotated[str, AfterValidator(_plain_id)]


Imagery = Annotated[str, AfterValidator(_tiles_or_file)]
