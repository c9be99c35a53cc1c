"""A mission in DJI's Waypoint Markup Language, version 1.0.2, as DJI's Cloud API documents it."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from geoflux.analyses.planning.result import Waypoint
from geoflux.analyses.planning.settings import RETURN_RANGES_M, Drone

FASTEST_M_S = 15.0
_NAMESPACES = {
    "xmlns": "http://www.opengis.net/kml/2.2",
    "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2",
}
# DJI's numbers for the aircraft, its variant and its payload. 65534 is a third party's payload.
_AIRCRAFT: dict[Drone, tuple[int, int, int]] = {
    "m350": (89, 0, 65534),
    "m300": (60, 0, 65534),
    "m30": (67, 0, 52),
    "m30t": (67, 1, 53),
    "m3e": (77, 0, 66),
    "m3t": (77, 1, 67),
    "m3m": (77, 2, 68),
}
_TAKE_OFF_RANGE_M = 1.2, 1500.0
# This is the only mode that keeps to the straight legs that were checked against the obstacles.
_STOP_AT_TURNS = "toPointAndStopWithDiscontinuityCurvature"
_HEADING = {"waypointHeadingMode": "followWayline", "waypointHeadingPathMode": "followBadArc"}

type Node = str | float | Mapping[str, Node] | list[Node]


def dji_kmz(
    waypoints: Sequence[Waypoint], speed_m_s: float, return_height_m: float, drone: Drone
) -> bytes:
    """Zip the template that DJI Pilot 2 edits with the waylines that the aircraft flies."""
    config = _mission_config(waypoints[0].altitude_m, speed_m_s, return_height_m, drone)
    folders = {
        "wpmz/template.kml": _template(waypoints, speed_m_s),
        "wpmz/waylines.wpml": _waylines(waypoints, speed_m_s),
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, folder in folders.items():
            root = ElementTree.Element("kml", _NAMESPACES)
            _append(root, "Document", {"missionConfig": config, "Folder": folder})
            ElementTree.indent(root)
            text = ElementTree.tostring(root, "UTF-8", xml_declaration=True)
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _mission_config(first_m: float, speed_m_s: float, return_m: float, drone: Drone) -> Node:
    aircraft, variant, payload = _AIRCRAFT[drone]
    lowest, highest = _TAKE_OFF_RANGE_M
    least, most = RETURN_RANGES_M.get(drone, (return_m, return_m))
    return {
        "flyToWaylineMode": "safely",
        "finishAction": "goHome",
        # The route is known to be clear, and the straight way home may not be.
        "exitOnRCLost": "goContinue",
        "executeRCLostAction": "goBack",
        "takeOffSecurityHeight": min(max(first_m, lowest), highest),
        "globalTransitionalSpeed": speed_m_s,
        "globalRTHHeight": min(max(return_m, least), most),
        "droneInfo": {"droneEnumValue": aircraft, "droneSubEnumValue": variant},
        "payloadInfo": {"payloadEnumValue": payload, "payloadPositionIndex": 0},
    }


def _template(waypoints: Sequence[Waypoint], speed_m_s: float) -> Node:
    return {
        "templateType": "waypoint",
        "templateId": 0,
        "waylineCoordinateSysParam": {
            "coordinateMode": "WGS84",
            "heightMode": "relativeToStartPoint",
        },
        "autoFlightSpeed": speed_m_s,
        "globalHeight": waypoints[0].altitude_m,
        "gimbalPitchMode": "manual",
        "globalWaypointHeadingParam": _HEADING,
        "globalWaypointTurnMode": _STOP_AT_TURNS,
        "globalUseStraightLine": 1,
        "Placemark": [
            {
                "Point": _point(waypoint),
                "index": index,
                # DJI requires it, although the launch point's own ellipsoid height is not known here.
                "ellipsoidHeight": waypoint.altitude_m,
                "height": waypoint.altitude_m,
                "useGlobalHeight": 0,
                "useGlobalSpeed": 1,
                "useGlobalHeadingParam": 1,
                "useGlobalTurnParam": 1,
                "useStraightLine": 1,
            }
            for index, waypoint in enumerate(waypoints)
        ],
    }


def _waylines(waypoints: Sequence[Waypoint], speed_m_s: float) -> Node:
    return {
        "templateId": 0,
        "executeHeightMode": "relativeToStartPoint",
        "waylineId": 0,
        "autoFlightSpeed": speed_m_s,
        "Placemark": [
            {
                "Point": _point(waypoint),
                "index": index,
                "executeHeight": waypoint.altitude_m,
                "waypointSpeed": speed_m_s,
                "waypointHeadingParam": _HEADING,
                "waypointTurnParam": {
                    "waypointTurnMode": _STOP_AT_TURNS,
                    "waypointTurnDampingDist": 0,
                },
                "useStraightLine": 1,
            }
            for index, waypoint in enumerate(waypoints)
        ],
    }


def _point(waypoint: Waypoint) -> Node:
    return {"coordinates": f"{waypoint.longitude:.8f},{waypoint.latitude:.8f}"}


def _append(parent: ElementTree.Element, name: str, content: Node) -> None:
    if isinstance(content, list):
        for item in content:
            _append(parent, name, item)
        return
    is_plain_kml = name[0].isupper() or name == "coordinates"
    element = ElementTree.SubElement(parent, name if is_plain_kml else f"wpml:{name}")
    if isinstance(content, Mapping):
        for inner, value in content.items():
            _append(element, inner, value)
    else:
        element.text = str(content)
