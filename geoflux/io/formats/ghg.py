"""What a LI-COR .ghg archive says about its tower, in the EddyPro metadata beside the record."""

import math
import re
import zipfile
from dataclasses import dataclass, field

from geoflux.core.air import ZERO_CELSIUS
from geoflux.core.errors import InputError
from geoflux.io import unpack
from geoflux.io.unpack import Source

_MOST_BYTES = 1_000_000
# For each family of anemometers: the bearing of its u axis less the stated north offset,
# and whether its axes are left-handed. These are the conventions of EddyPro's engine.
_ANEMOMETERS = {
    "csat3.*|irgason.*": (180.0, False),
    "hs_50|hs_100|r3_50|r3_100|r3a_100|wm|wmpro": (0.0, False),
    "r2": (150.0, True),
    "usa1_.*": (0.0, True),
    "usoni3_.*_mp": (90.0, False),
    "81000.*": (-90.0, False),
}
_GILL_AXIS_DEG = -30.0  # where u is set to the first transducer, not the north spar
# Gill's technical note KN1509: a WindMaster's firmware 2329 reads w too low before this version.
_FIRST_SOUND_FIRMWARE = 700
W_BOOST_UP, W_BOOST_DOWN = 1.166, 1.289
_SONIC_VARIABLES = ("u", "v", "w", "ts", "sos")
# To m/s or °C: a factor and an offset.
_UNITS = {
    "m_sec": (1.0, 0.0), "cm_sec": (0.01, 0.0), "mm_sec": (0.001, 0.0),
    "celsius": (1.0, 0.0), "ccelsius": (0.01, 0.0),
    "kelvin": (1.0, -ZERO_CELSIUS), "ckelvin": (0.01, -ZERO_CELSIUS),
}  # fmt: skip


@dataclass(frozen=True)
class Channel:
    """A column, counted from 1 after the row's label. value × gain + offset is in m/s or °C."""

    number: int
    gain: float
    offset: float


@dataclass(frozen=True)
class Metadata:
    """The tower's instruments and geometry, with None for what the archive does not say."""

    anemometer: str = ""
    analyser: str = ""
    wind_format: str = "uvw"
    north_offset_deg: float | None = None
    u_towards_deg: float | None = None
    left_handed: bool = False
    height_m: float | None = None
    altitude_m: float | None = None
    separation_m: float | None = None
    channels: dict[str, Channel] = field(default_factory=dict)
    firmware: str = ""  # the anemometer's

    @property
    def needs_w_boost(self) -> bool | None:
        """Whether the anemometer reads w too low, or None for a WindMaster of unknown firmware."""
        if self.anemometer not in ("wm", "wmpro"):
            return False
        version = re.match(r"(\d{4})[-._ ](\d+)", self.firmware)
        return version and version[1] == "2329" and int(version[2]) < _FIRST_SOUND_FIRMWARE


def read_metadata(source: Source) -> Metadata:
    """Read the archive's metadata, which is empty for any other kind of file."""
    with unpack.opened(source) as file:
        if file.read(2) != b"PK" or not zipfile.is_zipfile(file):
            return Metadata()
        try:
            with unpack.damage_named(), zipfile.ZipFile(file) as archive:
                names = [name for name in archive.namelist() if name.endswith(".metadata")]
                name = next((name for name in names if "biomet" not in name), None)
                text = archive.open(name).read(_MOST_BYTES) if name else b""
        except InputError as error:
            raise error.in_file(unpack.name_of(source)) from None
    return parse_metadata(text.decode(errors="replace"))


def parse_metadata(text: str) -> Metadata:
    keys = {key: value.strip().lower() for key, value in re.findall(r"(?m)^(\w+)=(.*)$", text)}
    instruments = {
        value: key.removesuffix("model")
        for key, value in keys.items()
        if re.fullmatch(r"instr_\d+_model", key)
    }
    columns = {
        value: key.removesuffix("variable")
        for key, value in reversed(keys.items())
        if re.fullmatch(r"col_\d+_variable", key)
    }

    def measuring(variable: str, default: str) -> str:
        """Return the prefix of the keys of the instrument that measures a variable."""
        return str(instruments.get(keys.get(f"{columns.get(variable)}instrument", ""), default))

    def model(prefix: str) -> str:
        return re.sub(r"_\d$", "", keys.get(f"{prefix}model", ""))

    sonic, analyser = measuring("u", "instr_1_"), measuring("co2", "instr_2_")
    north_offset = _number(keys, f"{sonic}north_offset")
    towards, left_handed = None, False
    for pattern, (turn, mirrored) in _ANEMOMETERS.items():
        if re.fullmatch(pattern, model(sonic)):
            if pattern.startswith("hs") and keys.get(f"{sonic}wref") == "axis":
                turn = _GILL_AXIS_DEG
            towards = None if north_offset is None else (north_offset + turn) % 360
            left_handed = mirrored
    apart_cm = [
        (_number(keys, f"{analyser}{side}_separation") or 0.0)
        - (_number(keys, f"{sonic}{side}_separation") or 0.0)
        for side in ("northward", "eastward")
    ]
    channels = {name: _channel(keys, columns[name]) for name in _SONIC_VARIABLES if name in columns}
    return Metadata(
        anemometer=model(sonic),
        analyser=model(analyser),
        wind_format=keys.get(f"{sonic}wformat") or "uvw",
        north_offset_deg=north_offset,
        u_towards_deg=towards,
        left_handed=left_handed,
        height_m=_number(keys, f"{sonic}height") or None,
        altitude_m=_number(keys, "altitude"),
        separation_m=math.hypot(*apart_cm) / 100 or None,
        channels={name: channel for name, channel in channels.items() if channel},
        firmware=keys.get(f"{sonic}sw_version", ""),
    )


def _number(keys: dict[str, str], key: str) -> float | None:
    try:
        value = float(keys.get(key, ""))
    except ValueError:
        return None
    return value if abs(value) < 9999 else None


def _channel(keys: dict[str, str], prefix: str) -> Channel | None:
    """Return a column's scaling to m/s or °C. An analogue input is logged in volts."""
    gain, offset, unit = 1.0, 0.0, keys.get(f"{prefix}unit_in", "")
    conversion = keys.get(f"{prefix}conversion", "")
    if conversion == "gain_offset":
        gain = _number(keys, f"{prefix}a_value") or 0.0
        offset = _number(keys, f"{prefix}b_value") or 0.0
        unit = keys.get(f"{prefix}unit_out", "")
    elif conversion not in ("", "none"):
        return None
    if unit not in _UNITS or not gain:
        return None
    scale, shift = _UNITS[unit]
    return Channel(int(prefix.split("_")[1]), gain * scale, offset * scale + shift)
