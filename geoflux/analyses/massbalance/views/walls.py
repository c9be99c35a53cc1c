"""The kriged walls of a flight, standing on the map."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import shapely

from geoflux.analyses.massbalance.attribution import LocatedSource
from geoflux.analyses.massbalance.result import MassBalance, ScreenResult
from geoflux.core.air import SECONDS_PER_HOUR, compass_point
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES
from geoflux.geometry.path import bearing_deg
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.signals.airborne import points_of, wind_of
from geoflux.viz import words
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import DIVERGING, ColourScale, data_uri, rgb
from geoflux.viz.draping import bends
from geoflux.viz.layers import Face, Position
from geoflux.viz.scene import SOURCE_COLOUR, WHITE, WIND_COLOUR, MapView, Scene

WallField = Literal["enhancement", "flux", "wind"]
FIELD_LABELS: dict[WallField, str] = {
    "enhancement": "Enhancement",
    "flux": "Flux",
    "wind": "Wind through the wall",
}
_TRACK_POINTS = 1500
_TIP_COLUMNS, _TIP_ROWS = 48, 8
_LEVEL_M = 0.05  # well above the rounding of a wall's stored areas


def wall_values(screen: ScreenResult, gas: str, field: WallField) -> Array:
    """Return a field of the wall, in the unit of its colour scale."""
    if field == "wind":
        return screen.wall["normal_wind"].to_numpy()
    values = screen.wall[f"{gas}_{field}"].to_numpy()
    return values * 1e3 * SECONDS_PER_HOUR if field == "flux" else values


def height_span(screen: ScreenResult) -> tuple[float, float]:
    heights, half_cell = screen.wall["height"], screen.wall.attrs["cell_height_m"] / 2
    return float(heights[0]) - half_cell, float(heights[-1]) + half_cell


def _wall_ground_m(screen: ScreenResult) -> Array:
    """Return the height of the ground in each column, from how much of its cells is in the air."""
    areas = np.nan_to_num(screen.wall["cell_area"].to_numpy())
    cells = areas.sum(axis=0) / np.maximum(areas.max(axis=0), 1e-9)
    return np.asarray(height_span(screen)[1] - cells * screen.wall.attrs["cell_height_m"])


def _above_ground(
    scene: Scene, screen: ScreenResult, places: Array, heights: Array | float
) -> Array:
    """Turn a screen's heights into heights above the terrain that is drawn.

    Where the ground is at 0 all along a wall, they are that already. Otherwise they count from one level.
    """
    heights = np.broadcast_to(heights, np.shape(places))
    if scene.relief is None or np.abs(ground := _wall_ground_m(screen)).max() < _LEVEL_M:
        return heights
    columns = screen.path.point_at(screen.wall["along"].to_numpy())
    datum = np.median(scene.ground_m(columns) - ground)
    return np.asarray(heights + datum - scene.ground_m(places))


def wall_scale(screens: Sequence[ScreenResult], gas: str, field: WallField) -> ColourScale:
    values = np.concatenate([wall_values(screen, gas, field).ravel() for screen in screens])
    formula = GASES[gas].formula
    if field == "wind":
        size = float(np.nanmax(np.abs(values)))
        return ColourScale(
            "Wind, inward (−) or outward (+)", "m/s", -size, size, DIVERGING, opacity=0.75
        )
    if field == "flux":
        return ColourScale.for_anomaly(f"{formula} flux through the wall", "g/(m² h)", values)
    noise = max(screen.gases[gas].noise_ppm for screen in screens)
    return ColourScale.for_anomaly(f"{formula} above background", "ppm", values, noise / 2)


def wall_map(
    result: MassBalance,
    screens: Sequence[ScreenResult],
    gas: str,
    field: WallField = "enhancement",
    *,
    basemap: Basemap,
    features: Mapping[str, shapely.Geometry] | None = None,
    sources: Sequence[LocatedSource] = (),
    heights: Mapping[str, float] | None = None,
) -> MapView:
    """Draw the walls on the map. The features that have ``heights`` stand up as solids."""
    top = max(float(screen.wall["height"][-1]) for screen in screens)
    corners = [screen.path.vertices for screen in screens]
    for source in sources:
        place = result.plane.to_metres(source.area.latitude, source.area.longitude)
        corners.append(np.array([complex(*place)]))
    scene = Scene.around(
        result.plane, np.concatenate(corners), basemap, top, _viewpoint(screens[0], gas)
    )
    scene.add_features(features or {}, heights)
    _add_sources(scene, sources)
    _add_plumes(scene, screens, gas, sources, features or {}, heights or {})
    places, flown = points_of(result.track), result.track["height_m"].to_numpy()
    add_track(scene, places, _above_ground(scene, screens[0], places, flown))
    scale = wall_scale(screens, gas, field)
    add_walls(scene, screens, gas, field, scale)
    add_wind(scene, screens[0])
    return scene.finish(scale)


def _viewpoint(screen: ScreenResult, gas: str) -> float:
    """Return the bearing that looks downwind at the plume's wall, from a little to one side."""
    strongest = np.nansum(np.abs(screen.wall[f"{gas}_flux"].to_numpy()), axis=0).argmax()
    edge = screen.path.edge_at(screen.wall["along"].to_numpy()[strongest])
    normal = -1j * screen.path.tangents[edge]
    return float((bearing_deg(normal) + 25 + 180) % 360 - 180)


