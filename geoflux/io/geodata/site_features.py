"""A site's features, each with a name, a kind and a height."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import shapely

from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.atomic import to_json
from geoflux.io.geodata.features import as_area, read_vector, to_geojson

Kind = Literal["boundary", "source", "stack", "building", "obstacle", "launch", "sensor", "other"]
KINDS: dict[Kind, str] = {
    "boundary": "Boundary",
    "source": "Possible source",
    "stack": "Stack or vent",
    "building": "Building",
    "obstacle": "Trees, mast or line",
    "launch": "Launch point",
    "sensor": "Fixed sensor",
    "other": "Other",
}
TALLEST_M = 1000.0
_NAME_KEYS = ("name", "title", "label", "id")
_HEIGHT_KEYS = ("height_m", "height")
_FOOT_M = 0.3048
# GDAL gives these to every placemark of a KML file.
_KML_KEYS = ("tessellate", "extrude", "visibility")


@dataclass(frozen=True)
class SiteFeature:
    """A shape in longitude and latitude.

    ``height_m`` is that of its top above the ground, which is also where it releases any gas.
    None means unknown, not zero. ``properties`` are the other attributes that its file gave it.
    """

    name: str
    shape: shapely.Geometry
    kind: Kind = "other"
    height_m: float | None = None
    properties: Mapping[str, object] = field(default_factory=dict, hash=False)

    @property
    def may_emit(self) -> bool:
        return self.kind not in ("boundary", "obstacle", "launch", "sensor")


def read_site_features(path: Path, notes: Notes | None = None) -> tuple[SiteFeature, ...]:
    """Read the features of any vector file, and number those with no name or a repeated one.

    One with no usable shape is listed in ``notes``, or else is an error.
    """
    shapes = read_vector(path, notes=notes)
    attributes = shapes.drop(columns=shapes.geometry.name).astype(object)
    rows = attributes.where(attributes.notna(), None).to_dict("index").values()
    columns = {str(column).lower() for column in attributes.columns}
    name_key = next((key for key in _NAME_KEYS if key in columns), "")
    features: dict[str, SiteFeature] = {}
    seen: Counter[str] = Counter()
    for row, shape in zip(rows, shapes.geometry, strict=True):
        stated = {
            key: value
            for key, value in json.loads(to_json(_without_bytes(row))).items()
            if value not in (None, "") and key not in _KML_KEYS
        }
        wanted = _take_name(stated, name_key)
        seen[wanted] += 1
        name = unused_name(wanted, features, seen[wanted])
        has_kind = bool(_keys(stated, ["kind"]))
        kind, height_m = _take_kind(stated), _take_height(stated)
        shape = shapely.make_valid(shapely.force_2d(shape))
        # A closed path is an outline, unless its kind says that it may be a fence or a pipe.
        if kind == "boundary" or not has_kind:
            shape = as_area(shape)
        features[name] = SiteFeature(name, shape, kind, height_m, stated)
    return tuple(features.values())


def site_geojson(features: Iterable[SiteFeature]) -> bytes:
    """Return GeoJSON that ``read_site_features`` reads back."""
    return to_geojson((feature.shape, _attributes(feature)) for feature in features)


def unused_name(wanted: str, taken: Collection[str], number: int = 1) -> str:
    """Return ``wanted``, or "wanted 2" and so on if it is taken. An empty name is "feature 1"."""
    name = wanted if wanted and number == 1 else f"{wanted or 'feature'} {number}"
    while name in taken:
        number += 1
        name = f"{wanted or 'feature'} {number}"
    return name


def check_feature(feature: SiteFeature) -> None:
    """Refuse what a person may type or draw by mistake."""
    if not feature.name.strip():
        raise InputError("A feature needs a name.")
    if feature.height_m is not None and not 0 <= feature.height_m <= TALLEST_M:
        raise InputError(
            f"'{feature.name}' is {feature.height_m:g} m high. Give its height above the ground, "
            f"from 0 to {TALLEST_M:g} m."
        )
    if not feature.shape.is_valid:
        raise InputError(
            f"The outline of '{feature.name}' crosses itself. Put its corners in order round it."
        )
    if feature.kind == "boundary" and not feature.shape.area:
        raise InputError(f"'{feature.name}' has no area, so it cannot be the boundary.")


def _attributes(feature: SiteFeature) -> dict[str, object]:
    own = {"name": feature.name, "kind": feature.kind, "height_m": feature.height_m}
    # An attribute that could not be read as one of ours is kept beside it.
    reserved = (*own, *_HEIGHT_KEYS)
    return own | {
        f"stated_{key}" if key.lower() in reserved else key: value
        for key, value in feature.properties.items()
    }


def _without_bytes(row: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in row.items() if not isinstance(value, bytes)}


def _keys(stated: dict[str, object], wanted: Iterable[str]) -> list[str]:
    return [key for name in wanted for key in stated if key.lower() == name]


def _take_name(stated: dict[str, object], name_key: str) -> str:
    keys = _keys(stated, [name_key])
    return str(stated.pop(keys[0])).strip() if keys else ""


def _take_kind(stated: dict[str, object]) -> Kind:
    for key in _keys(stated, ["kind"]):
        for kind in KINDS:
            if str(stated[key]).strip().lower() == kind:
                del stated[key]
                return kind
    return "other"


def _take_height(stated: dict[str, object]) -> float | None:
    """Remove and return the height in metres, from a number or a text such as "12,5" or "40 ft"."""
    for key in _keys(stated, _HEIGHT_KEYS):
        if found := re.fullmatch(r"(\d+(?:\.\d*|,\d\d?)?) *(m|ft|')?", str(stated[key]).strip()):
            height_m = float(found[1].replace(",", "."))
            if found[2] in ("ft", "'"):
                height_m *= _FOOT_M
            if height_m <= TALLEST_M:
                del stated[key]
                return height_m
    return None
