"""The IPCC's defaults for waste in a landfill, each with its range.

2006 Guidelines, Vol. 5, Tables 2.4, 3.1, 3.3 and 3.5, and the 2019 Refinement for DOC_f, as
tabulated in bonsai-ipcc 0.5.3.
"""

from typing import NamedTuple


class Ranged(NamedTuple):
    """A value, and the ends of its 95 % range."""

    value: float
    low: float
    high: float

    @property
    def interval(self) -> tuple[float, float]:
        return self.low, self.high

    def times(self, scale: float) -> Ranged:
        return Ranged(*(scale * end for end in self))

    @classmethod
    def within(cls, value: float, share: float) -> Ranged:
        """Return the value, give or take a share of it."""
        return cls(value, value * (1 - share), value * (1 + share))


CLIMATES = ("temperate-dry", "temperate-wet", "tropical-dry", "tropical-wet")


def _by_climate(*rates: tuple[float, float, float]) -> dict[str, Ranged]:
    return {climate: Ranged(*rate) for climate, rate in zip(CLIMATES, rates, strict=True)}


# fmt: off
DECAY_RATES_PER_YEAR = {
    "paper": _by_climate((0.04, 0.03, 0.05), (0.06, 0.05, 0.07), (0.045, 0.04, 0.06), (0.07, 0.06, 0.085)),
    "wood": _by_climate((0.02, 0.01, 0.03), (0.03, 0.02, 0.04), (0.025, 0.02, 0.04), (0.035, 0.03, 0.05)),
    "garden": _by_climate((0.05, 0.04, 0.06), (0.1, 0.06, 0.1), (0.065, 0.05, 0.08), (0.17, 0.15, 0.2)),
    "food": _by_climate((0.06, 0.05, 0.08), (0.185, 0.1, 0.2), (0.085, 0.07, 0.1), (0.4, 0.17, 0.7)),
    "bulk": _by_climate((0.05, 0.04, 0.06), (0.09, 0.08, 0.1), (0.065, 0.05, 0.08), (0.17, 0.15, 0.2)),
}
# fmt: on


class WasteType(NamedTuple):
    """DOC, as a share of the wet weight; the share of it that decomposes; and its row of rates."""

    doc: Ranged
    doc_f: Ranged
    decays_like: str


_LITTLE, _MODERATELY, _READILY = (
    Ranged(0.1, 0.01, 0.19),
    Ranged(0.5, 0.15, 0.85),
    Ranged(0.7, 0.49, 0.91),
)
WASTE_TYPES = {
    "food": WasteType(Ranged(0.15, 0.08, 0.20), _READILY, "food"),
    "garden": WasteType(Ranged(0.20, 0.18, 0.22), _READILY, "garden"),
    "paper": WasteType(Ranged(0.40, 0.36, 0.45), _MODERATELY, "paper"),
    "wood": WasteType(Ranged(0.43, 0.39, 0.46), _LITTLE, "wood"),
    "textiles": WasteType(Ranged(0.24, 0.20, 0.40), _MODERATELY, "paper"),
    "nappies": WasteType(Ranged(0.24, 0.18, 0.32), _MODERATELY, "paper"),
    "sludge": WasteType(Ranged(0.05, 0.04, 0.05), _READILY, "food"),
}
# The IPCC's regional compositions give a DOC of 0.08 to 0.17, and most lie near 0.15.
BULK = WasteType(Ranged(0.15, 0.08, 0.18), Ranged(0.5, 0.4, 0.6), "bulk")
METHANE_CORRECTION = {
    "managed": Ranged(1.0, 0.9, 1.0),
    "semi-aerobic": Ranged(0.5, 0.4, 0.6),
    "unmanaged-deep": Ranged(0.8, 0.64, 0.96),
    "unmanaged-shallow": Ranged(0.4, 0.28, 0.52),
    "unknown": Ranged(0.6, 0.3, 0.96),
}
OXIDATION = {"none": 0.0, "oxidising": 0.1}

# These ranges are geoflux's own: weighed waste, metered gas, and figures that the user states.
METHANE_FRACTION = Ranged.within(0.5, 0.05)
TONNAGE_SHARE, RECOVERY_SHARE, OXIDATION_SHARE = 0.1, 0.1, 0.1
STATED_DOC_SHARE, STATED_MCF_SHARE = 0.2, 0.1
