"""Campaigns on a map of the world, which has its coasts even with no network."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import folium
import numpy as np

from geoflux.core.resources import ASSETS
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import TEAL
from geoflux.viz.flat_map import FlatMap, entities, leaflet_map, whole_page

_LAND: Mapping[str, Any] = {
    "color": "#55697a",
    "weight": 0.6,
    "fill": True,
    "fill_color": "#3b4c59",
    "fill_opacity": 1,
}
_LEAST_MARGIN_DEG = 2.5


def world_map(places: Sequence[tuple[int, str, float, float]], basemap: Basemap) -> FlatMap:
    """Pin places on the world. Each is a number for its pin, a name, a latitude and a longitude."""
    points = np.array(
        [(latitude, (longitude + 180) % 360 - 180) for *_, latitude, longitude in places]
    )
    leaflet = leaflet_map(points.mean(axis=0).tolist())
    folium.map.CustomPane("land", z_index=150).add_to(leaflet)  # under the tiles
    coasts = json.loads((ASSETS / "land.json").read_text("utf-8"))["rings"]
    land = folium.Polygon(coasts, **_LAND)
    land.options |= {"pane": "land", "interactive": False}
    land.add_to(leaflet)
    for (number, name, *_), point in zip(places, points.tolist(), strict=True):
        pin = folium.DivIcon(
            str(number), icon_size=(24, 24), icon_anchor=(12, 12), class_name="gf-pin gf-place"
        )
        folium.Marker(
            point, icon=pin, tooltip=folium.Tooltip(entities(name)), rise_on_hover=True
        ).add_to(leaflet)
    margin = np.maximum(0.15 * np.ptp(points, axis=0), _LEAST_MARGIN_DEG)
    bounds = [(points.min(axis=0) - margin).tolist(), (points.max(axis=0) + margin).tolist()]
    credit = " · ".join(filter(None, ["Coasts: Natural Earth", basemap.credit]))
    return FlatMap(
        whole_page(leaflet, bounds, basemap, {}),
        credit,
        basemap.tile_at(points[0, 0], points[0, 1], 3),
        None,
        ((TEAL, "A campaign"),),
        "",
    )
