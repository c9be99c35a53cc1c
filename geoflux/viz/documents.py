"""Single HTML files that open with no network."""

import base64
import gzip
import json
from functools import cache
from importlib.resources import files

from markupsafe import Markup

from geoflux.viz.flat_map import FlatMap
from geoflux.viz.html import render
from geoflux.viz.scene import MapView


@cache
def deck_library() -> str:
    """pydeck's own copy of deck.gl, packed: the page unpacks it when it opens."""
    script = files("pydeck").joinpath("nbextension/static/index.js").read_bytes()
    return base64.b64encode(gzip.compress(script, 6, mtime=0)).decode()


def map_block(view: MapView | FlatMap) -> Markup:
    if isinstance(view, FlatMap):
        return Markup(render("flat_map.html", view=view))
    deck = json.loads(view.deck.to_json())
    return Markup(render("map.html", view=view, deck=deck))


def document(template: str, title: str, **values: object) -> str:
    return render(template, title=title, deck_library=deck_library(), **values)


def map_document(view: MapView | FlatMap, title: str) -> str:
    return document("map_page.html", title, map=map_block(view))
