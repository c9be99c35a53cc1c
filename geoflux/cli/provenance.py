"""What a command's results were computed from, for whoever has to audit them."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from geoflux.version import __version__

_RUNNING: ContextVar[tuple[str, Mapping[str, object]]] = ContextVar("running")
_ABOUT_THE_OUTPUT = ("out", "as_json")


def recorded(name: str, command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that `command_provenance` knows its arguments while it runs."""

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        with _RUNNING.set((name, arguments)):
            command(**arguments)

    return run


def command_provenance(**used: object) -> dict[str, object]:
    """Return the running command's version, settings, and the SHA-256 of each file that they name.

    ``used`` replaces arguments that the command has since filled in, as from a campaign.
    """
    from geoflux.campaign.folder import CONFIG_NAME, file_sha256, open_campaign
    from geoflux.io.geodata.vector_copies import companions

    name, arguments = _RUNNING.get(("", {}))
    stated = {key: value for key, value in arguments.items() if key not in _ABOUT_THE_OUTPUT}
    settings, files, campaigns = _plain(stated | used), list[Path](), {}
    for path in _paths(settings):
        if path.name == CONFIG_NAME or (path / CONFIG_NAME).is_file():
            folder = path.parent if path.name == CONFIG_NAME else path
            campaign = open_campaign(folder)
            campaigns[folder.as_posix()] = campaign.config.model_dump(mode="json")
            files += [folder / one for one in (CONFIG_NAME, *campaign.config.files)]
        else:
            files += sorted(path.iterdir()) if path.is_dir() else [path]
    parts = (part for file in files if file.is_file() for part in (file, *companions(file)))
    return {
        "geoflux": __version__,
        "command": name,
        "inputs": {part.as_posix(): file_sha256(part) for part in parts},
        "settings": _plain(settings, Path.as_posix),
        **({"campaigns": campaigns} if campaigns else {}),
    }


def _plain(value: Any, path_as: Callable[[Path], object] = Path) -> Any:
    """Turn settings and groups of options into dictionaries, with their defaults spelled out."""
    if isinstance(value, Path):
        return path_as(value)
    if isinstance(value, BaseModel):
        value = dict(value)
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item, path_as) for key, item in value.items()}
    return [_plain(item, path_as) for item in value] if isinstance(value, list | tuple) else value


def _paths(value: object) -> Iterator[Path]:
    """Yield the paths among some settings, and the files that texts such as FILE=HEIGHT name."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, str):
        named = (text for text in (value, value.rpartition("=")[0]) if Path(text).is_file())
        yield from map(Path, named)
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths(item)
