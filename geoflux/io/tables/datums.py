"""What a height counts from: the ground below, or the point of take-off."""

import re
from collections.abc import Collection
from typing import Literal

from geoflux.io.tables.units import words

HeightDatum = Literal["ground", "take-off"]
# With these names in place of height_agl, a user gives the column and its datum at once.
STATED_DATUMS: dict[str, HeightDatum] = {
    "height_above_ground": "ground",
    "height_above_takeoff": "take-off",
}
_FROM_TAKE_OFF = r"takeoff|home|launch|^rel|(height|altitude|alt|hgt|z|h)(ato|rel)|baro|osdheight"
_FROM_GROUND = (
    r"agl|aboveground|rad(ar|r|alt)|lidar|laser|sonar|rangefinder|vps|sampling|intake|inlet"
)


def height_datum(header: str, stated: Collection[str]) -> HeightDatum | None:
    """Return the datum that the user's columns or else the header name, or None if neither does."""
    for name in STATED_DATUMS.keys() & set(stated):
        return STATED_DATUMS[name]
    spelled = "".join(words(header))
    if re.search(_FROM_TAKE_OFF, spelled) or {"rel", "relative", "ato"} & set(words(header)):
        return "take-off"
    return "ground" if re.search(_FROM_GROUND, spelled) else None
