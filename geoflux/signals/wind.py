"""The wind over the ground, from an anemometer that moves with the drone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.geometry.projection import LocalPlane
from geoflux.signals.merge import epoch_seconds, with_polar_wind
from geoflux.signals.settings import Anemometer

BODY_COLUMNS = ("air_forward_m_s", "air_right_m_s")
# These thresholds are judgements.
_LEAST_EFFECT_M_S, _LEAST_EFFECT_SHARE = 0.5, 0.15  # of the heading on the wind
_LEAST_SAMPLES, _MOVING_M_S = 30, 0.5
_STEADIER = 0.5  # the share of the wind's variance that a correction may leave
_LEAST_VELOCITY_SD_M_S = 1.0  # for the track to show the mounting angle
_ADVICE = "Check the anemometer's mounting angle, the compass and the rotors' calibration."


def to_ground(data: pd.DataFrame, anemometer: Anemometer, notes: Notes) -> pd.DataFrame:
    """Correct the wind to that over the ground: U = R(yaw, pitch, roll) · V_air + V_ground.

    V_air is the air's motion past the drone, turned by the mounting and corrected by the rotors'
    calibration. The uncorrected wind stays in columns named ``raw_``.
    """
    if "yaw_deg" not in data or "latitude" not in data:
        raise InputError(
            "a moving anemometer needs the drone's position and heading. Name the heading with `columns.yaw`."
        )
    # Without body axes, the anemometer's "north" is its forward axis.
    in_body_axes = BODY_COLUMNS[0] in data
    forward, right = BODY_COLUMNS if in_body_axes else ("wind_north_m_s", "wind_east_m_s")
    if not {forward, right} <= set(data):
        raise InputError(
            "it has no anemometer readings. Name them with `columns.air_forward` and `columns.air_right`."
        )
    measured = data[forward].to_numpy() + 1j * data[right].to_numpy()
    level = _calibrated(measured * np.exp(1j * np.radians(anemometer.mounting_deg)), anemometer)
    up = data.get("air_up_m_s", data.get("wind_up_m_s"))
    attitude = data.reindex(columns=["yaw_deg", "pitch_deg", "roll_deg"]).to_numpy()
    turning = Rotation.from_euler("ZYX", np.nan_to_num(attitude), degrees=True)
    down = np.zeros(len(data)) if up is None else -np.nan_to_num(up.to_numpy())
    north, east, down = turning.apply(np.column_stack([level.real, level.imag, down])).T
    velocity, climb = _ground_velocity(data)
    wind = np.where(np.isnan(attitude[:, 0]), np.nan, east + 1j * north + velocity)
    notes.add(
        "wind_corrected",
        "The wind is corrected for the drone's attitude and motion, with the anemometer turned "
        f"{anemometer.mounting_deg:g}° from its nose"
        + ("." if anemometer.calibration else " and no calibration for the rotors' flow."),
    )
    if np.isnan(attitude[:, 1:]).all():
        notes.add("level_flight", "There is no roll or pitch, so the drone is taken to fly level.")
    corrected = data.assign(
        wind_east_m_s=wind.real + 0 * wind.imag, wind_north_m_s=wind.imag + 0 * wind.real,
        raw_wind_speed_m_s=np.abs(measured), raw_wind_from_deg=(np.degrees(np.angle(measured)) + 180) % 360,
        ground_east_m_s=velocity.real, ground_north_m_s=velocity.imag,
    )  # fmt: skip
    return with_polar_wind(corrected if up is None else corrected.assign(wind_up_m_s=climb - down))


def _calibrated(level: Array, anemometer: Anemometer) -> Array:
    """Apply the rotors' calibration to a wind that is given as forward + i·right."""
    if not anemometer.calibration:
        return level
    directions, factors, turns = np.transpose(anemometer.calibration)
    coming_from = np.nan_to_num(np.degrees(np.angle(-level)))
    factor, turn = (
        np.interp(coming_from, directions, column, period=360) for column in (factors, turns)
    )
    return np.asarray(level * factor * np.exp(1j * np.radians(turn)))


def _ground_velocity(data: pd.DataFrame) -> tuple[Array, Array]:
    """Return the velocity and rate of climb, from the track unless columns name their axes."""
    seconds = epoch_seconds(data["time"])
    height = data.get("height_agl_m", data.get("altitude_msl_m"))
    climb = np.zeros(len(data)) if height is None else np.gradient(height.to_numpy(), seconds)
    if {"ground_east_m_s", "ground_north_m_s"} <= set(data):
        return data["ground_east_m_s"].to_numpy() + 1j * data["ground_north_m_s"].to_numpy(), climb
    plane = LocalPlane.around(data["latitude"], data["longitude"])
    easting, northing = plane.to_metres(data["latitude"], data["longitude"])
    easting, northing = np.where(np.isfinite(easting), [easting, northing], np.nan)
    return np.gradient(easting + 1j * northing, seconds), climb


