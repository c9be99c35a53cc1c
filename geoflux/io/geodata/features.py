"""A site's named features, from GeoJSON, GeoPackage, shapefile or KML."""

import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import shapely

from geoflux.core.errors import InputError
from geoflux.io.atomic import to_json
from geoflux.io.geodata.vector_copies import checked_copy

if TYPE_CHECKING:
    import geopandas

Features = dict[str, shapely.Geometry]
VECTOR_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".kml", ".kmz", ".zip")
_NAME_COLUMNS = ("name", "title", "label", "id")


def read_vector(
    path: Path, within: tuple[float, float, float, float] | None = None
) -> "geopandas.GeoDataFrame":
    """Read every layer of a file in longitude and latitude, optionally only within some bounds."""
    import geopandas
    import pandas as pd
    import pyogrio

    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the path.")
    try:
        with tempfile.TemporaryDirectory() as scratch:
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
    shapes = shapes[shapes.geometry.notna() & ~shapes.geometry.is_empty]
    if len(shapes) and abs(shapes.total_bounds[[1, 3]]).max() > 90:
        raise InputError(
            f"{path.name} is not in degrees, and states no other projection. Export it in WGS 84."
        )
    return shapes


def read_features(path: Path) -> Features:
    """Read shapes by name. Unnamed ones are numbered, and so are repeats of a name."""
    shapes = read_vector(path)
    columns = {str(column).lower(): column for column in shapes.columns}
    named = next((columns[name] for name in _NAME_COLUMNS if name in columns), None)
    names = shapes[named].fillna("").astype(str).str.strip() if named else [""] * len(shapes)
    seen: Counter[str] = Counter()
    features = {}
    for name, shape in zip(names, shapes.geometry, strict=True):
        seen[name] += 1
        label = f"{name or 'feature'} {seen[name]}" if seen[name] > 1 or not name else name
        features[label] = shapely.make_valid(shapely.force_2d(shape))
    return features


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
