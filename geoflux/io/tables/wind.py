"""A table's wind, both as speed and direction and as components, from whichever is the surer."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from geoflux.core import air
from geoflux.core.quality import Notes
from geoflux.io.tables.candidates import sampled, spread
from geoflux.io.tables.columns import Column, Columns
from geoflux.io.tables.consistency import ask_wind_unit, typical
from geoflux.io.tables.qualifiers import POSITION
from geoflux.io.tables.questions import Answer, question
from geoflux.io.tables.raw import Dialect
from geoflux.io.tables.units import Unit

_POLAR, _VECTOR = ("wind_speed", "wind_from"), ("wind_east", "wind_north")
_BODY = ("air_forward", "air_right")
# These thresholds are judgements.
_LEAST_MEAN_COSINE = 0.9  # of the angle between two records of one wind
_SAME_SPEED = 1.5  # a mean of speeds exceeds the mean vector's, but seldom by this factor
_MOVING_DEG = 2e-4  # about 20 m


def resolve_wind(columns: Columns, stated: Collection[str], dialect: Dialect, notes: Notes) -> None:
    """Leave the wind both as speed and direction and as components, from one source."""
    forward, right = columns.get("air_forward"), columns.get("air_right")
    if forward and forward.weak and right:
        notes.add(
            "airflow_axes",
            f"'{forward.header}' is taken as the air's motion forward, and '{right.header}' as to the right.",
        )
    towards = columns.pop("wind_towards", None)
    if towards and ("wind_from" not in columns or "wind_towards" in stated):
        columns["wind_from"] = replace(towards, values=towards.values + 180)
    has_polar, has_vector = (set(names) <= columns.keys() for names in (_POLAR, _VECTOR))
    if has_vector and (not has_polar or _prefers_components(columns, stated, notes)):
        ask_wind_unit(columns, _VECTOR, dialect, notes)
        _from_components(columns, notes)
    elif has_polar:
        ask_wind_unit(columns, _POLAR[:1], dialect, notes)
        is_said = towards or "from" in columns["wind_from"].header.lower() or "wind_from" in stated
        _from_direction(columns, bool(is_said or dialect.columns.get("wind_from")), notes)
    else:
        columns.pop("wind_east", None)
        columns.pop("wind_north", None)
        if "wind_speed" in columns or (forward and right):
            ask_wind_unit(columns, _BODY if forward and right else _POLAR[:1], dialect, notes)
    if dialect.anemometer and "wind_speed" in columns:
        _note_anemometer(columns, dialect, notes)


def _from_components(columns: Columns, notes: Notes) -> None:
    east, north = columns["wind_east"], columns["wind_north"]
    source = f"{east.header}, {north.header}"
    if east.weak:
        notes.add(
            "wind_axes", f"The columns {source} are taken as the eastward and northward wind."
        )
    columns["wind_speed"] = Column(source, east.unit, np.hypot(east.values, north.values))
    direction = air.wind_direction(east.values, north.values)
    columns["wind_from"] = Column(source, Unit("deg"), direction)


def _from_direction(columns: Columns, is_said: bool, notes: Notes) -> None:
    speed, angle = columns["wind_speed"], columns["wind_from"]
    if not is_said:
        notes.add(
            "wind_from_assumed",
            f"'{angle.header}' is taken as where the wind comes from.",
            f'If it is where it blows to, use `columns.wind_towards = "{angle.header}"`.',
        )
    columns["wind_from"] = replace(angle, values=angle.values % 360)
    components = air.wind_components(speed.values, angle.values)
    for name, values in zip(_VECTOR, components, strict=True):
        columns[name] = Column(f"{speed.header}, {angle.header}", speed.unit, values)


def _prefers_components(columns: Columns, stated: Collection[str], notes: Notes) -> bool:
    """Hold the direction and speed against the components, and choose between them."""
    if {*_POLAR, *_VECTOR, "wind_towards"} & set(stated):
        return "wind_east" in stated
    speed, angle, east, north = (columns[name] for name in (*_POLAR, *_VECTOR))
    if east.weak and "friction_velocity" in columns:
        return False  # flux software turns its u into the mean wind
    eastward, northward, degrees = (sampled(one.values) for one in (east, north, angle))
    implied = air.wind_direction(eastward, northward)
    turns = np.exp(1j * np.radians(implied - degrees))
    turns = turns[np.isfinite(turns)]
    names_compass = bool(re.search("(?i)east|zonal", east.header))
    if len(turns) and turns.mean().real < _LEAST_MEAN_COSINE:
        # A u and a v that stay at one angle to the direction are along the anemometer's own axes.
        names_north = re.search("(?i)north|true|compass", angle.header)
        by_components = names_compass or not (east.weak or names_north)
        answers = [
            Answer(
                f"{speed.header} and {angle.header}",
                {"columns": {"wind_speed": speed.header, "wind_from": angle.header}},
                f"a wind from {_mean_bearing(degrees):.0f}°",
            ),
            Answer(
                f"{east.header} and {north.header}",
                {"columns": {"wind_east": east.header, "wind_north": north.header}},
                f"a wind from {_mean_bearing(implied):.0f}°",
            ),
        ][:: -1 if by_components else 1]
        message = (
            f"'{angle.header}' disagrees with the components '{east.header}' and '{north.header}'. "
            f"The wind is taken from {answers[0].label}, which give {answers[0].effect}."
        )
        is_open = not (names_compass or names_north)
        notes.append(
            question(
                "wind_disagrees", "wind_from", angle.header, message,
                "Which columns give the wind from true north?", answers,
                doubtful=is_open and not east.weak, scales_rate=is_open,
            )
        )  # fmt: skip
        return by_components
    if east.weak or (east.unit_guessed and not speed.unit_guessed):
        return False  # a bare u and v may be in the anemometer's own frame
    size = typical(np.hypot(eastward, northward))
    ratio = typical(speed.values) / size if size else 1
    if not speed.unit_guessed and (ratio > _SAME_SPEED or ratio < 1 / _SAME_SPEED):
        notes.warn(
            "speed_disagrees",
            f"'{speed.header}' is {ratio:.2f} times the speed of '{east.header}' and '{north.header}'.",
            "Check their units, and name the right one with `columns.wind_speed` or `columns.wind_east`.",
            speed.header,
        )
    return bool(np.isfinite(east.values).sum() >= np.isfinite(angle.values).sum())


def _mean_bearing(degrees: np.ndarray) -> float:
    return float(np.angle(np.nanmean(np.exp(1j * np.radians(degrees))), deg=True) % 360)


def _note_anemometer(columns: Columns, dialect: Dialect, notes: Notes) -> None:
    """Say whether an anemometer that measures in its own axes is taken to stand still."""
    travel = max((spread(columns[name].values) for name in columns.keys() & POSITION), default=0)
    if dialect.anemometer == "on board":
        notes.add(
            "anemometer_on_board",
            f"'{columns['wind_speed'].header}' and '{columns['wind_from'].header}' are the air's "
            "motion past the drone, which a flight corrects for the drone's own.",
            "If the anemometer does not point to the nose, give `anemometer.mounting_deg`.",
        )
    elif travel > _MOVING_DEG:
        notes.add(
            "anemometer_moving",
            "The anemometer is logged with a moving position.",
            "If it is on board, its wind includes "
            "the drone's own motion and heading: correct it with `anemometer.mounting_deg`.",
        )
    else:
        notes.add(
            "anemometer_fixed",
            "The anemometer is taken to stand still, with its north mark to true north. If it is "
            "on the drone, correct it with `anemometer.mounting_deg`.",
        )