def check_corrected(data: pd.DataFrame, notes: Notes) -> None:
    """Warn if the corrected wind depends on how the drone points or moves, as no true wind does.

    The wind is regressed on two harmonics of the heading and on the ground velocity. The part
    explained must reach both 0.5 m/s and 15 % of the mean.
    """
    columns = ["wind_east_m_s", "wind_north_m_s", "yaw_deg", "ground_east_m_s", "ground_north_m_s"]
    east, north, yaw, ground_east, ground_north = data[columns].dropna().to_numpy().T
    moving = np.hypot(ground_east, ground_north) > _MOVING_M_S
    if moving.sum() < _LEAST_SAMPLES:
        return
    wind, nose = (east + 1j * north)[moving], np.exp(-1j * np.radians(yaw[moving]))
    design = np.column_stack([nose, nose**2, (ground_east + 1j * ground_north)[moving]])
    design = design - design.mean(axis=0)
    explained = design @ np.linalg.lstsq(design, wind - wind.mean())[0]
    size = float(np.sqrt(np.mean(np.abs(explained) ** 2)))
    if size >= max(_LEAST_EFFECT_M_S, _LEAST_EFFECT_SHARE * abs(wind.mean())):
        message = "The corrected wind still depends on the drone's heading and motion"
        notes.warn("wind_heading", f"{message}, by {size:.1f} m/s.", _ADVICE)


@dataclass(frozen=True)
class OnBoardWind:
    swing_m_s: float  # the part of the wind's variation that the drone causes
    has_heading: bool
    mounting_deg: int | None  # None where the flight cannot show it


def check_uncorrected(data: pd.DataFrame, notes: Notes) -> None:
    """Warn if a wind that is taken as true seems to have been measured on the moving drone."""
    if (found := find_on_board(data)) is None:
        return
    remedy = "Correct it with `anemometer.mounting_deg`"
    if not found.has_heading:
        remedy += ", and add the drone's heading from its log"
    elif found.mounting_deg is not None:
        remedy += f": {found.mounting_deg}° fits best"
    notes.warn(
        "wind_heading",
        f"The wind swings by {found.swing_m_s:.1f} m/s with the drone's own heading and motion, so "
        f"the anemometer seems to be on board and uncorrected. {remedy}.",
        _ADVICE,
    )


def find_on_board(data: pd.DataFrame) -> OnBoardWind | None:
    """Find out whether a wind that is taken as true was in fact measured on the moving drone.

    It was if turning it by the heading and adding the ground velocity, U = a·e^(−iθ) + V, leaves it
    far steadier. The mounting angle θ that leaves the least variance is that of −cov(a, V).
    """
    needed = ["wind_east_m_s", "wind_north_m_s", "latitude", "longitude"]
    if not set(needed) <= set(data) or len(data.dropna(subset=needed)) < _LEAST_SAMPLES:
        return None
    read = data["wind_east_m_s"].to_numpy() + 1j * data["wind_north_m_s"].to_numpy()
    velocity, _ = _ground_velocity(data)
    has_heading = "yaw_deg" in data and data["yaw_deg"].count() > len(data) / 2
    # With no heading, the nose either keeps one bearing or follows the track.
    headings = [np.zeros(len(data)), np.pi / 2 - np.angle(velocity)]
    for heading in [np.radians(data["yaw_deg"].to_numpy())] if has_heading else headings:
        turned = read * np.exp(-1j * heading)
        known = np.isfinite(turned + velocity)
        if known.sum() < _LEAST_SAMPLES:
            continue
        air, ground = (one[known] - one[known].mean() for one in (turned, velocity))
        covariance = np.mean(air * ground.conj())
        left, before = air.var() + ground.var() - 2 * abs(covariance), read[known].var()
        if left < _STEADIER * before and before - left > _LEAST_EFFECT_M_S**2:
            mounting = round(np.angle(-covariance, deg=True)) % 360
            shown = mounting if has_heading and ground.std() > _LEAST_VELOCITY_SD_M_S else None
            return OnBoardWind(float(np.sqrt(before - left)), has_heading, shown)
    return None
