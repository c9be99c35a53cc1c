"""The arrays and their wind-sector roses, over a map of the canopy's residence time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely

from geoflux.analyses.residence.entry import EnrichedArray
from geoflux.analyses.residence.method.mapping import USUAL_ALPHA, CanopyMap
from geoflux.analyses.residence.method.statistics import QUINTILES, SECTOR_DEG
from geoflux.analyses.residence.result import ResidenceTimes
from geoflux.analyses.residence.summary import Sector
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.features import Features
from geoflux.io.geodata.rasters import read_onto
from geoflux.viz import words
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import VIRIDIS, ColourScale
from geoflux.viz.flat_map import FlatMap, FlatScene
from geoflux.viz.scene import WHITE

_ROSE_RADII = 3.2  # the longest petal, in radii of its array
_USUAL_USTAR_M_S, _LEAST_USTAR_M_S = 0.3, 0.01  # judgements
_Shape = tuple[shapely.Geometry, str, dict[str, object]]


def usual_layer(result: ResidenceTimes) -> CanopyMap:
    """Choose the layer with the records' own u* and α, or else with usual ones."""
    friction = round(result.friction_m_s or _USUAL_USTAR_M_S, 2) or _LEAST_USTAR_M_S
    return CanopyMap(friction_m_s=friction, alpha=round(result.alpha or USUAL_ALPHA, 2))


def residence_map(
    result: ResidenceTimes,
    arrays: Sequence[EnrichedArray],
    canopy: Path | None,
    layer: CanopyMap,
    basemap: Basemap,
    features: Features,
) -> FlatMap | None:
    """Draw the arrays and the canopy on one colour scale, or return None if no array has a place."""
    placed = {
        array: (array.latitude, array.longitude)
        for array in arrays
        if array.latitude is not None
        and array.longitude is not None
        and array.name in result.groups["array"]
    }
    if not placed:
        return None
    plane = LocalPlane(*next(iter(placed.values())))
    centres = np.array([complex(*plane.to_metres(*place)) for place in placed.values()])
    middle = complex(centres.mean())
    spread = float(np.abs(centres - middle).max())
    radius = 0.6 * spread + 6 * max(array.radius_m for array in placed)
    scene = FlatScene(plane, radius, basemap, middle)
    taus = dict(list(result.records.groupby("array")["tau_s"]))
    own = [layer.of_records(taus[array.name].to_numpy()) for array in placed]
    grid = GroundGrid.reaching(plane, abs(middle) + 3 * radius, radius / 90)
    field = np.full((1, 1), np.nan)
    if canopy:
        field = layer.values(read_onto(canopy, plane.crs, grid.transform, grid.size)[0])
    known = field[np.isfinite(field)]
    ends = [*own, *(np.quantile(known, [0.03, 0.99]) if len(known) else [])]
    scale = ColourScale(
        layer.title, layer.unit, 0.97 * min(ends), 1.03 * max(ends), VIRIDIS, opacity=1
    )
    if len(known):
        scene.add_image("Canopy (parameterised)", grid, scale.rgba(field), 0.6)
    scene.add_features(features)
    times = (one["quintiles_s"][-1] for sectors in result.sectors.values() for one in sectors)
    longest, petals, rings = max(times, default=1), list[_Shape](), list[_Shape]()
    for array, centre, value in zip(placed, centres, own, strict=True):
        petals += _petals(plane, centre, array.radius_m, result.sectors[array.name], longest)
        ring = plane.shape_to_degrees(
            shapely.Point(centre.real, centre.imag).buffer(array.radius_m)
        )
        tip = f"Array {array.name}: {words.number(value, 2)} {layer.unit}"
        rings.append((ring, tip, _style(WHITE, 2, scale.hex(value), 1)))
    scene.add_shapes("Wind sectors", petals)
    group = scene.add_shapes("Arrays", rings)
    for (array, (latitude, longitude)), (_, tip, _) in zip(placed.items(), rings, strict=True):
        below_deg = (_ROSE_RADII + 1.2) * array.radius_m / 111e3
        scene.add_label(group, tip, latitude - below_deg, longitude)
    note = (
        "Petals point into the wind and show the quintiles of the time; the longest is "
        f"{words.number(longest, 2)} s."
    )
    canopy_note = f" Canopy: {layer.caveat[0].lower()}{layer.caveat[1:]}" if len(known) else ""
    return scene.finish(scale, note=note + canopy_note)


def _style(line: str, weight: float, fill: str, opacity: float) -> dict[str, object]:
    return {
        "color": line,
        "weight": weight,
        "fill": True,
        "fill_color": fill,
        "fill_opacity": opacity,
    }


def _petals(
    plane: LocalPlane, centre: complex, radius_m: float, sectors: list[Sector], longest_s: float
) -> Iterator[_Shape]:
    for sector in sectors:
        bearings = sector["from_deg"] + SECTOR_DEG * np.linspace(-0.42, 0.42, 5)
        arc = 1j * np.exp(-1j * np.radians(bearings))
        times = sector["quintiles_s"]
        radii = radius_m * (1 + _ROSE_RADII * np.array([0, *times]) / longest_s)
        for band, (percent, time) in enumerate(zip(QUINTILES, times, strict=True)):
            outline = centre + np.concatenate([radii[band] * arc, radii[band + 1] * arc[::-1]])
            petal = shapely.Polygon(np.column_stack([outline.real, outline.imag]))
            share = f"{percent} % of the times are under {words.number(time, 2)} s"
            style = _style("#1b2731", 0.5, WHITE, 0.95 - 0.2 * band)
            yield (
                plane.shape_to_degrees(petal),
                f"Wind from {sector['from_deg']:.0f}°: {share}",
                style,
            )
