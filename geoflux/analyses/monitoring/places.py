"""Where the sensors and the sources stand."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geoflux.analyses.monitoring.method.record import Record
from geoflux.analyses.monitoring.settings import MonitorSettings, SensorPlace
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion.layout import SiteLayout, lay_out
from geoflux.dispersion.source_model import KnownPoint
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature, read_site_features
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.sensors import sensor_names
from geoflux.io.tables.table import read_cells
from geoflux.io.unpack import Source, name_of

_VECTOR_SUFFIXES = (".geojson", ".json", ".kml", ".kmz", ".gpkg", ".shp")
_HEADERS = {
    "latitude": "lat(?:itude)?(?:deg)?",
    "longitude": "(?:lon|long|lng|longitude)(?:deg)?",
    "height_m": "(?:inlet|sensor)?(?:height|z)(?:agl)?m?",
    "reflector_latitude": "(?:retro)?reflectorlat(?:itude)?",
    "reflector_longitude": "(?:retro)?reflectorlon(?:g|gitude)?",
}
_NAME_HEADERS = "sensor(?:id|name)?", "name|id|label|station|device(?:id)?|path"
# These are judgements.
_FARTHEST_M, _MARGIN_SHARE, _MIN_MARGIN_M = 5000.0, 0.1, 15.0


def read_sensor_places(source: Source) -> list[SensorPlace]:
    """Read a table with each sensor's name, latitude, longitude and height, or a file of named shapes."""
    if isinstance(source, Path) and source.suffix.lower() in _VECTOR_SUFFIXES:
        return drawn_sensors(read_site_features(source))
    raw, file = read_cells(source), name_of(source)
    name = next(filter(None, map(raw.find, _NAME_HEADERS)), None)
    headers = {key: found for key, pattern in _HEADERS.items() if (found := raw.find(pattern))}
    if name is None or not {"latitude", "longitude"} <= headers.keys():
        raise InputError(
            f"{file}: it needs the columns sensor, latitude and longitude, and has {raw.listed_headers()}."
        )
    values = pd.DataFrame(
        {key: to_numbers(raw.cells[header]).values for key, header in headers.items()}
    )
    places: dict[str, SensorPlace] = {}
    for sensor, (_, row) in zip(sensor_names(raw.cells[name]), values.iterrows(), strict=True):
        if pd.isna(sensor):
            continue
        if sensor in places:
            raise InputError(f"{file}: it lists {sensor} twice. Give each sensor one row.")
        try:
            places[sensor] = SensorPlace.checked(name=sensor, **row.dropna().to_dict())
        except InputError as error:
            raise InputError(f"{file}: {sensor}: {error}") from None
    return list(places.values())


def drawn_sensors(features: Sequence[SiteFeature]) -> list[SensorPlace]:
    """Return the points and two-ended lines that may be sensors. They are, if readings have their names."""
    places = []
    for one in features:
        corners = shapely.get_coordinates(one.shape).tolist()
        if one.kind not in ("source", "stack") and one.shape.area == 0 and 0 < len(corners) <= 2:
            (longitude, latitude), *far = corners
            ends = (
                dict(zip(("reflector_longitude", "reflector_latitude"), far[0], strict=True))
                if far
                else {}
            )
            places.append(
                SensorPlace.checked(
                    name=one.name,
                    latitude=latitude,
                    longitude=longitude,
                    height_m=one.height_m,
                    **ends,
                )
            )
    return places


def lay_out_site(
    features: Sequence[SiteFeature],
    settings: MonitorSettings,
    record: Record,
    plane: LocalPlane,
    notes: Notes,
) -> tuple[SiteLayout, shapely.Geometry]:
    """Return what may emit, and the site's outline: as drawn, or else round the sensors and sources."""
    sensors = {name.casefold() for name in (*record.names, *(one.name for one in settings.sensors))}
    drawn = [
        replace(one, shape=plane.shape_to_metres(one.shape))
        for one in features
        if one.kind in ("source", "stack") or one.name.casefold() not in sensors
    ]
    stated = [
        KnownPoint(
            one.name or f"Source {number}",
            complex(*plane.to_metres(one.latitude, one.longitude)),
            one.height_m,
            True,
        )
        for number, one in enumerate(settings.sources, 1)
    ]
    ends = record.ends.ravel()
    around = shapely.multipoints(np.column_stack([ends.real, ends.imag])).convex_hull
    if (
        not stated
        and not any(one.may_emit or one.kind == "boundary" for one in drawn)
        and around.area < 0.02 * around.length**2 + 25
    ):
        raise InputError(
            "nothing says where the gas may come from. Give a place that emits with `sources`, or "
            "the site's outline with `site`."
        )
    layout = lay_out(drawn, stated, (), ends, settings.cell_m, Notes())
    points = shapely.multipoints(
        np.reshape([(one.place.real, one.place.imag) for one in layout.points], (-1, 2))
    )
    far_m = max(
        [abs(one.place) for one in layout.points] or [shapely.distance(layout.outline, around)]
    )
    if far_m > _FARTHEST_M:
        raise InputError(
            f"a source lies {far_m / 1000:,.0f} km from the sensors. Check that the site is theirs, "
            "and that latitudes and longitudes are not swapped."
        )
    if layout.is_drawn:
        return layout, layout.outline
    if not layout.points:
        notes.add(
            "no_outline", "There is no site outline, so the ground between the sensors is mapped."
        )
        return layout, layout.outline
    hull = shapely.union(around, points).convex_hull
    return layout, hull.buffer(max(_MARGIN_SHARE * np.sqrt(hull.area), _MIN_MARGIN_M))
