"""A flat folium map that needs no network, and in which users' text stays text."""

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from itertools import groupby
from typing import Any

import folium
import numpy as np
import shapely
from folium.raster_layers import ImageOverlay

from geoflux.core.arrays import Array
from geoflux.core.summary import JsonObject
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import ColourScale, data_uri
from geoflux.viz.html import render
from geoflux.viz.relief import CONTOUR_COLOUR, Relief, relief_of
from geoflux.viz.scene import FEATURE_COLOUR, WHITE, length_text, round_length

Style = JsonObject  # Leaflet's options for a shape, written as JSON

# These were set by eye. The terrain is drawn this many radii each way, which fills a wide frame.
_TERRAIN_RADII = 2.2 + 1.5j
_LABEL_GAP = 0.2  # the least room around a contour's label, as a share of the view's half-height
# These are judgements: a shift of a tenth of a cell cannot be seen, and a coarse grid is reprojected
# onto enough pixels to keep its cells' edges in place.
_UNSEEN_SHIFT_CELLS, _LEAST_REPROJECTED_PX = 0.1, 1200
_EARTH_RADIUS_M, _POLE_DEG = 6.371e6, 85.05  # Web Mercator ends at that latitude

_MINOR_STYLE = """<style>
.gf-tag.gf-minor span { white-space: pre; text-align: center; }
@media (max-width: 560px) { .gf-minor { display: none !important; } }
</style>"""


@dataclass(frozen=True)
class FlatMap:
    """A whole HTML page, and what must be shown with it."""

    html: str
    credit: str
    probe: str | None
    scale: ColourScale | None
    keys: tuple[tuple[str, str], ...]
    note: str
    layers: Sequence[Any] = field(default=(), compare=False, repr=False)  # for still pictures
    bounds: list[list[float]] | None = field(default=None, compare=False)  # south-west, north-east


def entities(text: str) -> str:
    """Encode all but letters and digits, since folium escapes nothing and puts text inside JavaScript."""
    return re.sub(r"[^A-Za-z0-9 ]", lambda match: f"&#{ord(match[0])};", text)


@cache
def _library(package: str, name: str, kind: str) -> str:
    content = files(package).joinpath(name).read_bytes()
    return f"data:text/{kind};base64,{base64.b64encode(content).decode()}"


def leaflet_map(centre: list[float]) -> folium.Map:
    """Make an empty map that carries its own scripts."""
    made = folium.Map(
        centre, tiles=None, control_scale=False, zoom_snap=0.25, max_zoom=23,
        attribution_control=False, scroll_wheel_zoom=False,
    )  # fmt: skip
    leaflet = "js_lib_leaflet", "static/js_lib_leaflet/leaflet"
    made.default_js = [
        ("leaflet", _library(leaflet[0], f"{leaflet[1]}.js", "javascript")),
        ("jquery", _library("xstatic.pkg.jquery", "data/jquery.min.js", "javascript")),
    ]
    made.default_css = [("leaflet_css", _library(leaflet[0], f"{leaflet[1]}.css", "css"))]
    return made


def whole_page(
    made: folium.Map,
    bounds: list[list[float]],
    basemap: Basemap,
    images: dict[str, tuple[str, float]],
) -> str:
    """Render a map with tiles, a scale, a north arrow and an opacity slider for each image."""
    extras = render(
        "flat_map_controls.html",
        map=made.get_name(),
        images=images,
        tiles=basemap.tiles,
        bounds=bounds,
    )
    page, _, end = made.get_root().render().rpartition("</html>")
    return f"{page}{extras}</html>{end}"


