"""The standard columns, and the names under which people write them."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from geoflux.core.gases import EMITTED_GASES, GASES

# Words that say nothing about which quantity a column holds.
_PREFIX = "(?:gps|gnss|rtk|uav|uas|drone|aircraft|mean|avg|average|met|mast|corrected|true)*"
_SUFFIX = r"(?:gps|gnss|rtk|avg|mean|average|corr|corrected|cal|true|wgs84|wvt|f|pi|mds|\d11|1)*"
_HEIGHT = "(?:height|altitude|alt|hgt|elevation|elev|z|h)"
_TEMPERATURE = "(?:temperature|temp)"
_PRESSURE = "(?:pressure|press|pres)"
_FLUX = (-1000, 1000)  # µmol/(m² s)
_NOT_A_LEVEL = (
    "(?!.*(?:sd$|std|sigma|err|unc|flag|flux|qc|var$|cov|spikes|lag|strg|absorp|signal|status|"
    "elevated|ambient|flow|c13|13c|c14|delta|background|baseline|ratio(?<!mixingratio)$|"
    "unrestored|pressure|humidity|dewpoint|scf|adv))"
)
_compiled = cache(re.compile)


@dataclass(frozen=True)
class Quantity:
    """A standard column, with patterns for its header without unit and punctuation, surest first.

    A header that matches only ``weak_names`` counts if its values are plausible too.
    """

    name: str
    column: str
    label: str
    dimension: str
    names: tuple[str, ...]
    weak_names: tuple[str, ...] = ()
    plausible: tuple[float, float] = (-math.inf, math.inf)
    core: str = ""  # its name amid other words, where ``names`` would match too much
    letters: tuple[str, ...] = ()  # what stands for it amid other words, beside a unit

    def ranked_matches(self, names: Sequence[str]) -> Iterator[tuple[int, int]]:
        """Yield the rank of each pattern that matches one of the names, and that name's place."""
        for rank, pattern in enumerate((*self.names, *self.weak_names)):
            for place, name in enumerate(names):
                # Compiling every pattern in full takes longer than reading a flight.
                if _compiled(pattern.removeprefix(_NOT_A_LEVEL)).search(name) and _compiled(
                    f"{_PREFIX}(?:{pattern}){_SUFFIX}"
                ).fullmatch(name):
                    yield rank, place

    @cached_property
    def bare_name(self) -> re.Pattern[str]:
        return re.compile(self.core or "|".join(self.names).replace(".*", ""))

    @property
    def in_words(self) -> str:
        """Its label, for the middle of a sentence."""
        keeps_case = self.label[1].isupper() or self.label.startswith("Obukhov")
        return self.label if keeps_case else self.label[0].lower() + self.label[1:]


def _gas_name(key: str) -> str:
    spelled = GASES[key].name.replace(" ", "").replace("our", "ou?r")
    spelled = re.sub("sul(ph|f)ur", "sul(?:ph|f)ur", spelled)
    others = {"h2o": "|h20", "ch4": "|methan|甲烷", "co2": "|二氧化碳"}.get(key, "")
    # SO₂F₂ is no SO₂.
    return rf"(?:x?{key}(?![0-9]|[a-z]\d(?!\d*m))|{spelled}{others})"


def _gas(key: str) -> Quantity:
    name = _gas_name(key)
    # "co" begins too many other words to allow just anything after it.
    tail = "(?:conc|concentration|molefrac|mixingratio).*" if key == "co" else ".*"
    dry = f"{_NOT_A_LEVEL}(?:{name}(?:d|dry.*|{tail}dry|mixingratio)|dry{name})"
    names: tuple[str, ...] = (dry, f"(?:wet)?{name}(?:wet)?", f"{_NOT_A_LEVEL}{name}{tail}")
    if key == "h2o":
        names = names[1:]
    # An analyser's offset can take a reading below zero, and pure gas is a million ppm.
    return Quantity(
        key, f"{key}_ppm", GASES[key].name.capitalize(), "mole fraction", names, (), (-1000, 1e6),
        core=name if key in ("co", "h2o") else f"{name}d?",
    )  # fmt: skip


