"""A site's land cover, terrain, boundary and imagery."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from geoflux.campaign.editing import changed_labels
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import LANDCOVER_KEYS
from geoflux.campaign.transaction import editing, safe_name
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes
from geoflux.core.summary import Place, known_place
from geoflux.dispersion.landcover import LandCoverFile, read_landcover
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.outlines import simplified
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata import worldcover
from geoflux.io.geodata.elevation import GIVE_ELEVATIONS, middle_of, sample_elevations
from geoflux.io.geodata.legends import BUILT_IN
from geoflux.io.geodata.rasters import open_raster
from geoflux.io.unpack import Upload

# These are judgements. A place is covered if it is this near a raster's data.
_NEAR_DATA_M, _LEAST_COVERED, _GRID_SIDE, _AROUND_A_POINT_M = 10.0, 0.9, 40, 5.0
_LANDCOVER_REACH_M = 2000.0  # a judgement: most of a tower's footprint lies within this


def site_landcover(campaign: Campaign) -> LandCoverFile | None:
    site = campaign.config.site
    if site.landcover is None:
        return None
    legend = (
        site.legend
        if site.legend is None or site.legend.lower() in BUILT_IN
        else campaign.path(site.legend)
    )
    return LandCoverFile(campaign.path(site.landcover), legend, site.class_field)


def site_boundary(campaign: Campaign) -> shapely.Geometry | None:
    marked = (one.name for one in campaign.site_features() if one.kind == "boundary")
    name, features = campaign.config.site.boundary or next(marked, None), campaign.features()
    if name is not None and name not in features:
        raise InputError(
            f"the boundary '{name}' is not among the site's features: {', '.join(features) or 'it has none'}."
        )
    return features[name] if name else None


def change_layers(
    campaign: Campaign, values: Mapping[str, str | None], files: Mapping[str, Upload]
) -> None:
    """Set keys of [site], some to values and some to new files. The files that they named stay."""
    with editing(campaign) as edit:
        before = edit.config.site
        paths = {key: edit.keep(upload) for key, upload in files.items()}
        edit.config = edit.config.with_site(**{**values, **paths})
        edit.label = f"Changed {changed_labels(before, edit.config.site)} of the site"


def keep_worldcover(campaign: Campaign, content: bytes) -> None:
    values = {"legend": "worldcover", "class_field": None, "landcover_credit": worldcover.CREDIT}
    change_layers(campaign, values, {"landcover": Upload("worldcover.tif", content)})


def remove_landcover(campaign: Campaign) -> None:
    with editing(campaign) as edit:
        edit.config = edit.config.with_site(**dict.fromkeys(LANDCOVER_KEYS), landcover_credit="")
        edit.label = "Removed the site's land cover"


def check_landcover(campaign: Campaign, upload: Upload, measured: Sequence[Place] = ()) -> None:
    """Refuse a file that holds no classes around the site. A site with no place takes any."""
    if (outline := _outline(campaign, measured)) is None:
        return
    plane = LocalPlane(outline.centroid.y, outline.centroid.x)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, safe_name(upload.name))
        path.write_bytes(upload.content)
        ground = GroundGrid.reaching(plane, _LANDCOVER_REACH_M, _LANDCOVER_REACH_M / 100)
        read_landcover(LandCoverFile(path), ground, Notes())


def over_landcover[Found](
    campaign: Campaign, compute: Callable[[LandCoverFile | None], Found]
) -> tuple[Found, tuple[Finding, ...]]:
    """Compute a footprint over the site's land cover, or else without it and with a caution."""
    try:
        return compute(site_landcover(campaign)), ()
    except InputError as error:
        if campaign.config.site.landcover is None:
            raise
        message = f"The land cover is left out: {error}"
    advice = "Replace or remove the site's land cover."
    return compute(None), (Finding("landcover_left_out", "caution", message, advice),)


@dataclass(frozen=True)
class TerrainCover:
    """What a raster says of a site's ground. ``share`` is None if the site has no place yet."""

    lowest_m: float
    highest_m: float
    share: float | None  # of the site, that has data
    feet_assumed: bool


def terrain_cover(
    campaign: Campaign, source: Path | Upload, measured: Sequence[Place] = ()
) -> TerrainCover:
    """Read a raster over the site, which lies at the ``measured`` places if it has no other."""
    outline = _outline(campaign, measured)
    centre = middle_of(source) if outline is None else (outline.centroid.y, outline.centroid.x)
    plane = LocalPlane(*centre)
    area = shapely.Point(0, 0) if outline is None else plane.shape_to_metres(outline)
    area = simplified(area).buffer(_AROUND_A_POINT_M)
    easting, northing = np.meshgrid(*np.linspace(area.bounds[:2], area.bounds[2:], _GRID_SIDE).T)
    inside = shapely.intersects_xy(area, easting, northing)
    edge = shapely.get_coordinates(area.representative_point()).T
    places = np.hstack([[easting[inside], northing[inside]], edge])
    ground = sample_elevations(source, plane.crs, places[0], places[1])
    share = None if outline is None else float(np.mean(ground.gap_m < _NEAR_DATA_M))
    lowest, highest = float(ground.metres.min()), float(ground.metres.max())
    return TerrainCover(lowest, highest, share, ground.feet_assumed)


def _outline(campaign: Campaign, measured: Sequence[Place]) -> shapely.Geometry | None:
    if boundary := site_boundary(campaign):
        return boundary
    if shapes := [one.shape for one in campaign.site_features() if one.may_emit]:
        return shapely.GeometryCollection(shapes).convex_hull
    stated = known_place(campaign.config.site.latitude, campaign.config.site.longitude)
    if stated or len(measured):
        return shapely.Point((stated or np.median(measured, axis=0))[::-1])
    return None


def checked_terrain(
    campaign: Campaign, upload: Upload, measured: Sequence[Place] = ()
) -> TerrainCover:
    """Refuse a file that is no raster of elevations, or that does not cover the site."""
    with open_raster(upload) as dataset:
        if dataset.dtypes[0] == "uint8":
            raise InputError(
                f"{upload.name} has 8 bits, like a picture, a hill shading or a land cover. {GIVE_ELEVATIONS}"
            )
    cover = terrain_cover(campaign, upload, measured)
    if cover.share is not None and cover.share < _LEAST_COVERED:
        raise InputError(
            f"{upload.name} has elevations for only {cover.share:.0%} of the site. "
            "Give a raster that covers it, and the flights round it."
        )
    return cover


def set_terrain(campaign: Campaign, upload: Upload | None, replacing: str | None = None) -> None:
    """Add, replace or remove the site's terrain. ``replacing`` must name the one that it has."""
    if upload is not None:
        checked_terrain(campaign, upload)
    with editing(campaign) as edit:
        if (current := edit.config.site.terrain) != replacing:
            raise InputError(
                f"The site's terrain is now {current or 'removed'}, so nothing was changed. "
                "Look at it, and try again."
            )
        edit.config = edit.config.with_site(terrain=upload and edit.keep(upload))
        done = "Removed" if upload is None else "Replaced" if current else "Added"
        edit.label = f"{done} the site's terrain"
