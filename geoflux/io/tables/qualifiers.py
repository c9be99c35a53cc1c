"""What the other words of a header say: "cell", "raw", "calibrated", "sd", or an instrument's name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from geoflux.core.gases import GASES

POSITION = frozenset({"latitude", "longitude"})
HEIGHTS = frozenset({"height_agl", "altitude_msl", "altitude"})
AIR = frozenset({"temperature", "pressure", "relative_humidity"})
WIND = frozenset({"wind_speed", "wind_from", "wind_towards", "wind_east", "wind_north", "wind_up"})
ATTITUDE = frozenset({"yaw", "pitch", "roll"})
_GASES = frozenset({*GASES, *(f"{gas}_path" for gas in GASES)})
WRAPPABLE = POSITION | HEIGHTS | AIR | WIND | ATTITUDE | _GASES
_FORMULAS = "|".join(gas for gas in GASES if gas != "h2o")


@dataclass(frozen=True)
class NameRating:
    """A header's merit, which is 0 for a plain name. A barred column is taken only if it is named."""

    merit: float = 0.0
    reason: str = ""  # why it is passed over, if it is
    barred: bool = False


# Words that make the column another quantity altogether.
_FOREIGN = (
    (WRAPPABLE, (
        "flags?|qc|qcflag|qf|quality|status|valid|validity|diag|alarm|mode|state|type|source|count|counts|"
        "flux|cov|covariance|spikes|rate|gain|offset|slope|coef|coeff|coefficient|factor|index|lag|"
        "timelag|time|timestamp|date|age|volt|volts|voltage|mv|adc|signal|threshold|limit|diff|"
        "difference|differential|delta|gradient|change|trend|tendency|correction|distance|dist|test|"
        "cos|sin|cosine|sine|rotation|rot|nr"
    )),
    (_GASES, (
        f"{_FORMULAS}|temp|temperature|pressure|press|pres|humidity|dewpoint|lat|latitude|lon|longitude|"
        "abs|absorption|absorptance|strg|storage|adv|scf|emissions?|flow|valve|span|zero|d?13c|c1[34]|"
        "elevated|unrestored|column|fit|peak|amplitude|photolysis|strength|rssi|eq|equivalent|lel"
    )),
    (POSITION, "wave|accel|acceleration|vel|velocity|speed|dir|direction|hemisphere|ref|ns|ew|term|wind"),
    (HEIGHTS, (
        "canopy|cloud|ceil|ceiling|snow|layer|mixing|wave|geoid|tree|plume|displacement|density|speed|"
        "vel|image|hold"
    )),
    (frozenset({"altitude"}), "agl|a?msl|asl"),
    (AIR, "dew|dewpoint|frost|chill|bulb|potential|virtual|equivalent|feels|apparent|colou?r|star"),
    (frozenset({"temperature"}), "h2o|brightness|radiometric|ir"),
    (frozenset({"pressure"}), (
        "h2o|temp|temperature|total|vapou?r|partial|dynamic|pitot|impact|saturation|deficit|alt|"
        "altitude|height"
    )),
    (frozenset({"relative_humidity"}), "specific|abs|absolute|temp|temperature|ratio|ice"),
    (ATTITUDE, "speed|vel|velocity|acc|accel|gyro|stick|input|cmd|rc|motion|wind"),
)  # fmt: skip
_MODELS = (
    "model|modell?ed|forecast|predicted|prediction|era|era5|ecmwf|gfs|hrrr|wrf|merra2?|geos|geoschem|"
    "cams|stilt|reanalysis"
)
_BARRED = (
    (WRAPPABLE, "a precision or other statistic", (
        r"sd\d?|sdev|se|std|stdev|stddev|stderr|sig|sigma|var|variance|deviation|err|error|unc|uncert|"
        "uncertainty|precision|prec|accuracy|acc|noise|rms|rmse|lod|min|minimum|max|maximum|gusts?|"
        "percentile|skew|kurtosis"
    )),
    (WRAPPABLE, "a model's output", _MODELS),
    (WRAPPABLE, "a setting, not a measurement", "target|setpoint|set|des|desired|demand|commanded|planned"),
    (_GASES, "a background", "background|baseline|bg|bkg|bkgd"),
    (_GASES, "a reference gas", "tank|cylinder|standard"),
    (AIR, "the instrument's own", (
        f"{_FORMULAS}|cell|block|head|flow|cavity|chamber|laser|detector|etalon|das|bench|gas|sample|inlet|outlet|pump|"
        "box|case|housing|enclosure|internal|int|inside|board|pcb|chip|cpu|mcu|imu|gyro|panel|logger|"
        "battery|batt?|motor|esc|engine|heater|tec|cabin|tank|analy[sz]er|irga|body|device"
    )),
    (frozenset({"temperature"}), "another sensor's own", "pressure|press|pres|baro|barometer|humidity|rh"),
    (frozenset({"pressure"}), "reduced to sea level", "qnh|qff|slp|msl|sea|rel|relative|altimeter"),
    (AIR, "not the air's", "soil|water|sea|leaf|canopy|skin|surface|ground|road|snow|sky|oil|fuel|stack"),
    (POSITION | HEIGHTS | ATTITUDE, "not the aircraft's", (
        "home|base|station|gcs|pilot|operator|remote|controller|rc|app|appgps|phone|tablet|origin|"
        "launch|waypoint|wp|poi|src|gimbal|gb|camera|cam|ground|terrain|dem|surface|site|sun|solar"
    )),
)  # fmt: skip
# The merits are judgements, on the scale of `candidates.name_merit`.
_MERITS = (
    (WRAPPABLE, 2, "", "cal|calib|calibrated|corr|corrected|final"),
    (WRAPPABLE, -3, "a raw value", "raw|uncal|uncalibrated|uncorr|uncorrected"),
    (WRAPPABLE, -1, "gap-filled", "f|mds|filled|gapfilled|interp|interpolated"),
    (WRAPPABLE, -1, "smoothed", "smooth|smoothed|filtered|rolling"),
    (WRAPPABLE, -2, "simulated", "sim|simulated"),
    (_GASES, -4, "an excess over the background", "enh|enhancement|excess|anomaly|residual|xs"),
    (_GASES, -0.5, "wet", "wet"),
    (_GASES, -2, "a reference", "ref|reference"),
    (POSITION | HEIGHTS | ATTITUDE, 2, "", "uav|uas|drone|aircraft|vehicle|osd"),
    (POSITION | HEIGHTS, 1, "", "rtk|ppk"),
    (HEIGHTS, -2, "on another datum", "ellipsoid|ellipsoidal|hae|pressure|vps|sonar"),
    (AIR, 2, "", "air|ambient|amb|outside|outdoor|external|ext|static|atmospheric|atm|oat"),
    (frozenset({"pressure"}), 2, "", "baro|barometric"),
    (frozenset({"pressure"}), 3, "", "station|abs|absolute|qfe"),
    (frozenset({"temperature"}), -3, "not the air's true temperature", "sonic|total|recovery"),
    (WIND, 1, "", "true"),
    (WIND, -3, "relative to the platform", "apparent|rel|relative"),
    (WIND | ATTITUDE, -1, "from magnetic north", "mag|magnetic"),
)
# What follows these tells how it was measured, as in "wind from the turbulence probe's pressure".
_PROVENANCE = {"from", "by", "with", "using", "measured", "derived", "calculated", "computed"}
_PREFIXED_GAS = {"d", "f", "p", "j", "e", "i", "n", "w"}  # ΔCH₄, a flux, a partial pressure…


