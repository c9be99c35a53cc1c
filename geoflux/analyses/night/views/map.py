"""A night's footprint over land cover, and how long the air lingered."""

from geoflux.analyses.night.result import ColumnFootprint, NightFootprints
from geoflux.io.geodata.features import Features
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import VIRIDIS, ColourScale
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.source_areas import footprint_scene

LINGERING = "How long the air lingered"


def night_map(
    footprints: NightFootprints,
    chosen: ColumnFootprint,
    basemap: Basemap,
    features: Features,
    credit: str = "",
    lingering: bool = False,
) -> FlatMap:
    """Draw a footprint, with ``lingering`` to show the air's time over each cell at first."""
    scene, scale = footprint_scene(
        chosen.footprint,
        footprints.cover,
        [chosen.contour],
        basemap,
        features,
        show=not lingering,
        margin=3,
    )
    if chosen.stay_min is not None:
        longest = max(float(chosen.stay_min.max()), 1e-9)
        minutes = ColourScale(
            "Time over each cell", "min", longest / 1000, longest, VIRIDIS, logarithmic=True
        )
        pixels = minutes.rgba(chosen.stay_min)
        scene.add_image(LINGERING, chosen.footprint.grid, pixels, 0.8, show=lingering, smooth=False)
        scale = minutes if lingering else scale
    return scene.finish(
        scale, credit, "The white line holds the cells that each give at least 1 % of the flux."
    )
