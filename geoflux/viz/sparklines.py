"""Small plots that show at a glance what a column holds."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoflux.core.arrays import Array
from geoflux.viz.charts import extremes_kept
from geoflux.viz.colours import GREY, TEAL
from geoflux.viz.html import render

_WIDTH, _HEIGHT, _MARGIN = 200, 44, 3
_MOST_POINTS = 400
_GAP_SHARE = 0.03  # of the width; a longer stretch without values breaks the line


@dataclass(frozen=True)
class Tile:
    title: str
    extent: str  # the least and the greatest value
    picture: str
    source: str


def tile(
    title: str,
    along: Array,
    values: Array,
    unit: str,
    source: str,
    *,
    taken: bool,
    dots: bool = False,
) -> Tile:
    """Plot values ``along`` their times or rows. ``dots`` suits an angle, which jumps at north."""
    svg = _svg(along, values, TEAL if taken else GREY, dots)
    picture = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    return Tile(title, _extent(values[np.isfinite(values)], unit), picture, source)


def tiles_html(tiles: Sequence[Tile]) -> str:
    return render("sparklines.html", tiles=tiles)


def _extent(known: Array, unit: str) -> str:
    if not len(known):
        return "no numbers"
    unit = unit if unit in ("°", "") else f" {unit}"
    low, high = float(known.min()), float(known.max())
    if low == high:
        return f"always {low:,.7g}{unit}".replace("-", "−")
    decimals = int(np.clip(1 - np.floor(np.log10(high - low)), 0, 6))
    return f"{low:,.{decimals}f} to {high:,.{decimals}f}{unit}".replace("-", "−")


def _svg(along: Array, values: Array, colour: str, dots: bool) -> str:
    known = np.flatnonzero(np.isfinite(values))
    path = ""
    if len(known):
        x = _scaled(along, _WIDTH)[known]
        stretch = np.cumsum(
            np.diff(x, prepend=x[0]) > max(_GAP_SHARE * _WIDTH, 3 * np.ptp(x) / len(x))
        )
        evenly = np.arange(0, len(known), max(1, len(known) // _MOST_POINTS))
        kept = evenly if dots else extremes_kept(values[known], _MOST_POINTS)
        y = _HEIGHT - _scaled(values[known], _HEIGHT)
        starts = dots | (np.diff(stretch[kept], prepend=-1) > 0)
        path = "".join(
            f"M{x[i]:.1f} {y[i]:.1f}h0" if start else f"L{x[i]:.1f} {y[i]:.1f}"
            for i, start in zip(kept, starts, strict=True)
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none">'
        f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{2 if dots else 1.4}" '
        'stroke-linecap="round" stroke-linejoin="round" vector-effect="non-scaling-stroke"/></svg>'
    )


def _scaled(values: Array, size: float) -> Array:
    extent = np.ptp(values)
    share = (values - values.min()) / extent if extent else np.full(len(values), 0.5)
    return np.asarray(_MARGIN + share * (size - 2 * _MARGIN))
