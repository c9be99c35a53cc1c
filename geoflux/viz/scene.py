"""A 3-D map in the making: layers in local metres, on ground with a grid, scale and north."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pydeck as pdk
import shapely
from PIL import Image

from geoflux.core.arrays import Array
from geoflux.core.summary import JsonObject
from geoflux.geometry.outlines import simplified
from geoflux.geometry.projection import LocalPlane
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import ColourScale, data_uri, image_of, rgb
from geoflux.viz.draping import GroundPicture, bends, tiles
from geoflux.viz.layers import (
    SEE_THROUGH,
    Deck,
    Face,
    Position,
    face_layer,
    inert,
    label_layer,
    line_layer,
    prism,
)
from geoflux.viz.relief import CONTOUR_COLOUR, Relief, relief_of
from geoflux.viz.words import number

WHITE, FEATURE_COLOUR, WIND_COLOUR, SOURCE_COLOUR = "#ffffff", "#ffd98a", "#8fe3f0", "#ff8f6b"
PLUME_COLOUR, OFF_SITE_COLOUR = "#f5a3d0", "#7fc4ff"
_METRES_A_PIXEL_AT_ZOOM_0 = 78_271.5
_RADIUS_PIXELS = 215
_MOST_LABELS = 30
_DOT_RADII, _COLUMN_RADII = 0.022, 0.012  # as shares of the view's radius
# Over terrain, set by eye. A line is tried at steps and may stray by about a pixel, both as shares
# of the view's radius. The terrain is drawn a margin beyond the places, as a share of their reach.
_STEP_RADII, _STRAY_RADII, _TERRAIN_MARGIN = 0.02, 0.003, 0.3
_PIECE_RADII = 0.3
_LABEL_HEIGHT_PX, _LETTER_WIDTH_PX = 17, 8
_DRAPED_PIXELS, _DRAPED_IMAGERY_PIXELS = 640, 1536


@dataclass(frozen=True)
class MapView:
    """A finished map, and what must be shown with it."""

    deck: pdk.Deck
    credit: str
    probe: str | None  # a tile that shows whether imagery can be reached
    scale: ColourScale | None
    keys: tuple[tuple[str, str], ...]  # colour and meaning
    note: str


def round_length(length_m: float) -> float:
    """Return the largest of 1, 2, 5, 10, … that fits in a length."""
    decade = 10.0 ** math.floor(math.log10(length_m))
    return max(step * decade for step in (1, 2, 5) if step * decade <= length_m * 1.001)


def length_text(length_m: float) -> str:
    return f"{number(length_m / 1000)} km" if length_m >= 1000 else f"{number(length_m)} m"


def _with_margin(places: Array) -> tuple[complex, complex]:
    """Return the centre and the half-diagonal of a rectangle that holds some places with room to spare."""
    low, high = (complex(pick(places.real), pick(places.imag)) for pick in (np.min, np.max))
    half = (high - low) / 2
    return low + half, half + max(_TERRAIN_MARGIN * abs(half), 10.0) * (1 + 1j)


def _simple_parts(shape: shapely.Geometry) -> list[shapely.Geometry]:
    if hasattr(shape, "geoms"):
        return [part for inner in shape.geoms for part in _simple_parts(inner)]
    return [] if shape.is_empty else [shape]


@dataclass
class Scene:
    """A 3-D map in the making, whose layers are drawn in order.

    Places are easting + i·northing, and heights are above the ground. The imagery's tiles can only
    lie flat, so any terrain rises from them.
    """

    plane: LocalPlane
    centre: complex
    radius_m: float
    basemap: Basemap
    bearing_deg: float
    pitch_deg: float
    top_m: float
    stretch: float  # of heights
    relief: Relief | None = None
    terrain_problem: str = ""
    layers: list[pdk.Layer] = field(default_factory=list)
    keys: dict[str, str] = field(default_factory=dict)
    _labels: list[JsonObject] = field(default_factory=list)
    _draped: list[GroundPicture] = field(default_factory=list)

    @classmethod
    def around(
        cls,
        plane: LocalPlane,
        places: Array,
        basemap: Basemap,
        top_m: float = 0.0,
        bearing_deg: float = 0.0,
        pitch_deg: float = 56.0,
    ) -> Scene:
        """Frame a scene so that the places, up to a height, fill the view from that bearing."""
        right = complex(np.exp(-1j * np.radians(bearing_deg)))
        seen = places / right
        low, high = (complex(pick(seen.real), pick(seen.imag)) for pick in (np.min, np.max))
        half = (high - low) / 2
        relief, problem = relief_of(basemap, plane, *_with_margin(places))
        rise_m = float(np.ptp(relief.elevation_m)) if relief else 0.0
        top_m += rise_m / 2
        # A wall far longer than it is high would be a mere line.
        stretch = round_length(0.5 * abs(half) / top_m) if 0 < top_m < 0.2 * abs(half) else 1.0
        # A low mound would look level from above. The bounds were set by eye.
        if 0.02 < rise_m / max(abs(half), 1.0) < 0.25 and top_m < 0.4 * abs(half):
            stretch = max(stretch, 2.0)
        pitch = np.radians(pitch_deg)
        tall = half.imag * np.cos(pitch) + stretch * top_m * np.sin(pitch) / 2
        radius = max(0.9 * half.real, 1.3 * float(tall), 10.0)
        scene = cls(
            plane, (low + half) * right, radius, basemap, bearing_deg, pitch_deg, top_m, stretch
        )
        scene.relief, scene.terrain_problem = relief, problem
        scene._add_ground()
        return scene

    def on_screen(self, place: complex) -> complex:
        """Return the ground at (right + i·away) from the centre, in radii."""
        return self.centre + self.radius_m * place * complex(
            np.exp(-1j * np.radians(self.bearing_deg))
        )

    def ground_m(self, places: Array) -> Array:
        """Return the ground's height above the imagery."""
        if self.relief is None:
            return np.zeros(np.shape(places))
        return self.relief.at(places, self.plane) - self.relief.lowest_m

    @property
    def stray_m(self) -> float:
        """How far from the terrain something may be drawn that should follow it."""
        return _STRAY_RADII * self.radius_m / self.stretch

    def following(
        self, places: Array | Sequence[complex], heights: Array | Sequence[float] | float = 0.0
    ) -> list[Position]:
        """Return the positions of a line, with more wherever the ground bends beneath it."""
        places = np.asarray(places)
        along = np.append(0, np.cumsum(np.abs(np.diff(places))))
        if self.relief is None or along[-1] == 0:
            return self.positions(places, heights)
        steps = np.linspace(
            0, along[-1], 2 + min(int(along[-1] / _STEP_RADII / self.radius_m), 999)
        )
        ground = self.ground_m(np.interp(steps, along, places))
        kept = np.union1d(along, steps[bends(steps, ground, self.stray_m)])
        up = np.interp(kept, along, np.broadcast_to(heights, places.shape))
        return self.positions(np.interp(kept, along, places), up)

    def positions(
        self, places: Array | Sequence[complex], heights: Array | Sequence[float] | float = 0.0
    ) -> list[list[float]]:
        places = np.asarray(places)
        latitude, longitude = self.plane.to_degrees(places.real, places.imag)
        up = (np.add(heights, self.ground_m(places)) * self.stretch).round(1)
        return list(
            np.stack(
                [self.plane.unwrapped(longitude).round(7), latitude.round(7), up], axis=-1
            ).tolist()
        )

    def _next_id(self, name: str) -> str:
        return f"{name}-{len(self.layers)}"

    def add_image(self, name: str, address: str, bounds: Sequence[float | Position]) -> None:
        """Add an image within west, south, east and north, or four corners clockwise from the bottom left."""
        image = pdk.types.String(address)
        self.layers.append(
            pdk.Layer(
                "BitmapLayer",
                id=self._next_id(name),
                image=image,
                bounds=list(bounds),
                parameters=SEE_THROUGH,
            )
        )

    def add_picture(self, name: str, corners: tuple[complex, complex], rgba: Array) -> None:
        """Lay a picture on the ground between a south-west and a north-east corner."""
        if self.relief:
            self._draped.append(GroundPicture(Image.fromarray(rgba), *corners))
        else:
            (west, south, _), (east, north, _) = self.positions(corners)
            self.add_image(name, data_uri(rgba), [west, south, east, north])

    def add_faces(self, name: str, faces: Sequence[Face], hides: bool = False) -> None:
        if faces:
            self.layers.append(face_layer(self._next_id(name), faces, hides))

    def add_lines(
        self,
        name: str,
        lines: Iterable[list[Position]],
        colour: list[int],
        width: float,
        tip: str = "",
    ) -> None:
        self.layers.append(
            line_layer(self._next_id(name), ((line, tip) for line in lines), colour, width)
        )

    def add_label(
        self, text: str, position: list[float], colour: str = WHITE, lift_px: int = 0
    ) -> None:
        shown = text if len(text) <= 40 else f"{text[:39]}…"
        self._labels.append(
            {
                "text": inert(shown),
                "position": position,
                "colour": rgb(colour),
                "offset": [0, -lift_px],
            }
        )

    def add_arrows(
        self,
        name: str,
        tails: Array,
        vectors: Array,
        heights: Array | float,
        colour: str,
        tip: str = "",
    ) -> None:
        tips, barb = tails + vectors, 0.22 * vectors * np.exp(0.45j * np.array([[1], [-1]]))
        outline = np.column_stack([tails, tips, tips - barb[0], tips, tips - barb[1]])
        level = self.ground_m(tails)[:, None] - self.ground_m(outline)
        lines: Any = self.positions(outline, np.reshape(heights, (-1, 1)) + level)
        self.add_lines(name, lines, rgb(colour, 235), 2.2, tip)

    def add_areas(
        self, name: str, areas: Iterable[tuple[shapely.Geometry, str]], colour: str, opacity: int
    ) -> None:
        """Add shapes in longitude and latitude, each with its tooltip. A point becomes a dot."""
        faces, lines = [], []
        for shape, tip in areas:
            for part in _simple_parts(shape):
                if part.geom_type == "LineString":
                    lines.append((self._on_ground(part), tip))
                    continue
                pieces = self._footprints(part, _DOT_RADII)
                lines += [(ring, tip) for rings in pieces for ring in rings]
                if self.relief and part.geom_type == "Polygon":
                    pieces = [
                        rings for one in self._cut(part) for rings in self._footprints(one, 0)
                    ]
                faces += [Face(rings, rgb(colour, opacity), tip) for rings in pieces]
        self.add_faces(name, faces)
        self.layers.append(line_layer(self._next_id(name), lines, rgb(colour, 235), 1.6))

    def _cut(self, polygon: shapely.Geometry) -> list[shapely.Geometry]:
        """Cut a polygon into pieces that are nearly flat, since a bent face would overlap itself."""
        shape = shapely.make_valid(self.plane.shape_to_metres(polygon))
        west, south, east, north = shape.bounds
        side = max(_PIECE_RADII * self.radius_m, (east - west) / 12, (north - south) / 12)
        x, y = np.meshgrid(np.arange(west, east, side), np.arange(south, north, side))
        cut = shapely.intersection(shape, shapely.box(x, y, x + side, y + side)).ravel()
        pieces = (part for one in cut for part in _simple_parts(one) if part.area)
        return list(map(self.plane.shape_to_degrees, pieces))

    def _on_ground(self, line: shapely.Geometry) -> list[Position]:
        longitude, latitude = shapely.get_coordinates(line).T
        if self.relief:
            east, north = self.plane.to_metres(latitude, longitude)
            return self.following(east + 1j * north)
        corners = np.column_stack([self.plane.unwrapped(longitude), latitude, 0 * latitude])
        return list(corners.round(7).tolist())

    def _footprints(self, part: shapely.Geometry, radii: float) -> list[list[list[Position]]]:
        """Return the rings of each polygon. A point or a line is made wide enough to be seen."""
        if part.geom_type != "Polygon":
            widened = simplified(self.plane.shape_to_metres(part)).buffer(
                max(1.0, radii * self.radius_m), 4
            )
            part = self.plane.shape_to_degrees(widened)
        return [list(map(self._on_ground, shapely.get_rings(one))) for one in _simple_parts(part)]

    def add_features(
        self,
        features: Mapping[str, shapely.Geometry],
        heights_m: Mapping[str, float] | None = None,
        *,
        labelled: bool = True,
    ) -> None:
        """Add outlines on the ground. Those that have a height stand up as solids."""
        if not features:
            return
        heights = {name: m for name, m in (heights_m or {}).items() if m > 0 and name in features}
        largest_first = sorted(features.items(), key=lambda item: -item[1].area)
        self.add_areas(
            "features", [(shape, name) for name, shape in largest_first], FEATURE_COLOUR, 28
        )
        self._add_solids([(name, features[name], height) for name, height in heights.items()])
        self.keys[FEATURE_COLOUR] = "Site features"
        for name, shape in largest_first[-_MOST_LABELS:]:
            holds_others = any(
                shape.contains(other)
                for _, other in largest_first[-_MOST_LABELS:]
                if other is not shape
            )
            if labelled and not holds_others:
                longitude, latitude, foot = self._on_ground(shape.representative_point())[0]
                top = round(foot + heights.get(name, 0) * self.stretch, 1)
                self.add_label(name, [longitude, latitude, top], FEATURE_COLOUR, lift_px=14)

    def _add_solids(self, solids: Sequence[tuple[str, shapely.Geometry, float]]) -> None:
        """Raise shapes to their heights. A point becomes a column, and a line a wall."""
        faces: list[Face] = []
        for name, shape, height in solids:
            tip = f"{name}, {number(height)} m high"
            for part in _simple_parts(shape):
                for rings in self._footprints(part, _COLUMN_RADII):
                    ground = Face(rings, rgb(FEATURE_COLOUR), tip)
                    top = max(corner[2] for corner in rings[0]) + height * self.stretch
                    faces += prism(ground, round(top, 1), self.bearing_deg)
        self.add_faces("solids", faces, hides=True)

    def add_plume(
        self,
        source: tuple[complex, float],
        crossing: tuple[complex, float],
        width_m: float,
        tip: str,
    ) -> None:
        """Draw a plume's axis and its widening from its source to a wall, each a place and a height."""
        (start, bottom), (end, top) = source, crossing
        side = 1j * width_m * (end - start) / max(abs(end - start), 1e-9)
        outline = self.following([end + side, start, end - side], [top, bottom, top])
        self.add_faces("plume", [Face([outline], rgb(PLUME_COLOUR, 60))])
        axis = self.following([start, end], [bottom, top])
        self.add_lines("plume-axis", [axis], rgb(PLUME_COLOUR, 235), 2.2, tip)
        self.keys[PLUME_COLOUR] = "Plume, from its likeliest source"

    @property
    def grid_m(self) -> float:
        return round_length(self.radius_m / 2.5)

    def _add_ground(self) -> None:
        if self.relief:
            self._add_terrain(self.relief)
        else:
            self._add_level_ground()

    def _add_terrain(self, relief: Relief) -> None:
        """Shade the terrain, and draw the grid and the contours on it."""
        corners = relief.south_west, relief.north_east
        (west, south, _), (east, north, _) = self.positions(corners)
        if image := self.basemap.ground_image((west, south, east, north)):
            address, (west, south, east, north) = image
            x, y = self.plane.to_metres([south, north], [west, east])
            self._draped.append(GroundPicture(image_of(address), *(x + 1j * y).tolist()))
        self.add_picture("shading", corners, relief.hill_shading())
        low, high = corners
        eastings = np.arange(low.real + self.grid_m / 2, high.real, self.grid_m)
        northings = np.arange(low.imag + self.grid_m / 2, high.imag, self.grid_m)
        ends = [[complex(x, low.imag), complex(x, high.imag)] for x in eastings]
        ends += [[complex(low.real, y), complex(high.real, y)] for y in northings]
        self.add_lines("grid", map(self.following, ends), rgb(WHITE, 34), 1)
        if relief.contours:
            lines = (self.positions(places) for _, places in relief.contours)
            self.add_lines("contours", lines, rgb(CONTOUR_COLOUR, 80), 1)

    def _drape(self, relief: Relief) -> None:
        """Put the pictures on the terrain, beneath every other layer and the farthest tile first."""
        pixels = _DRAPED_IMAGERY_PIXELS if self.basemap.image else _DRAPED_PIXELS
        ahead, count = np.exp(1j * np.radians(self.bearing_deg)), len(self.layers)
        pieces = tiles(relief, self._draped, self.stray_m, pixels)
        for corners, rgba in sorted(pieces, key=lambda tile: -(tile[0].mean() * ahead).imag):
            self.add_image("terrain", data_uri(rgba, "webp"), self.positions(corners))
        self.layers[:] = self.layers[count:] + self.layers[:count]

    def _separate_labels(self) -> None:
        """Lift each label clear of the earlier ones, since a slope brings them together in the view."""
        pitch, taken = np.radians(self.pitch_deg), list[tuple[complex, int]]()
        for label in self._labels:
            longitude, latitude, up = label["position"]
            place = complex(*self.plane.to_metres(latitude, longitude))
            seen = place * np.exp(1j * np.radians(self.bearing_deg))
            pixel = complex(seen.real, -seen.imag * np.cos(pitch) - up * np.sin(pitch))
            pixel = pixel * _RADIUS_PIXELS / self.radius_m + 1j * label["offset"][1]
            width = _LETTER_WIDTH_PX * len(label["text"])
            while any(
                abs((pixel - other).real) < (width + wide) / 2
                and abs((pixel - other).imag) < _LABEL_HEIGHT_PX
                for other, wide in taken
            ):
                pixel -= 1j
                label["offset"][1] -= 1
            taken.append((pixel, width))

    def _add_level_ground(self) -> None:
        corners = self.positions(self.centre + 3 * self.radius_m * np.array([-1 - 1j, 1 + 1j]))
        if image := self.basemap.ground_image(
            (corners[0][0], corners[0][1], corners[1][0], corners[1][1])
        ):
            self.add_image("imagery", *image)
        count = math.ceil(2.2 * self.radius_m / self.grid_m)
        steps = np.arange(-count, count + 1) * self.grid_m
        rows = steps[:, None] + 1j * steps[[0, count, -1]]
        lines: Any = self.positions(self.centre + np.concatenate([rows, 1j * rows]))
        self.add_lines("grid", lines, rgb(WHITE, 34), 1)

    def _add_scale_and_north(self) -> None:
        """Lay the scale and the north arrow on the ground, where they stay true as the map is turned."""
        bar = np.array([0.08j, 0, 1, 1 + 0.08j, 0.5]) * self.grid_m / self.radius_m + 0.75 - 0.68j
        bar -= 0.3j if self.relief else 0  # clear of the slopes
        places = np.array([self.on_screen(place) for place in bar])
        *ticks, middle = self.positions(places, self.ground_m(places).max() - self.ground_m(places))
        self.add_lines("scale", [ticks], rgb(WHITE, 235), 2.2)
        self.add_label(length_text(self.grid_m), middle, lift_px=-13)
        place, arrow = self.on_screen(1.4 - 0.25j), 0.22j * self.radius_m
        self.add_arrows("north", np.array([place - arrow / 2]), np.array([arrow]), 0.0, WHITE)
        self.add_label("N", self.positions([place + 0.9 * arrow])[0])

    def finish(self, scale: ColourScale | None) -> MapView:
        if self.relief:
            self._drape(self.relief)
            self._separate_labels()
        self._add_scale_and_north()
        self.layers.append(label_layer(self._next_id("labels"), self._labels))
        ahead = (
            0.3j * self.top_m * self.stretch * np.tan(np.radians(self.pitch_deg)) / self.radius_m
        )
        longitude, latitude, _ = self.positions([self.on_screen(ahead)])[0]
        metres_a_pixel = self.radius_m / _RADIUS_PIXELS
        zoom = math.log2(
            _METRES_A_PIXEL_AT_ZOOM_0 * math.cos(math.radians(latitude)) / metres_a_pixel
        )
        deck = Deck(
            self.layers,
            # Tiles vanish above a pitch of 60°.
            initial_view_state=pdk.ViewState(
                latitude=latitude,
                longitude=longitude,
                zoom=zoom,
                pitch=self.pitch_deg,
                bearing=self.bearing_deg,
                max_pitch=60,
                max_zoom=23,
            ),
            map_provider="maplibre",
            map_style=self.basemap.style_uri(),
            tooltip={"text": "{tip}"},
        )
        note = f"Grid squares are {length_text(self.grid_m)}."
        note += f" {self.relief.note}".rstrip() if self.relief else ""
        note += f" Heights are drawn {self.stretch:g} times too tall." if self.stretch != 1 else ""
        if self.relief and self.basemap.tiles:
            note += " The imagery lies flat beneath the terrain."
        note = f"{note} {self.terrain_problem}".strip()
        probe = self.basemap.tile_at(latitude, longitude, zoom)
        return MapView(deck, self.basemap.credit, probe, scale, tuple(self.keys.items()), note)