def rating(quantity: str, others: Sequence[str], own: Sequence[str] = ()) -> NameRating | None:
    """Rate a header's words as ``quantity``, or return None if they make it something else.

    Parameters
    ----------
    others, own
        The words around the quantity's name, and those of the name, which can only add or take merit.
    """
    end = next((i for i, word in enumerate(others) if i and word in _PROVENANCE), len(others))
    if others and others[0] in _PROVENANCE:
        end = 0
    # The "min" of "1 min mean" is no minimum.
    about = [
        word
        for before, word in zip(["", *others], others[:end], strict=False)
        if not (word == "min" and before.isdigit())
    ]
    if any(quantity in group and _any(pattern, about) for group, pattern in _FOREIGN):
        return None
    if quantity in _GASES and "ratio" in about and "mixing" not in about:
        return None
    for group, reason, pattern in _BARRED:
        if quantity in group and _any(pattern, others if pattern == _MODELS else about):
            return NameRating(reason=reason, barred=True)
    found = [
        (merit, reason)
        for group, merit, reason, pattern in _MERITS
        if quantity in group and _any(pattern, [*about, *own])
    ]
    return NameRating(sum(merit for merit, _ in found), min(found, default=(0, ""))[1])


def is_prefixed_gas(quantity: str, word_before: str) -> bool:
    return quantity in _GASES and word_before in _PREFIXED_GAS


def _any(pattern: str, found: Sequence[str]) -> bool:
    return any(re.fullmatch(pattern, word) for word in found)