def _add_sources(scene: Scene, sources: Sequence[LocatedSource]) -> None:
    if sources:
        tips = [
            f"Likely origin of {words.rate(s.rate_kg_h, 2)}" + (f": {s.label}" if s.label else "")
            for s in sources
        ]
        scene.add_areas(
            "sources", zip((s.area.outline for s in sources), tips, strict=True), SOURCE_COLOUR, 70
        )
        scene.keys[SOURCE_COLOUR] = "Likely origin (95 %)"


def _add_plumes(
    scene: Scene,
    screens: Sequence[ScreenResult],
    gas: str,
    sources: Sequence[LocatedSource],
    features: Mapping[str, shapely.Geometry],
    heights: Mapping[str, float],
) -> None:
    """Draw each plume from its likeliest origin, which is a feature's top if only one is likely."""
    origins = {trace: source for source in sources for trace in source.area.traces}
    for plume in (plume for screen in screens for plume in screen.gases[gas].plumes):
        if (source := origins.get(plume.source)) is None:
            continue
        latitude, longitude, height = source.area.latitude, source.area.longitude, plume.height_m
        if len(source.likely) == 1 and (name := source.likely[0]) in heights:
            middle = features[name].centroid
            latitude, longitude, height = middle.y, middle.x, heights[name]
        start = complex(*scene.plane.to_metres(latitude, longitude))
        tip = f"A plume of {words.rate(abs(plume.wall_rate_kg_h), 2)}"
        scene.add_plume(
            (start, height), (plume.source.crossing, plume.height_m), plume.sigma_y_m, tip
        )


def feature_heights(features: Sequence[SiteFeature]) -> dict[str, float]:
    return {feature.name: feature.height_m for feature in features if feature.height_m}


