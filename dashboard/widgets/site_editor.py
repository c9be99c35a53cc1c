"""A map on which a site's features are drawn and reshaped. It needs no network."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Literal

import shapely
import streamlit as st
from pydantic import BaseModel

from dashboard.widgets.pieces import errors_shown
from geoflux.io.geodata.site_features import KINDS, Kind, SiteFeature
from geoflux.io.geodata.typed_shapes import Corner, corners_of
from geoflux.viz.basemap import Basemap, Bounds
from geoflux.viz.html import asset

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS: dict[Kind, str] = {
    "boundary": "#f0e442",
    "source": "#e69f00",
    "stack": "#d55e00",
    "building": "#56b4e9",
    "obstacle": "#cc79a7",
    "launch": "#009e73",
    "sensor": "#0072b2",
    "other": "#9fb0bd",
}
_TRACK_COLOUR = "#ffffff"
_MOST_HANDLES = 200
_IMAGE_MARGIN_DEG = 0.01


class MapEdit(BaseModel):
    """One thing that the visitor did on the map."""

    sender: str
    number: int
    action: Literal["select", "draw", "reshape"]
    name: str = ""
    tool: Literal["boundary", "area", "point"] = "area"
    corners: list[Corner] = []
    before: list[Corner] = []


def next_edit(key: str) -> MapEdit | None:
    """Return the next edit that has not been handed out. Take them all before the map is drawn."""
    sender, number = st.session_state.get(f"{key}-done", ("", 0))
    for sent in (st.session_state.get(key) or {}).get("edits") or ():
        edit = MapEdit.model_validate(sent)
        if edit.sender != sender or edit.number > number:
            st.session_state[f"{key}-done"] = edit.sender, edit.number
            return edit
    return None


def site_editor(
    key: str,
    features: Sequence[SiteFeature],
    *,
    selected: str | None,
    tracks: Sequence[Sequence[Corner]],
    bounds: Bounds | None,
    view: str,
    basemap: Basemap,
    editable: bool,
) -> None:
    """Draw the editor. Its map goes back to ``bounds`` only when ``view`` changes."""
    sender, number = st.session_state.get(f"{key}-done", ("", 0))
    script, style = _sources()
    component = st.components.v2.component(
        "site_editor", html=asset("site_editor.html"), css=style, js=script
    )
    kinds = {feature.kind for feature in features}
    keys = [(COLOURS[kind], title) for kind, title in KINDS.items() if kind in kinds]
    if tracks:
        keys.append((_TRACK_COLOUR, "Flight tracks"))
    data = {
        "keys": keys,
        "trackColour": _TRACK_COLOUR,
        "features": [_drawn(one) for one in sorted(features, key=lambda one: -one.shape.area)],
        "selected": selected,
        "tracks": tracks,
        "bounds": bounds and _leaflet_bounds(bounds),
        "view": view,
        "ground": _ground(basemap, bounds),
        "editable": editable,
        "done": {"sender": sender, "number": number},
    }
    component(key=key, data=data, on_edits_change=lambda: None)


@cache
def _sources() -> tuple[str, str]:
    """Return the editor's script and style sheet, with Leaflet's from its installed package."""
    folder = files("js_lib_leaflet").joinpath("static/js_lib_leaflet")
    script, style = (
        folder.joinpath(f"leaflet.{kind}").read_text("utf-8") for kind in ("js", "css")
    )
    script = script.partition("//# sourceMappingURL")[0]
    scripts = [script, asset("templates/tiles.js"), asset("site_editor.js")]
    return "\n".join(scripts), f"{style}\n{asset('site_editor.css')}"


def _drawn(feature: SiteFeature) -> dict[str, object]:
    corners = corners_of(feature.shape)
    height = "" if feature.height_m is None else f", {feature.height_m:g} m"
    return {
        "name": feature.name,
        "label": feature.name + height,
        "kind": feature.kind,
        "colour": COLOURS[feature.kind],
        "geometry": shapely.geometry.mapping(feature.shape),
        "corners": corners if corners and len(corners) <= _MOST_HANDLES else None,
    }


def _ground(basemap: Basemap, bounds: Bounds | None) -> dict[str, object]:
    image = None
    if bounds:
        around = shapely.box(*bounds).buffer(_IMAGE_MARGIN_DEG).bounds
        west, south, east, north = (round(edge, 2) for edge in around)
        with errors_shown():
            if found := basemap.ground_image((west, south, east, north)):
                image = {"address": found[0], "bounds": _leaflet_bounds(found[1])}
    return {
        "tiles": basemap.tiles,
        "image": image,
        "credit": basemap.credit,
        "problem": basemap.problem,
    }


def _leaflet_bounds(bounds: Bounds) -> list[Corner]:
    west, south, east, north = bounds
    return [(south, west), (north, east)]
