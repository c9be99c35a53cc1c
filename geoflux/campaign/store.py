"""Stored results, each with what it was computed from."""

import datetime as dt
import json
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from geoflux.campaign.code import code_hash
from geoflux.campaign.folder import RESULTS_FOLDER, Campaign
from geoflux.campaign.names import is_device_name
from geoflux.campaign.schema import FORMAT, Entry, home_of, key_of
from geoflux.core.errors import InputError
from geoflux.core.summary import JsonObject, Summary
from geoflux.io.atomic import to_json, write_file
from geoflux.version import __version__


@dataclass(frozen=True)
class Provenance:
    """What a result was computed from. It is out of date when any of this changes."""

    geoflux: str
    code: str
    inputs: dict[str, str]  # each file's SHA-256
    settings: JsonObject


def scoped(campaign: Campaign, entry: Entry) -> Campaign:
    """Return as much of a campaign as an entry draws on: all, unless the entry has a ``scope``."""
    scope: Callable[[Campaign], Campaign] | None = getattr(entry, "scope", None)
    return scope(campaign) if scope else campaign


def provenance(campaign: Campaign, entry: Entry) -> Provenance:
    config = scoped(campaign, entry).config
    paths = [part for path in entry.inputs(config) for part in campaign.parts_of(path)]
    settings = entry.model_dump(mode="json", exclude={"id", "name", "left_out", "accepted"})
    settings |= config.site.model_dump(include=set(entry.site_keys))
    if context := entry.context(config):
        settings["context"] = [one.model_dump(mode="json", exclude={"accepted"}) for one in context]
    return Provenance(
        __version__, code_of(entry), {path: campaign.file_hash(path) for path in paths}, settings
    )


def code_of(entry: Entry) -> str:
    return code_hash(home_of(type(entry))[0].package)


def result_path(campaign: Campaign, entry: Entry) -> Path:
    # No id begins with a hyphen, so this cannot be another entry's file.
    name = f"-{entry.id}.json" if is_device_name(entry.id) else f"{entry.id}.json"
    if campaign.results_folder is not None:
        return campaign.results_folder / name
    return campaign.path(f"{RESULTS_FOLDER}/{name}")


def store_result(campaign: Campaign, entry: Entry, origin: Provenance, summary: Summary) -> None:
    now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    record = {"format": FORMAT, "analysis": key_of(entry), "computed": now, **asdict(origin)}
    write_file(result_path(campaign, entry), to_json(record | {"result": summary.to_dict()}))


def stored_result(campaign: Campaign, entry: Entry) -> Summary | None:
    """Return the stored summary if it is whole and up to date."""
    origin = asdict(provenance(campaign, entry))
    try:
        record = json.loads(result_path(campaign, entry).read_bytes())
        if any(record[key] != value for key, value in origin.items()):
            return None
        return entry.summary_class.model_validate(record["result"])
    except OSError, ValueError, KeyError, TypeError, RecursionError:
        return None


def forget_results_drawing_on(campaign: Campaign, ids: Collection[str]) -> None:
    """Delete the stored results that have any of some entries in their context."""
    with suppress(InputError):
        for path in (campaign.results_folder or campaign.path(RESULTS_FOLDER)).glob("*.json"):
            with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                context = json.loads(path.read_bytes())["settings"]["context"]
                if any(one.get("id") in ids for one in context):
                    path.unlink()
