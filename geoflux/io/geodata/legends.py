"""The names and colours of land-cover classes."""

import csv
import re
from collections.abc import Collection
from pathlib import Path

from geoflux.core.errors import InputError
from geoflux.io.unpack import load, to_utf8

Legend = dict[int, tuple[str, str | None]]  # code → name and colour


def _table(text: str) -> Legend:
    entries = re.findall(r"(\d+) (#\w{6}) ([^;\n]+)", text)
    return {int(code): (name.strip(), colour) for code, colour, name in entries}


WORLDCOVER = _table("""
10 #006400 Tree cover; 20 #ffbb22 Shrubland; 30 #ffff4c Grassland; 40 #f096ff Cropland
50 #fa0000 Built-up; 60 #b4b4b4 Bare/sparse vegetation; 70 #f0f0f0 Snow and ice
80 #0064c8 Permanent water bodies; 90 #0096a0 Herbaceous wetland; 95 #00cf75 Mangroves
100 #fae6a0 Moss and lichen
""")
NLCD = _table("""
11 #476ba0 Open Water; 12 #d1ddf9 Perennial Ice/Snow; 21 #ddc9c9 Developed, Open Space
22 #d89382 Developed, Low Intensity; 23 #ed0000 Developed, Medium Intensity
24 #aa0000 Developed, High Intensity; 31 #b2ada3 Barren Land; 41 #68aa63 Deciduous Forest
42 #1c6330 Evergreen Forest; 43 #b5c98e Mixed Forest; 51 #a58c30 Dwarf Scrub; 52 #ccba7c Shrub/Scrub
71 #e2e2c1 Grassland/Herbaceous; 72 #c9c977 Sedge/Herbaceous; 73 #99c147 Lichens; 74 #77ad93 Moss
81 #dbd83d Pasture/Hay; 82 #aa7028 Cultivated Crops; 90 #bad8ea Woody Wetlands
95 #70a3ba Emergent Herbaceous Wetlands
""")
CORINE = _table("""
111 #e6004d Continuous urban fabric; 112 #ff0000 Discontinuous urban fabric
121 #cc4df2 Industrial or commercial units; 122 #cc0000 Road and rail networks and associated land
123 #e6cccc Port areas; 124 #e6cce6 Airports; 131 #a600cc Mineral extraction sites
132 #a64d00 Dump sites; 133 #ff4dff Construction sites; 141 #ffa6ff Green urban areas
142 #ffe6ff Sport and leisure facilities; 211 #ffffa8 Non-irrigated arable land
212 #ffff00 Permanently irrigated land; 213 #e6e600 Rice fields; 221 #e68000 Vineyards
222 #f2a64d Fruit trees and berry plantations; 223 #e6a600 Olive groves; 231 #e6e64d Pastures
241 #ffe6a6 Annual crops associated with permanent crops; 242 #ffe64d Complex cultivation patterns
243 #e6cc4d Agriculture with significant natural vegetation; 244 #f2cca6 Agro-forestry areas
311 #80ff00 Broad-leaved forest; 312 #00a600 Coniferous forest; 313 #4dff00 Mixed forest
321 #ccf24d Natural grasslands; 322 #a6ff80 Moors and heathland; 323 #a6e64d Sclerophyllous vegetation
324 #a6f200 Transitional woodland-shrub; 331 #e6e6e6 Beaches, dunes, sands; 332 #cccccc Bare rocks
333 #ccffcc Sparsely vegetated areas; 334 #000000 Burnt areas; 335 #a6e6cc Glaciers and perpetual snow
411 #a6a6ff Inland marshes; 412 #4d4dff Peat bogs; 421 #ccccff Salt marshes; 422 #e6e6ff Salines
423 #a6a6e6 Intertidal flats; 511 #00ccf2 Water courses; 512 #80f2e6 Water bodies
521 #00ffa6 Coastal lagoons; 522 #a6ffe6 Estuaries; 523 #e6f2ff Sea and ocean
""")
# CORINE's rasters number the same classes from 1 to 44.
BUILT_IN = {
    "worldcover": WORLDCOVER,
    "nlcd": NLCD,
    "corine": CORINE | dict(enumerate(CORINE.values(), 1)),
}
_NAME_PATTERNS = {"worldcover": "world.?cover", "nlcd": "nlcd", "corine": r"corine|clc_?\d"}
_LEAST_CODES = 3  # a judgement: fewer could match a legend by chance


def guess_legend(description: str, codes: Collection[int]) -> str | None:
    """Name the legend from the file's name or tags, or from codes that only one legend has."""
    for name, pattern in _NAME_PATTERNS.items():
        if re.search(pattern, description, re.IGNORECASE):
            return name
    tables = {"worldcover": WORLDCOVER, "nlcd": NLCD, "corine": CORINE}
    fitting = (name for name, table in tables.items() if set(codes) <= set(table))
    return next(fitting, None) if len(codes) >= _LEAST_CODES else None


def read_legend(path: Path) -> Legend:
    """Read a table of code, name and optionally colour. Codes of one name become one class."""
    file = load(path)
    lines = to_utf8(file.content).decode().splitlines()
    header, *rows = csv.reader(lines or [""], delimiter=max(",;\t", key="".join(lines[:1]).count))
    names = [cell.strip().lower() for cell in header]
    name_at = next(
        (names.index(word) for word in ("name", "label", "class") if word in names[1:]), 1
    )
    legend: Legend = {}
    for row in (header, *rows):
        colour = next(
            (cell.strip() for cell in row if re.fullmatch(r"\s*#[0-9a-fA-F]{6}\s*", cell)), None
        )
        codes = [int(cell) for cell in row[:name_at] if cell.strip().isdecimal()]
        if len(row) > name_at:
            legend |= dict.fromkeys(codes, (row[name_at].strip(), colour))
    if not legend:
        raise InputError(
            f"{file.name} is no legend. Give it the columns code and name, and optionally colour."
        )
    return legend