def add_track(scene: Scene, places: Array, heights: Array, opacity: int = 105) -> None:
    step = max(1, len(places) // _TRACK_POINTS)
    scene.add_lines(
        "track", [scene.positions(places[::step], heights[::step])], rgb(WHITE, opacity), 1.1
    )
    scene.keys[WHITE] = "Flight track"


def add_wind(scene: Scene, screen: ScreenResult) -> None:
    """Draw the wind as arrows to the left of the screen, at three heights."""
    wind, heights = wind_of(screen.samples), screen.samples["height_m"].to_numpy()
    thirds = np.array_split(np.argsort(heights), 3)
    means = np.array([wind[third].mean() for third in thirds])
    vectors = means / max(np.abs(means).max(), 1e-9) * 0.3 * scene.radius_m
    tail = scene.on_screen(-1.45) - vectors[-1] / 2
    above = _above_ground(scene, screen, points_of(screen.samples), heights)
    levels = np.array([above[third].mean() for third in thirds])
    tip = f"Wind: {screen.wind_speed_m_s:.1f} m/s from the {compass_point(screen.wind_from_deg)}"
    scene.add_arrows("wind", np.full(3, tail), vectors, levels, WIND_COLOUR, tip)
    scene.add_label(
        f"{screen.wind_speed_m_s:.1f} m/s", scene.positions([tail], levels[-1])[0], WIND_COLOUR, 16
    )
    scene.keys[WIND_COLOUR] = "Wind"


def _wall_positions(
    scene: Scene, screen: ScreenResult, places: Array, heights: Array | float
) -> list[Position]:
    return scene.positions(places, _above_ground(scene, screen, places, heights))


def _add_frame(scene: Scene, screen: ScreenResult, joints: Array) -> None:
    """Outline a wall along the joints of its panels, from the ground to its top."""
    (bottom, top), vertices = height_span(screen), screen.path.vertices
    foot = 0.0 if scene.relief else bottom
    lines = [
        scene.following(screen.path.corners, foot),
        _wall_positions(scene, screen, joints, top),
    ]
    for post in vertices if len(vertices) <= 12 else vertices[:: len(vertices) // 8]:
        place = np.array([post])
        lines.append(scene.positions(place, foot) + _wall_positions(scene, screen, place, top))
    scene.add_lines("frame", lines, rgb(WHITE, 150), 1.2)


def _panels(scene: Scene, screen: ScreenResult) -> Iterator[tuple[complex, complex, slice]]:
    """Yield the ends and the columns of a wall's flat pieces. One that follows the ground has more."""
    edge = screen.path.edge_at(screen.wall["along"].to_numpy())
    for index, (start, stop) in enumerate(pairwise(screen.path.corners)):
        first, last = np.searchsorted(edge, [index, index + 1])
        places, cuts = np.linspace(start, stop, last - first + 1), np.array([0, last - first])
        if scene.relief:
            foot = scene.ground_m(places) + _above_ground(scene, screen, places, 0.0)
            cuts = bends(np.abs(places - start), foot, scene.stray_m)
        for left, right in pairwise(cuts):
            yield places[left], places[right], slice(first + left, first + right)


def add_walls(
    scene: Scene, screens: Sequence[ScreenResult], gas: str, field: WallField, scale: ColourScale
) -> None:
    panels = []
    for screen in screens:
        (bottom, top), pieces = height_span(screen), list(_panels(scene, screen))
        _add_frame(scene, screen, np.array([pieces[0][0], *(stop for _, stop, _ in pieces)]))
        values = wall_values(screen, gas, field)
        image = _tinted(scale.rgba(values), np.isfinite(values))[::-1]
        for start, stop, columns in pieces:
            corners = np.array([start, start, stop, stop]), np.array([bottom, top, top, bottom])
            distance = ((start + stop) * np.exp(1j * np.radians(scene.bearing_deg))).imag
            panels.append((distance, _wall_positions(scene, screen, *corners), image[:, columns]))
    for _, bounds, pixels in sorted(panels, key=lambda panel: -panel[0]):
        scene.add_image("wall", data_uri(pixels), bounds)
    # A bitmap has no tooltip, so unseen panes carry them.
    panes = [pane for screen in screens for pane in _panes(scene, screen, gas)]
    scene.add_faces("readings", panes, hides=True)


def _tinted(rgba: Array, above_ground: Array) -> Array:
    """Lay the colours over faint white, so that a wall shows as glass where the air is clean."""
    alpha, tint = rgba[..., 3:] / 255, 0.07 * above_ground[..., None]
    total = alpha + tint * (1 - alpha)
    colour = (rgba[..., :3] * alpha + 255 * tint * (1 - alpha)) / np.maximum(total, 1e-9)
    return np.dstack([colour, 255 * total]).round().astype(np.uint8)


def _panes(scene: Scene, screen: ScreenResult, gas: str) -> list[Face]:
    along, heights = screen.wall["along"].to_numpy(), screen.wall["height"].to_numpy()
    corner_columns = np.searchsorted(along, screen.path.corner_distances[1:-1])
    columns = np.union1d(
        np.linspace(0, len(along) - 1, _TIP_COLUMNS + 1).astype(int), corner_columns
    )
    rows = np.unique(np.linspace(0, len(heights) - 1, _TIP_ROWS + 1).astype(int))
    places = screen.path.point_at(along[columns])
    nodes: Any = _wall_positions(
        scene, screen, np.broadcast_to(places, (len(rows), len(columns))), heights[rows, None]
    )
    excess, flux, wind = (wall_values(screen, gas, name) for name in FIELD_LABELS)
    sides, panes = screen.wall["side"].to_numpy(), []
    for i, j in np.ndindex(len(rows) - 1, len(columns) - 1):
        cell = (rows[i] + rows[i + 1]) // 2, (columns[j] + columns[j + 1]) // 2
        if np.isfinite(excess[cell]):
            side = f"{sides[cell[1]].capitalize()}{' wall' * screen.path.closed}"
            tip = (
                f"{side}, {heights[cell[0]]:.0f} m up\n"
                f"{GASES[gas].formula}: {words.number(round(float(excess[cell]), 4), 2)} ppm above background\n"
                f"Flux: {words.number(round(float(flux[cell]), 3), 2)} g/(m² h)\nWind through it: {wind[cell]:.1f} m/s"
            )
            corners = [nodes[i][j], nodes[i][j + 1], nodes[i + 1][j + 1], nodes[i + 1][j]]
            panes.append(Face([corners], [0, 0, 0, 0], tip))
    return panes