@dataclass
class FlatScene:
    """A flat map in the making. Layers are drawn in the order in which they are added."""

    plane: LocalPlane
    radius_m: float
    basemap: Basemap
    centre: complex = 0j
    half_m: complex | None = None  # half the view's width + i·height, if it is not square
    keys: list[tuple[str, str]] = field(default_factory=list)
    _images: dict[str, tuple[str, float]] = field(default_factory=dict)
    _layers: list[Any] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.map = leaflet_map(self._corners(self.centre, 0)[0])
        (south, west), (north, east) = self._corners(self.centre, 4 * self.radius_m)
        if image := self.basemap.ground_image((west, south, east, north)):
            address, (west, south, east, north) = image
            self._add(ImageOverlay(address, [[south, west], [north, east]], name="Imagery"))
        self._relief, self._terrain_problem = relief_of(
            self.basemap, self.plane, self.centre, self.radius_m * _TERRAIN_RADII
        )
        if self._relief:
            half = self.radius_m * _TERRAIN_RADII
            address, bounds = self._reprojected(self._relief.hill_shading(), self.centre, half)
            self._add(ImageOverlay(address, bounds, name="Hill shading", pixelated=False))
        self._add_grid()

    def _add(self, layer: Any, group: folium.FeatureGroup | None = None) -> Any:
        self._layers.append(layer)
        return layer.add_to(self.map if group is None else group)

    def _location(self, latitude: float, longitude: float) -> list[float]:
        return [latitude, float(self.plane.unwrapped(np.array(longitude)))]

    def _corners(self, centre: complex, half_m: float) -> list[list[float]]:
        """Return a square's south-west and north-east corners, from the middles of its sides."""
        sides = centre + half_m * np.array([-1j, -1, 1j, 1])
        latitude, longitude = self.plane.to_degrees(sides.real, sides.imag)
        longitude = self.plane.unwrapped(longitude)
        return [
            [float(latitude[0]), float(longitude[1])],
            [float(latitude[2]), float(longitude[3])],
        ]

    def _rectangle(self, centre: complex, half_m: complex) -> list[list[float]]:
        (south, _), (north, _) = self._corners(centre, half_m.imag)
        (_, west), (_, east) = self._corners(centre, half_m.real)
        return [[south, west], [north, east]]

    def _reprojected(
        self, rgba: Array, centre: complex, half_m: complex
    ) -> tuple[str, list[list[float]]]:
        """Return a picture of a rectangle on the plane as one in Web Mercator, with its bounds.

        A map stretches a picture evenly between its bounds, which is wrong by about d² tan φ / 2R
        at the middle of one that reaches d each way.
        """
        bend_m = abs(half_m) ** 2 * abs(np.tan(np.radians(self.plane.latitude))) / _EARTH_RADIUS_M
        rows, columns = rgba.shape[:2]
        if bend_m < _UNSEEN_SHIFT_CELLS * 2 * half_m.imag / rows:
            return data_uri(rgba), self._rectangle(centre, half_m)
        steps = np.array([-1, 0, 1])
        rim = centre + (steps * half_m.real + 1j * steps[:, None] * half_m.imag).ravel()
        latitude, longitude = self.plane.to_degrees(rim.real, rim.imag)
        longitude = self.plane.unwrapped(longitude)
        south, north = np.clip([latitude.min(), latitude.max()], -_POLE_DEG, _POLE_DEG).tolist()
        west, east = float(longitude.min()), float(longitude.max())
        finer = max(1, _LEAST_REPROJECTED_PX // max(rows, columns))
        down, across = ((np.arange(n * finer) + 0.5) / (n * finer) for n in (rows, columns))
        top, bottom = np.arcsinh(np.tan(np.radians([north, south])))
        latitudes = np.degrees(np.arctan(np.sinh(top + down * (bottom - top))))
        x, y = self.plane.to_metres(
            *np.meshgrid(latitudes, west + across * (east - west), indexing="ij")
        )
        row = np.floor((0.5 - (y - centre.imag) / (2 * half_m.imag)) * rows).astype(int)
        column = np.floor((0.5 + (x - centre.real) / (2 * half_m.real)) * columns).astype(int)
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        picture = rgba[row * inside, column * inside] * inside[..., None]
        return data_uri(picture), [[south, west], [north, east]]

    def _add_grid(self) -> None:
        self.grid_m = round_length(self.radius_m / 2)
        steps = np.arange(-20, 21) * self.grid_m
        rows = steps[:, None] + 1j * steps[[0, 20, -1]]
        places = np.concatenate([rows, 1j * rows])
        latitude, longitude = self.plane.to_degrees(places.real, places.imag)
        lines = np.dstack([latitude, self.plane.unwrapped(longitude)]).round(7).tolist()
        self._add(folium.PolyLine(lines, color=WHITE, weight=1, opacity=0.13, interactive=False))

    def _add_contours(self, relief: Relief, labelled: bool) -> None:
        lines = []
        for _, places in relief.contours:
            latitude, longitude = self.plane.to_degrees(places.real, places.imag)
            lines.append(np.c_[latitude, self.plane.unwrapped(longitude)].round(6).tolist())
        group = self.add_shapes("Contours", [])
        drawn = folium.PolyLine(lines, color=CONTOUR_COLOUR, weight=1, opacity=0.5)
        # It must not take the pointer from the shapes beneath, and folium drops this argument.
        drawn.options["interactive"] = False
        self._add(drawn, group)
        self.keys.append((CONTOUR_COLOUR, "Contours"))
        for level, place in self._contour_labels(relief) if labelled else ():
            icon = folium.DivIcon(
                f"<span>{level:g} m</span>", icon_size=(0, 0), class_name="gf-tag gf-contour"
            )
            at = self._location(*map(float, self.plane.to_degrees(place.real, place.imag)))
            self._add(folium.Marker(at, icon=icon, interactive=False, z_index_offset=-500), group)

    def _contour_labels(self, relief: Relief) -> Iterator[tuple[float, complex]]:
        """Yield a place in view for each elevation's label, as far as can be from other labels."""
        half = self.half_m or self.radius_m * (1 + 1j)
        marked: list[Any] = [one.location for one in self._layers if isinstance(one, folium.Marker)]
        taken = [self.centre, *(complex(*self.plane.to_metres(*place)) for place in marked)]
        for level, lines in groupby(relief.contours, key=lambda line: line[0]):
            places = np.concatenate([places for _, places in lines])
            off = places - self.centre
            places = places[(abs(off.real) < half.real) & (abs(off.imag) < 0.9 * half.imag)]
            room = np.abs(places[:, None] - np.array(taken)).min(axis=1)
            if room.max(initial=0) > _LABEL_GAP * half.imag:
                taken.append(complex(places[room.argmax()]))
                yield level, taken[-1]

    def add_image(
        self,
        name: str,
        grid: GroundGrid,
        rgba: Array,
        opacity: float,
        *,
        show: bool = True,
        smooth: bool = True,
    ) -> None:
        overlay = ImageOverlay(
            *self._reprojected(rgba, 0j, grid.edge_m * (1 + 1j)), name=entities(name),
            opacity=opacity, show=show, pixelated=False, class_name="" if smooth else "gf-blocks",
        )  # fmt: skip
        self._images[self._add(overlay).get_name()] = name, opacity

    def add_picture(
        self, name: str, corners: tuple[complex, complex], rgba: Array, opacity: float
    ) -> None:
        """Lay a picture between a south-west and a north-east corner, in metres."""
        middle, half = (corners[0] + corners[1]) / 2, (corners[1] - corners[0]) / 2
        overlay = ImageOverlay(
            *self._reprojected(rgba, middle, half),
            name=entities(name),
            opacity=opacity,
            pixelated=False,
        )
        self._images[self._add(overlay).get_name()] = name, opacity

    def add_shapes(
        self, name: str, shapes: Iterable[tuple[shapely.Geometry, str, Style]]
    ) -> folium.FeatureGroup:
        """Add a group of shapes in longitude and latitude, each with its tooltip and Leaflet style."""
        group = folium.FeatureGroup(entities(name))
        for shape, tip, style in shapes:
            for part in shapely.get_parts(shape):
                self._add(self._vector(part, folium.Tooltip(entities(tip)), style), group)
        group.add_to(self.map)
        return group

    def _vector(self, shape: shapely.Geometry, tooltip: folium.Tooltip, style: Style) -> Any:
        def places(line: shapely.Geometry) -> Any:
            longitude, latitude = shapely.get_coordinates(line).T
            return np.column_stack([latitude, self.plane.unwrapped(longitude)]).round(7).tolist()

        if shape.geom_type == "Point":
            style = {"fill": True, "fill_opacity": 1} | style
            return folium.CircleMarker(places(shape)[0], 6, tooltip=tooltip, **style)
        if shape.geom_type == "Polygon":
            return folium.Polygon(
                [places(ring) for ring in shapely.get_rings(shape)], tooltip=tooltip, **style
            )
        return folium.PolyLine(places(shape), tooltip=tooltip, **style)

    def add_features(self, features: dict[str, shapely.Geometry]) -> None:
        if features:
            style = {"color": FEATURE_COLOUR, "weight": 2, "dash_array": "6 5"}
            self.add_shapes(
                "Site features", ((shape, name, style) for name, shape in features.items())
            )
            self.keys.append((FEATURE_COLOUR, "Site features"))

    def add_label(
        self,
        group: folium.FeatureGroup,
        text: str,
        latitude: float,
        longitude: float,
        *,
        below: bool = False,
        minor: bool = False,
        level: bool = False,
    ) -> None:
        """Add a label.

        A ``minor`` one may have several lines, and is hidden on a phone. That of a contour's
        ``level`` is hidden where it would cover another.
        """
        if minor:
            page: Any = self.map.get_root()
            page.header.add_child(folium.Element(_MINOR_STYLE), name="gf-minor")
        icon = folium.DivIcon(
            f"<span>{entities(text)}</span>",
            icon_size=(0, 0),
            icon_anchor=(0, -17) if below else None,
            class_name="gf-tag" + " gf-minor" * minor + " gf-level" * level,
        )
        place = self._location(latitude, longitude)
        self._add(folium.Marker(place, icon=icon, interactive=False), group)

    def add_pin(
        self,
        group: folium.FeatureGroup,
        text: str,
        latitude: float,
        longitude: float,
        tip: str,
        off_site: bool = False,
    ) -> None:
        """Add a numbered badge, which stands off its place so as not to hide it."""
        icon = folium.DivIcon(
            f"<span>{entities(text)}</span>",
            icon_size=(78 if off_site else 24, 24),
            icon_anchor=(39, 40) if off_site else (-9, 33),
            class_name="gf-pin gf-off-site" if off_site else "gf-pin gf-spot",
        )
        place, tooltip = self._location(latitude, longitude), folium.Tooltip(entities(tip))
        self._add(folium.Marker(place, icon=icon, tooltip=tooltip, z_index_offset=500), group)

    def finish(
        self, scale: ColourScale | None, credit: str = "", note: str = "", controls: bool = True
    ) -> FlatMap:
        bounds = self._rectangle(self.centre, self.half_m or self.radius_m * (1 + 1j))
        notes = [note, f"Grid squares are {length_text(self.grid_m)}.", self._terrain_problem]
        if self._relief and self._relief.contours:
            self._add_contours(self._relief, labelled=controls)
            notes.append(self._relief.note)
        if controls:
            folium.LayerControl(collapsed=False).add_to(self.map)
        return FlatMap(
            whole_page(self.map, bounds, self.basemap, self._images if controls else {}),
            " · ".join(filter(None, [credit, self.basemap.credit])),
            self.basemap.tile_at(self.plane.latitude, self.plane.longitude, 12),
            scale,
            tuple(self.keys),
            " ".join(filter(None, notes)),
            self._layers,
            bounds,
        )
