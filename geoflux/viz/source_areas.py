"""Footprints over land cover: what a tower's and a night's have in common."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import altair as alt
import numpy as np
import pandas as pd
import shapely

from geoflux.dispersion.footprint import Contour, Footprint
from geoflux.dispersion.landcover import UNMAPPED, LandCover
from geoflux.io.geodata.features import Features, to_geojson
from geoflux.io.geodata.netcdf import netcdf_bytes
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.viz import charts, words
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import GREY, PLASMA, ColourScale, rgb
from geoflux.viz.flat_map import FlatScene
from geoflux.viz.scene import WHITE

# Muted, to lie under the footprint's own colours. A name that says what it is gets a fitting one.
_CLASS_COLOURS = (
    "#8fb573",
    "#d9c27a",
    "#5f9ea0",
    "#b08968",
    "#7d9bc1",
    "#a3a3a3",
    "#4f7f52",
    "#c7a0a0",
)
_TELLING_WORDS = {
    "water": "#4a86c5",
    "forest": "#3c7345",
    "tree": "#3c7345",
    "built": "#b5736b",
    "wood": "#3c7345",
    "reed": "#4fa69b",
    "crop": "#d9b96a",
    "grass": "#a4c474",
    "meadow": "#a4c474",
    "village": "#b5736b",
}
_MOST_KEYS = 8
_LABEL_ROOM = 0.3  # of the view's radius; set by eye, to hold a label's width on a phone


def class_colours(cover: LandCover) -> dict[str, str]:
    """Colour each class as its name suggests, or else in its legend's own colour, which is louder."""
    spare, colours = cycle(_CLASS_COLOURS), dict[str, str]()
    for name, own in zip(cover.names, cover.colours, strict=True):
        telling = next(
            (colour for word, colour in _TELLING_WORDS.items() if word in name.lower()), None
        )
        free = telling if telling not in colours.values() else None
        colours[name] = GREY if name == UNMAPPED else free or own or next(spare)
    return colours


def footprint_scene(
    footprint: Footprint,
    cover: LandCover | None,
    contours: Sequence[Contour],
    basemap: Basemap,
    features: Features,
    *,
    show: bool = True,
    margin: float = 1.0,
) -> tuple[FlatScene, ColourScale]:
    """Draw land cover, the footprint and its contours, framed on the widest contour."""
    grid = footprint.grid
    centre, radius = 0j, 0.6 * grid.edge_m
    if contours and not contours[-1].outline.is_empty:
        west, south, east, north = (
            grid.plane.shape_to_metres(contours[-1].outline).union(shapely.Point(0, 0)).bounds
        )
        centre, radius = (
            complex(west + east, south + north) / 2,
            0.56 * margin * max(north - south, 0.6 * (east - west)),
        )
    scene = FlatScene(grid.plane, radius, basemap, centre)
    if cover:
        colours = class_colours(cover)
        palette = np.array(
            [rgb(colour, 0 if name == UNMAPPED else 255) for name, colour in colours.items()],
            np.uint8,
        )
        scene.add_image("Land cover", cover.grid, palette[cover.classes], 0.55, smooth=False)
        largest = [name for name in footprint.class_shares(cover) if name != UNMAPPED][:_MOST_KEYS]
        scene.keys += [(colours[name], name) for name in largest]
    per_km2 = grid.edge_m > 5000
    density = 100 * footprint.shares / grid.cell_m**2 * (1e6 if per_km2 else 100)
    top = max(float(density.max()), 1e-12)
    scale = ColourScale(
        "Share of the flux",
        "% per km²" if per_km2 else "% per 100 m²",
        top / 1000,
        top,
        PLASMA,
        logarithmic=True,
    )
    scene.add_image("Footprint", grid, scale.rgba(density), 0.75, show=show, smooth=grid.size > 120)
    scene.add_features(features)
    style = {"color": WHITE, "weight": 1.6}
    tips = [
        f"{one.label}: {words.area(one.area_m2)}, holding {one.share:.0%} of the flux"
        for one in contours
    ]
    group = scene.add_shapes(
        "Contours", [(one.outline, tip, style) for one, tip in zip(contours, tips, strict=True)]
    )
    places = _label_places([grid.plane.shape_to_metres(one.outline) for one in contours], radius)
    for one, place in zip(contours, places, strict=True):
        if place is not None:
            latitude, longitude = grid.plane.to_degrees(place.real, place.imag)
            scene.add_label(group, one.label, float(latitude), float(longitude), level=True)
    here = shapely.Point(grid.plane.longitude, grid.plane.latitude)
    scene.add_shapes(
        "Instrument",
        [(here, "The measurement", {"color": "#1b2731", "fill_color": WHITE, "weight": 2})],
    )
    return scene, scale


def _label_places(outlines: Sequence[shapely.Geometry], radius_m: float) -> list[complex | None]:
    """Return a place on each outline: the farthest from the instrument that is clear of the others."""
    taken, places = [0j], list[complex | None]()
    for outline in outlines:
        points = shapely.get_coordinates(outline) @ np.array([1, 1j])
        if not len(points):
            places.append(None)
            continue
        room = np.abs(points[:, None] - np.array(taken)).min(axis=1)
        clear = room >= min(_LABEL_ROOM * radius_m, room.max())
        taken.append(complex(points[clear][np.abs(points[clear]).argmax()]))
        places.append(taken[-1])
    return places


def cover_phrase(shares: dict[str, float]) -> str:
    named = [
        f"{words.percent(share)} {name.lower() if name[1:].islower() else name}"
        if not name.isdigit()
        else f"{words.percent(share)} class {name}"
        for name, share in list(shares.items())[:3]
        if share >= 0.02
    ]
    return words.listed(named)


def shares_chart(footprint: Footprint, cover: LandCover) -> alt.LayerChart:
    shares = {
        name: 100 * share
        for name, share in list(footprint.class_shares(cover).items())[:10]
        if share >= 5e-4
    }
    colours = class_colours(cover)
    return charts.bars(
        shares,
        "Share of the footprint (%)",
        [f"{share:.1f}" for share in shares.values()],
        [colours[name] for name in shares],
    )


def shares_table(shares: dict[str, float]) -> pd.DataFrame:
    return pd.DataFrame(
        {"Class": name, "Share (%)": round(100 * share, 2)} for name, share in shares.items()
    )


def footprint_files(
    footprint: Footprint, contours: Sequence[Contour], stem: str = "footprint", warning: str = ""
) -> Iterator[tuple[str, bytes]]:
    """Yield a footprint's files, each with the ``warning``, since files travel without their page."""
    dataset, grid = footprint.to_dataset(), footprint.grid
    remark = {"comment": warning} if warning else {}
    dataset.attrs |= remark
    yield (
        f"{stem}.tif",
        geotiff_bytes(
            dataset["footprint"].to_numpy(),
            grid.plane.crs.to_wkt(),
            grid.transform,
            f"Flux footprint, 1/m². {warning}" if warning else "Flux footprint, 1/m²",
        ),
    )
    yield f"{stem}.nc", netcdf_bytes(dataset)
    yield (
        f"{stem}-contours.geojson",
        to_geojson(
            (
                one.outline,
                {"contour": one.label, "share": one.share, "area_m2": one.area_m2} | remark,
            )
            for one in contours
        ),
    )
