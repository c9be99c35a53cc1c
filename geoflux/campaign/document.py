"""Write changed values into campaign.toml, keeping its comments and its layout."""

from collections.abc import MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from geoflux.campaign.folder import parse_config
from geoflux.campaign.schema import CampaignFile
from geoflux.core.errors import InputError
from geoflux.core.settings import Options
from geoflux.core.summary import JsonObject

_SECTION_COMMENTS = {
    "files": "role, columns, timezone, date_order and lag_s say how to read this file",
    "settings": "what differs from the defaults",
}


def rewritten(text: str, config: CampaignFile) -> str:
    """Return ``text`` with only those keys changed in which ``config`` differs from it."""
    values = stated_values(config.declared())
    with suppress(TOMLKitError, InputError):
        document = tomlkit.parse(text)
        update_table(document, values, stated_values(parse_config(text).declared()))
        edited = tomlkit.dumps(document)
        if stated_values(parse_config(edited).declared()) == values:
            return edited
    # Some layouts cannot be edited in place. Their comments live on in the history.
    document = tomlkit.document()
    update_table(document, values, {})
    parse_config(tomlkit.dumps(document))  # never write what cannot be read back
    return tomlkit.dumps(document)


def stated_values(options: Options) -> JsonObject:
    """Return the values that differ from the defaults, with the id or path first."""

    def ordered(value: Any) -> Any:
        if isinstance(value, dict):
            keys = sorted(value, key=lambda key: key not in ("id", "path"))
            return {key: ordered(value[key]) for key in keys}
        return [ordered(item) for item in value] if isinstance(value, list) else value

    return dict(ordered(options.model_dump(mode="json", exclude_defaults=True, exclude_none=True)))


def update_table(table: Any, values: JsonObject, before: JsonObject) -> None:
    for key in before.keys() - values.keys():
        table.pop(key, None)
    for key, value in values.items():
        if key in before and value == before[key]:
            continue
        written = table.get(key)
        if isinstance(value, dict) and isinstance(written, MutableMapping):
            update_table(written, value, before.get(key, {}))
        elif _is_tabular(value) and isinstance(written, AoT | Array) and before.get(key):
            _update_list(written, key, value, before[key])
        elif isinstance(table, InlineTable):
            table[key] = value
        else:
            if written == []:
                del table[key]
            table[key] = _item(key, value)


def _update_list(tables: Any, key: str, values: list[Any], before: list[Any]) -> None:
    """Update a list of tables, matching them by id or path, and otherwise by their place."""

    def identities(items: list[Any]) -> list[object]:
        return [item.get("id") or item.get("path") or place for place, item in enumerate(items)]

    wanted, present, before = identities(values), identities(before), list(before)
    for place in reversed(range(len(present))):
        if present[place] not in wanted:
            del tables[place], present[place], before[place]
    for place, (identity, value) in enumerate(zip(wanted, values, strict=True)):
        if present[place : place + 1] == [identity]:
            update_table(tables[place], value, before[place])
        else:
            new = _table(value, _SECTION_COMMENTS.get(key)) if isinstance(tables, AoT) else value
            tables.insert(place, new)
            present.insert(place, identity)
            before.insert(place, value)
    while len(tables) > len(values):
        del tables[len(tables) - 1]


def _table(values: JsonObject, comment: str | None = None) -> Any:
    table = tomlkit.table()
    if comment:
        table.comment(comment)
    # In TOML, plain keys must come before the tables inside.
    for key in sorted(values, key=lambda key: _is_tabular(values[key])):
        table[key] = _item(key, values[key])
    return table


def _is_tabular(value: Any) -> bool:
    return isinstance(value, dict) or (
        isinstance(value, list) and any(isinstance(v, dict) for v in value)
    )


def _item(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return _table(value, _SECTION_COMMENTS.get(key))
    if _is_tabular(value):
        tables = tomlkit.aot()
        tables.extend(_table(item, _SECTION_COMMENTS.get(key)) for item in value)
        return tables
    return value
