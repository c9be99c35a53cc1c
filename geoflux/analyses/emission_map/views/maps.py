"""The emission map and a survey's readings, on the imagery."""

from collections.abc import Sequence

import numpy as np
import shapely
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter

from geoflux.analyses.emission_map.method.attribution import ellipse
from geoflux.analyses.emission_map.result import cell_rates, plane_of, unseen_cells
from geoflux.analyses.emission_map.summary import Cells, HotSpot, MapSummary, SurveyReadings
from geoflux.analyses.emission_map.views.tables import (
    OFF_SITE,
    off_site_spots,
    presentable,
    spot_place,
)
from geoflux.core.arrays import Array
from geoflux.core.gases import GASES
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.viz import words
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import PLASMA, TEAL, ColourScale, rgb
from geoflux.viz.flat_map import FlatMap, FlatScene
from geoflux.viz.scene import OFF_SITE_COLOUR, WHITE, WIND_COLOUR, MapView, Scene

PER_KG_H = {"t/h": 1e-3, "kg/h": 1.0, "g/h": 1e3}
_HATCH_KEY = "repeating-linear-gradient(135deg, #8793a0 0 2px, transparent 2px 5px)"
_UNSEEN = "Not seen by any sample"
_WITHIN = "Where a hot spot lies (95 %)"
_PIXELS = 720
_MOST_MARKED = 200


def rate_scale(*summaries: MapSummary) -> ColourScale | None:
    """Return one scale for some maps, so that they can be set side by side."""
    grids = [one.cells for one in map(presentable, summaries) if one.cells and one.detected]
    return cells_scale(grids, summaries[0].gas) if grids else None


def cells_scale(grids: Sequence[Cells], gas: str) -> ColourScale:
    """Return one scale for the rates of some grids."""
    highest = max(float(_smoothed(cells, 2).max()) for cells in grids)
    unit = words.RateUnit.fitting(highest)
    high = words.significant(highest * unit.per_kg_h, 1)
    title = f"{GASES[gas].formula} from each {grids[0].cell_m:g} m square"
    return ColourScale(title, unit.symbol, high / 1000, high, opacity=0.9, logarithmic=True)


def _smoothed(cells: Cells, zoom: int) -> Array:
    blocks = np.kron(np.nan_to_num(cell_rates(cells)), np.ones((zoom, zoom)))
    return np.asarray(gaussian_filter(blocks, 0.45 * zoom, mode="nearest"))


