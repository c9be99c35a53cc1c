"""Three-way merges, so that a save writes only what its author changed."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeGuard

from geoflux.core.errors import InputError
from geoflux.core.settings import Options

Place = tuple[str, ...]
_ABSENT = object()
_IDENTIFYING_KEYS = ("id", "path", "name")
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Conflict:
    """One value that two people changed in different ways. None is a value removed or left blank."""

    place: Place
    mine: object
    theirs: object

    @property
    def where(self) -> str:
        *within, key = self.place
        where = f"`{key}`" if key.isidentifier() and key.islower() else f"'{key}'"
        return f"{where} ({', '.join(within)})" if within else where

    def __str__(self) -> str:
        return f"{self.where} is now {_quoted(self.theirs)}, and yours is {_quoted(self.mine)}"


class ConflictError(InputError):
    def __init__(self, conflicts: Sequence[Conflict]) -> None:
        listed = "; ".join(map(str, conflicts))
        super().__init__(f"Someone else changed the same thing: {listed}. Nothing was saved.")
        self.conflicts = tuple(conflicts)


def merged[Model: Options](base: Model, mine: Model, theirs: Model) -> Model:
    """Apply to ``theirs`` the changes that lead from ``base`` to ``mine``, or raise `ConflictError`."""
    result, conflicts = merged_over(base, mine, theirs)
    if conflicts:
        raise ConflictError(conflicts)
    return result


def merged_over[Model: Options](
    base: Model, mine: Model, theirs: Model
) -> tuple[Model, list[Conflict]]:
    """Merge as `merged` does, but let ``mine`` win each conflict, and return the conflicts too."""
    if base == theirs:
        return mine, []
    conflicts: list[Conflict] = []
    dumps = [model.model_dump(mode="json") for model in (base, mine, theirs)]
    values = _merge_tables(dumps[0], dumps[1], dumps[2], (), conflicts)
    try:
        return type(theirs).checked(**values), conflicts
    except InputError:  # each version is sound, but not the two together
        return mine, conflicts or [
            Conflict((key,), dumps[1][key], value)
            for key, value in dumps[2].items()
            if value != dumps[1][key]
        ]


def changed_keys(before: Options, after: Options) -> list[str]:
    """List the keys that differ, with dots between those of tables within tables."""

    def differing(old: object, new: object, key: str) -> Iterator[str]:
        if isinstance(old, Options) and isinstance(new, Options):
            for inner, value in new:
                yield from differing(getattr(old, inner), value, f"{key}.{inner}")
        elif old != new:
            yield key.removeprefix(".")

    return list(differing(before, after, ""))


def merge_values(
    base: object, mine: object, theirs: object, place: Place, conflicts: list[Conflict]
) -> object:
    """Merge JSON-like values: tables key by key, and lists of tables item by item."""
    if mine in (base, theirs):
        return theirs
    if theirs == base:
        return mine
    if isinstance(base, dict) and isinstance(mine, dict) and isinstance(theirs, dict):
        return _merge_tables(base, mine, theirs, place, conflicts)
    if _is_tables(base) and _is_tables(mine) and _is_tables(theirs):
        return _merge_lists(base, mine, theirs, place, conflicts)
    conflicts.append(Conflict(place, *(None if one is _ABSENT else one for one in (mine, theirs))))
    return mine


def _is_tables(value: object) -> TypeGuard[list[dict[str, object]]]:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _merge_tables(
    base: dict[str, object],
    mine: dict[str, object],
    theirs: dict[str, object],
    place: Place,
    conflicts: list[Conflict],
) -> dict[str, object]:
    values = {}
    for key in _in_order(list(mine), list(theirs), base):
        old, own, other = (table.get(key, _ABSENT) for table in (base, mine, theirs))
        value = merge_values(old, own, other, (*place, key), conflicts)
        if value is not _ABSENT:
            values[key] = value
    return values


def _merge_lists(
    base: list[dict[str, object]],
    mine: list[dict[str, object]],
    theirs: list[dict[str, object]],
    place: Place,
    conflicts: list[Conflict],
) -> list[object]:
    """Merge lists of tables, matching items by id, path or name, and otherwise by all that they hold."""
    key = next(
        (
            key
            for key in _IDENTIFYING_KEYS
            if all(_identifies(key, x) for x in (base, mine, theirs))
        ),
        None,
    )
    old, own, other = (_by_identity(items, key) for items in (base, mine, theirs))
    # Both took one item away, and they disagree about what stands in its place.
    replaced_differently = own.keys() - old.keys() != other.keys() - old.keys()
    if key != "id" and old.keys() - own.keys() - other.keys() and replaced_differently:
        conflicts.append(Conflict(place, mine, theirs))
        return list(mine)
    return list(_merge_tables(old, own, other, place, conflicts).values())


def _identifies(key: str, items: list[dict[str, object]]) -> bool:
    values = [item.get(key) for item in items]
    return all(values) and len(set(map(str, values))) == len(values)


def _by_identity(items: list[dict[str, object]], key: str | None) -> dict[str, object]:
    found: dict[str, object] = {}
    for item in items:
        identity = str(item[key]) if key else json.dumps(item, sort_keys=True)
        while identity in found:
            identity += " again"
        found[identity] = item
    return found


def _in_order(mine: list[str], theirs: list[str], base: dict[str, object]) -> list[str]:
    """Order keys as ``theirs`` does, with a new key of ``mine`` before the old key that follows it there."""
    order = list(theirs)
    for number, key in enumerate(mine):
        if key not in order:
            following = (later for later in mine[number + 1 :] if later in base and later in order)
            order.insert(next(map(order.index, following), len(order)), key)
    return order


def _quoted(value: object) -> str:
    if value is None or value == "":
        return "blank or removed"
    text = f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"
