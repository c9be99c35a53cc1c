"""Shapes from coordinates that a person types, and back."""

import re

import shapely

from geoflux.core.errors import InputError

Corner = tuple[float, float]  # latitude, longitude
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = (
    rf"([-+]?{_NUMBER})\s*(?:°\s*(?:({_NUMBER})\s*['′’]\s*(?:({_NUMBER})\s*(?:[\"″”]|'')?)?)?)?"
    r"\s*([NSEW])?"
)
_EXAMPLE = "Write one corner a line, as latitude, longitude: 47.4025, 8.6131."


def parse_shape(text: str, line: bool = False) -> shapely.Geometry:
    """Parse one corner as a point, two as a line, and more as an area unless ``line`` is set."""
    corners = [parse_corner(row.strip()) for row in text.splitlines() if row.strip()]
    if not corners:
        raise InputError(f"There are no coordinates. {_EXAMPLE}")
    return shape_of(corners, line)


def shape_of(corners: list[Corner], line: bool = False) -> shapely.Geometry:
    # An outline across the date line runs on past ±180° rather than round the world.
    first = (corners[0][1] + 180) % 360 - 180
    points = [
        (round(first + (longitude - first + 180) % 360 - 180, 7), round(latitude, 7))
        for latitude, longitude in corners
    ]
    distinct = list(dict.fromkeys(points))
    if len(distinct) == 1:
        return shapely.Point(points[0])
    if line or len(distinct) == 2:
        return shapely.LineString(points)
    return shapely.Polygon(points)


def corners_of(shape: shapely.Geometry) -> list[Corner] | None:
    """Return a shape's corners, or None if it has holes or several parts."""
    if shape.geom_type == "Polygon" and not shape.interiors:
        points = shape.exterior.coords[:-1]
    elif shape.geom_type in ("Point", "LineString"):
        points = shape.coords
    else:
        return None
    return [(round(latitude, 7), round(longitude, 7)) for longitude, latitude in points]


def corners_text(corners: list[Corner]) -> str:
    return "\n".join(f"{latitude:.7f}, {longitude:.7f}" for latitude, longitude in corners)


def parse_corner(row: str) -> Corner:
    """Parse decimal degrees, with a point or a comma, or degrees, minutes and seconds."""
    plain = row.upper().replace("−", "-").strip("()[]")
    if "." in plain:
        plain = plain.replace(",", ";")
    found = re.fullmatch(rf"{_ANGLE}(?:\s*;\s*|,\s+|\s+){_ANGLE}", plain)
    if found is None:
        raise InputError(f"'{row}' is not a latitude and a longitude. {_EXAMPLE}")
    first, second = found.groups()[:4], found.groups()[4:]
    if first[3] in ("E", "W"):
        first, second = second, first
    latitude, longitude = _degrees(*first), _degrees(*second)
    has_wrong_side = first[3] in ("E", "W") or second[3] in ("N", "S")
    if abs(latitude) > 90 or abs(longitude) > 360 or has_wrong_side:
        raise InputError(f"'{row}' is not on the globe. The latitude comes first. {_EXAMPLE}")
    return latitude, longitude


def _degrees(degrees: str, minutes: str | None, seconds: str | None, side: str | None) -> float:
    parts = [abs(float((part or "0").replace(",", "."))) for part in (degrees, minutes, seconds)]
    size = parts[0] + parts[1] / 60 + parts[2] / 3600
    return -size if degrees.startswith("-") or side in ("S", "W") else size
