"""The subtitles (.SRT) that DJI drones write beside a video, with the track in each caption."""

import re

import numpy as np
import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.formats.typed import typed_table
from geoflux.io.tables.raw import RawTable

_NUMBER = r"([-+]?\d{1,9}(?:\.\d+)?)"
_CUE = re.compile(r"(?m)^(\d\d?):(\d\d):(\d\d)[,.](\d{1,3}) *--> *[\d:,.]+")
_STAMP = r"(\d{4})[-./](\d\d?)[-./](\d\d?)[ T](\d\d?:\d\d:\d\d)(?:[.,:](\d{1,3}))?"
_PAIR = rf"(?:GPS|RTK) ?\( ?{_NUMBER}[EWNS]?, ?{_NUMBER}[EWNS]?(?:, ?[-\d.]{{1,12}} ?([Mm])?)?"
_LETTERS = r"(?:GPS|RTK) ?\( ?[\d.]{1,20}([EWNS]), ?[\d.]{1,20}([EWNS])"
_FIELDS = {
    "latitude": rf"\blatitude ?: ?{_NUMBER}",
    "longitude": rf"\blongt?itude ?: ?{_NUMBER}",
    "height_above_takeoff_m": rf"(?:\brel_alt ?: ?|BAROMETER ?[:(] ?|\bH[ :=]|\bHb:){_NUMBER}",
    "altitude_msl_m": rf"\babs_alt ?: ?{_NUMBER}",
    "altitude_m": rf"\baltitude ?: ?{_NUMBER}",
    # The aircraft's attitude; gb_yaw and G.PRY are the gimbal's.
    "pitch_deg": rf"F\.PRY ?\({_NUMBER}",
    "roll_deg": rf"F\.PRY ?\([^,)]{{1,12}}, ?{_NUMBER}",
    "yaw_deg": rf"F\.PRY ?\([^,)]{{1,12}},[^,)]{{1,12}}, ?{_NUMBER}",
}
_PLACE = ("latitude", "longitude")


def parse(text: bytes) -> RawTable | None:
    if not _CUE.search(text[:200].decode(errors="replace")):
        return None
    _, *pieces = _CUE.split(text.decode())
    captions = pd.Series(pieces[4::5], dtype="str")
    cells = pd.DataFrame(
        {name: captions.str.extract(field)[0].astype(float) for name, field in _FIELDS.items()}
    ).dropna(axis=1, how="all")
    notes = Notes()
    if "latitude" not in cells:
        cells = cells.assign(**_unnamed_position(captions, notes))
    if not set(_PLACE) <= set(cells.dropna(axis=1, how="all")):
        raise InputError(
            "these subtitles hold no position. Use the flight record, or a video made with the "
            "drone's captions on."
        )
    stamps = captions.str.extract(_STAMP)
    if stamps[0].notna().any():
        day = stamps[0] + "-" + stamps[1] + "-" + stamps[2]
        written = day + " " + stamps[3] + "." + stamps[4].fillna("0").str.zfill(3)
        cells["time"] = pd.to_datetime(written, format="%Y-%m-%d %H:%M:%S.%f", errors="coerce")
        notes.add(
            "subtitles_local_time", "DJI stamps its subtitles with the controller's local time."
        )
    else:
        hours, minutes, seconds, millis = (np.array(pieces[i::5], float) for i in range(4))
        cells["elapsed_time_s"] = 3600 * hours + 60 * minutes + seconds + millis / 1000
        notes.add(
            "subtitles_without_clock",
            "These subtitles have no clock, only the time into the video.",
            "Move them to when it began with a negative `lag_s`, in seconds from midnight.",
        )
    latitude = cells["latitude"].dropna().to_numpy()
    if np.allclose(latitude, latitude.round(4), rtol=0, atol=1e-9):
        notes.add(
            "coarse_positions",
            "The positions have four decimals, so they are only good to about 10 m.",
        )
    return typed_table(
        cells,
        "DJI subtitles",
        notes,
        meanings={"altitude_m": "altitude"},  # from the sea or from take-off, by the model
        counter=("elapsed_time_s", "s"),
        utc=False,
    )


def _unnamed_position(captions: pd.Series, notes: Notes) -> dict[str, pd.Series]:
    """Read the position from GPS(a, b, c), where the order of a and b depends on the drone."""
    found = captions.str.extract(_PAIR)
    first, second = found[0].astype(float), found[1].astype(float)
    letters = captions.str.extract(_LETTERS)
    if letters[0].notna().any():
        latitude_first = bool(letters[0].isin(["N", "S"]).any())
        first = first.mask(letters[0].isin(["W", "S"]), -first)
        second = second.mask(letters[1].isin(["W", "S"]), -second)
    elif first.abs().median() > 90 or second.abs().median() > 90:
        latitude_first = bool(second.abs().median() > 90)
    else:
        # The Matrice 300 ends with a height in M. Phantoms and Mavics end with the satellites.
        latitude_first = bool(found[2].notna().any())
        notes.add(
            "coordinate_order",
            f"The subtitles do not name their two coordinates. The {_PLACE[not latitude_first]} is "
            "taken to come first, as is usual for this layout.",
            "If the track lies in the wrong place, "
            'swap them with `columns.latitude = "longitude"` and `columns.longitude = "latitude"`.',
        )
    return dict(zip(_PLACE, (first, second) if latitude_first else (second, first), strict=True))