def heat_image(cells: Cells, scale: ColourScale | None) -> Array:
    """Paint the rates as RGBA with the north on top, and stripe the ground that was not seen."""
    rates = cell_rates(cells)
    zoom = max(2, _PIXELS // max(rates.shape))
    seen, unseen = (
        np.kron(mask, np.ones((zoom, zoom))) > 0
        for mask in (np.isfinite(rates), unseen_cells(cells))
    )
    image = np.zeros((*seen.shape, 4), np.uint8)
    if scale is not None:
        image = scale.rgba(np.where(seen, _smoothed(cells, zoom) * PER_KG_H[scale.unit], np.nan))
    stripes = np.subtract(*np.indices(seen.shape)) % 14 < 3
    image[unseen] = [20, 28, 35, 110]
    image[unseen & stripes] = [225, 230, 235, 200]
    return image[::-1]


def _corners(cells: Cells) -> tuple[complex, complex]:
    rows, columns = cell_rates(cells).shape
    south_west = complex(cells.west_m, cells.south_m)
    return south_west, south_west + cells.cell_m * complex(columns, rows)


def spot_region(spot: HotSpot, plane: LocalPlane) -> shapely.Geometry:
    """Return a hot spot's 95 % ellipse in longitude and latitude."""
    centre = complex(*plane.to_metres(spot.latitude, spot.longitude))
    region = ellipse(centre, spot.radius_95_m, spot.across_95_m, spot.bearing_deg)
    return plane.shape_to_degrees(region)


def _spot_tip(number: int, spot: HotSpot) -> str:
    figure = words.Figure.of_rate(spot.rate_kg_h, spot.interval_95_kg_h)
    return f"Hot spot {number}: {figure}, within {spot.radius_95_m:.0f} m. {spot_place(spot)}"


def _off_site_tip(name: str, spot: HotSpot) -> str:
    figure = words.Figure.of_rate(spot.rate_kg_h, spot.interval_95_kg_h)
    return f"{name}: {figure}, within {spot.radius_95_m:.0f} m. {OFF_SITE}"


def _off_site_key(summary: MapSummary) -> str:
    return f"Off site: about {words.rate(summary.off_site_kg_h, 2)}, not in the total"


def _extent(summary: MapSummary) -> Array:
    """Return places that the view must hold."""
    plane = plane_of(summary)
    outside = [
        complex(*plane.to_metres(spot.latitude, spot.longitude)) + spot.across_95_m * side
        for spot in summary.off_site_spots
        for side in (-1 - 1j, 1 + 1j)
    ]
    if summary.cells:
        return np.array([*_corners(summary.cells), *outside])
    places = [(summary.latitude, summary.longitude)]
    places += [(spot.latitude, spot.longitude) for spot in summary.hot_spots]
    for survey in summary.surveys:
        places += zip(survey.track.latitude, survey.track.longitude, strict=True)
    east, north = plane.to_metres(*np.transpose(places))
    return np.append(east + 1j * north, [-40 - 40j, 40 + 40j, *outside])


def _flat_scene(plane: LocalPlane, places: Array, basemap: Basemap) -> FlatScene:
    low, high = (complex(pick(places.real), pick(places.imag)) for pick in (np.min, np.max))
    half = 0.54 * (high - low) + 10 + 10j
    return FlatScene(plane, max(half.real, half.imag), basemap, (low + high) / 2, half)


def flat_emission_map(
    summary: MapSummary,
    basemap: Basemap,
    features: Sequence[SiteFeature] = (),
    scale: ColourScale | None = None,
    small: bool = False,
) -> FlatMap:
    """Draw the rates, or with none the first survey's readings. A small map has fewer labels."""
    if summary.total_kg_h is None:
        return readings_map(summary.surveys[0], basemap, features)
    summary, plane = presentable(summary), plane_of(summary)
    scale = (scale or rate_scale(summary)) if summary.detected else None
    scene = _flat_scene(plane, _extent(summary), basemap)
    add_heat_map(scene, summary.cells, scale, summary.hot_spots, features)
    if not small:
        _label_areas(scene, summary, features)
    if outside := off_site_spots(summary):
        style = {"color": OFF_SITE_COLOUR, "weight": 2, "dash_array": "3 5", "fill": True}
        tips = [(spot_region(spot, plane), _off_site_tip(n, spot), style) for n, spot in outside]
        group = scene.add_shapes("Off site", tips)
        for name, spot in outside:
            tip = _off_site_tip(name, spot)
            scene.add_pin(group, name, spot.latitude, spot.longitude, tip, off_site=True)
        scene.keys.append((OFF_SITE_COLOUR, _off_site_key(summary)))
    return scene.finish(scale, controls=not small)


def add_heat_map(
    scene: FlatScene,
    cells: Cells | None,
    scale: ColourScale | None,
    hot_spots: Sequence[HotSpot],
    features: Sequence[SiteFeature],
    unseen: str = _UNSEEN,
) -> None:
    """Add the rates, the hatching of unseen ground, the site's features and the numbered hot spots."""
    if cells:
        scene.add_picture(
            "Emission" if scale else "Unseen ground", _corners(cells), heat_image(cells, scale), 1
        )
        if cells.unseen:
            scene.keys.append((_HATCH_KEY, unseen))
    scene.add_features({feature.name: feature.shape for feature in features})
    if hot_spots:
        style = {"color": WHITE, "weight": 1.5, "fill": True, "fill_opacity": 0}
        numbered = list(enumerate(hot_spots, 1))
        regions = [
            (spot_region(spot, scene.plane), _spot_tip(n, spot), style) for n, spot in numbered
        ]
        group = scene.add_shapes("Hot spots", regions)
        for n, spot in numbered:
            scene.add_pin(group, str(n), spot.latitude, spot.longitude, _spot_tip(n, spot))
        scene.keys.append((WHITE, _WITHIN))


def _label_areas(scene: FlatScene, summary: MapSummary, features: Sequence[SiteFeature]) -> None:
    """Label each area at its southern end, clear of most hot spots, and the points near those."""
    near_spots = {name for spot in summary.hot_spots for name in spot.features}
    areas = {name for name, part in summary.areas.items() if part.kind == "area"}
    named = [one for one in features if one.name in near_spots | areas][:12]
    if not named:
        return
    group = scene.add_shapes("Names", [])
    for feature in named:
        part, (_, south, _, north) = summary.areas[feature.name], feature.shape.bounds
        strip = feature.shape & shapely.box(-360, -90, 360, south + 0.2 * (north - south))
        point = (feature.shape if strip.is_empty else strip).representative_point()
        rate = "not seen" if part.rate_kg_h is None else words.rate(part.rate_kg_h, 2)
        text = f"{feature.name}\n{rate}" if part.kind == "area" else feature.name
        scene.add_label(group, text, point.y, point.x, below=part.kind == "point", minor=True)


def readings_map(
    survey: SurveyReadings, basemap: Basemap, features: Sequence[SiteFeature] = ()
) -> FlatMap:
    """Draw each reading as a dot, in the survey's own unit, and pin those above a threshold."""
    track = survey.track
    plane, values = LocalPlane.around(track.latitude, track.longitude), np.array(track.value)
    east, north = plane.to_metres(track.latitude, track.longitude)
    scene = _flat_scene(plane, east + 1j * north, basemap)
    low, formula = float(np.quantile(values, 0.05)), GASES[survey.gas].formula
    title = f"{formula} reading" if survey.unit == "ppm" else f"{formula} along the beam"
    high = max(float(values.max()), low + 0.05 * abs(low), low + 1e-6)
    scale = ColourScale(title, survey.unit, low, high, logarithmic=low > 0 and high > 10 * low)
    half = 1.05 * max(np.ptp(east), np.ptp(north), 20) / 2
    corners = scene.centre - half * (1 + 1j), scene.centre + half * (1 + 1j)
    dots = _dots((east + 1j * north - corners[0]) / (2 * half), values, scale)
    scene.add_picture("Readings", corners, dots, 1)
    scene.add_features({feature.name: feature.shape for feature in features})
    if survey.exceedances:
        group = scene.add_shapes("Above a threshold", [])
        for one in survey.exceedances[:_MOST_MARKED]:
            tip = f"{words.number(one.value)} {survey.unit} at {one.time:%H:%M:%S} UTC"
            scene.add_pin(group, "!", one.latitude, one.longitude, tip)
        scene.keys.append((TEAL, f"Above {words.number(survey.thresholds[0])} {survey.unit}"))
    return scene.finish(scale)


def _dots(places: Array, values: Array, scale: ColourScale) -> Array:
    """Paint dots at places from 0 to 1 + i. The highest readings are drawn last, and largest."""
    size = 2 * _PIXELS
    image = Image.new("RGBA", (size, size))
    pen, stretch = ImageDraw.Draw(image), np.log if scale.logarithmic else np.asarray
    low, high = stretch([scale.low, scale.high])
    shares = (stretch(values.clip(scale.low)) - low) / (high - low)
    colours = ColourScale("", "", 0, 1, PLASMA).rgba(shares[None])[0]
    for index in np.argsort(values):
        centre = size * places[index].real, size * (1 - places[index].imag)
        pen.circle(centre, 6 + 8 * shares[index], (*colours[index][:3].tolist(), 255))
    return np.asarray(image)


def _add_pin(scene: Scene, name: str, spot: HotSpot, colour: str) -> None:
    place = complex(*scene.plane.to_metres(spot.latitude, spot.longitude))
    above = spot.height_m + 0.16 * scene.radius_m / scene.stretch
    foot, head = scene.positions([place, place], [spot.height_m, above])
    scene.add_lines("pin", [[foot, head]], rgb(colour, 220), 1.5)
    scene.add_label(f"{name} · {words.rate(spot.rate_kg_h, 2)}", head, colour, lift_px=8)


def emission_scene(
    summary: MapSummary, basemap: Basemap, features: Sequence[SiteFeature] = ()
) -> MapView:
    """Draw the site's solids on the heat map in 3-D, with each hot spot at its height."""
    summary, plane, scale = presentable(summary), plane_of(summary), rate_scale(summary)
    heights = {one.name: one.height_m for one in features if one.height_m}
    top = max([0.0, *heights.values(), *(spot.height_m for spot in summary.hot_spots)])
    extent = _extent(summary)
    scene = Scene.around(plane, extent, basemap, max(top, 0.11 * abs(np.ptp(extent))), pitch_deg=50)
    if not (scene.relief or summary.off_site_spots):
        scene.radius_m *= 0.85
    if summary.cells:
        scene.add_picture("emission", _corners(summary.cells), heat_image(summary.cells, scale))
        if summary.cells.unseen:
            scene.keys[_HATCH_KEY] = _UNSEEN
    scene.add_features({one.name: one.shape for one in features}, heights, labelled=False)
    numbered = list(enumerate(summary.hot_spots, 1))
    regions = [(spot_region(spot, plane), _spot_tip(n, spot)) for n, spot in numbered]
    scene.add_areas("spots", regions, WHITE, 0)
    for number, spot in numbered:
        _add_pin(scene, str(number), spot, WHITE)
        scene.keys[WHITE] = _WITHIN
    for name, spot in off_site_spots(summary):
        region = spot_region(spot, plane), _off_site_tip(name, spot)
        scene.add_areas("off-site", [region], OFF_SITE_COLOUR, 50)
        _add_pin(scene, name, spot, OFF_SITE_COLOUR)
        scene.keys[OFF_SITE_COLOUR] = _off_site_key(summary)
    if winds := summary.flights[:12]:
        towards = np.exp(1j * np.radians([270 - fit.wind_from_deg for fit in winds]))
        tips = np.full(len(winds), scene.on_screen(-1.6))
        arrows = 0.25 * scene.radius_m * towards
        scene.add_arrows("winds", tips - 1.15 * arrows, arrows, 0.0, WIND_COLOUR, "Winds flown")
        scene.keys[WIND_COLOUR] = "Winds flown"
    return scene.finish(scale)
