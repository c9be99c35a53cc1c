"""A plan as files for ground-control software, one for each battery."""

import json
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from xml.sax.saxutils import escape

from geoflux.analyses.planning.result import FlightPlan, Sortie, Waypoint
from geoflux.analyses.planning.settings import Autopilot
from geoflux.analyses.planning.views.wpml import FASTEST_M_S, dji_kmz
from geoflux.io.atomic import to_json

NEVER_FLOWN = (
    "No export of geoflux has been flown. Check the route, its heights and the return height "
    "in your ground station before take-off."
)
# MAVLink's numbers for commands and frames.
_WAYPOINT, _RETURN_HOME, _TAKE_OFF, _CHANGE_SPEED = 16, 20, 22, 178
_NO_PLACE, _ABOVE_HOME = 2, 3
_FIRMWARE: dict[Autopilot, int] = {"px4": 12, "ardupilot": 3}  # MAV_AUTOPILOT


def plan_files(plan: FlightPlan) -> list[tuple[str, bytes]]:
    missions = [file for sortie in plan.sorties for file in sortie_files(plan, sortie)]
    return [*missions, ("plan.json", to_json(plan.to_dict()).encode())]


def other_missions(folder: Path, written: Collection[str]) -> list[str]:
    """Return the missions in a folder that an earlier plan left there, which a pilot could load."""
    names = sorted(path.name for path in folder.iterdir() if path.name not in written)
    return [name for name in names if re.fullmatch(r"flight(-\d+)?\.(kmz|plan|kml)", name)]


def sortie_files(plan: FlightPlan, sortie: Sortie) -> list[tuple[str, bytes]]:
    """Export one battery's flight in each format, but for DJI's if it does not allow the speed."""
    settings, waypoints = plan.settings, plan.waypoints(sortie)
    stem, title = "flight", f"Planned {plan.pattern}"
    if len(plan.sorties) > 1:
        number = plan.sorties.index(sortie) + 1
        stem, title = f"flight-{number}", f"{title}, battery {number} of {len(plan.sorties)}"
    files = []
    if settings.speed_m_s <= FASTEST_M_S:
        mission = dji_kmz(waypoints, settings.speed_m_s, plan.return_height_m, settings.drone)
        files.append((f"{stem}.kmz", mission))
    ground_control = qgroundcontrol_plan(
        waypoints, settings.speed_m_s, plan.launch_elevation_m, settings.autopilot
    )
    return [
        *files,
        (f"{stem}.plan", ground_control.encode()),
        (f"{stem}.kml", kml(waypoints, title, plan.launch_elevation_m).encode()),
    ]


def export_notes(plan: FlightPlan) -> list[str]:
    notes = [
        NEVER_FLOWN,
        f"Set the return height on the aircraft to {plan.return_height_m:.0f} m above the launch point, "
        "whichever file you load. DJI Pilot 2 may not keep the mission's, and the others hold none.",
        "Measure the inlet's lag: with the payload logging, give a puff of gas at the inlet, and "
        "time how long the reading takes to rise. State that as the inlet lag.",
    ]
    if plan.settings.speed_m_s > FASTEST_M_S:
        notes.append(f"There is no DJI mission, as `speed_m_s` is above {FASTEST_M_S:g} m/s.")
    return notes


def qgroundcontrol_plan(
    waypoints: Sequence[Waypoint],
    speed_m_s: float,
    launch_elevation_m: float | None,
    autopilot: Autopilot,
) -> str:
    steps: list[tuple[int, int, list[float | None]]] = [
        (_TAKE_OFF, _ABOVE_HOME, [0, 0, 0, None, *waypoints[0]]),
        (_CHANGE_SPEED, _NO_PLACE, [1, speed_m_s, -1, 0, 0, 0, 0]),
    ]
    steps += [(_WAYPOINT, _ABOVE_HOME, [0, 0, 0, None, *point]) for point in waypoints]
    steps.append((_RETURN_HOME, _NO_PLACE, [0] * 7))
    items = [
        {
            "type": "SimpleItem",
            "autoContinue": True,
            "doJumpId": number,
            "command": command,
            "frame": frame,
            "params": params,
        }
        | (
            {"Altitude": params[6], "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
            if frame == _ABOVE_HOME
            else {}
        )
        for number, (command, frame, params) in enumerate(steps, 1)
    ]
    mission = {
        "version": 2,
        "firmwareType": _FIRMWARE[autopilot],
        "vehicleType": 2,
        "cruiseSpeed": speed_m_s,
        "hoverSpeed": speed_m_s,
        "plannedHomePosition": [*waypoints[0][:2], launch_elevation_m or 0],
        "items": items,
    }
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "geoflux",
        "mission": mission,
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2)


def kml(waypoints: Sequence[Waypoint], name: str, launch_elevation_m: float | None) -> str:
    """Write KML, with heights above sea level over terrain, as it has none above the launch point."""
    mode = "relativeToGround" if launch_elevation_m is None else "absolute"
    base = launch_elevation_m or 0
    coordinates = " ".join(f"{lon:.8f},{lat:.8f},{base + up:.2f}" for lat, lon, up in waypoints)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark>\n'
        f"<name>{escape(name)}</name><description>{NEVER_FLOWN}</description>\n"
        f"<LineString><altitudeMode>{mode}</altitudeMode>\n"
        f"<coordinates>{coordinates}</coordinates>\n"
        "</LineString></Placemark></Document></kml>\n"
    )