def _along_a_path(key: str) -> Quantity:
    """Declare a gas in ppm·m. Such lasers are nearly all for methane, so that is the default."""
    unnamed = (
        ("(?:conc|concentration|gas|value|reading|measurement)?ppm(?:x|star)?m",)
        if key == "ch4"
        else ()
    )
    label = f"{GASES[key].formula} along a path"
    return Quantity(
        f"{key}_path", f"{key}_ppm_m", label, "path", (f"{key}path",), unnamed, (-1e4, 1e8)
    )


_ALL = [
    Quantity(
        "latitude", "latitude", "Latitude", "coordinate",
        ("latitude|lat|lattitude|latitud|gglat|breitengrad|纬度",), (), (-90, 90),
    ),
    Quantity(
        "longitude", "longitude", "Longitude", "coordinate",
        ("longitude|lon|long|lng|longtitude|longitud|gglon|l(?:ä|ae)ngengrad|经度",), (), (-180, 360),
    ),
    # The far end of an open path.
    Quantity(
        "reflector_latitude", "reflector_latitude", "Reflector's latitude", "coordinate",
        ("(?:retro)?reflectorlat(?:itude)?|lat(?:itude)?(?:retro)?reflector",), (), (-90, 90),
    ),
    Quantity(
        "reflector_longitude", "reflector_longitude", "Reflector's longitude", "coordinate",
        ("(?:retro)?reflectorlon(?:g|gitude)?|lon(?:g|gitude)?(?:retro)?reflector",), (), (-180, 360),
    ),
    Quantity(
        "height_agl", "height_agl_m", "Height above ground", "length",
        (
            f"{_HEIGHT}(?:agl|aboveground(?:level)?).*|agl{_HEIGHT}?",
            f"{_HEIGHT}(?:radr|radar)|(?:radar|rad){_HEIGHT}|(?:sampling|intake|inlet)height",
            f"{_HEIGHT}(?:ato|above(?:takeoff|home|launch).*|rel|relative)|rel(?:ative)?(?!h$){_HEIGHT}",
        ),
        (), (-500, 20_000),
    ),
    Quantity(
        "altitude_msl", "altitude_msl_m", "Altitude above sea level", "length",
        (f"{_HEIGHT}(?:a?msl|asl|above(?:mean)?sea(?:level)?|abs)|(?:a?msl|abs|absolute){_HEIGHT}?|ggalt|海拔",),
        (), (-500, 45_000),
        core=f"{_HEIGHT}(?:a?msl|asl|above(?:mean)?sea(?:level)?|abs)|(?:a?msl|abs|absolute){_HEIGHT}",
    ),
    # Above the ground or the sea: the reader decides, and no table keeps this column.
    Quantity(
        "altitude", "altitude", "Altitude", "length",
        ("(?:flight)?(?:height|hgt)", "(?:flight)?(?:altitude|alt)|altitud|h(?:ö|oe)he|高度"),
        ("elevation|elev|ele|z",), (-500, 45_000),
    ),
    Quantity(
        "wind_speed", "wind_speed_m_s", "Wind speed", "speed",
        ("(?:horizontal)?wi?nd(?:speed|spd|velocity|vel)", "ws|wspd|wns|wspeed|wsc|windgeschwindigkeit|风速"),
        ("wind|ff", "(?:2d|horizontal)?speed(?:2d)?|spd"), (0, 120),
    ),
    Quantity(
        "wind_from", "wind_from_deg", "Wind direction (from)", "angle",
        ("wind(?:dir|direction)?from(?:dir|direction)?", "wi?nd(?:direction|dir)|wd|wdir|wnd|wdc|windrichtung|风向"),
        ("wind|(?:compass)?(?:true|magnetic)?(?:direction|dir)",), (-360, 540),
    ),
    Quantity(
        "wind_towards", "wind_towards_deg", "Wind direction (towards)", "angle",
        ("wind(?:dir|direction)?(?:blowing)?(?:to|towards?)(?:dir|direction)?",), (), (-360, 540),
    ),
    Quantity(
        "wind_east", "wind_east_m_s", "Eastward wind", "speed",
        ("windeast(?:ward)?|east(?:ward)?wind|ueast|zonalwind", "uwinds?|windu|ucomponent|uic"),
        ("u|uu|uc",), (-120, 120),
    ),
    Quantity(
        "wind_north", "wind_north_m_s", "Northward wind", "speed",
        ("windnorth(?:ward)?|north(?:ward)?wind|vnorth|meridionalwind", "vwinds?|windv|vcomponent|vic"),
        ("v|vv|vc",), (-120, 120),
    ),
    Quantity(
        "wind_up", "wind_up_m_s", "Upward wind", "speed",
        ("windup(?:ward)?|(?:upward|vertical)wind", "wwinds?|windw|uz|wic"), ("w|ww|wc",), (-60, 60),
    ),
    Quantity(
        "temperature", "temperature_c", "Air temperature", "temperature",
        (
            f"(?:static|ambient|outside)?air{_TEMPERATURE}|{_TEMPERATURE}(?:air)?|tairc?|airtc?",
            f"(?:ambient|amb|outside|static){_TEMPERATURE}|oat|drybulb{_TEMPERATURE}?|tat(?:di|nd)r|atx|(?:luft)?temperatura?|温度",
        ),
        ("t|tt", "ta"), (-95, 65), letters=("t", "ta"),
    ),
    Quantity(
        "pressure", "pressure_hpa", "Air pressure", "pressure",
        (
            f"(?:air|atmospheric|atm|ambient|amb)?{_PRESSURE}|pair|patm",
            f"(?:barometric|baro|static|station|surface){_PRESSURE}|baro|barometer|psrvsm|psxc|(?:luft)?druck|气压",
        ),
        ("pa|bp|ap0|ps", "p|pp"), (150, 1100), letters=("p", "bp"),
        core=f"(?:air|atmospheric|barometric|static|station|surface)?{_PRESSURE}|patm",
    ),
    Quantity(
        "relative_humidity", "relative_humidity_pct", "Relative humidity", "percent",
        ("rel(?:ative)?hum(?:idity)?|rh|relh|rhum|humidity|hum|(?:luft)?feuchte|湿度",), (), (0, 110),
    ),
    Quantity(
        "co2_elevated", "co2_elevated_ppm", "CO₂ inside the array", "mole fraction",
        ("co2(?:conc)?(?:elevated|elev|enriched|fumigated)|(?:e|elevated|enriched)co2",), (), (100, 20_000),
    ),
    Quantity(
        "co2_ambient", "co2_ambient_ppm", "Ambient CO₂", "mole fraction",
        ("co2(?:conc)?(?:ambient|control)|(?:a|ambient|control)co2",), (), (100, 20_000),
    ),
    Quantity(
        "co2_flow", "co2_flow_g_s", "CO₂ released", "mass flow",
        ("co2(?:mass)?(?:flow|release|injection)(?:rate)?|flow(?:rate)?co2",), ("fin",), (-1, 1e6),
    ),
    *map(_gas, GASES),
    *map(_along_a_path, GASES),
    *(
        Quantity(f"{gas}_unrestored", f"{gas}_unrestored_ppm", f"{GASES[gas].formula} before deconvolution",
                 "mole fraction", (f"{gas}unrestored",), (), (-1000, 1e6))
        for gas in EMITTED_GASES
    ),
    Quantity("yaw", "yaw_deg", "Heading", "angle", ("(?:osd)?yaw|(?:compass)?heading|t?hdg",), (), (-360, 360)),
    Quantity("pitch", "pitch_deg", "Pitch", "angle", ("(?:osd)?pitch|ptch",), (), (-90, 90)),
    Quantity("roll", "roll_deg", "Roll", "angle", ("(?:osd)?roll",), (), (-180, 180)),
    # The air's motion past the drone, and the drone's over the ground.
    Quantity("air_forward", "air_forward_m_s", "Air, forward", "speed", ("airforward",), ("vm",), (-120, 120)),
    Quantity("air_right", "air_right_m_s", "Air, to the right", "speed", ("airright",), ("um",), (-120, 120)),
    Quantity("air_up", "air_up_m_s", "Air, upward", "speed", ("airup",), ("wm",), (-60, 60)),
    *(
        Quantity(f"ground_{way}", f"ground_{way}_m_s", f"Velocity, {way}", "speed",
                 (f"(?:ground|velocity|vel){way}",), (), (-400, 400))
        for way in ("east", "north")
    ),
    Quantity(
        "friction_velocity", "friction_velocity_m_s", "Friction velocity", "speed",
        ("frictionvelocity|ustar",), (), (0, 10),
    ),
    Quantity(
        "obukhov_length", "obukhov_length_m", "Obukhov length", "length",
        ("(?:monin)?obukhov(?:length)?|molength|mol|ol",), ("l",),
    ),
    Quantity(
        "sigma_v", "sigma_v_m_s", "Crosswind standard deviation", "speed",
        ("sigmav|vsigma|sigv|stdv|vstd|vsd",), (), (0, 20),
    ),
    Quantity(
        "variance_v", "variance_v_m2_s2", "Crosswind variance", "squared speed", ("vvar|varv",), (), (0, 400)
    ),
    Quantity(
        "sensible_heat", "sensible_heat_w_m2", "Sensible heat flux", "energy flux",
        ("sensibleheat(?:flux)?|shf|qh",), ("h|fh|hs",), (-1000, 2000),
    ),
    Quantity(
        "net_radiation", "net_radiation_w_m2", "Net radiation", "energy flux",
        ("netrad(?:iation)?|rnet|rn",), (), (-400, 1500),
    ),
    Quantity(
        "global_radiation", "global_radiation_w_m2", "Global radiation", "energy flux",
        ("swin|rg|fsd|swdown|globalrad(?:iation)?|(?:incoming)?(?:shortwave|solar)(?:in|rad(?:iation)?)",),
        (), (-50, 1600),
    ),
    Quantity("ppfd", "ppfd_umol_m2_s", "Photon flux", "gas flux", ("ppfd(?:in)?|par(?:in)?",), (), (-100, 3500)),
    Quantity(
        "vapour_pressure_deficit", "vapour_pressure_deficit_hpa", "Vapour pressure deficit", "pressure",
        ("vpd|vapou?rpressuredeficit",), (), (-5, 130),
    ),
    Quantity(
        "co2_storage", "co2_storage_umol_m2_s", "CO₂ storage", "gas flux",
        ("co2(?:strg|storage)|sco2|(?:fco2|fc)storage",), ("sc",), (-200, 200),
    ),
    Quantity("co2_flux", "co2_flux_umol_m2_s", "CO₂ flux", "gas flux", ("co2flux|fco2|fc", "nee"), (), _FLUX),
    # Filled only where a file has both the turbulent flux and the net exchange.
    Quantity("nee", "nee_umol_m2_s", "Net ecosystem exchange", "gas flux", ("nee",), (), _FLUX),
    Quantity("ch4_flux", "ch4_flux_umol_m2_s", "CH₄ flux", "gas flux", ("ch4flux|fch4",), (), _FLUX),
    Quantity(
        "boundary_layer_height", "boundary_layer_height_m", "Boundary-layer height", "length",
        ("boundarylayer(?:height|depth)|pblh|blh|pbl|zi|mixing(?:layer)?height",), (), (0, 8000),
    ),
]  # fmt: skip

QUANTITIES = {quantity.name: quantity for quantity in _ALL}
LABELS = {quantity.column: quantity.label for quantity in _ALL} | {"time": "Time"}
