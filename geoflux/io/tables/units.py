"""Units as people write them, and their conversion to the unit of each standard column."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geoflux.core.air import ZERO_CELSIUS
from geoflux.core.arrays import Array


@dataclass(frozen=True)
class Unit:
    symbol: str
    scale: float = 1.0
    offset: float = 0.0

    def to_standard(self, values: Array) -> Array:
        return values * self.scale + self.offset


class _DegreesAndMinutes(Unit):
    """The notation ddmm.mmmm, as in NMEA sentences."""

    def to_standard(self, values: Array) -> Array:
        size = np.abs(values)
        return np.asarray(np.sign(values) * (size // 100 + size % 100 / 60))


DEGREES_MINUTES, DEGREES_E7 = _DegreesAndMinutes("ddmm"), Unit("degE7", 1e-7)
REVERSED_DEGREES = Unit("deg reversed", -1)  # a southern or western coordinate without its sign
MOL_M3 = {"mol/m³": 1.0, "mmol/m³": 1e-3, "µmol/m³": 1e-6}
KG_M3 = {"g/m³": 1e-3, "mg/m³": 1e-6, "µg/m³": 1e-9}
_DEGREES = (
    "deg degs degree degrees degn dege degt degtrue degreesnorth degreeseast degreenorth degreeeast "
    "degreen degreee degreesn degreese degfromnorth dd decdeg decimaldegrees grad ø"
)
_RADIANS = Unit("rad", 57.29577951308232)

# For each dimension: the spellings of a unit, as `unit_key` leaves them. The first is standard.
_SPELLINGS: dict[str, dict[str, Unit]] = {
    "length": {
        "m meter meters metre metres masl magl mamsl": Unit("m"),
        "km kilometer kilometre kilometers kilometres": Unit("km", 1000),
        "cm": Unit("cm", 0.01),
        "mm": Unit("mm", 0.001),
        "ft feet foot": Unit("ft", 0.3048),
    },
    "speed": {
        "ms mps msec meterssecond metressecond metersecond metresecond meterssec meterss": Unit(
            "m/s"
        ),
        "kmh kph kmph kmhr kmhour kilometershour kilometreshour": Unit("km/h", 1 / 3.6),
        "kn kt kts knt knts knot knots": Unit("kn", 1852 / 3600),
        "mph mih mileshour mihr": Unit("mph", 0.44704),
        "fts fps ftsec feetsecond": Unit("ft/s", 0.3048),
        "cms": Unit("cm/s", 0.01),
    },
    "angle": {
        _DEGREES: Unit("deg"),
        "rad radian radians": _RADIANS,
        "cdeg centidegrees": Unit("cdeg", 0.01),
    },
    "coordinate": {
        f"{_DEGREES} degw degreew degreeswest degreewest degreessouth": Unit("deg"),
        "ddmm ddmmmmmm dddmmmmmm dddmm nmea": DEGREES_MINUTES,
        "dege7 e7 1e7": DEGREES_E7,
        "degreversed": REVERSED_DEGREES,
        "dege6 e6 1e6": Unit("degE6", 1e-6),
        "rad radian radians": _RADIANS,
    },
    "temperature": {
        "c degc oc celsius degreec degreesc degcelsius degreescelsius degreecelsius celcius": Unit(
            "°C"
        ),
        "k degk kelvin degreesk degreek": Unit("K", 1, -ZERO_CELSIUS),
        "f degf fahrenheit degreesf degreef degreesfahrenheit": Unit("°F", 5 / 9, -160 / 9),
    },
    "pressure": {
        "hpa mbar mb mbars millibar millibars hectopascal hectopascals": Unit("hPa"),
        "pa pascal pascals": Unit("Pa", 0.01),
        "kpa": Unit("kPa", 10),
        "bar": Unit("bar", 1000),
        "atm": Unit("atm", 1013.25),
        "torr mmhg": Unit("Torr", 1.333224),
        "inhg incheshg inchesofmercury": Unit("inHg", 33.86389),
        "psi": Unit("psi", 68.94757),
    },
    "percent": {"pct percent pctrh": Unit("%"), "fraction": Unit("fraction", 100)},
    "mole fraction": {
        "ppm ppmv partsmillion umolmol micromolmol umolmola umolmold": Unit("ppm"),
        "ppb ppbv partsbillion nmolmol nanomolmol": Unit("ppb", 1e-3),
        "ppt pptv pmolmol": Unit("ppt", 1e-6),
        "mmolmol ppth partsthousand mmolmola mmolmold": Unit("mmol/mol", 1e3),
        "pct percent pctv volpct pctvol": Unit("%", 1e4),
        "molmol molemole": Unit("mol/mol", 1e6),
        # These need the gas or the air's density as well: see `derive.resolve_gases`.
        "ugm3": Unit("µg/m³"),
        "mgm3": Unit("mg/m³"),
        "gm3": Unit("g/m³"),
        "mmolm3": Unit("mmol/m³"),
        "molm3": Unit("mol/m³"),
        "umolm3": Unit("µmol/m³"),
        "gkg": Unit("g/kg"),
    },
    "path": {
        "ppmm ppmxm ppmvm ppmmeter ppmmetre ppmmeters": Unit("ppm·m"),
        "ppbm ppbxm": Unit("ppb·m", 1e-3),
    },
    "squared speed": {"m2s2": Unit("m²/s²")},
    "energy flux": {"wm2": Unit("W/m²")},
    "gas flux": {
        "umolm2s umolsm2 umolco2m2s umolphotonm2s umolphotonsm2s": Unit("µmol/(m² s)"),
        "nmolm2s nmolsm2 nmolch4m2s": Unit("nmol/(m² s)", 1e-3),
        "mmolm2s mmolsm2": Unit("mmol/(m² s)", 1e3),
        "gcm2d gcm2day": Unit("g C/(m² d)", 1e6 / 12.011 / 86_400),
        "mgco2m2s": Unit("mg CO₂/(m² s)", 1e3 / 44.009),
    },
    "mass flow": {
        "gs": Unit("g/s"),
        "kgs": Unit("kg/s", 1000),
        "kgh": Unit("kg/h", 1 / 3.6),
        "kgmin": Unit("kg/min", 1000 / 60),
        "gmin": Unit("g/min", 1 / 60),
    },
}
_UNITS = {
    dimension: {key: unit for keys, unit in spellings.items() for key in keys.split()}
    for dimension, spellings in _SPELLINGS.items()
}


def words(text: str) -> list[str]:
    """Return the lower-case words of a name or unit, with subscripts and symbols spelled out."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower()
    for symbol, spelling in (("μ", "u"), ("°", " deg "), ("%", " pct "), ("*", " star ")):
        text = text.replace(symbol, spelling)
    return re.findall(r"[^\W_]+", text)


