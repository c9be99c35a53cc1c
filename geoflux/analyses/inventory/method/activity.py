"""An activity as people write it, such as "255.6 t/h" or "1,200 head"."""

import re
import unicodedata
from dataclasses import dataclass

from geoflux.core.errors import InputError
from geoflux.core.typed_numbers import TYPED_NUMBER, number_doubt, typed_number

HOURS_PER_YEAR = 8760.0
_HOURS = {
    "s sec second": 1 / 3600, "min minute": 1 / 60, "h hr hour": 1.0, "d day": 24.0, "wk week": 168.0,
    "mo month": HOURS_PER_YEAR / 12, "a y yr year annum": HOURS_PER_YEAR,
}  # fmt: skip
# Symbols keep their case, since Mt is not mt; words do not.
_AMOUNTS: dict[str, dict[str, float]] = {
    "mass": {"g": 1e-6, "kg kilogram": 1e-3, "t tonne metricton Mg": 1, "kt Gg kilotonne": 1e3, "Mt Tg": 1e6,
             "lb pound": 4.5359237e-4, "shortton": 0.90718474},
    "energy": {"MJ": 1e-6, "GJ": 1e-3, "TJ": 1, "PJ": 1e3, "kWh": 3.6e-6, "MWh": 3.6e-3, "GWh": 3.6,
               "TWh": 3600, "MMBtu": 1.055056e-3, "toe": 0.041868},
    "volume": {"L l litre liter": 1e-3, "m3 Sm3 Nm3": 1, "bcm": 1e9},
    "area": {"m2": 1e-4, "ha hectare": 1, "km2": 100, "acre": 0.404686},
    "length": {"km": 1, "mile": 1.609344},
    "animals": {"head animal cattle cow pig sheep": 1},
    "people": {"person people capita inhabitant": 1},
    "wells": {"well": 1},
}  # fmt: skip
# Operators write these in any case. M is a thousand and MM a million, as in Roman numerals.
_OILFIELD_M3 = {
    "bbl barrel stb": 0.158987, "mbbl kbbl": 158.987, "mmbbl": 158_987, "ft3 cf scf": 0.0283168,
    "mcf mscf": 28.3168, "mmcf mmscf": 28_316.8, "bcf bscf": 28_316_800,
}  # fmt: skip
_SHORT_FORMS = {
    "tph": "t/h",
    "tpd": "t/d",
    "tpa": "t/yr",
    "tpy": "t/yr",
    "Mtpa": "Mt/yr",
    "kW": "kWh/h",
    "MW": "MWh/h",
    "GW": "GWh/h",
}
_MULTIPLES = {"thousand": 1e3, "1000": 1e3, "million": 1e6, "billion": 1e9}
_NUMBER = rf"\s*({TYPED_NUMBER})\s*(.*)"


@dataclass(frozen=True)
class ActivityUnit:
    """A unit: ``size`` in t, TJ, m³, ha, km or a count, and the period after it, in hours."""

    dimension: str
    size: float
    hours: float | None


def parse_unit(text: str) -> ActivityUnit:
    """Return the kind, size and period of a unit such as "t/h", "million m3 per year" or "head yr"."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("^", "").replace("−", "-")
    plain = re.sub(r"(?i)(metric|short)[ -]ton", r"\1ton", _SHORT_FORMS.get(plain, plain))
    plain = re.sub(r"(?i)^bo?pd$", "bbl/d", plain)
    plain = re.sub(r"(?i)^((?:m{0,2}|b)s?cf)p?([dh])$", r"\1/\2", plain)  # as in MMscfd
    parts = [part for part in re.split(r"[\s/·]+|-1", plain) if part and part.lower() != "per"]
    multiple = _MULTIPLES[parts.pop(0).lower()] if parts and parts[0].lower() in _MULTIPLES else 1.0
    if len(parts) == 3 and parts[1] == "a":  # "a day"
        del parts[1]
    hours = _look_up(parts[1].lower(), _HOURS) if len(parts) == 2 else None
    if (len(parts) == 1 or hours) and (size := _look_up(parts[0].lower(), _OILFIELD_M3)):
        return ActivityUnit("volume", multiple * size, hours)
    for dimension, sizes in _AMOUNTS.items():
        if (len(parts) == 1 or hours) and (size := _look_up(parts[0], sizes)):
            return ActivityUnit(dimension, multiple * size, hours)
    raise InputError(
        f"'{text}' is not a unit that geoflux knows. Write one like t/h, t/day, kt/yr, TJ/yr, MW, "
        "m3/day, MMscfd, bbl/day, head or ha; for tons, say t or short ton."
    )


def _look_up(word: str, sizes: dict[str, float]) -> float | None:
    spellings = (
        (word, word.lower().removesuffix("s")) if len(word) > 3 or word == "hrs" else (word,)
    )
    return next(
        (size for names, size in sizes.items() for s in spellings if s in names.split()), None
    )


@dataclass(frozen=True)
class Activity:
    """An amount of activity: the text as it was written, its number and its unit."""

    text: str
    amount: float
    unit: ActivityUnit
    doubt: str | None = None  # how its number was read, if it could be read another way

    @classmethod
    def parse(cls, text: str) -> Activity:
        """Read a number and a unit."""
        found = re.fullmatch(_NUMBER, text, re.DOTALL)
        if not found or not found[2]:
            raise InputError(
                f"the activity '{text}' is not a number with a unit, such as \"255.6 t/h\"."
            )
        amount = typed_number(found[1])
        if not 0 < amount < 1e18:
            raise InputError(f"the activity '{text}' must be above zero.")
        return cls(text.strip(), amount, parse_unit(found[2]), number_doubt(found[1]))

    def per_hour(self, per: str, owner: str) -> float:
        """Return how many of a factor's denominators, such as "t" or "head yr", pass in an hour.

        Either ``per`` or the activity has a period, not both. ``owner`` names the factor in errors.
        """
        wanted = parse_unit(per)
        if wanted.dimension != self.unit.dimension:
            raise InputError(
                f"'{self.text}' is an amount of {self.unit.dimension}, but {owner} is per {per}. "
                f"Give the activity as {wanted.dimension}, or choose another factor."
            )
        amount = self.amount * self.unit.size / wanted.size
        if wanted.hours and not self.unit.hours:
            return amount / wanted.hours
        if self.unit.hours and not wanted.hours:
            return amount / self.unit.hours
        if wanted.hours:
            raise InputError(
                f"{owner} is per {per}, so give the standing amount with no period, not '{self.text}'."
            )
        raise InputError(
            f"'{self.text}' has no period. Say over what time, as in \"{self.text}/day\"."
        )
