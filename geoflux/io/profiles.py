"""Instrument profiles on this machine: one small TOML file each, found by name or by a header."""

import os
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import platformdirs

from geoflux.core.errors import InputError
from geoflux.io.atomic import write_file
from geoflux.io.tables.options import Profile

_MOST_BYTES = 1_000_000


def profiles_folder() -> Path:
    own = os.environ.get("GEOFLUX_DATA") or platformdirs.user_data_dir("geoflux", appauthor=False)
    return Path(own) / "instrument_profiles"


def profile_path(name: str) -> Path:
    stem = "-".join(re.findall(r"[^\W_]+", name.casefold()))[:60]
    if not stem:
        raise InputError("a profile's name needs a letter or a digit.")
    return profiles_folder() / f"{stem}.toml"


def read_profile(path: Path) -> Profile:
    try:
        with path.open("rb") as file:
            return Profile.checked(**tomllib.loads(file.read(_MOST_BYTES).decode("utf-8-sig")))
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise InputError(f"{path.name} is not an instrument profile: {error}") from None


def saved_profiles() -> list[Profile]:
    """Return the profiles that can be read, the latest first."""
    found = []
    for path in profiles_folder().glob("*.toml"):
        with suppress(InputError, OSError):
            found.append((-path.stat().st_mtime_ns, read_profile(path)))
    return [profile for _, profile in sorted(found, key=lambda pair: pair[0])]


def matching_profiles(headers: Iterable[str], others: Iterable[Profile] = ()) -> list[Profile]:
    """Return the profiles that fit a header, the fullest first. ``others`` may be a campaign's copies."""
    headers, by_name = list(headers), dict[str, Profile]()
    for profile in (*saved_profiles(), *others):
        if profile.fits(headers):
            by_name.setdefault(profile.name, profile)
    return sorted(by_name.values(), key=lambda profile: -len(profile.headers))


def find_profile(name: str) -> Profile:
    """Return a profile by its name, or by the path of its file."""
    if name.endswith(".toml"):
        return read_profile(Path(name))
    if (path := profile_path(name)).is_file():
        return read_profile(path)
    known = ", ".join(f"'{profile.name}'" for profile in saved_profiles())
    raise InputError(
        f"there is no profile '{name}'. {f'There are {known}.' if known else 'None has been kept yet.'} "
        "The shipped ones need no option: they are recognised by the file's header."
    )


def save_profile(profile: Profile, replace: bool = False) -> Path:
    """Write a profile, and return its path. Another of that name is kept, unless ``replace`` is set."""
    path = profile_path(profile.name)
    if path.exists() and not replace:
        with suppress(InputError):
            if read_profile(path) == profile:
                return path
        raise InputError(
            f"there is a profile '{profile.name}' already, in {path}. Choose another name."
        )
    return write_file(path, profile_text(profile))


def profile_text(profile: Profile) -> str:
    import tomlkit

    values = profile.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    return tomlkit.dumps({"name": profile.name} | values)
