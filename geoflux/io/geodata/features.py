"""A site's named features, from GeoJSON, GeoPackage, shapefile or KML."""

import math
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.atomic import to_json
from geoflux.io.geodata.vector_copies import checked_copy

if TYPE_CHECKING:
    import geopandas

Features = dict[str, shapely.Geometry]
VECTOR_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".kml", ".kmz", ".zip")
_MOST_NAMED = 20
_KM_PER_DEGREE = 111.2
_NEAR_TOWER_KM = 2.0  # a judgement: few towers see much from farther away
_NAME_COLUMNS = ("name", "title", "label", "id")


def read_vector(
    path: Path, within: tuple[float, float, float, float] | None = None, notes: Notes | None = None
) -> "geopandas.GeoDataFrame":
    """Read every layer of a file in longitude and latitude, optionally only within some bounds.

    A feature with no usable shape is listed in ``notes``. Without those to list it in, it is an error.
    """
    import geopandas
    import pandas as pd
    import pyogrio

    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the path.")
    try:
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
            # GDAL warns of a bad corner without naming its feature, which is done below.
            warnings.filterwarnings("ignore", category=RuntimeWarning, module="pyogrio")
            source = checked_copy(path, Path(scratch))
            names = [name for name, kind in pyogrio.list_layers(source) if kind]
            window = within and geopandas.GeoSeries([shapely.box(*within)], crs=4326)
            layers = [geopandas.read_file(source, layer=name, bbox=window) for name in names]
    except InputError as error:
        raise error.in_file(path.name) from None
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        shapely.errors.GEOSException,
    ):
        raise InputError(
            f"{path.name} is damaged. Export it again as GeoJSON or GeoPackage."
        ) from None
    if not layers:
        raise InputError(f"{path.name} holds no shapes. Export it again as GeoJSON or GeoPackage.")
    if any(layer.crs is None for layer in layers):
        raise InputError(f"{path.name} has no map projection. Keep a shapefile's .prj beside it.")
    shapes = pd.concat([layer.to_crs(4326) for layer in layers], ignore_index=True)
    shapeless = shapes.geometry.isna() | shapes.geometry.is_empty
    if shapeless.any():
        names = [
            f"'{name}'" if name else f"number {i + 1}" for i, name in enumerate(_names(shapes))
        ]
        _report_shapeless(path, list(compress(names, shapeless)), notes)
    shapes = shapes[~shapeless]
    if len(shapes) and abs(shapes.total_bounds[[1, 3]]).max() > 90:
        raise InputError(
            f"{path.name} is not in degrees, and states no other projection. Export it in WGS 84."
        )
    return shapes


def _names(shapes: "geopandas.GeoDataFrame") -> list[str]:
    columns = {str(column).lower(): column for column in shapes.columns}
    named = next((columns[name] for name in _NAME_COLUMNS if name in columns), None)
    return list(shapes[named].fillna("").astype(str).str.strip()) if named else [""] * len(shapes)


def _report_shapeless(path: Path, names: list[str], notes: Notes | None) -> None:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    fault = f"{path.name}: no shape can be read for {', '.join(names[:_MOST_NAMED])}{more}."
    advice = "A corner may be missing or damaged: mend or remove each such feature."
    if notes is None:
        raise InputError(f"{fault} {advice}")
    notes.warn("features_dropped", f"{fault} The rest of the file is used.", advice, path.name)


def as_area(shape: shapely.Geometry) -> shapely.Geometry:
    """Return the area inside a path that ends where it began, and any other shape as it is."""
    if shape.geom_type not in ("LineString", "LinearRing", "MultiLineString"):
        return shape
    parts = shapely.get_parts(shapely.line_merge(shape))
    if not len(parts) or not shapely.is_ring(parts).all():
        return shape
    return shapely.build_area(shapely.multilinestrings(parts))


def read_features(path: Path, notes: Notes | None = None) -> Features:
    """Read shapes by name, and closed paths as areas. Unnamed ones and repeats are numbered."""
    shapes = read_vector(path, notes=notes)
    seen: Counter[str] = Counter()
    features = {}
    for name, shape in zip(_names(shapes), shapes.geometry, strict=True):
        seen[name] += 1
        label = f"{name or 'feature'} {seen[name]}" if seen[name] > 1 or not name else name
        features[label] = as_area(shapely.make_valid(shapely.force_2d(shape)))
    return features


def check_outline(
    outline: shapely.Geometry, latitude: float, longitude: float, notes: Notes
) -> None:
    """Refuse an outline that has no area, and warn of one that lies away from its tower."""
    if not outline.area:
        raise InputError(
            "the site's outline has no area: it holds only points, or lines that do not close. "
            "Draw it as a polygon."
        )
    shrinking = math.cos(math.radians(latitude))

    def to_km(corners: Array) -> Array:
        east, north = (corners[:, 0] - longitude + 180) % 360 - 180, corners[:, 1] - latitude
        return _KM_PER_DEGREE * np.column_stack([east * shrinking, north])

    km = shapely.transform(outline, to_km).distance(shapely.Point(0, 0))
    if km > _NEAR_TOWER_KM:
        notes.warn(
            "outline_far_from_tower",
            f"The site's outline lies {km:,.1f} km from the tower.",
            "Check the tower's position, and that the outline's longitude and latitude are not swapped.",
        )


def to_geojson(features: Iterable[tuple[shapely.Geometry, Mapping[str, object]]]) -> bytes:
    """Return GeoJSON of shapes in longitude and latitude, each with its properties."""
    collection = [
        {
            "type": "Feature",
            "geometry": shapely.geometry.mapping(shapely.transform(shape, lambda xy: xy.round(7))),
            "properties": properties,
        }
        for shape, properties in features
    ]
    return to_json({"type": "FeatureCollection", "features": collection}, indent=None).encode()
