"""What the autopilots' logs share: an attitude sampled on another clock than the position."""

from collections.abc import Mapping

import numpy as np

from geoflux.core.arrays import Array


def attitude_at(at: Array, clock: Array, angles_deg: Mapping[str, Array]) -> dict[str, Array]:
    """Interpolate the angles to the times ``at``, as columns such as ``yaw_deg`` within ±180°."""
    columns = {}
    for name, angles in angles_deg.items():
        known = np.flatnonzero(np.isfinite(angles) & np.isfinite(clock))
        known = known[np.argsort(clock[known], kind="stable")]
        if len(known):
            turned = np.interp(at, clock[known], np.unwrap(angles[known], period=360))
            columns[f"{name.lower()}_deg"] = (turned + 180) % 360 - 180
    return columns


def euler_angles(w: Array, x: Array, y: Array, z: Array) -> dict[str, Array]:
    """Return roll, pitch and yaw in degrees from a unit quaternion, body to north-east-down."""
    return {
        "roll": np.degrees(np.arctan2(2 * (w * x + y * z), 1 - 2 * (x**2 + y**2))),
        "pitch": np.degrees(np.arcsin(np.clip(2 * (w * y - z * x), -1, 1))),
        "yaw": np.degrees(np.arctan2(2 * (w * z + x * y), 1 - 2 * (y**2 + z**2))),
    }
