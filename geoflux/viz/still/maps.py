"""The layers of a flat or a 3-D map, drawn on a canvas."""

import html
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import folium
import numpy as np
from PIL import ImageColor

from geoflux.core.summary import JsonObject
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import image_of
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.layers import joined_segments
from geoflux.viz.relief import CONTOUR_COLOUR
from geoflux.viz.scene import OFF_SITE_COLOUR, WHITE, MapView, length_text, round_length
from geoflux.viz.still.canvas import (
    EQUATOR_M,
    HEIGHT,
    WIDTH,
    Canvas,
    Colour,
    Label,
    metres_a_pixel,
)
from geoflux.viz.still.imagery import draw_imagery, provider

_WHITE, _INK = (255, 255, 255, 235), (20, 28, 35, 255)
_LABEL_COLOURS = {"gf-contour": CONTOUR_COLOUR, "gf-off-site": OFF_SITE_COLOUR}


@dataclass(frozen=True)
class Still:
    jpeg: bytes
    labels: tuple[Label, ...]
    credit: str


class StillMaker:
    """A maker of one document's pictures, which asks a provider that does not answer only once."""

    def __init__(self, basemap: Basemap) -> None:
        self._basemap = basemap
        self._provider = provider(basemap)

    def still(self, view: MapView | FlatMap) -> Still | None:
        """Draw a map, or return None for a flat map that has kept no layers."""
        if isinstance(view, MapView):
            deck = json.loads(view.deck.to_json())
            canvas = _deck_canvas(deck["initialViewState"])
            credit = self._add_imagery(canvas, view.credit)
            for layer in deck["layers"]:
                if draw := _DECK_LAYERS.get(layer["@@type"]):
                    draw(canvas, layer)
        elif view.layers and view.bounds is not None:
            canvas = _flat_canvas(view.bounds)
            credit = self._add_imagery(canvas, view.credit)
            _draw_leaflet(canvas, view.layers)
            _add_scale_and_north(canvas)
        else:
            return None
        return Still(canvas.jpeg(), tuple(canvas.labels), credit)

    def _add_imagery(self, canvas: Canvas, credit: str) -> str:
        """Draw the imagery, and return the map's credit corrected to what the picture has."""
        if self._basemap.tiles is None:
            return credit
        if self._provider and self._provider.tiles and draw_imagery(canvas, self._provider.tiles):
            return credit.replace(self._basemap.credit, self._provider.credit)
        self._provider = None
        return credit.replace(self._basemap.credit, "Drawn on plain ground, with no imagery")


def _deck_canvas(state: JsonObject) -> Canvas:
    size = metres_a_pixel(state)
    return Canvas(state["longitude"], state["latitude"], size, state["bearing"], state["pitch"])


def _opaque(colour: Colour) -> Colour:
    return [*colour, 255][:4]


def _lines(canvas: Canvas, layer: JsonObject) -> None:
    for line in joined_segments(layer):
        canvas.line(canvas.pixels(line), _opaque(layer["getColor"]), layer["getWidth"])


def _faces(canvas: Canvas, layer: JsonObject) -> None:
    for row in layer["data"]:
        if (colour := _opaque(row["colour"]))[3]:  # or else it only carries a tooltip
            canvas.polygon([canvas.pixels(ring) for ring in row["rings"]], colour)


def _bitmap(canvas: Canvas, layer: JsonObject) -> None:
    image, bounds = image_of(layer["image"]), layer["bounds"]
    if isinstance(bounds[0], list):
        canvas.quadrilateral(image, canvas.pixels(bounds))
    else:
        canvas.ground_image(image, bounds)


def _texts(canvas: Canvas, layer: JsonObject) -> None:
    for row in layer.get("data", ()):
        place, colour = canvas.pixels(row["position"]), "#{:02x}{:02x}{:02x}".format(*row["colour"])
        canvas.label(row["text"].replace("\u200b", ""), place + row["offset"], colour)


