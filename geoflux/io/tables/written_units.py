"""The unit that a file states for a column: in a row of units, the header, or the lines above."""

import re

from geoflux.core.gases import GASES
from geoflux.io.tables.headers import Match
from geoflux.io.tables.quantities import Quantity
from geoflux.io.tables.raw import Dialect, RawTable
from geoflux.io.tables.units import find_unit, is_unit, leading_unit, words

_UNIT_IN_PREAMBLE = re.compile(r"(?im)^\W*units?\s*[=:]\s*(\S+)\s*$")
_LAST_WORDS = re.compile(r"[(\[]([^(\[]+)[)\]]$|[_ ]([^_ ]{2,})$")
_NO_UNIT = re.compile(r"|1|na|none|nan|unitless|arb|unknown|units?|smp|avg|mean|wvc")
_FILLED_TEMPERATURE = re.compile(r"(?i)^(ta|tair)_f(_|$)")
_PATH_UNIT = re.compile(r"(?i)(?<![a-z])pp[mb]v?(?:[\W_]*|[ _]?x[ _]?)m(?:et[er]{2}s?)?(?![a-z\d])")


def written_unit(
    raw: RawTable, dialect: Dialect, quantity: Quantity, header: str, match: Match
) -> str | None:
    """Return a column's unit as it is written, which may not suit the quantity, or else None."""
    in_row, in_header = raw.units.get(header, ""), match.unit
    if in_header == "f" and f_means_filled(raw, header):
        in_header = None
    for text in (in_row, in_header or ""):
        if known := leading_unit(text, quantity.dimension):
            return known
    if quantity.name == "co2_flux" and "".join(words(in_row)) in ("mgm2s", "mgm2s1"):
        return "mg CO2/(m2 s)"
    if in_header or is_unit(in_row):
        return in_header or in_row
    # A header that the user named may not be one that we know, yet still end in a unit.
    last = _LAST_WORDS.search(header)
    trailing = (last[1] or last[2]) if last else ""
    in_preamble = _UNIT_IN_PREAMBLE.findall(raw.preamble) if quantity.name in GASES else []
    usual = dialect.units.get(quantity.name, "")
    known_units = (u for u in (trailing, *in_preamble, usual) if find_unit(u, quantity.dimension))
    return next(known_units, None)


def unknown_in_row(raw: RawTable, header: str) -> str | None:
    """Return what the row of units holds for a column, if that is more than a placeholder."""
    text = raw.units.get(header, "")
    return None if _NO_UNIT.fullmatch("".join(words(text))) else text


def f_means_filled(raw: RawTable, header: str) -> bool:
    """Tell whether a header's _F means gap-filled, as in flux networks, and not Fahrenheit."""
    if not re.search(r"(?i)_f(_|$)", header):
        return False
    marked = re.compile(r"(?i)(nee|h|le|ws|pa|vpd|rg|sw_in|co2|rh)_f(_|$)|.*_f_(mds|qc)|.*_fqc$")
    return bool(_FILLED_TEMPERATURE.match(header)) or any(map(marked.match, raw.cells.columns))


def is_along_a_path(raw: RawTable, header: str, match: Match) -> bool:
    """Tell whether a gas is in ppm·m, summed along a laser's beam."""
    if leading_unit(raw.units.get(header, ""), "path") or leading_unit(match.unit or "", "path"):
        return True
    return _PATH_UNIT.search(header) is not None
