"""A picture of the ground, seen from a bearing and a pitch, in parallel projection."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PIL import Image, ImageDraw

from geoflux.core.arrays import Array
from geoflux.core.summary import JsonObject
from geoflux.viz.colours import GROUND

WIDTH, HEIGHT = 976, 520  # as a map is on a page
EQUATOR_M = 40_075_017.0
_SHARPNESS = 2  # pixels of the picture for each of the page
Colour = Sequence[int]  # red, green, blue and opacity


@dataclass(frozen=True)
class Label:
    """Text to set over the picture, centred at shares of its width and height."""

    text: str
    x: float
    y: float
    colour: str


@dataclass
class Canvas:
    """A picture to draw on. Positions are longitude, latitude and perhaps height, along their last axis."""

    longitude: float
    latitude: float
    metres_a_pixel: float
    bearing_deg: float = 0.0
    pitch_deg: float = 0.0
    labels: list[Label] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.picture = Image.new("RGB", (WIDTH * _SHARPNESS, HEIGHT * _SHARPNESS), GROUND)
        self._pen = ImageDraw.Draw(self.picture, "RGBA")

    def pixels(self, positions: object) -> Array:
        """Project positions to the page's pixels, right and down from the top left corner."""
        right, away, up = offsets(positions, self.longitude, self.latitude, self.bearing_deg)
        pitch = math.radians(self.pitch_deg)
        seen = np.stack([right, -away * math.cos(pitch) - up * math.sin(pitch)], axis=-1)
        return np.asarray(seen / self.metres_a_pixel + np.array([WIDTH, HEIGHT]) / 2)

    def line(self, pixels: Array, colour: Colour, width: float) -> None:
        self._pen.line(_points(pixels), tuple(colour), max(1, round(width * _SHARPNESS)))

    def polygon(self, rings: Sequence[Array], colour: Colour) -> None:
        """Fill a polygon whose first ring is the outline, and whose others are holes."""
        if len(rings) == 1:
            self._pen.polygon(_points(rings[0]), tuple(colour))
            return
        mask = Image.new("L", self.picture.size)
        for number, ring in enumerate(rings):
            ImageDraw.Draw(mask).polygon(_points(ring), 0 if number else colour[3])
        self.picture.paste(tuple(colour[:3]), mask=mask)

    def dot(self, pixel: Array, radius: float, colour: Colour, edge: Colour) -> None:
        centre = _points(pixel[None])[0]
        self._pen.circle(centre, radius * _SHARPNESS, tuple(colour), tuple(edge), _SHARPNESS)

    def image(
        self, image: Image.Image, corners: Array, opacity: float = 1.0, smooth: bool = True
    ) -> None:
        """Stretch an image to the pixels of its top left, top right and bottom left corners."""
        origin, right, down = corners * _SHARPNESS
        forward = np.column_stack([(right - origin) / image.width, (down - origin) / image.height])
        if abs(np.linalg.det(forward)) < 1e-9:  # seen edge-on
            return
        back, image = np.linalg.inv(forward), image.convert("RGBA")
        resampling = Image.Resampling.BILINEAR if smooth else Image.Resampling.NEAREST
        reached = np.array([origin, right, down, right + down - origin])
        low, high = (
            np.rint(edge).clip(0, self.picture.size).astype(int)
            for edge in (reached.min(axis=0), reached.max(axis=0))
        )
        if (high <= low).any():
            return
        size, start = tuple((high - low).tolist()), back @ (low - origin)
        if (np.diag(forward) > 0).all() and abs(forward[0, 1]) + abs(forward[1, 0]) < 1e-9:
            # An upright picture can be resized, which is several times as fast as warping it.
            box = np.clip([start, back @ (high - origin)], 0, image.size).ravel().tolist()
            warped = image.resize(size, resampling, tuple(box))
        else:
            terms = np.column_stack([back, start]).ravel().tolist()
            warped = image.transform(size, Image.Transform.AFFINE, terms, resampling)
        mask = (
            warped if opacity == 1 else warped.getchannel("A").point(lambda a: round(a * opacity))
        )
        self.picture.paste(warped, tuple(low.tolist()), mask)

    def quadrilateral(self, image: Image.Image, corners: Array) -> None:
        """Stretch an image to the pixels of its four corners, clockwise from the bottom left."""
        corners = corners * _SHARPNESS
        low = np.floor(corners.min(axis=0)).clip(0, self.picture.size).astype(int)
        high = np.ceil(corners.max(axis=0)).clip(0, self.picture.size).astype(int)
        own = np.array([[0, 1], [0, 0], [1, 0], [1, 1]]) * image.size
        equations = [
            row
            for (x, y), (u, v) in zip(corners - low, own, strict=True)
            for row in ([x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y])
        ]
        if (high <= low).any() or np.linalg.matrix_rank(equations) < 8:  # unseen, or edge-on
            return
        warped = image.convert("RGBA").transform(
            tuple((high - low).tolist()),
            Image.Transform.PERSPECTIVE,
            np.linalg.solve(equations, own.ravel()).tolist(),
            Image.Resampling.BILINEAR,
        )
        self.picture.paste(warped, tuple(low.tolist()), warped)

    def ground_image(
        self,
        image: Image.Image,
        bounds: Sequence[float],
        opacity: float = 1.0,
        smooth: bool = True,
    ) -> None:
        """Lay an image on the ground between its west, south, east and north."""
        west, south, east, north = bounds
        corners = self.pixels([[west, north], [east, north], [west, south]])
        self.image(image, corners, opacity, smooth)

    def label(self, text: str, pixel: Array, colour: str = "#ffffff") -> None:
        x, y = float(pixel[0] / WIDTH), float(pixel[1] / HEIGHT)
        if 0.01 < x < 0.99 and 0.02 < y < 0.98:
            self.labels.append(Label(text, x, y, colour))

    def jpeg(self) -> bytes:
        buffer = io.BytesIO()
        self.picture.save(buffer, "jpeg", quality=88, subsampling=0)
        return buffer.getvalue()


def offsets(positions: object, longitude: float, latitude: float, bearing_deg: float) -> Array:
    """Return the metres to the right of a place, beyond it and above it, along the first axis."""
    places = np.asarray(positions, dtype=float)
    radius = EQUATOR_M / (2 * math.pi) * math.cos(math.radians(latitude))
    east = np.radians(places[..., 0] - longitude)
    north = _mercator(places[..., 1]) - _mercator(np.array(latitude))
    seen = radius * (east + 1j * north) * np.exp(1j * math.radians(bearing_deg))
    return np.array([seen.real, seen.imag, places[..., 2] if places.shape[-1] > 2 else 0 * east])


def metres_a_pixel(view_state: JsonObject) -> float:
    """Return the scale at the centre of a deck.gl view, whose zoom counts tiles of 512 pixels."""
    parallel_m = EQUATOR_M * math.cos(math.radians(view_state["latitude"]))
    return float(parallel_m / 512 / 2 ** view_state["zoom"])


def _mercator(latitude: Array) -> Array:
    return np.asarray(np.arcsinh(np.tan(np.radians(latitude))))


def _points(pixels: Array) -> list[tuple[float, float]]:
    return [(x, y) for x, y in np.clip(pixels * _SHARPNESS, -1e6, 1e6).tolist()]
