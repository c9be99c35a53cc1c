"""Hold a table's position against the site's."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from geoflux.core.summary import Place
from geoflux.io.tables.consistency import typical
from geoflux.io.tables.questions import Answer, Question, question
from geoflux.io.tables.table import Table
from geoflux.io.tables.units import REVERSED_DEGREES

FAR_KM = 10.0  # wider than an industrial site, and than most boxes flown round one
_EARTH_RADIUS_KM = 6371.0


def distance_km(first: Place, second: Place) -> float:
    """Return the distance along a great circle, by the haversine formula."""
    north, east = (math.radians(a - b) for a, b in zip(first, second, strict=True))
    shrinking = math.cos(math.radians(first[0])) * math.cos(math.radians(second[0]))
    haversine = math.sin(north / 2) ** 2 + shrinking * math.sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(abs(haversine))))


def place_of(data: pd.DataFrame) -> Place | None:
    if not {"latitude", "longitude"} <= set(data):
        return None
    place = typical(data["latitude"].to_numpy()), typical(data["longitude"].to_numpy())
    return place if math.isfinite(sum(place)) else None


def position_question(table: Table, site: Sequence[Place]) -> Question | None:
    """Ask about a track that is far from the site, but on it if swapped or with another sign."""
    place = place_of(table.data)
    if place is None or not site:
        return None
    latitude, longitude = table.origins["latitude"], table.origins["longitude"]
    km = min(distance_km(place, one) for one in site)
    if km < FAR_KM or {latitude.unit, longitude.unit} != {"deg"}:
        return None
    headers = latitude.header, longitude.header
    for label, there, sources in _other_readings(place, headers):
        if min(distance_km(there, one) for one in site) < FAR_KM:
            answers = [
                Answer(
                    name,
                    {"columns": dict(zip(("latitude", "longitude"), given, strict=True))},
                    gives,
                )
                for name, given, gives in (
                    ("As written", headers, f"a track {km:,.0f} km from the site"),
                    (label, sources, "a track at the site"),
                )
            ]
            message = f"'{headers[0]}' and '{headers[1]}' put the track {km:,.0f} km from the site."
            prompt = "How should the position be read?"
            return question(
                "position_against_site",
                "latitude",
                headers[0],
                message,
                prompt,
                answers,
                doubtful=True,
            )
    return None


def _other_readings(
    place: Place, headers: tuple[str, str]
) -> Iterator[tuple[str, Place, tuple[str, str]]]:
    (north, east), (latitude, longitude) = place, headers
    south, west = (f"{header}:{REVERSED_DEGREES.symbol}" for header in headers)
    yield "With the two swapped", (east, north), (longitude, latitude)
    yield "With the longitude's sign reversed", (north, -east), (latitude, west)
    yield "With the latitude's sign reversed", (-north, east), (south, longitude)
    yield "With both signs reversed", (-north, -east), (south, west)