_DECK_LAYERS: dict[str, Callable[[Canvas, JsonObject], None]] = {
    "LineLayer": _lines,
    "SolidPolygonLayer": _faces,
    "BitmapLayer": _bitmap,
    "TextLayer": _texts,
}


def _flat_canvas(bounds: list[list[float]]) -> Canvas:
    (south, west), (north, east) = bounds
    latitude = (south + north) / 2
    degrees = max((north - south) / HEIGHT, (east - west) * np.cos(np.radians(latitude)) / WIDTH)
    return Canvas((west + east) / 2, latitude, degrees / 360 * EQUATOR_M)


def _draw_leaflet(canvas: Canvas, layers: Sequence[Any]) -> None:
    for layer in layers:
        options: Any = getattr(layer, "options", {})
        if not getattr(layer, "show", True):
            continue
        if isinstance(layer, folium.raster_layers.ImageOverlay):
            (south, west), (north, east) = layer.bounds
            smooth = "gf-blocks" not in options.values()
            opacity = options.get("opacity", 1)
            canvas.ground_image(image_of(layer.url), (west, south, east, north), opacity, smooth)
        elif isinstance(layer, folium.Polygon | folium.PolyLine):
            _draw_shape(canvas, layer)
        elif isinstance(layer, folium.Marker):
            _draw_marker(canvas, layer)


def _leaflet_colours(style: Any) -> tuple[Colour, Colour]:
    """Return a Leaflet style's fill and edge colours."""

    def colour(name: str, opacity: float) -> Colour:
        return [*ImageColor.getrgb(name)[:3], round(255 * opacity)]

    filled = style["fillOpacity"] if style["fill"] else 0
    edged = style["opacity"] if style["stroke"] and style["weight"] else 0
    return colour(style["fillColor"], filled), colour(style["color"], edged)


def _draw_shape(canvas: Canvas, layer: Any) -> None:
    lines = layer.locations if isinstance(layer.locations[0][0], list) else [layer.locations]
    rings = [canvas.pixels(np.array(line)[:, ::-1]) for line in lines]
    fill, edge = _leaflet_colours(layer.options)
    if isinstance(layer, folium.Polygon):
        canvas.polygon(rings, fill)
    for ring in rings:
        canvas.line(ring, edge, layer.options["weight"])


def _draw_marker(canvas: Canvas, layer: Any) -> None:
    place, style = canvas.pixels(layer.location[::-1]), layer.options
    if isinstance(layer, folium.CircleMarker):
        canvas.dot(place, style["radius"], *_leaflet_colours(style))
    elif isinstance(layer, folium.Circle):
        radius = style["radius"] / canvas.metres_a_pixel
        canvas.dot(place, radius, *_leaflet_colours(style))
    elif isinstance(layer.icon, folium.DivIcon):
        icon: Any = layer.icon.options
        text = html.unescape(re.sub("<[^>]*>", "", icon["html"]))
        colour = _LABEL_COLOURS.get(icon["class_name"].split()[-1], WHITE)
        canvas.label(text, place - np.array(icon.get("icon_anchor") or 0), colour)


def _add_scale_and_north(canvas: Canvas) -> None:
    length_m = round_length(140 * canvas.metres_a_pixel)
    left, right, level = 24, 24 + length_m / canvas.metres_a_pixel, HEIGHT - 20
    bar = np.array([[left, level - 6], [left, level], [right, level], [right, level - 6]])
    arrow = np.array([[0, 70], [0, 40], [-6, 50], [0, 40], [6, 50]]) + np.array([WIDTH - 30, 0])
    for line in (bar, arrow):
        canvas.line(line, _INK, 4)
        canvas.line(line, _WHITE, 2)
    canvas.label(length_text(length_m), np.array([(left + right) / 2, level - 18]))
    canvas.label("N", np.array([WIDTH - 30, 24]))
