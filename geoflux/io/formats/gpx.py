"""GPX tracks, from GPS loggers, phones and flight-log converters."""

import re

import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.formats.typed import typed_table
from geoflux.io.limits import MAX_XML_BYTES
from geoflux.io.tables.raw import RawTable


def parse(text: bytes) -> RawTable | None:
    if not (text[:100].lstrip().startswith(b"<") and re.search(rb"<gpx[\s>]", text[:4096])):
        return None
    import gpxpy
    from gpxpy.gpx import GPXException, GPXRoutePoint, GPXTrackPoint, GPXWaypoint

    if len(text) > MAX_XML_BYTES:
        raise InputError(f"this GPX file is over {MAX_XML_BYTES >> 20} MB. Split it into parts.")
    if b"<!ENTITY" in text:
        raise InputError("this GPX file defines XML entities. Export it again as plain GPX.")
    try:
        document = gpxpy.parse(re.sub(r"^\s*<\?xml[^>]*>", "", text.decode()))
    except (GPXException, ValueError, OverflowError) as error:
        raise InputError(
            f"the GPX file is damaged or cut off ({error}). Export it again."
        ) from None
    points: list[GPXTrackPoint | GPXRoutePoint | GPXWaypoint] = [
        point for track in document.tracks for part in track.segments for point in part.points
    ]
    places = [point for route in document.routes for point in route.points]
    notes = Notes()
    if not points:
        points += [*places, *document.waypoints]
    elif others := len(places) + len(document.waypoints):
        notes.add("waypoints_unread", f"Left out {others:,} waypoint(s) beside the track.")
    timed = [point for point in points if point.time is not None]
    if not timed:
        raise InputError(
            "this GPX file has no points with times, so it is a plan or a list of places. "
            "Give the recorded track."
        )
    cells = pd.DataFrame(
        [(point.latitude, point.longitude, point.elevation) for point in timed],
        columns=["latitude", "longitude", "altitude_m"],
        dtype=float,
    )
    stamps = [point.time.isoformat() for point in timed if point.time]
    # GPX defines its times as UTC, but without the Z the user may know better.
    zoned = any(point.time and point.time.tzinfo for point in timed)
    cells["time"] = pd.to_datetime(stamps, format="ISO8601", utc=zoned, errors="coerce")
    if untimed := len(points) - len(timed):
        notes.add("untimed_points", f"Left out {untimed:,} point(s) with no time.")
    return typed_table(cells, "GPX", notes, meanings={"altitude_m": "altitude_msl"})
