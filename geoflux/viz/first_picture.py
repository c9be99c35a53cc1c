"""A 3-D map as a picture, from deck.gl's own viewpoint, which is shown until deck.gl has drawn.

Loading deck.gl and compiling its programs takes seconds on a slow line or with no graphics card.
"""

import base64
import json
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pydeck as pdk
from markupsafe import escape
from PIL import Image

from geoflux.core.arrays import Array
from geoflux.core.summary import JsonObject
from geoflux.viz.colours import data_uri
from geoflux.viz.layers import Colour, Position, joined_segments
from geoflux.viz.still.canvas import image_of, metres_a_pixel, offsets

_CAMERA_HEIGHTS = 1.5  # deck.gl's distance from the view's centre, in heights of the frame
_NEAREST = 0.05  # of that distance
_WIDEST_PX = 1500
_NOT_XML = re.compile(r"[\x00-\x1f\ufffe\uffff\ud800-\udfff]")


@dataclass(frozen=True)
class _Camera:
    state: JsonObject
    height_px: int

    def sees(self, positions: object) -> Array:
        """Right, down and distance. The first two are pixels from the centre once divided by it."""
        state, pitch = self.state, math.radians(self.state["pitch"])
        right, away, up = offsets(
            positions, state["longitude"], state["latitude"], state["bearing"]
        ) / metres_a_pixel(state)
        depth = away * math.sin(pitch) - up * math.cos(pitch)
        down = -away * math.cos(pitch) - up * math.sin(pitch)
        return np.stack([right, down, 1 + depth / (_CAMERA_HEIGHTS * self.height_px)], axis=-1)

    def path(self, line: list[Position]) -> str:
        seen = self.sees(line)
        seen = seen[seen[:, 2] > _NEAREST]
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in (seen[:, :2] / seen[:, 2:]).tolist())
        return points and f"M{points}"


def first_picture(
    deck: pdk.Deck, frame_px: tuple[int, int], leave_out: Collection[str] = ()
) -> str:
    """An SVG address, clear between its shapes. It grows with its frame, and fills a wider one.

    ``leave_out`` has the names of layers.
    """
    values, (width, height) = json.loads(deck.to_json()), frame_px
    camera = _Camera(values["initialViewState"], height)
    shapes = [
        shape
        for layer in values["layers"]
        if layer["id"].rpartition("-")[0] not in leave_out
        for shape in _SHAPES[layer["@@type"]](camera, layer)
    ]
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{-width / 2} {-height / 2} {width} {height}" '
        'fill-rule="evenodd" stroke-linejoin="round" font-family="system-ui, sans-serif" '
        f'font-weight="600" text-anchor="middle" paint-order="stroke">{"".join(shapes)}</svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def _hex(colour: Colour) -> str:
    return f"#{bytes(colour).hex()}"


def _lines(camera: _Camera, layer: JsonObject) -> Iterator[str]:
    path = "".join(map(camera.path, joined_segments(layer)))
    style = f'stroke="{_hex(layer["getColor"])}" stroke-width="{layer["getWidth"]}"'
    yield f'<path d="{path}" fill="none" {style}/>'


def _faces(camera: _Camera, layer: JsonObject) -> Iterator[str]:
    for face in layer["data"]:
        if face["colour"][3]:
            path = "".join(map(camera.path, face["rings"]))
            yield f'<path d="{path}" fill="{_hex(face["colour"])}"/>'


def _labels(camera: _Camera, layer: JsonObject) -> Iterator[str]:
    for label in layer.get("data", ()):
        right, down, distance = camera.sees(label["position"])
        if distance > _NEAREST:
            size = 0.88 * layer["getSize"] * layer.get("sizeScale", 1) / distance
            x, y = np.add([right, down], label["offset"]) / distance
            yield (
                f'<text x="{x:.1f}" y="{y:.1f}" dy=".35em" font-size="{size:.1f}" '
                f'fill="{_hex(label["colour"])}" stroke="{_hex(layer["outlineColor"])}" '
                f'stroke-width="4">{escape(_NOT_XML.sub(" ", label["text"]))}</text>'
            )


def _image(camera: _Camera, layer: JsonObject) -> Iterator[str]:
    """SVG has no perspective, so the image is warped here."""
    image, corners = image_of(layer["image"]).convert("RGBA"), layer["bounds"]
    if not isinstance(corners[0], list):
        west, south, east, north = corners
        corners = [[west, south], [west, north], [east, north], [east, south]]
    bottom_left, top_left, top_right, _ = seen = camera.sees(corners)
    half = np.array([_WIDEST_PX, camera.height_px]) / 2
    low, high = -half, half
    if (seen[:, 2] > _NEAREST).all():
        pixels = seen[:, :2] / seen[:, 2:]
        low, high = np.maximum(low, pixels.min(axis=0)), np.minimum(high, pixels.max(axis=0))
    (left, top), (width, height) = np.floor(low), np.ceil(high - np.floor(low)).astype(int).tolist()
    across, down = (top_right - top_left) / image.width, (bottom_left - top_left) / image.height
    forward = (
        np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]]) @ np.array([across, down, top_left]).T
    )
    if min(width, height) < 2 or abs(np.linalg.det(forward)) < 1e-9:  # unseen, or edge-on
        return
    back = np.linalg.inv(forward).ravel()
    warped = image.transform(
        (width, height),
        Image.Transform.PERSPECTIVE,
        (back[:8] / back[8]).tolist(),
        Image.Resampling.BILINEAR,
    )
    address = data_uri(np.asarray(warped), "webp")
    yield f'<image x="{left}" y="{top}" width="{width}" height="{height}" href="{address}"/>'


_SHAPES = {
    "LineLayer": _lines,
    "SolidPolygonLayer": _faces,
    "TextLayer": _labels,
    "BitmapLayer": _image,
}
