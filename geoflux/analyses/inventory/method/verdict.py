"""The test of whether a measurement agrees with an inventory figure."""

import math
from dataclasses import dataclass
from typing import Literal

Interval = tuple[float, float]
Agreement = Literal["higher", "lower", "consistent", "uncertain"]
# A doubt is what stands in the way of a verdict.
Doubt = Literal[
    "no-range", "wide-measurement", "wide-inventory", "unusable", "nights", "daytime", "part-year"
]
# Both are judgements of when the test has enough power to say "consistent".
_WIDEST_MEASUREMENT = 0.5  # half its range, over the larger figure
_CLOSE_RATIO = 2.0


@dataclass(frozen=True)
class Judgement:
    """A verdict, with measured less inventory and how far each range reaches towards the other."""

    verdict: Agreement
    gap: float
    measured_reach: float
    inventory_reach: float
    doubt: Doubt | None = None

    @property
    def allowed(self) -> float:
        """The largest gap that the two uncertainties explain."""
        return math.hypot(self.measured_reach, self.inventory_reach)


def judge(
    measured: float,
    measured_interval: Interval | None,
    inventory: float,
    inventory_range: Interval | None,
    doubt: Doubt | None = None,
) -> Judgement:
    """Judge it higher or lower where |measured − inventory| > √(U_measured² + U_inventory²).

    Each U is the side of a 95 % range that faces the other figure. A smaller gap is "consistent"
    only if the test had some power: the measurement is good to ±50 %, and the figures are within
    a factor of two. Against an uptake, "higher" means more uptake. An inventory with no range
    counts as exact, and ``doubt`` is a reason why the two cannot be compared at all.
    """
    gap = measured - inventory
    low, high = measured_interval or (measured, measured)
    least, most = inventory_range or (inventory, inventory)
    reach = (measured - low, most - inventory) if gap > 0 else (high - measured, inventory - least)
    if doubt is not None or measured_interval is None:
        return Judgement("uncertain", gap, *reach, doubt or "no-range")
    if abs(gap) > math.hypot(*reach):
        more = gap > 0 if inventory >= 0 else gap < 0
        return Judgement("higher" if more else "lower", gap, *reach)
    wide = (high - low) / 2 > _WIDEST_MEASUREMENT * max(abs(measured), abs(inventory))
    if wide:
        return Judgement("uncertain", gap, *reach, "wide-measurement")
    if gap and not (inventory and 1 / _CLOSE_RATIO <= measured / inventory <= _CLOSE_RATIO):
        wider: Doubt = "wide-inventory" if reach[1] > reach[0] else "wide-measurement"
        return Judgement("uncertain", gap, *reach, wider)
    return Judgement("consistent", gap, *reach)
