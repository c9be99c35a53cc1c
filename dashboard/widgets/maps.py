"""Maps on a page, and the choice of what lies under them."""

import copy
import math
from collections.abc import Callable
from typing import Any

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.memory import cached_by_result
from dashboard.widgets.pieces import download, errors_shown
from geoflux.campaign.folder import Campaign
from geoflux.campaign.views import basemap_of
from geoflux.io.geodata.providers import PROVIDERS
from geoflux.io.geodata.tiles import needs_key
from geoflux.io.unpack import Upload
from geoflux.viz.basemap import Basemap
from geoflux.viz.documents import map_document
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.html import asset, piece
from geoflux.viz.scene import MapView

MAP_HEIGHT = 520
# A 3-D view fits a frame this wide. Below the breakpoint Streamlit stacks its columns.
_FRAMED_FOR_PX, _BREAKPOINT_PX, _PHONE_PX = 950, 640, 360


def choose_basemap(campaign: Campaign | None) -> Basemap:
    """Ask for the imagery. The choice holds on every page while the visitor stays with the campaign."""
    return _choose_imagery(campaign).over(campaign.terrain if campaign else None)


def _choose_imagery(campaign: Campaign | None) -> Basemap:
    imagery = (campaign.config.site.imagery if campaign else None) or "esri"
    names = {} if imagery in PROVIDERS else {"own": "This campaign's"}
    names |= {key: provider.name for key, provider in PROVIDERS.items()}
    names |= {"address": "Tile address", "image": "GeoTIFF", "plain": "Plain ground"}
    if read_only():
        del names["image"]
    with st.popover("Imagery", icon=":material/satellite_alt:"):
        kind = st.radio(
            "Under the map",
            list(names),
            list(names).index(imagery if imagery in PROVIDERS else "own"),
            names.__getitem__,
            key=f"imagery-{campaign and campaign.folder}-{imagery}",
            persist_state="session",
        )
        if kind in PROVIDERS:
            st.caption(PROVIDERS[kind].terms)
            return Basemap.satellite(kind)
        if kind == "plain":
            return Basemap()
        if kind == "address" and (address := _typed_address()):
            return Basemap.from_address(address, key=_key_for(address))
        if kind == "image" and (file := st.file_uploader("Your own image", ["tif", "tiff"])):
            return Basemap(image=Upload(file.name, file.getvalue()), credit=f"Imagery: {file.name}")
        if kind == "own" and campaign and needs_key(imagery):
            credit = campaign.config.site.imagery_credit
            return Basemap.from_address(imagery, credit, _key_for(imagery))
        with errors_shown():
            return basemap_of(campaign)
    return Basemap()


def _typed_address() -> str:
    return st.text_input(
        "Tile address",
        placeholder="https://…/{z}/{x}/{y}.png",
        help="Write {-y} for TMS, whose rows count from the south.",
        key="imagery-address",
        persist_state="session",
    ).strip()


def _key_for(address: str) -> str:
    """Ask for a tile server's key. Each address has its own, so none goes to the wrong server."""
    if not needs_key(address):
        return ""
    return st.text_input(
        "Key",
        type="password",
        help="It is not saved in the campaign, but a map that you download holds it.",
        key=f"imagery-key-{address}",
        persist_state="session",
    ).strip()


def _narrow_width(name: str) -> int:
    """Return a map's width on a narrow screen, or 0. Until the browser has told it, it is a guess."""
    is_phone = "Mobi" in st.context.headers.get("User-Agent", "")
    assumed: int = st.session_state.setdefault("map-width", _PHONE_PX if is_phone else 0)
    key = f"width-of-{name}"

    def remember() -> None:
        told = st.session_state[key].get("width")
        if isinstance(told, int) and 0 <= told <= _BREAKPOINT_PX:
            st.session_state["map-width"] = told

    measure = st.components.v2.component(
        "map_width", js=str(asset("map_width.js")), isolate_styles=False
    )
    data = {"assumed": assumed, "narrow": _BREAKPOINT_PX}
    measure(data=data, key=key, on_width_change=remember)
    return assumed


def _fitted(deck: Any, width_share: float) -> Any:
    """Return a 3-D view, which is framed for a laptop's page, zoomed out to a share of that width."""
    deck = copy.copy(deck)
    deck.initial_view_state = copy.copy(deck.initial_view_state)
    deck.initial_view_state.zoom += math.log2(width_share)
    if width_share < 0.5:
        # Labels keep their size in pixels, and would cover each other.
        deck.layers = [copy.copy(layer) for layer in deck.layers]
        for layer in deck.layers:
            if layer.type == "TextLayer":
                layer.size_scale = 0.75
    return deck


def show_map(
    view: MapView | FlatMap, name: str, height: int = MAP_HEIGHT, width_share: float = 1.0
) -> None:
    with st.container(key=f"map-{name}", gap="xsmall"):
        if isinstance(view, FlatMap):
            st.iframe(view.html, height=height)
        else:
            if narrow := _narrow_width(name):
                width_share, height = narrow / _FRAMED_FOR_PX, min(height, narrow)
            st.pydeck_chart(cached_map(_fitted, view.deck, width_share), height=height)
        st.html(piece("legend", view), unsafe_allow_javascript=True)


def download_map(view: MapView | FlatMap, name: str, title: str, simulated: bool = False) -> None:
    download(
        "Map (HTML)",
        f"{name}-map.html",
        lambda: map_document(view, title + " (Simulated data)" * simulated),
    )


class _Shapes(dict[str, object]):
    """Named shapes that can be part of a cache's key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))


@cached_by_result(64)
def _built(build: Callable[..., Any], *values: Any, **named: Any) -> Any:
    return build(*values, **named)


def cached_map[View](build: Callable[..., View], *values: Any, **named: Any) -> View:
    """Build a map once for each set of arguments, since results never change."""

    def hashable(value: Any) -> Any:
        return _Shapes(value) if isinstance(value, dict) else value

    view: View = _built(
        build, *map(hashable, values), **{name: hashable(value) for name, value in named.items()}
    )
    return view
