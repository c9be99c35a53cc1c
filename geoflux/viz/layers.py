"""The few kinds of deck.gl layer that every 3-D map is made of.

A browser compiles a program for each kind before it draws anything, and without a graphics card
that takes up to a second each. So outlines are plain segments, and solids are shaded faces.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pydeck as pdk
from pydeck.bindings.json_tools import default_serialize

from geoflux.core.summary import JsonObject

Position = list[float]  # longitude, latitude and height
Colour = list[int]
SEE_THROUGH = {"depthWriteEnabled": False}
_ON_TOP = {"depthWriteEnabled": False, "depthCompare": "always"}
_TOWARDS_THE_LIGHT = np.exp(-2.2j)


class Deck(pdk.Deck):  # type: ignore[misc]
    def to_json(self) -> str:
        """Write compact JSON, since pydeck's own is indented and more than twice as long."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


@dataclass(frozen=True)
class Face:
    """A flat polygon anywhere in space: its outline, and then any holes."""

    rings: Sequence[Sequence[Position]]
    colour: Colour
    tip: str = ""


def inert(text: str) -> str:
    """Keep text plain: deck.gl evaluates a string that starts with @@, and fills {names} into tooltips."""
    return text.replace("@@", "@\u200b@").replace("{", "{\u200b")


def line_layer(
    name: str, lines: Iterable[tuple[Sequence[Position], str]], colour: Colour, width_px: float
) -> pdk.Layer:
    """Make a layer of lines, each of which comes with a tooltip that may be blank."""
    rows = [
        {"a": start, "b": end} | ({"tip": inert(tip)} if tip else {})
        for line, tip in lines
        for start, end in pairwise(line)
        if start != end
    ]
    return pdk.Layer(
        "LineLayer",
        rows,
        id=name,
        get_source_position="a",
        get_target_position="b",
        get_color=colour,
        get_width=width_px,
        pickable=any("tip" in row for row in rows),
        parameters=SEE_THROUGH,
    )


def joined_segments(layer: JsonObject) -> list[list[Position]]:
    """Recover the lines from the JSON of a `line_layer`."""
    lines: list[list[Position]] = []
    for row in layer.get("data", ()):
        if lines and lines[-1][-1] == row["a"]:
            lines[-1].append(row["b"])
        else:
            lines.append([row["a"], row["b"]])
    return lines


def face_layer(name: str, faces: Sequence[Face], hides: bool = False) -> pdk.Layer:
    """Make a layer of faces. With ``hides``, they hide what is added later and lies behind them."""
    return pdk.Layer(
        "SolidPolygonLayer",
        [{"rings": one.rings, "colour": one.colour, "tip": inert(one.tip)} for one in faces],
        id=name,
        get_polygon="rings",
        get_fill_color="colour",
        _full3d=True,
        pickable=any(face.tip for face in faces),
        parameters={} if hides else SEE_THROUGH,
    )


def prism(ground: Face, top: float, bearing_deg: float) -> Iterator[Face]:
    """Raise a face into a solid, and yield its sides, the farthest from the viewer first, and its roof."""
    sides = [side for ring in ground.rings for side in pairwise(ring)]
    squeeze = np.cos(np.radians(ground.rings[0][0][1]))

    def flat(position: Position) -> complex:
        return complex(position[0] * squeeze, position[1])

    ahead = np.exp(1j * np.radians(bearing_deg))
    for start, end in sorted(sides, key=lambda side: -(sum(map(flat, side)) * ahead).imag):
        lit = abs(np.sin(np.angle((flat(end) - flat(start)) / _TOWARDS_THE_LIGHT)))
        shade = [round((0.55 + 0.3 * lit) * channel) for channel in ground.colour[:3]]
        corners = [start, end, [*end[:2], top], [*start[:2], top]]
        yield Face([corners], [*shade, 255], ground.tip)
    roof = [[[*corner[:2], top] for corner in ring] for ring in ground.rings]
    yield Face(roof, [*ground.colour[:3], 255], ground.tip)


def label_layer(name: str, labels: Sequence[JsonObject]) -> pdk.Layer:
    """Make a layer of labels, with a dark rim that sets them off from the imagery."""
    return pdk.Layer(
        "TextLayer",
        labels,
        id=name,
        get_text="text",
        get_position="position",
        get_color="colour",
        get_pixel_offset="offset",
        get_size=14,
        character_set=pdk.types.String("auto"),
        font_weight=600,
        font_family=pdk.types.String("Source Sans, system-ui, sans-serif"),
        font_settings={"sdf": True, "fontSize": 40, "buffer": 10, "radius": 14, "smoothing": 0.16},
        outline_width=9,
        outline_color=[16, 22, 28, 255],
        parameters=_ON_TOP,
    )
