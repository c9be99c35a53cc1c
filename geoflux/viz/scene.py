"""A 3-D map in the making: layers in local metres, on ground with a grid, scale and north."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pydeck as pdk
import shapely

from geoflux.core.arrays import Array
from geoflux.geometry.projection import LocalPlane
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import ColourScale, rgb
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
from geoflux.viz.words import number

WHITE, FEATURE_COLOUR, WIND_COLOUR, SOURCE_COLOUR = "#ffffff", "#ffd98a", "#8fe3f0", "#ff8f6b"
PLUME_COLOUR = "#f5a3d0"
_METRES_A_PIXEL_AT_ZOOM_0 = 78_271.5
_RADIUS_PIXELS = 215
_MOST_LABELS = 30
_DOT_RADII, _COLUMN_RADII = 0.022, 0.012  # as shares of the view's radius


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


def _simple_parts(shape: shapely.Geometry) -> list[shapely.Geometry]:
    if hasattr(shape, "geoms"):
        return [part for inner in shape.geoms for part in _simple_parts(inner)]
    return [] if shape.is_empty else [shape]


@dataclass
class Scene:
    """A 3-D map in the making, whose layers are drawn in order. Places are easting + i·northing."""

    plane: LocalPlane
    centre: complex
    radius_m: float
    basemap: Basemap
    bearing_deg: float
    pitch_deg: float
    top_m: float
    stretch: float  # of heights
    layers: list[pdk.Layer] = field(default_factory=list)
    keys: dict[str, str] = field(default_factory=dict)
    _labels: list[dict[str, object]] = field(default_factory=list)

    @classmethod
    def around(
        cls,
        plane: LocalPlane,
        places: Array,
        basemap: Basemap,
        top_m: float = 0.0,
        bearing_deg: float = 0.0,
        pitch_deg: float = 56.0,
    ) -> "Scene":
        """Frame a scene so that the places, up to a height, fill the view from that bearing."""
        right = complex(np.exp(-1j * np.radians(bearing_deg)))
        seen = places / right
        low, high = (complex(pick(seen.real), pick(seen.imag)) for pick in (np.min, np.max))
        half = (high - low) / 2
        # A wall far longer than it is high would be a mere line.
        stretch = round_length(0.5 * abs(half) / top_m) if 0 < top_m < 0.2 * abs(half) else 1.0
        pitch = np.radians(pitch_deg)
        tall = half.imag * np.cos(pitch) + stretch * top_m * np.sin(pitch) / 2
        radius = max(0.9 * half.real, 1.3 * float(tall), 10.0)
        scene = cls(
            plane, (low + half) * right, radius, basemap, bearing_deg, pitch_deg, top_m, stretch
        )
        scene._add_ground()
        return scene

    def on_screen(self, place: complex) -> complex:
        """Return the ground at (right + i·away) from the centre, in radii."""
        return self.centre + self.radius_m * place * complex(
            np.exp(-1j * np.radians(self.bearing_deg))
        )

    def positions(
        self, places: Array | Sequence[complex], heights: Array | Sequence[float] | float = 0.0
    ) -> list[list[float]]:
        places = np.asarray(places)
        latitude, longitude = self.plane.to_degrees(places.real, places.imag)
        up = np.broadcast_to(np.multiply(heights, self.stretch), places.shape).round(1)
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
        lines: Any = self.positions(outline, np.reshape(heights, (-1, 1)))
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
                for rings in self._footprints(part, _DOT_RADII):
                    faces.append(Face(rings, rgb(colour, opacity), tip))
                    lines += [(ring, tip) for ring in rings]
        self.add_faces(name, faces)
        self.layers.append(line_layer(self._next_id(name), lines, rgb(colour, 235), 1.6))

    def _on_ground(self, line: shapely.Geometry) -> list[Position]:
        longitude, latitude = shapely.get_coordinates(line).T
        corners = np.column_stack([self.plane.unwrapped(longitude), latitude, 0 * latitude])
        return list(corners.round(7).tolist())

    def _footprints(self, part: shapely.Geometry, radii: float) -> list[list[list[Position]]]:
        """Return the rings of each polygon. A point or a line is made wide enough to be seen."""
        if part.geom_type != "Polygon":
            widened = self.plane.shape_to_metres(part).buffer(max(1.0, radii * self.radius_m), 4)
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
                longitude, latitude, _ = self._on_ground(shape.representative_point())[0]
                top = round(heights.get(name, 0) * self.stretch, 1)
                self.add_label(name, [longitude, latitude, top], FEATURE_COLOUR, lift_px=14)

    def _add_solids(self, solids: Sequence[tuple[str, shapely.Geometry, float]]) -> None:
        """Raise shapes to their heights. A point becomes a column, and a line a wall."""
        faces: list[Face] = []
        for name, shape, height in solids:
            tip = f"{name}, {number(height)} m high"
            for part in _simple_parts(shape):
                for rings in self._footprints(part, _COLUMN_RADII):
                    ground = Face(rings, rgb(FEATURE_COLOUR), tip)
                    faces += prism(ground, round(height * self.stretch, 1), self.bearing_deg)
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
        outline = self.positions([start, end + side, end - side], [bottom, top, top])
        self.add_faces("plume", [Face([outline], rgb(PLUME_COLOUR, 60))])
        axis = self.positions([start, end], [bottom, top])
        self.add_lines("plume-axis", [axis], rgb(PLUME_COLOUR, 235), 2.2, tip)
        self.keys[PLUME_COLOUR] = "Plume, from its likeliest source"

    @property
    def grid_m(self) -> float:
        return round_length(self.radius_m / 2.5)

    def _add_ground(self) -> None:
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
        *ticks, middle = self.positions([self.on_screen(place) for place in bar])
        self.add_lines("scale", [ticks], rgb(WHITE, 235), 2.2)
        self.add_label(length_text(self.grid_m), middle, lift_px=-13)
        place, arrow = self.on_screen(1.4 - 0.25j), 0.22j * self.radius_m
        self.add_arrows("north", np.array([place - arrow / 2]), np.array([arrow]), 0.0, WHITE)
        self.add_label("N", self.positions([place + 0.9 * arrow])[0])

    def finish(self, scale: ColourScale | None) -> MapView:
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
        note += f" Heights are drawn {self.stretch:g} times too tall." if self.stretch != 1 else ""
        probe = self.basemap.tile_at(latitude, longitude, zoom)
        return MapView(deck, self.basemap.credit, probe, scale, tuple(self.keys.items()), note)
