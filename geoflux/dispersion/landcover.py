"""Land cover from any raster or polygon file, on a footprint's grid."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.geometry.grid import GroundGrid
from geoflux.io.geodata import legends
from geoflux.io.geodata.features import VECTOR_SUFFIXES, read_vector
from geoflux.io.geodata.rasters import read_onto

UNMAPPED = "Not mapped"
# These limits are judgements.
_FINE_SIDE = 1200
_MOST_CLASSES = 200
_WINDOW_MARGIN = 1.1  # polygons are read a little beyond the grid, whose edges curve in degrees
_COVER_FIELDS = ("class", "landcover", "land_cover", "cover", "code_18")  # in order of preference
_GENERAL_FIELDS = ("code", "landuse", "type", "name")


@dataclass(frozen=True)
class LandCoverFile:
    """A raster or polygon file of land cover, and how to read it."""

    path: Path
    legend: str | Path | None = None  # the name of a built-in one, or a file
    field: str | None = None  # a polygon file's attribute


@dataclass(frozen=True, eq=False)
class LandCover:
    """Each cell's index into ``names``, on a grid that may be finer than the footprint's."""

    grid: GroundGrid
    classes: Array
    names: tuple[str, ...]
    colours: tuple[str | None, ...]


def read_landcover(source: LandCoverFile, ground: GroundGrid, notes: Notes) -> LandCover:
    """Read the class of each cell of a grid finer than ``ground``, from the window under it."""
    grid = ground.finer(max(1, _FINE_SIDE // ground.size))
    if source.path.suffix.lower() in VECTOR_SUFFIXES:
        codes, legend = _rasterised(source, grid, notes)
        description = source.path.name
    else:
        codes, description = read_onto(source.path, grid.plane.crs, grid.transform, grid.size)
        legend = {}
    index, found = pd.factorize(codes.ravel(), sort=True)
    if not len(found):
        raise InputError(
            f"{source.path.name} does not cover the site. Check its place, and the site's latitude and longitude."
        )
    if len(found) > _MOST_CLASSES or (found % 1).any():
        raise InputError(
            f"{source.path.name} holds measurements or an image, not classes. Give a classified map."
        )
    present = [int(code) for code in found]
    legend = legend or _legend(source, description, [code for code in present if code], notes)
    unlisted = {0: (UNMAPPED, None)} if legend else {}
    entries = [(unlisted | legend).get(code, (str(code), None)) for code in present]
    entries += [(UNMAPPED, None)] * bool(index.min() < 0)
    colours = dict(entries)
    merged = np.array([list(colours).index(name) for name, _ in entries], np.int16)
    classes = merged[index].reshape(codes.shape)
    return LandCover(grid, classes, tuple(colours), tuple(colours.values()))


def _legend(
    source: LandCoverFile, description: str, codes: list[int], notes: Notes
) -> legends.Legend:
    if source.legend is not None:
        built_in = legends.BUILT_IN.get(str(source.legend).lower())
        return built_in or legends.read_legend(Path(source.legend))
    if name := legends.guess_legend(description, codes):
        message = f"{source.path.name} is read with the built-in legend '{name}'."
        notes.add("guessed_legend", message, "Choose another with `legend`.")
        return legends.BUILT_IN[name]
    message = f"The classes of {source.path.name} go by their codes."
    notes.add("no_legend", message, "Name them with `legend`.")
    return {}


def _rasterised(
    source: LandCoverFile, grid: GroundGrid, notes: Notes
) -> tuple[Array, legends.Legend]:
    from rasterio import Affine, features

    corners = grid.edge_m * _WINDOW_MARGIN * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
    lat, lon = grid.plane.to_degrees(*corners)
    shapes = read_vector(source.path, (lon.min(), lat.min(), lon.max(), lat.max()))
    fields = {str(name).lower(): name for name in shapes.columns if name != "geometry"}
    wanted = [source.field.lower()] if source.field else [*_COVER_FIELDS, *_GENERAL_FIELDS, *fields]
    field = next((fields[name] for name in wanted if name in fields), None)
    blank = np.full((grid.size, grid.size), np.nan, np.float32)
    if shapes.empty:
        return blank, {}
    if field is None:
        raise InputError(
            f"{source.path.name} has no such attribute. Use `class_field` with one of: {', '.join(fields.values())}."
        )
    if not source.field:
        message = f"The classes of {source.path.name} are taken from '{field}' (`class_field`)."
        notes.add("guessed_class_field", message)
    shapes = shapes.dropna(subset=field)
    codes = pd.to_numeric(shapes[field], errors="coerce").to_numpy(float)
    legend: dict[int, tuple[str, str | None]] = {}
    if np.isnan(codes).any():
        codes, names = pd.factorize(shapes[field].astype(str), sort=True)
        legend = {code: (str(name), None) for code, name in enumerate(names)}
    outlines = zip(shapes.geometry.to_crs(grid.plane.crs), codes, strict=True)
    return features.rasterize(outlines, out=blank, transform=Affine(*grid.transform)), legend