@lru_cache(maxsize=16_384)
def unit_key(text: str) -> str:
    """Return one spelling for ``m/s``, ``m s-1`` and ``m_per_s``."""
    text = re.sub(r"[-+−]1(?!\d)", " ", unicodedata.normalize("NFKC", text))
    # An asterisk between two parts multiplies them, but that of u* does not.
    parts = [word for word in words(text) if word not in ("1", "per")]
    return "".join(w for i, w in enumerate(parts) if w != "star" or i in (0, len(parts) - 1))


def find_unit(text: str, dimension: str) -> Unit | None:
    return _UNITS[dimension].get(unit_key(text))


def known_unit(symbol: str, dimension: str) -> Unit:
    return _UNITS[dimension][unit_key(symbol)]


def leading_unit(text: str, dimension: str) -> str | None:
    """Return the unit that a text is, or begins with, as in "m AGL" and "ppb dry"."""
    if find_unit(text, dimension):
        return text
    parts = re.split(r"[ _,(]+", text.strip("[]() "))[:8]
    for stop in range(len(parts) - 1, 0, -1):
        # "m s-1" begins with "m", but goes on as another unit.
        goes_on = re.match(
            r"(?i)(per|x|[/*·]|[a-z]{1,3}\^?[-+−]\d|(s|h|m|min|sec|hr)$)", parts[stop]
        )
        if find_unit(" ".join(parts[:stop]), dimension) and not goes_on:
            return " ".join(parts[:stop])
    return None


def is_unit(text: str) -> bool:
    key = unit_key(text)
    return any(key in units for units in _UNITS.values())


def unit_symbols(dimension: str) -> list[str]:
    """Return the known units of a dimension, the standard one first."""
    return [unit.symbol for unit in _SPELLINGS[dimension].values()]
