"""The sensors with their pollution roses, the sources, and an event's plume, on the imagery."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.ndimage import zoom

from geoflux.analyses.emission_map import add_heat_map, cells_scale
from geoflux.analyses.monitoring.result import Monitoring
from geoflux.analyses.monitoring.summary import EmissionEvent, MonitoringSummary, SensorSummary
from geoflux.core.air import compass_point
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.viz import words
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import ORANGE, ColourScale
from geoflux.viz.flat_map import FlatMap, FlatScene, Style
from geoflux.viz.scene import WHITE, WIND_COLOUR

_SENSOR, _NEW_SENSOR, _SOURCE = "#35d0d2", "#7be08a", WHITE
_UNSEEN = "Ground that the sensors miss"
# These were set by eye. Lengths are shares of the view's radius.
_ROSE_RADIUS, _ARROW, _PLUME_CELLS, _MOST_LABELS = 0.27, 0.22, 90, 24


def monitoring_map(
    summary: MonitoringSummary, basemap: Basemap, features: Sequence[SiteFeature] = ()
) -> FlatMap:
    """Draw the whole period: the roses, the ground that went unseen, and any heat map."""
    scene, is_shown = _scene(summary, basemap), summary.quality.verdict != "unusable"
    scale = (
        cells_scale([summary.cells], summary.gas)
        if summary.is_mapped and summary.detected and is_shown
        else None
    )
    add_heat_map(
        scene,
        summary.cells,
        scale,
        summary.hot_spots * is_shown,
        _outlines(summary, features),
        _UNSEEN,
    )
    note = _add_roses(scene, summary)
    _add_places(scene, summary)
    place = summary.next_sensor
    tip = f"One more sensor would add most here: {words.percent(place.added_share)} of the time"
    style = {"color": _NEW_SENSOR, "weight": 3, "fill_opacity": 0}
    scene.add_shapes(
        "One more sensor", [(shapely.Point(place.longitude, place.latitude), tip, style)]
    )
    scene.keys.append((_NEW_SENSOR, "Where one more sensor would add most"))
    return scene.finish(scale, note=note)


def event_map(
    result: Monitoring, event: int, basemap: Basemap, features: Sequence[SiteFeature] = ()
) -> FlatMap:
    """Draw one event's mean plume at the sensors' height, and its wind."""
    summary = result.summary
    scene = _scene(summary, basemap)
    half = 1.8 * scene.radius_m * (1 + 1j)
    steps = (np.arange(_PLUME_CELLS) + 0.5) / _PLUME_CELLS * 2 - 1
    ppm = result.plume(event, scene.centre + half.real * (steps + 1j * steps[::-1, None]))
    high = words.significant(max(float(np.quantile(ppm, 0.995)), 1e-6), 1)
    title = f"Modelled {GASES[summary.gas].formula} above background"
    scale = ColourScale(title, "ppm", 0, high, clear=0.12 * high, opacity=0.85)
    # The picture fades out in a circle, so that the edge of what was modelled draws no line.
    smooth, fine = (
        zoom(ppm, 6, order=1, grid_mode=True, mode="nearest"),
        np.linspace(-1, 1, 6 * _PLUME_CELLS),
    )
    picture = scale.rgba(smooth)
    picture[..., 3] = picture[..., 3] * (4 - 4 * np.hypot(fine, fine[:, None])).clip(0, 1)
    scene.add_picture("Plume", (scene.centre - half, scene.centre + half), picture, 1)
    scene.add_features({one.name: one.shape for one in _outlines(summary, features)})
    _add_places(scene, summary)
    _add_wind(scene, summary, summary.events[event])
    return scene.finish(scale)


def _place(plane: LocalPlane, latitude: float, longitude: float) -> complex:
    return complex(*plane.to_metres(latitude, longitude))


def _ends(plane: LocalPlane, sensor: SensorSummary) -> list[complex]:
    at = sensor.position
    far = (
        []
        if at.reflector_latitude is None or at.reflector_longitude is None
        else [(at.reflector_latitude, at.reflector_longitude)]
    )
    return [_place(plane, *end) for end in [(at.latitude, at.longitude), *far]]


def _shape(scene: FlatScene, kind: type[shapely.Geometry], places: Array) -> shapely.Geometry:
    return scene.plane.shape_to_degrees(kind(np.column_stack([places.real, places.imag])))


def _scene(summary: MonitoringSummary, basemap: Basemap) -> FlatScene:
    plane, cells = LocalPlane(summary.latitude, summary.longitude), summary.cells
    corner = complex(cells.west_m, cells.south_m)
    places = np.array(
        [
            corner,
            corner + cells.cell_m * complex(len(cells.rate_kg_h[0]), len(cells.rate_kg_h)),
            *(end for sensor in summary.sensors for end in _ends(plane, sensor)),
            *(_place(plane, one.latitude, one.longitude) for one in summary.sources.values()),
        ]
    )
    low, high = (complex(pick(places.real), pick(places.imag)) for pick in (np.min, np.max))
    half = 0.62 * (high - low) + 10 + 10j
    return FlatScene(plane, max(half.real, half.imag), basemap, (low + high) / 2, half)


def _outlines(summary: MonitoringSummary, features: Sequence[SiteFeature]) -> list[SiteFeature]:
    """Return the features that are not drawn as a sensor or a source."""
    names = {
        name.casefold()
        for name in (*summary.sources, *(one.position.name for one in summary.sensors))
    }
    return [one for one in features if one.shape.area or one.name.casefold() not in names]


def _add_roses(scene: FlatScene, summary: MonitoringSummary) -> str:
    """Draw petals towards where the wind came from, whose areas go with the mean enhancement."""
    highest = max(max(sensor.rose_ppm) for sensor in summary.sensors)
    if highest <= 0:
        return ""
    petals, style = (
        [],
        {"color": WHITE, "weight": 0.6, "fill": True, "fill_color": ORANGE, "fill_opacity": 0.85},
    )
    for sensor in summary.sensors:
        centre, width = np.mean(_ends(scene.plane, sensor)), 360 / len(sensor.rose_ppm)
        for sector, ppm in enumerate(sensor.rose_ppm):
            if ppm > 0.02 * highest:
                angles = np.radians(90 - width * (sector + np.linspace(-0.45, 0.45, 4)))
                arc = _ROSE_RADIUS * scene.radius_m * np.sqrt(ppm / highest) * np.exp(1j * angles)
                tip = f"{sensor.position.name}: {words.number(ppm, 2)} ppm extra in winds from {width * sector:g}°"
                petals.append(
                    (_shape(scene, shapely.Polygon, centre + np.append(0, arc)), tip, style)
                )
    scene.add_shapes("Pollution roses", petals)
    scene.keys.append((ORANGE, "Where a sensor's gas came from"))
    return f"The longest petal is {words.number(highest, 2)} ppm."


def _add_places(scene: FlatScene, summary: MonitoringSummary) -> None:
    shapes: list[tuple[shapely.Geometry, str, Style]] = []
    for sensor in summary.sensors:
        ends, name = np.array(_ends(scene.plane, sensor)), sensor.position.name
        shapes.append((_shape(scene, shapely.MultiPoint, ends[:1]), name, {"color": _SENSOR}))
        if len(ends) > 1:
            shapes.append(
                (_shape(scene, shapely.LineString, ends), name, {"color": _SENSOR, "weight": 2})
            )
    group = scene.add_shapes("Sensors", shapes)
    for sensor in summary.sensors[:_MOST_LABELS]:
        ends = np.array(_ends(scene.plane, sensor))
        at = ends[0] + 0.8 * (ends[-1] - ends[0])
        latitude, longitude = map(float, scene.plane.to_degrees(at.real, at.imag))
        scene.add_label(group, sensor.position.name, latitude, longitude, below=True, minor=True)
    scene.keys.append((_SENSOR, "Sensors"))
    if not summary.is_mapped:
        points = {
            name: shapely.Point(one.longitude, one.latitude)
            for name, one in summary.sources.items()
        }
        group = scene.add_shapes(
            "Sources", [(point, name, {"color": _SOURCE}) for name, point in points.items()]
        )
        for name, point in list(points.items())[:_MOST_LABELS]:
            scene.add_label(group, name, point.y, point.x, below=True)
        scene.keys.append((_SOURCE, "Sources"))


def _add_wind(scene: FlatScene, summary: MonitoringSummary, event: EmissionEvent) -> None:
    source = summary.sources[event.source]
    towards = _ARROW * scene.radius_m * np.exp(1j * np.radians(270 - event.wind_from_deg))
    outline = np.array(
        [-1 + 0.04j, -0.3 + 0.04j, -0.3 + 0.15j, 0, -0.3 - 0.15j, -0.3 - 0.04j, -1 - 0.04j]
    )
    arrow = _place(scene.plane, source.latitude, source.longitude) + towards * (outline - 0.3)
    said = f"Mean wind: {words.number(event.wind_speed_m_s, 2)} m/s from the {compass_point(event.wind_from_deg)}"
    style = {"color": WIND_COLOUR, "weight": 1, "fill": True, "fill_opacity": 1}
    scene.add_shapes("Wind", [(_shape(scene, shapely.Polygon, arrow), said, style)])
    scene.keys.append((WIND_COLOUR, said))
