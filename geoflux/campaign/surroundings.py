"""What a person needs to find their way on the site's map: its place, and the flights' tracks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import pandas as pd
import pyproj
import shapely

from geoflux.campaign.belonging import Occasion, site_places
from geoflux.campaign.flown import FlownEntry, cells_in, load_flight
from geoflux.campaign.folder import open_campaign
from geoflux.campaign.results import Results, latest
from geoflux.campaign.store import provenance
from geoflux.core.errors import InputError
from geoflux.core.summary import Place
from geoflux.io.geodata.site_features import KINDS, SiteFeature
from geoflux.io.tables.positions import FAR_KM, distance_km
from geoflux.viz import words
from geoflux.viz.basemap import Bounds

_TRACK_POINTS = 400
_LEAST_HALF_WIDTH_DEG = 0.001  # about 100 m
_ELLIPSOID = pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True)
class Surroundings:
    place: Place | None
    tracks: Sequence[Sequence[Place]]


def surroundings(results: Results) -> Surroundings:
    campaign = results.campaign
    places = site_places(campaign, [Occasion.of(*pair) for pair in results.summaries])
    flown = [entry for entry, _ in results.summaries if isinstance(entry, FlownEntry)]
    tracks = [
        _track(campaign.folder, entry.id, repr(provenance(campaign, entry)))
        for entry in latest(flown)
    ]
    near = [one for one in tracks if one and places and distance_km(one[0], places[0]) < FAR_KM]
    return Surroundings(places[0] if places else None, near)


@lru_cache(maxsize=32)
def _track(folder: Path, entry_id: str, _origin: str) -> list[Place]:
    try:
        campaign = open_campaign(folder)
        entries = {one.id: one for one in campaign.all_entries if isinstance(one, FlownEntry)}
        data = load_flight(entries[entry_id], cells_in(campaign)).data
        track = data[["latitude", "longitude"]].dropna().round(6)
    except InputError, KeyError:  # a profile may have no positions
        return []
    return list(track.iloc[:: math.ceil(len(track) / _TRACK_POINTS) or 1].itertuples(False, None))


def extent_of(features: Sequence[SiteFeature], around: Surroundings) -> Bounds | None:
    """Return the bounds that the site's map should open on, or None if it could be anywhere."""
    shapes = [feature.shape for feature in features]
    shapes += [shapely.multipoints([place[::-1] for place in track]) for track in around.tracks]
    if around.place and not around.tracks:
        shapes.append(shapely.Point(around.place[::-1]).buffer(_LEAST_HALF_WIDTH_DEG))
    if not shapes:
        return None
    west, south, east, north = map(float, shapely.total_bounds(shapes))
    return west, south, east, north


def features_table(features: Sequence[SiteFeature]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Name": feature.name,
            "Kind": KINDS[feature.kind],
            "Height (m)": math.nan if feature.height_m is None else feature.height_m,
            "Area": _area(feature.shape),
            "Middle": f"{feature.shape.centroid.y:.6f}, {feature.shape.centroid.x:.6f}",
        }
        for feature in features
    )


def _area(shape: shapely.Geometry) -> str:
    if not shape.area:
        return ""
    return words.area(abs(_ELLIPSOID.geometry_area_perimeter(shapely.orient_polygons(shape))[0]))
