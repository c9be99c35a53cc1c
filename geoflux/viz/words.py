"""Numbers and results in words, rounded to what their uncertainty supports."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass

from geoflux.core.air import SECONDS_PER_HOUR
from geoflux.core.gases import GASES

FLUX_UNIT, MASS_FLUX_UNIT = "µmol/(m² s)", "mg/(m² s)"
VERDICT_WORDS = {"good": "Good", "caution": "Use with caution", "unusable": "Unusable"}
AGREEMENT_WORDS = {
    "higher": "Higher",
    "lower": "Lower",
    "consistent": "Consistent",
    "uncertain": "Too uncertain to say",
}
SNAPSHOT_CAVEAT = (
    "A figure in tonnes per hectare a year assumes that the flux holds day and night, in every "
    "season. It gives the size of a snapshot, and is no yearly budget."
)
_SECONDS_PER_YEAR = 8760 * SECONDS_PER_HOUR


def number(value: float, figures: int = 3) -> str:
    """Write a number to some significant figures, with thousands separated and a true minus sign."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if abs(value) < 1e-5:
        return f"{value:.{figures - 1}e}".replace("-", "−")
    decimals = figures - 1 - math.floor(math.log10(abs(value)))
    text = _fixed(value, decimals)
    return text.rstrip("0").rstrip(".") if "." in text else text


def significant(value: float, figures: int = 3) -> float:
    return float(f"{value:.{figures}g}")


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:,.{max(0, decimals)}f}".replace("-", "−")


def with_range(value: float, low: float, high: float) -> tuple[str, str]:
    """Write a value and its range to the digit at which the range's half-width begins to tell."""
    half = max((high - low) / 2, abs(value) * 1e-4, 1e-12)
    decimals = -math.floor(math.log10(half / 3))
    if low * high > 0:
        decimals = max(decimals, 1 - math.floor(math.log10(abs(value))))
    return _fixed(value, decimals), f"{_fixed(low, decimals)} to {_fixed(high, decimals)}"


@dataclass(frozen=True)
class RateUnit:
    symbol: str
    per_kg_h: float

    @classmethod
    def fitting(cls, *rates_kg_h: float) -> RateUnit:
        size = max(map(abs, rates_kg_h))
        return (
            cls("t/h", 1e-3) if size >= 2000 else cls("g/h", 1e3) if size < 0.05 else cls("kg/h", 1)
        )

    def text(self, rate_kg_h: float, figures: int = 3) -> str:
        return f"{number(rate_kg_h * self.per_kg_h, figures)} {self.symbol}"


RATE_UNITS = tuple(map(RateUnit.fitting, (0, 1, 1e4)))


def rate(rate_kg_h: float, figures: int = 3) -> str:
    return RateUnit.fitting(rate_kg_h).text(rate_kg_h, figures)


def rate_with_error(rate_kg_h: float, error_kg_h: float) -> str:
    unit = RateUnit.fitting(rate_kg_h)
    return f"{number(rate_kg_h * unit.per_kg_h)} ± {unit.text(error_kg_h, 2)}"


@dataclass(frozen=True)
class Figure:
    """A number and its 95 % range, rounded for show."""

    value: str
    unit: str
    range: str = ""

    @classmethod
    def below(cls, limit_kg_h: float) -> Figure:
        """Return an upper limit, for a source that was not detected."""
        return cls(*f"< {rate(limit_kg_h, 2)}".rsplit(" ", 1))

    @classmethod
    def of_rate(cls, rate_kg_h: float, interval: tuple[float, float]) -> Figure:
        unit = RateUnit.fitting(rate_kg_h, interval[0])
        value, span = with_range(*(x * unit.per_kg_h for x in (rate_kg_h, *interval)))
        return cls(value, unit.symbol, span)

    @classmethod
    def of(cls, value: float, low: float, high: float, unit: str) -> Figure:
        shown, span = with_range(value, low, high)
        return cls(shown, unit, span)

    def __str__(self) -> str:
        return f"{self.value} {self.unit} (95 % range {self.range})"


def tonnes_per_hectare_year(flux_umol_m2_s: float, gas: str = "co2") -> float:
    """Convert a flux to tonnes of the gas, if it held all year: 1 µmol/(m² s) of CO₂ gives 13.9."""
    return flux_umol_m2_s * 1e-6 * GASES[gas].molar_mass * _SECONDS_PER_YEAR * 1e4 / 1000


def per_hectare(flux_umol_m2_s: float, gas: str = "co2") -> str:
    """Write a flux as in "14 t/ha a year"."""
    tonnes = tonnes_per_hectare_year(flux_umol_m2_s, gas)
    if 0 < abs(tonnes) < 1:
        return f"{number(1000 * tonnes, 2)} kg/ha a year"
    return f"{number(tonnes, 2)} t/ha a year"


def flux(flux_umol_m2_s: float, gas: str = "co2") -> str:
    """Write a flux in both units, with the caveat that the yearly one needs."""
    yearly = per_hectare(flux_umol_m2_s, gas)
    return f"{number(flux_umol_m2_s, 2)} {FLUX_UNIT}, or {yearly} if it held all year"


def gas_label(gas: str) -> str:
    return f"{GASES[gas].name.capitalize()} ({GASES[gas].formula})"


def area(square_metres: float) -> str:
    value, unit = (
        (square_metres / 1e6, "km²")
        if square_metres >= 1e6
        else (square_metres / 1e4, "ha")
        if square_metres >= 5e3
        else (square_metres, "m²")
    )
    return f"{number(value, 2)} {unit}"


def percent(share: float) -> str:
    return f"{100 * share:.0f}\u00a0%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("es" if noun.endswith("x") else "s") * (count != 1)


def listed(items: Sequence[str]) -> str:
    """Join items as in "a, b and c"."""
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def day(time: dt.datetime) -> str:
    return f"{time.day} {time:%B %Y}"


def period(times: Sequence[dt.datetime]) -> str:
    """Name the days that some moments span, as in "3 to 5 May 2025"."""
    if not len(times):
        return ""
    first, last = min(times), max(times)
    if first.date() == last.date():
        return day(first)
    if (first.year, first.month) == (last.year, last.month):
        return f"{first.day} to {day(last)}"
    return f"{day(first)} to {day(last)}"


def during(times: Sequence[dt.datetime]) -> str:
    """Name the days within a sentence, as in "on 3 May 2025" or "over 3 to 5 May 2025"."""
    return f"{'on' if min(times).date() == max(times).date() else 'over'} {period(times)}"
